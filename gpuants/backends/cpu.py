"""The CPU backend: NumPy arrays, and kernels compiled by Numba."""

import os
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import DTypeLike

from gpuants.backends.cpu_compiler import compile_entry
from gpuants.backends.protocol import HEAVY

# Below this many operations, waking the other cores costs more than they save.
PARALLEL_WORK = 20_000

_entries: dict[Any, Any] = {}


class CpuLaunch(NamedTuple):
    row: tuple[int, int, int, bool]
    owners: Any  # keeps alive what the row points to


class CpuBackend:
    name = "cpu"
    lanes = 16
    width = 16

    def __init__(self) -> None:
        self.compile_seconds = 0.0
        self.on_compile: Callable[[], None] | None = None

    def free_memory(self) -> int:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
        return np.zeros(shape, dtype)

    def upload(self, host: np.ndarray) -> np.ndarray:
        return np.array(host, order="C")

    def write(self, array: np.ndarray, host: np.ndarray) -> None:
        np.copyto(array, host, casting="no")

    def download(self, array: np.ndarray) -> np.ndarray:
        return array.copy()

    def bind(self, kernel: Callable[..., None], threads: int, *arguments: Any, work: int = HEAVY) -> CpuLaunch:
        words: list[int] = []
        key = (kernel, *_pack(arguments, words))
        if key not in _entries:
            start = time.perf_counter()
            _entries[key] = compile_entry(kernel, arguments)
            import gpuants.backends.cpu_driver  # noqa: F401

            self.compile_seconds += time.perf_counter() - start
        table = np.array(words, np.int64)
        parallel = threads > 1 and work >= PARALLEL_WORK
        return CpuLaunch((_entries[key].address, table.ctypes.data, threads, parallel), (table, arguments))

    def run(self, launches: Sequence[CpuLaunch], times: int = 1) -> None:
        from gpuants.backends.cpu_driver import drive

        drive(np.array([launch.row for launch in launches], np.int64), times, numba.get_num_threads())


def _pack(values: tuple[Any, ...], words: list[int]) -> list[Any]:
    """Append the values to a kernel's table, and return what tells their types apart."""
    kinds: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, tuple):
            kinds += _pack(value, words)
        elif isinstance(value, np.ndarray):
            words += (value.ctypes.data, *value.shape)
            kinds += (value.dtype, value.ndim)
        else:
            words.append(int.from_bytes(value.tobytes(), "little", signed=True))
            kinds.append(value.dtype)
    return kinds
