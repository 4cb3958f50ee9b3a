from types import SimpleNamespace

import pytest
from django.core.exceptions import ValidationError
from pytest import approx

from batches import tasks
from batches.core import Method
from batches.inputs import fingerprint
from batches.models import Batch
from batches.services import batches, methods
from batches.services.batches import FitSettings
from fitting.models import Fit, Measurement, Preset
from fitting.services.fits import accept_fit, request_fit, set_fit_archived
from fitting.services.measurements import (
    Arrival,
    correct_measurement,
    set_measurement_archived,
    store_curves,
)
from fitting.services.presets import save_preset
from ivportal.jobs import services as jobs
from tests.support.curves import CELL_A, cell_a
from tests.support.stored_batches import ONE_DIODE, finished, fitted_batch, screened, store_cells
from tests.support.sweeps import PMP, flash_sweeps


@pytest.fixture
def batch(member, finish_jobs):
    return fitted_batch(member, finish_jobs)


@pytest.fixture
def current(viewer, finish_jobs):
    """The batch after a viewer has opened it."""

    def look(batch):
        batches.keep_current(Batch.objects.get(pk=batch.pk), by=viewer)
        return finished(batch, finish_jobs)

    return look


def entry_of(batch, cell):
    return batch.entries.get(measurement__cell__name=cell)


def test_the_mean_cell_is_cell_a_and_uploads_fits_are_not_made_twice(batch):
    assert batch.summary["mean_cell"]["parameters"] == approx(CELL_A, rel=0.03)
    assert batch.summary["mean_cell"]["figures"]["pmp"] == approx(17.0497e-3, rel=5e-4)
    assert (batch.summary["cells"], batch.summary["anomalies"]) == (9, 0)
    assert entry_of(batch, "C0").values["rs_per_area"] == approx(2.0, rel=0.01)
    assert Fit.objects.count() == 9


def test_a_batch_needs_measurements_of_its_own_lab(member, outsider):
    with pytest.raises(ValidationError, match="none are selected"):
        batches.create_batch("Lot", store_cells(outsider), by=member)


def test_a_shunted_cell_comes_first_and_says_why(member, finish_jobs):
    store_cells(member)
    store_cells(member, [0.0], "Shunted", rp=60.0)
    batch = fitted_batch(member, finish_jobs, Measurement.objects.all())
    first, second = batch.entries.order_by("place")[:2]
    assert (first.measurement.cell.name, second.anomalous) == ("Shunted0", False)
    assert first.reasons[0]["values"]["symbol"] == "Rp"


def test_light_and_dark_curves_get_their_own_settings(batch, member, add_measurement, finish_jobs):
    dark = add_measurement("C0", cell_a(parameters={"iph": 0.0}))
    both = batches.create_batch(
        "Both",
        Measurement.objects.all(),
        light=FitSettings({"model": "two-diode"}),
        dark=FitSettings(ONE_DIODE),
        from_mean=True,
        by=member,
    )
    both = finished(both, finish_jobs)
    fits = {entry.measurement: entry.fit for entry in both.entries.all()}
    assert fits.pop(dark).settings == {"seed": 0, **ONE_DIODE}
    for measurement, fit in fits.items():
        assert fit.model == "two-diode"
        assert fit.settings["start"]["iph"] == approx(CELL_A["iph"], rel=1e-3)
        assert measurement.accepted_fit.model == "one-diode"


def test_a_fit_accepted_in_the_workbench_counts(batch, member, finish_jobs, current):
    measurement = entry_of(batch, "C0").measurement
    fit = request_fit([measurement], ONE_DIODE | {"fixed": {"iph": 0.0385}}, by=member)
    finish_jobs()
    assert not entry_of(current(batch), "C0").accepted
    accept_fit(measurement, fit, by=member)
    assert entry_of(current(batch), "C0").fit == fit
    assert screened(batch, member, finish_jobs).ranking().first().name != "C0"

    batches.fit_batch(batch, by=member)
    assert entry_of(finished(batch, finish_jobs), "C0").fit == fit
    batches.fit_batch(batch, by=member, keep_accepted=False)
    assert entry_of(finished(batch, finish_jobs), "C0").fit != fit
    accept_fit(measurement, fit, by=member)
    assert entry_of(current(batch), "C0").fit == fit
    set_fit_archived(fit, True, by=member)
    assert not entry_of(current(batch), "C0").accepted


def test_an_accepted_joint_fit_counts_with_the_curves_own_photocurrent(
    batch, member, add_measurement, finish_jobs, current
):
    dim = add_measurement(
        "C0", parameters={"iph": 0.0175}, irradiance_w_m2=500.0, temperature_c=25.0, area_cm2=2.0
    )
    measurement = entry_of(batch, "C0").measurement
    fit = request_fit([dim, measurement], ONE_DIODE, by=member)
    finish_jobs()
    accept_fit(measurement, fit, by=member)
    entry = entry_of(current(batch), "C0")
    assert (entry.fit, entry.values["iph"]) == (fit, approx(0.035, rel=1e-3))


def test_the_steady_state_of_a_pair_of_sweeps_counts(member, finish_jobs):
    for name in "ABC":
        store_curves([Arrival(sweep, name) for sweep in flash_sweeps()], by=member)
    finish_jobs()
    batch = fitted_batch(member, finish_jobs, Measurement.objects.all())
    assert batch.summary["mean_cell"]["figures"]["pmp"] == approx(PMP, rel=2e-3)
    ranking = screened(batch, member, finish_jobs).ranking()
    assert [each.row["figures"]["pmp"] for each in ranking] == approx([PMP] * 3, rel=1e-3)


def test_corrections_and_archiving_reach_the_batch(batch, member, current):
    assert current(batch).job == batch.job
    correct_measurement(entry_of(batch, "C1").measurement, {"area_cm2": 4.0}, by=member)
    assert entry_of(current(batch), "C1").values["rs_per_area"] == approx(4.0, rel=0.01)
    set_measurement_archived(entry_of(batch, "C2").measurement, True, by=member)
    batches.set_removed(batch, entry_of(batch, "C3").measurement, True, by=member)
    assert current(batch).summary["cells"] == 7


def test_a_cancelled_batch_stays_so_until_it_is_resumed(member, finish_jobs, current):
    batch = batches.create_batch("Lot", store_cells(member), by=member)
    jobs.advance(batch.job_id)
    assert Batch.objects.get().percent_done == 50
    jobs.cancel(batch.job, by=member)
    assert current(batch).stopped and not current(batch).summary
    batches.resume(batch, by=member)
    assert finished(batch, finish_jobs).summary["cells"] == 9


def test_a_step_stops_at_its_next_report_once_it_is_cancelled(batch, member, monkeypatch):
    monkeypatch.setattr(tasks, "_SECONDS_BETWEEN_REPORTS", -1.0)
    ranking = methods.rank_methods(batch, by=member)
    jobs.cancel(ranking.job, by=member)
    tasks.try_methods.work([[ranking.pk, 0]])
    ranking.refresh_from_db()
    assert ranking.results == {} and ranking.failure is None


def test_the_fits_of_a_batch_that_fails_show_as_failed_and_are_made_on_resuming(
    batch, member, finish_jobs, monkeypatch
):
    def time_out(fit_ids):
        Fit.objects.filter(pk__in=fit_ids).update(status="running")
        raise TimeoutError("no end")

    with monkeypatch.context() as patch:
        patch.setattr("batches.analysis.run_fits", SimpleNamespace(work=time_out))
        batches.fit_batch(batch, by=member, light=FitSettings({"seed": 7}))
        assert finished(batch, finish_jobs).job.status == "failed"
    assert {fit.status for fit in Fit.objects.filter(settings__seed=7)} == {"failed"}
    batches.resume(batch, by=member)
    assert entry_of(finished(batch, finish_jobs), "C0").own_fit.status == "done"


def test_methods_are_ranked_and_one_becomes_the_batchs_preset(
    batch, member, finish_jobs, monkeypatch
):
    quick = [Method({"model": "two-diode", "objective": name}) for name in ("area", "chi-squared")]
    monkeypatch.setattr(methods, "PAPER_METHODS", quick)
    preset = save_preset("Mine", ONE_DIODE, shared=False, by=member)
    ranking = finished(methods.rank_methods(batch, by=member, presets=[preset]), finish_jobs)
    rows = ranking.ranked(1.5)
    assert len(rows) == 2 + 2
    merits = [sum(r["sensitivity"][n] * r["frequency"][n] for n in r["free"]) for r in rows]
    assert [row["figure_of_merit"] for row in rows] == approx(sorted(merits)[::-1], abs=0.01)

    ranking.results[str(rows[0]["position"])]["converged"] = 0
    assert ranking.ranked(1.5)[-1]["position"] == rows[0]["position"]

    best = next(row for row in rows if not row["preset"])
    Preset.objects.create(**member.stamp, name=methods.label_of(best), settings=ONE_DIODE)
    name = methods.adopt_method(ranking, str(best["position"]), by=member)
    assert name == methods.label_of(best) + " (2)"
    assert Preset.objects.get(name=name).options == best["options"]
    fit = entry_of(finished(batch, finish_jobs), "C0").fit
    assert (fit.result["objective"], fit.result["optimizer"]) == (
        best["objective"],
        best["optimizer"],
    )
    with pytest.raises(ValidationError, match="can be adopted"):
        methods.adopt_method(ranking, "99", by=member)


def test_other_members_whose_ids_add_up_alike_are_a_change(batch, member):
    def without(*cells):
        for cell in ("C1", "C2", "C3", "C4"):
            batches.set_removed(batch, entry_of(batch, cell).measurement, cell in cells, by=member)
        return fingerprint(batch)

    assert without("C1", "C4") != without("C2", "C3")
    assert without("C1", "C4") == without("C4", "C1")
