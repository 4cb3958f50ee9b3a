"""What NumPy would do, in forms that compile quickly and that LLVM can vectorise."""

from __future__ import annotations

import numpy as np

from fitting.core.kernels.compiler import inline, inner, summing
from fitting.core.kernels.layout import Floats, Integers

LARGEST_EXPONENT = 700.0

_LOG2_E = 1.4426950408889634
_LN2 = 0.6931471805599453
# ln 2 in two parts; the first has so few bits that its product with an exponent is exact.
_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
# Adding this rounds to a whole number, and leaves it in the lowest bits.
_ROUNDER = 1.5 * 2.0**52


@inline
def smaller(a: float, b: float) -> float:
    """min(a, b) as one instruction. It gives b if either is NaN."""
    return a if a < b else b


@inline
def larger(a: float, b: float) -> float:
    """max(a, b) as one instruction. It gives b if either is NaN."""
    return a if a > b else b


@inline
def _split(x: float) -> tuple[float, float]:
    """A power of two and a remainder, such that exp(x) = power·(1 + remainder)."""
    x = larger(-LARGEST_EXPONENT, smaller(LARGEST_EXPONENT, x))
    shifted = x * _LOG2_E + _ROUNDER
    whole = shifted - _ROUNDER
    r = (x - whole * _LN2_HIGH) - whole * _LN2_LOW
    r2 = r * r
    r4 = r2 * r2
    # Taylor's series to r¹², grouped so that the terms do not wait for each other.
    low = (1 / 2 + r * (1 / 6)) + r2 * (1 / 24 + r * (1 / 120))
    middle = (1 / 720 + r * (1 / 5040)) + r2 * (1 / 40320 + r * (1 / 362880))
    high = (1 / 3628800 + r * (1 / 39916800)) + r2 * (1 / 479001600)
    series = r + r2 * (low + r4 * (middle + r4 * high))
    power = np.int64((np.float64(shifted).view(np.int64) + 1023) << 52).view(np.float64)
    return power, series  # type: ignore[return-value]


@inline
def expm1(x: float) -> float:
    """exp(x) - 1 to about 2 ulp, with x held within ±LARGEST_EXPONENT."""
    power, remainder = _split(x)
    return power * remainder + (power - 1.0)


@inline
def exp(x: float) -> float:
    power, remainder = _split(x)
    return power * remainder + power


@inline
def rough_log(x: float) -> float:
    """ln x for x ≥ 1, up to 0.06 too large and never too small. It reads the float's bits."""
    leading_bits = np.int32(np.float64(x).view(np.int64) >> 32)
    return (leading_bits * 2.0**-20 - 1023.0 + 0.0861) * _LN2  # type: ignore[return-value]


@summing
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@inline
def copy(source: Floats, target: Floats) -> None:
    """target[:] = source, without the seconds that numba takes to compile that line."""
    for k in range(len(source)):
        target[k] = source[k]


@inner
def sort_by(keys: Floats, order: Integers) -> None:
    """Sort indices by their keys, and equal ones by themselves, with Shell's method."""
    gap = len(order)
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for k in range(gap, len(order)):
            index, place = order[k], k
            while place >= gap:
                other = order[place - gap]
                if keys[other] < keys[index] or (keys[other] == keys[index] and other < index):
                    break
                order[place], place = other, place - gap
            order[place] = index
