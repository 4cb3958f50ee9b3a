from datetime import datetime

import pytest
from pytest import approx

from fitting.formats import read
from tests.fitting.formats.cell_a import assert_is_cell_a, codes, rows

TABLE = "V (V)\tI (mA)\n" + rows("{v}\t{ma}")


def under(header, table=TABLE, **overrides):
    (curve,) = read(f"{header}\n{table}".encode(), **overrides)
    return curve


@pytest.mark.parametrize(
    "header",
    ["Area: 2", "area=2 cm2", "# Active area [mm²]\t200", "Zellfläche (cm²):\t2,0", "Area 2.0 cm^2",
     "Cell area:\t0.0002\t[m2]", "Mask area: 1\nCell area: 2", "Ref. cell area: 4\nAREA: 2",
     "T = 25 C; Area = 2 cm2", "Area (cm2)\tOperator\n2\tnobody", "A [cm²]\t2"],
)  # fmt: skip
def test_area(header):
    assert under(header).area_cm2 == approx(2)


@pytest.mark.parametrize(
    "header",
    ["Temperature: 30", "T = 303.15 K", "Temp. [°C]\t30", "Temperatur: 30,0 °C", "Temp (F): 86",
     "Temperature: 303.15", "Ambient temperature: 21\nCell temperature: 30", "T_cell=30degC",
     "Temperature Thermocouple 1 (Deg C)\t30",
     "Temperature coefficient: -0.3\nTemperature: 30 ± 1"],
)  # fmt: skip
def test_temperature(header):
    curve = under(header)
    assert curve.temperature_c == approx(30)
    assert_is_cell_a(curve)


@pytest.mark.parametrize(
    "header",
    ["Irradiance: 500", "Intensity (mW/cm2)\t50", "Suns: 0.5", "G = 500 W/m²",
     "Bestrahlungsstärke: 500 W/m2", "Light intensity: 0.5 sun"],
)  # fmt: skip
def test_irradiance(header):
    assert under(header).irradiance_w_m2 == approx(500)


@pytest.mark.parametrize(
    "header",
    ["Date: 2024-03-19T15:51", "Datum:\t19.03.2024\nUhrzeit:\t15:51", "Date\t3/19/2024 3:51 PM",
     "Measured on: Mar 19, 2024 15:51:00", "19-Mar-2024 15:51", "Date\tTime\n19/03/24\t15:51:00"],
)  # fmt: skip
def test_date(header):
    assert under(header).measured_at == datetime(2024, 3, 19, 15, 51)


def test_a_date_that_can_be_read_two_ways_is_not_guessed():
    curve = under("Date: 01/02/2024")
    assert curve.measured_at is None
    assert "unread-condition" in codes(curve)
    assert under("Date: 01/02/2024", date_order="mdy").measured_at == datetime(2024, 1, 2)


def test_a_temperature_that_could_be_kelvin_is_asked_about_unless_something_settles_it():
    assert "ambiguous-file" in codes(under("Temperature: 150"))
    assert "ambiguous-file" not in codes(under("Temperature: 150", temperature_c=150))
    assert under("Temperature: 77", name="a3_77K.txt").temperature_c == approx(-196.15)


@pytest.mark.parametrize("name", ["A17", "<b>A&B</b>", "=1+1", "12", "Wafer 3: edge", "Cell 4"])
def test_the_cell_is_named_as_written(name):
    assert under(f"Device: Keithley 2400\nCell name:\t{name}").cell == name


def test_what_cannot_be_meant_is_not_used():
    assert "temperature_c" in under("Temp A = 0.000000").assumed
    curve = under("Area (acres): 3")
    assert (curve.area_cm2, "unread-condition" in codes(curve)) == (None, True)


def test_corrected_readings_do_not_take_the_measured_irradiance():
    titles = "V (V),I (mA),G (W/m2),V corrected (V),I corrected (mA)"
    curve = under(titles, rows("{v},{half},500,{v},{ma}"))
    assert_is_cell_a(curve)
    assert curve.irradiance_w_m2 is None


@pytest.mark.parametrize("title", ["Ecor", "Gcorr", "E corrected"])
def test_corrected_readings_take_the_corrected_irradiance(title):
    titles = f"Vcor (V),Icor (mA),Eraw (W/m2),{title} (W/m2)"
    assert under(titles, rows("{v},{ma},480,500")).irradiance_w_m2 == 500


def test_conditions_beside_the_table():
    lines = rows("\t\t{v}\t{ma}").splitlines()
    lines[:3] = [
        side + line[1:]
        for side, line in zip(["Sample\tA17", "Area\t2", "Temp\t30"], lines, strict=False)
    ]
    curve = under("\t\tV (V)\tI (mA)", "\n".join(lines))
    assert_is_cell_a(curve)
    assert (curve.cell, curve.area_cm2, curve.temperature_c) == ("A17", 2, 30)


def test_columns_of_time_and_temperature():
    curve = under("t (ms),V,I (mA),T (K)", rows("{t},{v},{ma},300"))
    assert curve.time[:2] == approx([0.02, 0.04])
    assert curve.temperature_c == approx(26.85)


def test_with_no_units_volts_and_amperes_are_assumed():
    assert "units" in under("voltage,current", rows("{v},{a}")).assumed
    assert "units" not in under("").assumed


def test_a_density_with_no_area_is_read_as_one_square_centimetre():
    table = "V,J (A/m2)\n" + rows("{v},{ma}", scale=10)
    curve = under("", table)
    assert_is_cell_a(curve)
    assert curve.area_cm2 == 1
    assert "area_cm2" in curve.assumed
    assert_is_cell_a(under("", table, area_cm2=4), 4)


def test_current_and_density_together_give_the_area():
    curve = under("V,I (mA),J (mA/cm2)", rows("{v},{ma},{j}"))
    assert_is_cell_a(curve)
    assert curve.area_cm2 == approx(2)


def test_a_corrected_area_keeps_the_current_that_was_measured():
    curve = under("Area: 2\nV,J (mA/cm2)", rows("{v},{j}"), area_cm2=4)
    assert_is_cell_a(curve)
    assert "area" in codes(curve)


def test_the_files_own_results_reveal_missing_units():
    assert_is_cell_a(under("Isc: 35 mA\nVoc: 0.624 V", rows("{mv}\t{ma}")))
    assert_is_cell_a(under("Area: 2\nJsc: 17.5\nEff: 8.5", rows("{v}\t{j}")))


def test_a_module_with_bare_results_is_not_taken_for_millivolts():
    table = "".join(f"{100 * v:g}\t{a}\n" for v, a in [(0, 9), (0.3, 8.9), (0.6, 3), (0.65, -3)])
    assert under("Voc: 62.5\nIsc: 9", table).voltage.max() == 65


@pytest.mark.parametrize("stated", ["Isc: 35 A", "Voc (V)\t1.1", "Area: 20\nEfficiency: 17 %"])
def test_results_that_contradict_the_reading_are_a_warning(stated):
    assert_is_cell_a(under(stated), doubts=["stated-figures"])


def test_a_wrong_unit_is_named_and_not_mended():
    curve = under("Area: 1\nIrradiance: 1000\nV (V),I (A)", rows("{v},{ma}"))
    assert_is_cell_a(curve, 1000)
    assert any("mA" in warning.message for warning in curve.warnings)


def test_overrides_take_the_place_of_what_the_file_says():
    given = {"temperature_c": 0, "area_cm2": 3, "irradiance_w_m2": 800, "cells_in_series": 2,
             "cell": "B", "kind": "light", "polarity": "as-is"}  # fmt: skip
    curve = under("Cell: A\nArea: 2\nTemperature: 30", name="dir/x.1.txt", **given)
    assert {name: getattr(curve, name) for name in given} == given
    assert curve.name == "x.1"


def test_suns_voc_takes_the_stated_isc():
    table = "".join(f"{0.6 + 0.06 * k:.2f}\t{10.0**k}\n" for k in (1, 0, -1, -2, -3))
    curve = under("Isc: 35 mA\nVoc (V)\tSuns", table)
    assert (curve.kind, curve.one_sun_isc) == ("suns-voc", approx(0.035))
    assert abs(curve.current) == approx([0.35, 0.035, 3.5e-3, 3.5e-4, 3.5e-5])
