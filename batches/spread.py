"""A batch's values as columns, for its statistics."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.utils.translation import gettext as _
from numpy.typing import NDArray

from batches.models import Batch
from batches.quantities import Quantity, offered
from fitting.figures import FIGURES
from fitting.models import Cell

MOST_GROUPS = 7  # as many as there are colours
_OF_THE_CURVE = (*FIGURES, "deviation")

Groups = dict[str, NDArray[np.intp]]  # a label, and the rows that have it


@dataclass(frozen=True)
class Spread:
    """A row for each of a batch's curves of one kind."""

    batch: Batch
    model: str
    quantities: dict[str, Quantity]
    measurement_ids: tuple[int, ...]
    cell_ids: tuple[int, ...]
    names: tuple[str, ...]
    anomalous: tuple[bool, ...]
    values: tuple[dict[str, Any], ...]

    @classmethod
    def of(cls, batch: Batch, kind: str, *, anomalies: bool = True) -> Spread:
        usual = batch.summary["kinds"].get(kind, {"model": "", "free": []})
        found = batch.active_entries().filter(place__isnull=False).order_by("-place")
        found = found if anomalies else found.filter(anomalous=False)
        fields = "measurement", "measurement__cell", "measurement__cell__name", "anomalous"
        rows = [row for row in found.values_list(*fields, "values") if row[-1]["kind"] == kind]
        quantities = offered(kind, usual["free"], batch.summary["per_area"])
        return cls(
            batch, usual["model"], quantities, *(zip(*rows, strict=True) if rows else [()] * 5)
        )

    def column(self, quantity: Quantity) -> NDArray[np.float64]:
        """NaN where it is unknown. Another model's parameter of the same name is not comparable."""
        key, any_model = quantity.key, quantity.key in _OF_THE_CURVE
        column = np.array(
            [
                row.get(key) if any_model or row["model"] == self.model else None
                for row in self.values
            ],
            dtype=float,
        )
        return np.where(column > 0.0, column, np.nan) if quantity.logarithmic else column

    def together(self) -> Groups:
        return {_("All"): np.arange(len(self.values))}

    def by_tag(self) -> tuple[Groups, int]:
        """The commonest tags' rows, then the other rows; and how many tags found no room."""
        tagged = Cell.tags.through.objects.filter(tag__lab=self.batch.lab_id)  # type: ignore[attr-defined]
        ours = self.batch.entries.values("measurement__cell")
        cells_of: dict[str, set[int]] = defaultdict(set)
        for name, cell_id in tagged.filter(cell__in=ours).values_list("tag__name", "cell"):
            cells_of[name].add(cell_id)
        cell_ids = np.array(self.cell_ids, dtype=int)
        rows = {tag: np.flatnonzero(np.isin(cell_ids, list(ids))) for tag, ids in cells_of.items()}
        used = sorted(
            (tag for tag in rows if len(rows[tag])), key=lambda tag: (-len(rows[tag]), tag)
        )
        groups = {tag: rows[tag] for tag in sorted(used[: MOST_GROUPS - 1])}
        if not groups:
            return self.together(), 0
        no_room = len(used) - len(groups)
        if len(rest := np.setdiff1d(np.arange(len(cell_ids)), np.concatenate([*groups.values()]))):
            groups[_("(others)") if no_room else _("(no tag)")] = rest
        return groups, no_room


def known(column: NDArray[np.float64]) -> NDArray[np.float64]:
    return column[np.isfinite(column)]


def rank_correlation(x: NDArray[np.float64], y: NDArray[np.float64]) -> float | None:
    """Spearman's, which a few broken cells cannot dominate. None if it is not defined."""
    both = np.isfinite(x) & np.isfinite(y)
    if both.sum() < 3 or not np.ptp(x[both]) or not np.ptp(y[both]):
        return None
    return float(np.corrcoef(_ranks(x[both]), _ranks(y[both]))[0, 1])


def _ranks(values: NDArray[np.float64]) -> NDArray[np.float64]:
    _distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[which]
