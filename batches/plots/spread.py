"""Box plots, histograms and correlations. They are worked out here, so a page stays small."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from django.urls import reverse
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from batches.quantities import Quantity
from batches.spread import Groups, Spread, known, rank_correlation
from fitting.histories.plots import Plot, axis, plain, prefixed

Column = NDArray[np.float64]
MOST_POINTS, _MOST_OUTLIERS, _MOST_BINS = 1500, 100, 60


def _colour(index: int) -> str:
    return f"var(--series-{(1, 5, 3, 4, 6, 2, 7)[index % 7]})"


def _scaled(quantity: Quantity, values: Column) -> tuple[float, dict[str, Any]]:
    """The factor for the values, and their axis."""
    if quantity.logarithmic:
        return 1.0, axis(quantity.symbol, quantity.unit, type="log")
    scale, unit = 100.0 if quantity.unit == "%" else 1.0, quantity.unit
    if unit not in ("", "%"):
        scale, unit = prefixed(float(np.median(np.abs(values))), unit)
    return scale, axis(quantity.symbol, unit, zeroline=False)


def box_plot(quantity: Quantity, groups: Mapping[str, Column]) -> Plot | None:
    """Quartiles, whiskers to the last value within 1.5 times their distance, and the rest."""
    everything = known(np.concatenate([*groups.values()]))
    if not len(everything):
        return None
    scale, y_axis = _scaled(quantity, everything)
    data: list[dict[str, Any]] = []
    for index, column in enumerate(groups.values()):
        if not len(values := scale * known(column)):
            continue
        spaced = np.log(values) if quantity.logarithmic else values
        low, high = np.percentile(spaced, [25, 75])
        inside = np.abs(spaced - (low + high) / 2) <= 2.0 * (high - low)
        q1, median, q3 = np.percentile(values, [25, 50, 75]).tolist()
        fences = min(values[inside].min(initial=q1), q1), max(values[inside].max(initial=q3), q3)
        box = {"q1": q1, "median": median, "q3": q3, "lowerfence": fences[0]}
        box |= {"upperfence": fences[1], "x": index}
        style = {"marker": {"color": _colour(index), "size": 5}, "hoverinfo": "y"}
        data.append({"type": "box", **{k: [v] for k, v in box.items()}, "width": 0.5, **style})
        outliers = np.sort(values[~inside])
        outliers = outliers[evenly(len(outliers), _MOST_OUTLIERS)].tolist()
        data.append({"mode": "markers", "x": [index] * len(outliers), "y": outliers, **style})
    labels = [f"{plain(name)} ({len(known(column))})" for name, column in groups.items()]
    x_axis = {"tickvals": list(range(len(labels))), "ticktext": labels, "zeroline": False}
    x_axis |= {"range": [-0.6, len(labels) - 0.4], "showgrid": False}
    return {"data": data, "layout": {"xaxis": x_axis, "yaxis": y_axis, "showlegend": False}}


def histogram(quantity: Quantity, groups: Mapping[str, Column]) -> Plot | None:
    everything = known(np.concatenate([*groups.values()]))
    if not len(everything):
        return None
    scale, x_axis = _scaled(quantity, everything)

    def spaced(values: Column) -> Column:
        return np.log10(values) if quantity.logarithmic else scale * values

    if quantity.logarithmic:
        x_axis = axis(f"log₁₀({quantity.symbol} / {quantity.unit or 1})", "", zeroline=False)
    count = int(np.clip(3 * np.sqrt(len(everything)), 8, _MOST_BINS))
    low, high = float(spaced(everything).min()), float(spaced(everything).max())
    margin = max(1e-6 * max(abs(low), abs(high)), 1e-12)  # equal values need bins too
    edges = np.linspace(low - margin, high + margin, count + 1)
    data = [
        {
            "type": "bar",
            "name": plain(name),
            "x": ((edges[:-1] + edges[1:]) / 2).tolist(),
            "y": np.histogram(spaced(known(column)), edges)[0].tolist(),
            "marker": {"color": _colour(index)},
        }
        for index, (name, column) in enumerate(groups.items())
    ]
    layout = {"xaxis": x_axis, "yaxis": axis(_("Curves"), ""), "showlegend": len(groups) > 1}
    # Side by side: bars that overlap mix into a colour of no group.
    return {"data": data, "layout": layout | {"barmode": "group", "bargap": 0.06}}


def scatter_plot(spread: Spread, x: Quantity, y: Quantity, groups: Groups) -> Plot | None:
    """Anomalies are hollow. Of a large batch, they and an even share of the rest are drawn."""
    xs, ys = spread.column(x), spread.column(y)
    both = np.flatnonzero(np.isfinite(xs) & np.isfinite(ys))
    if not len(both):
        return None
    (x_scale, x_axis), (y_scale, y_axis) = _scaled(x, xs[both]), _scaled(y, ys[both])
    odd = both[np.array(spread.anomalous)[both]]
    drawn = np.union1d(both[evenly(len(both), MOST_POINTS)], odd[evenly(len(odd), _MOST_OUTLIERS)])
    measurements = reverse("measurements", args=[spread.batch.lab_id])
    data = []
    for index, (name, members) in enumerate(groups.items()):
        rows = np.intersect1d(members, drawn)
        symbols = ["circle-open" if spread.anomalous[row] else "circle" for row in rows]
        data.append(
            {
                "mode": "markers",
                "name": plain(name),
                "x": (x_scale * xs[rows]).tolist(),
                "y": (y_scale * ys[rows]).tolist(),
                "marker": {
                    "color": _colour(index),
                    "symbol": symbols,
                    "size": 7 - 3 * (len(drawn) > 300),
                },
                "hovertext": [plain(spread.names[row]) for row in rows],
                "hoverinfo": "text+x+y",
                "customdata": [f"{measurements}{spread.measurement_ids[row]}/" for row in rows],
            }
        )
    layout = {"xaxis": x_axis, "yaxis": y_axis, "showlegend": len(groups) > 1}
    return {"data": data, "layout": layout}


def correlations(
    spread: Spread, y: Quantity, others: Sequence[Quantity]
) -> list[tuple[Quantity, float]]:
    """Of one quantity with each other one, the strongest first."""
    ys = spread.column(y)
    found = ((each, rank_correlation(spread.column(each), ys)) for each in others if each != y)
    return sorted(((q, r) for q, r in found if r is not None), key=lambda pair: -abs(pair[1]))


def evenly(count: int, most: int) -> NDArray[np.intp]:
    """Positions from the first to the last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
