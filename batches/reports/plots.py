"""The PDF's plots, as vector drawings."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from reportlab.graphics.shapes import Drawing, Group, Line, PolyLine, Rect, String
from reportlab.lib.colors import Color, HexColor
from reportlab.pdfbase.pdfmetrics import stringWidth

from batches.core.record import cell_curves
from batches.reports.content import Content
from batches.reports.fonts import REGULAR
from batches.reports.tables import Column

INK, MUTED, RULE, ACCENT = map(HexColor, ("#17212b", "#56626f", "#dde2e7", "#0067a3"))
_BAND_COLOURS = [HexColor(c) for c in ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#cc79a7")]
_OUTLIER = HexColor("#b4bcc4")
_WAYS = {
    "matched": (ACCENT, None),
    "by_power": (_BAND_COLOURS[3], [4, 2]),
    "random": (MUTED, [1, 2]),
}
MOST_CURVES = 300
_MOST_BARS = 20
_HEIGHT, _SIZE = 190, 7.5

Key = tuple[str, Color, list[int] | None]


class _Axes:
    """A frame from (0, 0) to `right` and `top`, which are in SI units."""

    def __init__(self, width: float, x: Column, right: float, y: Column, top: float) -> None:
        self.drawing = Drawing(width, _HEIGHT, initialFontName=REGULAR)
        self.left, self.bottom, self.width, self.height = 38, 28, width - 46, _HEIGHT - 34
        self.right, self.top = right, top
        for value in _ticks(top * y.scale, whole=not y.unit):
            level = self.at(0, value / y.scale)[1]
            self._rule(self.left, level, self.left + self.width, level, RULE if value else MUTED)
            self.label(self.left - 4, level - 2.5, f"{value:g}", "end")
        self.label(self.left + self.width / 2, 2, x.heading)
        turned = Group(_text(0, 0, y.heading, "middle"))
        turned.transform = (0, 1, -1, 0, 8, self.bottom + self.height / 2)
        self.drawing.add(turned)

    def mark(self, value: float, text: str) -> None:
        place = self.at(value, 0)[0]
        self._rule(place, self.bottom, place, self.bottom - 3, MUTED)
        self.label(place, self.bottom - 12, text)

    def _rule(self, x1: float, y1: float, x2: float, y2: float, colour: Color) -> None:
        self.drawing.add(Line(x1, y1, x2, y2, strokeColor=colour, strokeWidth=0.5))

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.left + self.width * x / self.right, self.bottom + self.height * y / self.top

    def label(self, x: float, y: float, text: str, anchor: str = "middle") -> None:
        self.drawing.add(_text(x, y, text, anchor))

    def line(self, x: Sequence[float], y: Sequence[float], key: Key, width: float = 1.2) -> None:
        """The part of a curve that is inside the frame."""
        xs, ys = np.array(x), np.array(y)
        if (below := np.flatnonzero(ys < 0.0)).size and (end := int(below[0])):
            zero = np.interp(0.0, ys[[end, end - 1]], xs[[end, end - 1]])
            xs, ys = np.append(xs[:end], zero), np.append(ys[:end], 0.0)
        inside = (ys >= 0.0) & (ys <= self.top) & (xs <= self.right)
        points = [c for pair in zip(xs[inside], ys[inside], strict=True) for c in self.at(*pair)]
        if len(points) >= 4:
            style = {"strokeColor": key[1], "strokeDashArray": key[2], "strokeLineJoin": 1}
            self.drawing.add(PolyLine(points, strokeWidth=width, **style))

    def legend(self, keys: Sequence[Key], *, at_top: bool = False) -> None:
        width = 28 + max(stringWidth(key[0], REGULAR, _SIZE) for key in keys)
        x, height = self.left + 6, 10 * len(keys) + 4
        y = self.bottom + (self.height - height if at_top else 4)
        self.drawing.add(
            Rect(x, y, width, height, fillColor=Color(1, 1, 1, 0.85), strokeColor=None)
        )
        for row, (text, colour, dashes) in enumerate(reversed(keys)):
            level = y + 10 * row + 7
            style = {"strokeColor": colour, "strokeDashArray": dashes, "strokeWidth": 1.4}
            self.drawing.add(Line(x + 3, level, x + 18, level, **style))
            self.label(x + 23, level - 2.5, text, "start")


def _text(x: float, y: float, text: str, anchor: str) -> String:
    return String(x, y, text, fontName=REGULAR, fontSize=_SIZE, fillColor=MUTED, textAnchor=anchor)


def _step(least: float) -> float:
    decade = 10.0 ** math.floor(math.log10(least))
    return next(k * decade for k in (1, 2, 5, 10) if k * decade >= least)


def _ticks(most: float, *, whole: bool = False) -> list[float]:
    step = max(_step(most / 7), 1.0 if whole else 0.0)
    return [k * step for k in range(int(most / step) + 1)]


def _over_voltage(content: Content, width: float, right: float, y: Column, top: float) -> _Axes:
    x = Column.like(content.gettext("Voltage"), "V", max(right, 1.0))
    axes = _Axes(width, x, right, y, top)
    for value in _ticks(right * x.scale):
        axes.mark(value / x.scale, f"{value:g}")
    return axes


def _widest_band(content: Content) -> int:
    return max(row["band"] for row in content.record["ranking"] if row["in_mean"])


def _colour(widest: int, band: int) -> tuple[int, Color]:
    """How many bands share a colour, and this band's."""
    share = math.ceil(widest / len(_BAND_COLOURS))
    return share, _BAND_COLOURS[min((band - 1) // share, len(_BAND_COLOURS) - 1)]


def cells(content: Content, width: float) -> Drawing:
    """The fitted curves by their band, under the mean cell."""
    _, ranking, widest = content.gettext, content.record["ranking"], _widest_band(content)
    picks = np.linspace(0, len(ranking) - 1, min(len(ranking), MOST_CURVES)).round().astype(int)
    rows = [ranking[k] for k in picks]
    voltage, curves = cell_curves(content.record, rows)
    top = 1.06 * min(max(curve[0] for curve in curves), 1.5 * content.mean["figures"]["isc"])
    axes = _over_voltage(content, width, voltage[-1], Column.like(_("Current"), "A", top), top)
    keys: dict[Color, Key] = {}
    for row, curve in reversed(list(zip(rows, curves, strict=True))):
        share, colour = _colour(widest, row["band"])
        first = (row["band"] - 1) // share * share
        key: Key = (f"{first}–{first + share} %", colour, None)
        key = key if row["in_mean"] else (_("Outliers"), _OUTLIER, None)
        axes.line(voltage, curve, keys.setdefault(key[1], key), 0.4)
    mean: Key = (_("Mean cell"), INK, None)
    axes.line(content.mean["voltage"], content.mean["current"], mean, 1.4)
    axes.legend([mean, *reversed(keys.values())])
    return axes.drawing


def bands(content: Content, width: float) -> Drawing:
    """Cells for each band; the last bar takes all that lie beyond the others."""
    _, widest = content.gettext, _widest_band(content)
    shown = min(max(widest, 3), _MOST_BARS)
    counts = [0] * (shown + 1)
    for each in content.record["bands"]:
        counts[min(each["band"] - 1, shown)] += each["count"]
    counts = counts if counts[-1] else counts[:-1]
    x, y = Column(_("Deviation"), "%"), Column(_("Cells"))
    axes = _Axes(width, x, len(counts), y, 1.12 * max(counts))
    for value in _ticks(shown, whole=True):
        axes.mark(value, f"{value:g}")
    for place, count in enumerate(counts):
        (left, bottom), (right, top) = axes.at(place + 0.06, 0), axes.at(place + 0.94, count)
        colour = _colour(widest, place + 1)[1] if place < widest else _OUTLIER
        if count:
            bar = Rect(left, bottom, right - left, top - bottom, fillColor=colour, strokeColor=None)
            axes.drawing.add(bar)
            if stringWidth(str(count), REGULAR, _SIZE) < 1.1 * (right - left):
                axes.label((left + right) / 2, top + 3, str(count))
    if len(counts) > shown:
        axes.label(axes.at(shown + 1, 0)[0] + 2, axes.bottom - 12, ">", "start")
    return axes.drawing


def array(content: Content, width: float, *, power: bool) -> Drawing:
    """Current or power of the matched array, and of the two that it is compared with."""
    _, plans = content.gettext, {key: content.array[key] for key in _WAYS}
    top = 1.08 * max(plan["pmp" if power else "isc"] for plan in plans.values())
    y = Column.like(_("Power"), "W", top) if power else Column.like(_("Current"), "A", top)
    axes = _over_voltage(content, width, 1.03 * max(plan["voc"] for plan in plans.values()), y, top)
    keys: dict[str, Key] = {name: (label, *_WAYS[name]) for name, label in content.ways().items()}
    for name, plan in reversed(plans.items()):
        values = np.multiply(plan["current"], plan["voltage"] if power else 1.0).tolist()
        axes.line(plan["voltage"], values, keys[name])
    axes.legend(list(keys.values()), at_top=power)
    return axes.drawing


def strings(content: Content, width: float) -> Drawing:
    _, plans = content.gettext, content.array["matched"]["strings"][:MOST_CURVES]
    top, right = (1.06 * max(plan[name] for plan in plans) for name in ("isc", "voc"))
    axes = _over_voltage(content, width, right, Column.like(_("Current"), "A", top), top)
    keys: list[Key] = [
        (_("string {number}").format(number=k + 1), _BAND_COLOURS[k % len(_BAND_COLOURS)], None)
        for k in range(len(plans))
    ]
    for plan, key in zip(plans, keys, strict=True):
        axes.line(plan["voltage"], plan["current"], key, 0.8)
    if len(keys) <= len(_BAND_COLOURS):
        axes.legend(keys)
    return axes.drawing
