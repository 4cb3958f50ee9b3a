import io
import json
import zipfile

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl import load_workbook
from pytest import approx

from fitting.example import curves as simulated
from fitting.formats import read
from fitting.models import Cell, Measurement, SourceFile, Upload
from fitting.services.measurements import correct_measurement, move_measurement
from fitting.services.readings import read_again, save_reading
from ivportal.jobs.services import cancel
from ivportal.labs.models import Instrument
from tests.fitting.formats.cell_a import rows
from tests.fitting.formats.test_sources import zipped
from tests.support.curves import cell_a_file

UNTITLED_MA = rows("{v} {ma}").encode()


@pytest.fixture
def client(client_of, member):
    return client_of(member)


@pytest.fixture
def send(client, lab, finish_jobs):
    def post(files, *, finish=True, **fields):
        attached = [SimpleUploadedFile(name, content) for name, content in files.items()]
        response = client.post(reverse("upload", args=[lab.pk]), {"file": attached, **fields})
        if finish:
            finish_jobs()
        return response

    return post


def statuses():
    return dict(Upload.objects.latest("pk").files.values_list("path", "status"))


def test_an_archive_with_a_bad_file_a_repeat_and_a_question(send, client):
    files = {
        "A17/light.csv": cell_a_file(),
        "A17/twin.csv": cell_a_file(),
        "B2.dat": rows("{a} {v}").encode(),
        "<b>notes.txt": b"Nothing today.",
    }
    page = client.get(send({"day.zip": zipped(files), "broken.zip": b"PK\3\4"}).url)
    assert statuses() == {
        "day.zip/<b>notes.txt": "failed",
        "day.zip/A17/light.csv": "read",
        "day.zip/A17/twin.csv": "repeat",
        "day.zip/B2.dat": "doubtful",
        "broken.zip": "failed",
    }
    assert sorted(Cell.objects.values_list("name", flat=True)) == ["A17", "B2"]
    assert all(each.accepted_fit for each in Measurement.objects.all())
    assert "&lt;b&gt;notes.txt" in page.text
    assert "623.7 mV" in page.text


def test_a_file_sent_twice_leads_to_its_measurement(send):
    first, second = send({"a.csv": cell_a_file()}), send({"b.csv": cell_a_file()})
    assert first.url == second.url == Measurement.objects.get().get_absolute_url()


def test_an_upload_in_parts_and_one_that_was_cancelled(send, client, member):
    number = send({"a.csv": cell_a_file(seed=1)}, more=1).json()["upload"]
    send({"b.csv": cell_a_file(seed=2)}, upload=number, too_large="c.csv", finish=False)
    cancel(Upload.objects.get().job, by=member)
    assert "Read them now" in client.get(Upload.objects.get().get_absolute_url()).text
    send({}, upload=number)
    assert statuses() == {"a.csv": "read", "b.csv": "read", "c.csv": "failed"}


def test_ids_of_another_lab_are_refused(send, outsider):
    theirs = Upload.objects.create(**outsider.stamp), save_reading("Rig", {}, by=outsider)
    assert send({"a.csv": cell_a_file()}, upload=theirs[0].pk).status_code == 404
    assert send({"a.csv": cell_a_file()}, reading=theirs[1].pk).status_code == 404


def test_the_original_bytes_are_kept_even_of_a_file_that_is_not_read(send, client, lab):
    content = "<script>Größe</script>".encode("utf-16")
    assert send({"x.html": content}).url == SourceFile.objects.get().get_absolute_url()
    response = client.get(reverse("source-original", args=[lab.pk, SourceFile.objects.get().pk]))
    assert (response.content, response["Content-Type"]) == (content, "application/octet-stream")
    assert response["Content-Disposition"].startswith("attachment")


def test_reading_again_archives_the_misreading_and_keeps_the_cell(send, member):
    send({"a.dat": UNTITLED_MA})
    wrong = Measurement.objects.get()
    move_measurement(wrong, "A17", by=member)
    [right] = read_again(wrong.source, {"current_unit": "mA"}, by=member)
    assert (right.isc, right.cell.name) == (approx(0.035, rel=1e-3), "A17")
    assert list(Measurement.objects.active()) == [right]
    assert read_again(wrong.source, {}, by=member) == [wrong]
    assert list(Measurement.objects.active()) == [wrong]


def test_confirming_a_guess_takes_the_warning_away(send, member, finish_jobs):
    send({"a.dat": rows("{a} {v}").encode()})
    choices = {"voltage_column": 2, "current_column": 1}
    assert read_again(SourceFile.objects.get(), choices, by=member) == [Measurement.objects.get()]
    finish_jobs()
    measurement = Measurement.objects.get()
    assert "ambiguous-file" not in json.dumps(
        [measurement.warnings, measurement.accepted_fit.warnings]
    )
    assert statuses() == {"a.dat": "read"}


def test_a_choice_serves_similar_files_and_later_uploads(send, client):
    send({f"{n}.dat": rows("{v} {ma}", scale=n).encode() for n in (1, 2)})
    url = SourceFile.objects.earliest("pk").get_absolute_url()
    before = Measurement.objects.count()
    assert "35.00 mA" in client.get(url, {"current_unit": "mA"}).text
    assert "not a range" in client.post(url, {"cell_range": "there", "save_as": "Rig"}).text
    assert (Measurement.objects.count(), Instrument.objects.count()) == (before, 0)
    client.post(url, {"current_unit": "mA", "alike": "on", "save_as": "Rig"})
    send({"3.dat": rows("{v} {ma}", scale=3).encode()}, reading=Instrument.objects.get().pk)
    found = Measurement.objects.active().order_by("isc").values_list("isc", flat=True)
    assert list(found) == approx([0.035, 0.07, 0.105], rel=1e-3)


def test_results_of_a_list_a_cell_and_a_fit(add_measurement, client_of, viewer, lab):
    first, _ = add_measurement("=1+1"), add_measurement("B2")
    client, url = client_of(viewer), reverse("results", args=[lab.pk])
    for query, cells in (
        ({}, ["=1+1", "B2"]),
        ({"q": "B2"}, ["B2"]),
        ({"cell": first.cell_id}, ["=1+1"]),
        ({"fit": first.accepted_fit_id}, ["=1+1"]),
    ):
        records = client.get(url, query | {"format": "json"}).json()
        assert [record["cell"] for record in records] == cells
        assert records[0]["parameters"]["rs"] == approx(1, rel=0.01)
    workbook = SimpleUploadedFile("mine.xlsx", client.get(url).content)
    sheet = load_workbook(io.BytesIO(client.post(url, {"workbook": workbook}).content)).active
    assert [(cell.value, cell.data_type) for cell in sheet["C"][3:]] == [
        ("=1+1", "s"),
        ("B2", "s"),
    ] * 2


def test_an_export_says_when_its_fit_is_out_of_date(measurement, member, client, lab):
    correct_measurement(measurement, {"temperature_c": 40.0}, by=member)
    [record] = client.get(reverse("results", args=[lab.pk]), {"format": "json"}).json()
    assert (record["temperature_c"], record["warnings"][0]["code"]) == (25, "out-of-date")


def test_exported_curves_are_read_back(measurement, client, lab):
    content = client.get(reverse("measurement-curves", args=[lab.pk, measurement.pk])).content
    archive = zipfile.ZipFile(io.BytesIO(content))
    measured, fitted = (read(archive.read(f"A17 {name}.txt"))[0] for name in ("measured", "fit"))
    assert measured.current == approx(measurement.curve().current)
    assert (fitted.figures.pmp, fitted.cell) == (approx(0.0170497, rel=1e-3), "A17")


def test_home_tells_of_a_file_that_was_not_read(send, client, lab):
    send({"notes.txt": b"Nothing today.", "a.csv": cell_a_file()})
    assert "1 recent file could not be read" in client.get(lab.get_absolute_url()).text
    unread = client.get(reverse("sources", args=[lab.pk]), {"show": "unread"})
    assert [each.name for each in unread.context["listing"].rows] == ["notes.txt"]


def test_the_result_says_why_a_fit_needs_a_look_and_gives_isc_without_an_area(send, client):
    hump = simulated.Tester().dark(simulated.SimulatedCell(4.0, j02=1.2e-8, rp=2e4, edge_j03=4e-8))
    dark = "V (V),I (A)\n" + "".join(map("{},{}\n".format, hump.voltage, hump.current))
    page = client.get(send({"hump.csv": dark.encode(), "a.csv": rows("{v} {a}").encode()}).url)
    assert "The model cannot describe this curve" in page.text
    assert "Isc</span> 35.00 mA" in page.text
