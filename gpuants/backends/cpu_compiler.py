"""Compiles a kernel into a C function `entry(table, first, last)` that runs a range of its threads.

The arguments travel in a table of 64-bit words, packed once per launch. Every kernel thus has the same
signature: one parallel driver serves them all, and a launch costs no type dispatch or reference counting.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

import gpuants.backends.cpu_lanes
import gpuants.kernels

WORD = ir.IntType(64)


def compile_entry(
    kernel: Callable[..., None], arguments: tuple[Any, ...], on_compile: Callable[[], None] | None
) -> Any:
    """The kernel's C function for arguments of these types, from Numba's cache where it can be."""
    arguments_type = types.Tuple([numba.typeof(argument) for argument in arguments])

    @intrinsic
    def unpack(_: Any, table: Any) -> Any:
        # Numba gets here only when its cache has nothing.
        if on_compile:
            on_compile()

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _Reader(context, builder, values[0]).read(arguments_type)

        return arguments_type(table), generate

    # Numba's cache goes by a function's name and its own file, so the name carries all else that matters.
    digest = hashlib.sha256(f"{_sources()}{kernel.__module__}{arguments_type}".encode()).hexdigest()[:16]
    entry = FunctionType(_entry.__code__, {"kernel": kernel, "unpack": unpack, "__name__": __name__})
    entry.__qualname__ = f"{kernel.__name__}_{digest}"
    signature = types.void(types.CPointer(types.int64), types.int64, types.int64)
    return numba.cfunc(signature, cache=True, error_model="numpy")(entry)


@cache
def driver() -> Any:
    """The compiled `cpu_driver.drive`."""
    from gpuants.backends.cpu_driver import drive

    return drive


def _entry(table: Any, first: int, last: int) -> None:
    arguments = unpack(table)  # type: ignore[name-defined]  # noqa: F821
    for thread in range(first, last):
        kernel(*arguments, thread)  # type: ignore[name-defined]  # noqa: F821


@cache
def _sources() -> str:
    files = [*Path(gpuants.kernels.__file__).parent.glob("*.py"), *Path(__file__).parent.glob("cpu*.py")]
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


class _Reader:
    """Emits the code that rebuilds arguments from the table: an array is its address, then its shape."""

    def __init__(self, context: Any, builder: Any, table: Any) -> None:
        self.context, self.builder, self.table, self.position = context, builder, table, 0

    def read(self, kind: Any) -> Any:
        if isinstance(kind, types.BaseTuple):
            return self.context.make_tuple(self.builder, kind, [self.read(part) for part in kind])  # type: ignore[attr-defined]
        if isinstance(kind, types.Array):
            return self._array(kind)
        pointer = self.builder.bitcast(self._next(), self.context.get_data_type(kind).as_pointer())
        return self.context.unpack_value(self.builder, kind, pointer)

    def _next(self) -> Any:
        self.position += 1
        return cgutils.gep_inbounds(self.builder, self.table, self.position - 1)

    def _array(self, kind: Any) -> Any:
        array = self.context.make_array(kind)(self.context, self.builder)
        data = self.builder.inttoptr(self.builder.load(self._next()), array.data.type)
        shape = [self.builder.load(self._next()) for _ in range(kind.ndim)]
        strides = [WORD(self.context.get_abi_sizeof(self.context.get_data_type(kind.dtype)))]
        for size in reversed(shape[1:]):
            strides.insert(0, self.builder.mul(strides[0], size))
        self.context.populate_array(
            array, data=data, shape=shape, strides=strides, itemsize=strides[-1], meminfo=None
        )
        return array._getvalue()
