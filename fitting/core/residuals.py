"""What one curve's residuals say about its noise, and about what the model misses."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels import variance
from fitting.core.kernels.layout import Floats, Integers

# Thresholds in standard deviations. White noise passes them in well under 1 % of fits.
_NEIGHBOURS_AGREE, _STRETCHES_AGREE, _OUTLIER = 3.2, 4.5, 7.0
_NEIGHBOURS: Integers = np.delete(np.arange(11), 5)  # five to either side, in a padded array


def noise_variance(squares: Floats, freedom: Floats, kinds: Floats) -> Floats:
    """Each point's variance, from the squared errors and the share of each that the fit left."""
    found = np.empty(len(squares))
    variance.noise_variance(squares, freedom, kinds.copy(), _median(squares / freedom), found)
    return found


def stretch(standard: Floats) -> float:
    """How many neighbouring points count as one: 1, unless the residuals are clearly not white."""
    count = len(standard)
    total, lags = standard @ standard, max(count // 30, 1)
    if not total > 0.0:
        return 1.0
    sums = np.cumsum(standard)
    following = sums[np.minimum(np.arange(lags, count + lags), count - 1)] - sums
    near = standard[1:] @ standard[:-1] / total * math.sqrt(count)
    far = standard @ following / total * math.sqrt(count / lags)
    if near < _NEIGHBOURS_AGREE and far < _STRETCHES_AGREE:
        return 1.0
    correlation = np.fft.irfft(np.abs(np.fft.rfft(standard, 2 * count)) ** 2)[:count] / total
    first_negative = int(np.argmax(correlation[1:] <= 0.0))
    return max(1.0 + 2.0 * correlation[1 : max(first_negative, lags) + 1].sum(), 1.5)


def outliers(errors: Floats) -> Integers:
    """Points far from their neighbours, beside the scatter there and along the whole curve."""
    size, count = np.abs(errors), len(errors)
    overall = 1.4826 * _median(size) if count >= 12 else math.inf
    suspects = np.flatnonzero(size > _OUTLIER * overall)
    if not len(suspects):
        return suspects
    around = np.pad(size, 5, mode="reflect")[suspects[:, None] + _NEIGHBOURS]
    # The second largest of ten, so that one more outlier nearby does not hide this one.
    nearby = np.sort(around, axis=1)[:, -2] / 1.35
    return suspects[size[suspects] > _OUTLIER * nearby]  # type: ignore[no-any-return]


def _median(values: Floats) -> float:
    """NumPy's own takes several times as long, and imports its masked arrays."""
    ordered = np.sort(values)
    return 0.5 * float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2])
