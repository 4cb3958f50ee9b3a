"""Dealing cells into strings so that the array's mismatch loss is least."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from batches.core.progress import Progress
from batches.core.wiring import Array, Cell, wire
from fitting.core import InputError, conditions
from fitting.core.kernels.layout import Floats, Integers

_NEIGHBOURS = 150  # on either side in Imp, with which a cell may change places
_MOST_SWEEPS, _MOST_TRIALS = 12, 10_000
_SMALL, _LARGE = 24, 200  # arrays that get more starts, and only the best one
_RANDOM_DRAWS = 21


@dataclass(frozen=True)
class Deal:
    """The matched array, beside two plain ways to make one from the same pool of cells."""

    matched: Array
    by_power: Array  # from the narrowest bin of power that holds enough cells, in order of power
    random: Array  # the draw with the median loss
    pool: int

    def as_dict(self) -> dict[str, Any]:
        strings = self.matched.strings
        arrays = {name: getattr(self, name).as_dict() for name in ("matched", "by_power", "random")}
        return {"count": len(strings), "length": len(strings[0].names), "pool": self.pool} | arrays


def checked_size(count: object, length: object, available: int) -> tuple[int, int]:
    count = conditions.whole_number("count", count, 1, 1_000_000)
    length = conditions.whole_number("length", length, 1, 10_000)
    if count * length > available:
        raise InputError(
            "Too few cells: {count} × {length} needs {needed}, and only {available} can be used. "
            "Missing: {missing}.",
            count=count,
            length=length,
            needed=count * length,
            available=available,
            missing=count * length - available,
        )
    return count, length


def deal(pool: Sequence[Cell], count: int, length: int, progress: Progress | None = None) -> Deal:
    """`count` strings of `length` cells from `pool`, which has the most typical cells first."""
    size, random = count * length, np.random.default_rng(0)
    model = _LossModel(pool)

    def wired(layout: Integers) -> Array:
        return wire([[pool[k] for k in sorted(row)] for row in layout.reshape(count, -1).tolist()])

    binned = _narrowest(model.pmp, size)
    picks = (np.arange(size), _narrowest(model.imp, size), binned)
    starts = [pick[np.argsort(-model.imp[pick], kind="stable")] for pick in picks]
    starts = list({start.tobytes(): start for start in starts}.values())
    if size <= _SMALL:
        starts += [random.permutation(len(pool))[:size] for _ in range(8)]
    elif size > _LARGE:
        starts = [min(starts, key=lambda start: model.loss(start.reshape(count, length)))]
    found = []
    for done, start in enumerate(starts):
        if progress:
            progress(done, len(starts) + 1)
        found.append(wired(model.improved(start.reshape(count, length))))
    by_power = wired(binned)
    draws = [
        wired(random.permutation(len(pool))[:size])
        for _ in range(min(_RANDOM_DRAWS, 4000 // size) | 1)
    ]
    draws.sort(key=lambda array: array.mismatch_loss)
    # The search rests on an approximation, so the full curves have the last word.
    matched = min([*found, by_power, draws[0]], key=lambda array: array.mismatch_loss)
    return Deal(matched, by_power, draws[len(draws) // 2], len(pool))


def _narrowest(values: Floats, size: int) -> Integers:
    """The `size` cells whose values lie closest together, the highest first."""
    order = np.argsort(-values, kind="stable")
    ranked = values[order]
    first = int(np.argmin(ranked[: len(values) - size + 1] / ranked[size - 1 :]))
    return order[first : first + size]


class _LossModel:
    """Mismatch loss to second order, in which a string is known by a few sums over its cells.

    Near its power point a cell loses k·(I − Imp)²/2, and its voltage falls by r = Vmp/Imp for each
    ampere. A string then works best at Σk·Imp/Σk, and loses c·(V − Vs)²/2 away from its own best
    voltage Vs, with c = Σk/(Σr)².
    """

    def __init__(self, pool: Sequence[Cell]) -> None:
        self.imp, vmp = np.array([(cell.figures.imp, cell.figures.vmp) for cell in pool]).T
        self.pmp = self.imp * vmp
        around = vmp[:, None] * [0.99, 1.01]
        power = around * [cell.device.current(v) for cell, v in zip(pool, around, strict=True)]
        r = vmp / self.imp
        k = (2.0 * self.pmp - power.sum(axis=1)) * (r / (0.01 * vmp)) ** 2
        # Counted from the middle, so that the sums of squares do not cancel.
        x = self.imp - np.median(self.imp)
        self.cells = np.array([k, k * x, k * x * x, vmp - np.median(vmp) + r * x, r, self.pmp])
        self.by_current = np.argsort(self.imp)
        self.place = np.argsort(self.by_current)

    @staticmethod
    def _terms(sums: Floats) -> Floats:
        """What each string adds to the array's sums."""
        k, kx, kxx, level, r, power = sums
        current = kx / k
        voltage, c = level - r * current, k / (r * r)
        return np.array([kxx - kx * current, c, c * voltage, c * voltage * voltage, power])

    @staticmethod
    def _loss(totals: Floats) -> Floats:
        in_series, c, cv, cvv, power = totals
        return 0.5 * (in_series + cvv - cv * cv / c) / power  # type: ignore[no-any-return]

    def loss(self, layout: Integers) -> float:
        return float(self._loss(self._terms(self.cells[:, layout].sum(axis=2)).sum(axis=1)))

    def improved(self, layout: Integers) -> Integers:
        """Change each cell for one of another string or a spare one, while that lowers the loss."""
        layout = layout.copy()
        home = np.full(len(self.imp), -1)
        home[layout] = np.arange(len(layout))[:, None]
        sums = self.cells[:, layout].sum(axis=2)
        terms = self._terms(sums)
        for _ in range(min(_MOST_SWEEPS, max(_MOST_TRIALS // layout.size, 1))):
            before = self.loss(layout)
            for string, seat in np.ndindex(layout.shape):
                cell = layout[string, seat]
                place = self.place[cell]
                others = self.by_current[max(place - _NEIGHBOURS, 0) : place + _NEIGHBOURS]
                others = others[home[others] != string]
                if not len(others):
                    continue
                homes, totals = home[others], terms.sum(axis=1)
                gain = self.cells[:, others] - self.cells[:, [cell]]
                change = self._terms(sums[:, [string]] + gain) - terms[:, [string]]
                wired = homes >= 0
                theirs = homes[wired]
                change[:, wired] += self._terms(sums[:, theirs] - gain[:, wired]) - terms[:, theirs]
                losses = self._loss(totals[:, None] + change)
                best = int(np.argmin(losses))
                if not losses[best] < self._loss(totals) * (1.0 - 1e-9):
                    continue
                other, second = others[best], homes[best]
                sums[:, string] += gain[:, best]
                if second >= 0:
                    sums[:, second] -= gain[:, best]
                    layout[second, layout[second] == other] = cell
                layout[string, seat], home[other], home[cell] = other, string, second
                terms = self._terms(sums)
            if not self.loss(layout) < 0.995 * before:
                break
        return layout
