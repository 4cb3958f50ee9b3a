"""The ivcurves test sets: simulated modules whose true parameters are known."""

from __future__ import annotations

import json
from collections.abc import Iterator

import numpy as np

from fitting.core import Curve, FitResult, fit
from fitting.core.kernels.layout import Floats
from validation import real_data

_NAMES = ("iph", "i01", "rs", "rp", "n1")
BEST_PEER = {"case3a": 0.107, "case3b": 0.057}


def _curves(case: str) -> list[Curve]:
    data = json.loads(real_data.path(f"ivcurves/{case}.json").read_text())
    return [
        Curve(
            [float(value) for value in curve["Voltages"]],
            [float(value) for value in curve["Currents"]],
            temperature_c=float(curve["Temperature"]) - 273.15,
            cells_in_series=data["cells_in_series"],
        )
        for curve in data["IV Curves"]
    ]


def _errors(result: FitResult, truth: Floats) -> Floats:
    return np.abs(np.array([result.parameters[name] for name in _NAMES]) / truth[1:6] - 1.0)


def worst_exact_error() -> float:
    pairs = zip(_curves("case1"), real_data.columns("ivcurves/case1.csv").T, strict=True)
    return max(float(_errors(fit(curve, model="one-diode"), truth).max()) for curve, truth in pairs)


def score(case: str) -> float:
    """The sum of the five parameters' relative errors, for one fit to all 50 noisy curves."""
    result = fit(_curves(case), model="one-diode", objective="orthogonal")
    return float(_errors(result, real_data.columns(f"ivcurves/{case}.csv")[:, 0]).sum())


def report() -> Iterator[str]:
    yield f"32 exact curves: worst relative error of a parameter {worst_exact_error():.1e}"
    for case, peer in BEST_PEER.items():
        yield f"{case}: score {score(case):.4f}, where the best peer has {peer}"
