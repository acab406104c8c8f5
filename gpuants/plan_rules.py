"""Rules over a plan's columns, applied alike to plans made in Python and to rows of a file."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from gpuants import limits


def date_faults(arrival: np.ndarray, departure: np.ndarray) -> Iterator[tuple[int, str]]:
    """Each stay whose dates cannot be right, and why, in words that follow the stay's name."""
    nights = departure - arrival
    wrong = (nights <= 0) | (nights > limits.STAY_NIGHTS)
    for index in np.flatnonzero(wrong):
        dates = f"arrives on {date.fromordinal(arrival[index])} and leaves on {date.fromordinal(departure[index])}"
        if nights[index] <= 0:
            yield int(index), f"{dates}; the departure must come after the arrival"
        else:
            limit = f"the limit for a stay is {limits.STAY_NIGHTS:,} nights"
            yield int(index), f"{dates}, {nights[index]:,} nights later; {limit}, so check the year"
    yield from _beyond_horizon(arrival, departure, ~wrong)


def _beyond_horizon(
    arrival: np.ndarray, departure: np.ndarray, sound: np.ndarray
) -> Iterator[tuple[int, str]]:
    if not sound.any():
        return
    span = departure[sound].max() - arrival[sound].min()
    if span <= limits.HORIZON_NIGHTS:
        return
    middle = np.quantile(arrival[sound], 0.5, method="nearest")
    distance = np.where(sound, np.maximum(middle - arrival, departure - middle), 0)
    for index in np.flatnonzero(distance >= min(distance.max(), limits.HORIZON_NIGHTS)):
        yield (
            int(index),
            f"arrives on {date.fromordinal(arrival[index])}, which makes the plan {span:,} nights long; "
            f"the limit for the horizon is {limits.HORIZON_NIGHTS:,} nights, so check the year",
        )


def commonest_types(
    room: np.ndarray, kind: np.ndarray, rooms: int, weight: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Per room, the type with the most votes (-1 if it has none), and whether that was a tie.

    A tie goes to the type that is commoner in the whole hotel, so the order of the stays does not matter.
    """
    commonest, tied = np.full(rooms, -1, np.int32), np.zeros(rooms, bool)
    if not len(room):
        return commonest, tied
    kinds = int(kind.max()) + 1
    pairs, pair = np.unique(room.astype(np.int64) * kinds + kind, return_inverse=True)
    votes = np.bincount(pair, weight)
    pair_room, pair_kind = np.divmod(pairs, kinds)
    order = np.lexsort((pair_kind, -np.bincount(kind)[pair_kind], -votes, pair_room))
    voted, first = np.unique(pair_room[order], return_index=True)
    commonest[voted] = pair_kind[order[first]]
    most = np.zeros(rooms)
    most[voted] = votes[order[first]]
    return commonest, np.bincount(pair_room[votes == most[pair_room]], minlength=rooms) > 1
