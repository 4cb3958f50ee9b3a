"""A result in the terms of other tools: JSON, pvlib and SPICE."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

from fitting.core.messages import InputError

if TYPE_CHECKING:
    from fitting.core.result import FitResult


def strict(value: Any) -> Any:
    """`value` with None for infinity and NaN, which JSON lacks."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [strict(item) for item in value]
    return value


def as_dict(result: FitResult) -> dict[str, Any]:
    curve = result.curves[result._leading]
    record = {
        "name": curve.name,
        "kind": curve.kind,
        "measured": curve.figures.as_dict(),
        "figures": result.figures.as_dict(),
        "parameters": result.parameters,
        "stderr": result.stderr,
        "rmse": result.rmse,
        "error": result.error,
        "converged": result.converged,
        "warnings": [{"code": w.code, "message": w.message} for w in result.warnings],
        "model": result.model,
        "objective": result.objective,
        "optimizer": result.optimizer,
        "free": result.free,
        "limits": result.limits,
        "correlation": result.correlation,
        "iterations": result.iterations,
        "stop_reason": result.stop_reason.code,
        "temperature_c": curve.temperature_c,
        "area_cm2": curve.area_cm2,
        "cells_in_series": curve.cells_in_series,
        "polarity": curve.polarity,
        "assumed": sorted(curve.assumed),
    }
    if len(result.curves) > 1:
        record["per_curve"] = [
            {
                "name": part.curve.name,
                "kind": part.curve.kind,
                "iph": part.iph,
                "rmse": part.rmse,
                "measured": part.curve.figures.as_dict(),
                "figures": part.figures.as_dict(),
            }
            for part in result.per_curve
        ]
    if result.comparison:
        record["comparison"] = [candidate.as_dict() for candidate in result.comparison]
    if result.hysteresis:
        record["hysteresis"] = result.hysteresis.as_dict()
    if result.history:
        record["history"] = result.history
    return strict(record)  # type: ignore[no-any-return]


def pvlib_arguments(result: FitResult) -> dict[str, float]:
    vt, p = result._device(result._leading).vt, result.parameters
    if any(p.get(name) for name in ("i02", "i03", "rdis")):
        raise InputError('pvlib knows one diode only. Fit with model="one-diode".')
    return {
        "photocurrent": p["iph"],
        "saturation_current": p["i01"],
        "resistance_series": p["rs"],
        "resistance_shunt": p["rp"],
        "nNsVth": p["n1"] * vt,
    }


def spice_subcircuit(result: FitResult, name: str) -> str:
    vt, p = result._device(result._leading).vt, result.parameters
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
        raise InputError(
            '"{name}" is no SPICE name: start with a letter, and use letters, digits and "_".',
            name=name,
        )
    if p.get("rdis"):
        raise InputError(
            "SPICE has no element for a distributed series resistance. Fit another model."
        )
    curve = result.curves[result._leading]
    junction = "junction" if p["rs"] else "plus"
    lines = [
        f"* {result.model} fit by IV Portal, valid at {curve.temperature_c:g} degC",
        f".subckt {name} plus minus",
    ]
    if p["iph"]:
        lines.append(f"Iph minus {junction} DC {p['iph']:.12g}")
    for k in "123":
        if not p.get(f"i0{k}"):
            continue
        anode = junction
        if k == "3" and p["rrec"]:
            anode = "limited"
            lines.append(f"Rrec {junction} {anode} {p['rrec']:.12g}")
        # SPICE's own diode bends its reverse branch and has a least IS, so write the law out.
        exponent = f"V({anode},minus)/{p[f'n{k}'] * vt:.12g}"
        amplitude = p[f"i0{k}"]
        lines.append(
            f"B{k} {anode} minus I=exp({exponent}+({math.log(amplitude):.15g}))-{amplitude:.12g}"
        )
    if p["rp"] < math.inf:
        lines.append(f"Rp {junction} minus {p['rp']:.12g}")
    if p["rs"]:
        lines.append(f"Rs {junction} plus {p['rs']:.12g}")
    return "\n".join([*lines, f".ends {name}", ""])
