"""Runs compiled kernels on all cores.

Each launch is cut into pieces, and the pieces of a whole run are numbered in order. A core takes the next
piece as soon as the launches before it are done. So no core waits for one that is slow to wake or is busy
with another program, as it would at a barrier after each launch.
"""

import ctypes
import sys
import threading
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from gpuants.kernels.marks import whole

PIECES_PER_CORE = 8
SPINS = 2_000  # of a waiting core, before it offers its turn to another program
TAKEN, DONE = 0, 16  # where the two counts of pieces lie: in different cache lines

WORD = ir.IntType(64)
if sys.platform == "win32":
    _step_aside = ctypes.windll.kernel32.SwitchToThread
else:
    _step_aside = ctypes.CDLL(None).sched_yield
_STEP_ASIDE = ctypes.cast(_step_aside, ctypes.c_void_p).value or 0
# Numba's simplest threading layer ends the process if two threads use it at once.
_turn = threading.Lock()


def run(schedule: list[tuple[int, int, int, int]], times: int) -> None:
    """A schedule has a row per launch: its entry, table and threads, and 0 if it is too small to share."""
    with _turn:
        _drive(np.array(schedule, np.int64).reshape(-1, 4), times, numba.get_num_threads(), _STEP_ASIDE)


def _instruction(arguments: int, emit: Any) -> Any:
    """A function of whole numbers, addresses among them, whose code `emit(builder, *numbers)` writes."""

    @intrinsic
    def function(_: Any, numbers: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return emit(builder, *(builder.extract_value(values[0], index) for index in range(arguments)))

        return types.int64(types.UniTuple(types.int64, arguments)), generate

    return function


def _emit_call(builder: Any, address: Any, *numbers: Any) -> Any:
    function = ir.FunctionType(ir.VoidType(), [WORD] * len(numbers))
    builder.call(builder.inttoptr(address, function.as_pointer()), numbers)
    return WORD(0)


def _emit_read(builder: Any, address: Any) -> Any:
    return builder.load_atomic(builder.inttoptr(address, WORD.as_pointer()), "acquire", 8)


def _emit_add(builder: Any, address: Any, amount: Any) -> Any:
    return builder.atomic_rmw("add", builder.inttoptr(address, WORD.as_pointer()), amount, "acq_rel")


def _emit_advance(builder: Any, address: Any, expected: Any) -> Any:
    """Add one to a count if it is still as expected; the result says whether it was."""
    pointer = builder.inttoptr(address, WORD.as_pointer())
    outcome = builder.cmpxchg(pointer, expected, builder.add(expected, WORD(1)), "acq_rel", "acquire")
    return builder.zext(builder.extract_value(outcome, 1), WORD)


_call_kernel, _call = _instruction(4, _emit_call), _instruction(1, _emit_call)
_read, _add, _advance = (
    _instruction(1, _emit_read),
    _instruction(2, _emit_add),
    _instruction(2, _emit_advance),
)


@numba.njit(cache=True)
def _work(
    schedule: np.ndarray, pieces: np.ndarray, times: int, cores: int, counts: np.ndarray, step_aside: int
) -> None:
    taken, done = np.int64(counts[TAKEN:].ctypes.data), np.int64(counts[DONE:].ctypes.data)
    start = whole(0)  # the number of this launch's first piece
    for _ in range(times):
        for row in range(len(schedule)):
            spins = 0
            while _read((done,)) < start:
                spins += 1
                if spins % SPINS == 0:
                    _call((step_aside,))
            count, threads = pieces[row], schedule[row, 2]
            number = _read((taken,)) - start
            while number < count:
                if _advance((taken, start + number)):
                    # Pieces that run at the same time lie far apart, so that they share no cache line.
                    piece = number % cores * (count // cores) + number // cores
                    first, last = threads * piece // count, threads * (piece + 1) // count
                    _call_kernel((schedule[row, 0], schedule[row, 1], first, last))
                    _add((done, 1))
                number = _read((taken,)) - start
            start += count


@numba.njit("void(int64[:, ::1], int64, int64, int64)", parallel=True, cache=True, nogil=True)
def _drive(schedule: np.ndarray, times: int, cores: int, step_aside: int) -> None:
    pieces, counts, shared = np.empty(len(schedule), np.int64), np.empty(DONE + 1, np.int64), False
    counts[TAKEN] = counts[DONE] = 0
    for row in range(len(schedule)):
        pieces[row] = 1
        if cores > 1 and schedule[row, 3]:
            pieces[row], shared = cores * min(PIECES_PER_CORE, -(-schedule[row, 2] // cores)), True
    if shared:
        for _ in numba.prange(cores):
            _work(schedule, pieces, times, cores, counts, step_aside)
    else:
        _work(schedule, pieces, times, cores, counts, step_aside)
