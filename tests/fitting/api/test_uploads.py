"""POST /measurements/. The expected values are those of cell A, which pvlib makes."""

import json

import pytest
from django.urls import reverse
from pytest import approx

from fitting.formats import limits
from fitting.models import Cell, Fit, InstrumentPreset, Measurement, SourceFile, UploadedFile
from fitting.services.presets import save_preset
from fitting.services.readings import save_reading
from ivportal.labs.models import Instrument
from tests.fitting.formats.cell_a import rows
from tests.fitting.formats.test_sources import zipped
from tests.support.api import curve_body, only, refusal
from tests.support.curves import cell_a_file

FIT_JSON = [
    "file",
    "name",
    "kind",
    "measured",
    "figures",
    "parameters",
    "stderr",
    "rmse",
    "error",
    "converged",
    "warnings",
]


def ids(measurement):
    return measurement["id"], measurement["fit"]["id"]


def test_a_curve_is_stored_and_fitted(api, finish_jobs):
    reply = api.post("measurements/", curve_body(temperature_c=25, area_cm2=2))
    sent = only(reply)
    assert (reply.status_code, sent["cell"], sent["kind"]) == (201, "A17", "light")
    assert (sent["author"], sent["fit"]["status"]) == ("Rig", "queued")
    assert sent["figures"]["voc"] == approx(0.623734, abs=2e-4)
    assert sent["figures"]["jsc"] == approx(0.0349965 / 2, rel=1e-3)
    queued = api.get(f"fits/{sent['fit']['id']}/").json()
    assert set(FIT_JSON) <= set(queued) and queued["parameters"] is None
    finish_jobs()
    fit = api.get(f"fits/{sent['fit']['id']}/").json()
    assert (fit["status"], fit["converged"], fit["measurement_ids"]) == ("done", True, [sent["id"]])
    assert fit["parameters"]["rs"] == approx(1.0, rel=0.01)


@pytest.mark.parametrize(
    ("name", "fields", "cell", "celsius"),
    [
        ("B2_light_300K.csv", {}, "B2", 25),
        ("light.csv", {"path": "run 1/B3/light.csv"}, "B3", 25),
        ("B2_300K.csv", {"cell": "Other", "temperature_c": "30", "area_cm2": ""}, "Other", 30),
    ],
)
def test_a_file_names_its_cell_unless_the_request_does(
    api, finish_jobs, name, fields, cell, celsius
):
    sent = only(api.upload(name, cell_a_file(), **fields))
    assert (sent["cell"], sent["temperature_c"]) == (cell, celsius)
    assert api.get(f"files/{sent['file_id']}/").content == cell_a_file()
    assert api.get(f"fits/{sent['fit']['id']}/").json()["file"] == name


def test_a_file_takes_its_time_from_the_request(api):
    sent = only(api.upload("A.csv", cell_a_file(), measured_at="2024-07-01T10:00:00Z"))
    assert sent["measured_at"] == "2024-07-01T12:00:00+02:00"


def test_an_archive_gives_each_file_its_cell_and_names_those_not_read(api):
    files = {"A1.csv": cell_a_file(seed=1), "A2.csv": cell_a_file(seed=2), "notes.txt": b"Sunny"}
    reply = api.upload("day.zip", zipped(files)).json()
    assert [each["cell"] for each in reply["measurements"]] == ["A1", "A2"]
    assert [each["file"] for each in reply["skipped"]] == ["day.zip/notes.txt"]


def test_the_instruments_reading_and_preset_apply(api, member, finish_jobs):
    save_reading("Rig", {"current_unit": "mA", "area_cm2": 4.0}, by=member)
    preset = save_preset("Simple", {"model": "one-diode", "free": ["iph"]}, shared=True, by=member)
    InstrumentPreset.objects.create(instrument=Instrument.objects.get(), preset=preset)
    light = only(api.upload("A.dat", rows("{v} {ma}").encode(), area_cm2="2"))
    dark = only(api.post("measurements/", curve_body(parameters={"iph": 0.0, "noise": 1e-9})))
    finish_jobs()
    assert (light["figures"]["isc"], light["area_cm2"]) == (approx(0.035, rel=1e-3), 2)
    models = [api.get(f"fits/{each['fit']['id']}/").json()["model"] for each in (light, dark)]
    assert models == ["one-diode", "two-diode"]  # a dark curve has no iph to set free


@pytest.mark.parametrize("as_file", [False, True])
def test_a_retry_undoes_nothing_that_people_did_since(api, finish_jobs, as_file):
    def send():
        if as_file:
            return api.upload("A17.csv", cell_a_file())
        return api.post("measurements/", curve_body())

    first = only(send())
    finish_jobs()
    assert (send().status_code, ids(only(send()))) == (200, ids(first))
    api.patch(f"measurements/{first['id']}/", {"cell": "A18"})
    api.delete(f"measurements/{first['id']}/")
    again = only(send())
    assert (ids(again), again["cell"]) == (ids(first), "A18")
    assert again["archived_at"] and Measurement.objects.count() == Fit.objects.count() == 1


def test_the_same_points_under_other_conditions_or_in_another_cell_are_new(api):
    bodies = [curve_body(temperature_c=25), curve_body(temperature_c=45), curve_body("B")]
    replies = [api.post("measurements/", body) for body in bodies]
    assert [each.status_code for each in replies] == [201] * 3
    assert [only(each)["temperature_c"] for each in replies] == [25, 45, 25]


def test_a_repeat_joins_the_batch_and_gets_the_preset_that_it_names(api, member, finish_jobs):
    save_preset("Simple", {"model": "one-diode"}, shared=True, by=member)
    first = only(api.post("measurements/", curve_body()))
    body = curve_body(batch="Lot 4", preset="Simple")
    second, third = (only(api.post("measurements/", body)) for _ in range(2))
    finish_jobs()
    assert second["id"] == first["id"] and ids(second) == ids(third)
    assert api.get(f"fits/{second['fit']['id']}/").json()["model"] == "one-diode"
    assert api.ids("measurements/", batch="Lot 4") == [first["id"]]
    assert [each["measurement_count"] for each in api.get("batches/").json()["results"]] == [1]


def test_an_unreadable_file_is_refused_but_kept_once_for_a_person(api, client_of, member, lab):
    for _ in range(2):
        reply = api.upload("notes.txt", b"No numbers here", cell="A17", batch="Lot")
        assert refusal(reply) == (400, "file")
    assert reply.json()["errors"][0]["code"] == "unreadable"
    assert (UploadedFile.objects.get().status, Cell.objects.count()) == ("failed", 0)
    assert api.ids("batches/") == []
    assert "notes.txt" in client_of(member).get(reverse("sources", args=[lab.pk])).text


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"temperature": 45}, "temperature"),
        ({"temperature_c": -300}, "temperature_c"),
        ({"temperature_c": True}, "temperature_c"),
        ({"temperature_c": float("nan")}, "temperature_c"),
        ({"area_cm2": "inf"}, "area_cm2"),
        ({"area_cm2": 10**400}, "area_cm2"),
        ({"cell": 17}, "cell"),
        ({"cell": " "}, "cell"),
        ({"cell": "a\0b"}, "cell"),
        ({"batch": "\ud800"}, "batch"),
        ({"preset": "None such"}, "preset"),
        ({"measured_at": "0001-01-01T00:00:00+14:00"}, "measured_at"),
        ({"voltage": [0.1] * 74}, "voltage"),
        ({"voltage": [0, 1, "2"]}, "voltage"),
        ({"voltage": [float("inf"), *range(73)]}, "voltage"),
        ({"current": [1, 2, 10**400]}, "current"),
        ({"current": [1, 2, 3]}, "current"),
        ({"time": [1, 2, 3]}, "time"),
        ({"current": [0] * (limits.MAX_POINTS + 1)}, "current"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_curve_is_refused_by_its_field(api, change, field):
    assert refusal(api.post("measurements/", curve_body() | change)) == (400, field)
    assert not Cell.objects.exists()


@pytest.mark.parametrize("field", ["temperature", "current_unit", "cell_range", "encoding"])
def test_a_bad_field_is_not_blamed_on_the_file(api, field):
    assert refusal(api.upload("A.csv", cell_a_file(), **{field: "45"})) == (400, field)
    assert not SourceFile.objects.exists()


def test_nothing_may_be_given_twice(api):
    assert refusal(api.upload("A.csv", cell_a_file(), cell=["A", "B"])) == (400, "cell")
    twice = json.dumps(curve_body())[:-1] + ', "cell": "B"}'
    assert refusal(api.post("measurements/", twice)) == (400, "cell")


def test_sizes_are_limited(api):
    assert refusal(api.upload("A.csv", bytes(limits.MAX_FILE_BYTES + 1))) == (413, "file")
    assert refusal(api.post("measurements/", bytes(22 << 20))) == (413, None)
