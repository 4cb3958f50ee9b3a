"""Steady states recovered from fast sweeps that SciPy's Radau simulated."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from fitting.core import fit
from fitting.core.figures import Figures
from fitting.core.kernels.layout import Floats
from validation import radau


def c0_error(random: Generator) -> float:
    cell = radau.papers_cell(random)
    return abs(
        fit(radau.papers_sweeps(cell), model="transient").parameters["c0"] / cell["c0"] - 1.0
    )


def figure_errors(random: Generator, seconds: float) -> Floats:
    """Relative errors of Pmp and FF, in a row each: the fit, the exponential law, the average."""
    cell = radau.wafer_cell(random)
    curves = radau.wafer_sweeps(cell, seconds, random)
    result = fit(curves, model="transient")
    papers = fit(curves, model="transient", capacitance="exponential")
    assert result.hysteresis is not None
    found: list[Figures] = [result.figures, papers.figures, result.hysteresis.average]
    values = np.array([[figures.pmp, figures.ff] for figures in found], dtype=np.float64)
    return np.abs(values / radau.steady_figures(cell) - 1.0)  # type: ignore[no-any-return]


def report() -> Iterator[str]:
    random = np.random.default_rng(1)
    errors = [100 * c0_error(random) for _ in range(25)]
    yield f"25 cells: c0 off by {np.mean(errors):.5f} % on average, {max(errors):.5f} % at worst"
    yield "244 cm², 2 mA of noise. Worst of 10 cells in %, Pmp / FF (nan: a cell has no value)"
    for milliseconds in (5.6, 10, 20, 50, 200, 800):
        worst = 100 * np.max(
            [figure_errors(random, milliseconds / 1000) for _ in range(10)], axis=0
        )
        texts = (
            f"{name} {pmp:.3f} / {ff:.3f}"
            for name, (pmp, ff) in zip(("fit", "exponential law", "average"), worst, strict=True)
        )
        yield f"{milliseconds:5g} ms: {', '.join(texts)}"
