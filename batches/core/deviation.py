"""How far curves on one even voltage grid are from a reference curve."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fitting.core.kernels.layout import Floats
from fitting.core.simulation import Device

CRITERIA = ("area", "chi-squared")

# Past its own Voc, a cell without series resistance draws a current that overflows when squared.
_LARGEST_CURRENT = 1e30
_BLOCK = 256  # rows that stay in the cache


def currents(devices: Sequence[Device], voltage: Floats) -> Floats:
    """A row for each device."""
    table = np.empty((len(devices), len(voltage)))
    for row, device in enumerate(devices):
        table[row] = device.current(voltage)
    return np.maximum(table, -_LARGEST_CURRENT, out=table)


def area_between(table: Floats, reference: Floats) -> Floats:
    """ΔA/A of each row. A segment in which the curves cross counts as two triangles."""
    if len(table) > _BLOCK:
        blocks = (table[first : first + _BLOCK] for first in range(0, len(table), _BLOCK))
        return np.concatenate([area_between(block, reference) for block in blocks])
    difference = table - reference
    below = difference < 0.0
    size = np.abs(difference, out=difference)
    area = size.sum(axis=1) - 0.5 * (size[:, 0] + size[:, -1])
    rows, columns = np.nonzero(below[:, 1:] != below[:, :-1])
    left, right = size[rows, columns], size[rows, columns + 1]
    area -= np.bincount(rows, left * right / (left + right), len(table))
    return area / np.trapezoid(np.abs(reference))  # type: ignore[no-any-return]


def chi_squared(table: Floats, reference: Floats, iph: float) -> Floats:
    """Appelbaum's ε of each row: the rms difference over the photocurrent."""
    squares = np.square(table - reference)
    mean = (squares.sum(axis=1) - 0.5 * (squares[:, 0] + squares[:, -1])) / (len(reference) - 1)
    return np.sqrt(mean) / iph  # type: ignore[no-any-return]
