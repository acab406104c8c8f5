"""A stand-in for the little of CuPy that the backend uses, over host memory and as strict as the real one."""

from __future__ import annotations

import weakref
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from types import SimpleNamespace
from typing import Any

import cupy
import numpy as np
from numpy.typing import DTypeLike

LEGACY_STREAM = 1


class Array:
    """Device memory: no indexing, no arithmetic and no implicit way to the host."""

    def __init__(self, host: np.ndarray) -> None:
        self._host = host

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        address = self._host.ctypes.data if self._host.size else 0
        return self._host.__array_interface__ | {"data": (address, False), "stream": LEGACY_STREAM}

    def __array__(self, *_: Any, **__: Any) -> np.ndarray:
        raise TypeError("Implicit conversion to a NumPy array is not allowed")

    def set(self, arr: np.ndarray) -> None:
        if not isinstance(arr, np.ndarray) or arr.dtype != self._host.dtype:
            raise TypeError(f"Only a NumPy array of {self._host.dtype} can be copied here")
        if arr.shape != self._host.shape:
            raise ValueError(f"An array of shape {arr.shape} cannot be copied to one of {self._host.shape}")
        self._host[...] = arr

    def get(self) -> np.ndarray:
        return self._host.copy()


class StrictCupy:
    """`module` takes the place of `cupy`; the other attributes are for whoever watches it."""

    def __init__(self, capacity: int) -> None:
        self.capacity, self.used, self.peak = capacity, 0, 0
        self.limit = 0  # of the memory pool; 0 for none
        self.device: int | None = None
        pool = _like(
            cupy.cuda.MemoryPool,
            free_bytes=lambda: 0,
            used_bytes=lambda: self.used,
            get_limit=lambda: self.limit,
        )
        runtime = _like(cupy.cuda.runtime, memGetInfo=lambda: (self.capacity - self.used, self.capacity))
        stream = _like(cupy.cuda.Stream, null=nullcontext())
        cuda = _like(cupy.cuda, Device=self._using, Stream=stream, runtime=runtime)
        self.module = _like(cupy, zeros=self._zeros, get_default_memory_pool=lambda: pool, cuda=cuda)

    @contextmanager
    def _using(self, device: int) -> Iterator[None]:
        before, self.device = self.device, device
        try:
            yield
        finally:
            self.device = before

    def _zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        if self.device is None:
            raise AssertionError("This would be allocated on whichever card the caller was using")
        if np.dtype(dtype).kind not in "biuf":
            raise ValueError(f"Unsupported dtype {dtype}")
        host = np.zeros(shape, dtype)
        if self.used + host.nbytes > self.capacity:
            raise cupy.cuda.memory.OutOfMemoryError(host.nbytes, self.used, self.limit)
        self._count(host.nbytes)
        weakref.finalize(host, self._count, -host.nbytes)
        return Array(host)

    def _count(self, change: int) -> None:
        self.used += change
        self.peak = max(self.peak, self.used)


def _like(real: Any, **members: Any) -> SimpleNamespace:
    """An object with only these members, each of which the installed CuPy has too."""
    for name in members:
        getattr(real, name)
    return SimpleNamespace(**members)
