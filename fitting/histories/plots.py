"""Plotly's data and layout for a cell's plots. static/js/plots.js styles and draws them."""

from __future__ import annotations

import html
import statistics
import textwrap
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.utils import timezone
from django.utils.translation import gettext as _

from fitting.core import Curve
from fitting.core.quantities import with_error
from fitting.histories.series import History, Point, abscissa
from fitting.models import Event, Measurement
from fitting.wording import conditions
from ivportal.web.templatetags.pages import when

Plot = dict[str, Any]

_MOST_POINTS_OF_A_CURVE = 400
_LEAST_SPAN = timedelta(minutes=5)  # of a date axis, which would else count milliseconds
_COLOUR_OF_KIND = {"light": "measured", "dark": "dark-curve", "suns-voc": "suns-voc"}
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down")


def plain(text: object) -> str:
    """Plotly reads markup in labels, so whatever a user has typed goes through this."""
    return html.escape(str(text), quote=False)


def prefixed(typical: float, unit: str) -> tuple[float, str]:
    """The factor and the unit in which values of this size read best: (1000, "mA")."""
    number, _error, shown = with_error(abs(typical), 0.0, unit)
    if shown == unit:
        return 1.0, unit
    return 10.0 ** round(np.log10(float(number) / abs(typical))), shown


def axis(symbol: str, unit: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": f"{symbol} ({unit})" if unit else symbol}, **more}


def series_style(index: int, points: Sequence[Point]) -> dict[str, Any]:
    """The series' colour and marker, which is hollow where there is a warning."""
    colour = "model" if points[0].steady else _COLOUR_OF_KIND[points[0].measurement.kind]
    symbol = _SYMBOLS[index % len(_SYMBOLS)]
    symbols = [symbol + "-open" * point.doubted for point in points]
    return {"color": f"var(--{colour})", "size": 7, "symbol": symbols}


def history_plot(history: History, against: str, events: Sequence[Event]) -> Plot | None:
    if not history.points:
        return None
    sizes = [abs(point.value) for point in history.points]
    logarithmic = history.logarithmic and max(sizes) > 10.0 * min(sizes)
    unit = history.unit
    scale, unit = (1.0, unit) if logarithmic else prefixed(statistics.median(sizes), unit)

    def trace(points: list[Point], name: str, marker: dict[str, Any]) -> dict[str, Any]:
        return {
            "name": name,
            "mode": "markers",
            "marker": marker,
            "x": [_coordinate(abscissa(point.measurement, against)) for point in points],
            "y": [scale * point.value for point in points],
            "hovertext": [_described(point, history) for point in points],
            "hoverinfo": "text",
            "customdata": [point.measurement.get_absolute_url() for point in points],
        }

    data = []
    for index, (label, points) in enumerate(history.series.items()):
        style = series_style(index, points)
        bars = {"array": [scale * p.error for p in points], "thickness": 1, "width": 0}
        data.append(trace(points, label, style) | {"error_y": bars | {"color": style["color"]}})
    if changed := [point for point in history.points if point.changed]:
        ring = {"symbol": "circle-open", "size": 17, "color": "var(--marked)", "line": {"width": 2}}
        data.append(trace(changed, _("Change beyond the scatter"), ring))
    layout: dict[str, Any] = {
        "xaxis": {
            "date": {"type": "date", "tickformatstops": _DATE_FORMATS, "nticks": 7},
            "temperature": axis(_("Temperature"), "°C", zeroline=False),
            "irradiance": axis(_("Irradiance"), "W/m²"),
        }[against],
        "yaxis": axis(history.symbol, unit, type="log" if logarithmic else "linear"),
        "showlegend": True,
    }
    if against == "date":
        layout |= _timeline(events)
        moments = [point.measurement.measured_at for point in history.points]
        if not events and max(moments) - min(moments) < _LEAST_SPAN:
            ends = min(moments) - _LEAST_SPAN, max(moments) + _LEAST_SPAN
            layout["xaxis"]["range"] = [_coordinate(end) for end in ends]
    return {"data": data, "layout": layout}


def beside(main: Plot, other: Plot) -> Plot:
    """`other` in a panel of its own, below `main` and on the same horizontal axis."""
    layout = main["layout"]
    # The first is its series. A ring that may follow is explained once in the legend.
    rings = {trace["name"] for trace in main["data"]}
    below = [t | {"yaxis": "y2", "showlegend": t["name"] not in rings} for t in other["data"]]
    below[0]["marker"] |= {"color": "var(--series-4)"}
    below[0]["error_y"] |= {"color": "var(--series-4)"}
    axes = {
        "xaxis": layout["xaxis"] | {"anchor": "y2"},
        "yaxis": layout["yaxis"] | {"domain": [0.45, 1]},
        "yaxis2": other["layout"]["yaxis"] | {"domain": [0, 0.39]},
    }
    return {"data": [*main["data"], *below], "layout": layout | axes}


def curves_plot(curves: Sequence[tuple[Measurement, Curve]], order: str) -> Plot | None:
    """Curves of one kind in rising `order`. The last is in full colour, and earlier ones fade."""
    if not curves:
        return None
    kind = curves[0][1].kind
    lit = kind == "light"
    per_area = all(curve.area_cm2 for _m, curve in curves)
    divisors = [(curve.area_cm2 or 1.0) if per_area else 1.0 for _m, curve in curves]
    top = max(
        (curve.figures.isc or np.abs(curve.current).max()) / divisor
        for (_m, curve), divisor in zip(curves, divisors, strict=True)
    )
    unit = "A/cm²" if per_area else "A"
    scale, unit = prefixed(top, unit) if lit else (1.0, unit)
    colour = _COLOUR_OF_KIND[kind]
    data = []
    for age, ((measurement, curve), divisor) in enumerate(zip(curves, divisors, strict=True), 1):
        line = curve_line(measurement, curve, scale / divisor, colour, magnitude=not lit)
        line["line"]["width"] = 2.2 if age == len(curves) else 1.3
        line |= {"name": _place(measurement, order), "showlegend": age in (1, len(curves))}
        data.append(line | {"opacity": 0.4 + 0.6 * (age / len(curves)) ** 2})
    symbol = "J" if per_area else "I"
    layout = {"xaxis": axis("V", "V"), "showlegend": len(curves) > 1}
    if lit:
        layout |= power_quadrant([curve for _m, curve in curves], symbol, unit, scale * top)
    else:
        layout["yaxis"] = axis(f"|{symbol}|", unit, type="log")
    return {"data": data, "layout": layout}


def _place(measurement: Measurement, order: str) -> str:
    value = abscissa(measurement, order)
    if isinstance(value, datetime):
        return when(value)
    return f"{value:.4g} {'°C' if order == 'temperature' else 'W/m²'}"


def power_quadrant(curves: Sequence[Curve], symbol: str, unit: str, top: float) -> dict[str, Any]:
    right = max(curve.figures.voc or float(curve.voltage.max()) for curve in curves)
    return {
        "xaxis": axis("V", "V", range=[-0.03 * right, 1.05 * right]),
        "yaxis": axis(symbol, unit, range=[-0.05 * top, 1.08 * top]),
    }


def curve_line(
    measurement: Measurement, curve: Curve, scale: float, colour: str, *, magnitude: bool = False
) -> dict[str, Any]:
    order = np.argsort(curve.voltage, kind="stable")
    order = order[curve.used[order]]
    order = order[np.unique(np.linspace(0, len(order) - 1, _MOST_POINTS_OF_A_CURVE).astype(int))]
    current = scale * curve.current[order]
    return {
        "mode": "lines",
        "x": curve.voltage[order].tolist(),
        "y": (np.abs(current) if magnitude else current).tolist(),
        "line": {"color": f"var(--{colour})", "width": 1.3},
        "hovertext": _conditions(measurement),
        "hoverinfo": "text",
        "meta": measurement.get_absolute_url(),
    }


# Digits only, so that the axis needs no translation.
_DATE_FORMATS = [
    {"dtickrange": [None, 59_999], "value": "%H:%M:%S\n%Y-%m-%d"},
    {"dtickrange": [60_000, 86_399_999], "value": "%H:%M\n%Y-%m-%d"},
    {"dtickrange": [86_400_000, None], "value": "%Y-%m-%d"},
]


def _timeline(events: Sequence[Event]) -> dict[str, Any]:
    shapes, annotations = [], []
    for event in events:
        moment = _coordinate(event.happened_at)
        dash = "dash" if event.kind == Event.Kind.TREATMENT else "dot"
        line = {"color": "var(--previous)", "width": 1, "dash": dash}
        shapes.append(
            {"type": "line", "x0": moment, "x1": moment, "yref": "paper", "y0": 0, "y1": 1}
            | {"line": line}
        )
        words = " ".join(event.text.split())
        annotations.append(
            {
                "x": moment,
                "y": 0.5,
                "yref": "paper",
                "xanchor": "right",
                "textangle": -90,
                "showarrow": False,
                "font": {"size": 11},
                "text": plain(words if len(words) <= 32 else words[:31] + "…"),
                "hovertext": "<br>".join(map(plain, textwrap.wrap(words, 50, max_lines=8))),
            }
        )
    return {"shapes": shapes, "annotations": annotations}


def _coordinate(value: datetime | float | None) -> str | float | None:
    if isinstance(value, datetime):
        return timezone.localtime(value).strftime("%Y-%m-%d %H:%M:%S")
    return value


def _conditions(measurement: Measurement) -> str:
    return (
        f"{plain(measurement.name)}<br>{when(measurement.measured_at)}, {conditions(measurement)}"
    )


def _described(point: Point, history: History) -> str:
    value, error, unit = with_error(point.value, point.error, history.unit)
    number = f"{value} ± {error}" if error else value
    return f"{history.symbol} = {number} {unit}<br>{_conditions(point.measurement)}"
