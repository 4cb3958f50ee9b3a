"""What one curve's residuals say about its noise, and about what the model misses."""

from __future__ import annotations

import math

import numpy as np

from fitting.core.kernels.layout import Floats

# Thresholds in standard deviations. White noise passes them in well under 1 % of fits.
_NEIGHBOURS_AGREE, _STRETCHES_AGREE, _OUTLIER = 3.2, 4.5, 7.0
_MIXTURE_GAIN = 5.0  # in χ²


def noise_variance(squares: Floats, freedom: Floats, shapes: Floats) -> Floats:
    """Each point's variance, from the squared errors and the share of each that the fit left.

    A point's own square would do in the limit of many points, but where a few points carry the
    weight it makes the error bars themselves so noisy that they cover too rarely. So this is one
    variance for all; or a sum of `shapes`, the usual kinds of noise, if the errors follow them; or
    a running one where even that fails.
    """
    variance = np.full(len(squares), squares.sum() / freedom.sum())
    if not variance[0] > 0.0 or len(squares) < 10:
        return variance
    shapes = shapes[np.isfinite(shapes).all(axis=1) & (shapes.max(axis=1) > 0.0)]
    shapes = shapes / shapes.mean(axis=1, keepdims=True)
    centred, excess = shapes - 1.0, squares / variance - freedom
    trend = np.abs(centred @ excess) / np.sqrt(2.0 * (centred**2 @ freedom**2) + 1e-9)
    if trend.max() > 2.0 or _varies(squares / variance, freedom):
        mixed = _mixture(squares, freedom, np.vstack([np.ones(len(squares)), shapes]))
        gain = freedom @ np.log(variance / mixed) + np.sum(squares / variance - squares / mixed)
        variance = mixed if gain > _MIXTURE_GAIN else variance
    if _varies(squares / variance, freedom):
        reach = max(4, len(squares) // 50)
        window = np.bartlett(2 * reach + 3)[1:-1]
        local, degrees = (np.convolve(row, window) for row in (squares / variance, freedom))
        variance = variance * np.maximum(local / degrees, 1e-6)[reach:-reach]
    return variance


def _mixture(squares: Floats, freedom: Floats, shapes: Floats) -> Floats:
    """The most likely positive sum of shapes, by multiplicative updates."""
    unit = squares.mean()
    squares = squares / unit
    amounts = np.full(len(shapes), np.median(squares / freedom) + 1e-6)
    for _ in range(25):
        inverse = 1.0 / np.maximum(amounts @ shapes, 1e-12)
        amounts *= (shapes @ (squares * inverse**2)) / (shapes @ (freedom * inverse))
    return unit * np.maximum(amounts @ shapes, 1e-12)  # type: ignore[no-any-return]


def _varies(squares: Floats, freedom: Floats) -> bool:
    """Bartlett's test on stretches of the curve."""
    blocks = min(len(squares) // 5, 12)
    edges = np.arange(blocks) * len(squares) // blocks
    sums, degrees = np.add.reduceat(squares, edges), np.add.reduceat(freedom, edges)
    ratios = sums / degrees / (sums.sum() / degrees.sum())
    return bool(-degrees @ np.log(np.maximum(ratios, 1e-30)) > blocks + 3.5 * math.sqrt(2 * blocks))


def stretch(standard: Floats) -> float:
    """How many neighbouring points count as one: 1, unless the residuals are clearly not white."""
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


def stands_out(errors: Floats) -> np.ndarray:
    """Points far from their neighbours, beside the scatter there and along the whole curve."""
    if len(errors) < 12:
        return np.zeros(len(errors), dtype=bool)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(errors, 5, mode="reflect"), 11)
    others = np.delete(around, 5, axis=1)
    # The second largest of ten, so that one more outlier nearby does not hide this one.
    nearby = np.sort(np.abs(others), axis=1)[:, -2] / 1.35
    overall = 1.4826 * np.median(np.abs(errors))
    return np.abs(errors) > _OUTLIER * np.maximum(nearby, overall)  # type: ignore[no-any-return]
