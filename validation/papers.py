"""The benchmark cell of Hevisov et al. (2022), and the cells of Garrido-Alzar (1996)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fitting.core import Curve, FitResult, fit, simulate
from fitting.core.simulation import Device

HEVISOV = {
    "iph": 9.37,
    "i01": 1.41e-8,
    "n1": 1.62,
    "i02": 4.25e-7,
    "n2": 1.6,
    "rs": 0.0035,
    "rp": 97.3,
}
HEVISOV_RMSE = 1.28e-6
HEVISOV_ITERATIONS = {"de": 700, "ijade": 200, "pso": 3400}
_BOUNDS = {
    "iph": (9, 10),
    "i01": (0, 1e-6),
    "i02": (0, 1e-6),
    "n1": (1, 2),
    "n2": (1, 2),
    "rs": (0, 0.5),
    "rp": (0, 1000),
}

# The rows that agree with the paper's own Voc: cm², then JL, J01 and J02 in A/cm², n2, Rs, Rp.
GARRIDO = {
    "SC1": (2.0, 30.736e-3, 1.235e-11, 5.744e-7, 2.138, 0.145088, 35403.80),
    "SC3": (24.0, 30.737e-3, 0.548e-12, 2.608e-8, 1.801, 0.001942, 2441.25),
    "SC1, 5 suns": (2.0, 153.784e-3, 2.769e-12, 1.214e-6, 2.344, 0.045890, 30088.0),
    "SC1, 10 suns": (2.0, 307.814e-3, 1.740e-12, 0.866e-6, 2.205, 0.022608, 4086.30),
}
GARRIDO_CELSIUS = 298.0 - 273.15


def fit_hevisov(optimizer: str, seed: int = 0) -> FitResult:
    """In the paper's bounds, with its 120 members, on 100 points from 0 V to Voc."""
    voltage = np.linspace(0.0, 0.694, 100)
    curve = Curve(voltage, simulate(voltage, HEVISOV))
    return fit(
        curve, objective="rmse", optimizer=optimizer, free=["n1"], bounds=_BOUNDS,
        population=120, seed=seed, history=True,
    )  # fmt: skip


def garrido_cell(row: str) -> dict[str, float]:
    area, jl, j01, j02, n2, rs, rp = GARRIDO[row]
    return {"iph": area * jl, "i01": area * j01, "i02": area * j02, "n2": n2, "rs": rs, "rp": rp}


def five_point_error(row: str) -> float:
    cell = garrido_cell(row)
    device = Device.of(cell, temperature_c=GARRIDO_CELSIUS)
    voltage = np.linspace(0.0, 1.01 * (device.figures().voc or 0.0), 100)
    curve = Curve(voltage, device.current(voltage), temperature_c=GARRIDO_CELSIUS)
    found = fit(curve, optimizer="five-point").parameters
    return max(abs(found[name] / value - 1.0) for name, value in cell.items())


def report() -> Iterator[str]:
    for optimizer, theirs in HEVISOV_ITERATIONS.items():
        results = [fit_hevisov(optimizer, seed) for seed in range(10)]
        needed = [
            int(np.argmax(np.less_equal(r.history, HEVISOV_RMSE))) + 1
            for r in results
            if r.rmse <= HEVISOV_RMSE
        ]
        yield (
            f"Hevisov, {optimizer}: {len(needed)} of 10 seeds reach {HEVISOV_RMSE} A, after a "
            f"median of {np.median(needed):.0f} iterations (paper: {theirs}); worst final RMSE "
            f"{max(result.rmse for result in results):.1e} A"
        )
    for row in GARRIDO:
        yield f"Garrido-Alzar, {row}: worst relative error {five_point_error(row):.1e}"
