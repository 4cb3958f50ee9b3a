"""The tables and the plot that a cell's page adds against temperature."""

from __future__ import annotations

from typing import Any

import numpy as np

from fitting.core.history import Line, activation_energy, temperature_coefficients
from fitting.core.parameters import PARAMETERS, ZERO_CELSIUS, thermal_voltage
from fitting.core.quantities import with_error
from fitting.figures import FIGURES
from fitting.histories.plots import axis, series_style
from fitting.histories.series import abscissa, figures_of, history
from fitting.models import Measurement

_IDEALITY_OF = {"i01": "n1", "i02": "n2", "i03": "n3"}


def coefficient_table(measurements: list[Measurement]) -> dict[str, Any]:
    lit = [m for m in measurements if m.kind == "light" and abscissa(m, "temperature") is not None]
    found = temperature_coefficients(
        [each.temperature_c for each in lit],
        [each.irradiance_w_m2 for each in lit],
        [figures_of(each) for each in lit],
    )
    rows = []
    for name, line in found.lines.items():
        figure = FIGURES[name]
        percent = 100.0 / line.value if line.value > 0.0 else None
        rows.append(
            {
                "symbol": figure.symbol,
                "value": figure.written(line.value),
                "slope": _slope(line, 1.0 if figure.unit else 100.0, figure.unit or "%") + "/K",
                "relative": _slope(line, percent, "%") + "/K" if percent else "–",
                "count": line.count,
                "curved": line.curved,
            }
        )
    return {"coefficients": rows, "coefficient_notices": found.warnings}


def arrhenius(measurements: list[Measurement]) -> dict[str, Any]:
    data: list[dict[str, Any]] = []
    rows: list[dict[str, Any]] = []
    unit = ""
    for name, ideality in _IDEALITY_OF.items():
        currents = history(measurements, name, "temperature")
        unit = currents.unit
        for label, all_points in currents.series.items():
            points = [point for point in all_points if 0.0 < point.error < point.value]
            celsius = np.array([point.measurement.temperature_c for point in points])
            values = [point.value for point in points]
            if not (line := activation_energy(celsius, values)):
                continue
            fits = [point.measurement.accepted_fit for point in points]
            factors = [fit.parameters[ideality] for fit in fits if fit]
            with_n = activation_energy(celsius, values, factors)
            title = f"{currents.symbol}: {label}"
            style = series_style(len(rows), points) | {
                "color": f"var(--series-{len(rows) % 7 + 1})"
            }
            ends = [float(celsius.min()), float(celsius.max())]
            data += [
                {
                    "name": title,
                    "mode": "markers",
                    "marker": style,
                    "x": (1000 / (celsius + ZERO_CELSIUS)).tolist(),
                    "y": values,
                    "error_y": {"array": [p.error for p in points], "thickness": 1, "width": 0}
                    | {"color": style["color"]},
                    "customdata": [point.measurement.get_absolute_url() for point in points],
                },
                {
                    "mode": "lines",
                    "line": {"color": style["color"], "width": 1},
                    "x": [1000 / (end + ZERO_CELSIUS) for end in ends],
                    "y": [
                        float(np.exp(line.value - line.slope / thermal_voltage(t))) for t in ends
                    ],
                    "showlegend": False,
                    "hoverinfo": "skip",
                },
            ]
            rows.append(
                {
                    "label": title,
                    "energy": _energy(line),
                    "energy_with_n": _energy(with_n),
                    "count": line.count,
                    "curved": line.curved,
                    "doubted": any(point.doubted for point in points),
                }
            )
    symbol = "I0" if unit == PARAMETERS["i01"].unit else "J0"
    layout = {"xaxis": axis("1000/T", "1/K"), "yaxis": axis(symbol, unit, type="log")}
    plot = {"data": data, "layout": layout | {"showlegend": True}}
    return {"activations": rows, "arrhenius_plot": plot if rows else None}


def _energy(line: Line | None) -> str:
    """A current that does not clearly rise with temperature has no activation energy."""
    if line is None or line.slope <= 2.0 * line.slope_error:
        return "–"
    return _slope(line, 1.0, "") + " eV"


def _slope(line: Line, factor: float, unit: str) -> str:
    value, error, shown = with_error(factor * line.slope, factor * line.slope_error, unit)
    return f"{value} ± {error} {shown}".rstrip() if error else f"{value} {shown}".rstrip()
