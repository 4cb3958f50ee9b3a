"""How often a fit with no hints comes as close to noisy data as the true parameters do."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from fitting.core import fit, fit_many
from validation import random_cells
from validation.currents import MODELS


def success_rate(model: str, kind: str, count: int, seed: int = 0) -> float:
    random = np.random.default_rng(seed)
    draw = random_cells.light if kind == "light" else random_cells.dark
    samples = [draw(random, model) for _ in range(count)]
    results = fit_many([sample.curve for sample in samples], model=model)
    reached = [
        sample.curve.kind == kind
        and result.error <= fit(sample.curve, model=model, fixed=sample.truth).error
        for sample, result in zip(samples, results, strict=True)
    ]
    return float(np.mean(reached))


def report() -> Iterator[str]:
    for model in MODELS:
        light, dark = (100 * success_rate(model, kind, 5000, seed=7) for kind in ("light", "dark"))
        yield f"{model}: {light:.2f} % of 5,000 light curves, {dark:.2f} % of 5,000 dark ones"
