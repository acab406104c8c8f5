"""The checked answer to a solve."""

from __future__ import annotations

from dataclasses import dataclass, field
from datetime import date
from typing import Literal

from gpuants.plan import Plan
from gpuants.search import Progress

Status = Literal["optimal", "feasible", "partial", "infeasible", "unknown"]


@dataclass(frozen=True)
class Move:
    booking: str
    arrival: date
    departure: date
    from_room: str
    to_room: str


@dataclass(frozen=True)
class Placement:
    booking: str
    arrival: date
    departure: date
    room: str


@dataclass(frozen=True)
class Unplaced:
    booking: str
    arrival: date
    departure: date
    reason: str


@dataclass(frozen=True)
class Result:
    status: Status
    before: Plan  # the question, added stays included; the same stays in the same order as `plan`
    plan: Plan | None = None
    moved: int | None = None
    lower_bound: int | None = None
    moves: list[Move] = field(default_factory=list)
    placed: list[Placement] = field(default_factory=list)
    unplaced: list[Unplaced] = field(default_factory=list)
    reason: str | None = None
    algorithm: str = "colony"
    backend: str = "cpu"
    seed: int = 0
    iterations: int = 0
    seconds: dict[str, float] = field(default_factory=dict)
    history: list[Progress] = field(default_factory=list)
