"""What should be known about a screening before its ranking is used."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from batches.core import soundness
from batches.core.conditions import RELATIVE_TOLERANCE
from batches.core.deviation import area_between, currents
from batches.core.population import GRID_POINTS, Population
from fitting.core import fit_many
from fitting.core.messages import Notice

if TYPE_CHECKING:
    from batches.core.screening import Ranked

# Of the mean cell's warnings, these speak of the measurements behind it.
_ABOUT_THE_BATCH = ("implausible-", "cells-guessed")
_NOTICEABLE = 0.005  # of Isc
_WIDE = 0.1
_FEWEST_REPEATS, _MOST_REPEATS = 3, 50


def doubts(
    population: Population, ranking: Sequence[Ranked], options: Mapping[str, Any]
) -> Iterator[Notice]:
    usual = float(np.median([cell.deviation for cell in ranking]))
    if outliers := [cell.name for cell in ranking if not cell.in_mean]:
        yield Notice(
            "outliers",
            "Cells far from all others are ranked, but left out of the mean cell ({count}): "
            "{names}",
            count=len(outliers),
            names=some(outliers),
        )
    if usual > _WIDE:
        yield Notice(
            "wide-batch",
            "Half of the cells deviate by more than {percent} %, so the mean cell is like few of "
            "them. Is this a mixture of different kinds of cell?",
            percent=f"{100 * usual:.0f}",
        )
    yield from _of_fits(population, usual)
    yield from _of_repeats(population, usual, options)
    yield from _of_translation(population, ranking)
    yield from {
        notice.code: notice
        for fit in population.fits
        for notice in fit.curves[0]._readers_warnings
        if notice.code in ("far-translation", "ambiguous-file")
    }.values()
    for notice in population.mean_cell.curves[0].warnings:
        if notice.code.startswith(_ABOUT_THE_BATCH):
            yield notice


def some(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", …" * (len(names) > most)


def _of_fits(population: Population, usual: float) -> Iterator[Notice]:
    misfit, mean = float(np.median(population.misfits)), population.mean_cell
    if misfit > min(soundness.POOR_MISFIT, max(2.0 * usual, _NOTICEABLE)):
        yield Notice(
            "rough-fits",
            "The fits typically miss their points by {percent} % of Isc. The order of cells with "
            "similar deviations is therefore uncertain.",
            percent=f"{100 * misfit:.1f}",
        )
    if (misfit := mean.rmse / mean.parameters["iph"]) > _NOTICEABLE:
        yield Notice(
            "poor-mean",
            "The mean cell misses the mean curve by {percent} % of Isc. Try another model.",
            percent=f"{100 * misfit:.1f}",
        )
    if soundness.short_sweeps(population.fits).mean() > 0.5:
        yield Notice(
            "short-sweeps",
            "Most sweeps cover only a part of the way from Isc to Voc. The rest of their curves "
            "is extrapolated.",
        )


def _of_repeats(
    population: Population, usual: float, options: Mapping[str, Any]
) -> Iterator[Notice]:
    """Cells that were measured twice show how much of a deviation is the tester's."""
    candidates = population.candidates
    latest = {
        fit.curves[0].cell: device
        for fit, device in zip(population.fits, population.devices, strict=True)
    }
    earlier = {
        curve.cell: curve
        for entry in population.set_aside
        if entry.reason.code == "repeat"
        and (curve := candidates.given[entry.index]).cell in latest
        and not candidates.conditions.objection(curve)
    }
    sample = list(earlier.values())[:: max(1, len(earlier) // _MOST_REPEATS)]
    fits = [fit for fit in fit_many(sample, **options) if not fit.failed]
    if len(fits) < _FEWEST_REPEATS:
        return
    voltage = np.linspace(0.0, population.mean_cell.figures.voc or 0.0, GRID_POINTS)
    first = currents([fit._device() for fit in fits], voltage)
    second = currents([latest[fit.curves[0].cell] for fit in fits], voltage)
    mean = population.mean_cell.current(voltage)
    difference = float(np.median(area_between(first - second + mean, mean)))
    if difference > max(0.5 * usual, 0.001):
        yield Notice(
            "repeats-differ",
            "Two measurements of one cell typically differ by {percent} %, and cells deviate by "
            "{usual} %. The ranking is uncertain, and a real array may lose more than predicted.",
            percent=f"{100 * difference:.1f}",
            usual=f"{100 * usual:.1f}",
        )


def _of_translation(population: Population, ranking: Sequence[Ranked]) -> Iterator[Notice]:
    candidates = population.candidates
    if not (moved := [cell for cell in ranking if candidates.is_translated(cell.index)]):
        return
    yield Notice(
        "translated",
        "Cells that were translated to the common conditions ({count}): {names}",
        count=len(moved),
        names=some([cell.name for cell in moved]),
    )
    common = candidates.conditions.area_cm2
    areas = (candidates.given[cell.index].area_cm2 for cell in moved)
    if common and any(abs((area or common) / common - 1.0) > RELATIVE_TOLERANCE for area in areas):
        yield Notice(
            "scaled-area",
            "Currents were scaled to one area. In a real string, cells of different areas do not "
            "match.",
        )
