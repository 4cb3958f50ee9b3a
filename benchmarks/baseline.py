"""The peer: what a careful physicist writes with NumPy and SciPy, and Suckow's cell to fit."""

from __future__ import annotations

import lmfit
import numpy as np
from scipy.optimize import least_squares

from fitting.core import simulate
from fitting.core.kernels.layout import Floats
from fitting.core.parameters import thermal_voltage

VT = thermal_voltage(25.0)
# Table I of Suckow, Pletzer and Kurz 2012, for 1 cm².
CELL = {"iph": 0.032863, "i01": 7.565e-13, "i02": 8.58e-7, "n2": 2.937, "rs": 0.451, "rp": 2864.0}
START = np.array([0.032856, np.log(1e-12), np.log(5e-6), 3.0, 0.5, np.log(1500.0)])
NOISE = 1e-5  # A


def noisy_curves(count: int, points: int) -> tuple[Floats, Floats]:
    """One voltage grid, and a row of currents for each cell. Beyond the first, the cells vary."""
    random, voltage = np.random.default_rng(0), np.linspace(0.0, 0.64, points)
    spread = {"iph": 0.01, "i01": 0.1, "i02": 0.2, "n2": 0.02, "rs": 0.1, "rp": 0.2}
    cells = [
        {
            name: value * np.exp(spread[name] * random.normal() * bool(k))
            for name, value in CELL.items()
        }
        for k in range(count)
    ]
    exact = np.array([simulate(voltage, cell) for cell in cells])
    return voltage, exact + NOISE * random.normal(size=exact.shape)


def newton_current(x: Floats, voltage: Floats, guess: Floats) -> Floats:
    """Two diodes by Newton's method on all points at once, started from the measured currents."""
    iph, n2, rs = x[0], x[3], x[4]
    i01, i02, gp = np.exp(x[1]), np.exp(x[2]), np.exp(-x[5])
    current = guess
    for _ in range(50):
        u = voltage + current * rs
        first, second = i01 * np.exp(u / VT), i02 * np.exp(u / (n2 * VT))
        excess = iph + i01 + i02 - first - second - u * gp - current
        step = excess / (1.0 + rs * (first / VT + second / (n2 * VT) + gp))
        current = current + step
        if np.abs(step).max() < 1e-12:
            break
    return current


def scipy_fit(voltage: Floats, current: Floats) -> float:
    """The RMSE that `least_squares` reaches from Suckow's start."""
    found = least_squares(
        lambda x: newton_current(x, voltage, current) - current, START, method="lm"
    )
    return float(np.sqrt(np.mean(found.fun**2)))


def lmfit_fit(voltage: Floats, current: Floats) -> float:
    """The same through lmfit, which also gives error bars."""
    start = lmfit.create_params(**{f"x{k}": value for k, value in enumerate(START)})
    found = lmfit.minimize(
        lambda named: newton_current(np.array(named), voltage, current) - current, start
    )
    return float(np.sqrt(np.mean(found.residual**2)))
