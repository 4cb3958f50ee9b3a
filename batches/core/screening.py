"""Ranking cells by their deviation from the mean cell (Appelbaum, Chait and Thompson 1993)."""

from __future__ import annotations

import gc
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from batches.core import deviation, record
from batches.core.candidates import Translate, gather, name_of
from batches.core.dealing import Deal, checked_size, deal
from batches.core.doubts import doubts
from batches.core.population import GRID_POINTS, Accepted, Population, populate
from batches.core.progress import Progress, is_quick
from batches.core.wiring import Cell, String
from fitting.core import Curve, FitResult, conditions
from fitting.core.figures import Figures
from fitting.core.messages import Notice


@dataclass(slots=True)
class Ranked:
    """A cell. `deviation` is a fraction, and `index` the place of its curve among those given."""

    name: str
    deviation: float
    index: int
    in_mean: bool
    fit: FitResult = field(repr=False)

    @property
    def band(self) -> int:
        """1 for a deviation under 1 %, 2 for one from 1 to 2 %, and so on."""
        return int(100.0 * self.deviation) + 1

    @property
    def figures(self) -> Figures:
        return self.fit.figures


class Band(NamedTuple):
    band: int
    cells: int
    cumulative: int


class Screening:
    def __init__(self, population: Population, settings: Mapping[str, Any]) -> None:
        self._population, self.settings = population, settings
        self.mean_cell, self.set_aside = population.mean_cell, population.set_aside
        voltage = np.linspace(0.0, self.mean_cell.figures.voc or 0.0, GRID_POINTS)
        table, mean = (
            deviation.currents(population.devices, voltage),
            self.mean_cell.current(voltage),
        )
        if settings["criterion"] == "area":
            values = deviation.area_between(table, mean)
        else:
            values = deviation.chi_squared(table, mean, self.mean_cell.parameters["iph"])
        columns = values.tolist(), population.indices, population.in_mean.tolist(), population.fits
        cells = [
            Ranked(name_of(fit.curves[0], index), value, index, in_mean, fit)
            for value, index, in_mean, fit in zip(*columns, strict=True)
        ]
        self.ranking = [cells[row] for row in np.argsort(values, kind="stable").tolist()]

    def __repr__(self) -> str:
        return f"<Screening: {len(self.ranking)} cells, {len(self.set_aside)} curves set aside>"

    @property
    def bands(self) -> list[Band]:
        """The count of cells in each 1 % band that holds any."""
        counts = Counter(cell.band for cell in self.ranking)
        rows = zip(counts, counts.values(), accumulate(counts.values()), strict=True)
        return [Band(*row) for row in rows]

    def top(self, count: int) -> list[Ranked]:
        return self.ranking[: record.checked_top(count, len(self.ranking))]

    def within(self, tolerance: float) -> list[Ranked]:
        """The cells that deviate by at most this fraction."""
        tolerance = conditions.not_negative("tolerance", tolerance)
        return [cell for cell in self.ranking if cell.deviation <= tolerance]

    def strings(self, count: int, length: int) -> list[String]:
        """`count` parallel strings of `length` cells, chosen and dealt for the least mismatch."""
        return self.array(count, length).matched.strings

    def array(self, count: int, length: int, among: Sequence[Ranked] | None = None) -> Deal:
        """Those strings as an array, beside binning by power and a random choice.

        among: the cells to choose from, such as `top(100)`.
        """
        cells = self.ranking if among is None else among
        count, length = checked_size(count, length, len(cells))
        if among is None:
            cells = record.without_outliers(cells, [cell.in_mean for cell in cells], count * length)
        return deal([Cell(c.name, c.index, c.fit._device()) for c in cells], count, length)

    @cached_property
    def warnings(self) -> list[Notice]:
        return list(doubts(self._population, self.ranking, self.settings["options"]))

    def to_record(self, title: str = "", about: Mapping[str, str] | None = None) -> dict[str, Any]:
        """All that a report needs, as plain values for strict JSON. See also `choose`."""
        return record.freeze(self, self._population.candidates, title, about or {})


def screen(
    curves: Iterable[Curve],
    *,
    criterion: str = "area",
    from_mean: bool = False,
    translate: Translate = False,
    accepted: Accepted | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Screening:
    """Rank a batch's cells by how far their fitted curves are from the mean cell's.

    Curves with the same `cell` count once, by the latest. What cannot be compared is in
    `set_aside`, with the reason. The other options are those of `fit`.

    criterion: "area" between the curves or "chi-squared", from 0 V to the mean cell's Voc.
    from_mean: fit each cell again, starting from the mean cell.
    translate: bring curves to common conditions instead of setting them aside. True, or any of
        alpha (A/K), beta (V/K), rs, kappa, and the target temperature_c, irradiance_w_m2, area_cm2.
    accepted: {index: {"model": …, "parameters": …}}, to be used in place of the batch's own fits.
    progress: is called with (done, total), and may raise to cancel.
    """
    conditions.choice("criterion", criterion, deviation.CRITERIA)
    settings = {"criterion": criterion, "from_mean": from_mean, "translate": translate}
    recorded = {name: value for name, value in options.items() if name != "workers"}
    with _collector_paused() if is_quick(options) else nullcontext():
        candidates = gather(curves, translate)
        population = populate(
            candidates, options, from_mean=from_mean, accepted=accepted, progress=progress
        )
        return Screening(population, settings | {"options": recorded})


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Thousands of new results set off a search of the whole heap, though none is garbage."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()
