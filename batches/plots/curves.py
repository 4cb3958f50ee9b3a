"""Curves of batches, screenings and arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.urls import reverse
from django.utils.translation import gettext as _

from batches.core.record import cell_curves
from batches.models import Batch, Entry, ScreenedCurve, Screening
from batches.plots.spread import evenly
from fitting.histories.plots import Plot, axis, plain, prefixed

_MOST_POINTS = 80
# From the closest band outwards. The last colour is for all further ones.
_BAND_COLOURS = ("series-1", "series-6", "series-3", "series-5", "series-4")


def batch_curves(batch: Batch, entries: Sequence[Entry], kind: str) -> Plot | None:
    """Measured curves, with anomalies marked, and the mean cell."""
    if not entries:
        return None
    lit, per_area = kind == "light", batch.summary["per_area"]
    mean = batch.summary.get("mean_cell") if lit else None
    curves = [entry.measurement.curve() for entry in entries]
    areas = [(curve.area_cm2 or 1.0) if per_area else 1.0 for curve in curves]
    iscs = [
        (c.figures.isc or np.abs(c.current).max()) / a for c, a in zip(curves, areas, strict=True)
    ]
    symbol, unit = ("J", "A/cm²") if per_area else ("I", "A")
    scale, unit = prefixed(float(np.median(iscs)), unit) if lit else (1.0, unit)
    data, labelled = [], set()
    for entry, curve, area in reversed([*zip(entries, curves, areas, strict=True)]):
        order = np.argsort(curve.voltage, kind="stable")
        order = order[curve.used[order]]
        order = order[evenly(len(order), _MOST_POINTS)]
        current = scale / area * curve.current[order]
        colour = "marked" if entry.anomalous else "measured" if lit else "dark-curve"
        line = _line(curve.voltage[order], current if lit else np.abs(current), colour, 1.1)
        label = _("Anomalies") if entry.anomalous else _("Measured")
        line |= {"name": label, "legendgroup": label, "showlegend": label not in labelled}
        line |= {"opacity": 0.9 if entry.anomalous else 0.55}
        data.append(line | _link(entry.measurement.cell.name, batch.lab_id, entry.measurement_id))
        labelled.add(label)
    if not lit:
        layout = {"xaxis": axis("V", "V"), "yaxis": axis(f"|{symbol}|", unit, type="log")}
        return {"data": data, "layout": layout}
    if mean:
        area = (batch.summary["conditions"]["area_cm2"] or 1.0) if per_area else 1.0
        data.append(_mean_line(mean, scale / area))
    vocs = [curve.figures.voc or float(curve.voltage.max()) for curve in curves]
    return {"data": data, "layout": _quadrant(_reach(vocs), scale * _reach(iscs), symbol, unit)}


def mean_cells(batches: Sequence[Batch]) -> Plot | None:
    having = [(k, each) for k, each in enumerate(batches) if "mean_cell" in each.summary]
    if not having:
        return None
    per_area = all(batch.summary["conditions"]["area_cm2"] for _k, batch in having)
    means = [batch.summary["mean_cell"] for _k, batch in having]
    top = max(mean["figures"]["jsc" if per_area else "isc"] for mean in means)
    scale, unit = prefixed(top, "A/cm²" if per_area else "A")
    data = []
    for (index, batch), mean in zip(having, means, strict=True):
        factor = scale / (batch.summary["conditions"]["area_cm2"] if per_area else 1.0)
        colour = ("series-1", "series-5")[index]
        line = _line(mean["voltage"], factor * np.array(mean["current"]), colour, 2.2)
        data.append(line | {"name": plain(batch.name)})
    right = max(mean["figures"]["voc"] for mean in means)
    return {"data": data, "layout": _quadrant(right, scale * top, "J" if per_area else "I", unit)}


def band_colour(band: int) -> str:
    return _BAND_COLOURS[min(band, len(_BAND_COLOURS)) - 1]


def band_label(band: int) -> str:
    return f"{band - 1}–{band} %"


def ranked_curves(screening: Screening, ranked: Sequence[ScreenedCurve], last_rank: int) -> Plot:
    """Fitted curves in the colour of their band. Those that are not chosen are faint."""
    mean, rows = screening.summary["mean_cell"], [each.row for each in ranked]
    voltage, currents = cell_curves(screening.summary, rows)
    scale, unit = prefixed(mean["figures"]["isc"], "A")
    data, labelled, last = [], set(), len(_BAND_COLOURS)
    for each, current in zip(ranked, currents, strict=True):
        band, chosen = each.row["band"], each.row["rank"] <= last_rank
        label = band_label(band) if band < last else f"≥ {last - 1} %"
        line = _line(voltage, scale * np.array(current), band_colour(band), 1.2)
        line |= {"name": label, "legendgroup": label, "legendrank": band}
        line |= {"showlegend": label not in labelled, "opacity": 0.9 if chosen else 0.5}
        data.append(line | _link(each.name, screening.lab_id, each.measurement_id))
        labelled.add(label)
    figures = [row["figures"] for row in rows]
    right, top = (_reach([each[name] for each in figures]) for name in ("voc", "isc"))
    layout = _quadrant(right, scale * top, "I", unit)
    return {"data": [*reversed(data), _mean_line(mean, scale)], "layout": layout}


def deviation_plot(ranked: Sequence[ScreenedCurve], last_rank: int, lab_id: int) -> Plot:
    points: dict[str, Any] = {
        "mode": "markers",
        "x": [each.rank for each in ranked],
        "y": [100 * each.row["deviation"] for each in ranked],
        "marker": {
            "color": [f"var(--{band_colour(each.row['band'])})" for each in ranked],
            "opacity": [1.0 if each.row["rank"] <= last_rank else 0.6 for each in ranked],
            "size": 7,
        },
        "hovertext": [plain(each.name) for each in ranked],
        "hoverinfo": "text+x+y",
        "customdata": [_url(lab_id, each.measurement_id) for each in ranked],
    }
    cut: dict[str, Any] = {
        "type": "line",
        "x0": last_rank + 0.5,
        "x1": last_rank + 0.5,
        "yref": "paper",
    }
    cut |= {"y0": 0, "y1": 1, "line": {"color": "var(--line-strong)", "dash": "dash", "width": 1}}
    layout: Plot = {
        "xaxis": axis(_("Rank"), ""),
        "yaxis": axis(_("Deviation"), "%", rangemode="tozero"),
    }
    return {"data": [points], "layout": layout | {"shapes": [cut], "showlegend": False}}


def plan_curves(plans: Sequence[tuple[str, Mapping[str, Any]]], *, alike: bool = False) -> Plot:
    """Of arrays or strings, with their power points. The first stands out, unless `alike`."""
    top, right = (max(plan[name] for _label, plan in plans) for name in ("isc", "voc"))
    scale, unit = prefixed(top, "A")
    data = []
    for index, (label, plan) in enumerate(plans):
        colour = f"series-{(1, 5, 7, 3, 4, 6, 2)[index % 7]}"
        width = 1.4 if alike or index else 2.4
        line = _line(plan["voltage"], scale * np.array(plan["current"]), colour, width)
        if index and not alike:  # they often lie on the first, which must still show
            line["line"]["dash"] = ("dot", "dash")[index % 2]
        point: dict[str, Any] = {"mode": "markers", "x": [plan["vmp"]], "y": [scale * plan["imp"]]}
        point |= {"marker": {"color": f"var(--{colour})", "size": 7}, "showlegend": False}
        data += [each | {"name": label, "legendgroup": label} for each in (line, point)]
    layout = _quadrant(right, scale * top, "I", unit)
    return {"data": data, "layout": layout | {"showlegend": len(plans) <= 7}}


def _line(voltage: Any, current: Any, colour: str, width: float) -> dict[str, Any]:
    x, y = ([float(f"{value:.6g}") for value in np.asarray(v).tolist()] for v in (voltage, current))
    return {"mode": "lines", "x": x, "y": y, "line": {"color": f"var(--{colour})", "width": width}}


def _mean_line(mean: Mapping[str, Any], scale: float) -> dict[str, Any]:
    line = _line(mean["voltage"], scale * np.array(mean["current"]), "model", 2.4)
    return line | {"name": _("Mean cell")}


def _url(lab_id: int, measurement_id: int) -> str:
    return reverse("measurement", args=[lab_id, measurement_id])


def _link(name: str, lab_id: int, measurement_id: int) -> dict[str, Any]:
    return {"hovertext": plain(name), "hoverinfo": "text", "meta": _url(lab_id, measurement_id)}


def _reach(values: Sequence[float]) -> float:
    """The largest, unless that would squeeze the usual curves into a corner."""
    return float(min(max(values), 2.0 * np.median(values)))


def _quadrant(right: float, top: float, symbol: str, unit: str) -> dict[str, Any]:
    return {
        "xaxis": axis("V", "V", range=[-0.03 * right, 1.05 * right]),
        "yaxis": axis(symbol, unit, range=[-0.05 * top, 1.08 * top]),
        "showlegend": True,
    }
