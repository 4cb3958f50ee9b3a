"""A grid of cells: a text file, a worksheet, or one table of a JSON document."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from fitting.formats import limits
from fitting.formats.sheets.cells import BROKEN, EMPTY, NUMBER, Notation


@dataclass(frozen=True)
class Sheet:
    kinds: np.ndarray  # rows by columns: EMPTY, NUMBER, …
    numbers: np.ndarray  # NaN where the cell is no NUMBER
    cells: Callable[[int], list[str]]  # a row's texts, made on demand
    notation: Notation
    name: str = ""
    lines: Sequence[str] | None = None  # of a text file
    spaced: bool = False  # columns are parted by spaces, so a title can fall into several cells

    @classmethod
    def of_rows(cls, rows: Sequence[Sequence[Any]], name: str = "") -> Sheet:
        """From typed values. Numbers that were stored as text count as numbers."""
        texts = [cell.strip() for row in rows[:500] for cell in row if isinstance(cell, str)]
        notation = Notation.of(texts)
        kinds, numbers = empty_grid(len(rows), grid_width([len(row) for row in rows]))
        classify = lru_cache(maxsize=1024)(notation.classify)
        for index, row in enumerate(rows):
            if row and kinds.shape[1]:
                found = [
                    (NUMBER, cell) if type(cell) is float else classify(_text(cell))
                    for cell in row[: kinds.shape[1]]
                ]
                kinds[index, : len(found)], numbers[index, : len(found)] = zip(*found, strict=True)
        mark_broken(kinds, numbers)
        return cls(kinds, numbers, lambda row: [*map(_text, rows[row])], notation, name)

    def __len__(self) -> int:
        return len(self.kinds)

    def cell(self, row: int, column: int) -> str:
        cells = self.cells(row)
        return cells[column] if column < len(cells) else ""

    def line(self, row: int) -> str:
        return "\t".join(self.cells(row)) if self.lines is None else self.lines[row]

    def within(self, rows: slice, columns: slice) -> Sheet:
        """With no numbers outside the window. Titles and conditions are still found there."""
        kinds, numbers = empty_grid(*self.kinds.shape)
        kinds[rows, columns] = self.kinds[rows, columns]
        numbers[rows, columns] = self.numbers[rows, columns]
        return replace(self, kinds=kinds, numbers=numbers)


def grid_width(widths: Sequence[int]) -> int:
    """A table has several rows, so one long line does not widen the grid."""
    return min(heapq.nlargest(2, widths), default=0)


def empty_grid(rows: int, columns: int) -> tuple[np.ndarray, np.ndarray]:
    limits.check_grid(rows, columns)
    return np.full((rows, columns), EMPTY, np.int8), np.full((rows, columns), np.nan)


def mark_broken(kinds: np.ndarray, numbers: np.ndarray) -> None:
    broken = (kinds == NUMBER) & ~np.isfinite(numbers)
    kinds[broken], numbers[broken] = BROKEN, np.nan


def _text(cell: Any) -> str:
    """JSON can hold a NUL or half a surrogate pair, and no database or terminal can."""
    text = "" if cell is None else str(cell).strip()
    return text if text.isprintable() else text.replace("\0", "").encode(errors="replace").decode()
