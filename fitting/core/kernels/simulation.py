"""A circuit's current at given voltages."""

from __future__ import annotations

import numpy as np

from fitting.core.kernels.compiler import entry
from fitting.core.kernels.elementary import copy
from fitting.core.kernels.layout import APPLIED, CURRENT, JACOBIAN, Floats, call_circuit

# So many points stay in the first-level cache through all sweeps.
_BLOCK = 256


@entry
def currents(circuit: int, voltage: Floats, p: Floats, vt: float, current: Floats) -> bool:
    """Fill `current`. False, with nothing done, if a voltage is not finite."""
    not_finite = 0
    for k in range(len(voltage)):
        not_finite += not abs(voltage[k]) < np.inf
    if not_finite:
        return False
    work = np.empty((JACOBIAN, _BLOCK + 8))
    for first in range(0, len(voltage), _BLOCK):
        count = min(_BLOCK, len(voltage) - first)
        copy(voltage[first : first + count], work[APPLIED])
        call_circuit(circuit, (work, 0, count, p, vt, 0))
        copy(work[CURRENT, :count], current[first:])
    return True


@entry
def run(circuit: int, work: Floats, p: Floats, vt: float) -> None:
    """Solve a circuit on rows that the caller has filled in."""
    call_circuit(circuit, (work, 0, work.shape[1], p, vt, 0))
