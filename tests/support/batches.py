"""Batches of known cells, and a string calculation, made with pvlib and SciPy alone."""

import numpy as np
from pvlib.pvsystem import i_from_v, singlediode, v_from_i
from scipy.optimize import brentq, minimize_scalar

from fitting.core import Curve

VT = 8.617333262e-5 * 298.15
USUAL = {"iph": 2.6, "i01": 2e-9, "n1": 1.15, "rs": 0.008, "rp": 30.0}
VOLTAGE = np.linspace(-0.02, 0.66, 80)


def known_cells(count, seed=0, spread=1.0):
    """{name: parameters}. Current, voltage and fill factor vary independently."""
    random = np.random.default_rng(seed)
    sigmas = {"iph": 0.015, "i01": 0.25, "n1": 0.0, "rs": 0.15, "rp": 0.3}
    return {
        f"C{k:03}": {n: v * np.exp(random.normal(0, spread * sigmas[n])) for n, v in USUAL.items()}
        for k in range(count)
    }


def _arguments(cell):
    return cell["iph"], cell["i01"], cell["rs"], cell["rp"], cell["n1"] * VT


def true_current(cell, voltage):
    return i_from_v(voltage, *_arguments(cell))


def true_power(cell):
    return float(singlediode(*_arguments(cell))["p_mp"])


def curve_of(parameters, name="", *, noise=1e-3, seed=0, voltage=VOLTAGE, **conditions):
    current = true_current(USUAL | parameters, voltage)
    current = current + np.random.default_rng(seed).normal(0, noise, len(voltage))
    return Curve(voltage, current, name=name, **conditions)


def curves_of(cells, **more):
    return [curve_of(cell, name, seed=k, **more) for k, (name, cell) in enumerate(cells.items())]


def true_array_power(strings):
    """Of lists of cells in series, which are wired in parallel."""
    columns = [np.array([_arguments(cell) for cell in cells]).T for cells in strings]

    def current(string, voltage):
        return brentq(lambda i: v_from_i(i, *string).sum() - voltage, -50, 1.01 * string[0].max())

    highest = max(v_from_i(0.0, *string).sum() for string in columns)
    best = minimize_scalar(
        lambda voltage: -voltage * sum(current(string, voltage) for string in columns),
        bounds=(0.5 * highest, highest),
    )
    return -best.fun


def true_loss(strings):
    return 1 - true_array_power(strings) / sum(true_power(c) for cells in strings for c in cells)
