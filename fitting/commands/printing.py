"""A fit as text for a terminal. It is plain, so that it starts fast and can be piped or pasted."""

from __future__ import annotations

import math
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fitting.core import Curve, FitResult
from fitting.core.figures import Figures
from fitting.core.handover import strict
from fitting.core.parameters import PARAMETERS
from fitting.core.quantities import quantity, with_error

_WIDTH = 96
_FIGURES = {
    "isc": ("Isc", "A"),
    "jsc": ("Jsc", "A/cm²"),
    "voc": ("Voc", "V"),
    "imp": ("Imp", "A"),
    "vmp": ("Vmp", "V"),
    "pmp": ("Pmp", "W"),
    "ff": ("FF", "%"),
    "efficiency": ("Efficiency", "%"),
}
_ASSUMPTIONS = {
    "temperature_c": "25 °C",
    "units": "V and A",
    "area_cm2": "1 cm²",
    "irradiance_w_m2": "1000 W/m²",
    "time_unit": "time in s",
}


def _ideality(result: FitResult) -> dict[str, Any]:
    curve = result.curves[0]
    names = [name for name in result.components(0.0) if name != "photocurrent"]
    columns = {
        "voltage": curve.voltage,
        "measured": curve.ideality(),
        "model": result.ideality(curve.voltage),
        **{name: result.ideality(curve.voltage, component=name) for name in names},
    }
    return strict({name: values[curve.voltage > 0.0].tolist() for name, values in columns.items()})


EXTRAS: dict[str, Callable[[FitResult], Any]] = {
    "correlation": lambda result: result.correlation,
    "ideality": _ideality,
    "pvlib": lambda result: strict(result.to_pvlib()),
    "spice": lambda result: result.to_spice(),
}


def show(texts: Iterable[Iterable[str]]) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    for index, lines in enumerate(texts):
        # A name from a file must not steer the terminal.
        text = "\n".join("".join(c if c.isprintable() else "?" for c in line) for line in lines)
        if not _can_encode("Ω", encoding):
            text = text.replace("Ω", "Ohm").replace("∞", "inf")
        print("\n" * bool(index) + text.encode(encoding, "replace").decode(encoding))


def _can_encode(text: str, encoding: str) -> bool:
    return text.encode(encoding, "replace").decode(encoding) == text


def describe(file: str, result: FitResult, step: str, extras: Mapping[str, Any]) -> Iterator[str]:
    curve = result.curves[result._leading]
    yield step or file
    for part in result.per_curve:
        yield "  " + _curve_line(part.curve, int(np.count_nonzero(part.used)))
    state = "converged" if result.converged else "NOT CONVERGED"
    yield f"  {result.model}, {result.objective}, {result.optimizer}: {state}."
    yield f"  {result.iterations} iterations. {result.stop_reason}"
    yield f"  RMSE {quantity(result.rmse, 'A')}; objective {result.error:.7g}"
    if result.hysteresis is None or result.hysteresis.explained:
        yield from _table(_parameter_rows(result, curve.area_cm2), "<>><<")
    yield from _table(_figure_rows(_figure_columns(result)), "<" + ">" * 99)
    if result.hysteresis and result.hysteresis.index is not None:
        yield from ("", f"  Hysteresis index {100 * result.hysteresis.index:.3g} %")
    if result.hysteresis and result.hysteresis.capacitance is not None:
        found = with_error(
            result.hysteresis.capacitance, result.hysteresis.stderr["capacitance"], "F"
        )
        yield "  Capacitance at the power point {} ± {} {}".format(*found)
    if result.comparison:
        rows = [
            ["→" * c.chosen, c.model, " ".join(c.free), quantity(c.rmse, "A"), f"{c.bic:.1f}"]
            for c in result.comparison
        ]
        yield from _table([["", "Model", "Free", "RMSE", "ΔBIC"], *rows], "<<<>>")
    yield from _extras(extras)
    for notice in result.warnings:
        yield ""
        yield from textwrap.wrap(
            notice.message, _WIDTH, initial_indent="  Warning: ", subsequent_indent="    "
        )


def _curve_line(curve: Curve, used: int) -> str:
    facts = [
        curve.kind,
        f"{used} of {len(curve)} points" if used < len(curve) else f"{used} points",
    ]
    if "temperature_c" not in curve.assumed:
        facts.append(f"{curve.temperature_c:g} °C")
    if curve.area_cm2 and "area_cm2" not in curve.assumed:
        facts.append(f"{curve.area_cm2:g} cm²")
    assumed = [text for name, text in _ASSUMPTIONS.items() if name in curve.assumed]
    cells = "one cell" if curve.cells_in_series == 1 else f"{curve.cells_in_series} cells"
    (assumed if "cells_in_series" in curve.assumed else facts).append(cells)
    if curve.polarity != "as-is" and curve.kind != "suns-voc":
        facts.append(curve.polarity)
    line = f"{curve.name}: " * bool(curve.name) + ", ".join(facts)
    return line + f"; assumed: {', '.join(assumed)}" * bool(assumed)


def _parameter_rows(result: FitResult, area: float | None) -> list[list[str]]:
    rows = [["Parameter", "Value", "±", "", "Per area" if area else ""]]
    for name, value in result.parameters.items():
        parameter, error = PARAMETERS[name], result.stderr[name]
        number, spread, unit = with_error(value, error, parameter.unit, 5 if error == 0.0 else 3)
        remark = ""
        if area and parameter.area_power and 0.0 < value < math.inf:
            remark = quantity(value * area**parameter.area_power, parameter.area_unit)
        if error == math.inf:
            lower, upper = result.limits.get(name, (None, None))
            remark = "not determined"
            if lower or upper:
                side = "above" if lower else "below"
                remark += f": {side} {quantity(lower or upper or 0.0, parameter.unit, 2)}"
        rows.append([name, number, spread if name in result.free else "fixed", unit, remark])
    return rows


def _figure_columns(result: FitResult) -> dict[str, Figures]:
    curve = result.curves[result._leading]
    if result.hysteresis:
        own = {f"{k + 1} {c.direction}": c.figures for k, c in enumerate(result.curves)}
        return own | {"Average": result.hysteresis.average, "Steady state": result.figures}
    if curve.kind != "light":
        label = "Pseudo" if curve.kind == "suns-voc" else "Estimated"
        return {f"{label}, measured": curve.figures, f"{label}, model": result.figures}
    pseudo = next((p.figures for p in result.per_curve if p.curve.kind == "suns-voc"), Figures())
    return {"Measured": curve.figures, "Model": result.figures, "Pseudo": pseudo}


def _figure_rows(columns: dict[str, Figures]) -> list[list[str]]:
    columns = {title: figures for title, figures in columns.items() if figures != Figures()}
    rows = []
    for name, (symbol, unit) in _FIGURES.items():
        values = [getattr(figures, name) for figures in columns.values()]
        if any(value is not None for value in values):
            scale, digits = (100.0, 4) if unit == "%" else (1.0, 5)
            texts = ("–" if v is None else quantity(scale * v, unit, digits) for v in values)
            rows.append([symbol, *texts])
    return [["", *columns], *rows] if rows else []


def _extras(extras: Mapping[str, Any]) -> Iterator[str]:
    if "suns_voc_rs" in extras:
        yield ""
        yield f"  Rs from the light and Suns-Voc curves: {quantity(extras['suns_voc_rs'], 'Ω')}"
    if correlation := extras.get("correlation"):
        rows = [[name, *(f"{r:.3f}" for r in row.values())] for name, row in correlation.items()]
        yield from _table([["Correlation", *correlation], *rows], "<" + ">" * len(correlation))
    if columns := extras.get("ideality"):
        points = zip(*columns.values(), strict=True)
        rows = [["–" if value is None else f"{value:.4f}" for value in point] for point in points]
        yield from _table([["n(V) at V", *list(columns)[1:]], *rows], ">" * len(columns))
    if arguments := extras.get("pvlib"):
        yield ""
        yield from (f"  {name}={math.inf if v is None else v!r}" for name, v in arguments.items())
    if "spice" in extras:
        yield from ["", *extras["spice"].splitlines()]


def _table(rows: Sequence[Sequence[str]], alignment: str) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if rows:
        yield ""
    for row in rows:
        cells = zip(row, alignment, widths, strict=False)
        yield ("  " + "  ".join(f"{text:{side}{width}}" for text, side, width in cells)).rstrip()
