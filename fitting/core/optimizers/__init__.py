"""The optimisers. Each is imported when it is first used, since some need SciPy."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fitting.core.messages import InputError
from fitting.core.objectives import OBJECTIVES

if TYPE_CHECKING:
    from fitting.core.kernels.layout import Floats
    from fitting.core.options import FitOptions
    from fitting.core.problem import Problem, Solution


@dataclass(frozen=True)
class Optimizer:
    name: str
    description: str
    function: str  # "module.name" in this package: (problem, starts) -> Solution
    iterations: int  # unless the user sets a limit
    needs_squares: bool = False
    minimises: bool = True
    models: tuple[str, ...] | None = None

    def check(self, options: FitOptions) -> None:
        """Refuse the settings with which this method cannot work."""
        if self.needs_squares and not OBJECTIVES[options.objective or "rmse"].is_squares:
            raise InputError(
                "The optimizer {optimizer} needs a sum of squares, and the objective {objective} "
                "is none. Use lm, quasi-newton, simplex or a population method.",
                optimizer=self.name,
                objective=options.objective,
            )
        if self.models and options.model not in self.models:
            raise InputError(
                "The optimizer {optimizer} only works with the model {known}.",
                optimizer=self.name,
                known=", ".join(self.models),
            )

    def run(self, problem: Problem, starts: Floats) -> Solution:
        module, name = self.function.split(".")
        function = getattr(importlib.import_module(f"{__name__}.{module}"), name)
        return function(problem, starts)  # type: ignore[no-any-return]


OPTIMIZERS: dict[str, Optimizer] = {
    optimizer.name: optimizer
    for optimizer in (
        Optimizer("lm", "Levenberg-Marquardt", "levenberg.run", 2000),
        Optimizer(
            "trust-region",
            "Trust-region reflective",
            "local.trust_region",
            2000,
            needs_squares=True,
        ),
        Optimizer("quasi-newton", "Quasi-Newton (L-BFGS-B)", "local.quasi_newton", 10_000),
        Optimizer("simplex", "Nelder-Mead simplex", "local.simplex", 20_000),
        Optimizer("de", "Differential evolution", "population.de", 5000),
        Optimizer("ijade", "Adaptive differential evolution (Rcr-IJADE)", "population.ijade", 5000),
        Optimizer("pso", "Particle swarm", "population.pso", 10_000),
        Optimizer(
            "five-point",
            "Five-point extraction (Garrido-Alzar)",
            "five_point.run",
            2000,
            minimises=False,
            models=("two-diode",),
        ),
    )
}
