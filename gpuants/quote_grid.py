"""What one more stay would cost in one room type, for a grid of arrivals and lengths.

A stay never costs more than a longer one that contains it. So every answer bounds its neighbours: a proof
holds for all stays that contain the stay, and a plan serves all that fit a gap which it leaves.
"""

import numpy as np

from gpuants.problem import Problem
from gpuants.running import Runner
from gpuants.search import Outcome
from gpuants.subproblems import free_until, occupancy, touching

NEVER = 2**30  # as a bound: no plan exists. As moves: none is known.
# A wave's problems together hold about this many stays at most.
WAVE_STAYS = 20_000_000


class Grid:
    """Cells are (arrival, length) pairs, flattened. `bound` <= the fewest moves <= `moves`."""

    def __init__(self, problem: Problem, placed: Outcome, arrivals: np.ndarray, lengths: np.ndarray) -> None:
        """`placed` answers the problem as it is. Arrivals are consecutive nights, and may be negative."""
        assert placed.room is not None and placed.moves is not None
        self.problem, self.lengths = problem, len(lengths)
        self.arrival = np.repeat(arrivals, len(lengths))
        self.departure = self.arrival + np.tile(lengths, len(arrivals))
        self.first, self.nights = int(arrivals[0]), int(self.departure.max() - arrivals[0])
        self.near = np.flatnonzero(touching(problem, self.first, self.first + self.nights))
        self.opens, self.closes = (
            (night[self.near] - self.first).clip(0, self.nights)
            for night in (problem.arrival, problem.departure)
        )
        self.bound = np.where(self._oversold(), NEVER, placed.bound)
        self.moves = np.where(self._fits(placed.room), placed.moves, NEVER)

    def settle(self, runner: Runner) -> None:
        """Solve cells in waves, each as one batch, until all are settled or have had their turn."""
        tried = np.zeros(len(self.moves), bool)
        while runner.remaining and (waiting := (self.bound < self.moves) & ~tried).any():
            wave = self._middles(waiting)[: max(1, WAVE_STAYS // (len(self.problem.room) + 1))]
            tried[wave] = True
            outcomes = runner.solve_each([self._with_stay(cell) for cell in wave], runner.remaining)
            for cell, outcome in zip(wave, outcomes, strict=True):
                self._learn(cell, outcome)

    def _middles(self, waiting: np.ndarray) -> list[int]:
        """The middle waiting length of every other arrival that has one: these tell most about the rest."""
        rows = waiting.reshape(-1, self.lengths)
        cells = [row * self.lengths + np.flatnonzero(rows[row]) for row in np.flatnonzero(rows.any(axis=1))]
        return [int(row[len(row) // 2]) for row in cells[::2]]

    def _learn(self, cell: int, outcome: Outcome) -> None:
        around = (self.arrival <= self.arrival[cell]) & (self.departure >= self.departure[cell])
        self.bound[around] = np.maximum(self.bound[around], NEVER if outcome.infeasible else outcome.bound)
        if outcome.room is not None and outcome.moves is not None:
            served = self._fits(outcome.room)
            self.moves[served] = np.minimum(self.moves[served], outcome.moves)

    def _with_stay(self, cell: int) -> Problem:
        problem, shift = self.problem, np.int32(max(0, -self.arrival[cell]))
        return Problem(
            problem.rooms,
            np.append(problem.arrival, np.int32(self.arrival[cell])) + shift,
            np.append(problem.departure, np.int32(self.departure[cell])) + shift,
            np.append(problem.room, np.int32(-1)),
            np.append(problem.locked, False),
        )

    def _oversold(self) -> np.ndarray:
        full = occupancy(self.opens, self.closes, self.nights) >= self.problem.rooms
        so_far = np.append(0, full.cumsum())
        return so_far[self.departure - self.first] > so_far[self.arrival - self.first]

    def _fits(self, room: np.ndarray) -> np.ndarray:
        """Which cells have a free room in this plan of the problem."""
        reach = free_until(self.problem.rooms, room[self.near], self.opens, self.closes, self.nights)
        return reach[self.arrival - self.first] >= self.departure - self.first
