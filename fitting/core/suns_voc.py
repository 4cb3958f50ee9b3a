"""Suns-Voc data beside a light curve of the same cell."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fitting.core.conditions import ONE_SUN
from fitting.core.curve import Curve, require_light_and
from fitting.core.kernels import survey
from fitting.core.messages import InputError, Notice
from fitting.core.quantities import quantity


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
    """rs = (V_pseudo(Imp) - Vmp)/Imp in Ω, from the two curves' points alone."""
    require_light_and("suns-voc", light, suns_voc)
    figures = light.figures
    if not (figures.isc and figures.imp and figures.vmp):
        raise InputError("The light curve must reach Isc and pass its power point.")
    voltage, current = on_one_scale([light, suns_voc])[1]._points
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
    return float((pseudo - figures.vmp) / figures.imp)
