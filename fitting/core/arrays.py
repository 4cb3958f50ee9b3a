"""Users' sequences of numbers, turned into arrays or refused with the reason."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from fitting.core.kernels.layout import Floats
from fitting.core.kernels.survey import TOO_LARGE
from fitting.core.messages import InputError


def numbers(name: str, values: ArrayLike) -> Floats:
    if type(values) is np.ndarray and values.dtype == np.float64:
        return values
    try:
        if np.iscomplexobj(values):
            raise TypeError
        # A masked value becomes NaN and is refused, rather than read from under its mask.
        if hasattr(values, "mask") and hasattr(values, "filled"):
            values = values.astype(np.float64).filled(math.nan)  # type: ignore[union-attr]
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("{name} must hold real numbers only.", name=name) from None


def vector(name: str, values: ArrayLike) -> Floats:
    array = numbers(name, values)
    if array.ndim != 1:
        raise InputError(
            "{name} must be a one-dimensional list of numbers, but has the shape {shape}.",
            name=name,
            shape=str(array.shape),
        )
    return array


def require_finite(name: str, values: Floats, below: float = math.inf) -> None:
    unusable = np.flatnonzero(~(np.abs(values) < below))
    if len(unusable):
        value, point = float(values.flat[unusable[0]]), int(unusable[0]) + 1
        if math.isfinite(value):
            raise InputError(
                "{name} is {value} at point {point}, which is too large for a measurement. If it "
                "stands for an overflow, leave the point out.",
                name=name,
                value=f"{value:g}",
                point=point,
            )
        raise InputError(
            "{name} is {value} at point {point}. Every value must be a finite number.",
            name=name,
            value="NaN" if math.isnan(value) else str(value),
            point=point,
        )


def times(values: ArrayLike, count: int) -> Floats:
    time = vector("time", values).copy()
    if len(time) != count:
        raise InputError(
            "Time and voltage must be of equal length, but there are {times} times and {voltages} "
            "voltages.",
            times=len(time),
            voltages=count,
        )
    require_finite("time", time, below=TOO_LARGE)
    time.setflags(write=False)
    return time
