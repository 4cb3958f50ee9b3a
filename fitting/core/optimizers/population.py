"""The population methods. Generations are compiled; this is the loop around them.

No local search polishes their answers: each is the method that it is named for.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.random import Generator

from fitting.core.kernels import evolution, layout
from fitting.core.kernels.layout import Floats
from fitting.core.optimizers.search_space import SearchSpace
from fitting.core.problem import Problem, Solution

_MEMBERS_PER_VARIABLE = 15
_MOST_RUNS = 8
_PATIENCE = 200  # generations without progress, after which a run is given up
_ADAPTATION = 0.1  # JADE's c


class _Population:
    """One run, from random members until they agree or `budget` generations are spent."""

    def __init__(self, space: SearchSpace, random: Generator, budget: int) -> None:
        self.space, self.random, self.budget, self.options = (
            space,
            random,
            budget,
            space.problem.options,
        )
        # A sweep costs as much as a hundred steady curves: take the size of Hevisov et al.
        usual = (
            50 if space.problem.circuit.in_sweeps else max(_MEMBERS_PER_VARIABLE * space.size, 30)
        )
        self.members = random.random((self.options.population or usual, space.size))
        if self.options.start:
            self.members[0] = space.member(space.start)
        self.costs = space.costs(self.members)
        self.history: list[float] = []
        self.reason, self.patience = layout.ITERATION_LIMIT, _PATIENCE

    @property
    def generation(self) -> int:
        return len(self.history)

    @property
    def best(self) -> int:
        return int(self.costs.argmin())

    def generations(self) -> Iterator[Floats]:
        """The random numbers of each generation, until the members agree or the limit is hit."""
        options = self.options
        shape = len(self.members), evolution.OWN_DRAWS + 2 * self.space.size
        while self.generation < self.budget:
            yield self.random.random(shape)
            least = self.costs.min()
            self.history.append(math.sqrt(least))
            if least <= self.space.exact:
                self.reason = layout.EXACT
            elif self.costs.max() <= least * (1.0 + 2.0 * options.error_tolerance) < math.inf:
                self.reason = layout.ERROR_SETTLED
            elif self._has_stalled():
                self.reason = layout.STALLED
            elif self.generation % 16 == 0 and self._width() <= options.step_tolerance:
                self.reason = layout.STEP_SETTLED
            else:
                continue
            return

    def _has_stalled(self) -> bool:
        patience = self.patience
        return self.generation > patience and self.history[-1] > self.history[-patience] * (
            1 - 1e-5
        )

    def _width(self) -> float:
        return float(np.ptp(self.members, axis=0).max())

    def select(self, trials: Floats) -> np.ndarray:
        """Each trial replaces its member unless it is worse. Returns which were better."""
        costs = self.space.costs(trials)
        kept, better = costs <= self.costs, costs < self.costs
        np.copyto(self.members, trials, where=kept[:, None])
        np.copyto(self.costs, costs, where=kept)
        return better  # type: ignore[no-any-return]


def _in_runs(evolve: Callable[[_Population], None]) -> Callable[[Problem, Floats], Solution]:
    """A population can settle in the wrong valley, so start anew until two runs end alike."""

    def optimise(problem: Problem, starts: Floats) -> Solution:
        options, space = problem.options, SearchSpace(problem, starts)
        random = np.random.default_rng(options.seed)
        history: list[float] = []
        ends: list[tuple[float, Floats, int]] = []
        for _ in range(_MOST_RUNS):
            population = _Population(space, random, options.iteration_limit - len(history))
            evolve(population)
            history += population.history
            x = space.variables(population.members[population.best])
            ends.append((float(population.costs.min()), x, population.reason))
            ends.sort(key=lambda end: end[0])
            confirmed = len(ends) > 1 and np.allclose(_mark(ends[0]), _mark(ends[1]), 1e-4, 0.0)
            if confirmed or population.reason in (layout.EXACT, layout.ITERATION_LIMIT):
                break
        kept = np.minimum.accumulate(history).tolist() if options.history else []
        return problem.conclude(ends[0][1], len(history), ends[0][2], kept)

    return optimise


def _mark(end: tuple[float, Floats, int]) -> list[float]:
    """What two ends share if they are the same. In a flat, false minimum the idealities differ."""
    cost, x, _ = end
    return [cost, *sorted(x[[layout.N1, layout.N2, layout.N3]])]


@_in_runs
def de(population: _Population) -> None:
    """Differential evolution (Storn and Price 1997)."""
    trials = np.empty_like(population.members)
    for chance in population.generations():
        evolution.breed_de(population.members, population.best, chance, trials)
        population.select(trials)


@_in_runs
def ijade(population: _Population) -> None:
    """JADE with ranked parents and a repaired crossover rate (Gong, Cai and Zhu 2013)."""
    trials, used = np.empty_like(population.members), np.empty((len(population.members), 2))
    means = np.array([0.5, 0.5])
    for chance in population.generations():
        ranking = population.costs.argsort(kind="stable")
        evolution.breed_ijade(population.members, ranking, means, chance, trials, used)
        scales, crossed = used[population.select(trials)].T
        if len(scales):
            successful = scales @ scales / scales.sum(), crossed.mean()  # Lehmer's mean for F
            means += _ADAPTATION * (successful - means)


@_in_runs
def pso(population: _Population) -> None:
    """Particle swarm, with an inertia that falls from 0.9 to 0.4 over the iteration limit.

    The members are the particles' best positions so far. Random factors drawn for each coordinate
    would throw particles out of a narrow slanted valley, so they are drawn along the principal
    axes of those positions.
    """
    population.patience = population.budget  # a swarm makes little progress until it has cooled
    positions = population.members.copy()
    velocities = np.zeros_like(positions)
    for chance in population.generations():
        if population.generation % 2 == 0:
            leaders = population.members[population.costs.argsort(kind="stable")]
            leaders = leaders[: len(leaders) // 2 + 1] - leaders[0]
            axes = np.linalg.eigh(leaders.T @ leaders)[1].T.copy()
        inertia = 0.9 - 0.5 * population.generation / population.budget
        evolution.fly(
            positions, velocities, population.members, population.best, inertia, axes, chance
        )
        population.select(positions)
