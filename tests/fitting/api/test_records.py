"""Cells, events, measurements, files, fits and presets."""

import csv
import io
import zipfile
from dataclasses import fields

import pytest
from pytest import approx

from fitting.api.settings import FitSettingsSerializer
from fitting.core import InputError
from fitting.core.options import FitOptions
from fitting.models import Fit
from fitting.services.fits import request_fit
from fitting.services.presets import save_preset
from tests.fitting.formats.cell_a import rows
from tests.support.api import curve_body, only, refusal, twice
from tests.support.curves import cell_a_points

DARK = {"iph": 0.0, "noise": 1e-9}


def test_a_cell_is_made_edited_merged_and_restored(api, measurement):
    details = {"name": "B 2", "technology": "PERC", "tags": ["lot 4", "aged"]}
    cell = twice(api, "cells/", details)
    assert refusal(api.post("cells/", details | {"technology": "HJT"})) == (409, "name")
    assert api.patch(f"cells/{cell}/", {"notes": "Chipped"}).json()["tags"] == ["aged", "lot 4"]
    assert api.ids("cells/", tag="aged") == api.ids("cells/", search="b ") == [cell]
    for _ in range(2):
        assert api.post(f"cells/{measurement.cell_id}/merge/", {"into_id": cell}).status_code == 204
    assert api.get(f"cells/{cell}/").json()["figures"]["ff"] == approx(0.78108, abs=1e-3)
    assert api.ids("cells/", archived="true") == [measurement.cell_id]
    api.post(f"cells/{measurement.cell_id}/restore/")
    assert api.ids("measurements/", cell="A17") == [measurement.pk]


def test_an_event_is_added_once(api, measurement):
    body = {"kind": "treatment", "text": "Annealed", "happened_at": "2025-03-01T09:00:00"}
    event = twice(api, "events/", body | {"cell_id": measurement.cell_id})
    assert api.ids("events/", cell="A17") == [event]
    api.delete(f"events/{event}/")
    assert api.ids("events/") == []


def test_a_correction_outdates_the_fit_and_says_so(api, measurement, finish_jobs):
    old = measurement.accepted_fit_id
    corrected = api.patch(f"measurements/{measurement.pk}/", {"area_cm2": 2}).json()
    assert corrected["figures"]["jsc"] == approx(0.0349965 / 2, rel=1e-3)
    assert corrected["fit"]["id"] != old
    stale = api.get(f"fits/{old}/").json()
    assert stale["out_of_date"] and stale["area_cm2"] == 1
    assert stale["warnings"][0]["code"] == "out-of-date"
    assert refusal(api.post(f"measurements/{measurement.pk}/accept/", {"fit_id": old}))[0] == 409


def test_the_points_come_back_exactly(api):
    sent = only(api.post("measurements/", curve_body()))
    curve = api.get(f"measurements/{sent['id']}/curve/").json()
    assert [curve["voltage"], curve["current"]] == [each.tolist() for each in cell_a_points()]


def test_a_misread_file_is_read_again(api):
    sent = only(api.upload("A.dat", rows("{v} {ma}").encode(), current_unit="A"))
    again = [only(api.post(f"files/{sent['file_id']}/read/", {"current_unit": "mA"})) for _ in "12"]
    assert again[0]["figures"]["isc"] == approx(0.035, rel=1e-3)
    assert api.ids("measurements/") == [again[0]["id"]] == [again[1]["id"]]


def test_a_joint_fit_is_made_once_rerun_accepted_and_exported(api, finish_jobs):
    bodies = curve_body(), curve_body(parameters=DARK)
    ids = [only(api.post("measurements/", body))["id"] for body in bodies]
    fit = twice(api, "fits/", {"measurement_ids": ids, "settings": {"model": "one-diode"}})
    assert refusal(api.get(f"fits/{fit}/export/"))[0] == 409
    rerun = twice(api, f"fits/{fit}/rerun/")
    finish_jobs()
    first, second = (api.get(f"fits/{each}/").json() for each in (fit, rerun))
    assert [part["kind"] for part in first["per_curve"]] == ["light", "dark"]
    assert first["parameters"] == second["parameters"] and fit != rerun
    assert api.ids("fits/", cell="A17", measurement_id=ids[1], model="one-diode") == [rerun, fit]
    api.post(f"measurements/{ids[0]}/accept/", {"fit_id": fit})
    assert api.get(f"measurements/{ids[0]}/").json()["fit"] == {"id": fit, "status": "done"}

    for table in (
        api.get(f"fits/{fit}/export/", format="csv"),
        api.get("measurements/results/", format="csv", kind="light"),
    ):
        _, names, _, values = csv.reader(io.StringIO(table.content.decode("utf-8-sig")))
        assert float(values[names.index("Rs")]) == approx(1.0, rel=0.01)
    assert ".subckt" in api.get(f"fits/{fit}/export/", format="spice").text
    archive = zipfile.ZipFile(io.BytesIO(api.get(f"measurements/{ids[0]}/export/").content))
    assert "A17 fit.txt" in archive.namelist()


def test_the_five_steps_need_a_light_and_a_dark_curve(api, finish_jobs):
    bodies = curve_body(), curve_body(parameters=DARK)
    ids = [only(api.post("measurements/", body))["id"] for body in bodies]
    lone = api.post("fits/", {"measurement_ids": ids[:1], "procedure": "recipe"})
    assert refusal(lone) == (400, "measurement_ids")
    fit = twice(api, "fits/", {"measurement_ids": ids[::-1], "procedure": "recipe"})
    finish_jobs()
    done = api.get(f"fits/{fit}/").json()
    assert (done["kind"], len(done["steps"])) == ("dark", 5)


def test_infinity_is_null_in_a_result(api, measurement, finish_jobs):
    body = {"measurement_ids": [measurement.pk], "settings": {"fixed": {"rp": "inf"}}}
    fit = twice(api, "fits/", body)
    finish_jobs()
    reply = api.get(f"fits/{fit}/")
    assert reply.json()["parameters"]["rp"] is None and "Infinity" not in reply.text


def test_every_option_of_fit_is_a_setting():
    assert set(FitSettingsSerializer().fields) == {each.name for each in fields(FitOptions)}


@pytest.mark.parametrize("seconds", [0.005, [0.005, 0.006], None])
def test_the_sweep_time_is_one_number_or_one_for_each_sweep(api, seconds):
    settings = {"model": "transient", "sweep_time": seconds}
    made = api.post("presets/", {"name": "Flash", "settings": settings})
    assert made.json()["settings"]["sweep_time"] == seconds


def test_a_cancelled_fit_can_be_asked_for_again(api, measurement):
    body = {"measurement_ids": [measurement.pk]}
    fit = twice(api, "fits/", body)
    api.post(f"fits/{fit}/cancel/")
    assert api.get(f"fits/{fit}/").json()["status"] == "failed"
    assert twice(api, "fits/", body) != fit


@pytest.mark.parametrize(
    ("settings", "field"),
    [
        ({"modell": "one-diode"}, "settings.modell"),
        ({"model": "four-diode"}, "settings.model"),
        ({"max_iterations": 100_001}, "settings.max_iterations"),
        ({"optimizer": "de", "population": 1001}, "settings.population"),
        ({"fixed": {"rs": "low"}}, "settings.fixed.rs"),
        ({"fixed": {"rx": 1}}, "settings"),
        ({"bounds": {"rs": [2, 1]}}, "settings"),
    ],
)
def test_bad_settings_are_refused(api, measurement, settings, field):
    body = {"measurement_ids": [measurement.pk], "settings": settings}
    assert refusal(api.post("fits/", body)) == (400, field)
    assert Fit.objects.count() == 1


def test_pages_have_the_same_limits(member, measurement):
    with pytest.raises(InputError, match="max_iterations"):
        request_fit([measurement], {"max_iterations": 100_001}, by=member)
    with pytest.raises(InputError, match="At most 50 curves"):
        request_fit([measurement] * 51, {}, by=member)
    with pytest.raises(InputError, match="population"):
        save_preset("Crowd", {"optimizer": "de", "population": 1001}, shared=True, by=member)


def test_a_preset_is_saved_once_and_serves_uploads(api, api_of, member):
    body = {"name": "Simple", "settings": {"model": "one-diode", "bounds": {"rp": [1, "inf"]}}}
    preset = twice(api, "presets/", body)
    assert refusal(api.post("presets/", body | {"settings": {}})) == (409, "name")
    changed = api.patch(f"presets/{preset}/", {"default_for": "light"}).json()
    assert changed["settings"] == body["settings"]
    fit = only(api.post("measurements/", curve_body()))["fit"]["id"]
    assert api.get(f"fits/{fit}/").json()["settings"]["model"] == "one-diode"
    own = twice(api_of(member), "presets/", body | {"shared": False})
    assert api.ids("presets/") == [preset] and api.get(f"presets/{own}/").status_code == 404
