"""Decorators that mark the functions a backend may compile."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: list[Callable[..., None]] = []

# Widens an index to the one integer type, so that a function is compiled once.
whole: Callable[[Any], Any] = np.int64


def device(function: Function) -> Function:
    """Mark a function that kernels call. It may not allocate or raise."""
    return register_jitable(forceinline=True)(function)


def kernel(function: Function) -> Function:
    """Mark the work of one thread: `function(*arguments, thread)`.

    Threads of a launch run in any order, so none may read what another writes.
    """
    KERNELS.append(function)
    return device(function)
