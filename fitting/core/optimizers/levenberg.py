"""Levenberg-Marquardt. All of it is compiled: see kernels.levenberg and kernels.search."""

from __future__ import annotations

from fitting.core.kernels.layout import Floats
from fitting.core.problem import Problem, Solution


def run(problem: Problem, starts: Floats) -> Solution:
    return problem.descend(starts, problem.options.iteration_limit)
