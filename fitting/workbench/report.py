"""A stored fit in words and tables: warnings, correlations, models tried, steps, differences."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.utils.translation import gettext as _

from fitting.core.circuits import CIRCUITS
from fitting.core.parameters import PARAMETERS
from fitting.core.result import STOP_REASONS
from fitting.figures import FIGURES
from fitting.histories.plots import axis
from fitting.wording import doubts, translated
from fitting.workbench.stored import StoredFit
from fitting.workbench.units import CURRENT, Units, short

_STRONG = 0.95  # a correlation above which two parameters can stand in for each other
_CLEAR = 2.0  # standard errors by which two values must differ to be marked


def model_name(model: str) -> str:
    """Its description, up to where it goes into detail."""
    return (
        _(CIRCUITS[model].description).partition(",")[0]
        if model in CIRCUITS
        else _("Choose automatically")
    )


def warnings(stored: StoredFit, units: Units) -> list[Mapping[str, Any]]:
    """With the page's symbols and units in place of the engine's."""
    units, records = stored.units_like(units), []
    for record in stored.warnings:
        values = dict(record["values"])
        name = values.get("name")
        if name in stored.parameters:
            if "limit" in values and name in stored.record["limits"]:
                values["limit"] = units.written(name, _limit(stored, name)[1], digits=2)
            if record["code"] == "at-bound":
                values["value"] = units.written(name, stored.parameters[name], digits=3)
        for key in values.keys() & {"name", "names"} if stored.done else ():
            words = str(values[key]).split(", ")
            values[key] = ", ".join(units.symbol(w) if w in PARAMETERS else w for w in words)
        records.append(record | {"values": values})
    return doubts(records)


def _limit(stored: StoredFit, name: str) -> tuple[str, float]:
    lower, upper = stored.record["limits"][name]
    return (">", lower) if lower is not None else ("<", math.inf if upper is None else upper)


def uncertainty(stored: StoredFit, name: str, units: Units) -> tuple[str, str]:
    """What stands beside a value, and what that means."""
    units, error = stored.units_like(units), stored.stderr[name]
    if name in stored.record["limits"]:
        side, limit = _limit(stored, name)
        return f"{side} {short(limit * units.factor(name), 2)}", _("One-sided 95 % limit")
    if error == math.inf:
        return "?", _("Not determined by the data")
    text = units.rounded(name, stored.parameters[name], error)[1]
    return (f"± {text}", _("Standard error")) if text else ("", "")


def stop_reason(stored: StoredFit) -> str:
    code = stored.record["stop_reason"]
    return next((translated(reason) for reason in STOP_REASONS if reason.code == code), code)


def correlations(stored: StoredFit, units: Units) -> dict[str, Any] | None:
    matrix = stored.record["correlation"]
    names = [name for name in PARAMETERS if name in matrix]
    if len(names) < 2:
        return None
    pairs = [(matrix[a][b] or 0.0, a, b) for a, b in itertools.combinations(names, 2)]
    message = _(
        "{first} and {second} can stand in for each other (r = {r:+.3f}). Quote them together, or "
        "fix one at a value known from elsewhere."
    )
    return {
        "symbols": [units.symbol(name) for name in names[:-1]],
        "rows": [
            (units.symbol(row), [_shaded(matrix[row][name] or 0.0) for name in names[:count]])
            for count, row in enumerate(names[1:], 1)
        ],
        "strong": [
            message.format(first=units.symbol(a), second=units.symbol(b), r=r)
            for r, a, b in sorted(pairs, key=lambda pair: -abs(pair[0]))
            if abs(r) > _STRONG
        ],
    }


def _shaded(r: float) -> tuple[str, str]:
    return f"{r:+.2f}", "strong" if abs(r) > _STRONG else "marked" if abs(r) > 0.8 else ""


def candidates(stored: StoredFit, units: Units) -> list[dict[str, Any]]:
    """The circuits that model="auto" tried."""
    return [
        {
            "model": model_name(each["model"]),
            "free": ", ".join(units.symbol(name) for name in each["free"]),
            "rmse": units.written(CURRENT, each["rmse"] or 0.0, digits=3),
            "bic": "–" if each["bic"] is None else f"{each['bic']:.1f}",
            "chosen": each["chosen"],
        }
        for each in stored.record.get("comparison", ())
    ]


def steps(stored: StoredFit, units: Units) -> dict[str, Any] | None:
    if not stored.step:
        return None
    by_kind = {
        curve.kind: each.measurement
        for each, curve in zip(stored.fit.inputs.all(), stored.fit.curves(), strict=True)
    }
    names, units = CIRCUITS["distributed"].parameters, stored.units_like(units)
    rows = []
    for number, step in enumerate(stored.fit.result["steps"], 1):
        result = step["result"]
        values = {n: math.inf if v is None else v for n, v in result["parameters"].items()}
        page = by_kind[result["kind"]].get_absolute_url()
        rows.append(
            {
                "title": translated(step["title"]),
                "url": f"{page}?fit={stored.fit.pk}&step={number}",
                "shown": number == stored.step,
                "values": [
                    (short(values[n] * units.factor(n)), n in result["free"]) for n in names
                ],
                "voc": FIGURES["voc"].written(result["figures"]["voc"]),
                "warnings": len(step["warnings"]),
            }
        )
    return {"columns": [(units.symbol(name), units.unit(name)) for name in names], "rows": rows}


def convergence(stored: StoredFit) -> dict[str, Any] | None:
    """A plot of the error after each iteration, if it was kept."""
    if not (history := stored.record.get("history")):
        return None
    line = {"y": history, "x0": 1, "mode": "lines", "line": {"color": "var(--model)"}}
    layout = {"xaxis": axis(_("Iteration"), ""), "yaxis": axis(_("Objective"), "", type="log")}
    return {"data": [line], "layout": layout}


def differences(fits: Sequence[StoredFit], units: Units) -> Iterator[dict[str, Any]]:
    """A row for each parameter and figure: every fit's value, and how far it is from the first."""
    for name in PARAMETERS:
        if any(name in each.parameters for each in fits):
            yield {"label": units.symbol(name), "cells": list(_parameter_cells(fits, name, units))}
    for name in ("voc", "jsc" if units.area_cm2 else "isc", "ff", "pmp", "efficiency"):
        values = [each.own_part["figures"][name] for each in fits]
        if any(value is not None for value in values):
            cells = [
                {"text": FIGURES[name].written(value), "change": _change(value, values[0], k)}
                for k, value in enumerate(values)
            ]
            yield {"label": FIGURES[name].symbol, "cells": cells}
    texts = (
        e.units_like(units).written(CURRENT, e.own_part["rmse"] or 0.0, digits=3) for e in fits
    )
    joint = any(len(each.measurements) > 1 for each in fits)  # whose own RMSE is over all curves
    label = _("RMSE of this curve") if joint else "RMSE"
    yield {"label": label, "cells": [{"text": text} for text in texts]}


def _parameter_cells(
    fits: Sequence[StoredFit], name: str, units: Units
) -> Iterator[Mapping[str, Any]]:
    first: tuple[float, float] | None = None
    for place, each in enumerate(fits):
        if name not in each.parameters:
            yield {"text": "–"}
            continue
        own, value, error = each.units_like(units), each.parameters[name], each.stderr[name]
        if error == math.inf:
            guess = f"{own.written(name, value, digits=2)} ?"
            side, limit = _limit(each, name) if name in each.record["limits"] else ("", 0.0)
            yield {"text": f"{side} {own.written(name, limit, digits=2)}" if side else guess}
            continue
        cell: dict[str, Any] = {"text": own.written(name, value, error), "fixed": not error}
        value, error = value * own.factor(name), error * own.factor(name)
        if place == 0:
            first = value, error
        elif first and bool(own.area_cm2) == bool(fits[0].units_like(units).area_cm2):
            cell["change"] = _change(value, first[0], place)
            cell["clear"] = abs(value - first[0]) > _CLEAR * math.hypot(error, first[1]) > 0.0
        yield cell


def _change(value: float | None, reference: float | None, place: int) -> str:
    if (
        not place
        or value is None
        or value == reference
        or not reference
        or math.inf in (value, reference)
    ):
        return ""
    ratio = value / reference
    return f"× {short(ratio, 3)}" if ratio > 3.0 else f"{100 * (ratio - 1):+z.2f} %"
