"""A screening as a PDF with vector plots."""

from __future__ import annotations

import io
import statistics
from collections.abc import Iterator
from functools import partial
from typing import Any

from reportlab.lib.pagesizes import A4
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate, Paragraph, Spacer

from batches.core.record import Record
from batches.reports import fonts, plots
from batches.reports import typesetting as typeset
from batches.reports.content import Content, Gettext
from batches.reports.tables import Column, Table
from batches.reports.typesetting import MARGIN, WIDTH, heading, paragraph, table
from fitting.core.quantities import quantity

_MOST_UNUSED = 40


def write_pdf(record: Record, gettext: Gettext = str) -> bytes:
    content, stream = Content(record, gettext), io.BytesIO()
    frame = Frame(MARGIN, MARGIN + 6, WIDTH, A4[1] - 2 * MARGIN - 6, 0, 0, 0, 0)
    sections = (_overview, _mean_cell, _array, _methods, _ranking, _set_aside, _explanation)
    with fonts.IN_USE:
        fonts.register()
        BaseDocTemplate(
            stream,
            pagesize=A4,
            pageTemplates=[PageTemplate(frames=[frame], onPage=partial(_footer, content))],
            title=content.title.encode(errors="replace").decode(),
            subject=gettext("Screening report"),
            author="",
            creator=f"IV Portal {record['version']}",
            initialFontName=fonts.REGULAR,
        ).build([part for section in sections for part in section(content)])
    return stream.getvalue()


def _footer(content: Content, canvas: Any, document: Any) -> None:
    title = content.title[:50] + "…" * (len(content.title) > 50)
    line = paragraph(f"{title} · {content.created} · IV Portal {content.record['version']}", "note")
    line.wrap(WIDTH - 30, 20)
    line.drawOn(canvas, MARGIN, 28)
    canvas.setFont(fonts.REGULAR, 8)
    canvas.setFillColor(plots.MUTED)
    canvas.drawRightString(MARGIN + WIDTH, 30.8, str(document.page))


def _overview(content: Content) -> Iterator[Flowable]:
    _, ranking = content.gettext, content.record["ranking"]
    yield paragraph(content.title, "title")
    kind = f"{_('Screening report')} · " if content.record["title"] else ""
    yield paragraph(kind + content.created, "subtitle")
    tiles = [
        (_("Cells ranked"), str(len(ranking))),
        (_("Mean cell's power"), quantity(content.mean["figures"]["pmp"], "W")),
    ]
    if content.array:
        matched = content.array["matched"]
        tiles.append((_("Array power"), quantity(matched["pmp"], "W")))
        tiles.append((_("Mismatch loss"), f"{100 * matched['mismatch_loss']:.3f} %"))
    else:
        median = statistics.median(row["deviation"] for row in ranking)
        tiles.append((_("Median deviation"), f"{100 * median:.2f} %"))
        if content.record["choice"]:
            tiles.append((_("Cells chosen"), str(len(content.chosen))))
    yield from (typeset.tiles(tiles), Spacer(0, 10), typeset.facts(content.summary()))
    yield from (paragraph(text, "warning") for text in content.warnings())
    yield from heading(_("Deviation from the mean cell"), 250)
    yield typeset.side_by_side(plots.cells(content, 0.6 * WIDTH), plots.bands(content, 0.4 * WIDTH))
    caption = _("The cells' fitted curves, coloured by deviation, and the count in each 1 % band.")
    if len(ranking) > plots.MOST_CURVES:
        caption += " " + _("{count} curves are drawn, spread evenly over the ranking.").format(
            count=plots.MOST_CURVES
        )
    yield paragraph(caption, "note")


def _mean_cell(content: Content) -> Iterator[Flowable]:
    _ = content.gettext
    yield from heading(_("Mean cell"), 140)
    yield paragraph(
        _("The mean of {count} cells, and the spread among them.").format(
            count=content.mean["cells"]
        )
    )
    yield table(content.mean_figures())
    values = list(content.mean_parameters())
    columns = [Column(symbol) for symbol, *_rest in values]
    row = [quantity(value, unit) for _symbol, value, unit, _text in values]
    yield table(Table([Column.text(_("Model")), *columns], [[content.mean["model"], *row]]))
    yield paragraph(content.caveat())


def _array(content: Content) -> Iterator[Flowable]:
    if not content.array:
        return
    _ = content.gettext
    yield from heading(_("Array"), 350)
    yield paragraph(
        _(
            "The matched array has the least mismatch loss found. Beside it stand the cells of "
            "the narrowest bin of power, in order of power, and a typical random choice. Each may "
            "use other cells, so the least loss need not be the most power."
        )
    )
    yield table(content.arrays())
    yield typeset.side_by_side(*(plots.array(content, WIDTH / 2, power=p) for p in (False, True)))
    strings = content.array["matched"]["strings"]
    yield from heading(_("Strings"), 240 if len(strings) > 1 else 90)
    if len(strings) > 1:
        yield typeset.side_by_side(plots.strings(content, WIDTH))
        yield Spacer(0, 6)
        yield table(content.strings())
    for number, string in enumerate(strings, start=1):
        label = fonts.markup(f"{_('String')} {number}")
        names = ", ".join(map(fonts.markup, string["names"]))
        yield Paragraph(f"<b>{label}:</b> {names}", typeset.STYLES["body"])


def _methods(content: Content) -> Iterator[Flowable]:
    if not (methods := content.record["methods"]):
        return
    _ = content.gettext
    yield from heading(_("Methods"), 130)
    yield paragraph(
        _(
            "The figure of merit FM counts the cells whose parameters lie within {m} SD of the "
            "mean cell's, weighted by each parameter's sensitivity. It favours more parameters "
            "and ignores the size of SD, so its share of the maximum and the spread stand "
            "beside it. Methods that often do not converge come last."
        ).format(m=f"{methods[0]['m']:g}")
    )
    yield table(content.methods())


def _ranking(content: Content) -> Iterator[Flowable]:
    yield from heading(content.gettext("Ranking"), 120)
    ranking = content.ranking()
    if not any(row[-1] for row in ranking.rows):
        ranking = Table(ranking.columns[:-1], [row[:-1] for row in ranking.rows])
    yield table(ranking)


def _set_aside(content: Content) -> Iterator[Flowable]:
    _ = content.gettext
    if content.lost:
        yield from heading(_("Cells set aside"))
        yield table(content.set_aside(content.lost))
    if not content.unused:
        return
    yield from heading(_("Other curves that were not used"))
    unused = content.unused
    repeats = sum(entry["reason"]["code"] == "repeat" for entry in unused)
    if len(unused) > _MOST_UNUSED and repeats:
        unused = [entry for entry in unused if entry["reason"]["code"] != "repeat"]
        yield paragraph(
            _("Curves of cells that were measured again: {count}. The workbook lists them.").format(
                count=repeats
            )
        )
    if unused:
        yield table(content.set_aside(unused))


def _explanation(content: Content) -> Iterator[Flowable]:
    _ = content.gettext
    yield from heading(_("How this was worked out"), 120)
    yield paragraph(
        _(
            "Each cell's latest light curve was fitted with an equivalent circuit. The mean cell "
            "is the fit of the mean of these curves, without outliers. Deviations are taken "
            "between the fitted curves, from 0 V to the mean cell's Voc, and all figures are those "
            "of the fitted curves."
        )
    )
    if content.array:
        yield paragraph(
            _(
                "Cells in series share a current, and strings in parallel a voltage. Mismatch loss "
                "is the share of the cells' summed power that the array does not give. It is "
                "predicted at the conditions above, without wiring resistance or bypass diodes, "
                "and does not include errors of measurement."
            )
        )
    yield paragraph(
        "J. Appelbaum, A. Chait, D. Thompson: Parameter estimation and screening of solar cells "
        "(1993).",
        "note",
    )
