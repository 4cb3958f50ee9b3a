"""Each objective against its definition in plain NumPy, and each gradient against differences."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize, minimize_scalar

from fitting.core import InputError, fit, simulate
from fitting.core.objectives import OBJECTIVES
from fitting.core.options import FitOptions
from fitting.core.problem import Problem
from tests.fitting.core.cells import BY_MODEL, SUCKOW, dark, light

VT = 0.02569257912
UNEVEN = 0.66 * np.linspace(0.005, 1.0, 40) ** 0.7
CURVE = light(SUCKOW | {"rs": 0.5, "i02": 1e-6}, noise=2e-5, voltage=UNEVEN)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def area(v, d):
    fine = np.linspace(v[0], v[-1], 400_001)
    return np.trapezoid(np.abs(np.interp(fine, v, d)), fine)


def distance(v, i, voc, isc):
    def squared(foot):
        return ((foot - v) / voc) ** 2 + ((simulate(foot, SUCKOW) - i) / isc) ** 2

    return (
        minimize_scalar(squared, bounds=(v - 0.02, v + 0.02), options={"xatol": 1e-12}).fun ** 0.5
    )


def definition(name):
    v, i, p = CURVE.voltage, CURVE.current, SUCKOW
    d, w, u = simulate(v, p) - i, np.gradient(v) / np.gradient(v).mean(), v + i * p["rs"]
    diodes = p["i01"] * np.expm1(u / VT) + p["i02"] * np.expm1(u / p["n2"] / VT)
    voc, isc = CURVE.figures.voc, CURVE.figures.isc
    return {
        "absolute": lambda: rms(w * d),
        "relative": lambda: rms(w * d / i),
        "rmse": lambda: rms(d),
        "implicit": lambda: rms(p["iph"] - diodes - u / p["rp"] - i),
        "sigma": lambda: rms(d / i),
        "chi-squared": lambda: rms(d) / p["iph"],
        "area": lambda: area(v, d) / area(v, i),
        "orthogonal": lambda: rms([distance(*point, voc, isc) for point in zip(v, i, strict=True)]),
    }[name]()


@pytest.mark.parametrize("name", [name for name in OBJECTIVES if name != "ideality"])
def test_an_objective_has_the_value_of_its_definition(name):
    assert fit(CURVE, objective=name, fixed=SUCKOW, noise_floor=0).error == approx(
        definition(name), rel=1e-6
    )


def test_the_ideality_objective_has_the_value_of_its_definition():
    curve = dark(SUCKOW | {"n2": 2.7}, voltage=UNEVEN)
    v, i, model = curve.voltage, curve.current, simulate(curve.voltage, SUCKOW | {"iph": 0})
    n_ratio = (model / np.gradient(model)) / (i / np.gradient(i))
    expected = rms(
        np.gradient(v) / np.gradient(v).mean() * (0.7 * abs(model / i - 1) + 0.3 * abs(n_ratio - 1))
    )
    result = fit(curve, objective="ideality", ideality_weight=0.3, fixed=SUCKOW, noise_floor=0)
    assert result.error == approx(expected, rel=1e-9)


def test_readings_at_one_voltage_share_their_interval():
    doubled = CURVE.replace(
        voltage=np.repeat(CURVE.voltage, 2), current=np.repeat(CURVE.current, 2)
    )
    assert fit(doubled, fixed=SUCKOW).error == approx(fit(CURVE, fixed=SUCKOW).error)


@pytest.mark.parametrize("name", OBJECTIVES)
@pytest.mark.parametrize("model", BY_MODEL)
def test_the_analytic_gradient_is_the_true_one(name, model):
    problem = Problem([CURVE], FitOptions(model=model, objective=name, free=["n1"]))
    x = problem.circuit.vector(BY_MODEL[model])
    gradient = 2 * problem.normal_equations(x)[2] * x[problem.free]
    differences = []
    for variable in problem.free:
        step = 1e-7 * x[variable] * (np.arange(len(x)) == variable)
        differences.append((problem.cost(x + step) - problem.cost(x - step)) / 2e-7)
    assert gradient == approx(differences, rel=2e-3, abs=1e-6 * np.abs(gradient).max())


@pytest.mark.parametrize("name", OBJECTIVES)
def test_scipy_cannot_improve_on_the_fit(name):
    curve = dark(share=0.003) if name == "ideality" else CURVE
    result = fit(curve, objective=name)
    problem = Problem([curve], FitOptions(objective=name))
    x = problem.circuit.vector(result.parameters)

    def error(shift):
        moved = x.copy()
        moved[problem.free] *= np.exp(1e-2 * shift)
        return problem.cost(moved) ** 0.5

    peer = minimize(error, np.zeros(len(problem.free)), method="Powell", options={"maxfev": 1500})
    assert result.converged
    assert result.error == approx(peer.fun, rel=1e-3)


def test_chi_squared_is_refused_for_a_dark_curve():
    with pytest.raises(InputError, match="needs a light curve"):
        fit(dark(), objective="chi-squared")
