import math
from datetime import UTC, datetime

import numpy as np
import pytest
from django.core.exceptions import PermissionDenied
from django.http import Http404
from pytest import approx

from fitting.core import Curve, InputError, fit
from fitting.models import Cell, Fit, Measurement, Preset
from fitting.services import fits
from fitting.services.measurements import (
    Arrival,
    correct_measurement,
    move_measurement,
    set_measurement_archived,
    store_curves,
)
from ivportal.jobs import services as jobs
from ivportal.jobs.models import Job
from ivportal.labs.models import Change
from tests.support.curves import CELL_A, cell_a, cell_a_points


def test_a_stored_curve_has_its_figures_and_an_accepted_fit(measurement):
    assert (measurement.voc, measurement.pmp) == approx((0.623734, 0.0170497), rel=5e-4)
    assert measurement.accepted_fit.parameters == approx(CELL_A, rel=0.05)
    assert (measurement.accepted_fit.author_name, measurement.needs_look) == ("member", False)
    assert Cell.objects.values_list("voc", "measurement_count").get() == (measurement.voc, 1)


def test_the_arrays_are_kept_exactly_and_in_their_own_sign(add_measurement):
    voltage, current = cell_a_points()
    stored = add_measurement(curve=Curve(voltage, -current, time=np.arange(74.0)))
    assert stored.polarity == "flip-current"
    assert np.array_equal(stored.curve().arguments()["current"], -current)
    assert np.array_equal(stored.curve().time, np.arange(74.0))


def test_a_time_with_no_zone_is_local(add_measurement):
    stored = add_measurement(measured_at=datetime(2024, 7, 1, 12))
    assert stored.measured_at == datetime(2024, 7, 1, 10, tzinfo=UTC)


def test_the_same_curve_is_stored_once_for_each_cell(member):
    arrivals = [Arrival(cell_a(), name) for name in ("A", " A ", "B")]
    first = store_curves(arrivals, by=member)
    again = store_curves(arrivals, by=member)
    assert [each.is_new for each in first + again] == [True, False, True, False, False, False]
    assert Measurement.objects.count() == Fit.objects.count() == 2


def test_one_curve_that_cannot_be_fitted_does_not_stop_the_others(member, finish_jobs):
    voltage, current = cell_a_points()
    curves = [cell_a(seed=1), Curve(voltage[:3], current[:3]), cell_a(seed=2)]
    store_curves([Arrival(curve, "A") for curve in curves], by=member)
    finish_jobs()
    assert [each.status for each in Fit.objects.order_by("pk")] == ["done", "failed", "done"]
    assert Fit.objects.get(status="failed").warnings
    assert Measurement.objects.get(accepted_fit=None).needs_look


def test_a_stored_fit_can_be_rerun_even_after_a_correction(measurement, member, finish_jobs):
    stored = fits.request_fit(
        [measurement], {"model": "one-diode", "fixed": {"rp": math.inf}}, by=member
    )
    finish_jobs()
    correct_measurement(measurement, {"temperature_c": 60.0}, by=member)
    stored.refresh_from_db()
    assert stored.parameters["rp"] == math.inf
    assert fit(stored.curves(), **stored.options).parameters == approx(stored.parameters)


def test_a_corrected_temperature_keeps_the_old_fit_and_makes_a_new_one(
    measurement, member, finish_jobs
):
    old = measurement.accepted_fit
    correct_measurement(measurement, {"temperature_c": 50.0}, by=member)
    finish_jobs()
    measurement.refresh_from_db()
    assert Fit.objects.values_list("out_of_date", "result").get(pk=old.pk) == (True, old.result)
    # Only n·T is in the data.
    new_n = measurement.accepted_fit.parameters["n1"]
    assert new_n == approx(old.parameters["n1"] * 298.15 / 323.15, rel=1e-4)
    change = Change.objects.latest("pk")
    assert (change.before, change.after) == ({"temperature_c": 25.0}, {"temperature_c": 50.0})


def test_a_fit_that_was_queued_before_a_correction_is_not_accepted(member, finish_jobs):
    [(measurement, _)] = store_curves([Arrival(cell_a(), "A")], by=member)
    correct_measurement(measurement, {"temperature_c": 50.0}, by=member)
    finish_jobs()
    measurement.refresh_from_db()
    assert measurement.accepted_fit.curves()[0].temperature_c == 50.0


def test_a_new_name_leaves_the_fits_valid(measurement, member):
    correct_measurement(measurement, {"name": "After cleaning"}, by=member)
    assert list(Fit.objects.values_list("out_of_date", flat=True)) == [False]


def test_an_area_changes_the_density_of_a_current_and_the_current_of_a_density(
    add_measurement, member
):
    current = add_measurement("A", area_cm2=1.0)
    density = add_measurement("B", area_cm2=1.0, assumed={"area_cm2"})
    for each in (current, density):
        correct_measurement(each, {"area_cm2": 2.0}, by=member)
        correct_measurement(each, {"area_cm2": 4.0}, by=member)
    assert (current.isc, current.jsc) == approx((0.035, 0.035 / 4), rel=1e-3)
    assert (density.isc, density.jsc) == approx((0.035 * 4, 0.035), rel=1e-3)
    assert "area_cm2" not in density.assumed


def test_an_impossible_condition_changes_nothing(measurement, member):
    with pytest.raises(InputError):
        correct_measurement(measurement, {"area_cm2": -1.0}, by=member)
    assert Measurement.objects.get().area_cm2 == 1.0


def test_a_curve_with_no_area_takes_its_cells(measurement, add_measurement):
    assert add_measurement(measurement.cell.name).efficiency == approx(0.170497, rel=1e-3)


def test_moving_and_archiving_keep_the_cells_summaries_true(measurement, member):
    def summaries():
        return {cell.name: (cell.measurement_count, cell.voc) for cell in Cell.objects.all()}

    move_measurement(measurement, "B", by=member)
    assert summaries() == {"A17": (0, None), "B": (1, measurement.voc)}
    set_measurement_archived(measurement, True, by=member)
    assert summaries()["B"] == (0, None)
    set_measurement_archived(measurement, False, by=member)
    assert summaries()["B"] == (1, measurement.voc)


def test_a_later_fit_counts_only_once_accepted_and_can_be_taken_back(
    measurement, member, finish_jobs
):
    first = measurement.accepted_fit
    second = fits.request_fit([measurement], {}, by=member)
    finish_jobs()
    assert Measurement.objects.get().accepted_fit == first
    fits.accept_fit(measurement, second, by=member)
    assert Measurement.objects.get().accepted_fit == second
    fits.set_fit_archived(second, True, by=member)
    assert Measurement.objects.get().accepted_fit == first


def test_a_persons_default_preset_wins_over_the_labs(admin, member, add_measurement):
    shared = {"name": "Default", "default_for": "light", **admin.stamp}
    Preset.objects.create(**shared, owner=member.user, settings={"model": "one-diode"})
    Preset.objects.create(**shared, settings={"fixed": {"n2": 2.5}})
    assert add_measurement(by=member).accepted_fit.model == "one-diode"
    assert add_measurement(by=admin).accepted_fit.parameters["n2"] == 2.5


def test_a_cancelled_fit_says_so(member):
    store_curves([Arrival(cell_a(), "A")], by=member)
    jobs.cancel(Job.objects.get(), by=member)
    assert (Fit.objects.get().status, Fit.objects.get().warnings[0]["code"]) == (
        "failed",
        "cancelled",
    )


def test_services_refuse_viewers_and_other_labs_records(measurement, viewer, outsider):
    with pytest.raises(PermissionDenied):
        store_curves([Arrival(cell_a(), "A")], by=viewer)
    with pytest.raises(Http404):
        fits.request_fit([measurement], {}, by=outsider)
