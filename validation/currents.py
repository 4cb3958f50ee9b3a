"""Currents against 50-digit arithmetic, which shares no code or method with the kernels."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import mpmath as mp
import numpy as np
from numpy.random import Generator

from fitting.core import simulate
from validation.random_cells import draw_cell

MODELS = ("one-diode", "two-diode", "three-diode", "distributed")


def exact_current(
    voltage: float, cell: Mapping[str, float], temperature_c: float = 25.0, cells: int = 1
) -> float:
    """Bisection on the junction voltage, with Lambert's W for the third diode."""
    with mp.workdps(50):
        p = {name: mp.mpf(value) for name, value in cell.items()}
        kelvin = mp.mpf(temperature_c) + mp.mpf("273.15")
        vt = cells * mp.mpf("1.380649e-23") * kelvin / mp.mpf("1.602176634e-19")

        def current(u: Any) -> Any:
            total = p["iph"] - u / p["rp"]
            for k in "123":
                if i0 := p.get(f"i0{k}"):
                    b, r = p[f"n{k}"] * vt, p["rrec"] if k == "3" else 0
                    if r:
                        total -= b / r * mp.lambertw(i0 * r / b * mp.exp((u + i0 * r) / b)) - i0
                    else:
                        total -= i0 * mp.expm1(u / b)
            return total

        def resistance(i: Any) -> Any:
            g = max(p["iph"] - i, 0) / (p["n1"] * vt)
            theta = mp.sqrt(3 * p.get("rdis", 0) * g / (1 + p["rs"] * g))
            factor = 3 * (theta * mp.coth(theta) - 1) / theta**2 if theta > 1e-12 else 1
            return p["rs"] + p.get("rdis", 0) * factor

        v = mp.mpf(voltage)
        if not (p["rs"] or p.get("rdis")):
            return float(current(v))
        if not (voltage or p["iph"]):
            return 0.0
        low, high = min(v, 0), max(v, 0) + (200 * p["n1"] * vt if p["iph"] else 0)
        for _ in range(130):
            u = (low + high) / 2
            i = current(u)
            low, high = (low, u) if u - v - i * resistance(i) > 0 else (u, high)
        return float(i)


def worst_error(random: Generator, model: str, count: int) -> float:
    """Over random cells and their limits: relative to iph, or to the current if that is larger."""
    worst = 0.0
    for _ in range(count):
        cell, temperature, cells, voc = draw_cell(random, model)
        for name, limit in (
            ("iph", 0.0),
            ("rs", 0.0),
            ("rp", math.inf),
            ("i02", 0.0),
            ("rrec", 0.0),
        ):
            if name in cell and random.random() < (0.4 if name == "iph" else 0.15):
                cell[name] = limit
        shares = [-30.0, -0.5, -1e-9, 0.0, 1e-12, 1e-4, *random.uniform(0.0, 1.1, 4), 1.0, 2.0]
        voltage = voc * np.array([*shares, 40.0 if cell["rs"] else 5.0])
        ours = simulate(
            voltage, cell, model=model, temperature_c=temperature, cells_in_series=cells
        )
        exact = np.array([exact_current(v, cell, temperature, cells) for v in voltage])
        scale = np.maximum(np.abs(exact), max(cell["iph"], 1e-300))
        worst = max(worst, float(np.max(np.abs(ours - exact) / scale)))
    return worst


def report() -> Iterator[str]:
    for model in MODELS:
        worst = worst_error(np.random.default_rng(0), model, 60)
        yield f"{model}: worst error {worst:.1e} in 60 cells"
