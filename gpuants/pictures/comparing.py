"""Finding each stay of a plan in a later state of the same plan."""

from collections import defaultdict, deque

import numpy as np

from gpuants.errors import InputError
from gpuants.move_order import ordered_moves
from gpuants.names import Names
from gpuants.plan import NO_ROOM, Plan
from gpuants.result import Placement, Result, Step
from gpuants.text import counted, shortened


def aligned(before: Plan, after: Plan) -> tuple[Plan, Plan]:
    """Both plans over the same stays and rooms. A stay that only `after` has was waiting for a room."""
    twin = np.arange(len(before)) if _starts_with(after, before) else _twins(before, after)
    added = np.setdiff1d(np.arange(len(after)), twin)
    rooms = {name: index for index, name in enumerate(dict.fromkeys(before.rooms + after.rooms))}
    types = {name: index for index, name in enumerate(dict.fromkeys(before.types + after.types))}
    same_room = np.array([*map(rooms.get, after.rooms), NO_ROOM])
    same_type = np.array([*map(types.get, after.types)], int)
    new_rooms = same_room[:-1] >= len(before.rooms)
    joint = Plan.from_arrays(
        booking=Names.of(before.booking).followed_by([after.booking[stay] for stay in added.tolist()]),
        room=np.append(before.room, np.full(len(added), NO_ROOM)),
        arrival=np.append(before.arrival, after.arrival[added]),
        departure=np.append(before.departure, after.departure[added]),
        type=np.append(before.type, same_type[after.needed_type[added]]),
        locked=np.append(before.locked, np.zeros(len(added), bool)),
        rooms=rooms,
        types=types,
        room_type=np.append(before.room_type, same_type[after.room_type[new_rooms]]),
    )
    return joint, joint.with_rooms(same_room[after.room[np.append(twin, added)]])


def steps_between(before: Plan, after: Plan) -> list[Step]:
    """The clerk's steps from a plan to an aligned one that has no double booking."""
    housed_before, housed_after = before.room != NO_ROOM, after.room != NO_ROOM
    taken_out = [
        Step("unassign", stay.booking, stay.arrival, stay.departure, stay.room, None)
        for stay in map(before.__getitem__, np.flatnonzero(housed_before & ~housed_after).tolist())
    ]
    placed = [
        Placement(stay.booking, stay.arrival, stay.departure, str(stay.room))
        for stay in map(after.__getitem__, np.flatnonzero(housed_after & ~housed_before).tolist())
    ]
    moves = ordered_moves(before.with_rooms(np.where(housed_after, before.room, NO_ROOM)), after)
    return taken_out + Result("feasible", before, after, moves=moves, placed=placed).steps


def _starts_with(after: Plan, before: Plan) -> bool:
    """Whether the rows are in the same order, as `solve --out` leaves them."""
    count = len(before)
    return (
        np.array_equal(after.arrival[:count], before.arrival)
        and np.array_equal(after.departure[:count], before.departure)
        and Names.of(after.booking)[:count] == Names.of(before.booking)
    )


def _twins(before: Plan, after: Plan) -> np.ndarray:
    """Per stay before, the stay after with its booking and dates: in the same room, if there is a choice."""
    twin = np.full(len(before), -1)
    for by_room in (True, False):
        unmatched = defaultdict[tuple[object, ...], deque[int]](deque)
        for stay in np.setdiff1d(np.arange(len(after)), twin).tolist():
            unmatched[_key(after, stay, by_room)].append(stay)
        for stay in np.flatnonzero(twin < 0).tolist():
            if candidates := unmatched.get(_key(before, stay, by_room)):
                twin[stay] = candidates.popleft()
    if (twin < 0).any():
        first, lost = int(twin.argmin()), int(np.count_nonzero(twin < 0))
        raise InputError(
            f"the later plan lacks {counted(lost, 'stay')} of the earlier, or has other dates for them, "
            f"such as booking {shortened(before.booking[first])} ({before.where(first)}); "
            "give two states of one plan, the earlier first"
        )
    return twin


def _key(plan: Plan, stay: int, by_room: bool) -> tuple[object, ...]:
    room = plan.rooms[plan.room[stay]] if by_room and plan.room[stay] != NO_ROOM else None
    return plan.booking[stay], plan.arrival.item(stay), plan.departure.item(stay), room
