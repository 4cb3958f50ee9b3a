"""Curves, circuits and fits. Nothing here needs Django."""

from fitting.core.curve import Curve
from fitting.core.fitter import fit, fit_many, suggest
from fitting.core.messages import InputError
from fitting.core.result import FitResult
from fitting.core.simulation import simulate

__all__ = ["Curve", "FitResult", "InputError", "fit", "fit_many", "simulate", "suggest"]
