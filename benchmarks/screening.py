"""Screening a batch: against fitting it, and whether time and memory grow linearly."""

from __future__ import annotations

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np

from batches.core import screen
from benchmarks.timing import Row, race
from fitting.core import Curve, fit_many, simulate
from fitting.core.warmup import compile_kernels

_CELL = {"iph": 2.614, "i01": 4.09e-11, "i02": 1.77e-5, "n2": 2.06, "rs": 6.13e-3, "rp": 3.49}
_SPREAD = {"iph": 0.015, "i01": 0.2, "i02": 0.2, "n2": 0.0, "rs": 0.15, "rp": 0.3}


def rows() -> Iterator[Row]:
    compile_kernels()
    curves = _batch(10_000)
    calls = partial(screen, curves), partial(fit_many, curves), partial(screen, curves[:1000])
    large, fitting, small = race(*calls, rounds=5, seconds=0.5)
    yield Row("Screening 10,000 cells of 100 points", large, "fit_many", fitting, at_most=3)
    tracemalloc.start()
    screening = screen(_batch(10_000))
    note = f"peak memory {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB, with the curves"
    tracemalloc.stop()
    yield Row("Screening 10,000 cells", large, "1,000 cells", small, at_most=12, note=note)
    dealing = partial(screening.array, 10, 36, screening.top(500))
    deal = dealing()
    note = "mismatch loss {:.4%}; binned by power {:.4%}; at random {:.4%}".format(
        *(array.mismatch_loss for array in (deal.matched, deal.by_power, deal.random))
    )
    (seconds,) = race(dealing, rounds=2)
    yield Row("10 strings of 36 from the top 500", seconds, "screening", large, note=note)


def _batch(count: int) -> list[Curve]:
    """One cell in a hundred is cracked."""
    random, voltage = np.random.default_rng(0), np.linspace(0.0, 0.62, 100)
    curves = []
    for number in range(count):
        cell = {name: v * random.lognormal(0.0, _SPREAD[name]) for name, v in _CELL.items()}
        cell["iph"] *= 0.6 if number % 100 == 99 else 1.0
        current = simulate(voltage, cell) + random.normal(0.0, 2e-3, len(voltage))
        curves.append(Curve(voltage, current, cell=f"C{number}"))
    return curves
