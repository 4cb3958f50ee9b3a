import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pvlib.ivtools.utils import astm_e1036
from pytest import approx

from fitting.core import Curve, InputError, fit_many, simulate
from fitting.core.simulation import Device
from tests.fitting.core.cells import A_CURRENT, A_VOLTAGE, CELL_A, SUCKOW, codes, dark, light
from validation import random_cells, real_data

SIGNS = {"as-is": (1, 1), "flip-current": (1, -1), "flip-voltage": (-1, 1), "flip-both": (-1, -1)}


def assert_is_cell_a(figures):
    assert (figures.isc, figures.voc, figures.pmp, figures.ff) == approx(
        (34.9965e-3, 0.623734, 17.0497e-3, 0.78108), rel=2e-4
    )


@pytest.mark.parametrize("polarity", SIGNS)
@pytest.mark.parametrize("step", [1, -1])
def test_any_polarity_and_order_gives_the_same_figures(polarity, step):
    v, i = SIGNS[polarity]
    curve = Curve(v * A_VOLTAGE[::step], i * A_CURRENT[::step])
    assert (curve.kind, curve.polarity) == ("light", polarity)
    assert curve.direction == ("forward" if step == 1 else "reverse")
    assert np.array_equal(curve.current, A_CURRENT[::step])
    assert codes(curve) == (set() if polarity == "as-is" else {"polarity"})
    assert np.array_equal(curve.arguments()["voltage"], v * A_VOLTAGE[::step])
    assert_is_cell_a(curve.figures)


@pytest.mark.parametrize("polarity", SIGNS)
@pytest.mark.parametrize("lowest", [-5.0, -0.7, 0.0, 0.005, 0.3])
def test_a_dark_curve_is_recognised_in_any_polarity(polarity, lowest):
    true = dark(share=0.01, voltage=np.linspace(lowest, 0.7, 150), polarity="as-is", kind="dark")
    v, i = SIGNS[polarity]
    curve = Curve(v * true.voltage, i * true.current)
    assert (curve.kind, curve.polarity) == ("dark", polarity)


def test_a_dark_sweep_in_reverse_bias_is_not_taken_for_a_module():
    voltage = np.linspace(-0.1, -10.0, 50)
    curve = Curve(voltage, -voltage / 300.0)
    assert (curve.kind, curve.polarity, curve.cells_in_series) == ("dark", "as-is", 1)


def test_weak_light_is_still_light():
    assert light(SUCKOW | {"iph": 2e-4, "rp": 1e6}, voltage=np.linspace(0, 0.7, 80)).kind == "light"


def test_kind_and_polarity_can_be_overridden():
    curve = Curve(A_VOLTAGE, -A_CURRENT, polarity="as-is", kind="dark")
    assert (curve.kind, curve.current[0]) == ("dark", -A_CURRENT[0])


def test_figures_agree_with_astm_e1036_and_with_the_truth():
    curve = light(noise=2e-6, voltage=np.linspace(0.0, 0.64, 400), area_cm2=1.0)
    peer, figures = astm_e1036(curve.voltage, curve.current), curve.figures
    assert (figures.isc, figures.voc, figures.pmp) == approx(
        (peer["isc"], peer["voc"], peer["pmp"]), rel=2e-3
    )
    assert (figures.jsc, figures.voc, figures.efficiency) == approx(
        (0.03285764, 0.6262893, 0.1608452), rel=1e-4
    )


def test_figures_of_varied_noisy_curves_lie_within_their_noise():
    random = np.random.default_rng(3)
    for _ in range(150):
        sample = random_cells.light(random)
        curve, true = (
            sample.curve,
            Device.of(
                sample.truth, "two-diode", sample.curve.temperature_c, sample.curve.cells_in_series
            ).figures(),
        )
        allowed = 1e-3 + 4 * np.std(curve.current - sample.exact) / true.isc
        found = curve.figures
        assert (found.isc, found.voc, found.pmp) == approx(
            (true.isc, true.voc, true.pmp), rel=allowed
        )
        assert not codes(curve)


def test_a_coarse_sweep_is_interpolated_and_says_so():
    tenths = np.isclose(A_VOLTAGE * 10 % 1, 0) | np.isclose(A_VOLTAGE * 10 % 1, 1)
    curve = Curve(A_VOLTAGE[tenths], A_CURRENT[tenths])
    assert (len(curve), codes(curve)) == (8, {"coarse-sweep"})
    assert_is_cell_a(curve.figures)


def test_an_axis_that_is_not_reached_gives_no_figure():
    curve = Curve(A_VOLTAGE[1:7], A_CURRENT[1:7])
    assert curve.kind == "light"
    assert curve.figures.isc is curve.figures.voc is curve.figures.ff is None
    assert codes(curve) >= {"isc-not-reached", "voc-not-reached"}


def test_a_compliance_plateau_is_left_out():
    curve = Curve(A_VOLTAGE[::-1], np.maximum(A_CURRENT, -0.02)[::-1])
    assert curve.used.tolist() == [False] * 3 + [True] * 10
    assert codes(curve) == {"compliance"}
    assert_is_cell_a(curve.figures)


def test_repeated_values_are_all_kept():
    voltage, current = np.insert(A_VOLTAGE, 5, 0.5), np.insert(A_CURRENT, 5, A_CURRENT[5])
    current[:3] = current[0]
    curve = Curve(voltage, current)
    assert curve.used.all()
    assert curve.figures.pmp == approx(17.0497e-3, rel=1e-3)


def test_reverse_breakdown_is_left_out_and_an_ohmic_reverse_is_not():
    ohmic = dark(share=0.005, voltage=np.linspace(-5.0, 0.7, 300))
    leak = 1e-4 * np.maximum(-ohmic.voltage - 2.0, 0.0) ** 3
    curve = Curve(ohmic.voltage, ohmic.current + leak)
    assert ohmic.used.all()
    assert curve.used[curve.voltage > -1.5].all()
    assert np.max((leak / ohmic.current)[curve.used]) < 0.1
    assert codes(curve) == {"reverse-breakdown"}


def test_a_dark_offset_is_reported_only_where_it_is_real():
    clean = dark(share=0.002, voltage=np.linspace(-0.2, 0.7, 200))
    assert clean.offset == dark(voltage=np.linspace(-0.21, 0.7, 20)).offset == 0.0
    shifted = Curve(clean.voltage, clean.current + 1e-6)
    assert (shifted.offset, codes(shifted)) == (approx(1e-6, rel=0.02), {"dark-offset"})


def test_milliamperes_taken_for_amperes_are_named_and_not_rescaled():
    curve = Curve(A_VOLTAGE, 1000 * A_CURRENT, area_cm2=1.0, irradiance_w_m2=1000.0)
    assert curve.figures.isc == approx(34.997)
    assert "mA" in curve.warnings[0].message


def test_an_s_shaped_curve_is_called_that():
    voltage = [0, 0.453, 0.545, 0.622, 0.678, 0.749, 0.829, 0.914, 1.014]
    curve = Curve(voltage, np.array([20, 19.9, 19, 15, 10, 5, 2, 0, -2]) * 1e-3)
    assert "s-shaped-curve" in codes(curve)
    assert curve.figures.voc == approx(0.914, rel=2e-3)


def test_a_stepped_curve_is_called_that():
    voltage = np.linspace(0.0, 1.25, 200)
    shaded = simulate(voltage / 2, CELL_A | {"iph": 0.02}, model="one-diode")
    curve = Curve(voltage, np.maximum(simulate(voltage, CELL_A, model="one-diode"), shaded))
    assert codes(curve) == {"stepped-curve"}


def test_assumptions_are_listed_and_warn_only_against_the_data():
    assert (light().assumed, light().warnings) == ({"temperature_c", "cells_in_series"}, [])
    assert light(temperature_c=25, cells_in_series=1).assumed == set()
    module = Curve(60 * A_VOLTAGE, A_CURRENT)
    assert (module.cells_in_series, codes(module)) == (60, {"cells-guessed"})


def test_local_ideality_of_the_points():
    curve = dark(CELL_A | {"n1": 1.4, "rs": 0.0, "rp": math.inf}, "one-diode")
    assert curve.ideality()[60:] == approx(1.4, rel=1e-4)


def test_a_curve_keeps_its_own_copy_of_the_arrays():
    voltage = A_VOLTAGE.copy()
    curve = Curve(voltage, A_CURRENT)
    voltage[:] = 0.0
    assert curve.voltage[-1] == 0.7
    with pytest.raises(ValueError, match="read-only"):
        curve.current[0] = 0.0


def test_real_curves_give_their_testers_figures(shared_data):
    a, b = (real_data.curve(f"silicon-{cell}/light.csv").figures for cell in "ab")
    assert (a.isc, a.voc, a.pmp, a.ff) == approx((0.15823, 0.7034, 0.08771, 0.7881), rel=1e-3)
    assert (b.voc, b.pmp) == approx((0.6309, 0.1262), rel=1e-3)


@pytest.mark.parametrize(
    ("voltage", "current", "more", "words"),
    [
        ([], [], {}, "Too few points"),
        ([0, 1], [1, 0], {}, "Too few points"),
        ([0, 1, 2], [1, 0], {}, "3 voltages and 2 currents"),
        ([0, 1, 2], [1, math.nan, 0], {}, "current is NaN at point 2"),
        ([0, 1, 2], [1, 9.9e37, 0], {}, "at point 2, which is too large"),
        ([0, 1, 2], [1, 1, 0], {"area_cm2": 1e-300}, "area_cm2 must be between"),
        ([0, 1, 2], [1, 1, 0], {"irradiance_w_m2": 1e300}, "irradiance_w_m2 must be between"),
        ([0, math.inf, 2], [1, 1, 0], {}, "voltage is inf at point 2"),
        ([0, 1, 2], np.ma.array([1, 1, 0], mask=[0, 1, 0]), {}, "current is NaN at point 2"),
        (["a", "b", "c"], [1, 1, 0], {}, "voltage must hold real numbers"),
        ([[0, 1, 2]], [[1, 1, 0]], {}, "one-dimensional"),
        ([1, 1, 1], [1, 2, 3], {}, "same voltage"),
        ([0, 1, 2], [0, 0, 0], {}, "zero at every point"),
        ([0, 1, 2], [1, 1, 0], {"area_cm2": 0}, "area_cm2 must be above zero"),
        ([0, 1, 2], [1, 1, 0], {"kind": "lit"}, 'Unknown kind "lit"'),
        ([0, 1, 2], [1, 1, 0], {"time": [0, 1]}, "2 times and 3 voltages"),
    ],
)
def test_bad_input_is_named(voltage, current, more, words):
    with pytest.raises(InputError, match=words):
        Curve(voltage, current, **more)


_values = st.floats(-2, 2) | st.floats(-1e30, 1e30) | st.sampled_from([0.0, 0.5, 1.0])


@pytest.mark.filterwarnings("error")
@given(
    st.lists(st.tuples(_values, _values), min_size=3, max_size=70),
    st.sampled_from([None, "light", "dark", "suns-voc"]),
    st.sampled_from(["two-diode", "three-diode", "auto"]),
)
def test_any_numbers_give_a_result_or_our_own_error(points, kind, model):
    try:
        curve = Curve(*zip(*points, strict=True), kind=kind)
    except InputError:
        return
    (result,) = fit_many([curve], model=model)
    assert result.as_dict()["warnings"] or result.converged
