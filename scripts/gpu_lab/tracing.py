"""Measures whether neighbouring threads read neighbouring memory, by running one warp as plain Python.

A GPU fetches memory in sectors of 32 bytes. When the 32 threads of a warp load 4-byte values together, that
takes 1 sector if all want the same value, 4 if they want neighbouring ones, and 32 if they are scattered.
"""

from __future__ import annotations

import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache
from types import CodeType, FrameType
from typing import Any, NamedTuple

import numpy as np

SECTOR = 32


class Traffic(NamedTuple):
    accesses: int  # loads and stores, over the threads
    sectors: int  # that they touch, counting once those that the warp touches together


class Trace:
    """Threads are taken to be in step on their n-th visit to the same place in the code."""

    def __init__(self) -> None:
        self.visits: Counter[Any] = Counter()  # of the running thread, to each place
        self.sectors: defaultdict[Any, set[tuple[int, int]]] = defaultdict(set)
        self.accesses = 0

    def note(self, array: int, offset: int) -> None:
        place = _place(sys._getframe(3))
        self.visits[place] += 1
        self.sectors[place, self.visits[place]].add((array, offset // SECTOR))
        self.accesses += 1


class Traced:
    """An array, or a row of one, that notes the offset of each element that is read or written."""

    def __init__(self, values: np.ndarray, trace: Trace, base: int | None = None) -> None:
        self._values, self._trace = values, trace
        self._base = values.ctypes.data if base is None else base
        self._offset = values.ctypes.data - self._base
        self.shape, self.size = values.shape, values.size

    def __len__(self) -> int:
        return len(self._values)

    def __getitem__(self, index: Any) -> Any:
        value = self._values[index]
        if isinstance(value, np.ndarray):
            return Traced(value, self._trace, self._base)
        self._note(index)
        return value

    def __setitem__(self, index: Any, value: Any) -> None:
        self._values[index] = value
        self._note(index)

    def _note(self, index: Any) -> None:
        axes = zip(
            index if isinstance(index, tuple) else (index,), self.shape, self._values.strides, strict=True
        )
        self._trace.note(self._base, self._offset + sum(int(at) % size * stride for at, size, stride in axes))


def traffic(kernel: Callable[..., None], arguments: tuple[Any, ...], threads: range) -> Traffic:
    """The traffic of these threads as one warp, given host arrays, which they change."""
    trace = Trace()
    traced = map_arrays(lambda array: Traced(array, trace), arguments, np.ndarray)
    with np.errstate(all="ignore"):
        for thread in threads:
            trace.visits.clear()
            kernel(*traced, np.int64(thread))
    return Traffic(trace.accesses, sum(map(len, trace.sectors.values())))


def map_arrays(function: Callable[[Any], Any], value: Any, kind: type) -> Any:
    """A kernel's arguments, with `function` applied to each array of this kind."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map_arrays(function, part, kind) for part in value)
    return function(value) if isinstance(value, kind) else value


def _place(frame: FrameType | None) -> tuple[Any, ...]:
    """The expression that is running, with its callers, since a GPU has every call inlined."""
    calls = []
    while frame and frame.f_code is not traffic.__code__:
        calls.append((id(frame.f_code), _positions(frame.f_code)[frame.f_lasti // 2]))
        frame = frame.f_back
    return tuple(calls)


@cache
def _positions(code: CodeType) -> list[Any]:
    """Where each instruction is in the source. Bare offsets shift as Python specialises the code."""
    return list(code.co_positions())
