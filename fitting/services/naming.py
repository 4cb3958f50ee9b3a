"""From a name to a cell."""

from __future__ import annotations

import unicodedata
from collections.abc import Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.models import Cell
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.plain_sql import insert_all, records_where

_NAMES_TO_A_QUERY = 500


def tidy_name(name: str) -> str:
    """Names that look the same are the same: one Unicode form, and single spaces."""
    tidy = " ".join(unicodedata.normalize("NFC", name).replace("\0", "").split())[:200].strip()
    if not tidy:
        raise ValidationError(_("A cell needs a name."))
    return tidy


def cell_named(name: str, area_cm2: float | None, *, by: Actor) -> Cell:
    """The cell that takes curves of this name: made, restored or followed through a merge."""
    return cells_named({name: area_cm2}, by=by)[name]


def cells_named(areas: Mapping[str, float | None], *, by: Actor) -> dict[str, Cell]:
    """`cell_named` for many names, each with the area that a new cell gets."""
    tidy = {name: tidy_name(name) for name in areas}
    wanted = list(tidy.values())
    found: dict[str, Cell] = {}
    for start in range(0, len(wanted), _NAMES_TO_A_QUERY):
        present = records_where(Cell, lab=by.lab.pk, name=wanted[start : start + _NAMES_TO_A_QUERY])
        found |= {cell.name: cell for cell in present}
    new = []
    for name, area_cm2 in areas.items():
        if tidy[name] not in found:
            found[tidy[name]] = Cell(**by.stamp, name=tidy[name], area_cm2=area_cm2)
            new.append(found[tidy[name]])
    insert_all(new)
    added = gettext_noop("Added the cell {subject}")
    insert_all(changes.entry(added, cell, by=by) for cell in new)
    return {name: _in_use(found[tidy[name]], by) for name in areas}


def _in_use(cell: Cell, by: Actor) -> Cell:
    while cell.merged_into:
        cell = cell.merged_into
    if cell.archived_at:
        changes.set_archived(cell, False, by=by)
    return cell
