"""Which fitted cells are dead, badly described by their fit, or far from all the others."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from batches.core.deviation import area_between
from fitting.core import FitResult
from fitting.core.kernels import survey
from fitting.core.kernels.layout import Floats
from fitting.core.messages import Notice

_DEAD = 0.2  # of the median power
_LEAST_FALL = 0.5  # of Isc, by the end of the sweep
_LATEST_START = 0.6  # of Voc
# Misfits are rms shares of Isc.
_SUSPECT_MISFIT, POOR_MISFIT = 0.003, 0.02
_UNLIKE_A_DIODE = ("stepped-curve", "s-shaped-curve")
_LEAST_OUTLIER = 0.08  # ΔA/A from the median curve
_OUTLIER_SIGMAS = 5.0


def objections(
    fits: Sequence[FitResult], voltage: Floats, table: Floats, accepted: Collection[int]
) -> dict[int, Notice]:
    """Why a row of `table` cannot be ranked. The fits of `accepted` rows are not questioned."""
    short = short_sweeps(fits)
    never_falls = table[:, -1] >= table[:, 0]  # so it has no Voc and no power point
    found = dict.fromkeys(
        np.flatnonzero((short & (short.mean() <= 0.5)) | never_falls).tolist(),
        Notice("short-sweep", "The sweep covers too little of the way from Isc to Voc."),
    )
    misfit = misfits(fits, table)
    usual = 3.0 * float(np.median(misfit))
    for row in np.flatnonzero(misfit > max(usual, _SUSPECT_MISFIT)).tolist():
        if row not in accepted and (reason := _poor_fit(fits[row], table[row, 0], usual)):
            found.setdefault(row, reason)
    power = (table[:, ::4] * voltage[::4]).max(axis=1)
    share = np.maximum(power, 0.0) / max(np.quantile(power, 0.5, method="higher"), 1e-300)
    for row in np.flatnonzero(share < _DEAD).tolist():
        found[row] = Notice(
            "dead",
            "The cell gives {percent} % of the batch's median power.",
            percent=f"{100 * share[row]:.1f}",
        )
    return found


def misfits(fits: Sequence[FitResult], table: Floats) -> Floats:
    return np.array([fit.rmse for fit in fits]) / np.maximum(table[:, 0], 1e-300)  # type: ignore[no-any-return]


def short_sweeps(fits: Sequence[FitResult]) -> NDArray[np.bool_]:
    """Where much of the fitted curve would be extrapolated."""
    curves = (fit.curves[0] for fit in fits)
    return np.array(
        [
            (facts := curve._facts)[survey.FALL] < _LEAST_FALL * facts[survey.ISC]
            or curve._table[0, 0] > _LATEST_START * facts[survey.VOC]
            for curve in curves
        ]
    )


def _poor_fit(fit: FitResult, isc: float, usual: float) -> Notice | None:
    curve = fit.curves[0]
    for warning in curve.warnings:
        if warning.code in _UNLIKE_A_DIODE:
            return Notice("poor-fit", warning.template, **warning.values)
    # Only where the cell gives power does the fit stand in for it.
    voltage, current = curve._points
    inside = (voltage >= 0.0) & (current >= 0.0)
    if not inside.any() or isc <= 0.0:
        return None
    misfit = float(np.sqrt(np.mean((fit.current(voltage[inside]) - current[inside]) ** 2))) / isc
    if misfit <= max(usual, POOR_MISFIT):
        return None
    return Notice(
        "poor-fit",
        "The fit misses the points by {percent} % of Isc, far more than for the other cells.",
        percent=f"{100 * misfit:.1f}",
    )


def typical(table: Floats) -> NDArray[np.bool_]:
    """False for the rows that would drag the mean. The median curve, which they cannot, decides."""
    sample = table[:: max(1, len(table) // 1000)]
    distance = area_between(table, np.median(sample, axis=0))
    middle = np.median(distance)
    sigma = 1.4826 * np.median(np.abs(distance - middle))
    return distance <= max(middle + _OUTLIER_SIGMAS * sigma, 3.0 * middle, _LEAST_OUTLIER)  # type: ignore[no-any-return]
