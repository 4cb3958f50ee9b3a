"""Delimited text to a sheet. The delimiter is the one under which most of the text is numbers."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise

import numpy as np

from fitting.core.messages import InputError
from fitting.formats import limits
from fitting.formats.choices import Choices
from fitting.formats.sheets.cells import NUMBER, Notation
from fitting.formats.sheets.sheet import Sheet, empty_grid, grid_width, mark_broken

Splitter = Callable[[str], list[str]]

_SIGNS = {"tab": "\t", "semicolon": ";", "comma": ",", "bar": "|", "space": None}
_WIDEST = 100_000
_CHUNK = 4096
_LOOKS_NUMERIC = re.compile(
    r"[-+']?(?:\d|[.,]\d)[\d.,]*(?:[eEdD][-+]?\d+)?(?: ?[mµun]?[VA]?)|\([\d.,]+\)"
    r"|[-+]?\d{1,3}(?:[ '\u202f\u2009]\d{3})+[.,]\d+"
)
# In columns of a fixed width, a minus sign can take the place of the space.
_RUN_TOGETHER = re.compile(r"(\.\d{1,30}(?:[eEdD][-+]\d{1,3})?)(?=-\d{1,9}\.\d)")
_LOOSE = re.compile(r"\s*;\s*|\s*,\s+|\s+,?")


def _split_at(sign: str, line: str) -> list[str]:
    if '"' in line:
        try:
            quoted = next(csv.reader([line.strip(" ")], delimiter=sign, skipinitialspace=True))
            return [cell.strip() for cell in quoted]
        except (csv.Error, StopIteration):
            pass
    return [cell.strip() for cell in line.split(sign, _WIDEST)]


def _split_at_spaces(line: str) -> list[str]:
    if '"' in line:
        return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line[:_WIDEST])]
    return _RUN_TOGETHER.sub(r"\1 ", line).split(None, _WIDEST)


def _split_loosely(line: str) -> list[str]:
    """For "0,5, 0,03" and for lines that mix their delimiters."""
    return _LOOSE.split(" ".join(line.split(None, _WIDEST)).rstrip(",;"), _WIDEST)


def _split_anywhere(line: str) -> list[str]:
    return re.split(r"[\s,;]+", line.strip(), maxsplit=_WIDEST)


def _split_decorated(line: str) -> list[str]:
    """For "(0.5, 0.03)" and "V=0.5 I=0.03"."""
    return _split_anywhere(re.sub(r"[(){}\[\]]|\b\w{1,12} ?=", " ", line))


# On a tie the earlier one wins.
_SPLITTERS: dict[str, Splitter] = {
    **{name: partial(_split_at, sign) for name, sign in _SIGNS.items() if sign},
    "space": _split_at_spaces,
    "loose": _split_loosely,
    "any": _split_anywhere,
    "decorated": _split_decorated,
}


def sheet(text: str, choices: Choices) -> Sheet:
    limits.check_grid(text.count("\n"), 1)
    lines = text.rstrip().split("\n")
    sample = _sample(lines)
    delimiter = choices.delimiter or _delimiter(sample)
    split = _SPLITTERS[delimiter]
    rows = [row for line in sample if _numeric_length(row := split(line))]
    if delimiter == "comma" and not choices.delimiter:
        _refuse_commas_for_both(rows)
    notation = Notation.of((cell for row in rows for cell in row), choices.decimal)
    kinds, numbers = _grid(lines, delimiter, notation)
    spaced = not _SIGNS.get(delimiter)
    return Sheet(kinds, numbers, lambda row: split(lines[row]), notation, "", lines, spaced)


def _sample(lines: list[str]) -> list[str]:
    """Lines from all over the file, since the header can be longer than the table."""
    # An odd stride does not fall into step with a blank line after every row.
    spread = lines[:: len(lines) // 30 | 1]
    if sum(map(_starts_as_number, spread)) < len(spread) / 2:
        spread = lines[:: len(lines) // 2000 | 1]
    return [line[:600] for line in spread]


def _starts_as_number(line: str) -> bool:
    return line[:40].lstrip(' \t"+-,;')[:1].isdigit()


def _numeric_length(cells: list[str]) -> int:
    """How many characters belong to numbers, if there are two or more."""
    lengths = [len(c.strip(",.")) for c in cells if len(c) < 60 and _LOOKS_NUMERIC.fullmatch(c)]
    return sum(lengths) if len(lengths) >= 2 else 0


def _delimiter(sample: list[str]) -> str:
    text = "\n".join(sample)
    # Among numbers with decimal points, a comma is as sure a delimiter as a tab.
    sure = {"tab", "semicolon"}
    if len(re.findall(r"\d\.\d[^ \t\n]*,|,\s*[-+]?\d+\.\d", text)) > len(sample) / 2:
        sure.add("comma")
    scores: dict[str, int] = {}
    for name, split in _SPLITTERS.items():
        needless = name == "decorated" and max(scores.values()) > len(sample)
        if (_SIGNS.get(name) or "") in text and not needless:
            # In "0.5, 0.03" the comma is no part of the first number.
            rows = [[cell for cell in split(line) if not cell.endswith(",")] for line in sample]
            scores[name] = sum(map(_numeric_length, rows))
            if name in sure and scores[name] > 0.8 * len(text) - sum(map(len, rows)) > 0:
                return name  # it is nearly all numbers
    # Splitting at spaces also finds numbers in dates and names, and loses a table's empty cells.
    best = max(scores.values())
    for name, score in scores.items():
        if score and score >= (0.55 if name in sure else 0.9) * best:
            return name
    return next(iter(scores))


def _refuse_commas_for_both(rows: list[list[str]]) -> None:
    cells = [cell for row in rows for cell in row]
    fractions = sum(bool(re.fullmatch(r"0\d+|\d{2,}[eE][-+]?\d+", cell)) for cell in cells)
    wide = sum(len(row) >= 4 for row in rows) > len(rows) / 2
    if wide and fractions > len(rows) / 4 and not any("." in cell or "," in cell for cell in cells):
        raise InputError(
            'Commas seem to part both columns and decimals, as in "{line}". Save the file with '
            "tabs or semicolons between the columns.",
            line=",".join(rows[len(rows) // 2])[:60],
        )


def _grid(lines: list[str], delimiter: str, notation: Notation) -> tuple[np.ndarray, np.ndarray]:
    """NumPy reads the stretches that are nothing but numbers; the rest is read cell by cell."""
    split = _SPLITTERS[delimiter]
    classify = lru_cache(maxsize=4096)(notation.classify)
    pieces: list[tuple[int, np.ndarray | int, np.ndarray]] = []
    widths: list[int] = []
    header = next((k for k, line in enumerate(lines[:100]) if _starts_as_number(line)), 0)
    pending = list(pairwise(sorted({0, *range(header, len(lines), _CHUNK), len(lines)})))
    while pending:
        start, stop = pending.pop()
        if (block := _all_numbers(lines[start:stop], delimiter, notation)) is not None:
            pieces.append((start, NUMBER, block))
            widths += [block.shape[1]] * min(len(block), 2)
        elif stop - start > 16 and any(
            _all_numbers(lines[row : row + 2], delimiter, notation) is not None
            for row in ((start + stop) // 2, stop - 2)
        ):
            third = start + (stop - start) // 3
            pending += [(start, third), (third, stop)]
        else:
            rows = [split(line) for line in lines[start:stop]]
            own = [len(row) for row in rows]
            widths = sorted(widths + own)[-2:]
            limits.check_grid(len(lines), grid_width(widths))
            pieces += _classified(start, rows, classify)
    kinds, numbers = empty_grid(len(lines), grid_width(widths))
    for start, kind, block in pieces:
        columns = min(block.shape[1], kinds.shape[1])
        place = np.s_[start : start + len(block), :columns]
        kinds[place] = kind if isinstance(kind, int) else kind[:, :columns]
        numbers[place] = block[:, :columns]
    mark_broken(kinds, numbers)
    return kinds, numbers


def _classified(
    start: int, rows: list[list[str]], classify: Callable[[str], tuple[int, float]]
) -> list[tuple[int, np.ndarray | int, np.ndarray]]:
    usual = grid_width([len(row) for row in rows])
    blank = [classify("")]
    groups = [(start, [row[:usual] for row in rows], usual)]
    groups += [(start + i, [row], len(row)) for i, row in enumerate(rows) if len(row) > usual]
    pieces: list[tuple[int, np.ndarray | int, np.ndarray]] = []
    for first, group, width in groups:
        if width:
            both = np.array([[*map(classify, row)] + blank * (width - len(row)) for row in group])
            pieces.append((first, both[..., 0].astype(np.int8), both[..., 1].copy()))
    return pieces


def _all_numbers(lines: list[str], delimiter: str, notation: Notation) -> np.ndarray | None:
    if delimiter not in _SIGNS or not lines[0].strip() or len(lines[0]) > _WIDEST:
        return None
    sign = _SIGNS[delimiter]
    if sign and lines[0].endswith(sign):
        lines = [line.rstrip(sign) for line in lines]
        if not lines[0].strip():
            return None
    if sign != "," and notation.thousands != ",":
        text = "\n".join(lines)
        if notation.thousands == "." and "." in text:
            return None
        if "," in text:
            lines = text.replace(",", ".").split("\n")
    elif notation.thousands == ".":
        return None
    try:
        block = np.loadtxt(lines, delimiter=sign, comments=None, quotechar='"', ndmin=2)
    except ValueError:
        return None
    return block if len(block) == len(lines) else None
