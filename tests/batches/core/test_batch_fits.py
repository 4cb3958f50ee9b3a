import numpy as np
import pytest
from pytest import approx

from batches.core import anomalies, fit_batch, representative_cell
from fitting.core import InputError, fit_many
from tests.support.batches import USUAL, curve_of, curves_of, known_cells, true_current, true_power

CELLS = known_cells(40)


@pytest.mark.parametrize("from_mean", [False, True])
def test_light_and_dark_curves_get_their_own_settings_and_keep_their_order(from_mean):
    dark, flat = curve_of({"iph": 0}, noise=1e-7), curve_of({}, voltage=np.linspace(0, 0.3, 9))
    curves = [dark, *curves_of(CELLS), flat]
    shares = []
    fits = fit_batch(
        curves,
        model="one-diode",
        objective="chi-squared",
        dark={"model": "one-diode", "fixed": {"n1": 1.15}},
        from_mean=from_mean,
        progress=lambda done, total: shares.append(done / total),
    )
    assert [each.curves[0] for each in fits] == curves
    assert (fits[0].objective, fits[0].parameters["i01"]) == ("relative", approx(2e-9, rel=0.01))
    assert [f.figures.pmp for f in fits[1:-1]] == approx(
        list(map(true_power, CELLS.values())), 1e-3
    )
    assert fits[-1].failed
    assert shares == sorted(shares) and shares[-1] == 1


def test_from_the_mean_cell_all_fits_have_one_start():
    def starts(from_mean):
        fits = fit_batch(curves_of(CELLS), model="one-diode", max_iterations=0, from_mean=from_mean)
        return {each.parameters["iph"] for each in fits}

    assert (len(starts(False)), len(starts(True))) == (40, 1)


def test_the_representative_cell_follows_the_true_curve():
    curve, voltage = curve_of({}), np.linspace(0, 0.6, 20)
    found = representative_cell(curve, count=6, model="one-diode")
    assert found.mean_cell.current(voltage) == approx(true_current(USUAL, voltage), abs=1e-3)
    assert len(found.fits) == 6 and found.spread["iph"] < 1e-4


def test_the_representative_cells_starts_are_random_and_repeatable():
    def ends(seed):
        found = representative_cell(curve_of({}), count=4, seed=seed, max_iterations=1)
        return [each.parameters["rs"] for each in found.fits]

    assert ends(0) == ends(0) != ends(1) and len(set(ends(0))) == 4
    with pytest.raises(InputError, match="light curve"):
        representative_cell(curve_of({"iph": 0}))


@pytest.mark.parametrize("options", [{}, {"model": "one-diode"}, {"free": ["n1"]}])
def test_a_sound_batch_has_next_to_no_anomalies(options):
    assert len(anomalies(fit_many(curves_of(known_cells(200)), **options))) <= 6


def test_anomalies_come_worst_first():
    odd = [
        curve_of({"rp": 0.8}),
        curve_of({}, noise=0.02),
        curve_of({}, voltage=np.linspace(0, 0.3, 9), noise=0),
        curve_of({"iph": 0}),
    ]
    found = anomalies(fit_batch([*odd, *curves_of(CELLS)], model="one-diode"))
    assert [(each.index, each.reasons[0].code) for each in found] == [
        (2, "failed"),
        (1, "high-rmse"),
        (0, "outlying-parameter"),
    ]
    assert found[2].reasons[0].message.startswith("Rp is 80")


def test_stored_fits_are_judged_by_their_plain_values():
    usual = fit_many([curve_of({})], model="one-diode")[0].as_dict() | {"iterations": 8}
    no_shunt = usual | {"parameters": usual["parameters"] | {"rp": None}}
    rows = [usual | {"iterations": 200}, usual | {"converged": False}, no_shunt, *[usual] * 8]
    found = [(each.index, each.reasons[0].code) for each in anomalies(rows)]
    assert found == [(1, "not-converged"), (0, "many-iterations")]
