"""Other people's measurements, against the figures recorded with them."""

import json
from collections import Counter

import numpy as np
import pytest
from pytest import approx

from fitting.core import InputError
from fitting.formats import read
from tests.fitting.formats.cell_a import DOUBTS, codes


def test_every_instrument_file_gives_the_manifests_curves(shared_data, subtests):
    folder = shared_data / "instruments"
    for entry in json.loads((folder / "manifest.json").read_text()):
        with subtests.test(entry["file"]):
            curves, expected = read(folder / entry["file"]), entry["first_curve"]
            first = curves[0]
            assert (len(curves), len(first)) == (entry["curves"], expected["points"])
            if "ambiguous" not in entry:
                assert not any(codes(curve) & DOUBTS for curve in curves)
            if first.kind != expected["kind"]:
                assert "ambiguous-file" in codes(first)
                continue
            per = first.area_cm2 if expected["quantity"] == "density" else 1.0
            figures, end = first.figures, np.argmax(first.arguments()["voltage"])
            found = {
                "area_cm2": first.area_cm2,
                "isc": figures.isc and figures.isc / per,
                "voc_V": figures.voc,
                "pmax": figures.pmp and figures.pmp / per,
                "v_max": abs(first.voltage[end]),
                "abs_current_at_v_max": abs(first.current[end]) / per,
            }
            wanted = {key: expected[key] for key in found if expected.get(key) is not None}
            assert {key: found[key] for key in wanted} == approx(wanted, rel=0.02)
            if expected["temperature_C"] is not None:
                assert first.temperature_c == approx(expected["temperature_C"], abs=0.2)


def test_a_substrates_folder_as_it_is(shared_data):
    curves = read(shared_data / "thin-film" / "batch")
    assert Counter(curve.kind for curve in curves) == {"light": 20, "dark": 1}
    assert len({curve.cell for curve in curves}) == 18
    assert [w.code for w in curves[0].warnings].count("skipped-file") == 2


def test_a_temperature_series(shared_data):
    for curve in read(shared_data / "thin-film" / "temperatures"):
        assert curve.temperature_c + 273.15 == approx(int(curve.name[-4:-1]), abs=1)
        assert not codes(curve) & DOUBTS


def test_long_tables(shared_data):
    cells = Counter(curve.cell for curve in read(shared_data / "solar-car-batch" / "cells.csv"))
    assert (len(cells), set(cells.values())) == (280, {2})
    assert len(read(shared_data / "module-conditions" / "curves.csv")) == 176
    with pytest.raises(InputError, match="no I-V curve"):
        read(shared_data / "module-conditions" / "conditions.csv")


def test_suns_voc_and_isc_voc(shared_data):
    (pairs,) = read(shared_data / "silicon-a" / "isc_voc.csv", one_sun_isc=0.15823)
    (flash,) = read(shared_data / "silicon-b" / "suns_voc.csv")
    assert [pairs.figures.ff, flash.figures.ff] == approx([0.8012, 0.7503], abs=0.005)
    assert "one_sun_isc" in flash.assumed


def test_json_with_a_second_list_of_voltages(shared_data):
    path = shared_data / "ivcurves" / "case1.json"
    for curve, stored in zip(read(path), json.loads(path.read_text())["IV Curves"], strict=True):
        assert curve.voltage.tolist() == [float(text) for text in stored["Voltages"]]
        assert (curve.cells_in_series, curve.temperature_c) == (72, approx(25))
        assert not codes(curve) & DOUBTS


def test_a_flashers_half_sun_and_dark_sweeps_are_known_as_such(shared_data):
    curves = read(shared_data / "instruments" / "halm-multiblock-light-dark.txt")
    assert [curve.kind for curve in curves] == ["light"] * 2 + ["dark"] * 3
    assert [curve.figures.efficiency for curve in curves[:2]] == approx([0.214] * 2, rel=0.02)
