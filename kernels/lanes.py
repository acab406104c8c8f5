"""Arithmetic on a few neighbouring values at once: one lane for each room that a thread takes.

The definitions here are one lane wide, which is what a CUDA thread and plain Python run. The CPU backend
overloads them with vectors of `TILE` lanes, so the same kernel text becomes SIMD code there.
"""

from typing import Any

import numpy as np

from gpuants.kernels.marks import device

# Rooms lie side by side in tiles of this many, so that neighbouring lanes or threads share a cache line.
TILE = 16

Lanes = Any

# Powers are cut off here, so that the product of two never becomes a (slow) subnormal number.
LEAST_POWER = np.float32(-60)
_MANTISSA = np.float32(2.0**23)
_BIAS = np.float32(127)


@device
def width() -> int:
    """The number of lanes."""
    return 1


@device
def spread(value: Any) -> Lanes:
    """`value` in every lane."""
    return value


@device
def load(array: np.ndarray, index: tuple[Any, ...]) -> Lanes:
    """The values from `index` on, in memory order."""
    return array[index]


@device
def store(array: np.ndarray, index: tuple[Any, ...], values: Lanes) -> None:
    array[index] = values


@device
def gather(table: np.ndarray, row: int, columns: Lanes) -> Lanes:
    """`table[row, column]` for each lane. A negative column reads column 0."""
    return table[row, max(columns, 0)]


@device
def scatter_add(table: np.ndarray, row: int, columns: Lanes, part: int, values: Lanes) -> None:
    """Add each lane's value to `table[row, column, part]`, unless its column is negative."""
    if columns >= 0:
        table[row, columns, part] += values


@device
def where(condition: Lanes, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return chosen if condition else otherwise


@device
def larger(first: Lanes, second: Lanes) -> Lanes:
    return first if first > second else second


@device
def smaller(first: Lanes, second: Lanes) -> Lanes:
    return first if first < second else second


@device
def total(values: Lanes) -> Any:
    """The sum over the lanes, in a fixed order."""
    return values


@device
def lane_value(values: Lanes, lane: int) -> Any:
    return values


@device
def any_lane(condition: Lanes) -> bool:
    return condition


@device
def float_from_bits(bits: Lanes) -> Lanes:
    """The float32 whose bit pattern is the whole part of `bits`."""
    return np.int32(bits).view(np.float32)


@device
def bits_of_float(values: Lanes) -> Lanes:
    """The bit pattern of a float32, as a float32."""
    return np.float32(np.float32(values).view(np.int32))


@device
def exp2(power: Lanes) -> Lanes:
    """2 ** power, drawn straight between whole powers: three instructions, and at most 6.2% too high.

    The error only blurs the prices. The bound is worked out apart, in integers.
    """
    return float_from_bits(larger(power, LEAST_POWER) * _MANTISSA + _BIAS * _MANTISSA)


@device
def log2(values: Lanes) -> Lanes:
    """The inverse of `exp2`."""
    return bits_of_float(values) * np.float32(2.0**-23) - _BIAS
