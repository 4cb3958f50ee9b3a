"""Fast sweeps simulated with SciPy's Radau, so that our own integrator never checks itself."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

from fitting.core import Curve
from fitting.core.kernels.layout import Floats

VT = 1.380649e-23 * 298.15 / 1.602176634e-19
Cell = dict[str, float]


def steady(cell: Cell, u: float) -> float:
    diodes = sum(cell[f"i0{k}"] * math.expm1(u / (cell[f"n{k}"] * VT)) for k in "12")
    return cell["iph"] - diodes - u / cell["rp"]


def capacitance(cell: Cell, u: float) -> float:
    if "c0" in cell:
        return cell["c0"] * math.exp(cell["a"] * u / VT) * (1.0 + cell["a"] * u / VT)
    excess = math.exp((u - cell["uh"]) / VT)
    # The depletion layer's share is no part of either law, but every real cell has it.
    return cell["q0"] * excess / (2.0 * VT * math.sqrt(1.0 + excess)) + cell["depletion"]


def junction(cell: Cell, voltage: float) -> float:
    return float(
        brentq(lambda u: u - voltage - cell["rs"] * steady(cell, u), -2.0, 1.5, xtol=1e-15)
    )


def steady_figures(cell: Cell) -> tuple[float, float]:
    """Pmp and the fill factor."""
    voc = brentq(lambda u: steady(cell, u), 0.0, 1.5, xtol=1e-15)
    best = minimize_scalar(
        lambda u: -(u - cell["rs"] * steady(cell, u)) * steady(cell, u),
        bounds=(0.0, voc),
        options={"xatol": 1e-10},
    )
    return -best.fun, -best.fun / (voc * steady(cell, junction(cell, 0.0)))


def sweep(
    cell: Cell, ramp: Callable[[float], float], time: Floats, first_current: float | None = None
) -> Floats:
    """The current at each time. It starts from the steady state unless told otherwise."""

    def rate(t: float, state: Floats) -> list[float]:
        u = min(state[0], 1.5)
        return [(steady(cell, u) - (u - ramp(t)) / cell["rs"]) / capacitance(cell, max(u, 0.0))]

    start = ramp(0.0)
    u = junction(cell, start) if first_current is None else start + cell["rs"] * first_current
    solution = solve_ivp(rate, (0.0, time[-1]), [u], "Radau", time, rtol=1e-10, atol=1e-12)
    return (solution.y[0] - [ramp(t) for t in time]) / cell["rs"]  # type: ignore[no-any-return]


def papers_cell(random: Generator) -> Cell:
    """From the ranges of Hevisov et al., section 4.2.1."""
    ranges = {
        "iph": (9.0, 10.0),
        "i01": (1e-12, 1e-10),
        "n1": (1.0, 1.4),
        "i02": (1e-8, 1e-6),
        "n2": (1.6, 2.0),
        "rs": (0.001, 0.01),
        "rp": (1.0, 20.0),
        "c0": (1e-10, 1e-9),
    }
    return {name: random.uniform(*limits) for name, limits in ranges.items()} | {"a": 0.5}


def papers_sweeps(cell: Cell) -> list[Curve]:
    """5 ms at ±160 V/s, with the paper's arbitrary first currents."""
    time = np.linspace(0.0, 5e-3, 100)
    up = sweep(cell, lambda t: 160.0 * t, time, cell["iph"])
    down = sweep(cell, lambda t: 0.8 - 160.0 * t, time, up[-1])
    return [
        Curve(voltage, current, time=time, temperature_c=25.0)
        for voltage, current in ((160.0 * time, up), (0.8 - 160.0 * time, down))
    ]


def wafer_cell(random: Generator) -> Cell:
    """A 244 cm² heterojunction cell, whose base stores Δn from Δn·(Δn + N) = ni²·exp(u/Vt)."""
    area, thickness, ni = 244.0, random.uniform(0.013, 0.018), 8.3e9
    doping, voc = random.uniform(1e15, 5e15), random.uniform(0.725, 0.745)
    iph = area * random.uniform(0.037, 0.04)
    return {
        "iph": iph,
        "i01": 0.9 * iph * math.exp(-voc / VT),
        "n1": 1.0,
        "i02": 0.1 * iph * math.exp(-voc / (2.0 * VT)),
        "n2": 2.0,
        "rs": random.uniform(0.5, 1.0) / area,
        "rp": random.uniform(5e3, 5e4) / area,
        "q0": 1.602176634e-19 * area * thickness * doping / 2.0,
        "uh": VT * math.log(doping**2 / (4.0 * ni**2)),
        "depletion": 2e-8 * area,
    }


def wafer_sweeps(cell: Cell, seconds: float, random: Generator, noise: float = 2e-3) -> list[Curve]:
    """From 0 to 0.76 V and back, 100 points each way."""
    time, curves = np.linspace(0.0, seconds, 100), []
    for start, rate in ((0.0, 0.76 / seconds), (0.76, -0.76 / seconds)):
        current = sweep(cell, lambda t, start=start, rate=rate: start + rate * t, time)  # type: ignore[misc]
        current += noise * random.normal(size=len(time))
        curves.append(
            Curve(start + rate * time, current, time=time, temperature_c=25.0, area_cm2=244)
        )
    return curves
