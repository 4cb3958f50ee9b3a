import itertools

import numpy as np
import pytest
from pytest import approx

from batches.core import screen
from batches.core.record import choose
from fitting.core import InputError
from tests.support.batches import (
    curve_of,
    curves_of,
    known_cells,
    true_array_power,
    true_loss,
    true_power,
)


def exact(cells):
    return screen(curves_of(cells, noise=0), model="one-diode")


def layout(cells, strings):
    return [[cells[name] for name in string.names] for string in strings]


@pytest.mark.parametrize(("spread", "weak"), [(1, {}), (5, {}), (1, {"iph": 1.2, "rp": 3.0})])
def test_predictions_agree_with_an_independent_calculation(spread, weak):
    cells = known_cells(12, seed=1, spread=spread)
    cells["C000"] |= weak
    deal = exact(cells).array(3, 4)
    for array in (deal.matched, deal.by_power, deal.random):
        strings = layout(cells, array.strings)
        assert array.pmp == approx(true_array_power(strings), rel=5e-6)
        assert array.mismatch_loss == approx(true_loss(strings), abs=5e-6)
        assert np.max(array.voltage * array.current) == approx(array.pmp, rel=2e-3)
        for string, own in zip(array.strings, strings, strict=True):
            assert string.mismatch_loss == approx(true_loss([own]), abs=5e-6)


@pytest.mark.parametrize(("total", "count", "length"), [(48, 4, 12), (80, 3, 10), (40, 1, 20)])
@pytest.mark.parametrize("seed", [0, 1])
def test_matched_strings_lose_less_than_binning_by_power(total, count, length, seed):
    cells = known_cells(total, seed)
    strings = screen(curves_of(cells)).strings(count, length)
    assert [len(string.names) for string in strings] == [length] * count
    assert len({name for string in strings for name in string.names}) == count * length
    by_power = sorted(cells.values(), key=true_power, reverse=True)
    spare = total - count * length
    binned = [
        true_loss([by_power[first + k * length :][:length] for k in range(count)])
        for first in {0, spare // 2, spare}
    ]
    assert true_loss(layout(cells, strings)) < 0.6 * min(binned)


def test_a_small_deal_is_as_good_as_the_best_of_all():
    cells = known_cells(6, seed=4)
    losses = [
        true_loss([[cells[n] for n in first], [cells[n] for n in second]])
        for first, second in itertools.combinations(itertools.combinations(cells, 3), 2)
        if not set(first) & set(second)
    ]
    assert true_loss(layout(cells, exact(cells).strings(2, 3))) == approx(min(losses), rel=0.06)


def test_equal_cells_lose_nothing_even_without_a_shunt():
    curves = [curve_of({"rp": 1e12}, noise=0)] * 6
    found = screen(curves, model="one-diode", fixed={"rp": np.inf})
    array, cell = found.array(2, 3).matched, found.mean_cell.figures
    assert (array.isc, array.voc, array.pmp) == approx(
        (2 * cell.isc, 3 * cell.voc, 6 * cell.pmp), 1e-5
    )


def test_outliers_are_wired_only_if_nothing_else_is_left():
    cells = known_cells(10) | {f"X{k}": known_cells(1)["C000"] | {"iph": 1.5} for k in range(3)}
    found = exact(cells)
    assert not any(name.startswith("X") for name in found.strings(1, 3)[0].names)
    assert sum(name.startswith("X") for name in found.strings(1, 11)[0].names) == 1


def test_an_array_larger_than_the_batch_says_how_many_are_missing():
    found = exact(known_cells(10))
    with pytest.raises(InputError, match=r"3 × 4 needs 12, and only 10 can be used\. Missing: 2"):
        found.strings(3, 4)
    with pytest.raises(InputError, match="length must be a whole number"):
        found.strings(3, 0)


def test_a_record_gives_the_same_strings_and_respects_choice_and_reservations():
    found = exact(known_cells(30))
    record = found.to_record()

    def wired(**choice):
        array = choose(record, strings=(2, 4), **choice)["array"]["matched"]
        return {index for string in array["strings"] for index in string["indices"]}

    first = wired()
    assert first == {index for string in found.strings(2, 4) for index in string.indices}
    assert not wired(reserved=first) & first
    assert wired(top=8) == {cell.index for cell in found.top(8)}
    assert choose(record, tolerance=0.015)["choice"]["names"] == [
        c.name for c in found.within(0.015)
    ]
    assert record["array"] is None
    with pytest.raises(InputError, match="Missing: 8"):
        wired(tolerance=0)
