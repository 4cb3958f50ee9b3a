"""What a source meter sends, saved as it came: groups of values, with no titles."""

import numpy as np
import pytest
from pytest import approx

from fitting.formats import read
from tests.fitting.formats.cell_a import A, V, assert_is_cell_a, codes

SECONDS = np.cumsum([0.05, 0.05, 0.12] * 5)[: len(V)]  # a change of range takes longer
ELEMENTS = {
    "V": V,
    "I": -A,
    "r": V / -A,
    "R": np.full(len(V), 9.91e37),  # not measured
    "T": SECONDS,
    "S": np.where(V < 0.15, 4215812, np.where(V > 0.65, 21516, 21508)),
}
LAYOUTS = {
    "columns": lambda points: "\n".join(map(",".join, points)),
    "one line": lambda points: ",".join(map(",".join, points)),
    "under a title": lambda points: f"Sweep of A17\n{','.join(map(','.join, points))},\n",
    "one column": lambda points: "\n".join(map("\n".join, points)),
    "decimal commas": lambda points: ";".join(map(";".join, points)).replace(".", ","),
}


def points(elements="VIRTS"):
    return [[f"{ELEMENTS[name][k]:+.6E}" for name in elements] for k in range(len(V))]


def one_line(points):
    return LAYOUTS["one line"](points).encode()


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("elements", ["VI", "VIR", "VIT", "VIS", "VITS", "VIRTS", "VIrTS"])
def test_a_buffer_is_one_curve(layout, elements):
    [curve] = read(LAYOUTS[layout](points(elements)).encode())
    assert_is_cell_a(curve)


def test_the_default_five_values_give_the_time():
    [curve] = read(one_line(points()))
    assert curve.time == approx(SECONDS)


@pytest.mark.parametrize("elements", ["VI", "VIT", "VIRTS"])
def test_each_line_is_a_curve(elements):
    first, second = read(b"\n".join([one_line(points(elements))] * 2))
    assert_is_cell_a(first)
    assert_is_cell_a(second)


def test_there_and_back_is_two_curves():
    curves = read(one_line(points("VIR") + points("VIR")[::-1]))
    assert [curve.direction for curve in curves] == ["forward", "reverse"]
    assert_is_cell_a(curves[1])


def test_an_overflow_and_a_cut_last_point_are_left_out_and_said_to_be():
    damaged = [*points()[:-1], points()[-1][:1]]
    damaged[3][1] = "+9.900000E+37"
    [curve] = read(one_line(damaged))
    assert curve.voltage == approx(np.delete(V, [3, 12]))
    assert {"overflow", "skipped-rows"} <= codes(curve)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_no_other_column_stands_in_for_a_current_that_was_not_measured(layout):
    with pytest.raises(ValueError, match=r"Too few points|no I-V curve"):
        read(LAYOUTS[layout](points("VRRTS")).encode())


def test_two_buffers_too_flat_to_unroll_are_not_taken_for_a_row_each_of_voltage_and_current():
    with pytest.raises(ValueError, match=r"Too few points|no I-V curve"):
        read(b"\n".join([one_line(points("VI")[:6])] * 2))


def test_a_column_of_noisy_currents_is_no_buffer():
    for seed in range(30):
        currents = np.linspace(1, 0, 60) + np.random.default_rng(seed).normal(0, seed / 300, 60)
        with pytest.raises(ValueError, match="no I-V curve"):
            read("\n".join(map(str, currents)).encode())
