import pytest
from django.urls import reverse

from fitting.models import Preset
from ivportal.labs.models import Change
from tests.support.workbench import Driver, dark_cell_a


@pytest.fixture
def bench(client_of, member, measurement, finish_jobs):
    driver = Driver(client_of(member), measurement, finish_jobs)
    driver.open()
    return driver


def save(bench, name, **fields):
    assert bench.post("preset", preset_name=name, **fields)["errors"] == {}
    return Preset.objects.filter(name=name).latest("pk")


def test_a_preset_keeps_settings_and_held_values_but_not_this_cells_results(bench):
    preset = save(bench, "Ideal", **{"fit.n1": "0", "n1": "1", "v_min": "0,1"})
    assert preset.options["fixed"] == {"n1": 1.0}
    assert "start" not in preset.options
    assert "rs" in save(bench, "Warm start", with_start="on").options["start"]
    bench.open(preset=preset.pk)
    assert [bench.state[name] for name in ("fit.n1", "v_min", "rs")] == ["0", "0.1", ""]


def test_uploads_take_the_uploaders_default_then_the_labs_by_kind(bench, add_measurement, admin):
    save(bench, "Lab light", objective="rmse", shared="on", default_for="light")
    save(bench, "Lab dark", objective="sigma", shared="on", default_for="dark")
    save(bench, "Mine", objective="implicit", default_for="light")
    assert add_measurement().accepted_fit.result["objective"] == "implicit"
    assert add_measurement(by=admin).accepted_fit.result["objective"] == "rmse"
    assert add_measurement(curve=dark_cell_a()).accepted_fit.result["objective"] == "sigma"


def test_a_new_default_replaces_the_old_and_a_name_is_used_once(bench):
    first = save(bench, "First", default_for="light")
    second = save(bench, "Second", default_for="light")
    assert save(bench, "First", objective="rmse") == first
    assert list(Preset.objects.filter(default_for="light")) == [second]


def test_a_personal_preset_is_hidden_from_colleagues_and_the_log(bench, client_of, admin):
    mine, _ = save(bench, "Secret"), save(bench, "<b>A&B</b>", shared="on")
    colleague = client_of(admin)
    page = colleague.get(reverse("presets", args=[admin.lab.pk])).content.decode()
    assert "&lt;b&gt;A&amp;B" in page and "Secret" not in page
    assert colleague.get(bench.url, {"preset": mine.pk}).status_code == 404
    bench.client.post(reverse("preset-archive", args=[admin.lab.pk, mine.pk]))
    assert not Change.objects.filter(subject="Secret").exists()
    assert Preset.objects.active().count() == 1


def test_what_cannot_be_saved_is_explained(bench):
    assert "required" in bench.post("preset", preset_name=" ")["errors"]["preset_name"]
    answer = bench.post("preset", preset_name="χ²", objective="chi-squared", default_for="dark")
    assert "light curve" in answer["errors"]["default_for"]
    assert not Preset.objects.exists()
