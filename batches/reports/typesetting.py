"""Paragraphs and tables for the PDF."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from reportlab import platypus
from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth

from batches.reports.fonts import BOLD, REGULAR, is_plain, markup
from batches.reports.plots import ACCENT, INK, MUTED, RULE
from batches.reports.tables import Table

MARGIN = 50
WIDTH = A4[0] - 2 * MARGIN
_SIZE, _PADDING = 8, 5
_LONGEST_TEXT = 600  # in a table, whose rows cannot run over a page
_WELL = HexColor("#f3f5f7")


def _style(name: str, size: float, **more: Any) -> ParagraphStyle:
    more = {"fontName": REGULAR, "textColor": INK, "leading": 1.35 * size} | more
    return ParagraphStyle(name, fontSize=size, **more)


STYLES = {
    style.name: style
    for style in (
        _style("title", 20, fontName=BOLD, spaceAfter=2),
        _style("subtitle", 9, textColor=MUTED, spaceAfter=12),
        _style("heading", 12, fontName=BOLD, textColor=ACCENT, spaceBefore=16, spaceAfter=5),
        _style("body", 9, spaceAfter=5),
        _style("note", 8, textColor=MUTED, spaceBefore=3, spaceAfter=6),
        _style(
            "warning",
            8.5,
            textColor=HexColor("#835200"),
            backColor=HexColor("#fdf2da"),
            borderPadding=4,
            leftIndent=4,
            rightIndent=4,
            spaceBefore=11,
            spaceAfter=4,
        ),
        _style("cell", _SIZE, leading=10),
        _style("head", _SIZE, leading=10, fontName=BOLD),
        _style("head-right", _SIZE, leading=10, fontName=BOLD, alignment=TA_RIGHT),
        _style("label", 8.5, textColor=MUTED),
        _style("fact", 8.5),
        _style("figure", 15, fontName=BOLD),
    )
}


def paragraph(text: str, style: str = "body") -> platypus.Paragraph:
    return platypus.Paragraph(markup(text), STYLES[style])


def heading(text: str, room: float = 90) -> list[platypus.Flowable]:
    """It moves to the next page unless so much room is left."""
    return [platypus.CondPageBreak(room), paragraph(text, "heading")]


def _in_cell(text: str, style: str) -> platypus.Paragraph:
    return paragraph(text[:_LONGEST_TEXT] + "…" * (len(text) > _LONGEST_TEXT), style)


def _frame(
    rows: list[list[Any]], widths: Sequence[float], *more: tuple[Any, ...]
) -> platypus.Table:
    style = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("FONT", (0, 0), (-1, -1), REGULAR), *more]
    return platypus.Table(rows, widths, style=style)


def facts(pairs: Iterable[tuple[str, str]]) -> platypus.Table:
    rows = [[_in_cell(label, "label"), _in_cell(text, "fact")] for label, text in pairs]
    paddings = {"LEFT": 0, "TOP": 1, "BOTTOM": 1}
    style = ((f"{side}PADDING", (0, 0), (-1, -1), size) for side, size in paddings.items())
    return _frame(rows, [90, WIDTH - 90], *style)


def tiles(pairs: Sequence[tuple[str, str]]) -> platypus.Table:
    row = [[paragraph(text, "figure"), paragraph(label, "label")] for label, text in pairs]
    return _frame(
        [row],
        [WIDTH / len(row)] * len(row),
        ("BACKGROUND", (0, 0), (-1, -1), _WELL),
        ("LINEAFTER", (0, 0), (-2, -1), 5, HexColor("#ffffff")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("LEFT", "TOP", "BOTTOM")),
    )


def side_by_side(*drawings: Any) -> platypus.Table:
    paddings = ((f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT"))
    return _frame([list(drawings)], [drawing.width for drawing in drawings], *paddings)


def table(source: Table) -> platypus.Table:
    texts, columns = source.texts(), source.columns
    widths = _widths(source, texts)
    head = [paragraph(c.heading, "head" if c.is_text else "head-right") for c in columns]
    # Paragraphs are slow, so only what must wrap or change its font becomes one.
    rows = [
        [
            _in_cell(text, "cell") if column.is_text and not _fits(text, width) else text
            for text, column, width in zip(row, columns, widths, strict=True)
        ]
        for row in texts
    ]
    style = [
        ("FONT", (0, 0), (-1, -1), REGULAR, _SIZE, 10),
        ("TEXTCOLOR", (0, 0), (-1, -1), INK),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 0), (-1, 0), 0.7, MUTED),
        ("LINEBELOW", (0, -1), (-1, -1), 0.5, RULE),
        ("ROWBACKGROUNDS", (0, 1), (-1, -1), [None, _WELL]),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
        *((f"{side}PADDING", (0, 0), (-1, -1), _PADDING) for side in ("LEFT", "RIGHT")),
        *(("ALIGN", (k, 0), (k, -1), "RIGHT") for k, c in enumerate(columns) if not c.is_text),
    ]
    return platypus.LongTable([head, *rows], widths, style=style, repeatRows=1, spaceAfter=8)


def _fits(text: str, width: float) -> bool:
    return is_plain(text) and stringWidth(text, REGULAR, _SIZE) <= width - 2 * _PADDING


def _widths(source: Table, texts: list[list[str]]) -> list[float]:
    """Room to spare is shared by all. Without it headings wrap, and then the widest texts."""
    wanted, needed = [], []
    for place, column in enumerate(source.columns):
        longest = sorted((row[place] for row in texts), key=len)[-20:]
        body = max((stringWidth(text, REGULAR, _SIZE) for text in longest), default=0.0)
        word = max(stringWidth(word, BOLD, _SIZE) for word in column.heading.split(" "))
        wanted.append(max(body, stringWidth(column.heading, BOLD, _SIZE)) + 2 * _PADDING + 1)
        needed.append(max(body, word) + 2 * _PADDING + 1)
    widths = wanted if sum(wanted) <= WIDTH else needed
    cap = WIDTH
    while sum(widths) > WIDTH and cap > 30:
        cap -= 2
        widths = [
            min(w, cap) if c.is_text else w for w, c in zip(widths, source.columns, strict=True)
        ]
    return [width + (WIDTH - sum(widths)) / len(widths) for width in widths]
