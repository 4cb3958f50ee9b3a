"""The name of each curve, and of the cell that it was measured on."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from datetime import datetime

from fitting.formats.conditions.facts import NAMES, Facts
from fitting.formats.sheets.cells import Notation
from fitting.formats.tables.traces import Trace
from fitting.formats.vocabulary.dates import split_stamp
from fitting.formats.vocabulary.labels import direction_in, tidy, without_remarks

_EXTENSION = re.compile(r"\.[A-Za-z][A-Za-z0-9]{1,4}$")
_OF_THE_MEASUREMENT = re.compile(
    r"(?<![^\W_])(?:[ij]-?v|dark|light|illuminated|dunkel|hell|forward|reverse|fwd"
    r"|(?:for[-_ ])?rev(?:[-_ ]for)?|(?:suns|isc|jsc)[-_ ]?voc"
    r"|\d{2,3}(?:\.\d+)?(?:K|°C|degC))(?![^\W_])",
    re.I,
)
_LONGEST = 150


@dataclass
class Identity:
    detail: str  # what sets the curve apart from the others in its file
    cell: str | None
    direction: str | None
    measured_at: datetime | None


def stem_of(file_name: str) -> str:
    return _EXTENSION.sub("", re.split(r"[\\/]", file_name)[-1])


def column_title(trace: Trace) -> str:
    table, column = trace.table, trace.pair.current
    title, tag = table.header.titles.get(column, ""), table.label(column).tag
    return title if tag in title else f"{title} {tag}".strip()


def identify(traces: list[Trace], facts: list[Facts], path: str) -> list[Identity]:
    marks = [_marks(trace, own) for trace, own in zip(traces, facts, strict=True)]
    varying = {
        source for source in set().union(*marks) if len({own.get(source) for own in marks}) > 1
    }
    return [_identity(trace, own, varying, path) for trace, own in zip(traces, marks, strict=True)]


def curve_names(identities: list[Identity], directions: list[str | None], stem: str) -> list[str]:
    """Unique within the file."""
    if len(identities) == 1:
        return [stem]
    details = [identity.detail for identity in identities]
    counts = Counter(details)
    paired = Counter(zip(details, directions, strict=True))
    seen: Counter[str] = Counter()
    names = []
    for detail, direction in zip(details, directions, strict=True):
        seen[detail] += 1
        suffix = ""
        if counts[detail] > 1:
            opposed = counts[detail] == 2 and paired[detail, direction] == 1
            suffix = direction if opposed and direction else str(seen[detail])
        names.append(" ".join(filter(None, (stem, detail, suffix))))
    return names


def _as_name(text: str) -> str:
    return stem_of(text) if re.search(r"\.(?:txt|csv|dat|xlsx?|json|iv)$", text, re.I) else text


def _marks(trace: Trace, facts: Facts) -> dict[str, str]:
    """Every text that could tell this curve from another, by where it stands."""
    marks = {"sheet": trace.table.sheet.name}
    marks |= {key: _as_name(facts[key].values[0]) for key in NAMES if key in facts}
    if "heading" in facts:
        marks["heading"] = facts["heading"].values[0]
    for column, text in trace.keys.items():
        quantity = trace.table.label(column).quantity or "curve"
        if quantity in ("temperature", "irradiance"):
            text = f"{text} {getattr(trace.table.label(column).unit, 'symbol', '')}".strip()
        if quantity in ("pixel", "cell", "sample") and text.isdigit():
            quantity, text = "pixel", f"{trace.table.label(column).text} {text}"
        marks[quantity] = (
            f"{marks[quantity]} {text}" if quantity == "sweep" and quantity in marks else text
        )
    marks["column"] = column_title(trace)
    return {source: text[:_LONGEST] for source, text in marks.items() if text}


def _identity(trace: Trace, marks: dict[str, str], varying: set[str], path: str) -> Identity:
    own = {source: text for source, text in marks.items() if source in varying}
    detail = " ".join(dict.fromkeys(own.values()))
    stamps = [split_stamp(text)[1] for text in (*own.values(), stem_of(path))]
    stated = [split_stamp(marks[key])[0] for key in ("sample", "cell") if key in marks]
    if len(stated) == 2 and stated[0] in stated[1]:
        del stated[0]
    parts = [marks["pixel"]] if "pixel" in marks else []
    for source in ("curve", "sheet", "heading", "column"):
        text = marks.get(source, "")
        name, stamp = split_stamp(text)
        name = without_remarks(name)
        # "A17__V" and "A17 2024-03-19 15-51" name a cell; "Pixel 2" needs the file's name.
        whole = source == "curve" or stamp or "__" in trace.table.label(trace.pair.current).text
        if not _could_name_a_cell(name):
            continue
        if whole and not stated and (source in own or source == "column" or trace.keys):
            stated = [name]
        elif source in own and name not in parts:
            parts.append(name)
    # Curves that differ only by "dark" or "reverse" are of one cell, whatever its name is.
    only_remarks = bool(own) and not any(without_remarks(text) for text in own.values())
    if not stated and (parts or only_remarks):
        stated = [cell_of_file(path)]
    cell = " ".join([*stated, *parts]).strip()[:_LONGEST]
    return Identity(detail, cell or None, direction_in(detail), next(filter(None, stamps), None))


def _could_name_a_cell(text: str) -> bool:
    if not re.search(r"[^\W\d_]", text) or Notation().measure(text.rpartition("=")[2]):
        return False
    return not re.fullmatch(r"(?:curve|kurve|run|cycle|data|append|messung)\W*\d*", text, re.I)


def cell_of_file(path: str) -> str:
    """For a file that names no cell: "A17" of "A17_dark_123K.txt", or of "A17/dark.csv"."""
    *folders, name = re.split(r"[\\/]", path)
    stem = stem_of(name)
    rest = split_stamp(stem)[0]
    if _OF_THE_MEASUREMENT.search(rest):
        rest = tidy(_OF_THE_MEASUREMENT.sub(" ", rest))
    return rest.strip() or (stem_of(folders[-1]).strip() if folders else "") or stem.strip()
