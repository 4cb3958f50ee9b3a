"""Suns-Voc data beside a light curve of the same cell."""

from __future__ import annotations

import warnings
from collections.abc import Iterator, Sequence

import numpy as np

from fitting.core.conditions import ONE_SUN
from fitting.core.curve import Curve, require_light_and
from fitting.core.kernels import survey
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity

_SAME_TEMPERATURE = 1.0  # K
_NOTICEABLE_SHARE = 0.1  # of rs


def on_one_scale(curves: Sequence[Curve]) -> list[Curve]:
    """The curves; Suns-Voc data that lack their Isc get that of the first light curve."""
    light = next((curve for curve in curves if curve.kind == "light"), None)
    return [_lit_like(curve, light) if light and lacks_isc(curve) else curve for curve in curves]


def lacks_isc(curve: Curve) -> bool:
    """Whether its currents are only suns, times a guess."""
    return curve.kind == "suns-voc" and "one_sun_isc" in curve.assumed


def _lit_like(suns_voc: Curve, light: Curve) -> Curve:
    suns = (light.irradiance_w_m2 or ONE_SUN) / ONE_SUN
    isc = (light.figures.isc or light._facts[survey.ISC]) / suns
    notice = Notice(
        "isc-borrowed",
        "The Suns-Voc data give no Isc, so the light curve's was taken: {current} at one sun.",
        current=quantity(isc, "A"),
    )
    return suns_voc.replace(one_sun_isc=isc, warnings=(*suns_voc._readers_warnings, notice))


def series_resistance(light: Curve, suns_voc: Curve) -> float:
    """rs = (V_pseudo(Imp) - Vmp)/Imp in Ω, from the two curves' points alone.

    If the curves do not belong together well enough, a `UserWarning` says so.
    """
    rs, doubts = resistance_and_doubts(light, suns_voc)
    for doubt in doubts:
        warnings.warn(doubt.message, stacklevel=2)
    return rs


def resistance_and_doubts(light: Curve, suns_voc: Curve) -> tuple[float, list[Notice]]:
    require_light_and("suns-voc", light, suns_voc)
    figures = light.figures
    if not (figures.isc and figures.imp and figures.vmp):
        raise InputError("The light curve must reach Isc and pass its power point.")
    light, suns_voc = on_one_scale([light, suns_voc])
    voltage, current = suns_voc._points
    # At Imp the junction loses Isc - Imp, as it does at open circuit under that much light.
    lost, usable = figures.isc - figures.imp, current < 0.0
    depth, voltage = np.log(-current[usable] / lost), voltage[usable]
    if not depth.min() <= 0.0 <= depth.max():
        raise InputError(
            "The Suns-Voc data do not reach {current}, the light that matches the power point.",
            current=quantity(lost, "A", 3),
        )
    near = np.argsort(np.abs(depth))[: max(np.count_nonzero(np.abs(depth) < 0.3), 4)]
    pseudo = np.polynomial.polynomial.polyfit(depth[near], voltage[near], min(2, len(near) - 1))[0]
    drop = float(pseudo - figures.vmp)
    return drop / figures.imp, list(_doubts(light, suns_voc, drop))


def _doubts(light: Curve, suns_voc: Curve, drop: float) -> Iterator[Notice]:
    """Any other difference in voltage passes for this drop across rs."""
    if abs(light.temperature_c - suns_voc.temperature_c) > _SAME_TEMPERATURE:
        yield Notice(
            "doubtful-suns-voc-rs",
            "The light and Suns-Voc curves were measured at {first} and {second} °C. Each kelvin "
            "moves the voltage by about 2 mV a cell, which counts as series resistance here.",
            first=f"{light.temperature_c:g}",
            second=f"{suns_voc.temperature_c:g}",
        )
    voc, pseudo_voc = light.figures.voc, suns_voc.replace(one_sun_isc=light.figures.isc).figures.voc
    if drop <= 0.0:
        yield Notice(
            "doubtful-suns-voc-rs",
            "The pseudo curve lies below the light curve. Is it this cell's?",
        )
    elif voc and pseudo_voc and (gap := abs(pseudo_voc - voc)) >= _NOTICEABLE_SHARE * drop:
        yield Notice(
            "doubtful-suns-voc-rs",
            "The light and Suns-Voc curves differ by {gap} at Voc, where they should agree. That "
            "makes Rs uncertain by about {percent} %.",
            gap=quantity(gap, "V", 2),
            percent=f"{100 * gap / drop:.0f}",
        )
