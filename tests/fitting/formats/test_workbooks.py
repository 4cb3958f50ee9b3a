import io
import zipfile
from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook

from fitting.core import InputError
from fitting.formats import read
from tests.fitting.formats.cell_a import MILLIAMPS, VOLTS, assert_is_cell_a

HALF = [value / 2 for value in MILLIAMPS]


def table(currents=MILLIAMPS, indent=0):
    rows = [("Voltage (V)", "Current (mA)"), *zip(VOLTS, currents, strict=True)]
    return [[None] * indent + list(row) for row in rows]


def workbook(**sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def test_the_sheet_the_range_and_the_conditions_are_found():
    about = [["Cell", "A17"], ["Area (mm²)", 200], ["Date", datetime(2024, 3, 19, 15, 51)]]
    content = workbook(Notes=about, Empty=[], Data=[[], ["I-V curve"], [], *table(indent=2)])
    (curve,) = read(content)
    assert_is_cell_a(curve)
    assert (curve.cell, curve.area_cm2) == ("A17", 2)
    assert curve.measured_at == datetime(2024, 3, 19, 15, 51)


def test_one_curve_for_each_sheet_or_the_chosen_one():
    content = workbook(left=table(), right=table(HALF))
    assert [curve.name for curve in read(content, name="w.xlsx")] == ["w left", "w right"]
    for sheet in ("Right", 2):
        (curve,) = read(content, sheet=sheet)
        assert_is_cell_a(curve, 0.5)
    with pytest.raises(InputError, match="left, right"):
        read(content, sheet="middle")


def test_a_chosen_range_keeps_the_units_above_it():
    rows = [one + other for one, other in zip(table(), table(HALF, 1), strict=True)]
    (curve,) = read(workbook(Data=rows), cell_range="D3:E9")
    assert curve.current.tolist() == pytest.approx([value / 1000 for value in HALF[1:8]])


def test_numbers_stored_as_text():
    rows = [[str(cell).replace(".", ",").replace("-", "−") for cell in row] for row in table()]
    assert_is_cell_a(*read(workbook(Data=rows)))


def test_the_old_binary_format():
    assert_is_cell_a(*read(Path(__file__).with_name("cell_a.xls")))


def test_a_damaged_file_in_the_old_format():
    with pytest.raises(InputError, match="damaged"):
        read(Path(__file__).with_name("cell_a.xls").read_bytes()[:700])


def test_a_cell_in_the_far_corner_does_not_fill_the_memory():
    book = Workbook()
    for row in table():
        book.active.append(row)
    book.active["XFD1048576"] = 1
    book.save(stream := io.BytesIO())
    assert_is_cell_a(*read(stream.getvalue()))


@pytest.mark.parametrize("part", ["xl/workbook.xml", "xl/worksheets/sheet1.xml"])
def test_a_damaged_workbook(part):
    sound, stream = zipfile.ZipFile(io.BytesIO(workbook(Data=table()))), io.BytesIO()
    with zipfile.ZipFile(stream, "w") as damaged:
        for name in sound.namelist():
            damaged.writestr(name, sound.read(name)[: 300 if name == part else None])
    with pytest.raises(InputError, match="damaged"):
        read(stream.getvalue())
