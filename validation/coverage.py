"""How often value ± 1.96 standard errors holds the true value."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fitting.core import Curve, fit_many, simulate
from fitting.core.kernels.layout import Floats

CELL = {"iph": 0.035, "i01": 8e-13, "i02": 3e-7, "n2": 2.4, "rs": 0.6, "rp": 1500.0}


@dataclass(frozen=True)
class Case:
    voltage: Floats
    lit: bool = True
    current_noise: float = 1e-5
    share_noise: float = 0.0
    voltage_noise: float = 0.0
    objective: str | None = None


_EVEN = np.linspace(0.0, 0.64, 120)
_DENSE_KNEE = np.concatenate([np.linspace(0.0, 0.44, 12), np.linspace(0.45, 0.64, 96)])
_RANDOM = np.sort(np.random.default_rng(0).uniform(-0.05, 0.64, 150))
CASES = {
    "light, even grid": Case(_EVEN),
    "light, 30 points": Case(np.linspace(0.0, 0.64, 30), current_noise=3e-6),
    "light, dense at the knee": Case(_DENSE_KNEE, current_noise=5e-6),
    "light, random grid": Case(_RANDOM),
    "light, noise in voltage too": Case(_EVEN, current_noise=5e-6, voltage_noise=3e-5),
    "light, objective area": Case(_EVEN, objective="area"),
    "light, objective implicit": Case(_EVEN, objective="implicit"),
    "dark, even grid": Case(np.linspace(0.01, 0.7, 100), False, 1e-9, 0.005),
    "dark, logarithmic grid": Case(np.geomspace(0.005, 0.7, 150), False, 1e-9, 0.005),
}


def coverage(case: Case, trials: int) -> tuple[dict[str, float], float]:
    """Each parameter's coverage, and the share of these good fits that carry a warning."""
    random, cell = np.random.default_rng(1), CELL | {"iph": CELL["iph"] * case.lit}
    curves = []
    for _ in range(trials):
        jitter, noise = random.normal(size=(2, len(case.voltage)))
        exact = simulate(case.voltage + case.voltage_noise * jitter, cell)
        current = exact + np.hypot(case.current_noise, case.share_noise * exact) * noise
        curves.append(Curve(case.voltage, current))
    results = fit_many(curves, objective=case.objective)
    covered = {
        name: float(
            np.mean(
                [abs(r.parameters[name] - cell[name]) <= 1.96 * r.stderr[name] for r in results]
            )
        )
        for name in results[0].free
    }
    return covered, float(np.mean([bool(result.warnings) for result in results]))


def report() -> Iterator[str]:
    for name, case in CASES.items():
        covered, warned = coverage(case, 1000)
        low, high = 100 * min(covered.values()), 100 * max(covered.values())
        yield f"{name}: {low:.1f} to {high:.1f} % of 1,000 trials; {100 * warned:.1f} % warned"
