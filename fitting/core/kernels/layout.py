"""The arrays and records that kernels share, and the three kinds of plug-in."""

from __future__ import annotations

from typing import Any

import numba
import numpy as np
from numba.core import types
from numpy.typing import NDArray

from fitting.core.kernels.compiler import plug_in_kind

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Record = Any

# A parameter vector, in the order of PARAMETERS. It holds the conductance GP = 1/rp, so that
# "no shunt" is a plain zero. A joint fit appends a photocurrent for each further light level.
IPH, I01, N1, I02, N2, I03, N3, RS, GP, RDIS, RREC, C0, ALPHA, Q0, UH = range(15)
PARAMETER_COUNT = 15
MOST_VARIABLES = 64
MOST_VARIABLES_SQUARED = MOST_VARIABLES * (MOST_VARIABLES + 1)

# Rows of `given`, a column for each parameter. START is NaN where none is given, and a parameter
# is fixed where LOWER equals UPPER.
START, LOWER, UPPER = range(3)

# Rows of `work`, a column for each point. The first four are the data; RAMP is dV/dt.
VOLTAGE, MEASURED, TIME, RAMP = range(4)
WEIGHT = 4  # of a point's current error
APPLIED = 5  # the voltage at which a circuit is solved
CURRENT = 6  # a circuit's answer, and its next warm start
SLOPE = 7  # dI/dV
RESIDUAL = 8  # an objective's answer
FACTOR = 9  # d RESIDUAL / d CURRENT
SPARE = 10  # for anyone, until the next call of another kernel
STATE = 11  # a circuit's own rows
JACOBIAN = STATE + 8  # dI/dp, a row for each parameter
WORK_ROWS = JACOBIAN + PARAMETER_COUNT

# Bits of a circuit's `mode`.
WARM = 1  # CURRENT holds a guess
DERIVATIVES = 2  # fill SLOPE and JACOBIAN too

# One curve of a fit: its columns of `work`, and how its errors count.
PART = np.dtype(
    [
        ("first", np.int64),
        ("end", np.int64),
        ("objective", np.int64),  # a plug-in's address
        ("photocurrent", np.int64),  # the variable that holds its iph; -1 for none
        ("at_open_circuit", np.int64),  # no current flows through rs, as in Suns-Voc
        ("by_interval", np.int64),
        ("relative", np.int64),
        ("vt", np.float64),
        ("floor", np.float64),
        ("voltage_scale", np.float64),
        ("current_scale", np.float64),
        ("ideality_weight", np.float64),
        ("weight", np.float64),
    ]
)

PLAN = np.dtype(
    [
        ("circuit", np.int64),  # plug-ins' addresses
        ("estimator", np.int64),
        ("max_iterations", np.int64),
        ("error_tolerance", np.float64),
        ("step_tolerance", np.float64),
    ]
)

# Why an optimiser stopped.
ERROR_SETTLED, STEP_SETTLED, EXACT, STALLED, ITERATION_LIMIT, NOT_FINITE, NOTHING_FREE = range(7)

MOST_STARTS = 8

_vector, _table = types.float64[::1], types.float64[:, ::1]
_part = numba.from_dtype(PART)

# (work, first, end, parameters, vt, mode): the current at APPLIED.
circuit, call_circuit = plug_in_kind(
    _table, types.int64, types.int64, _vector, types.float64, types.int64
)
# (circuit, work, part, parameters, rows, normal) -> the part's share of the squared objective.
# `rows` names each free variable's row of `work`, or is empty when no derivatives are wanted.
objective, call_objective = plug_in_kind(
    types.int64, _table, _part, _vector, types.int64[::1], _table
)
# (work, part, given, starts) -> how many rows of `starts` it filled, the best first.
estimator, call_estimator = plug_in_kind(_table, _part, _table, _table)
