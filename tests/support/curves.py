"""Curves of a known cell, made with pvlib rather than with the code under test."""

import numpy as np

from fitting.core import Curve

# At 25 °C: Isc 34.9965 mA, Voc 0.623734 V, Pmp 17.0497 mW, FF 0.78108.
CELL_A = {"iph": 0.035, "i01": 1e-12, "n1": 1.0, "rs": 1.0, "rp": 1e4}


def cell_a_points(*, seed=0, noise=2e-6, celsius=25.0, **changes):
    from pvlib.pvsystem import i_from_v

    p = CELL_A | changes
    voltage = np.linspace(-0.05, 0.68, 74)
    vt = 8.617333262e-5 * (celsius + 273.15)
    current = i_from_v(voltage, p["iph"], p["i01"], p["rs"], p["rp"], p["n1"] * vt)
    return voltage, current + np.random.default_rng(seed).normal(0.0, noise, len(voltage))


def cell_a(*, seed=0, parameters=None, **conditions):
    return Curve(*cell_a_points(seed=seed, **(parameters or {})), **conditions)


def cell_a_file(**changes):
    """The bytes of a plain two-column file."""
    rows = (f"{v:.4f},{i:.9g}" for v, i in zip(*cell_a_points(**changes), strict=True))
    return "\n".join(["voltage_V,current_A", *rows]).encode()
