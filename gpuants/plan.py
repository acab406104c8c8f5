"""A hotel's room plan, held as one array per column."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

NO_ROOM = -1


@dataclass(frozen=True)
class Stay:
    """One room for the nights from `arrival` up to, not including, `departure`."""

    booking: str
    room: str | None
    arrival: date
    departure: date
    type: str | None = None
    locked: bool = False


class Plan:
    """Rooms and stays. Only stays that hold or need a room for at least one night are in it."""

    booking: Sequence[str]
    arrival: np.ndarray  # int32 per stay, as `date.toordinal`
    departure: np.ndarray  # int32 per stay
    room: np.ndarray  # int32 per stay: index into `rooms`, or NO_ROOM
    type: np.ndarray  # int32 per stay: index into `types`
    locked: np.ndarray  # bool per stay
    rooms: tuple[str, ...]
    room_type: np.ndarray  # int32 per room: index into `types`
    types: tuple[str, ...]  # "" stands for no type
    source: Any = None  # the file that the plan was read from

    def __init__(
        self, stays: Iterable[Stay], rooms: Mapping[str, str | None] | Iterable[str] = ()
    ) -> None:
        stays = list(stays)
        given = dict(rooms) if isinstance(rooms, Mapping) else dict.fromkeys(rooms)
        for stay in stays:
            if stay.room and not given.get(stay.room):
                given[stay.room] = stay.type
        self.rooms = tuple(given)
        self.types = tuple(sorted({s.type or "" for s in stays} | {t or "" for t in given.values()}))
        number = {name: i for i, name in enumerate(self.rooms)}
        self.room_type = np.array([self.types.index(t or "") for t in given.values()], np.int32)
        self.booking = [s.booking for s in stays]
        self.arrival = np.array([s.arrival.toordinal() for s in stays], np.int32)
        self.departure = np.array([s.departure.toordinal() for s in stays], np.int32)
        self.room = np.array([number[s.room] if s.room else NO_ROOM for s in stays], np.int32)
        self.type = np.array([self.types.index(s.type or "") for s in stays], np.int32)
        self.locked = np.array([s.locked for s in stays], bool)

    def __len__(self) -> int:
        return len(self.room)

    def __getitem__(self, index: int) -> Stay:
        room = self.room[index]
        return Stay(
            self.booking[index],
            None if room == NO_ROOM else self.rooms[room],
            date.fromordinal(self.arrival[index]),
            date.fromordinal(self.departure[index]),
            self.types[self.type[index]] or None,
            bool(self.locked[index]),
        )

    def __iter__(self) -> Iterator[Stay]:
        return map(self.__getitem__, range(len(self)))

    def with_rooms(self, room: np.ndarray) -> Plan:
        """The same stays in other rooms."""
        plan = copy.copy(self)
        plan.room = room
        return plan

    def where(self, index: int) -> str:
        """Where a stay is written, for messages."""
        return f"stay {index + 1}"
