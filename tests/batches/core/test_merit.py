import json

import numpy as np
import pytest
from pytest import approx

from batches.core import Method, consistency, rank_methods
from batches.core.merit import sensitivity
from batches.core.methods import PAPER_METHODS
from fitting.core import Curve, InputError, fit, simulate
from tests.support.batches import USUAL, curve_of, curves_of, known_cells, true_current

APPELBAUM = {
    "iph": 2.614,
    "i01": 4.09e-11,
    "n1": 0.99,
    "i02": 1.77e-5,
    "n2": 2.06,
    "rs": 6.13e-3,
    "rp": 3.49,
}
PAPERS_ORDER = ["iph", "n2", "n1", "i02", "rp", "i01", "rs"]
VOLTAGE = np.linspace(0, 0.61, 100)


def appelbaum(factor=1.0):
    return Curve(VOLTAGE, simulate(VOLTAGE, APPELBAUM | {"iph": 2.614 * factor}))


def test_sensitivities_of_the_papers_mean_cell_are_in_the_papers_order():
    found = sensitivity(fit(appelbaum(), free=["n1"], start=APPELBAUM), "area")
    assert sorted(found, key=found.get, reverse=True) == PAPERS_ORDER
    expected = [1, 0.575, 0.319, 0.055, 0.034, 0.014, 0.014]
    assert [found[name] for name in PAPERS_ORDER] == approx(expected, abs=2e-3)


@pytest.mark.parametrize("options", [{}, {"objective": "area"}])
def test_a_batch_around_the_papers_mean_cell_has_that_order_too(options):
    found = consistency(map(appelbaum, (0.995, 1, 1.005)), free=["n1"], **options).sensitivity
    assert sorted(found, key=found.get, reverse=True) == PAPERS_ORDER


def test_frequency_and_figure_of_merit_equal_a_case_worked_by_hand():
    # iph is 2.6 A + 0.01 A · (-3, -1, 0, 1, 3): SD = √(20/4) = 2.24 steps.
    # rs is 8 mΩ + 0.1 mΩ · (-1, -1, 4, -1, -1): SD = √(20/4) = 2.24 steps.
    steps = zip((-3, -1, 0, 1, 3), (-1, -1, 4, -1, -1), strict=True)
    curves = [curve_of({"iph": 2.6 + 0.01 * a, "rs": 0.008 + 1e-4 * b}, noise=0) for a, b in steps]
    found = consistency(curves, model="one-diode", fixed={n: USUAL[n] for n in ("i01", "n1", "rp")})
    assert found.frequency(0.25) == {"iph": 1, "rs": 0}
    assert found.frequency(1) == {"iph": 3, "rs": 4}
    assert found.frequency(1.5) == {"iph": 5, "rs": 4}
    assert found.frequency(2) == {"iph": 5, "rs": 5}
    assert found.spread == approx({"iph": 0.02236 / 2.6, "rs": 0.2236 / 8}, rel=5e-3)

    voltage = np.linspace(0, found.mean_cell.figures.voc, 2000)

    def effect(name):
        up, down = (true_current(USUAL | {name: USUAL[name] * k}, voltage) for k in (1.01, 0.99))
        return np.trapezoid(np.abs(up - down))

    weight = effect("rs") / effect("iph")
    assert found.sensitivity == approx({"iph": 1, "rs": weight}, rel=0.01)
    assert found.figure_of_merit(1) == approx(3 + 4 * weight, abs=2e-3)
    assert found.as_dict()["share"] == approx((3 + 4 * weight) / (5 + 5 * weight), abs=1e-3)


def test_cells_without_a_shunt_leave_the_frequency_defined():
    cells = {name: cell | {"rp": 1e9} for name, cell in known_cells(12).items()}
    found = consistency(curves_of(cells), model="one-diode")
    assert np.inf in [each.parameters["rp"] for each in found.fits]
    assert 6 <= found.frequency(1)["rp"] < 12
    json.dumps(found.as_dict(), allow_nan=False)


def test_the_default_methods_hold_the_papers_six():
    found = {
        (m.options["optimizer"], 7 if "free" in m.options else 5, m.options["objective"])
        for m in PAPER_METHODS
    }
    assert found >= {
        *((o, 7, e) for o in ("quasi-newton", "simplex") for e in ("area", "chi-squared")),
        ("quasi-newton", 5, "chi-squared"),
        ("simplex", 5, "area"),
    }


def test_methods_are_ranked_on_the_same_cells_and_one_that_fails_comes_last():
    curves = [*curves_of(known_cells(10)), curve_of({"iph": 1.2})]
    methods = [
        Method({"voltage_range": (0, 0.01)}),
        Method({"objective": "area", "fixed": {"n2": 2}}),
        Method({"model": "one-diode"}, from_mean=True),
        Method({"model": "one-diode"}),
    ]
    shares = []
    rows = rank_methods(curves, methods, progress=lambda done, total: shares.append(done / total))
    merits = [row["figure_of_merit"] for row in rows[:3]]
    assert merits == approx(sorted(merits, reverse=True), abs=0.01)
    assert [row["cells"] for row in rows] == [10, 10, 10, 0]
    assert rows[-1]["failure"]["template"].startswith("Too few points")
    [plain] = (r for r in rows if r["options"] == methods[3].options and not r["from_mean"])
    alone = consistency(curves, model="one-diode").figure_of_merit()
    assert plain["figure_of_merit"] == approx(alone, rel=1e-3)
    assert shares == sorted(shares) and shares[-1] == 1
    json.dumps(rows, allow_nan=False)


def test_a_method_that_does_not_converge_is_never_the_best():
    stuck = Method({"model": "one-diode", "max_iterations": 0}, from_mean=True)
    rows = rank_methods(curves_of(known_cells(10)), [stuck, Method({"model": "one-diode"})])
    assert [row["from_mean"] for row in rows] == [False, True]
    assert rows[1]["figure_of_merit"] > rows[0]["figure_of_merit"]


def test_the_papers_methods_run_on_a_sample_of_the_batch():
    rows = rank_methods(curves_of(known_cells(9)), PAPER_METHODS[::5], most_cells=2)
    assert [(row["failure"], row["cells"]) for row in rows] == [(None, 2)] * 4


def test_parameters_of_different_models_are_not_compared():
    with pytest.raises(InputError, match="one model"):
        consistency(curves_of(known_cells(3)), model="auto")
