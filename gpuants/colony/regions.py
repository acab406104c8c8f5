"""Where a problem needs work: separate regions of nights, whose plans and bounds add up."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpuants.colony.attempt import NO_PLAN, Task
from gpuants.colony.window import Window, cut
from gpuants.problem import Problem


@dataclass(eq=False)
class Region:
    """Nights `first` to `last` - 1. No stay that may move touches two regions."""

    first: int
    last: int
    margin: int  # nights to add on either side at the next widening
    moves: int = NO_PLAN
    bound: int = 0


class Site:
    """One problem, its regions, and the best plan for each."""

    def __init__(self, problem: Problem, margin: float) -> None:
        self.problem, self.room = problem, problem.room.copy()
        self.tasks: list[Task] = []
        self._margins: dict[Task, int] = {}
        trouble = (problem.room < 0) | (problem.clashes and _clashing(problem))
        if not trouble.any():
            self.stay_length = 1.0
            return
        self.stay_length = float((problem.departure - problem.arrival).mean())
        self.horizon = int(problem.arrival.min()), int(problem.departure.max())
        nights = max(1, round(margin * self.stay_length))
        dates = set(zip(problem.arrival[trouble].tolist(), problem.departure[trouble].tolist(), strict=True))
        self._arrange([Region(first - nights, last + nights, nights) for first, last in dates], fresh=True)

    @property
    def bound(self) -> int:
        return sum(task.bound for task in self.tasks)

    @property
    def moves(self) -> int:
        return sum(task.moves for task in self.tasks)

    @property
    def infeasible(self) -> bool:
        return any(task.bound == NO_PLAN for task in self.tasks)

    def gather(self) -> None:
        """Write the tasks' new plans into `room`."""
        for task in self.tasks:
            if task.room is not None:
                self.room[task.window.stays], task.room = task.room, None

    def widen(self, cramped: list[Task]) -> None:
        """Double the margins of these tasks' windows."""
        regions = []
        for task in self.tasks:
            window, margin = task.window, self._margins[task]
            extra = margin * (task in cramped)
            first, last = window.first_night - extra, window.first_night + window.nights + extra
            regions.append(Region(first, last, margin + extra, task.moves, task.bound))
        self._arrange(regions, fresh=False)

    def _arrange(self, regions: list[Region], *, fresh: bool) -> None:
        problem, start, end = self.problem, *self.horizon
        self.tasks, self._margins = [], {}
        for region in self._merged(regions):
            first, last = max(region.first, start), min(region.last, end)
            window = cut(
                problem, first, last, np.flatnonzero((problem.arrival < last) & (problem.departure > first))
            )
            task = Task(window, region.moves, max(region.bound, window.paid))
            if fresh:
                _settle_at_sight(task)
            self.tasks.append(task)
            self._margins[task] = region.margin

    def _merged(self, regions: list[Region]) -> list[Region]:
        regions = sorted(regions, key=lambda region: (region.first, region.last))
        if len(regions) == 1:
            return regions
        # How far the stays that may move, and arrive before each morning, reach.
        problem, end = self.problem, self.horizon[1]
        reach = np.arange(end + 1)
        np.maximum.at(reach, problem.arrival[~problem.locked] + 1, problem.departure[~problem.locked])
        reach = np.maximum.accumulate(reach)
        merged = regions[:1]
        for region in regions[1:]:
            last = merged[-1]
            if region.first < reach[min(last.last, end)]:
                moves = min(last.moves + region.moves, NO_PLAN)
                ends = last.first, max(last.last, region.last)
                merged[-1] = Region(*ends, max(last.margin, region.margin), moves, last.bound + region.bound)
            else:
                merged.append(region)
        return merged


def _clashing(problem: Problem) -> np.ndarray:
    """Which stays share their room with another on some night."""
    base = problem.room.astype(np.int64) << 32
    starts, ends = base + problem.arrival, base + problem.departure
    return np.searchsorted(np.sort(starts), ends) - np.searchsorted(np.sort(ends), starts, side="right") > 1


def _settle_at_sight(task: Task) -> None:
    """Settle a window that has an oversold night, or free rooms for all its homeless."""
    window = task.window
    size = window.nights + 1
    change = np.bincount(window.arrival, minlength=size) - np.bincount(window.departure, minlength=size)
    if change.cumsum().max() > window.rooms:
        task.bound = NO_PLAN
    elif not window.layer.any() and (room := _fit_as_is(window)) is not None:
        task.moves, task.room = window.paid, room


def _fit_as_is(window: Window) -> np.ndarray | None:
    room, homeless = window.room.copy(), np.flatnonzero(window.room < 0)
    if len(homeless) * len(room) > 10**8:  # the colony is quicker
        return None
    for stay in homeless[np.argsort(window.arrival[homeless] - window.departure[homeless], kind="stable")]:
        free = np.ones(window.rooms + 1, bool)  # the last stands for no room
        free[room[(window.arrival < window.departure[stay]) & (window.departure > window.arrival[stay])]] = (
            False
        )
        if not free.any():
            return None
        room[stay] = free.argmax()
    return room
