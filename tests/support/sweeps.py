"""Fast sweeps of a 244 cm² cell, integrated by SciPy's Radau rather than by the code under test."""

from functools import cache

import numpy as np

from validation import radau

CELL = radau.wafer_cell(np.random.default_rng(0))
PMP, FF = radau.steady_figures(CELL)


@cache
def flash_sweeps(seconds=0.02, charge=1.0):
    cell = CELL | {"q0": charge * CELL["q0"]}
    return radau.wafer_sweeps(cell, seconds, np.random.default_rng(1))


def true_capacitance(voltage):
    return radau.capacitance(CELL, radau.junction(CELL, voltage))


def sweeps_file(curves, *, timed=True):
    """One file, in which the voltage rises and then falls."""
    lines = ["Area (cm2): 244", "Temperature (C): 25", "voltage_V,current_A" + ",time_s" * timed]
    for number, curve in enumerate(curves):
        for voltage, current, time in zip(curve.voltage, curve.current, curve.time, strict=True):
            lines.append(f"{voltage:.9g},{current:.9g}" + f",{time + 0.05 * number:.9g}" * timed)
    return "\n".join(lines).encode()
