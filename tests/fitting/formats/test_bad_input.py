import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fitting.core import InputError
from fitting.formats import read
from tests.fitting.formats.cell_a import V, assert_is_cell_a, codes, rows
from tests.fitting.formats.test_layouts import LAYOUTS
from tests.fitting.formats.test_many_curves import TWO_CURVES

TABLE = "V,I (mA)\n" + rows("{v},{ma}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \r\n\n", "empty"),
        ("Dear colleague,\nthe cell broke.", "no numbers"),
        ("voltage,current\n", "no numbers"),
        ("0 1\n0.1 1\n", "Too few points"),
        ("V,I\n0,1\n", "Too few points"),
        ("V,I\n" + rows("{v},NaN"), 'Line 2: "NaN" is not a number'),
        (rows("{v}"), "two columns"),
        ("Wavelength (nm),EQE\n" + rows("{mv},{noise}"), "no I-V curve"),
        ("Voltage (V),Capacitance (pF)\n" + rows("{v},{ma}"), "no I-V curve"),
        ("Time (s),Current (mA)\n" + rows("{t},{ma}"), "no I-V curve"),
        ("Cell,Voc (V),Jsc (mA/cm2),FF\n" + rows("c{n},{v},{ma},0.7"), "no I-V curve"),
        (rows("{v:.3f},{a:.5f}").replace(".", ","), "Commas seem"),
        (json.dumps({"voltage": [0, 1, 2, 3], "current": [1, 2, 3]}), "unequal lengths"),
        ('{"voltage": [0, 1,', "not valid JSON"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "neither text nor"),
        ("PK\x03\x04 and no more", "damaged"),
    ],
)
def test_the_error_names_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content.encode("latin-1"))


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="no file"):
        read(tmp_path / "absent.txt")


@pytest.mark.parametrize(
    "overrides",
    [{"colour": 1}, {"current_unit": "V"}, {"cell_range": "here"}, {"area_cm2": -1}, {"sheet": 2},
     {"encoding": "rot13"}, {"voltage_column": 9}, {"voltage_column": 1, "current_column": "A"},
     {"time_column": 7}, {"kind": "bright"}, {"temperature_c": "warm"}, {"delimiter": "x"}],
)  # fmt: skip
def test_a_choice_that_cannot_be_used(overrides):
    with pytest.raises(InputError):
        read(TABLE.encode(), **overrides)


def test_choices_read_what_nothing_else_can():
    text = "t;x;y;z\n" + rows("{n};{p};{ma};{mv}") + "14;1;1;1\n"
    choices = {"voltage_unit": "mV", "current_unit": "mA", "cell_range": "2:14"}
    for voltage, current in ((4, 3), ("D", "c"), ("z", "y")):
        (curve,) = read(text.encode(), voltage_column=voltage, current_column=current, **choices)
        assert_is_cell_a(curve)


@pytest.mark.parametrize("line", [2, 8, 14])
@pytest.mark.parametrize(
    ("text", "code"),
    [("OVERFLOW", "skipped-rows"), ("NaN", "skipped-rows"), ("oops", "skipped-rows"),
     ("", "skipped-rows"), ("+9.9E37", "overflow"), ("9.91e37", "overflow"), ("-9999", "overflow")],
)  # fmt: skip
def test_a_bad_reading_is_left_out_with_its_line(text, code, line):
    lines = TABLE.splitlines()
    lines[line - 1] = f"{lines[line - 1].split(',')[0]},{text}"
    (curve,) = read("\n".join(lines).encode())
    assert curve.voltage.tolist() == np.delete(V, line - 2).tolist()
    assert [f"line {line}." in w.message for w in curve.warnings if w.code == code] == [True]


def test_padding_is_left_out_with_a_warning():
    for text in (TABLE + "0,0\n" * 30, TABLE + "0,0\n", TABLE.replace("\n", "\n0,0\n", 1)):
        (curve,) = read(text.encode())
        assert_is_cell_a(curve)
        assert "padding" in codes(curve)


@pytest.mark.parametrize("order", [1, -1])
def test_the_origin_of_a_dark_curve_is_no_padding(order):
    lines = [f"{v} {1e-12 * np.expm1(v / 0.03)}" for v in V[::order]]
    (curve,) = read("\n".join(lines).encode())
    assert len(curve) == 13


def test_repeated_readings_are_all_kept():
    (curve,) = read(("V,I (mA)\n" + rows("{v},{ma}\n{v},{ma}")).encode())
    assert len(curve) == 26


def test_numbers_that_touch_an_untitled_table_are_not_taken_for_a_point():
    (curve,) = read(("0.5 25\n" + rows("{v} {a}")).encode())
    assert_is_cell_a(curve, doubts=["skipped-rows", "ambiguous-file"])


def test_a_name_that_cannot_be_stored_is_mended():
    document = {"cell": "A\0\ud800", "V": [0, 0.5, 0.7], "I": [1, 0.9, -1]}
    assert read(json.dumps(document).encode())[0].cell == "A?"


def assert_curves_or_our_error(content):
    try:
        curves = read(content)
    except InputError as error:
        assert "could not be worked out" not in str(error)  # the last resort hides a fault
    else:
        assert curves
        assert all(np.isfinite([c.voltage, c.current]).all() for c in curves)
        json.dumps([w.to_record() for c in curves for w in c.warnings], allow_nan=False)


STARTS = [b"", b"\xff\xfe", b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", b'{"', b"[["]
PIECES = [
    *[
        "0",
        "1",
        "-1",
        "0.5",
        "0,7",
        "1e308",
        "1e-320",
        "9.9e37",
        "nan",
        "inf",
        "--",
        "V",
        "I",
        "J",
        "T",
        "t",
        "mA",
        "(V)",
        "[mA/cm2]",
        '"',
        "#",
        ":",
        "=",
        "(",
        "cell",
    ],
    *["Area:", "Voc", "Isc", "Suns", "Temperature", "Date:", "31/02/24", "25:61", "Label1:", "²"],
    *["\t", ",", ";", " ", "\n"] * 6,
]


@given(st.sampled_from(STARTS), st.binary(max_size=300))
def test_arbitrary_bytes(start, rest):
    assert_curves_or_our_error(start + rest)


@given(st.lists(st.sampled_from(PIECES), max_size=120))
def test_arbitrary_tables(pieces):
    assert_curves_or_our_error("".join(pieces).encode())


@settings(max_examples=300)
@given(
    st.sampled_from([*LAYOUTS.values(), *TWO_CURVES.values()]),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(PIECES)), max_size=6),
)
def test_damaged_files(text, changes):
    for place, length, piece in changes:
        start = int(place * len(text))
        text = text[:start] + piece + text[start + length :]
    assert_curves_or_our_error(text.encode())


@given(
    st.recursive(
        st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(PIECES),
        lambda inner: (
            st.lists(inner, max_size=5)
            | st.dictionaries(
                st.sampled_from(["V", "I", "data", "columns", "area", "value"]), inner
            )
        ),
    )
)
def test_arbitrary_json(document):
    assert_curves_or_our_error(json.dumps(document).encode())


@given(st.integers(0, 10**6), st.binary(min_size=1, max_size=4))
def test_damaged_archives(place, damage):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("a.csv"), TABLE)
    content = bytearray(stream.getvalue())
    place %= len(content)
    content[place : place + len(damage)] = damage
    assert_curves_or_our_error(bytes(content))
