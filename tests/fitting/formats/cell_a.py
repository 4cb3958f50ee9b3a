"""A one-diode cell whose curve and figures were worked out independently, and files of it."""

import numpy as np
from pytest import approx

VOLTS = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.55, 0.6, 0.62, 0.64, 0.66, 0.68, 0.7]
MILLIAMPS = [
    34.997, 34.987, 34.976, 34.966, 34.934, 33.888, 28.852, 12.434, 2.123, -9.872, -23.188,
    -37.524, -52.652,
]  # fmt: skip
V, A = np.array(VOLTS), np.array(MILLIAMPS) / 1000
DOUBTS = {"ambiguous-file", "stated-figures", "skipped-rows", "skipped-curve", "unread-condition"}


def rows(template, order=1, scale=1.0):
    """One line for each point. `j` is in mA/cm² for 2 cm², `n` counts from 1, `t` is in ms."""
    points = list(zip(VOLTS, MILLIAMPS, strict=True))[::order]
    return "".join(
        template.format(
            v=v, mv=round(1000 * v), ma=round(ma * scale, 6), a=round(ma * scale / 1000, 9),
            ua=round(1000 * ma * scale), j=ma * scale / 2, p=round(v * ma * scale, 6), n=n,
            t=20 * n, half=round(ma / 2, 6), noise=1 + 0.001 * (n * 7 % 5),
        )
        + "\n"
        for n, (v, ma) in enumerate(points, start=1)
    )  # fmt: skip


def codes(curve):
    return {warning.code for warning in curve.warnings}


def assert_is_cell_a(curve, scale=1.0, doubts=()):
    order = np.argsort(curve.voltage)
    assert curve.voltage[order] == approx(V)
    assert curve.current[order] == approx(scale * A, rel=1e-4)
    assert codes(curve) & DOUBTS == set(doubts)
