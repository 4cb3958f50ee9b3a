import numpy as np
import pytest
from pytest import approx

from batches.core import screen
from fitting.core import Curve, InputError
from tests.support.batches import USUAL, VOLTAGE, curve_of, curves_of, known_cells, true_current

STANDARD = {"temperature_c": 25, "irradiance_w_m2": 1000, "area_cm2": 64}
ALPHA, BETA = 0.0013, -0.0021


@pytest.fixture(scope="module")
def curves():
    return curves_of(known_cells(12), **STANDARD)


def warm(celsius, name="warm", **more):
    """The usual cell, with Isc and Voc that are linear in temperature."""
    warming = celsius - 25
    current = true_current(USUAL, VOLTAGE) + ALPHA * warming
    conditions = STANDARD | {"temperature_c": celsius} | more
    return Curve(VOLTAGE + BETA * warming, current, name=name, **conditions)


def dim():
    return curve_of({"iph": 2.6 * 0.85}, "dim", **STANDARD | {"irradiance_w_m2": 850})


def small():
    return Curve(
        VOLTAGE, true_current(USUAL, VOLTAGE) / 4, name="small", **STANDARD | {"area_cm2": 16}
    )


def reasons(screening):
    return {entry.name: entry.reason.code for entry in screening.set_aside}


def test_other_conditions_are_set_aside_and_close_ones_are_not(curves):
    module = Curve(36 * VOLTAGE, true_current(USUAL, VOLTAGE), name="module", **STANDARD)
    found = screen(
        [warm(50), dim(), small(), module, warm(26, "near"), curve_of({}, "bare"), *curves]
    )
    assert reasons(found) == {
        "warm": "other-temperature",
        "dim": "other-irradiance",
        "small": "other-area",
        "module": "other-cells",
    }
    assert (
        found.set_aside[0].reason.message == "The temperature is 50 °C, against 25 °C in the batch."
    )


def test_the_common_conditions_are_those_of_most_cells():
    often = [warm(25, cell="A") for _ in range(9)]
    found = screen([*often, *(warm(60 + 0.3 * k, f"hot {k}") for k in range(3))])
    assert reasons(found) == {"A": "other-temperature"}
    assert found.mean_cell.curves[0].temperature_c == approx(60.3)


def test_a_guessed_number_of_cells_does_not_split_a_batch():
    tandems = [Curve(k * VOLTAGE, true_current(USUAL, VOLTAGE)) for k in (2.38, 2.4, 2.44, 2.46)]
    assert {curve.cells_in_series for curve in tandems} == {1, 2}
    assert len(screen(tandems).ranking) == 4


def test_a_later_curve_at_other_conditions_does_not_lose_the_cell(curves):
    found = screen([warm(25, cell="A"), warm(60, cell="A"), *curves])
    assert [cell.index for cell in found.ranking if cell.name == "A"] == [0]


def test_translated_curves_come_back_to_the_cell_that_they_are(curves):
    batch = [curve_of({}, "usual", **STANDARD), warm(50), dim(), small(), *curves]
    found = screen(batch, translate={"alpha": ALPHA, "beta": BETA})
    power = {cell.name: cell.figures.pmp for cell in found.ranking}
    assert [power[name] for name in ("warm", "dim", "small")] == approx([power["usual"]] * 3, 2e-3)
    assert [notice.code for notice in found.warnings] == ["translated", "scaled-area"]


def test_temperature_is_not_translated_without_coefficients(curves):
    found = screen([warm(50), dim(), *curves], translate=True)
    assert reasons(found) == {"warm": "not-translated"}
    assert "alpha and beta" in found.set_aside[0].reason.message


def test_coefficients_come_from_a_cell_that_was_measured_at_several_temperatures(curves):
    series = [warm(celsius, cell="A") for celsius in (15, 25, 35, 45)]
    found = screen([*series, warm(55), curve_of({}, "usual", **STANDARD), *curves], translate=True)
    power = {cell.name: cell.figures.pmp for cell in found.ranking}
    assert power["warm"] == approx(power["usual"], rel=5e-3)


def test_a_whole_batch_can_be_moved_to_a_target(curves):
    target = {"alpha": ALPHA, "beta": BETA, "temperature_c": 45, "rs": None}
    before, after = (screen(curves, translate=t).mean_cell.figures for t in (False, target))
    assert np.subtract(after.voc, before.voc) == approx(20 * BETA, abs=1e-3)


def test_an_unknown_setting_is_named(curves):
    with pytest.raises(InputError, match='mean "alpha"'):
        screen(curves, translate={"alfa": 1})
