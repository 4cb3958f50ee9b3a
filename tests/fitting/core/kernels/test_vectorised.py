"""The speed rests on vector instructions, which one stray branch would lose."""

import re

import numpy as np
import pytest
from numba import njit, types

from fitting.core.kernels import distributed, elementary, sweeps, three_diode, two_diode

TABLE, VECTOR, INDEX = types.float64[:, ::1], types.float64[::1], types.int64


@pytest.mark.parametrize("circuit", [two_diode, three_diode, distributed])
def test_a_sweep_divides_several_points_at_once(circuit):
    signature = (TABLE, INDEX, INDEX, VECTOR, types.float64)
    circuit.sweep.compile(signature)
    assert re.search(r"fdiv [a-z ]*<\d+ x double>", circuit.sweep.inspect_llvm(signature))


def test_the_exponential_is_vectorised_and_calls_no_library():
    signature = (TABLE, INDEX, INDEX, INDEX, types.float64, INDEX)
    sweeps.exponentials.compile(signature)
    code = sweeps.exponentials.inspect_llvm(signature)
    assert re.search(r"shl [a-z ]*<\d+ x i64>", code)
    assert not re.search(r"@(llvm\.)?exp(m1)?[.(]", code)


def test_the_exponential_is_exact_to_a_few_units_in_the_last_place():
    expm1 = elementary.expm1
    x = np.concatenate([np.linspace(-700, 700, 20_001), np.geomspace(1e-300, 1, 2000)])
    ours = njit(lambda values: [expm1(value) for value in values])(x)
    assert np.array(ours) == pytest.approx(np.expm1(x), rel=1e-15, abs=0)
