"""The options for reading and writing files."""

import argparse
import json

import pytest

from fitting.commands import reading, writing
from fitting.core import InputError, fit
from fitting.formats import read
from tests.fitting.formats.cell_a import assert_is_cell_a, rows


@pytest.fixture
def parse(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.dat").write_text(rows("{v} {a}"))
    parser = argparse.ArgumentParser()
    reading.add_arguments(parser)
    writing.add_arguments(parser)
    return lambda line: parser.parse_args(line.split())


def test_a_folder_with_a_repeat_and_a_bad_file(parse, tmp_path, capsys):
    (tmp_path / "b.dat").write_text(rows("{v} {a}"))
    (tmp_path / "c.dat").write_text("nothing")
    found = dict(reading.read_files(parse(". absent.txt")))
    assert {name: type(each) for name, each in found.items()} == {
        "a.dat": list,
        "c.dat": InputError,
        "absent.txt": InputError,
    }
    assert "b.dat: same as a.dat" in capsys.readouterr().err


def test_choices_are_saved_and_used_again(parse, tmp_path):
    (tmp_path / "x.txt").write_text(rows("{ma} {n} {mv}"))
    choices = "--voltage-column C --current-column 1 --voltage-unit mV --current-unit mA"
    list(reading.read_files(parse(f"x.txt {choices} --area-cm2 2,5 --save-reading rig.json")))
    [(_, [curve])] = reading.read_files(parse("x.txt --reading rig.json --temperature-c 30"))
    assert_is_cell_a(curve)
    assert (curve.area_cm2, curve.temperature_c) == (2.5, 30)
    with pytest.raises(InputError, match="save-reading"):
        list(reading.read_files(parse("x.txt --reading a.dat")))


def test_results_and_curves_are_written(parse, tmp_path):
    fitted = [("a.dat", fit(read("a.dat")[0], model="one-diode"))]
    for options, count in (("", 1), ("--append", 2), ("--curves out", 1)):
        writing.write(parse(f"a.dat --output r.json {options}"), fitted)
        assert len(json.loads((tmp_path / "r.json").read_text())) == count
    assert_is_cell_a(*read(tmp_path / "out" / "a measured.txt"))
    assert (tmp_path / "out" / "a diode-1.txt").exists()


def test_a_measurement_is_not_overwritten(parse, tmp_path):
    (tmp_path / "a.csv").write_text(rows("{v},{a}"))
    with pytest.raises(InputError, match="not overwritten"):
        writing.write(parse("a.csv --output a.csv"), [("a.csv", fit(read("a.csv")[0]))])
