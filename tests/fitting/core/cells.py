"""Cells whose figures were computed independently, and curves of them."""

import numpy as np

from fitting.core import Curve, simulate

CELL_A = {"iph": 0.035, "i01": 1e-12, "n1": 1.0, "rs": 1.0, "rp": 1e4}
A_VOLTAGE = np.array([0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7])
A_CURRENT = 1e-3 * np.array(
    [34.997, 34.987, 34.976, 34.966, 34.934, 33.888, 28.852, 12.434, 2.123, -9.872, -23.188,
     -37.524, -52.652]
)  # fmt: skip
SUCKOW = {"iph": 0.032863, "i01": 7.565e-13, "n1": 1.0, "i02": 8.58e-7, "n2": 2.937, "rs": 0.451,
          "rp": 2864.0}  # fmt: skip
THREE = SUCKOW | {"i02": 1e-8, "n2": 2.0, "i03": 1e-8, "n3": 1.5, "rrec": 300.0}
DISTRIBUTED = SUCKOW | {"rs": 0.2, "rdis": 0.7}
BY_MODEL = {
    "one-diode": CELL_A,
    "two-diode": SUCKOW,
    "three-diode": THREE,
    "distributed": DISTRIBUTED,
}


def light(cell=SUCKOW, model="two-diode", *, noise=0.0, seed=0, voltage=None, **conditions):
    voltage = np.linspace(0.0, 0.65, 120) if voltage is None else voltage
    errors = noise * np.random.default_rng(seed).normal(size=len(voltage))
    return Curve(voltage, simulate(voltage, cell, model=model) + errors, **conditions)


def dark(cell=SUCKOW, model="two-diode", *, share=0.0, seed=0, voltage=None, **conditions):
    voltage = np.linspace(0.01, 0.75, 120) if voltage is None else voltage
    errors = share * np.random.default_rng(seed).normal(size=len(voltage))
    current = simulate(voltage, cell | {"iph": 0.0}, model=model)
    return Curve(voltage, current * (1.0 + errors), **conditions)


def suns_voc(cell=SUCKOW):
    voc = np.linspace(0.66, 0.3, 80)
    suns = -simulate(voc, cell | {"iph": 0.0, "rs": 0.0}) / cell["iph"]
    return Curve.from_suns_voc(voc, suns, isc=cell["iph"])


def codes(result_or_curve):
    return {warning.code for warning in result_or_curve.warnings}
