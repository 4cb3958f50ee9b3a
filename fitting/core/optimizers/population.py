"""The population methods. Generations are compiled; this is the loop around them.

No local search polishes their answers: each is the method that it is named for.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from fitting.core.kernels import evolution, layout
from fitting.core.kernels.layout import Floats
from fitting.core.optimizers.search_space import SearchSpace
from fitting.core.problem import Problem, Solution

_MEMBERS_PER_VARIABLE = 15
_ADAPTATION = 0.1  # JADE's c


class _Population:
    def __init__(self, problem: Problem, starts: Floats) -> None:
        self.problem, options = problem, problem.options
        self.space = SearchSpace(problem, starts)
        self.random = np.random.default_rng(options.seed)
        count = options.population or max(_MEMBERS_PER_VARIABLE * self.space.size, 30)
        self.members = self.random.random((count, self.space.size))
        if options.start:
            self.members[0] = self.space.member(starts[0])
        self.costs = self.space.costs(self.members)
        self.history: list[float] = []
        self.reason, self.generation = layout.ITERATION_LIMIT, 0
        data = problem.work[layout.FACTOR] * problem.work[layout.MEASURED]
        self.exact = 1e-26 * float(data @ data)

    @property
    def best(self) -> int:
        return int(self.costs.argmin())

    def generations(self) -> Iterator[Floats]:
        """The random numbers of each generation, until the members agree or the limit is hit."""
        options = self.problem.options
        shape = len(self.members), evolution.OWN_DRAWS + 2 * self.space.size
        while self.generation < options.iteration_limit:
            yield self.random.random(shape)
            self.generation += 1
            least = self.costs.min()
            if options.history:
                self.history.append(math.sqrt(least))
            if least <= self.exact:
                self.reason = layout.EXACT
            elif self.costs.max() <= least * (1.0 + 2.0 * options.error_tolerance) < math.inf:
                self.reason = layout.ERROR_SETTLED
            elif self.generation % 16 == 0 and self._width() <= options.step_tolerance:
                self.reason = layout.STEP_SETTLED
            else:
                continue
            return

    def _width(self) -> float:
        return float(np.ptp(self.members, axis=0).max())

    def select(self, trials: Floats) -> np.ndarray:
        """Each trial replaces its member unless it is worse. Returns which were better."""
        costs = self.space.costs(trials)
        kept, better = costs <= self.costs, costs < self.costs
        np.copyto(self.members, trials, where=kept[:, None])
        np.copyto(self.costs, costs, where=kept)
        return better  # type: ignore[no-any-return]

    def solution(self) -> Solution:
        x = self.space.variables(self.members[self.best])
        return self.problem.conclude(x, self.generation, self.reason, self.history)


def de(problem: Problem, starts: Floats) -> Solution:
    """Differential evolution (Storn and Price 1997)."""
    population = _Population(problem, starts)
    trials = np.empty_like(population.members)
    for chance in population.generations():
        evolution.breed_de(population.members, population.best, chance, trials)
        population.select(trials)
    return population.solution()


def ijade(problem: Problem, starts: Floats) -> Solution:
    """JADE with ranked parents and a repaired crossover rate (Gong, Cai and Zhu 2013)."""
    population = _Population(problem, starts)
    trials, used = np.empty_like(population.members), np.empty((len(population.members), 2))
    means = np.array([0.5, 0.5])
    for chance in population.generations():
        ranking = population.costs.argsort(kind="stable")
        evolution.breed_ijade(population.members, ranking, means, chance, trials, used)
        scales, crossed = used[population.select(trials)].T
        if len(scales):
            successful = scales @ scales / scales.sum(), crossed.mean()  # Lehmer's mean for F
            means += _ADAPTATION * (successful - means)
    return population.solution()


def pso(problem: Problem, starts: Floats) -> Solution:
    """Particle swarm, with an inertia that falls from 0.9 to 0.4 over the iteration limit.

    The members are the particles' best positions so far. Random factors drawn for each coordinate
    would throw particles out of a narrow slanted valley, so they are drawn along the principal
    axes of those positions.
    """
    population = _Population(problem, starts)
    positions = population.members.copy()
    velocities = np.zeros_like(positions)
    for chance in population.generations():
        if population.generation % 4 == 0:
            leaders = population.members[population.costs.argsort(kind="stable")]
            leaders = leaders[: len(leaders) // 2 + 1] - leaders[0]
            axes = np.linalg.eigh(leaders.T @ leaders)[1].T.copy()
        inertia = 0.9 - 0.5 * population.generation / problem.options.iteration_limit
        evolution.fly(
            positions, velocities, population.members, population.best, inertia, axes, chance
        )
        population.select(positions)
    return population.solution()
