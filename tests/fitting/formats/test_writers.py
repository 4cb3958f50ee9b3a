import csv
import io
import json
from datetime import datetime

import numpy as np
import pytest
from openpyxl import Workbook, load_workbook
from pytest import approx
from python_calamine import CalamineWorkbook

from fitting.core import Curve, InputError, fit, fit_many
from fitting.formats import read
from fitting.formats.writers.columns import record_of
from fitting.formats.writers.curves import Model, curve_files, file_names, write_curve
from fitting.formats.writers.results import write_results
from tests.fitting.formats.cell_a import DOUBTS, A, V, codes

CONDITIONS = {
    "cell": "=1+1",
    "area_cm2": 2.0,
    "temperature_c": 25.0,
    "irradiance_w_m2": 900.0,
    "cells_in_series": 1,
    "measured_at": datetime(2024, 3, 19, 15, 51),
}


@pytest.fixture(scope="module")
def result():
    return fit(Curve(V, A, name="@A1", **CONDITIONS), model="one-diode")


@pytest.fixture
def record(result):
    return record_of("a.txt", result)


def rows_of(content, format):
    if format == "xlsx":  # read by another library than the one that wrote it
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        table = book.get_sheet_by_name("Results").to_python()
    else:
        text = io.StringIO(content.decode("utf-8-sig"))
        table = list(csv.reader(text, delimiter="," if format == "csv" else "\t"))
    return [dict(zip(zip(*table[:3], strict=True), row, strict=False)) for row in table[3:]]


@pytest.mark.parametrize("format", ["xlsx", "csv", "tsv"])
def test_three_header_rows_and_a_row_for_each_fit(record, format):
    first = write_results([record], format)
    rows = rows_of(write_results([record | {"file": "b.txt"}], format, first), format)
    assert [row["Measurement", "File", ""] for row in rows] == ["a.txt", "b.txt"]
    assert float(rows[1]["Parameter", "Rs", "Ω"]) == approx(1, rel=0.01)
    assert float(rows[1]["Parameter per area", "Rs", "Ω·cm²"]) == approx(2, rel=0.01)
    assert float(rows[1]["Model", "Jsc", "mA/cm²"]) == approx(34.9965 / 2, rel=1e-4)
    assert float(rows[1]["Model", "FF", "%"]) == approx(78.108, abs=0.01)
    assert rows[1]["Parameter", "I02", "A"] == ""
    assert rows[1]["Measurement", "Cell", ""] == ("=1+1" if format == "xlsx" else "'=1+1")


def test_a_workbook_has_numbers_as_numbers_and_no_formulas(record):
    content = write_results([record | {"file": "bell\a"}], "xlsx")
    cells = load_workbook(io.BytesIO(content)).active[4]
    assert {cell.data_type for cell in cells if cell.value is not None} == {"s", "n", "d", "b"}
    assert type(rows_of(content, "xlsx")[0]["Parameter", "I01", "A"]) is float


def test_appending_keeps_a_users_sheets_and_columns(record):
    book = load_workbook(io.BytesIO(write_results([record], "xlsx")))
    book.active.insert_cols(1)
    book.active["A2"], book.active["A4"] = "Mine", "good"
    book.create_sheet("Plan", 0)["A1"] = "=2*3"
    book.save(stream := io.BytesIO())
    content = write_results([record], "xlsx", stream.getvalue())
    assert load_workbook(io.BytesIO(content))["Plan"]["A1"].value == "=2*3"
    rows = rows_of(content, "xlsx")
    assert [(row["", "Mine", ""], row["Measurement", "File", ""]) for row in rows] == [
        ("good", "a.txt"),
        ("", "a.txt"),
    ]


def test_a_workbook_with_no_results_gets_a_sheet_for_them(record):
    Workbook().save(stream := io.BytesIO())
    assert len(rows_of(write_results([record], "xlsx", stream.getvalue()), "xlsx")) == 1


@pytest.mark.parametrize("format", ["xlsx", "csv", "json"])
def test_another_kind_of_file_is_not_appended_to(record, format):
    with pytest.raises(InputError):
        write_results([record], format, b"V,I\n0,1\n1,0\n2,-1\n")


def test_json(record):
    rows = json.loads(write_results([record], "json", write_results([record], "json")))
    assert [row["cell"] for row in rows] == ["=1+1", "=1+1"]
    assert rows[0]["parameters"]["rs"] == approx(1, rel=0.01)


def test_a_refused_fit_has_its_reason_and_no_numbers():
    (refused,) = fit_many([Curve(V[:4], A[:4])])
    (row,) = rows_of(write_results([record_of("a", refused)], "csv"), "csv")
    assert (row["Parameter", "Rp", "Ω"], row["Fit", "Converged", ""]) == ("", "false")
    assert row["Fit", "Warnings", ""]


@pytest.mark.parametrize("unit", [None, "A", "mA/cm2"])
@pytest.mark.parametrize(
    "curve",
    [
        lambda: Curve(V, A, time=np.arange(13) / 50, **CONDITIONS),
        lambda: Curve(-V[::-1], A[::-1] - A[0], **CONDITIONS),
        lambda: Curve(V, A, area_cm2=1.0, assumed=["area_cm2"]),
        lambda: Curve.from_suns_voc(V[1:], np.exp((V[1:] - 0.62) / 0.05), isc=0.035, **CONDITIONS),
    ],
)
def test_a_written_curve_is_read_back(curve, unit):
    curve = curve()
    (back,) = read(write_curve(curve, unit))
    assert back.voltage.tolist() == curve.voltage.tolist()
    assert back.current == approx(curve.current, rel=1e-14)
    assert np.array_equal(back.time, curve.time)
    names = {*CONDITIONS, "kind", "direction", "one_sun_isc"} - curve.assumed
    names -= {"irradiance_w_m2"} if curve.kind == "suns-voc" else set()
    assert {n: getattr(back, n) for n in names} == {n: getattr(curve, n) for n in names}
    assert not codes(back) & DOUBTS


def test_the_written_components_add_up_to_the_written_fit(result):
    files = dict(curve_files(result.per_curve[0].curve, Model(result.current, result.components)))
    assert list(files) == ["measured", "fit", "photocurrent", "diode-1", "shunt"]
    currents = [read(content)[0].current for content in files.values()]
    assert sum(currents[2:]) == approx(currents[1], abs=1e-12)
    assert b"\t=1+1" not in files["fit"]
    assert "mA/cm²" in files["fit"].decode()


def test_a_density_needs_an_area():
    with pytest.raises(InputError, match="no area"):
        write_curve(Curve(V, A), "mA/cm2")


def test_file_names_stay_in_their_folder_and_differ():
    assert list(file_names(["../a", "b", "B", ""])) == ["_a", "b", "B (2)", "curve"]
