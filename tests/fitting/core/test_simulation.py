import math
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.pvsystem import i_from_v
from pytest import approx

from fitting.core import InputError, simulate
from fitting.core.simulation import Device
from tests.fitting.core.cells import A_CURRENT, A_VOLTAGE, BY_MODEL, CELL_A, SUCKOW
from validation import currents, papers


def figures(cell, model="one-diode", **conditions):
    return Device.of(cell, model, **conditions).figures()


@pytest.mark.parametrize("model", currents.MODELS)
def test_currents_agree_with_fifty_digit_arithmetic(model):
    assert currents.worst_error(np.random.default_rng(5), model, 6) < 1e-12


@pytest.mark.parametrize("model", currents.MODELS)
@pytest.mark.parametrize("change", [{}, {"rs": 1e-9}, {"rs": 1e7}, {"i01": 1e-290}, {"rp": 1e-3}])
def test_currents_stay_exact_at_extremes(model, change):
    cell, voltage = BY_MODEL[model] | change, [-1e6, -3.0, 0.3, 0.7, 25.0, 1e6]
    exact = np.array([currents.exact_current(v, cell) for v in voltage])
    scale = abs(currents.exact_current(0.0, cell))
    assert simulate(voltage, cell, model=model) == approx(exact, rel=1e-12, abs=1e-12 * scale)


def test_cell_a_gives_its_table_and_does_not_overflow_at_25_volts():
    assert simulate(A_VOLTAGE, CELL_A, model="one-diode") == approx(A_CURRENT, abs=5.1e-7)
    assert simulate(25.0, CELL_A, model="one-diode") == approx(-24.20818, abs=1e-5)


def test_a_current_past_all_floats_is_the_largest_one():
    assert simulate(25.0, CELL_A | {"rs": 0.0}, model="one-diode") == -sys.float_info.max


def test_a_module_agrees_with_pvlib():
    module, voltage = {"iph": 9.0, "i01": 1e-10, "n1": 1.1, "rs": 0.3, "rp": 400.0}, np.arange(50.0)
    ours = simulate(voltage, module, model="one-diode", temperature_c=60.0, cells_in_series=72)
    assert ours == approx(
        i_from_v(voltage, 9.0, 1e-10, 0.3, 400.0, 1.1 * 72 * 0.028708646), abs=1e-5
    )


def _sizes(low, high, *limits):
    return st.one_of(st.floats(low, high).map(lambda power: 10.0**power), *map(st.just, limits))


@given(
    st.sampled_from(currents.MODELS),
    st.fixed_dictionaries(
        {"iph": _sizes(-20, 4, 0.0), "rp": _sizes(-6, 30, math.inf)}
        | dict.fromkeys(("i01", "i02", "i03"), _sizes(-300, 2, 0.0))
        | dict.fromkeys(("n1", "n2", "n3"), _sizes(-2, 2))
        | dict.fromkeys(("rs", "rdis", "rrec"), _sizes(-15, 12, 0.0))
    ),
    st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-50, 50), max_size=20),
)
def test_any_legal_input_gives_a_finite_current_that_falls_with_voltage(model, cell, voltage):
    cell = {name: cell[name] for name in BY_MODEL[model]}
    current = simulate(sorted(voltage), cell, model=model)
    assert np.isfinite(current).all()
    half = current / 2
    assert np.all(half[1:] - 1e-11 * (np.abs(half[:-1]) + cell["iph"]) - 1e-290 <= half[:-1])


APPELBAUM = {
    "iph": 2.614,
    "i01": 4.09e-11,
    "n1": 0.99,
    "i02": 1.77e-5,
    "n2": 2.06,
    "rs": 6.13e-3,
    "rp": 3.49,
}


@pytest.mark.parametrize(
    ("cell", "isc", "voc", "pmp", "ff"),
    [
        (SUCKOW, 0.03285764, 0.6262893, 0.01608452, 0.78162),
        (APPELBAUM, 2.6094105, 0.6040048, 1.0858942, 0.68898),
        (papers.HEVISOV, 9.3696624, 0.6939607, 4.8259354, 0.74220),
    ],
)
def test_figures_of_the_papers_cells(cell, isc, voc, pmp, ff):
    found = figures(cell, "two-diode")
    assert (found.isc, found.voc, found.pmp) == approx((isc, voc, pmp), rel=3e-7)
    assert found.ff == approx(ff, abs=1e-5)


@pytest.mark.parametrize(
    ("row", "voc"), list(zip(papers.GARRIDO, (543.591, 616.559, 627.398, 655.846), strict=True))
)
def test_open_circuit_voltages_of_garrido_alzars_cells(row, voc):
    found = figures(papers.garrido_cell(row), "two-diode", temperature_c=papers.GARRIDO_CELSIUS)
    assert 1000 * found.voc == approx(voc, abs=1e-3)


@pytest.mark.parametrize("rp", [1e15, 1e17, math.inf])
def test_open_circuit_voltage_survives_an_infinite_shunt(rp):
    assert figures(CELL_A | {"rp": rp}).voc == approx(0.623780, abs=1e-6)


def test_open_circuit_voltage_with_almost_no_light():
    assert figures(CELL_A | {"iph": 1e-19, "rp": 1e20}).voc == approx(2.569e-9, rel=2e-4)
    assert figures(CELL_A | {"iph": 0.0}).voc == 0.0


@pytest.mark.parametrize("model", BY_MODEL)
def test_components_add_up_to_the_current(model):
    device, voltage = Device.of(BY_MODEL[model], model), np.linspace(-1.0, 0.8, 30)
    assert sum(device.components(voltage).values()) == approx(device.current(voltage), abs=1e-13)


def test_local_ideality_of_a_bare_diode_is_its_ideality_factor():
    device = Device.of(SUCKOW | {"rs": 0.0})
    assert device.ideality([0.9, 1.0], "diode-2") == approx(2.937, rel=1e-4)
    assert np.isnan(device.ideality([-0.1, 0.0])).all()


def test_the_result_has_the_shape_of_the_voltage():
    assert simulate(np.zeros((2, 3)), SUCKOW).shape == (2, 3)
    assert simulate([], SUCKOW).shape == (0,)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"parameters": SUCKOW | {"rsh": 1.0}}, 'Unknown parameter "rsh"'),
        ({"parameters": SUCKOW | {"rdis": 1.0}}, 'has no parameter "rdis"'),
        ({"parameters": {"iph": 1.0}}, '"i01" is missing'),
        ({"parameters": SUCKOW | {"rs": -1.0}}, "rs cannot be negative"),
        ({"parameters": SUCKOW | {"rp": 0.0}}, "rp must be above zero"),
        ({"parameters": SUCKOW | {"n2": math.nan}}, "n2 must be a finite number"),
        ({"voltage": [0.0, math.nan]}, "NaN at point 2"),
        ({"model": "two-diodes"}, 'Did you mean "two-diode"'),
        ({"temperature_c": -300}, "absolute zero"),
        ({"cells_in_series": 1.5}, "whole number"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        simulate(**({"voltage": [0.0], "parameters": SUCKOW} | arguments))
