"""One comparable light curve for each cell, and the reason for every curve that is not taken."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from batches.core.conditions import Conditions
from fitting.core import Curve, InputError
from fitting.core.fitter import as_curves
from fitting.core.messages import Notice

FEWEST_CELLS = 2

Translate = bool | Mapping[str, float | None] | None


@dataclass(frozen=True)
class SetAside:
    """A curve that is not ranked. `index` is its place among the curves given."""

    index: int
    name: str
    reason: Notice


@dataclass
class Candidates:
    given: Sequence[Curve]
    conditions: Conditions
    curves: dict[int, Curve] = field(default_factory=dict)  # by index; translated where asked
    set_aside: list[SetAside] = field(default_factory=list)
    coefficients: Mapping[str, float] = field(default_factory=dict)  # of the translation

    def is_translated(self, index: int) -> bool:
        return self.curves[index] is not self.given[index]


def name_of(curve: Curve, index: int) -> str:
    return str(curve.cell or curve.name or f"#{index + 1}")


def gather(curves: Iterable[Curve], translate: Translate = False) -> Candidates:
    given = as_curves(curves, may_be_empty=True)
    unlit: list[SetAside] = []
    by_cell: dict[str | int, Sequence[int]] = {}
    repeats: dict[str | int, list[int]] = {}
    for index, curve in enumerate(given):
        if curve.kind != "light":
            unlit.append(SetAside(index, name_of(curve, index), _not_lit(curve)))
        elif (cell := curve.cell or index) in by_cell:
            repeats.setdefault(cell, list(by_cell[cell])).append(index)
        else:
            # A list for each of many cells would keep the garbage collector busy.
            by_cell[cell] = range(index, index + 1)
    require_enough(len(by_cell), len(given), unlit)
    for cell, own in repeats.items():
        by_cell[cell] = sorted(own, key=lambda index: (_moment(given[index]), index), reverse=True)
    voters = [given[k] for indices in by_cell.values() for k in _one_a_condition(given, indices)]
    found = Candidates(given, Conditions.common_to(voters), set_aside=unlit)
    translator = None
    if translate or translate == {}:
        # It needs SciPy, which is slow to import.
        from batches.core.translating import Translator

        lit = [curve for curve in given if curve.kind == "light"]
        translator = Translator(
            translate if isinstance(translate, Mapping) else {}, found.conditions, lit
        )
        found.conditions, found.coefficients = translator.target, translator.coefficients
    for indices in by_cell.values():
        _take_latest(found, indices, translator)
    require_enough(len(found.curves), len(given), found.set_aside)
    return found


def _take_latest(
    found: Candidates, indices: Sequence[int], translator: Callable[[Curve], Curve] | None
) -> None:
    taken = None
    for index in indices:
        curve = found.given[index]
        reason = found.conditions.objection(curve)
        if taken is not None and (translator or not reason):
            reason = Notice(
                "repeat",
                "The cell was measured again, and {curve} counts.",
                curve=str(found.given[taken].name or f"#{taken + 1}"),
            )
        elif translator and not (reason and reason.code == "other-cells"):
            try:
                curve, reason = translator(curve), None
            except InputError as error:
                reason = reason and Notice("not-translated", error.template, **error.values)
        if reason:
            found.set_aside.append(SetAside(index, name_of(curve, index), reason))
        else:
            found.curves[index], taken = curve, index


def _one_a_condition(given: Sequence[Curve], indices: Sequence[int]) -> Iterable[int]:
    """A cell that was measured many times must not outvote the others."""
    if len(indices) == 1:
        return indices
    return {
        (round(given[k].temperature_c / 4), round((given[k].irradiance_w_m2 or 1e3) / 40)): k
        for k in reversed(indices)
    }.values()


def _moment(curve: Curve) -> float:
    return curve.measured_at.timestamp() if curve.measured_at else -math.inf


def _not_lit(curve: Curve) -> Notice:
    if curve.kind == "dark":
        return Notice("not-light", "There is no photocurrent: a dark curve, or a dead cell.")
    return Notice("not-light", "A Suns-Voc curve does not show the cell under load.")


def require_enough(usable: int, curves: int, set_aside: Sequence[SetAside]) -> None:
    if usable >= FEWEST_CELLS:
        return
    counts = {"least": FEWEST_CELLS, "usable": usable}
    if not set_aside:
        raise InputError(
            "Too few cells: a batch needs light curves of at least {least} different cells, and "
            "this one has {usable}.",
            **counts,
        )
    codes = Counter(entry.reason.code for entry in set_aside)
    raise InputError(
        "Too few usable cells: a batch needs at least {least}, and this one has {usable}. Of its "
        "{curves} curves these were set aside: {reasons}.",
        curves=curves,
        reasons=", ".join(f"{count} × {code}" for code, count in codes.most_common()),
        **counts,
    )
