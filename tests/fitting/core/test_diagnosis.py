import math

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import curve_fit

from fitting.core import Curve, fit, simulate
from tests.fitting.core.cells import (
    A_CURRENT,
    A_VOLTAGE,
    BY_MODEL,
    CELL_A,
    SUCKOW,
    codes,
    dark,
    light,
)
from validation import coverage


@pytest.mark.parametrize("case", coverage.CASES)
def test_intervals_cover_the_truth_and_good_fits_carry_no_warning(case):
    # With 300 trials, chance alone moves a true 95 % by 1.3 points.
    covered, warned = coverage.coverage(coverage.CASES[case], 300)
    assert 0.92 <= np.mean(list(covered.values())) <= 0.98
    assert warned <= 0.01


def test_errors_and_correlations_on_an_even_grid_are_scipys():
    curve = light(noise=1e-5)
    result = fit(curve)
    names, best = result.free, np.array([result.parameters[name] for name in result.free])

    def model(voltage, *shares):
        return simulate(voltage, dict(zip(names, best * shares, strict=True)))

    covariance = curve_fit(model, curve.voltage, curve.current, np.ones(6))[1]
    errors = np.sqrt(covariance.diagonal())
    assert [result.stderr[name] for name in names] == approx(errors * best, rel=0.01)
    ours = [[result.correlation[a][b] for b in names] for a in names]
    assert ours == approx(covariance / np.outer(errors, errors), abs=0.01)


def test_a_shunt_too_large_to_see_is_a_lower_limit():
    held = 0
    for seed in range(40):
        result = fit(
            light(CELL_A | {"rp": 1e6}, "one-diode", noise=5e-5, seed=seed), model="one-diode"
        )
        if result.stderr["rp"] == math.inf:
            lower, upper = result.limits["rp"]
            assert upper is None and 0 < lower < result.parameters["rp"]
            assert "above" in result.warnings[0].message
            held += lower < 1e6
    assert held >= 36


@pytest.mark.parametrize(
    "curve",
    [
        Curve(A_VOLTAGE, A_CURRENT),
        light(CELL_A, "one-diode"),
        light(CELL_A, "one-diode", noise=1e-5),
    ],
)
def test_a_second_diode_that_is_not_there_is_not_supported(curve):
    result = fit(curve)
    assert "unsupported-diode" in codes(result)
    assert result.stderr["i02"] == result.stderr["n2"] == math.inf


def test_structure_in_the_residuals_warns_and_widens_the_errors():
    plain = light(noise=1e-5)
    wave = 3e-5 * np.sin(40 * plain.voltage)
    shuffled = np.random.default_rng(0).permutation(wave)
    wavy, white = (fit(Curve(plain.voltage, plain.current + extra)) for extra in (wave, shuffled))
    assert "structured-residuals" in codes(wavy) - codes(white)
    assert wavy.stderr["iph"] > 2 * white.stderr["iph"]


def test_an_outlier_is_pointed_out():
    plain = light(noise=1e-5)
    result = fit(Curve(plain.voltage, plain.current + 1e-3 * (np.arange(120) == 50)))
    assert any(w.code == "outliers" and "273 mV" in w.message for w in result.warnings)


def test_an_s_shaped_curve_is_not_fitted_in_silence():
    voltage = [0, 0.453, 0.545, 0.622, 0.678, 0.749, 0.829, 0.914, 1.014]
    result = fit(Curve(voltage, np.array([20, 19.9, 19, 15, 10, 5, 2, 0, -2]) * 1e-3))
    assert codes(result) >= {"s-shaped-curve", "poor-fit"}


def test_as_many_parameters_as_points_give_no_error_bars():
    result = fit(Curve(A_VOLTAGE[[0, 4, 5, 7, 12]], A_CURRENT[[0, 4, 5, 7, 12]]), model="one-diode")
    assert set(result.stderr.values()) == {math.inf}
    assert "few-points" in codes(result)


@pytest.mark.parametrize("model", BY_MODEL)
@pytest.mark.parametrize("share", [0.0, 0.001])
def test_auto_picks_the_circuit_that_made_the_curve(model, share):
    result = fit(
        dark(BY_MODEL[model], model, share=share, voltage=np.linspace(0.01, 0.85, 200)),
        model="auto",
    )
    assert result.model == model
    assert [candidate.model for candidate in result.comparison if candidate.chosen] == [model]


def test_auto_picks_a_simpler_circuit_when_noise_hides_the_rest():
    assert len(fit(light(SUCKOW, noise=3e-4), model="auto").free) == 5
