"""Fits and simulations. Each call starts from raw arrays, and ends with the parameters in hand."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from pvlib.ivtools.sde import fit_sandia_simple
from pvlib.pvsystem import i_from_v
from scipy.optimize import differential_evolution

from benchmarks.baseline import CELL, VT, lmfit_fit, newton_current, noisy_curves, scipy_fit
from benchmarks.timing import Row, race
from fitting.core import Curve, FitResult, fit, fit_many, simulate
from fitting.core.kernels.layout import Floats
from validation import radau

_SCIPY = "SciPy's least_squares over NumPy"


def _read(result: FitResult) -> float:
    assert result.converged and result.parameters
    return result.rmse


def _fit(voltage: Floats, current: Floats, **options: Any) -> float:
    return _read(fit(Curve(voltage, current), **options))


def _same_rmse(ours: float, peer: float) -> str:
    assert ours <= peer * (1.0 + 1e-6), "a faster fit counts only if it is as close"
    return f"RMSE {ours:.6e} A against {peer:.6e} A"


def _one_fit() -> Iterator[Row]:
    voltage, (current,) = noisy_curves(1, 500)
    generating = current > 0.0
    ours, everything, peer, lmfit, sandia = race(
        lambda: _fit(voltage, current),
        lambda: fit(Curve(voltage, current)).as_dict(),
        lambda: scipy_fit(voltage, current),
        lambda: lmfit_fit(voltage, current),
        lambda: fit_sandia_simple(voltage[generating], current[generating]),
    )
    note = _same_rmse(_fit(voltage, current), scipy_fit(voltage, current))
    yield Row("Two-diode fit, 500 points", ours, _SCIPY, peer, at_least=50, note=note)
    yield Row(
        "The same", ours, "pvlib's fit_sandia_simple, a one-diode estimate", sandia, at_least=1
    )
    note = _same_rmse(_fit(voltage, current), lmfit_fit(voltage, current))
    yield Row("The same", ours, "lmfit over NumPy", lmfit, note=note)
    yield Row("The same with errors, warnings and figures", everything, "SciPy without them", peer)
    yield Row("The same", everything, "lmfit, with its errors", lmfit)


def _many_fits() -> Iterator[Row]:
    voltage, currents = noisy_curves(1000, 100)

    def ours() -> list[float]:
        return [_read(result) for result in fit_many([Curve(voltage, row) for row in currents])]

    def theirs() -> list[float]:
        return [scipy_fit(voltage, row) for row in currents]

    (whole,) = race(ours)
    (peer,) = race(theirs, rounds=1)
    note = _same_rmse(float(np.mean(ours())), float(np.mean(theirs())))
    yield Row("fit_many, 1,000 curves of 100 points", whole, _SCIPY, peer, at_least=100, note=note)


def _two_cores() -> Iterator[Row]:
    """A virtual machine has two whole cores only now and then, so this takes many rounds."""
    voltage, currents = noisy_curves(1000, 100)
    curves = [Curve(voltage, row) for row in currents]
    calls = [partial(fit_many, curves, workers=count) for count in (1, 2)]
    times = np.array([race(*calls, rounds=5) for _ in range(20)])
    one, two = times.min(axis=0)
    gains = times[:, 0] / times[:, 1]
    note = f"20 short races: {gains.min():.2f} to {gains.max():.2f}, median {np.median(gains):.2f}"
    yield Row("fit_many on two cores", two, "one", one, at_least=1.7, note=note)


def _sizes() -> Iterator[Row]:
    """Suckow's range and ten times its end. Linear means: no point costs half as much again."""
    sizes = 100, 300, 900, 2700, 8100, 81_000
    curves = [noisy_curves(1, size) for size in sizes]
    times = race(*(partial(_fit, voltage, current) for voltage, (current,) in curves))
    for (few, before), (many, time) in pairwise(zip(sizes, times, strict=True)):
        what, note = f"Two-diode fit of {many:,} points", f"{time / many * 1e9:.0f} ns a point"
        yield Row(what, time, f"{few:,} points", before, at_most=1.5 * many / few, note=note)


def _simulation() -> Iterator[Row]:
    voltage = np.linspace(0.0, 0.64, 500)
    one_diode = CELL["iph"], CELL["i01"], CELL["rs"], CELL["rp"], VT
    ours, peer = race(lambda: simulate(voltage, CELL), lambda: i_from_v(voltage, *one_diode))
    yield Row("simulate, two diodes, 500 points", ours, "pvlib's i_from_v, one diode", peer, 8)


def _richer_circuits() -> Iterator[Row]:
    voltage, random = np.linspace(0.0, 0.7, 500), np.random.default_rng(0)
    additions = {
        "two-diode": {},
        "three-diode": {"i02": 1e-8, "n2": 2.0, "i03": 1e-8, "n3": 1.5, "rrec": 300.0},
        "distributed": {"rs": 0.2, "rdis": 0.7},
    }
    for kind, iph, share, floor in (("light", CELL["iph"], 0.0, 1e-5), ("dark", 0.0, 3e-3, 1e-10)):
        calls = []
        for model, more in additions.items():
            exact = simulate(voltage, CELL | more | {"iph": iph}, model=model)
            current = exact + np.hypot(share * exact, floor) * random.normal(size=len(exact))
            calls.append(lambda current=current, model=model: _fit(voltage, current, model=model))
        two, three, distributed = race(*calls)
        for model, time in (("Three-diode", three), ("Distributed", distributed)):
            yield Row(f"{model} fit, {kind}, 500 points", time, "two diodes", two, at_most=10)


def _evolution() -> Iterator[Row]:
    voltage, (current,) = noisy_curves(1, 100)
    members, generations = 90, 60
    box = [(0.03, 0.036), (-32.0, -25.0), (-20.0, -10.0), (1.5, 5.0), (0.0, 1.0), (5.0, 12.0)]

    def ours() -> int:
        result = fit(
            Curve(voltage, current), optimizer="de", population=members, max_iterations=generations
        )
        return members * (result.iterations + 1)

    def theirs() -> int:
        found = differential_evolution(
            lambda x: np.sqrt(np.mean((newton_current(x, voltage, current) - current) ** 2)),
            box, strategy="randtobest1bin", maxiter=generations, popsize=members // len(box),
            tol=0.0, mutation=0.9, recombination=0.9, rng=0, polish=False,
        )  # fmt: skip
        return int(found.nfev)

    assert ours() == theirs()
    times = race(ours, theirs, rounds=3)
    peer = "SciPy's differential_evolution over NumPy"
    yield Row(f"de, {ours():,} evaluations of 100 points", times[0], peer, times[1], at_least=10)


def _sweeps() -> Iterator[Row]:
    cell = radau.papers_cell(np.random.default_rng(0))
    given = [curve.arguments() for curve in radau.papers_sweeps(cell)]
    ours, peer = race(
        lambda: _read(fit([Curve(**sweep) for sweep in given], model="transient")),
        lambda: radau.papers_sweeps(cell),
        rounds=3,
    )
    what = "Transient fit of two 100-point sweeps, both charge laws"
    yield Row(what, ours, "SciPy's Radau to simulate them once", peer, at_least=1)


def rows() -> Iterator[Row]:
    tuned = _one_fit, _many_fits, _two_cores, _sizes, _simulation
    for group in (*tuned, _richer_circuits, _evolution, _sweeps):
        yield from group()
