"""The CPU backend: NumPy arrays, and kernels compiled by Numba."""

import ctypes
import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numpy.typing import DTypeLike

from gpuants.backends import cpu_compiler
from gpuants.backends.host_memory import available_memory
from gpuants.backends.protocol import HEAVY
from gpuants.kernels.lanes import TILE

# Below this many operations, waking the other cores costs more than they save.
PARALLEL_WORK = 8_000
CACHE_LINE = 64

_entries: dict[Any, Any] = {}


class CpuLaunch(NamedTuple):
    row: tuple[int, int, int, bool]  # of a schedule; see cpu_driver.py
    owners: Any  # keeps alive what the row points to


class HostArrays:
    """The memory calls of a backend whose arrays are NumPy's."""

    name = "cpu"
    width = 16

    def __init__(self) -> None:
        self.compile_seconds = 0.0
        self.on_compile: Callable[[], None] | None = None

    def free_memory(self) -> int:
        return available_memory()

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size < 64 * CACHE_LINE:
            return np.zeros(shape, dtype)
        # Aligned, so that a tile of lanes lies in one cache line.
        memory = np.zeros(size + CACHE_LINE, np.uint8)
        return np.ndarray(shape, dtype, memory, -_address(memory) % CACHE_LINE)

    def upload(self, host: np.ndarray) -> np.ndarray:
        return np.array(host, order="C")

    def write(self, array: np.ndarray, host: np.ndarray) -> None:
        np.copyto(array, host, casting="no")

    def download(self, array: np.ndarray) -> np.ndarray:
        return array.copy()


class CpuBackend(HostArrays):
    lanes = TILE

    def bind(
        self, kernel: Callable[..., None], threads: int, *arguments: Any, work: int = HEAVY
    ) -> CpuLaunch:
        words: list[int] = []
        key = (kernel, *_pack(arguments, words))
        if key not in _entries:
            start = time.perf_counter()
            _entries[key] = cpu_compiler.compile_entry(kernel, arguments, self.on_compile)
            cpu_compiler.driver()
            self.compile_seconds += time.perf_counter() - start
        table = np.array(words, np.int64)
        parallel = threads > 1 and work >= PARALLEL_WORK
        return CpuLaunch((_entries[key].address, _address(table), threads, parallel), (table, arguments))

    def run(self, launches: Sequence[CpuLaunch], times: int = 1) -> None:
        schedule = np.array([launch.row for launch in launches], np.int64).reshape(-1, 4)
        cpu_compiler.driver()(schedule, times, numba.get_num_threads())


class PlainBackend(HostArrays):
    """The kernels as plain Python, for debugging under NUMBA_DISABLE_JIT=1."""

    lanes = 1

    def bind(self, kernel: Callable[..., None], threads: int, *arguments: Any, work: int = HEAVY) -> Any:
        return kernel, threads, arguments

    def run(self, launches: Sequence[Any], times: int = 1) -> None:
        with np.errstate(over="ignore"):  # random keys wrap around on purpose
            for kernel, threads, arguments in [*launches] * times:
                for thread in range(threads):
                    kernel(*arguments, thread)


def new_backend() -> CpuBackend | PlainBackend:
    return PlainBackend() if numba.config.DISABLE_JIT else CpuBackend()  # type: ignore[attr-defined]


def _address(array: Any) -> int:
    """As `array.ctypes.data`, in a third of the time."""
    return ctypes.addressof(ctypes.c_char.from_buffer(array)) if array.size else 0


def _pack(values: tuple[Any, ...], words: list[int]) -> list[Any]:
    """Append the values to a kernel's table, and return what tells their types apart."""
    kinds: list[Any] = [type(values)]
    for value in values:
        if isinstance(value, np.ndarray):
            words += (_address(value), *value.shape)
            kinds += (value.dtype, value.ndim)
        elif isinstance(value, tuple):
            kinds += _pack(value, words)
        else:
            words.append(int.from_bytes(value.tobytes(), "little", signed=True))
            kinds.append(value.dtype)
    return kinds
