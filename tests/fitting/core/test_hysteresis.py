"""All sweeps here come from SciPy's Radau, or from real cells."""

import math

import numpy as np
import pytest
from pytest import approx

from fitting.core import Curve, InputError, fit, simulate, sweep_pairs
from fitting.core.options import FitOptions
from fitting.core.problem import Problem
from fitting.formats import read
from tests.fitting.core.cells import codes, light
from validation import hysteresis, radau

CELL = radau.wafer_cell(np.random.default_rng(0)) | {"rp": 20.0}
PARAMETERS = {name: value for name, value in CELL.items() if name != "depletion"}
PMP, FF = radau.steady_figures(CELL)


@pytest.fixture(scope="module")
def pair():
    return radau.wafer_sweeps(CELL, 0.01, np.random.default_rng(0))


@pytest.fixture(scope="module")
def papers():
    cell = radau.papers_cell(np.random.default_rng(2))
    return cell, radau.papers_sweeps(cell)


def test_the_papers_cells_give_their_capacitance():
    random = np.random.default_rng(1)
    assert max(hysteresis.c0_error(random) for _ in range(3)) < 5e-4


@pytest.mark.parametrize("seconds", [0.0056, 0.05, 0.8])
def test_the_steady_state_is_recovered_at_any_speed(seconds):
    assert hysteresis.figure_errors(np.random.default_rng(3), seconds)[0].max() < 1e-3


def test_a_charge_that_lifts_the_reverse_sweep_to_several_times_isc():
    cell = CELL | {"q0": 4 * CELL["q0"]}
    curves = radau.wafer_sweeps(cell, 0.004, np.random.default_rng(0))
    assert curves[1].current.max() > 2.5 * cell["iph"]
    result = fit(curves, model="transient")
    assert result.rmse == approx(2e-3, rel=0.2)
    assert abs(result.figures.pmp - PMP) < 3 * result.hysteresis.stderr["pmp"] < 0.01 * PMP


def test_the_integrator_follows_the_collapse_when_the_charge_runs_out():
    cell = PARAMETERS | {"q0": 4 * CELL["q0"]}
    _, reverse = radau.wafer_sweeps(cell | {"depletion": 1e-10}, 0.004, np.random.default_rng(0), 0)
    ours = simulate(reverse.voltage, cell, model="transient", time=reverse.time)
    assert ours == approx(reverse.current, abs=5e-4)


def test_the_result_tells_the_whole_story(pair):
    result = fit(pair, model="transient")
    found, vmp = result.hysteresis, result.figures.vmp
    assert (result.converged, found.law, result.warnings) == (True, "stored-charge", [])
    assert abs(result.figures.pmp - PMP) < 4 * found.stderr["pmp"] < 1e-3 * PMP
    assert found.capacitance == approx(radau.capacitance(CELL, radau.junction(CELL, vmp)), rel=0.01)
    assert result.capacitance(0.7) == approx(
        radau.capacitance(CELL, radau.junction(CELL, 0.7)), rel=0.01
    )
    assert found.sweeps[0].pmp < PMP < found.sweeps[1].pmp
    assert found.index == approx(1 - found.sweeps[0].pmp / found.sweeps[1].pmp)
    assert abs(found.average.pmp / PMP - 1) > 0.01
    assert [part.rmse for part in result.per_curve] == approx([2e-3, 2e-3], rel=0.25)


def test_the_law_is_chosen_by_the_data(papers):
    assert fit(papers[1], model="transient").hysteresis.law == "exponential"
    assert "q0" in fit(papers[1], model="transient", capacitance="stored-charge").parameters


def test_curved_ramps_at_several_speeds_are_simulated_and_fitted_together():
    curves = []
    for seconds, (start, stop) in ((0.008, (0, 0.76)), (0.008, (0.76, 0)), (0.03, (0, 0.76))):

        def ramp(t, a=start, b=stop, seconds=seconds):
            return a + (b - a) * math.sin(1.3 * t / seconds) / math.sin(1.3)

        time = np.linspace(0, seconds, 80)
        voltage, current = (
            [ramp(t) for t in time],
            radau.sweep(CELL | {"depletion": 1e-10}, ramp, time),
        )
        assert simulate(voltage, PARAMETERS, model="transient", time=time) == approx(
            current, abs=2e-3
        )
        curves.append(Curve(voltage, current, time=time))
    assert fit(curves, model="transient").parameters["q0"] == approx(CELL["q0"], rel=1e-3)


@pytest.mark.parametrize("law", ["exponential", "stored-charge"])
def test_the_sensitivities_are_the_true_ones(pair, law):
    problem = Problem(pair, FitOptions(model="transient", capacitance=law))
    charge = {"c0": 1e-9, "a": 0.6, "q0": 0} if law == "exponential" else {}
    x = problem.circuit.vector(PARAMETERS | charge)
    jacobian = problem.linearise(x)[1] * x[problem.free]
    for column, variable in enumerate(problem.free):
        step = 1e-6 * x[variable] * (np.arange(len(x)) == variable)
        difference = (problem.linearise(x + step)[0] - problem.linearise(x - step)[0]) / 2e-6
        assert jacobian[:, column] == approx(difference, abs=2e-3 * np.abs(difference).max())


@pytest.mark.parametrize(
    ("optimizer", "objective"), [("de", "rmse"), ("ijade", "orthogonal"), ("pso", "rmse")]
)
def test_the_population_methods_work_too(papers, optimizer, objective):
    cell, curves = papers
    known = {name: cell[name] for name in ("iph", "n1", "i02", "n2", "rp", "a")}
    options = {
        "optimizer": optimizer,
        "objective": objective,
        "population": 20,
        "max_iterations": 150,
    }
    result = fit(curves, model="transient", fixed=known, **options)
    assert result.parameters["c0"] == approx(cell["c0"], rel=2e-3)


def test_without_times_the_steady_state_is_found_but_no_capacitance(pair):
    untimed = [curve.replace(time=None) for curve in pair]
    result = fit(untimed, model="transient")
    assert result.figures.ff == approx(FF, rel=1e-3)
    assert result.hysteresis.capacitance is result.as_dict()["parameters"]["q0"] is None
    assert codes(result) == {"no-sweep-time"}
    timed = fit(untimed, model="transient", sweep_time=0.01)
    assert timed.parameters == approx(fit(pair, model="transient").parameters, rel=1e-4)


def assert_not_corrected(result):
    assert result.warnings[0].code == "unexplained-hysteresis"
    assert (result.converged, result.figures.pmp, result.hysteresis.capacitance) == (
        False,
        None,
        None,
    )
    assert all(figures.pmp for figures in result.hysteresis.sweeps)


@pytest.mark.parametrize("brighter", [1.01, 1.2])
def test_sweeps_at_different_irradiance_are_not_corrected(pair, brighter):
    other = radau.wafer_sweeps(
        CELL | {"iph": brighter * CELL["iph"]}, 0.01, np.random.default_rng(1)
    )
    assert_not_corrected(fit([pair[0], other[1]], model="transient"))


@pytest.mark.parametrize("sweep_time", [None, 5.0])
@pytest.mark.parametrize(
    "file",
    [
        "hzb-keithley2400-3pixels-rev-for.txt",
        "kit-hysteresis-with-average.csv",
        "palmsens-utf16-microamps.csv",
        "tfsc-summary-then-12-curves.txt",
    ],
)
def test_perovskite_hysteresis_is_not_corrected(shared_data, file, sweep_time):
    curves = read(shared_data / "instruments" / file)[:6]
    for pair in zip(curves[::2], curves[1::2], strict=True):
        assert_not_corrected(fit(pair, model="transient", sweep_time=sweep_time))


def test_sweeps_are_paired_and_differ_only_beyond_their_noise(pair):
    up, down = light(noise=1e-4), light(noise=1e-4, seed=1, voltage=np.linspace(0.65, 0, 90))
    assert sweep_pairs.pairs([up, up, down, *pair]) == [(1, 2), (3, 4)]
    assert sweep_pairs.differ(*pair) and not sweep_pairs.differ(up, down)
    assert fit([up, down], model="transient").figures.ff == approx(0.78162, rel=3e-3)


def test_unusable_sweeps_are_refused_with_the_reason(pair):
    with pytest.raises(InputError, match="lone sweep"):
        fit(pair[0], model="transient")
    with pytest.raises(InputError, match="same direction"):
        fit([pair[0], pair[0]], model="transient")
    with pytest.raises(InputError, match="Time must increase"):
        fit([pair[0], pair[1].replace(time=pair[1].time[::-1])], model="transient")
    with pytest.raises(InputError, match="needs the time"):
        simulate([0, 0.1], PARAMETERS, model="transient")
