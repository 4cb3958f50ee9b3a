import json
import subprocess
import sys

import openpyxl
import pypdf
import pytest

from batches.core import screen
from ivportal.cli import main
from tests.support.batches import curves_of, known_cells

CURVES = curves_of(known_cells(8))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "batch").mkdir()
    for curve in CURVES:
        rows = (f"{v:.9g},{i:.9g}" for v, i in zip(curve.voltage, curve.current, strict=True))
        (tmp_path / "batch" / f"{curve.name}.csv").write_text("\n".join(["V (V),I (A)", *rows]))
    return str(tmp_path / "batch")


def test_top_prints_the_closest_cells(folder, capsys):
    assert main(["screen", folder, "--top", "3"]) == 0
    out = capsys.readouterr().out
    assert {c.name for c in CURVES if c.name in out} == {c.name for c in screen(CURVES).top(3)}


def test_json_is_the_record_and_a_tolerance_is_in_percent(folder, capsys):
    assert main(["screen", folder, "--json", "--tolerance", "1,5%", "--strings", "1x2"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert record["choice"]["names"] == [cell.name for cell in screen(CURVES).within(0.015)]
    assert all(row["file"].endswith(f"{row['name']}.csv") for row in record["ranking"])
    assert record["array"]["length"] == 2


def test_translation_flags_reach_the_screening(folder, capsys):
    assert main(["screen", folder, "--json", "--to-irradiance-w-m2", "900"]) == 0
    isc = json.loads(capsys.readouterr().out)["mean_cell"]["figures"]["isc"]
    assert isc == pytest.approx(0.9 * screen(CURVES).mean_cell.figures.isc, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--strings", "3x3"], 1, "Missing: 1"),
        (["--top", "9"], 1, "only 8 can be used"),
        (["--top", "0"], 2, "whole number"),
        (["--fixed", "rz=1"], 2, "rz"),
    ],
)
def test_what_cannot_be_done_is_named(folder, capsys, flags, status, message):
    assert main(["screen", folder, *flags]) == status
    assert message in capsys.readouterr().err


def test_a_report_never_replaces_a_measurement(tmp_path, folder, capsys):
    book = openpyxl.Workbook()
    for row in [("V (V)", "I (A)"), *zip(CURVES[0].voltage, CURVES[0].current, strict=True)]:
        book.active.append(row)
    book.save(path := tmp_path / "cell.xlsx")
    before = path.read_bytes()
    assert main(["screen", folder, str(path), "--report", str(path)]) == 1
    assert path.read_bytes() == before and "not overwritten" in capsys.readouterr().err


def test_it_needs_no_django(folder):
    code = (
        "import sys; from ivportal.cli import main; main(['screen', sys.argv[1]]);"
        "assert not {'django', 'celery', 'scipy.optimize', 'reportlab'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, folder], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("source", "strings", "ranked", "unread"),
    [("thin-film/batch", "2x4", 18, 2), ("solar-car-batch/cells.csv", "4x30", 265, 0)],
)
def test_real_batches_get_their_reports(
    shared_data, tmp_path, capsys, source, strings, ranked, unread
):
    reports = [f"--report={tmp_path}/new/report.{suffix}" for suffix in ("pdf", "xlsx", "json")]
    status = main(["screen", str(shared_data / source), "--strings", strings, *reports])
    assert (status, len(capsys.readouterr().err.splitlines())) == (bool(unread), unread)
    names = [
        row["name"] for row in json.loads((tmp_path / "new/report.json").read_text())["ranking"]
    ]
    text = " ".join(
        page.extract_text() for page in pypdf.PdfReader(tmp_path / "new/report.pdf").pages
    )
    sheet = openpyxl.load_workbook(tmp_path / "new/report.xlsx")["Ranking"]
    assert len(names) >= ranked and set(names) <= set(text.split())
    assert [cell.value for cell in sheet["B"][1:]] == names
