"""Simulated cells and modules, drawn as widely as labs meet them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from fitting.core import Curve
from fitting.core.kernels.layout import Floats
from fitting.core.parameters import thermal_voltage
from fitting.core.simulation import Device


@dataclass(frozen=True)
class Sample:
    curve: Curve
    truth: dict[str, float]
    exact: Floats  # the current without noise


def log_uniform(random: Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def draw_cell(random: Generator, model: str) -> tuple[dict[str, float], float, int, float]:
    """Parameters, temperature, cells in series and Voc."""
    area, temperature = log_uniform(random, 0.04, 440.0), random.uniform(5.0, 70.0)
    cells = 1 if random.random() < 0.6 else int(random.integers(2, 73))
    vt, voc = thermal_voltage(temperature, cells), cells * random.uniform(0.5, 1.2)
    iph = area * random.uniform(0.012, 0.043)
    n1 = random.uniform(1.0, 2.2) if model == "one-diode" else 1.0
    n2 = 2.0 if model == "three-diode" else random.uniform(1.5, 4.0)
    second = 0.0 if model == "one-diode" else log_uniform(random, 0.003, 0.7)  # its share at Voc
    cell = {
        "iph": iph,
        "i01": iph * (1.0 - second) / math.expm1(voc / (n1 * vt)),
        "n1": n1,
        "rs": voc / iph * log_uniform(random, 0.002, 0.25),
        "rp": voc / iph * log_uniform(random, 2.0, 20_000.0),
    }
    if second:
        cell |= {"i02": iph * second / math.expm1(voc / (n2 * vt)), "n2": n2}
    if model == "distributed":
        cell["rdis"] = voc / iph * log_uniform(random, 0.005, 0.15)
    if model == "three-diode":
        n3, knee = random.uniform(1.2, 3.5), voc * random.uniform(0.3, 0.75)
        rrec = voc / iph * log_uniform(random, 2.0, 500.0)
        cell |= {"i03": n3 * vt / rrec * math.exp(-knee / (n3 * vt)), "n3": n3, "rrec": rrec}
    return cell, temperature, cells, voc


def light(random: Generator, model: str = "two-diode") -> Sample:
    """30 to 600 points, with noise of up to 0.5 % of Isc."""
    cell, temperature, cells, _ = draw_cell(random, model)
    device = Device.of(cell, model, temperature, cells)
    figures = device.figures()
    assert figures.voc and figures.isc
    span = random.choice([0.0, -0.1, -0.3]), random.uniform(1.0, 1.1)
    voltage = figures.voc * np.linspace(*span, round(log_uniform(random, 30, 600)))
    exact = device.current(voltage)
    noise = figures.isc * log_uniform(random, 2e-5, 5e-3) * random.normal(size=len(voltage))
    curve = Curve(voltage, exact + noise, temperature_c=temperature, cells_in_series=cells)
    return Sample(curve, cell, exact)


def dark(random: Generator, model: str = "two-diode") -> Sample:
    """Noise of up to 2 % of each reading; half the curves also have a floor of noise."""
    cell, temperature, cells, voc = draw_cell(random, model)
    iph, cell["iph"] = cell["iph"], 0.0
    span = (
        random.choice([0.0, 0.005, 0.05, 0.3, -0.4]) * voc,
        voc + cell["rs"] * iph * random.uniform(0, 2),
    )
    voltage = np.linspace(*span, round(log_uniform(random, 30, 600)))
    exact = Device.of(cell, model, temperature, cells).current(voltage)
    noise = exact * log_uniform(random, 5e-4, 2e-2) * random.normal(size=len(voltage))
    if random.random() < 0.5:
        noise += iph * log_uniform(random, 1e-9, 1e-4) * random.normal(size=len(voltage))
    curve = Curve(voltage, exact + noise, temperature_c=temperature, cells_in_series=cells)
    return Sample(curve, cell, exact)
