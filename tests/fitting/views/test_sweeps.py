import io
import zipfile

import numpy as np
import pytest
from django.urls import reverse
from pytest import approx

from fitting.models import Fit, Measurement
from fitting.services import deliveries
from fitting.services.measurements import correct_measurement
from fitting.services.presets import save_preset
from tests.support.curves import cell_a
from tests.support.sweeps import CELL, FF, PMP, flash_sweeps, sweeps_file, true_capacitance
from tests.support.workbench import Driver, unpacked
from validation import radau


@pytest.fixture
def upload(member, finish_jobs):
    def send(content, name="HJT.csv"):
        stored = deliveries.store(deliveries.of_file(name, content, {}, by=member), by=member)
        finish_jobs()
        return [Measurement.objects.get(pk=each.measurement.pk) for each in stored]

    return send


@pytest.fixture
def drive(client_of, member, finish_jobs):
    return lambda measurement: Driver(client_of(member), measurement, finish_jobs)


def codes(measurement):
    measurement.refresh_from_db()
    return {notice["code"] for notice in measurement.warnings}


def test_timed_sweeps_get_one_accepted_steady_state(upload, drive):
    forward, reverse = upload(sweeps_file(flash_sweeps()))
    fit = forward.accepted_fit
    assert fit == reverse.accepted_fit
    assert fit.result["figures"]["pmp"] == approx(PMP, rel=1e-3)
    assert "hysteresis" in codes(reverse)  # of its own figures, which lists show
    assert "hysteresis" not in {notice["code"] for notice in fit.warnings}

    bench = drive(reverse)
    context = bench.open()
    pmp = [float(row["cells"][3].split()[0]) for row in context["sweeps"]["rows"]]
    assert pmp[0] < pmp[3] < pmp[2] < pmp[1]
    preview = bench.get("preview", at_voltage="0,65")
    assert float(preview["texts"]["capacitance"].removesuffix(" µF/cm²")) == approx(
        1e6 * true_capacitance(0.65) / 244, rel=0.01
    )
    for line, curve in zip(preview["lines"], flash_sweeps(), strict=True):
        assert unpacked(line["swept"][0]["current"]) == approx(curve.current, abs=0.01)
    assert bench.fit().options["capacitance"] == "auto"
    bench.open(capacitance="exponential")
    assert bench.fit().result["hysteresis"]["law"] == "exponential"


def test_without_times_the_sweep_time_is_asked_for(upload, drive):
    forward, reverse = upload(sweeps_file(flash_sweeps(), timed=False))
    assert "sweep-time-needed" in codes(forward) and forward.needs_look
    assert not Fit.objects.filter(model="transient").exists()

    bench = drive(forward)
    script = bench.open()["script"]
    asked = dict.fromkeys(script["parameters"], "")
    asked |= {"model": "transient", "with": script["way_back"], "needs_time": "1"}
    for bad in ("", "0", "5 5 5"):
        assert "time" in bench.post("fit", **asked, sweep_time=bad)["errors"]["sweep_time"]
    fit = bench.fit(**asked, sweep_time="20")
    assert fit.parameters["q0"] == approx(CELL["q0"], rel=0.03)
    assert "sweep-time-needed" not in codes(forward) | codes(reverse)
    assert forward.accepted_fit == reverse.accepted_fit == fit


def test_a_default_preset_gives_later_uploads_their_sweep_time(upload, member):
    options = {"model": "transient", "sweep_time": 0.02}
    save_preset("Flash", options, shared=True, default_for="light", by=member)
    forward, _ = upload(sweeps_file(flash_sweeps(), timed=False))
    assert forward.accepted_fit.parameters["q0"] == approx(CELL["q0"], rel=0.03)
    [lone] = upload(sweeps_file(flash_sweeps(0.8)[:1]), "Other.csv")
    assert lone.accepted_fit.model == "two-diode"


def test_sweeps_of_two_files_are_paired_by_hand_even_without_times(add_measurement, drive):
    forward, reverse = (add_measurement(curve=c.replace(time=None)) for c in flash_sweeps())
    bench = drive(forward)
    context = bench.open()
    assert "transient" in dict(context["models"])
    assert (
        "lone sweep"
        in bench.get("preview", model="transient", c0="1e-10", a="0.5")["errors"]["general"]
    )
    blank = dict.fromkeys(context["script"]["parameters"], "")
    fit = bench.fit(**blank, model="transient", **{"with": context["script"]["way_back"]})
    assert fit.result["figures"]["ff"] == approx(FF, rel=1e-3)

    context = bench.open(fit=fit.pk)
    assert context["sweeps"]["capacitance"] == "" and context["texts"]["capacitance"] == "–"
    residuals = unpacked(context["script"]["preview"]["lines"][0]["residuals"])
    assert np.abs(residuals).max() < 0.01
    bench.client.post(f"{bench.url}fits/{fit.pk}/accept/")
    reverse.refresh_from_db()
    assert reverse.accepted_fit == fit


def test_a_lone_sweep_is_not_offered_the_transient_model(measurement, drive):
    assert "transient" not in dict(drive(measurement).open()["models"])


def test_sweeps_that_agree_are_left_alone(upload):
    up = cell_a(time=np.linspace(0.0, 0.04, 74))
    down = up.replace(voltage=up.voltage[::-1], current=cell_a(seed=1).current[::-1])
    assert all("hysteresis" not in codes(each) for each in upload(sweeps_file([up, down])))
    assert Fit.objects.count() == 2


def test_what_no_capacitance_explains_gets_no_corrected_value(upload, drive):
    up, down = flash_sweeps()
    forward, _ = upload(sweeps_file([up, down.replace(current=down.current + 0.3)]))
    attempt = Fit.objects.get(model="transient")
    assert forward.accepted_fit.model == "two-diode" and forward.needs_look

    bench = drive(forward)
    assert "cannot explain" in bench.open()["sweeps"]["attempt"]["objection"]
    context = bench.open(fit=attempt.pk)
    assert not any(row.get("steady") for row in context["sweeps"]["rows"])
    assert context["texts"]["pmp"] == "–"
    assert not any("current" in line for line in context["script"]["preview"]["lines"])
    assert "cannot explain" in bench.get("handover", tool="spice")["refusal"]
    bench.client.post(f"{bench.url}fits/{attempt.pk}/accept/")
    forward.refresh_from_db()
    assert forward.accepted_fit != attempt


def test_a_correction_repeats_the_transient_fit(upload, member, finish_jobs):
    forward, reverse = upload(sweeps_file(flash_sweeps()))
    correct_measurement(forward, {"temperature_c": 25.5}, by=member)
    finish_jobs()
    reverse.refresh_from_db()
    assert reverse.accepted_fit.model == "transient" and not reverse.accepted_fit.out_of_date


def test_the_steady_state_is_exported_as_the_fits_curve(upload, client_of, viewer):
    forward, _ = upload(sweeps_file(flash_sweeps()))
    url = reverse("measurement-curves", args=[viewer.lab.pk, forward.pk])
    archive = zipfile.ZipFile(io.BytesIO(client_of(viewer).get(url, {"unit": "A"}).content))
    text = archive.read(next(n for n in archive.namelist() if n.endswith("fit.txt"))).decode()
    voltage, current = np.loadtxt(text.splitlines()[-200:]).T
    assert np.max(voltage * current) == approx(PMP, rel=2e-3)


def test_the_history_has_the_steady_state_with_the_capacitance_below(upload, client_of, viewer):
    forward, _ = upload(sweeps_file(flash_sweeps()))
    upload(sweeps_file(flash_sweeps(charge=0.8)))
    url, client = forward.cell.get_absolute_url(), client_of(viewer)
    plot = client.get(url, {"quantity": "pmp", "at_voltage": "0,6"}).context["history_plot"]
    series = {trace["name"]: trace["y"] for trace in plot["data"]}
    assert series["Steady state"] == approx([PMP, PMP], rel=1e-3)
    first = 1e6 * true_capacitance(0.6) / 244
    assert series["Capacitance at 0.6 V"] == approx([first, 0.8 * first], rel=0.01)
    [rs] = client.get(url, {"quantity": "rs"}).context["history_plot"]["data"]
    assert len(rs["y"]) == 2  # one for each pair


def test_simulated_sweeps_agree_with_radau(client_of, viewer):
    cell = CELL | {"depletion": 1e-12}
    fields = {name: repr(value) for name, value in cell.items() if name != "depletion"}
    fields |= {"model": "transient", "capacitance": "stored-charge", "units": "absolute"}
    fields |= {"v_min": "0", "v_max": "0.76", "sweep_time": "10"}
    url = reverse("simulator-preview", args=[viewer.lab.pk])
    _, down = client_of(viewer).get(url, fields).json()["lines"][0]["swept"]
    expected = radau.sweep(cell, lambda t: 0.76 - 76.0 * t, np.linspace(0.0, 0.01, 200))
    assert unpacked(down["current"]) == approx(expected, abs=5e-3)
