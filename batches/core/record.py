"""A screening frozen as plain values, from which cells are chosen and reports are made."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from batches.core.candidates import Candidates
from batches.core.dealing import checked_size, deal
from batches.core.deviation import currents
from batches.core.population import GRID_POINTS, steady_parameters
from batches.core.progress import Progress
from batches.core.wiring import Cell, rounded
from fitting.core import FitResult, InputError, conditions
from fitting.core.circuits import CIRCUITS
from fitting.core.handover import strict
from fitting.core.simulation import Device
from ivportal import __version__

if TYPE_CHECKING:
    from batches.core.screening import Ranked, Screening

FORMAT = 1
Record = Mapping[str, Any]
T = TypeVar("T")


def freeze(
    screening: Screening, candidates: Candidates, title: str, about: Mapping[str, str]
) -> dict[str, Any]:
    mean = screening.mean_cell
    voltage = np.linspace(0.0, mean.figures.voc or 0.0, GRID_POINTS)
    assumed = mean.curves[0].assumed
    if not mean.curves[0].irradiance_w_m2:
        assumed |= {"irradiance_w_m2"}
    return {
        "format": FORMAT,
        "version": __version__,
        "title": title,
        "about": dict(about),
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "curves": len(candidates.given),
        "settings": _plain({**screening.settings, "coefficients": candidates.coefficients}),
        "conditions": vars(candidates.conditions) | {"assumed": sorted(assumed)},
        "mean_cell": _fit(mean)
        | {
            "objective": mean.objective,
            "optimizer": mean.optimizer,
            "free": list(mean.free),
            "cells": sum(cell.in_mean for cell in screening.ranking),
            "voltage": rounded(voltage),
            "current": rounded(mean.current(voltage)),
        },
        "ranking": [
            _row(rank, cell, candidates) for rank, cell in enumerate(screening.ranking, start=1)
        ],
        "bands": [
            {"band": band, "count": count, "cumulative": cumulative}
            for band, count, cumulative in screening.bands
        ],
        "set_aside": list(_set_aside(screening, candidates)),
        "warnings": [notice.to_record() for notice in screening.warnings],
        "methods": [],
        "choice": None,
        "array": None,
    }


def _fit(fit: FitResult) -> dict[str, Any]:
    return {
        "model": fit.model,
        "parameters": strict(fit.parameters),
        "vt": fit.curves[0].vt,
        "rmse": fit.rmse,
        "figures": strict(fit.figures.as_dict()),
    }


def _row(rank: int, cell: Ranked, candidates: Candidates) -> dict[str, Any]:
    curve = candidates.given[cell.index]
    return {
        "rank": rank,
        "index": cell.index,
        "name": cell.name,
        "curve": str(curve.name or ""),
        "measured_at": curve.measured_at and curve.measured_at.isoformat(),
        "deviation": cell.deviation,
        "band": cell.band,
        "in_mean": cell.in_mean,
        "translated": candidates.is_translated(cell.index),
    } | _fit(cell.fit)


def _set_aside(screening: Screening, candidates: Candidates) -> Iterator[dict[str, Any]]:
    """`loses_cell` marks, for each cell that is not ranked, the curve whose reason decided that."""
    given = candidates.given
    seen = {given[cell.index].cell or cell.index for cell in screening.ranking}
    deciding = set()
    for entry in sorted(screening.set_aside, key=lambda e: e.index not in candidates.curves):
        if (cell := given[entry.index].cell or entry.index) not in seen:
            seen.add(cell)
            deciding.add(entry.index)
    for entry in screening.set_aside:
        yield {
            "index": entry.index,
            "name": entry.name,
            "curve": str(given[entry.index].name or ""),
            "reason": entry.reason.to_record(),
            "loses_cell": entry.index in deciding,
        }


def _plain(value: Any) -> Any:
    """Settings as JSON, from whatever containers and numbers they were given in."""
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [_plain(item) for item in value]
    return strict(value.item() if isinstance(value, np.generic) else value)


def choose(
    record: Record,
    *,
    top: int | None = None,
    tolerance: float | None = None,
    strings: Sequence[int] | None = None,
    reserved: Iterable[int] = (),
    progress: Progress | None = None,
) -> dict[str, Any]:
    """The record with its "choice" and "array" filled in. Nothing is fitted again.

    top, tolerance: take the closest cells, or those that deviate by at most this fraction.
    strings: (count, length) of an array, made of those cells, or else of any that are not outliers.
    reserved: the indices of cells that are not to be had.
    """
    reserved = set(reserved)
    rows = [row for row in record["ranking"] if row["index"] not in reserved]
    if tolerance is not None:
        tolerance = conditions.not_negative("tolerance", tolerance)
        rows = [row for row in rows if row["deviation"] <= tolerance]
    if top is not None:
        # With a tolerance too, `top` is only an upper limit.
        top = checked_top(top, len(rows) if tolerance is None else math.inf)
        rows = rows[:top]
    limited, array = top is not None or tolerance is not None, None
    if strings is not None:
        count, length = checked_size(strings[0], strings[1], len(rows))
        if not limited:
            rows = without_outliers(rows, [row["in_mean"] for row in rows], count * length)
        pool = [Cell(row["name"], row["index"], device_of(row)) for row in rows]
        array = deal(pool, count, length, progress).as_dict()
        if not limited:
            wired = {k for string in array["matched"]["strings"] for k in string["indices"]}
            rows = [row for row in rows if row["index"] in wired]
    choice = {
        "top": top,
        "tolerance": tolerance,
        "reserved": sorted(reserved),
        "indices": [row["index"] for row in rows],
        "names": [row["name"] for row in rows],
    }
    return {**record, "choice": choice if limited or array else None, "array": array}


def checked_top(top: object, available: float) -> int:
    top = conditions.whole_number("top", top, 1, 1_000_000_000)
    if top > available:
        raise InputError(
            "Too few cells: the top {top} were asked for, and only {available} can be used.",
            top=top,
            available=available,
        )
    return top


def without_outliers(cells: Sequence[T], in_mean: Sequence[bool], needed: int) -> list[T]:
    """The typical cells, and after them only as many outliers as are needed."""
    order = sorted(range(len(cells)), key=lambda row: not in_mean[row])
    return [cells[row] for row in order[: max(sum(in_mean), needed)]]


def device_of(row: Record) -> Device:
    model, parameters = steady_parameters(row)
    return Device(CIRCUITS[model], CIRCUITS[model].vector(parameters), row["vt"])


def cell_curves(record: Record, rows: Iterable[Record]) -> tuple[list[float], list[list[float]]]:
    """Voltages to just past the mean cell's Voc, and the fitted currents of rows of the ranking."""
    # Closer together at the knee.
    voltage = 1.06 * record["mean_cell"]["figures"]["voc"] * np.linspace(0.0, 1.0, 61) ** 0.5
    table = currents([device_of(row) for row in rows], voltage)
    return rounded(voltage), [rounded(row) for row in table]
