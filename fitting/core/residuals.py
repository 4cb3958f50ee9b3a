"""What one curve's residuals say about its noise, and about what the model misses."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fitting.core.kernels.layout import Floats

# Thresholds in standard deviations. White noise passes them in well under 1 % of fits.
_NEIGHBOURS_AGREE, _STRETCHES_AGREE, _OUTLIER = 3.2, 4.5, 7.0
# Residuals below these shares of the data's spread are rounding, and not worth a word.
_FAINT_STRUCTURE, _FAINT_OUTLIER = 3e-5, 5e-3


@dataclass(frozen=True)
class Residuals:
    variance: Floats  # of the noise in each weighted residual
    unexplained: float  # their rms, as a share of the data's spread
    stretch: float  # so many neighbouring points count as one; above 1 only with structure
    outliers: list[int]


def examine(weighted: Floats, interval: Floats, leverage: Floats, spread: float) -> Residuals:
    """`weighted` is `interval` times the errors; `spread` is the data's own, weighted alike."""
    counts = interval > 0.0
    errors = np.divide(weighted, interval, out=np.zeros_like(weighted), where=counts)
    freedom = np.where(counts, np.maximum(1.0 - leverage, 1e-3), 1e-3)
    variance = _variance(errors**2, freedom)
    unexplained = math.sqrt(weighted @ weighted) / spread
    standard = errors / np.sqrt(np.maximum(variance, 1e-300))
    stretch = _stretch(standard) if unexplained > _FAINT_STRUCTURE else 1.0
    visible = np.abs(weighted) > _FAINT_OUTLIER * spread / math.sqrt(len(weighted))
    outliers = np.flatnonzero(_stands_out(errors) & visible).tolist()
    # Even perfect data are no better than the arithmetic.
    least = (1e-12 * spread) ** 2 / len(weighted)
    return Residuals(np.maximum(variance * interval**2, least), unexplained, stretch, outliers)


def _variance(squares: Floats, freedom: Floats) -> Floats:
    """One variance for all points, or a running one if the noise changes along the curve.

    A point's own square would do in the limit of many points, but where a few points carry the
    weight it makes the error bars themselves so noisy that they cover too rarely.
    """
    pooled = squares.sum() / freedom.sum()
    blocks = min(len(squares) // 5, 12)
    if blocks >= 2 and pooled > 0.0:
        edges = np.linspace(0, len(squares), blocks, endpoint=False).astype(int)
        sums, degrees = np.add.reduceat(squares, edges), np.add.reduceat(freedom, edges)
        bartlett = -degrees @ np.log(np.maximum(sums / degrees / pooled, 1e-30))
        if bartlett > blocks + 3.0 * math.sqrt(2 * blocks):
            reach = max(4, len(squares) // 50)
            window = np.bartlett(2 * reach + 3)[1:-1]
            running = [np.convolve(row, window)[reach:-reach] for row in (squares, freedom)]
            return running[0] / running[1]
    return np.full(len(squares), pooled)


def _stretch(standard: Floats) -> float:
    """The residuals' integrated autocorrelation, if they are clearly not white."""
    count = len(standard)
    spectrum = np.fft.rfft(standard, 2 * count)
    correlation = np.fft.irfft(np.abs(spectrum) ** 2)[:count]
    if not correlation[0] > 0.0:
        return 1.0
    correlation /= correlation[0]
    lags = max(count // 30, 1)
    near = correlation[1] * math.sqrt(count)
    far = correlation[1 : lags + 1].sum() * math.sqrt(count / lags)
    if near < _NEIGHBOURS_AGREE and far < _STRETCHES_AGREE:
        return 1.0
    first_negative = int(np.argmax(correlation[1:] <= 0.0))
    return max(1.0 + 2.0 * correlation[1 : max(first_negative, lags) + 1].sum(), 1.5)


def _stands_out(errors: Floats) -> np.ndarray:
    """Points far from their neighbours, beside the scatter there and along the whole curve."""
    if len(errors) < 12:
        return np.zeros(len(errors), dtype=bool)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(errors, 5, mode="reflect"), 11)
    others = np.delete(around, 5, axis=1)
    # The second largest of ten, so that one more outlier nearby does not hide this one.
    nearby = np.sort(np.abs(others), axis=1)[:, -2] / 1.35
    overall = 1.4826 * np.median(np.abs(errors))
    return np.abs(errors) > _OUTLIER * np.maximum(nearby, overall)  # type: ignore[no-any-return]
