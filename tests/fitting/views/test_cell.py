import math
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from django.urls import reverse
from pytest import approx

from fitting.core import Curve
from fitting.core.circuits import CIRCUITS
from fitting.core.parameters import PARAMETERS
from fitting.example.lab import example_lab
from fitting.figures import FIGURES
from fitting.formats import read
from fitting.models import Cell, Measurement
from fitting.services import fits
from fitting.services.measurements import Arrival, correct_measurement, store_curves
from tests.support.curves import cell_a
from tests.support.modules import real_module_curves
from tests.support.workbench import suns_voc_of_cell_a

ONE_DIODE = {"model": "one-diode"}


@pytest.fixture
def show(client_of, admin):
    client = client_of(admin)

    def context(cell, route="cell", **query):
        response = client.get(reverse(route, args=[cell.lab_id, cell.pk]), query)
        assert response.status_code == 200
        return response.getvalue().decode() if response.streaming else response.context

    return context


@pytest.fixture
def example(admin, finish_jobs):
    lab = example_lab(admin.user)
    finish_jobs()
    return {cell.name: cell for cell in Cell.objects.filter(lab=lab)}


def traces(context):
    return {trace["name"]: trace for trace in context["history_plot"]["data"]}


def leading_number(text):
    return float(text.split()[0])


def test_the_example_lab_shows_what_its_cells_were_made_with(example, show):
    rs = traces(show(example["SIM-ageing"], quantity="rs"))
    assert rs["Light, two-diode"]["y"] == approx([550] * 6 + [900] * 12, rel=0.01)  # mΩ·cm²
    assert rs["Change beyond the scatter"]["x"] == [rs["Light, two-diode"]["x"][6]]
    assert len(traces(show(example["SIM-ageing"]))["Change beyond the scatter"]["x"]) == 2

    warm = show(example["SIM-temperatures"], against="temperature")
    slopes = {row["symbol"]: leading_number(row["relative"]) for row in warm["coefficients"]}
    assert slopes["Isc"] == approx(0.05, rel=0.1)
    # The band gap, and 3·kT for the T³ in ni².
    energies = [leading_number(row["energy_with_n"]) for row in warm["activations"]]
    assert energies == approx([1.206 + 3 * 8.617e-5 * 311] * 4, abs=0.01)

    powers = [
        row["curve"].figures.pmp for row in show(example["SIM-module"], "cell-translation")["rows"]
    ]
    assert max(powers) / min(powers) < 1.003

    doubted = Measurement.objects.filter(needs_look=True).values_list("cell__name", flat=True)
    assert set(doubted) == {"SIM-compliance", "SIM-edge-damage"}


def test_every_quantity_can_be_plotted_and_exported_against_everything(example, show):
    cell = example["SIM-three-kinds"]
    for name in (*FIGURES, *PARAMETERS):
        for against, curves in (
            ("date", "light"),
            ("temperature", "dark"),
            ("irradiance", "suns-voc"),
        ):
            plot = show(cell, quantity=name, against=against, curves=curves)["history_plot"]
            assert (plot is not None) == (
                name in FIGURES or name in CIRCUITS["two-diode"].parameters
            )
    assert len(show(cell, "cell-history", quantity="rs").splitlines()) == 1 + 3


def test_a_parameter_has_its_fits_error_bar_per_area(add_measurement, show):
    measurement = add_measurement(area_cm2=4.0, options=ONE_DIODE)
    context, fit = show(measurement.cell, quantity="rs"), measurement.accepted_fit
    trace = traces(context)["Light, one-diode"]
    assert context["history_plot"]["layout"]["yaxis"]["title"]["text"] == "Rs (Ω·cm²)"
    assert (trace["y"], trace["error_y"]["array"]) == (
        approx([4.0], rel=0.01),
        approx([4 * fit.stderr["rs"]]),
    )


def test_undetermined_and_out_of_date_values_are_counted_not_plotted(add_measurement, member, show):
    good = add_measurement(options=ONE_DIODE)
    add_measurement(options=ONE_DIODE, parameters={"rp": math.inf})
    correct_measurement(add_measurement(options=ONE_DIODE), {"temperature_c": 40.0}, by=member)
    context = show(good.cell, quantity="rp")
    assert traces(context)["Light, one-diode"]["y"] == approx([10.0], rel=0.05)  # kΩ
    assert any(remark.endswith(": 2.") for remark in context["remarks"])


def test_each_curve_of_a_joint_fit_has_its_own_photocurrent(
    add_measurement, member, finish_jobs, show
):
    pair = [
        add_measurement(irradiance_w_m2=1000.0 * suns, parameters={"iph": 0.035 * suns})
        for suns in (1.0, 0.5)
    ]
    joint = fits.request_fit(pair, ONE_DIODE, by=member)
    finish_jobs()
    for each in pair:
        fits.accept_fit(each, joint, by=member)
    trace = traces(show(pair[0].cell, quantity="iph", against="irradiance"))["Light, one-diode"]
    assert dict(zip(trace["x"], trace["y"], strict=True)) == approx({1000: 35, 500: 17.5}, rel=1e-3)


def test_a_dimmer_lamp_is_no_change_of_the_cell(add_measurement, show):
    for suns in (1.0,) * 7 + (0.5,):
        last = add_measurement(irradiance_w_m2=1000.0 * suns, parameters={"iph": 0.035 * suns})
    assert list(traces(show(last.cell, quantity="isc"))) == ["Light"]


def test_a_plot_names_the_conditions_that_vary_beside_its_axis(add_measurement, show):
    for celsius, light in ((25.0, 400.0), (50.0, 1000.0)):
        cell = add_measurement(temperature_c=celsius, irradiance_w_m2=light).cell
    for against, ranges in (
        ("temperature", ["400 to 1000"]),
        ("date", ["25 to 50", "400 to 1000"]),
    ):
        remarks = " ".join(show(cell, against=against)["remarks"])
        assert re.findall(r"varies too, from (\d+ to \d+)", remarks) == ranges


def test_an_assumed_temperature_is_not_plotted_as_measured(add_measurement, show):
    add_measurement()
    cell = add_measurement(temperature_c=40.0).cell
    assert traces(show(cell, against="temperature"))["Light"]["x"] == [40.0]


def test_a_range_of_temperatures_gives_the_local_coefficient(add_measurement, show):
    for celsius in (-60.0, -40.0, 0.0, 10.0, 20.0, 60.0):
        rising = 0.035 * (1 + 1e-3 * np.clip(celsius, 0.0, 20.0))
        cell = add_measurement(temperature_c=celsius, parameters={"iph": rising}).cell
    context = show(cell, against="temperature", coldest="0", warmest="20,5")
    assert traces(context)["Light"]["x"] == [0.0, 10.0, 20.0]
    slopes = {row["symbol"]: leading_number(row["relative"]) for row in context["coefficients"]}
    assert slopes["Isc"] == approx(0.1, rel=0.1)
    assert len(traces(show(cell, against="date", coldest="0"))["Light"]["x"]) == 6


def test_suns_voc_data_without_isc_put_no_currents_into_a_history(add_measurement, show):
    known = suns_voc_of_cell_a()
    suns = Curve.from_suns_voc(
        known.voltage, -known.current / 0.035, isc=1, assumed=["one_sun_isc"]
    )
    cell = add_measurement(curve=suns, options=ONE_DIODE).cell
    drawn = [
        name for name in ("voc", "pmp", "n1", "rp") if show(cell, quantity=name)["history_plot"]
    ]
    assert drawn == ["voc", "n1"]


def test_dates_narrow_the_history_and_bad_ones_are_explained(add_measurement, show):
    for day in (1, 2, 3):
        cell = add_measurement(measured_at=datetime(2024, 5, day, 22, 30, tzinfo=UTC)).cell
    narrowed = show(cell, since="2024-05-03", until="2024-05-03")
    assert traces(narrowed)["Light"]["x"] == ["2024-05-03 00:30:00"]
    assert "since" in show(cell, since="soon", quantity="x", against="y", curves="z")["view"].errors


def test_translation_asks_for_what_one_curve_cannot_give(add_measurement, show):
    cell = add_measurement(temperature_c=45.0, irradiance_w_m2=800.0, options=ONE_DIODE).cell
    asked = show(cell, "cell-translation")
    assert (asked["rows"], asked["form"]["alpha"].value()) == ([], None)
    typed = {"irradiance_w_m2": "1000", "temperature_c": "25", "rs": "1", "kappa": "0"}
    [row] = show(cell, "cell-translation", **typed, alpha="2e-5", beta="-0,001")["rows"]
    assert row["curve"].figures.isc == approx(0.0349965 * 1.25 - 4e-4, rel=1e-3)


def test_an_exported_translation_reads_back(add_measurement, show):
    for seed in (1, 2):
        cell = add_measurement(
            curve=cell_a(seed=seed, temperature_c=25.0, irradiance_w_m2=900.0)
        ).cell
    curves = read(show(cell, "cell-translation", export="csv").encode())
    assert [curve.figures.isc for curve in curves] == approx([0.0349965 / 0.9] * 2, rel=1e-3)


def test_a_real_thin_film_cell_over_temperature(shared_data, member, finish_jobs, show):
    files = sorted((shared_data / "thin-film" / "temperatures").iterdir())
    stored = store_curves([Arrival(read(file)[0], "a3") for file in files], by=member)
    finish_jobs()
    context = show(stored[0].measurement.cell, against="temperature")
    voc = context["coefficients"][0]
    assert (voc["symbol"], voc["count"]) == ("Voc", 10)
    assert -2.0 < leading_number(voc["slope"]) < -1.0  # mV/K, as its files' own Voc have it
    energies = [row[key] for row in context["activations"] for key in ("energy", "energy_with_n")]
    assert 1.0 < leading_number(energies[0]) < 1.25  # the band gap of CIGS
    assert not any(energy.startswith("-") for energy in energies)


def test_a_real_module_outdoors(shared_data, member, finish_jobs, show):
    arrivals = [Arrival(curve, "Module") for curve in real_module_curves(shared_data)]
    cell = store_curves(arrivals, by=member, options=ONE_DIODE)[0].measurement.cell
    finish_jobs()
    voc = show(cell, against="temperature")["coefficients"][0]
    assert leading_number(voc["slope"]) == approx(-77.4, rel=0.02)  # mV/K, as published
    translated = show(cell, "cell-translation")
    assert len(translated["rows"]) + translated["left_out"] == 176
    for row in translated["rows"]:
        far = not 700 <= row["measurement"].irradiance_w_m2 <= 1300
        assert far == ("far-translation" in [notice.code for notice in row["messages"]])


def test_a_cell_opens_against_what_was_varied(example, show):
    varied = {
        name: show(example[f"SIM-{name}"])["view"].chosen("against")
        for name in ("ageing", "temperatures")
    }
    assert varied == {"ageing": "date", "temperatures": "temperature"}
    curves = show(example["SIM-temperatures"])["curves_plot"]["data"]
    assert [each["name"] for each in curves if each["showlegend"]] == ["5 °C", "75 °C"]


def test_a_model_that_misses_its_curve_gives_the_history_no_parameter(example, show):
    context = show(example["SIM-edge-damage"], quantity="i02")
    assert context["history_plot"] is None
    assert "no valid accepted fit" in context["remarks"][0]


def test_only_an_example_lab_can_be_removed(admin, client_of):
    client, lab = client_of(admin), example_lab(admin.user)
    for each in (admin.lab, lab):
        client.post(reverse("example-lab-remove", args=[each.pk]))
    assert client.get(admin.lab.get_absolute_url()).status_code == 200
    assert client.get(lab.get_absolute_url()).status_code == 404
    assert example_lab(admin.user) != lab
