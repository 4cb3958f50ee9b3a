import json

import numpy as np
import pytest
from pytest import approx

from fitting.formats import read
from tests.fitting.formats.cell_a import MILLIAMPS, VOLTS, V, assert_is_cell_a, codes, rows

FULL, HALF = rows("{v},{ma}"), rows("{v},{ma}", scale=0.5)
TITLES = "V (V),I (mA)\n"

TWO_CURVES = {
    "stacked": TITLES + FULL + HALF,
    "stacked with a blank": TITLES + FULL + "\n" + HALF,
    "stacked with titles": TITLES + FULL + TITLES + HALF,
    "stacked with headings": "first\n" + TITLES + FULL + "\nsecond\n" + HALF,
    "stacked with no titles": rows("{v} {a}") + "\n\n" + rows("{v} {a}", scale=0.5),
    "side by side": "V1 (V),I1 (mA),V2 (V),I2 (mA)\n" + rows("{v},{ma},{v},{half}"),
    "side by side with a gap": "V,mA,,V,mA\n" + rows("{v},{ma},,{v},{half}"),
    "currents first": "I (mA),V,I (mA),V\n" + rows("{ma},{v},{half},{v}"),
    "voltages together": "V a,V b,I a (mA),I b (mA)\n" + rows("{v},{v},{ma},{half}"),
    "shared voltage": "V,I left (mA),I right (mA),P (mW)\n" + rows("{v},{ma},{half},{p}"),
    "shared voltage with units below": "Bias,A,B\nV,mA,mA\n" + rows("{v},{ma},{half}"),
    "long table": "cell,V,I (mA)\n" + rows("a,{v},{ma}") + rows("b,{v},{half}"),
    "interleaved": "Pixel,V,I (mA)\n" + rows("1,{v},{ma}\n2,{v},{half}"),
    "interleaved by temperature": "T (°C),V,I (mA)\n" + rows("25,{v},{ma}\n50,{v},{half}"),
    "a sample called reference": "V,Reference (mA),Treated (mA)\n" + rows("{v},{ma},{half}"),
    "control and target": "V,Control (mA),Target (mA)\n" + rows("{v},{ma},{half}"),
    "there and back": TITLES + FULL + rows("{v},{ma}", -1, 0.5),
    "JSON": json.dumps(
        {
            name: {"V": VOLTS, "I_mA": [k * i for i in MILLIAMPS]}
            for name, k in [("a", 1), ("b", 0.5)]
        }
    ),
}


@pytest.mark.parametrize("layout", TWO_CURVES)
def test_two_curves(layout):
    first, second = read(TWO_CURVES[layout].encode(), name="run.csv")
    assert_is_cell_a(first)
    assert_is_cell_a(second, 0.5)
    assert first.name != second.name


def test_untitled_pairs_side_by_side():
    first, second = read(rows("{v} {ma} {v} {half}").encode(), current_unit="mA")
    assert_is_cell_a(first)
    assert_is_cell_a(second, 0.5)


def test_a_sweep_there_and_back_is_two_curves_of_one_cell_that_know_their_direction():
    text = TITLES + FULL + rows("{v},{ma}", -1).split("\n", 1)[1]
    forward, reverse = read(text.encode(), name="A17.csv")
    assert [(c.name, c.direction, c.cell, len(c)) for c in (forward, reverse)] == [
        ("A17 forward", "forward", "A17", 13),
        ("A17 reverse", "reverse", "A17", 12),
    ]
    (whole,) = read(text.encode(), split_sweeps=False)
    assert len(whole) == 25


def test_a_turn_at_zero_volts_gives_both_sweeps_their_isc():
    text = TITLES + rows("{v},{ma}", -1) + FULL.split("\n", 1)[1]
    assert [c.figures.isc for c in read(text.encode())] == approx([0.034997] * 2, rel=1e-4)


def test_titles_tell_the_direction_beside_a_shared_voltage():
    text = "V,J reverse (mA),J forward (mA)\n" + rows("{v},{ma},{half}")
    assert [c.direction for c in read(text.encode())] == ["reverse", "forward"]


def test_each_block_has_its_own_conditions():
    text = (
        f"Area: 2 cm2\nCell: a\nTemperature: 30 C\n{TITLES}{FULL}\n"
        f"Cell: b\nTemperature: 50 C\n{TITLES}{HALF}"
    )
    assert [(c.cell, c.temperature_c, c.area_cm2) for c in read(text.encode())] == [
        ("a", 30, 2),
        ("b", 50, 2),
    ]


def test_results_under_each_block_belong_to_the_block_above():
    text = f"{TITLES}{FULL}Isc (mA),35\nArea,2\n\n{TITLES}{HALF}Isc (mA),17.5\nArea,1\n"
    first, second = read(text.encode())
    assert_is_cell_a(first)
    assert_is_cell_a(second, 0.5)
    assert (first.area_cm2, second.area_cm2) == (2, 1)


def test_temperatures_as_column_titles():
    text = "Voltage,25 °C,50 °C\n" + rows("{v},{ma},{half}")
    assert [c.temperature_c for c in read(text.encode())] == [25, 50]


def test_a_shorter_curve_beside_a_longer_one():
    lines = rows("{v},{ma},{v},{half}").splitlines()
    lines[-2:] = [",".join(["--", "--", *line.split(",")[2:]]) for line in lines[-2:]]
    short, long = read("\n".join(["V,mA,V,mA", *lines]).encode())
    assert (len(short), len(long)) == (11, 13)
    assert "skipped-rows" not in codes(short)


def test_rows_in_no_order_are_one_curve():
    lines = FULL.splitlines()
    for seed in range(30):
        shuffled = np.random.default_rng(seed).permutation(lines)
        (curve,) = read((TITLES + "\n".join(shuffled)).encode())
        assert_is_cell_a(curve)


def test_noise_and_a_wild_reading_do_not_split_a_sweep():
    voltage = np.linspace(0, 0.7, 400) + np.random.default_rng(0).normal(0, 0.004, 400)
    voltage[200] = 0.0
    lines = [f"{v},{np.interp(v, VOLTS, MILLIAMPS)}" for v in voltage]
    (curve,) = read((TITLES + "\n".join(lines)).encode())
    assert len(curve) == 400


def test_two_branches_measured_outwards_from_zero_are_one_dark_curve():
    voltage = np.concatenate([np.linspace(0, 0.7, 20), np.linspace(0, -0.7, 20)])
    lines = [f"{v},{1e-9 * np.expm1(v / 0.05) + v / 1e4}" for v in voltage]
    (curve,) = read(("V,I\n" + "\n".join(lines)).encode())
    assert (curve.kind, len(curve)) == ("dark", 40)


def test_many_cycles():
    text = TITLES + (FULL + rows("{v},{ma}", -1)) * 4
    curves = read(text.encode())
    assert [c.direction for c in curves] == ["forward", "reverse"] * 4
    assert all(np.sort(c.voltage) == approx(V) for c in curves)


def test_a_dead_pixel_is_reported_and_the_others_are_read():
    (curve,) = read(("V,I a (mA),I b (mA)\n" + rows("{v},{ma},0")).encode())
    assert_is_cell_a(curve, doubts=["skipped-curve"])


@pytest.mark.parametrize(
    ("header", "second", "direction"),
    [("Hysteresis,1", "ma", "reverse"), ("Hysteresis,0", "ma", "forward"),
     ("Repeats,2", "ma", "forward"), ("Hysteresis,1", "half", "forward")],
)  # fmt: skip
def test_a_hysteresis_measurement_beside_one_voltage_goes_there_and_back(header, second, direction):
    titles = f"Cell:,A17\n{header}\nV (V),I [1] (mA),I [2] (mA)\n"
    curves = read((titles + rows(f"{{v}},{{ma}},{{{second}}}")).encode())
    assert [curve.direction for curve in curves] == ["forward", direction]
    assert_is_cell_a(curves[1], scale=0.5 if second == "half" else 1.0)
