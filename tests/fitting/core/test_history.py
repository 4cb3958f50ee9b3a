import numpy as np
import pytest
from pytest import approx
from scipy import stats

from fitting.core import Curve
from fitting.core.history import (
    activation_energy,
    figure_errors,
    find_changes,
    temperature_coefficients,
)
from tests.support.curves import cell_a_points
from tests.support.modules import real_module_curves

K_EV = 8.617333262e-5


def coefficients_of(curves):
    return temperature_coefficients(
        [curve.temperature_c for curve in curves],
        [curve.irradiance_w_m2 for curve in curves],
        [curve.figures.as_dict() for curve in curves],
    )


@pytest.mark.parametrize("count", [5, 8, 20, 200])
def test_a_stable_cell_is_seldom_marked(count):
    series = np.random.default_rng(count).normal(20.0, 0.1, (300, count))
    assert np.mean([bool(find_changes(each)) for each in series]) < 0.07


def test_a_step_is_marked_where_it_happens():
    series = np.random.default_rng(0).normal(20.0, 0.02, (100, 14)) - (np.arange(14) >= 9) * 0.5
    assert np.mean([find_changes(each) == [9] for each in series]) > 0.9


def test_a_drift_is_marked_although_no_single_step_stands_out():
    series = np.random.default_rng(0).normal(20.0, 0.02, 60) - 0.01 * np.arange(60)
    assert find_changes(series)


def test_a_step_within_the_error_bars_is_not_marked():
    series = [1.0, 1.001, 0.999, 1.0, 1.1, 1.101]
    assert (find_changes(series), find_changes(series, [0.2] * 6)) == ([4], [])


def test_equal_values_and_short_series_have_no_changes():
    assert find_changes([0.3] * 9) == find_changes([1.0, 9.0]) == []


def test_error_bars_bound_what_an_offset_in_the_current_does():
    voltage, current = cell_a_points(noise=0.0)
    true, shifted = (Curve(voltage, current + d).figures.as_dict() for d in (0.0, 1e-4))
    for name, bar in figure_errors(true, 1e-4).items():
        assert abs(shifted[name] - true[name]) < 1.05 * bar, name
    assert figure_errors(true, 1e-4)["pmp"] == approx(shifted["pmp"] - true["pmp"], rel=0.05)


def test_at_one_irradiance_the_coefficient_is_the_plain_slope():
    celsius = np.arange(10.0, 70.0, 5.0)
    voc = 0.65 - 0.002 * (celsius - 25) + np.random.default_rng(0).normal(0, 5e-4, 12)
    line = temperature_coefficients(celsius, [None] * 12, [{"voc": v} for v in voc]).lines["voc"]
    peer = stats.linregress(celsius - 25, voc)
    assert (line.value, line.slope, line.slope_error) == approx(
        (peer.intercept, peer.slope, peer.stderr)
    )
    assert not line.curved


def test_light_that_rises_with_the_temperature_is_not_taken_for_it():
    random = np.random.default_rng(0)
    suns = random.uniform(0.3, 1.1, 30)
    celsius = 15 + 35 * suns + random.normal(0, 3, 30)
    figures = [
        {
            "isc": g * (9.0 + 0.004 * (t - 25)),
            "voc": 0.68 - 0.002 * (t - 25) + 1.2 * K_EV * (t + 273.15) * np.log(g),
        }
        for g, t in zip(suns, celsius, strict=True)
    ]
    lines = temperature_coefficients(celsius, 1000 * suns, figures).lines
    assert (lines["isc"].slope, lines["voc"].slope) == approx((0.004, -0.002))
    assert (lines["isc"].value, lines["voc"].value) == approx((9.0, 0.68))


@pytest.mark.parametrize(
    ("celsius", "light"),
    [
        ([], []),
        ([20, 40], [1000] * 2),
        ([25, 26, 27, 25], [1000] * 4),
        ([20, 30, 40, 50, 60, 70], [500, 600, 700, 800, 900, 1000]),
    ],
)
def test_no_coefficient_is_given_where_the_data_leave_it_open(celsius, light):
    found = temperature_coefficients(celsius, light, [{"voc": 0.7 - t / 500} for t in celsius])
    assert (found.lines, found.warnings[0].code) == ({}, "too-few-temperatures")


def test_unstated_light_that_clearly_differs_is_warned_of():
    found = temperature_coefficients([20, 40, 60], [None] * 3, [{"isc": i} for i in (3, 6, 9)])
    assert [each.code for each in found.warnings] == ["irradiance-unknown"]


def test_a_bent_figure_is_called_not_linear():
    celsius = np.arange(-100.0, 60.0, 20.0)
    figures = [{"ff": 0.8 - 1e-5 * (t + 40) ** 2 + 1e-4 * np.sin(t)} for t in celsius]
    assert temperature_coefficients(celsius, [1000] * 8, figures).lines["ff"].curved


def test_activation_energy_with_and_without_the_ideality_factor():
    kelvin, n = np.linspace(200, 340, 8), np.linspace(1.9, 1.3, 8)
    plain = activation_energy(kelvin - 273.15, 1e5 * np.exp(-1.12 / (K_EV * kelvin)))
    with_n = activation_energy(kelvin - 273.15, 1e5 * np.exp(-1.12 / (n * K_EV * kelvin)), n)
    assert (plain.slope, with_n.slope) == approx((1.12, 1.12))
    assert activation_energy([25, 25, 26], [1e-9, 2e-9, 3e-9]) is None


def test_a_real_modules_coefficients_are_near_its_published_ones(shared_data):
    lines = coefficients_of(real_module_curves(shared_data)).lines
    assert lines["voc"].slope == approx(-0.0774, rel=0.1)
    # The published 5.4 mA/K is not what these curves show: their tester's own Isc gives 4.62.
    table = np.genfromtxt(
        shared_data / "module-conditions/conditions.csv", delimiter=",", names=True
    )
    slope, _ = np.polyfit(table["cell_temp_C"], table["isc_A"] * 1000 / table["poa_W_m2"], 1)
    assert lines["isc"].slope == approx(slope, rel=0.02)
