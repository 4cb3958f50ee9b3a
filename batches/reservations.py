"""Which cells an array cannot have."""

from __future__ import annotations

from batches.models import Array, Placement
from fitting.models import Cell


def holders(lab_id: int) -> dict[int, Array]:
    """The saved array of each reserved cell, by the cell's id.

    A merged cell is the same piece of silicon as the one that it was merged into.
    """
    merged = Cell.objects.filter(lab=lab_id, merged_into__isnull=False)
    heirs = dict(merged.values_list("pk", "merged_into"))
    saved = Array.objects.filter(lab=lab_id, saved_at__isnull=False, archived_at=None)
    arrays = saved.defer("result").in_bulk()
    placed = Placement.objects.filter(array__lab=lab_id, released=False)
    held = {}
    cell_id: int | None
    for cell_id, array_id in placed.values_list("cell", "array"):
        while cell_id and array_id in arrays:
            held[cell_id] = arrays[array_id]
            cell_id = heirs.get(cell_id)
    return held
