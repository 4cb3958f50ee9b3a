import json
import math
import pickle

import numpy as np
import pytest
from pytest import approx

from fitting.core import Curve, InputError, fit, fit_many, simulate, suggest
from tests.fitting.core.cells import (
    A_CURRENT,
    A_VOLTAGE,
    BY_MODEL,
    CELL_A,
    SUCKOW,
    codes,
    dark,
    light,
    suns_voc,
)
from validation import ivcurves, real_data, records, success


@pytest.mark.parametrize("model", BY_MODEL)
@pytest.mark.parametrize("make", [light, dark])
def test_exact_curves_give_their_parameters(model, make):
    cell = BY_MODEL[model] | ({"iph": 0.0} if make is dark else {})
    result = fit(make(cell, model), model=model)
    assert result.parameters == approx(cell, rel=1e-5, abs=0)
    assert (result.converged, result.warnings) == (True, [])


@pytest.mark.parametrize(
    ("model", "kind", "least"),
    [
        ("one-diode", "light", 0.995),
        ("one-diode", "dark", 0.99),
        ("two-diode", "light", 0.995),
        ("two-diode", "dark", 0.99),
        ("three-diode", "dark", 0.96),
        ("three-diode", "light", 0.96),
        ("distributed", "dark", 0.96),
    ],
)
def test_random_noisy_curves_are_fitted_as_closely_as_by_the_truth(model, kind, least):
    assert success.success_rate(model, kind, 400) >= least


@pytest.mark.parametrize("record", records.RECORDS, ids=lambda r: f"{r.file}-{r.model}")
@pytest.mark.parametrize("objective", ["implicit", "rmse"])
def test_the_best_known_fits_are_reached(shared_data, record, objective):
    assert record.fit(objective).error == approx(record.best[objective], rel=2e-6)


def test_ivcurves(shared_data):
    assert ivcurves.worst_exact_error() < 1e-6
    for case, peer in ivcurves.BEST_PEER.items():
        assert ivcurves.score(case) < peer


@pytest.mark.parametrize("cell", "ab")
def test_real_light_curves_are_fitted_soundly(shared_data, cell):
    curve = real_data.curve(f"silicon-{cell}/light.csv")
    result, measured = fit(curve), curve.figures
    assert result.converged
    assert "poor-fit" not in codes(result)
    assert result.rmse < 2e-3 * measured.isc
    assert (result.figures.voc, result.figures.pmp) == approx(
        (measured.voc, measured.pmp), rel=3e-3
    )


def test_a_real_dark_curve_is_fitted_without_its_breakdown(shared_data):
    curve = real_data.curve("silicon-a/dark.csv")
    result = fit(curve, fixed={"iph": 0.15823})
    assert result.error < 0.05
    assert result.parameters["rp"] == approx(140, rel=0.05)
    assert result.figures.voc == approx(0.7034, abs=0.012)
    assert "reverse-breakdown" in codes(result) and "poor-fit" not in codes(result)
    assert fit(curve, keep_breakdown=True).per_curve[0].used.all()


def test_a_dark_curve_that_needs_three_diodes_says_so(shared_data):
    curve = real_data.curve("silicon-b/dark.csv")
    assert "poor-fit" in codes(fit(curve))
    three = fit(curve, model="three-diode", objective="sigma")
    assert three.error < 0.04 and "poor-fit" not in codes(three)
    assert fit(curve, model="auto").model == "three-diode"


def test_a_dark_fit_follows_the_decades_above_the_noise():
    cell, voltage = (
        SUCKOW | {"iph": 0.0, "i02": 1e-12, "n2": 2.0, "rp": 1e11},
        np.linspace(0, 0.7, 141),
    )
    exact, noise = simulate(voltage, cell), np.random.default_rng(0).normal(size=(2, 141))
    result = fit(Curve(voltage, exact * (1 + 0.005 * noise[0]) + 5e-11 * noise[1]))
    clear = np.abs(exact) > 3e-9
    assert result.current(voltage)[clear] == approx(exact[clear], rel=0.02)


def test_parameters_can_be_fixed_freed_and_bounded():
    curve = light(SUCKOW | {"n1": 1.1, "i01": 7e-12})
    assert fit(curve, free=["n1"]).parameters["n1"] == approx(1.1)
    assert fit(curve, bounds={"n1": (1.05, 2)}).parameters["n1"] == 1.0
    result = fit(curve, free=["n1"], fixed={"rp": 3001.0}, bounds={"rs": (0, 0.3)})
    assert (result.parameters["rp"], result.stderr["rp"]) == (3001.0, 0.0)
    assert result.parameters["rs"] == 0.3
    assert "at-bound" in codes(result)


@pytest.mark.parametrize(
    ("options", "count"),
    [
        ({"model": "one-diode", "fixed": {"rp": math.inf}}, 4),
        ({"model": "one-diode"}, 5),
        ({"fixed": {"n2": 2}}, 5),
        ({}, 6),
        ({"free": ["n1"]}, 7),
        ({"model": "three-diode", "fixed": {"i02": 0}}, 7),
    ],
)
def test_the_forms_of_the_circuits(options, count):
    result = fit(light(noise=1e-5), **options)
    assert len(result.free) == sum(error > 0 for error in result.stderr.values()) == count


def test_ranges_leave_points_out():
    true = light()
    curve = Curve(true.voltage, true.current * np.where(true.voltage < 0.1, 0.9, 1.0))
    result = fit(curve, voltage_range=(0.1, None), current_range=(0.0, None))
    assert result.parameters == approx(SUCKOW, rel=1e-6)
    assert np.array_equal(result.per_curve[0].used, (curve.voltage >= 0.1) & (curve.current >= 0))


def test_the_iteration_limit_and_the_tolerances_hold():
    curve = light(noise=1e-5)
    cut = fit(curve, max_iterations=1, start={"rs": 2.0, "n2": 1.5})
    assert (cut.iterations, cut.converged, cut.stop_reason.code) == (1, False, "iteration-limit")
    assert "not-converged" in codes(cut)
    assert fit(curve, error_tolerance=0.1).iterations < fit(curve).iterations
    assert fit(curve, step_tolerance=0.05).stop_reason.code == "step-tolerance"


@pytest.mark.parametrize(
    "start", [{"n1": 0.01}, {"i01": 1.0, "n1": 40, "rs": 1e3, "rp": 1e-3, "iph": 0}]
)
def test_an_absurd_start_is_no_false_success(start):
    result = fit(Curve(A_VOLTAGE, A_CURRENT), model="one-diode", start=start)
    assert result.parameters == approx(CELL_A, rel=0.02)


def test_fixed_values_that_cannot_fit_are_not_called_converged():
    result = fit(light(), fixed={"iph": 0.003})
    assert not result.converged
    assert codes(result) >= {"not-converged", "poor-fit"}


def test_suggestions_adapt_to_what_was_typed():
    assert suggest(light())["rs"] == approx(SUCKOW["rs"], rel=0.3)
    assert suggest(light(), start={"n2": 1.7})["n2"] == 1.7
    assert suggest(light(), start={"n2": 2.937, "rs": 0.451}) == approx(SUCKOW, rel=0.03)


def test_a_sweep_that_stops_short_gives_extrapolated_figures():
    result = fit(Curve(A_VOLTAGE[1:7], A_CURRENT[1:7]), model="one-diode")
    assert result.figures.voc == approx(0.623734, abs=0.005)
    assert "extrapolated" in codes(result)


def test_a_module_with_no_cell_count_is_fitted_and_warns():
    voltage = np.linspace(0, 37.5, 100)
    current = simulate(voltage, SUCKOW | {"i01": 1e-13}, cells_in_series=54)
    result = fit(Curve(voltage, current))
    assert result.rmse < 1e-9 and codes(result) == {"cells-guessed"}


def test_suns_voc_gives_the_pseudo_figures():
    result, ideal = fit(suns_voc()), fit(light(SUCKOW | {"rs": 0.0}))
    assert result.parameters == approx(SUCKOW | {"rs": 0.0}, rel=1e-6)
    assert result.figures.ff == approx(ideal.figures.ff, rel=1e-6)
    assert suns_voc().figures.ff == approx(ideal.figures.ff, rel=2e-4)


def test_one_bad_curve_does_not_stop_a_batch():
    whole, short = Curve(A_VOLTAGE, A_CURRENT), Curve(A_VOLTAGE[:4], A_CURRENT[:4])
    flat = light(voltage=np.linspace(0, 0.3, 50))
    results = fit_many([whole, short, flat, whole], model="one-diode")
    assert [result.converged for result in results] == [True, False, False, True]
    assert "Too few points" in results[1].warnings[0].message
    assert "no diode" in results[2].warnings[0].message
    assert json.loads(json.dumps(results[1].as_dict(), allow_nan=False))["rmse"] is None


def test_a_batch_gives_what_single_fits_give_on_any_number_of_threads():
    curves = [
        make(seed=k, voltage=np.linspace(0.01, 0.65, 30 + k), **noise)
        for k in range(40)
        for make, noise in ((light, {"noise": 1e-4}), (dark, {"share": 0.01}))
    ]
    alone = [fit(curve).parameters for curve in curves]
    for workers in (1, 3):
        assert [result.parameters for result in fit_many(curves, workers=workers)] == alone
    assert fit_many([]) == []


def test_a_result_can_be_pickled():
    result = fit(light(noise=1e-5))
    assert pickle.loads(pickle.dumps(result)).as_dict() == result.as_dict()


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fixed": {"rsh": 1}}, 'Unknown parameter "rsh"'),
        ({"model": "one-diode", "free": ["n2"]}, 'has no parameter "n2"'),
        ({"fixed": {"n1": 1}, "free": ["n1"]}, "both fixed and free"),
        ({"bounds": {"rs": (2, 1)}}, "lower one first"),
        ({"bounds": {"rs": (-1, 1)}}, "cannot be negative"),
        ({"bounds": {"rs": (0, 1)}, "start": {"rs": 2}}, "outside its bounds"),
        ({"objective": "best"}, 'Unknown objective "best"'),
        ({"voltage_range": (0.6, 0.61)}, "the chosen range holds 2"),
        ({"max_iterations": -1}, "max_iterations"),
        ({"optimizer": "trust-region", "objective": "area"}, "needs a sum of squares"),
        ({"optimizer": "five-point", "model": "one-diode"}, "only works with"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        fit(light(), **options)
