"""From curves to reserved strings. Cell Ck is the k-th closest to the mean, which is cell A."""

import io

import pytest
from pypdf import PdfReader
from pytest import approx

from tests.support.api import curve_body, only, refusal, twice
from tests.support.stored_batches import ONE_DIODE, store_cells


@pytest.fixture
def body(member):
    ids = list(store_cells(member).order_by("pk").values_list("pk", flat=True))
    return {"name": "Lot", "measurement_ids": ids, "light": {"settings": ONE_DIODE}}


@pytest.fixture
def batch(api, body):
    return twice(api, "batches/", body)


def test_a_batch_shows_no_summary_that_is_out_of_date(api, body, batch, finish_jobs):
    path = f"batches/{batch}/"
    assert refusal(api.post("batches/", body | {"from_mean": True})) == (409, "name")
    assert refusal(api.get(f"{path}entries/"))[0] == 409
    finish_jobs()
    summary = api.get(path).json()["summary"]
    assert summary["mean_cell"]["parameters"]["iph"] == approx(0.035, rel=1e-3)
    assert len(api.get(f"{path}entries/").json()["results"]) == summary["cells"] == 9

    only(api.post("measurements/", curve_body(batch="Lot", area_cm2=2, temperature_c=25)))
    api.post(f"{path}remove/", {"measurement_ids": body["measurement_ids"][:2]})
    api.post(f"{path}add/", {"measurement_ids": body["measurement_ids"][:1]})
    changed = api.get(path).json()
    assert (changed["status"], changed["summary"]) == ("queued", None)
    api.post(f"{path}cancel/")
    assert api.get(path).json()["status"] == "cancelled"
    api.post(f"{path}fit/", {"light": {"settings": {}}})
    finish_jobs()
    summary = api.get(path).json()["summary"]
    assert (summary["cells"], summary["mean_cell"]["model"]) == (9, "two-diode")


def test_a_refit_keeps_the_settings_that_it_does_not_name(api, batch):
    bodies = {"from_mean": True}, {}, {"from_mean": False}
    replies = [api.post(f"batches/{batch}/fit/", each).json() for each in bodies]
    assert [each["from_mean"] for each in replies] == [True, True, False]
    assert replies[1]["settings"]["light"]["options"] == ONE_DIODE


def test_a_screening_is_repeated_only_if_the_batch_has_changed(api, body, batch, finish_jobs):
    asked = {"batch_id": batch}
    screening = twice(api, "screenings/", asked)
    assert refusal(api.get(f"screenings/{screening}/report/"))[0] == 409
    finish_jobs()
    assert api.post("screenings/", asked).json()["id"] == screening
    page = api.get(f"screenings/{screening}/ranking/", page_size=5).json()
    ranked = page["results"] + api.client.get(page["next"]).json()["results"]
    assert [each["cell"] for each in ranked] == [f"C{k}" for k in range(9)]
    api.patch(f"measurements/{body['measurement_ids'][3]}/", {"temperature_c": 60})
    later = twice(api, "screenings/", asked)
    finish_jobs()
    assert [e["cell"] for e in api.get(f"screenings/{later}/set-aside/").json()["results"]] == [
        "C3"
    ]


def test_arrays_share_no_cell_and_have_reports(api, batch, finish_jobs):
    screening = twice(api, "screenings/", {"batch_id": batch})
    finish_jobs()
    cells = []
    for name in ("Left wing", "Right wing"):
        array = twice(api, "arrays/", {"screening_id": screening, "count": 2, "length": 2})
        finish_jobs()
        assert [api.post(f"arrays/{array}/save/", {"name": name}).status_code for _ in "12"] == [
            204
        ] * 2
        strings = api.get(f"arrays/{array}/").json()["wiring"]["strings"]
        cells += [cell for string in strings for cell in string["cells"]]
    assert len(set(cells)) == 8
    too_many = twice(api, "arrays/", {"screening_id": screening, "count": 1, "length": 2})
    finish_jobs()
    assert "Too few cells" in api.get(f"arrays/{too_many}/").json()["failure"]["message"]
    api.post(f"arrays/{array}/release/")
    assert len(api.ids("arrays/", reserves="true")) == 1

    pdf = api.get(f"arrays/{array}/report/", language="de").content
    text = PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
    assert "Right wing" in text and "Labor" in text
    assert api.get(f"screenings/{screening}/report/", format="xlsx").content.startswith(b"PK")
    assert refusal(api.get(f"screenings/{screening}/report/", top=10)) == (400, "top")


def test_a_ranked_method_is_adopted(api, batch, finish_jobs):
    preset = twice(api, "presets/", {"name": "Simple", "settings": ONE_DIODE})
    asked = {"batch_id": batch, "paper": False, "preset_ids": [preset]}
    ranking = twice(api, "method-rankings/", asked)
    finish_jobs()
    best, _ = api.get(f"method-rankings/{ranking}/").json()["methods"]
    api.post(f"method-rankings/{ranking}/adopt/", {"position": best["position"]})
    assert api.get(f"batches/{batch}/").json()["settings"]["light"]["preset"] == "Simple"
