"""Runs compiled kernels on all cores.

A schedule has one row per launch: its entry, its table, its threads, and 0 if one core is to run it alone.
"""

import threading
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

# Each core takes every few pieces of a launch: enough pieces to even out the load, and always the same
# ones, so that its share of the state stays in its cache.
PIECES_PER_CORE = 4

# Numba's simplest threading layer ends the process if two threads use it at once.
_turn = threading.Lock()


def run(schedule: list[tuple[int, int, int, int]], times: int) -> None:
    with _turn:
        _drive(np.array(schedule, np.int64).reshape(-1, 4), times, numba.get_num_threads())


def _call_entry(_: Any, entry: Any, table: Any, first: Any, last: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        word = ir.IntType(64)
        function = ir.FunctionType(ir.VoidType(), [word.as_pointer(), word, word])
        table = builder.inttoptr(values[1], word.as_pointer())
        builder.call(builder.inttoptr(values[0], function.as_pointer()), [table, *values[2:]])

    return types.void(*[types.int64] * 4), generate


_call: Any = intrinsic(_call_entry)


@numba.njit("void(int64[:, ::1], int64, int64)", parallel=True, cache=True, nogil=True)
def _drive(schedule: np.ndarray, times: int, cores: int) -> None:
    for _ in range(times):
        for row in range(len(schedule)):
            entry, table, threads = schedule[row, 0], schedule[row, 1], schedule[row, 2]
            if cores == 1 or not schedule[row, 3]:
                _call(entry, table, 0, threads)
                continue
            pieces = min(threads, cores * PIECES_PER_CORE)
            for core in numba.prange(cores):
                for piece in range(np.int64(core), pieces, cores):
                    _call(entry, table, threads * piece // pieces, threads * (piece + 1) // pieces)
