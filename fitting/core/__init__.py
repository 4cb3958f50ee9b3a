"""Curves, circuits and fits. Nothing here needs Django."""

from importlib import import_module
from typing import TYPE_CHECKING

from fitting.core.curve import Curve
from fitting.core.fitter import fit, fit_many, suggest
from fitting.core.messages import InputError
from fitting.core.recipe import fit_light_and_dark
from fitting.core.result import FitResult
from fitting.core.simulation import simulate
from fitting.core.suns_voc import series_resistance

__all__ = [
    "Curve",
    "FitResult",
    "InputError",
    "find_corrections",
    "fit",
    "fit_light_and_dark",
    "fit_many",
    "series_resistance",
    "simulate",
    "suggest",
    "translate",
]

if TYPE_CHECKING:
    from fitting.core.translation import find_corrections, translate
else:

    def __getattr__(name: str) -> object:
        """Translation needs SciPy, which would slow down the start of every program."""
        if name in ("find_corrections", "translate"):
            return getattr(import_module("fitting.core.translation"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
