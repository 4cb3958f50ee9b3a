"""Moving a curve to another irradiance and temperature, by IEC 60891 procedure 1."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.optimize import least_squares

from fitting.core import conditions
from fitting.core.curve import Curve
from fitting.core.history import LEAST_TEMPERATURE_SPAN, Floats, temperature_coefficients
from fitting.core.messages import InputError, Notice

_SAFE_CHANGE_OF_LIGHT = 0.3


def translate(
    curve: Curve,
    *,
    alpha: float,
    beta: float,
    rs: float,
    kappa: float = 0.0,
    irradiance_w_m2: float = 1000.0,
    temperature_c: float = 25.0,
) -> Curve:
    """The light curve as it would be at the given irradiance and temperature.

        I₂ = I₁ + Isc·(G₂/G₁ − 1) + α·ΔT        V₂ = V₁ − rs·(I₂ − I₁) − κ·I₂·ΔT + β·ΔT

    `alpha` is in A/K at the new irradiance, `beta` in V/K, `rs` in Ω and `kappa` in Ω/K. Points
    that `curve.used` leaves out are not carried over.
    """
    isc, irradiance = _origin(curve)
    gain = conditions.positive("irradiance_w_m2", irradiance_w_m2) / irradiance - 1
    warming = conditions.temperature(temperature_c) - curve.temperature_c
    shift = isc * gain + conditions.number("alpha", alpha) * warming
    voltage, current = _moved(
        curve.voltage[curve.used],
        curve.current[curve.used],
        shift,
        warming,
        conditions.number("beta", beta),
        conditions.number("rs", rs),
        conditions.number("kappa", kappa),
    )
    far = Notice(
        "far-translation",
        "The irradiance is more than 30 % from the target, where this procedure loses accuracy.",
    )
    return Curve(
        voltage,
        current,
        name=curve.name,
        cell=curve.cell,
        measured_at=curve.measured_at,
        temperature_c=temperature_c,
        irradiance_w_m2=irradiance_w_m2,
        area_cm2=curve.area_cm2,
        cells_in_series=curve.arguments()["cells_in_series"],
        kind="light",
        polarity="as-is",
        warnings=[far] if abs(irradiance / irradiance_w_m2 - 1) > _SAFE_CHANGE_OF_LIGHT else [],
    )


def can_translate(curve: Curve) -> bool:
    try:
        _origin(curve)
    except InputError:
        return False
    return True


def find_corrections(curves: Sequence[Curve]) -> dict[str, float]:
    """Those of `translate`'s coefficients that one device's curves determine, for 1000 W/m².

    `alpha` and `beta` are the slopes of Isc and Voc. `rs` and `kappa` are the values with which
    the translated curves agree best in power. They are not the fitted circuit's: `rs` also stands
    in for the rise of the voltage with the light.
    """
    curves = [curve for curve in curves if can_translate(curve) and curve.figures.pmp]
    if len(curves) < 2:
        return {}
    celsius = np.array([curve.temperature_c for curve in curves])
    isc, light = np.array([_origin(curve) for curve in curves]).T
    slopes = temperature_coefficients(
        list(celsius), list(light), [curve.figures.as_dict() for curve in curves]
    )
    found, unknown = {}, []
    if np.ptp(celsius) >= LEAST_TEMPERATURE_SPAN:
        if not {"isc", "voc"} <= slopes.lines.keys():
            return {}
        found["alpha"] = slopes.lines["isc"].slope * 1000.0 / (slopes.irradiance_w_m2 or 1000.0)
        found["beta"] = slopes.lines["voc"].slope
        unknown.append("kappa")
    if np.ptp(light) > 0.1 * np.median(light):
        unknown.append("rs")
    if not unknown:
        return found

    # Curves far from the others would set the coefficients where the procedure does not hold.
    target = slopes.irradiance_w_m2 or float(np.median(light))
    near = np.abs(light / target - 1) <= _SAFE_CHANGE_OF_LIGHT
    if near.sum() <= len(unknown) + 1 or ("rs" in unknown and np.ptp(light[near]) < 0.1 * target):
        near[:] = True
    warming = ((25.0 if found else celsius) - celsius)[near, None]
    shift = (isc * (target / light - 1))[near, None] + found.get(
        "alpha", 0.0
    ) * target / 1000 * warming
    points = np.array([_resampled(curve) for curve, ok in zip(curves, near, strict=True) if ok])

    def disagreement(values: Floats) -> Floats:
        trial = {"beta": found.get("beta", 0.0), "rs": 0.0, "kappa": 0.0}
        trial |= dict(zip(unknown, values, strict=True))
        voltage, current = _moved(points[:, 0], points[:, 1], shift, warming, **trial)
        power = (voltage * np.maximum(current, 0.0)).max(axis=1)
        return power / power.mean() - 1

    ohms = float(points[:, 0].max() / isc.max())
    scale = [ohms * (1e-4 if name == "kappa" else 1e-2) for name in unknown]
    best = least_squares(disagreement, scale, x_scale=scale).x
    return found | dict(zip(unknown, map(float, best), strict=True))


def _origin(curve: Curve) -> tuple[float, float]:
    if curve.kind != "light":
        raise InputError("Only a light curve can be translated.")
    if not curve.irradiance_w_m2 or "temperature_c" in curve.assumed:
        raise InputError("A curve needs a stated temperature and irradiance to be translated.")
    if not curve.figures.isc:
        raise InputError("A curve must reach Isc to be translated.")
    return curve.figures.isc, curve.irradiance_w_m2


def _moved(
    voltage: Floats,
    current: Floats,
    shift: float | Floats,
    warming: float | Floats,
    beta: float,
    rs: float,
    kappa: float,
) -> tuple[Floats, Floats]:
    moved = current + shift
    return voltage - rs * shift - kappa * moved * warming + beta * warming, moved


def _resampled(curve: Curve) -> tuple[Floats, Floats]:
    """On a grid so fine that the largest sample of the power is its maximum."""
    voltage, first = np.unique(curve.voltage[curve.used], return_index=True)
    grid = np.linspace(max(voltage[0], 0.0), voltage[-1], 400)
    return grid, PchipInterpolator(voltage, curve.current[curve.used][first])(grid)
