"""What a column title or the key of a header line stands for."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

from fitting.formats.vocabulary import words
from fitting.formats.vocabulary.units import Unit, parse_unit


@dataclass(frozen=True)
class Label:
    text: str = ""
    quantity: str | None = None
    unit: Unit | None = None
    rank: int = 0
    secondary: bool = False
    tag: str = ""  # what is left of the text: "Pixel 2" in "J Pixel 2 (mA/cm²)"
    # "Monitor current" has the quantity "other". These keep "current" and {"monitor"}.
    foreign_quantity: str | None = None
    foreign_words: frozenset[str] = frozenset()


CURRENTS = ("current", "density")
_LONGEST = 200
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\)|\{([^{}]*)\}")
_BEFORE_UNIT = re.compile(r"\s+in\s+|[\s_/,:-]+|(?<=voltage)|(?<=current)|(?<=strom)", re.I)
_WORD = re.compile(r"[A-ZÄÖÜ]+(?![a-zäöüß])|[A-ZÄÖÜ]?[a-zäöüß]+|[^\W_A-Za-zÄÖÜäöüß]+")
_PHRASES = [
    (re.compile(pattern, re.I), replacement)
    for pattern, replacement in (
        (r"(?<![a-z])([vuijp])[ _]?(oc|sc|mpp|mp|max)(?![a-z])", r"\1\2"),
        (r"^kind.of.curve$", "curvekind"),
        (r"^sign.convention$", "signconvention"),
        (r"open.circuit.voltage", "voc"),
        (r"short.circuit.current.density", "jsc"),
        (r"short.circuit.current", "isc"),
        (r"cells.in.series|series.cells|n(?:umber|o\.?).of.cells|zellen.in.(?:reihe|serie)", "ns"),
        (r"(?<![a-z])d[ijv]\s*/\s*d[ijv](?![a-z])", "derivative"),
        (r"^\|(.+)\|", r"abs \1"),
        (r"(?:cell|device|sample|pixel).size", "area"),
        (r"light.(?:power|level)|incident.power|^p_?in\b(?=\s*[(\[])", "irradiance"),
    )
]
_AFFIXES = words.RANKS.keys() | words.REMARKS | words.TERMINALS | words.SECONDARY | words.FOREIGN
_AFTER_SYMBOL = {
    **dict.fromkeys("vuijt", _AFFIXES - words.TERMINALS | {"cell", "out"}),
    **dict.fromkeys("eg", frozenset(words.RANKS)),  # "Ecor" is a corrected irradiance
}
_ORDER = list(dict.fromkeys(words.QUANTITIES.values()))
_UNIT_KINDS = {
    **{name: (name,) for name in ("voltage", "area", "temperature", "irradiance", "time")},
    **dict.fromkeys(("current", "density", "isc", "jsc"), CURRENTS),
    "voc": ("voltage",),
    "efficiency": ("fraction",),
}


@lru_cache(maxsize=8192)
def parse_label(text: str) -> Label:
    text = text.strip(" \t#%;!'\"*:=")
    if not text or len(text) > _LONGEST:
        return Label(text[:_LONGEST])
    if unit := _lone_unit(text):
        return Label(text, unit.kind, unit)
    plain = text
    for pattern, replacement in _PHRASES:
        plain = pattern.sub(replacement, plain)
    rest, unit = _split_unit(plain)
    found = _words(rest)
    quantity, naming = _quantity(found, unit)
    spelt = {word for word, _, _ in found}
    if quantity is None and unit is None:
        return _name_label(text, [word for word, _, _ in found])
    quantity, unit = _reconciled(quantity, unit)
    # "Temperature start" is still a temperature, unlike "Start voltage".
    foreign = spelt & words.FOREIGN - ({"start", "end"} if quantity == "temperature" else set())
    rank = min((words.RANKS[word] for word in spelt & words.RANKS.keys()), default=0)
    secondary = spelt & words.SECONDARY - ({"illuminated"} if quantity != "area" else set())
    for word, start, stop in reversed(found):
        if word in words.RANKS or (word, start, stop) in naming:
            rest = f"{rest[:start]} {rest[stop:]}"
    if foreign and quantity != "result":
        return Label(
            text, "other", unit, rank, bool(secondary), tidy(rest), quantity, frozenset(foreign)
        )
    return Label(text, quantity, unit, rank, bool(secondary), tidy(rest))


def tidy(text: str) -> str:
    """A name without the separators that cutting words out of it has left behind."""
    text = re.sub(r"[(\[<]\s*[)\]>]|[\[\]]", " ", text)
    text = re.sub(r"[_-]* [ _-]*", " ", text).strip(" _-/,.:;=#\"'")
    return text[1:-1] if re.fullmatch(r"\([^()]*\)", text) else text


def without_remarks(text: str) -> str:
    """The name of the cell: "b" for "b_rev"."""
    remarks = [(start, stop) for word, start, stop in _words(text) if word in words.REMARKS]
    for start, stop in reversed(remarks):
        text = f"{text[:start]} {text[stop:]}"
    return tidy(text) if remarks else text


def direction_in(text: str) -> str | None:
    named = {words.DIRECTIONS.get(word) for word, _, _ in _words(text)} - {None}
    return named.pop() if len(named) == 1 else None


def _lone_unit(text: str) -> Unit | None:
    # A bare "C" or "F" more often names a pixel than a unit.
    if text.lower() in ("c", "f", "h", "k", "w", "sun", "av"):
        return None
    return parse_unit(text)


def _words(text: str) -> list[tuple[str, int, int]]:
    """Each word in lower case, with its place. "Vmeas" and "darkI" are two words each."""
    found = []
    for match in _WORD.finditer(text):
        word, (start, stop) = match.group().lower(), match.span()
        cut = 0
        if word not in words.QUANTITIES and word not in _AFFIXES:
            if word[1:] in _AFTER_SYMBOL.get(word[0], ()):
                cut = 1
            elif word[-1] in "vuijt" and word[:-1] in _AFFIXES and word != "at":
                cut = len(word) - 1
        if cut:
            found += [(word[:cut], start, start + cut), (word[cut:], start + cut, stop)]
        else:
            found.append((word, start, stop))
    return found


def _split_unit(text: str) -> tuple[str, Unit | None]:
    bracketed = [
        (f"{text[: match.start()]} {text[match.end() :]}", unit)
        for match in _BRACKETS.finditer(text)
        if (unit := parse_unit(match.group(match.lastindex or 0)))
    ]
    for rest, unit in bracketed:
        if unit.kind in _UNIT_KINDS.get(_quantity(_words(rest), unit)[0] or "", ()):
            return rest, unit
    if bracketed:
        return bracketed[0]
    for match in _BEFORE_UNIT.finditer(text):
        rest, suffix = text[: match.start()], text[match.end() :]
        if not rest or (trailing := parse_unit(suffix)) is None:
            continue
        # With no brackets, the "A" of "Cell A" or "J_A" is part of a name.
        quantity = _quantity(_words(rest), None)[0]
        fits = trailing.kind in _UNIT_KINDS.get(quantity or "", ())
        if len(suffix) > 1 or suffix == "%" or (fits and quantity != "density"):
            return rest, trailing
        if match.group().strip().lower() in ("/", "in"):
            return rest, trailing
    return text, None


def _quantity(
    found: list[tuple[str, int, int]], unit: Unit | None
) -> tuple[str | None, list[tuple[str, int, int]]]:
    """The quantity, and the words that name it."""
    naming = [entry for entry in found if entry[0] in words.QUANTITIES]
    named = {words.QUANTITIES[word] for word, _, _ in naming}
    if "voltage" in named and named & set(CURRENTS):
        return None, []  # a heading, such as "Current-voltage curve"
    letters = [entry for entry in found if not entry[0].isdigit()]
    symbols = [entry for entry in letters[:1] + letters[-1:] if entry[0] in words.SYMBOLS]
    if named:
        quantity = min(named, key=_ORDER.index)
        return quantity, naming + [s for s in symbols if words.SYMBOLS[s[0]] == quantity]
    meant = {words.SYMBOLS[word] for word, _, _ in symbols}
    if unit is not None and not (meant == {"power"} and unit.kind == "irradiance"):
        return (unit.kind, symbols[:1]) if symbols else (None, [])
    if len(meant) > 1 and meant & {"power", "temperature"}:  # "P3_V" is a voltage
        meant -= {"power", "temperature"}
        symbols = [s for s in symbols if words.SYMBOLS[s[0]] in meant]
    if len(meant) != 1 or {"v", "i"} <= {word for word, _, _ in found}:
        return None, []
    if meant & {"power", "temperature"} and len(letters) < len(found):
        return None, []  # "P1" and "T2" name pixels
    return meant.pop(), symbols[-1:]


def _reconciled(quantity: str | None, unit: Unit | None) -> tuple[str | None, Unit | None]:
    """The unit has the last word: a "Current" in mA/cm² is a density."""
    if unit is None:
        return quantity, None
    if quantity is None or (quantity in CURRENTS and unit.kind in CURRENTS):
        return unit.kind, unit
    if quantity in ("isc", "jsc") and unit.kind in CURRENTS:
        return ("isc" if unit.kind == "current" else "jsc"), unit
    if quantity in _UNIT_KINDS and unit.kind not in _UNIT_KINDS[quantity]:
        return "other", unit
    return quantity, unit


def _name_label(text: str, spelt: list[str]) -> Label:
    known = [words.NAMES[word] for word in spelt if word in words.NAMES]
    if spelt and all(word in words.NAMES or word in words.NAME_FILLERS for word in spelt):
        rank = 1 if "name" in text.lower() else 0
        if known:
            return Label(text, known[0], rank=rank, tag=text)
        if spelt in (["name"], ["id"]):
            return Label(text, "cell" if rank else "curve", rank=-1, tag=text)
    if text == "#" or (spelt and all(word in words.COUNTERS for word in spelt)):
        return Label(text, "counter")
    return Label(text, tag=text)
