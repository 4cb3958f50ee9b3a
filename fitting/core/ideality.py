"""The local ideality factor."""

from __future__ import annotations

import numpy as np

from fitting.core import conditions
from fitting.core.kernels.layout import Floats


def local_ideality(voltage: Floats, lost: Floats, vt: float, smoothing: int = 1) -> Floats:
    """n(V) = (I/Vt)·dV/dI = dV/(Vt·d ln I), for points sorted by voltage.

    `lost` is the current through the cell: iph - I. The logarithmic form is exact for an
    exponential at any step size. NaN outside forward bias, and where the current does not rise.
    """
    reach = conditions.whole_number("smoothing", smoothing, 1, 10_000)
    values = np.full(len(voltage), np.nan)
    forward = np.flatnonzero((voltage > 0.0) & (lost > 0.0))
    if len(forward) > 1:
        place = np.arange(len(forward))
        below = forward[np.maximum(place - reach, 0)]
        above = forward[np.minimum(place + reach, len(forward) - 1)]
        rise, step = np.log(lost[above]) - np.log(lost[below]), voltage[above] - voltage[below]
        defined = (rise > 0.0) & (step > 0.0)
        values[forward[defined]] = step[defined] / (vt * rise[defined])
    return values
