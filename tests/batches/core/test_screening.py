import gc
import json
from datetime import UTC, datetime

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq
from scipy.stats import spearmanr

from batches.core import mean_cell, screen
from batches.core.deviation import area_between
from batches.core.record import cell_curves, choose
from fitting.core import Curve, InputError
from tests.support.batches import USUAL, VOLTAGE, curve_of, curves_of, known_cells, true_current

CELLS = known_cells(60)


@pytest.fixture(scope="module")
def curves():
    return curves_of(CELLS)


@pytest.fixture(scope="module")
def screening(curves):
    return screen(curves)


def true_mean(voltage):
    return np.mean([true_current(cell, voltage) for cell in CELLS.values()], axis=0)


def reasons(screening):
    return {entry.name: entry.reason.code for entry in screening.set_aside}


def codes(screening):
    return {notice.code for notice in screening.warnings}


@pytest.mark.parametrize("criterion", ["area", "chi-squared"])
@pytest.mark.parametrize("from_mean", [False, True])
def test_the_ranking_is_the_true_one(curves, criterion, from_mean):
    voltage = np.linspace(0, brentq(true_mean, 0.3, 0.7), 2001)
    mean = true_mean(voltage)
    ranking = screen(curves, criterion=criterion, from_mean=from_mean).ranking
    differences = np.array([true_current(CELLS[cell.name], voltage) - mean for cell in ranking])
    if criterion == "area":
        truth = np.trapezoid(np.abs(differences)) / np.trapezoid(mean)
    else:
        truth = np.sqrt(np.mean(differences**2, axis=1)) / mean[0]
    assert len(ranking) == len(CELLS)
    assert spearmanr(truth, range(len(ranking))).statistic > 0.98
    assert [cell.deviation for cell in ranking] == approx(truth, abs=5e-4, rel=0.04)


def test_the_mean_cell_is_the_mean_of_the_true_curves(curves, screening):
    voltage = np.linspace(0, 0.61, 30)
    assert screening.mean_cell.current(voltage) == approx(true_mean(voltage), abs=3e-3)
    assert mean_cell(curves).parameters == screening.mean_cell.parameters
    assert screening.warnings == [] and screening.set_aside == []


def test_crossing_curves_count_as_two_triangles():
    # From +1 to -3 over one step: 1·(1/4)/2 + 3·(3/4)/2 = 1.25, over an area of 10.
    assert area_between(np.array([[11.0, 7.0]]), np.array([10.0, 10.0])) == approx([0.125])


def test_a_high_current_does_not_hide_a_low_voltage(curves, screening):
    voltage = np.linspace(0, screening.mean_cell.figures.voc, 500)

    def surplus(i01):
        cell = USUAL | {"iph": 2.72, "i01": i01}
        return np.trapezoid(true_current(cell, voltage) - true_mean(voltage))

    same_area = curve_of({"iph": 2.72, "i01": brentq(surplus, 1e-9, 1e-7, xtol=1e-14)}, "odd")
    assert screen([*curves, same_area]).ranking[-1].name == "odd"


def test_broken_cells_do_not_move_the_mean(curves, screening):
    broken = {
        "cracked": {"iph": 1.4},
        "shunted": {"rp": 0.3},
        "resistive": {"rs": 0.1},
        "dead": {"iph": 0.2},
        "unlit": {"iph": 0.0},
    }
    found = screen([*curves_of(broken), *curves])
    assert found.mean_cell.current(VOLTAGE[:70]) == approx(
        screening.mean_cell.current(VOLTAGE[:70]), abs=1e-4
    )
    assert [c.name for c in found.ranking[:60]] == [c.name for c in screening.ranking]
    assert {c.name for c in found.ranking if not c.in_mean} == {"cracked", "shunted", "resistive"}
    assert reasons(found) == {"dead": "dead", "unlit": "not-light"}
    assert "cracked" in found.warnings[0].message


def test_a_third_of_the_batch_may_be_broken(curves, screening):
    cracked = [curve_of({"iph": 1.2 + 0.02 * k}, f"X{k}", seed=k) for k in range(30)]
    found = screen([*curves, *cracked])
    assert found.mean_cell.figures.pmp == approx(screening.mean_cell.figures.pmp, rel=1e-4)


def test_curves_that_a_fit_cannot_stand_for_are_set_aside(curves):
    step = np.where(VOLTAGE > 0.25, 0.8, 1.0)
    odd = [
        Curve(VOLTAGE, true_current(USUAL, VOLTAGE) * step, name="stepped"),
        curve_of({}, "flat", voltage=np.linspace(0, 0.3, 30), noise=0),
        curve_of({}, "short", voltage=np.linspace(0, 0.54, 50)),
        curve_of({}, "late", voltage=np.linspace(0.5, 0.66, 50)),
    ]
    assert reasons(screen([*curves, *odd])) == {
        "stepped": "poor-fit",
        "flat": "no-fit",
        "short": "short-sweep",
        "late": "short-sweep",
    }


def test_a_batch_of_short_sweeps_is_ranked_with_a_warning():
    found = screen(curves_of(known_cells(6), voltage=np.linspace(0, 0.54, 60), noise=1e-4))
    assert len(found.ranking) == 6 and "short-sweeps" in codes(found)


def test_a_fit_that_never_falls_has_no_power_point_to_rank(curves):
    source = {"iph": USUAL["iph"], "i01": 0.0, "n1": 1.0, "rs": 0.0, "rp": np.inf}
    found = screen(curves[:6], accepted={2: {"model": "one-diode", "parameters": source}})
    assert [(entry.index, entry.reason.code) for entry in found.set_aside] == [(2, "short-sweep")]


def test_a_cell_counts_once_by_its_latest_light_curve(curves):
    def measured(day, iph, zone=None):
        moment = datetime(2024, 5, day, tzinfo=zone)
        return curve_of({"iph": iph}, f"day {day}", cell="A", measured_at=moment)

    undated = curve_of({"iph": 2.5}, "undated", cell="A")
    series = [measured(3, 2.55), measured(9, 2.65, UTC), measured(12, 0), measured(6, 2.7), undated]
    found = screen([*series, *curves])
    [cell] = (cell for cell in found.ranking if cell.name == "A")
    assert (cell.index, cell.figures.isc) == (1, approx(2.65, abs=0.01))
    assert [e.reason.code for e in found.set_aside] == ["repeat", "not-light", "repeat", "repeat"]
    assert not any(entry["loses_cell"] for entry in found.to_record()["set_aside"])


def test_a_cell_that_has_died_is_not_ranked_by_an_earlier_curve(curves):
    found = screen([curve_of({}, cell="A"), curve_of({"iph": 0.2}, cell="A"), *curves])
    record = found.to_record()
    assert [e["reason"]["code"] for e in record["set_aside"] if e["loses_cell"]] == ["dead"]
    assert len(found.ranking) == len(curves)


def test_curves_without_a_cell_are_all_distinct():
    assert len(screen([curve_of({}, "same", seed=k) for k in range(4)]).ranking) == 4


def test_repeats_that_disagree_are_a_warning():
    def twice(factor):
        return screen(
            curve_of(cell | {"iph": cell["iph"] * k}, cell=name)
            for name, cell in known_cells(8).items()
            for k in (factor, 1.0)
        )

    assert codes(twice(1.0005)) == set()
    [warning] = twice(1.03).warnings
    assert (warning.code, float(warning.values["percent"])) == ("repeats-differ", approx(3.2, 0.1))


def test_a_wrong_unit_for_the_whole_batch_is_a_warning():
    assert "implausible-efficiency" in codes(screen(curves_of(known_cells(4), area_cm2=1.0)))


def test_an_accepted_fit_is_used_in_place_of_the_batchs_own(curves):
    parameters = USUAL | {"iph": 2.45, "rp": None}
    found = screen(curves, accepted={7: {"model": "one-diode", "parameters": parameters}})
    [cell] = (cell for cell in found.ranking if cell.index == 7)
    assert cell.figures.isc == approx(2.45)


def test_bands_top_and_tolerance_agree_with_the_ranking(screening):
    deviations = [cell.deviation for cell in screening.ranking]
    counts = np.histogram(deviations, np.arange(0, 0.2, 0.01))[0]
    assert {b.band: b.cells for b in screening.bands} == {
        k + 1: n for k, n in enumerate(counts) if n
    }
    assert screening.bands[-1].cumulative == 60
    assert screening.within(0.02) == screening.top(counts[0] + counts[1])
    with pytest.raises(InputError, match="top 61 were asked for, and only 60"):
        screening.top(61)


@pytest.mark.parametrize(
    ("batch", "message"),
    [
        ([], "at least 2 different cells, and this one has 0"),
        ([curve_of({}, cell="A"), curve_of({}, cell="A")], "this one has 1"),
        ([curve_of({}), curve_of({"iph": 0}), curve_of({"iph": 0})], "has 1.*2 × not-light"),
        ([curve_of({}), curve_of({"iph": 0.2})], "has 1.*1 × dead"),
        (["a.csv", "b.csv"], "needs Curve objects"),
    ],
)
def test_too_few_cells_is_an_error_that_says_what_is_missing(batch, message):
    with pytest.raises(InputError, match=message):
        screen(batch)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"criterion": "areas"}, 'mean "area"'), ({"model": "transient"}, "steady state")],
)
def test_unusable_options_are_named(curves, options, message):
    with pytest.raises(InputError, match=message):
        screen(curves, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"model": "one-diode", "fixed": {"rp": np.inf}, "free": {"n1"}},
        {"model": "auto", "from_mean": True},
        {"model": "three-diode"},
        {"model": "distributed", "workers": 1},
        {"voltage_range": (0.1, None), "objective": "sigma", "seed": np.int64(3)},
        {"optimizer": "trust-region", "bounds": {"rs": (0, 0.1)}, "from_mean": True},
    ],
)
def test_any_fit_settings_give_a_record_of_strict_json(curves, options):
    record = choose(screen(curves[:6], **options).to_record(), strings=(2, 2))
    assert json.loads(json.dumps(record, allow_nan=False)) == record
    voltage, [current] = cell_curves(record, record["ranking"][:1])
    truth = true_current(CELLS[record["ranking"][0]["name"]], np.array(voltage[:50]))
    assert current[:50] == approx(truth, abs=0.04)


def test_progress_only_rises_and_can_cancel(curves):
    shares = []
    screen(curves, from_mean=True, progress=lambda done, total: shares.append(done / total))
    assert shares == sorted(shares) and shares[-1] == 1

    def cancel(done, total):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        screen(curves, progress=cancel)
    assert gc.isenabled()
