"""Cell A has iph 35 mA, i01 1e-12 A, n1 1, rs 1 Ω and rp 10 kΩ. Here its area is 2 cm²."""

import math

import numpy as np
import pytest
from django.urls import reverse
from pvlib.pvsystem import i_from_v
from pytest import approx

from fitting.core import Curve
from fitting.core.circuits import CIRCUITS
from fitting.core.objectives import OBJECTIVES
from fitting.formats import read
from fitting.models import Fit
from fitting.services.measurements import correct_measurement
from fitting.wording import translated
from tests.support.curves import cell_a_points
from tests.support.workbench import VT, Driver, dark_cell_a, suns_voc_of_cell_a, unpacked

TRUE_VALUES = {"iph": "17,5", "i01": "5e-13", "n1": "1", "rs": "2", "rp": "20k"}


@pytest.fixture
def light(add_measurement):
    return add_measurement(temperature_c=25.0, area_cm2=2.0, options={"model": "one-diode"})


@pytest.fixture
def dark(add_measurement):
    return add_measurement(curve=dark_cell_a(area_cm2=2.0), options={"model": "one-diode"})


@pytest.fixture
def drive(client_of, member, finish_jobs):
    def start(measurement, actor=member):
        driver = Driver(client_of(actor), measurement, finish_jobs)
        driver.open()
        return driver

    return start


@pytest.fixture
def bench(drive, light):
    return drive(light)


def test_the_preview_is_the_model_at_the_typed_values(bench, light, django_assert_num_queries):
    with django_assert_num_queries(4):  # session, user, membership, measurement; nothing is stored
        preview = bench.get("preview", **TRUE_VALUES | {"rs": "3,0"})
    line, curve = preview["lines"][0], light.curve()
    expected = i_from_v(unpacked(line["voltage"]), 0.035, 1e-12, 1.5, 1e4, VT)
    assert unpacked(line["current"]) == approx(expected, abs=1e-7)
    misses = curve.current - i_from_v(curve.voltage, 0.035, 1e-12, 1.5, 1e4, VT)
    assert unpacked(line["residuals"]) == approx(misses, abs=1e-7)
    assert preview["texts"]["rmse"] == f"{np.sqrt(np.mean(misses**2)) / 2 * 1e6:.0f} µA/cm²"
    assert preview["texts"]["voc"] == "623.7 mV"


def test_previews_share_a_pages_curve_and_a_new_page_gets_the_corrected_one(
    bench, light, member, django_assert_num_queries
):
    visit = bench.open()["script"]["visit"]
    bench.get("preview", visit=visit)
    with django_assert_num_queries(3):
        assert bench.get("preview", **TRUE_VALUES, visit=visit)["texts"]["voc"] == "623.7 mV"
    correct_measurement(light, {"temperature_c": 50.0}, by=member)
    visit = bench.open()["script"]["visit"]
    assert bench.get("preview", **TRUE_VALUES, visit=visit)["texts"]["voc"] == "676.0 mV"


def test_the_page_draws_the_stored_fit_itself_not_its_rounded_values(bench, light):
    residuals = unpacked(bench.open()["script"]["preview"]["lines"][0]["residuals"])
    assert np.sqrt(np.mean(residuals**2)) == approx(light.accepted_fit.rmse, rel=1e-6)


def test_components_add_up_and_the_diode_has_its_own_ideality(bench):
    shown = {f"show.{name}": "1" for name in ("photocurrent", "diode-1", "diode-3", "shunt")}
    line = bench.get("preview", **TRUE_VALUES, **shown, view="ideality")["lines"][0]
    parts = [unpacked(part["current"]) for part in line["components"].values()]
    assert sum(parts) == approx(unpacked(line["current"]))
    middle = np.searchsorted(unpacked(line["voltage"]), 0.3)
    assert unpacked(line["components"]["diode-1"]["ideality"])[middle] == approx(1.0, abs=1e-3)


@pytest.mark.parametrize(
    ("fields", "count"),
    [({"plot_points": "17"}, 17), ({"plot_step": "0,1"}, 7), ({"plot_points": "0"}, 74)],
)
def test_plot_resolution(bench, fields, count):
    assert len(unpacked(bench.get("preview", **fields)["lines"][0]["voltage"])) == count


@pytest.mark.parametrize(
    ("fields", "at", "words"),
    [
        ({"rs": "much"}, "rs", "not a number"),
        ({"rs": "-1"}, "rs", "Rs cannot be negative"),
        ({"i01": "inf"}, "i01", "J01 must be a finite"),
        ({"iph": "35m"}, "iph", "not a number"),  # its unit is mA/cm² already
        ({"min.rs": "2", "max.rs": "1"}, "max.rs", "below the lower"),
        ({"v_min": "0.5", "v_max": "0.1"}, "v_max", "below the lower"),
        ({"max_iterations": "2.5"}, "max_iterations", "whole number"),
        ({"ideality_weight": "2"}, "ideality_weight", "from 0 to 1"),
        ({"model": "nine-diode"}, "model", "cannot be chosen"),
        ({"optimizer": "five-point", "five_points": "0.1 0.2"}, "five_points", "five different"),
    ],
)
def test_a_value_that_cannot_be_used_is_explained_at_its_field(bench, fields, at, words):
    assert words in bench.get("preview", **fields)["errors"][at]
    assert words in bench.post("fit", **fields)["errors"][at]
    assert Fit.objects.count() == 1
    bench.open(**fields)
    assert bench.state.items() >= fields.items()


def test_options_that_contradict_each_other_are_refused_before_a_fit_is_stored(bench):
    errors = bench.post("fit", objective="area", optimizer="trust-region")["errors"]
    assert "sum of squares" in errors["optimizer"]
    assert Fit.objects.count() == 1


def test_a_fit_takes_every_setting_in_the_engines_units_and_shows_them_again(bench):
    fields = {
        "fit.n1": "0", "n1": "1", "max.rs": "1.8", "v_min": "0.1", "i_min": "-10",
        "objective": "rmse", "optimizer": "simplex", "max_iterations": "900",
        "noise_floor": "0.5", "error_tolerance": "1e-6", "history": "1",
    }  # fmt: skip
    fit = bench.fit(**fields)
    options = fit.options
    assert options["fixed"] == {"n1": 1.0}
    assert options["bounds"] == {"rs": [None, approx(0.9)]}
    assert options["current_range"] == [approx(-0.02), None]
    assert options["noise_floor"] == approx(1e-3)
    assert fit.parameters["rs"] == approx(0.9)
    context = bench.open(fit=fit.pk)
    assert bench.state.items() >= fields.items()
    assert context["convergence"]["data"][0]["y"] == fit.result["history"]


def test_suggestions_respect_a_typed_value(bench):
    empty = dict.fromkeys(TRUE_VALUES, "")
    usual = bench.get("preview", **empty)["suggested"]
    renewed = bench.get("preview", **empty | {"n1": "1,3"})["suggested"]
    assert "n1" not in renewed
    # A softer diode needs far more saturation current for the same Voc.
    assert float(renewed["i01"]) > 30 * float(usual["i01"])


def test_switching_units_and_sign_keeps_what_was_typed(bench):
    bench.open(rs="3", i_min="5", units="absolute", sign="load", was_units="", was_sign="")
    assert (bench.state["rs"], bench.state["i_min"], bench.state["i_max"]) == ("1.5", "", "-10")
    assert float(bench.state["iph"]) == approx(35.0, rel=1e-3)
    assert bench.fit().options["current_range"] == [approx(0.01), None]


def test_a_dark_curve_takes_a_forward_limit_and_gives_voc_for_a_photocurrent(drive, dark):
    bench = drive(dark)
    assert bench.get("preview")["texts"]["voc"] == "–"
    preview = bench.get("preview", iph="17.5", i_max="3")
    assert preview["texts"]["voc"].startswith("623.")
    used = unpacked(preview["lines"][0]["used"]).astype(bool)
    assert (used == (dark.curve().current >= -0.006)).all()


@pytest.mark.parametrize("model", [name for name in CIRCUITS if name != "transient"])
def test_every_circuit_goes_from_suggestions_to_a_fit_and_back_to_the_page(bench, model):
    bench.open(model=model, **dict.fromkeys(TRUE_VALUES, ""))
    fit = bench.fit()
    assert fit.result["figures"]["pmp"] == approx(0.0170497, rel=1e-3)
    residuals = bench.open(fit=fit.pk)["script"]["preview"]["lines"][0]["residuals"]
    assert np.sqrt(np.mean(unpacked(residuals) ** 2)) == approx(fit.rmse, rel=1e-5)
    assert bench.fit().result["free"] == fit.result["free"]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_every_objective_is_previewed(bench, objective):
    good, bad = (bench.get("preview", objective=objective, rs=rs) for rs in ("2", "4"))
    assert good["texts"]["objective"] != bad["texts"]["objective"]


def test_the_automatic_choice_is_shown_with_its_rivals(bench):
    context = bench.open(fit=bench.fit(model="auto").pk)
    assert [row["model"] for row in context["candidates"] if row["chosen"]] == ["One diode"]
    assert len(context["candidates"]) > 3
    assert bench.state["model"] == "one-diode"


def test_a_missing_shunt_is_a_limit_in_the_pages_units(drive, add_measurement):
    measurement = add_measurement(
        parameters={"rp": math.inf}, area_cm2=1000.0, options={"model": "one-diode"}
    )
    context = drive(measurement).open()
    limit = measurement.accepted_fit.result["limits"]["rp"][0] * 1000.0
    side, shown = context["rows"][-1]["error"].split()
    assert (side, float(shown)) == (">", approx(limit, rel=0.06))
    assert any(
        text.startswith("Rp is not") and "Ω·cm²" in text
        for text in map(translated, context["warnings"])
    )


def test_fits_are_compared_accepted_and_archived(bench, light):
    first, second = light.accepted_fit, bench.fit(**{"fit.rs": "0", "rs": "2.2"})
    context = bench.open(compare=second.pk)
    rs = next(row for row in context["comparison"]["rows"] if row["label"] == "Rs")["cells"][1]
    assert float(rs["change"].rstrip(" %")) == approx(10.0, abs=0.1)
    assert rs["clear"]
    assert bench.open(fit=second.pk)["previous"] == first

    bench.client.post(f"{bench.url}fits/{second.pk}/accept/")
    assert bench.open()["fit"] == second
    bench.client.post(reverse("fit-archive", args=[light.lab_id, second.pk]))
    assert [row["fit"] for row in bench.open()["fit_rows"]] == [first]


def test_another_labs_records_cannot_be_named_in_a_field(bench, add_measurement, outsider):
    theirs = add_measurement(by=outsider)
    fit = theirs.accepted_fit_id
    for query in ({"with": theirs.pk}, {"compare": fit}, {"fit": fit}, {"previous": fit}):
        assert bench.client.get(bench.url, query).status_code == 404
    assert bench.client.get(f"{bench.url}preview/", {"with": theirs.pk}).status_code == 404
    assert bench.client.post(f"{bench.url}fit/", {"recipe": theirs.pk}).status_code == 404


def test_a_joint_fit_is_shown_on_each_of_its_curves_pages(drive, bench, light, dark):
    fit = bench.fit(**{"with": str(dark.pk)})
    assert fit.parameters["rs"] == approx(1.0, rel=2e-3)
    context = drive(dark).open(fit=fit.pk)
    assert [curve["kind"] for curve in context["script"]["measured"]] == ["light", "dark"]
    assert context["script"]["own"] == 1
    assert context["texts"]["voc"] == "623.7 mV"


def test_the_recipe_shows_each_step_on_its_own_curve(drive, bench, light, dark):
    assert "a light and a dark" in bench.post("fit", recipe=light.pk)["errors"]["general"]
    fit = bench.fit(recipe=dark.pk, low_current="2")
    rows = bench.open(fit=fit.pk)["steps"]["rows"]
    assert [row["shown"] for row in rows] == [False] * 4 + [True]
    assert "4.00 mA" in rows[1]["title"]
    assert rows[2]["voc"] == "623.7 mV"
    assert rows[1]["url"].startswith(dark.get_absolute_url())

    on_dark = drive(dark)
    line = on_dark.open(fit=fit.pk, step=2)["script"]["preview"]["lines"][0]
    assert (unpacked(line["used"]).astype(bool) == (dark.curve().current >= -0.004)).all()
    on_dark.client.post(f"{on_dark.url}fits/{fit.pk}/accept/")
    dark.refresh_from_db()
    assert dark.accepted_fit != fit  # its stored result is the light curve's


@pytest.mark.parametrize("in_suns", [False, True])
def test_suns_voc_gives_the_series_resistance_and_the_pseudo_fill_factor(
    in_suns, drive, bench, add_measurement
):
    curve = suns_voc_of_cell_a(area_cm2=2.0)
    if in_suns:  # with no Isc, for which the reader takes 1 A
        rows = (
            f"{v},{abs(i) / 0.035}\n" for v, i in zip(curve.voltage, curve.current, strict=True)
        )
        [curve] = read(("Voc (V),Suns\n" + "".join(rows)).encode(), area_cm2=2.0)
    suns_voc = add_measurement(curve=curve)
    voltage = np.linspace(0.5, 0.6, 2001)
    ideal = np.max(voltage * i_from_v(voltage, 0.035, 1e-12, 0.0, 1e4, VT)) / (0.035 * 0.623734)
    for page in (bench, drive(suns_voc)):
        rows = dict(page.open()["suns_voc"]["rows"])
        assert float(rows["Pseudo fill factor"].split()[0]) == approx(100 * ideal, abs=0.1)
        assert rows["Rs at the power point"] == "2.00 Ω·cm²"
        assert page.open()["suns_voc"]["notes"] == []


def test_a_gap_between_the_two_vocs_casts_doubt_on_the_series_resistance(bench, add_measurement):
    curve = suns_voc_of_cell_a(area_cm2=2.0)
    add_measurement(curve=curve.replace(voltage=curve.voltage + 0.01))
    (note,) = bench.open()["suns_voc"]["notes"]
    assert "differ by 10 mV" in note


def test_a_curve_that_cannot_be_fitted_is_still_shown_with_the_reason(drive, add_measurement):
    voltage, current = cell_a_points()
    context = drive(add_measurement(curve=Curve(voltage[:30], current[:30]))).open()
    assert "hardly falls" in translated(context["failure"][0])
    assert len(unpacked(context["script"]["measured"][0]["voltage"])) == 30


def test_a_waiting_fit_can_be_cancelled(bench):
    urls = bench.post("fit")["urls"]
    assert bench.client.get(urls["status"]).json()["unfinished"]
    bench.client.post(urls["cancel"])
    assert "cancelled" in bench.client.get(urls["status"]).json()["failure"]


def test_values_are_handed_to_pvlib_or_refused_with_the_reason(bench):
    names = {}
    exec(bench.get("handover", tool="pvlib", **TRUE_VALUES)["text"], names)
    assert names["figures"]["p_mp"] == approx(0.0170497, rel=1e-5)
    assert "Rs junction plus 1\n" in bench.get("handover", tool="spice", **TRUE_VALUES)["text"]
    assert "one diode" in bench.get("handover", model="two-diode", i02="1e-9")["refusal"]


def test_a_viewer_can_try_values_but_is_offered_nothing_to_store(drive, light, viewer):
    bench = drive(light, viewer)
    assert bench.get("preview", rs="4")["lines"]
    assert not any(mark in bench.html for mark in ('id="fit"', "data-post", "preset-form"))


def test_the_pages_queries_do_not_grow_with_its_fits(bench, django_assert_max_num_queries):
    for _ in range(6):
        last = bench.fit()
    with django_assert_max_num_queries(22):
        assert len(bench.open(fit=last.pk)["fit_rows"]) == 7
