import io
import json

import openpyxl
import pypdf
import pytest
from django.utils import translation
from pytest import approx

from batches.core import Method, rank_methods, screen
from batches.core.record import choose
from batches.reports.pdf import write_pdf
from batches.reports.workbook import write_workbook
from tests.support.batches import curve_of, curves_of, known_cells, true_power

NAMES = ["=1+1", "<b>R&D</b>", "Łódź-Ω₂", "Ячейка", "電池", "{x} 100%", "-5", "a\x07b"]
CELLS = dict(zip(NAMES, known_cells(8).values(), strict=True))


@pytest.fixture(scope="module")
def record():
    curves = [*curves_of(CELLS), curve_of({"iph": 0.2}, "dead one")]
    frozen = screen(curves).to_record("<i>Lot</i> 7", {"Customer": "=cmd|x"})
    frozen["methods"] = rank_methods(curves, [Method({}), Method({"voltage_range": (0, 0.01)})])
    return json.loads(json.dumps(choose(frozen, strings=(2, 3))))


def pages(content):
    return pypdf.PdfReader(io.BytesIO(content)).pages


def text_of(content):
    return "\n".join(page.extract_text() for page in pages(content))


def sheets(content):
    return {sheet.title: sheet for sheet in openpyxl.load_workbook(io.BytesIO(content))}


def test_the_pdf_has_every_part_and_users_text_as_typed(record):
    text = text_of(write_pdf(record))
    parts = ["Mean cell", "Binned by power", "String 2", "FM/max", "Ranking", "Cells set aside"]
    typed = [*NAMES[:-1], "a[U+0007]b", "<i>Lot</i> 7", "=cmd|x", "dead one"]
    assert [each for each in (*parts, *typed) if each not in text] == []
    assert f"{record['array']['matched']['pmp']:.3f} W" in text


def test_plots_are_vectors(record):
    first = pages(write_pdf(record))[0]
    assert not first.images
    assert sum(name == b"l" for _, name in first.get_contents().operations) > 8 * 40


def test_the_pdf_takes_endless_names_and_many_cells():
    curves = curves_of(known_cells(320))
    curves[0] = curves[0].replace(name="long " * 2000, cell="x" * 5000)
    record = choose(screen(curves).to_record("title " * 300), strings=(1, 320))
    text = text_of(write_pdf(record))
    assert "300 curves are drawn" in text and text.count("C319") == 2


@pytest.mark.parametrize("choice", [{}, {"tolerance": 0}, {"top": 1, "strings": (1, 1)}])
def test_the_smallest_screening_has_reports(choice):
    record = choose(screen([curve_of({}), curve_of({})]).to_record(), **choice)
    assert "#2" in text_of(write_pdf(record))
    assert sheets(write_workbook(record))["Ranking"].max_row == 3


def test_the_workbook_holds_numbers_as_numbers_and_names_as_text(record):
    book = sheets(write_workbook(record))
    assert list(book) == [
        "Summary",
        "Mean cell",
        "Methods",
        "Ranking",
        "Strings",
        "Array",
        "Set aside",
    ]
    assert not [c for s in book.values() for row in s.rows for c in row if c.data_type == "f"]
    head, *rows = book["Ranking"].values
    power = {row[1]: row[head.index("Pmp (W)")] for row in rows}
    assert power == approx({n.replace("\x07", " "): true_power(c) for n, c in CELLS.items()}, 1e-3)
    deviations = [row[head.index("Deviation (%)")] for row in rows]
    assert deviations == approx([100 * row["deviation"] for row in record["ranking"]])
    assert [row[0] for row in book["Strings"].values] == ["String", 1, 1, 1, 2, 2, 2]
    assert book["Set aside"]["A2"].value == "dead one"


def test_parameters_without_errors_say_so(record):
    headings = {cell.value: cell for cell in next(sheets(write_workbook(record))["Ranking"].rows)}
    assert "without errors" in headings["Rp (Ω)"].comment.text
    assert "without errors" in text_of(write_pdf(record))


def test_reports_speak_german(record):
    with translation.override("de"):
        assert "Medianleistung der Charge" in text_of(write_pdf(record, translation.gettext))
        assert "Rangliste" in sheets(write_workbook(record, translation.gettext))
