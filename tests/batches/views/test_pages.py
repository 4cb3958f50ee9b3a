import csv
import io
import json
import re

import numpy as np
import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from pytest import approx
from scipy.stats import spearmanr

from batches.models import Batch, Screening
from batches.spread import rank_correlation
from fitting.example.lab import example_lab
from fitting.models import Cell, Measurement
from fitting.services.cells import edit_cell
from fitting.services.presets import save_preset
from tests.support.curves import cell_a
from tests.support.stored_batches import OFFSETS, fitted_batch, saved_array, screened, store_cells

MARKUP = "=<b>A&B</b>"


@pytest.fixture
def batch(member, finish_jobs):
    return fitted_batch(member, finish_jobs)


@pytest.fixture
def browser(client_of, member):
    return client_of(member)


def plot(response, name):
    return json.loads(re.search(f'id="{name}-data"[^>]*>(.*?)</script>', response.text)[1])


def exported(response):
    return list(csv.reader(io.StringIO(b"".join(response.streaming_content).decode("utf-8-sig"))))


def tag(member, name, cells):
    for cell in Cell.objects.filter(lab=member.lab, name__in=cells):
        edit_cell(cell, {"tags": [name]}, by=member)


def test_a_batch_takes_what_the_filters_or_the_ticks_select(browser, member, outsider, lab):
    own, foreign = store_cells(member), store_cells(outsider)
    tag(member, "good", ["C0", "C1", "C2"])
    url = reverse("batch-new", args=[lab.pk])

    def made(query, **more):
        answer = browser.post(url + query, {"name": "Lot", **more})
        return answer.status_code == 302 and Batch.objects.latest("pk").entries.count()

    assert made("") == 9
    assert made("?tag=good") == 3
    assert made("?q=C7") == 1
    assert made("", ticked=[own[0].pk, own[1].pk, foreign[0].pk, "x"]) == 2
    assert not made("?tag=gone")
    assert not made("", name="")
    assert not made("", light="999")


def test_spread_is_grouped_by_tag_and_names_stay_text(browser, batch, member):
    tag(member, MARKUP, ["C0", "C1", "C4"])
    page = browser.get(batch.get_absolute_url() + "?y=isc&x=pmp")
    assert MARKUP not in page.text
    boxes = plot(page, "box-plot")
    assert boxes["layout"]["xaxis"]["ticktext"] == [
        "=&lt;b&gt;A&amp;B&lt;/b&gt; (3)",
        "(no tag) (6)",
    ]
    assert boxes["data"][0]["median"] == approx([34.9965 * (1 + OFFSETS[1])], rel=2e-4)
    assert [sum(trace["y"]) for trace in plot(page, "histogram")["data"]] == [3, 6]
    assert {q.key: r for q, r, _ in page.context["correlations"]}["pmp"] == "+1.00"


def test_rank_correlation_agrees_with_scipy_on_ties_and_gaps():
    x, y = np.random.default_rng(0).integers(0, 6, (2, 40)).astype(float)
    x[3] = np.nan
    assert rank_correlation(x, y) == approx(spearmanr(x, y, nan_policy="omit").statistic)
    assert rank_correlation(x, np.ones(40)) is None


def test_the_table_sorts_by_a_parameter_and_exports(browser, batch):
    rows = exported(browser.get(batch.get_absolute_url() + "?sort=-iph_per_area&export=csv"))
    assert [row[0] for row in rows[1:]] == [f"C{k}" for k in np.argsort(OFFSETS)[::-1]]
    assert float(rows[1][rows[0].index("Jph (A/cm²)")]) == approx(0.0175 * 1.044, rel=1e-3)


def test_a_fit_that_misses_its_curve_gives_no_parameters(member, add_measurement, finish_jobs):
    sound = cell_a()
    kinked = sound.replace(current=sound.current - 0.004 * (sound.voltage > 0.25))
    pks = [add_measurement(name, curve).pk for name, curve in (("A", sound), ("B", kinked))]
    batch = fitted_batch(member, finish_jobs, Measurement.objects.filter(pk__in=pks))
    good, poor = batch.entries.order_by("measurement")
    assert {"pmp", "iph"} <= good.values.keys() and not good.reasons
    assert "pmp" in poor.values and "iph" not in poor.values
    assert [each["code"] for each in poor.reasons] == ["poor-fit"]


def test_odd_batches_and_addresses_still_give_pages(browser, member, add_measurement, finish_jobs):
    dark = add_measurement("Dark", cell_a(parameters={"iph": 0.0}))
    batch = fitted_batch(member, finish_jobs, Measurement.objects.filter(pk=dark.pk))
    url = batch.get_absolute_url()
    assert "There is no mean cell" in browser.get(url + "?kind=x&y=x&x=y&group=z&sort=q").text
    other = fitted_batch(member, finish_jobs)
    assert (
        "no fitted curves of the same kind" in browser.get(f"{url}comparison/?with={other.pk}").text
    )
    browser.post(url + "methods/", {"paper": "on"})
    screening = browser.post(url + "screenings/", {"criterion": "area"}).url
    browser.post(f"{url}measurements/{dark.pk}/take-out/")
    assert 'id="progress"' in browser.get(url).text
    finish_jobs()
    assert browser.get(url).context["batch"].summary["curves"] == 0
    for address in (url + "methods/", screening):
        assert 'class="notice error"' in browser.get(address).text


def test_two_batches_side_by_side(browser, batch, member, outsider, finish_jobs):
    other = fitted_batch(member, finish_jobs, store_cells(member, prefix="D", rs=1.5))
    url = batch.get_absolute_url() + "comparison/"
    page = browser.get(f"{url}?with={other.pk}&y=rs_per_area")
    [row] = [row for row in page.context["rows"] if row["quantity"].symbol == "Rs"]
    assert float(row["change"].removesuffix(" %")) == approx(50, abs=1)
    assert [box["median"][0] for box in plot(page, "box-plot")["data"][::2]] == approx([2, 3], 0.01)
    assert browser.get(f"{url}?with={fitted_batch(outsider, finish_jobs).pk}").status_code == 404


def test_one_click_adopts_the_best_method(browser, batch, member, finish_jobs):
    preset = save_preset("Two", {"model": "two-diode"}, shared=True, by=member)
    url = batch.get_absolute_url() + "methods/"
    browser.post(url, {"presets": [preset.pk]})
    finish_jobs()
    page = browser.get(url + "?m=2").text
    assert "Sensitivity and cell frequency" in page
    assert len(exported(browser.get(url + "?export=csv"))) == 1 + 2
    best = re.search(r'value="(\d+)">Adopt the best', page)[1]
    browser.post(re.search(r'id="adopt" action="(.*?)"', page)[1], {"method": best})
    finish_jobs()
    assert {entry.fit.model for entry in batch.entries.all()} == {"two-diode"}
    report = screened(Batch.objects.get(), member, finish_jobs).get_absolute_url() + "report/"
    assert "two-diode with 6 parameters" in browser.get(report).text
    assert browser.get(report + "?format=pdf").content.startswith(b"%PDF")


def test_the_choice_follows_the_address(browser, batch, member, finish_jobs):
    url = screened(batch, member, finish_jobs).get_absolute_url()
    counts = {"top=3": 3, "top=99": 9, "tolerance=1,1": 3, "tolerance=1e-9": 0, "top=x": 5}
    assert {q: browser.get(f"{url}?{q}").context["choice"].count for q in counts} == counts
    assert "is not a number" in browser.get(url + "?tolerance=wide").text
    assert "has changed since" not in browser.get(url).text
    browser.post(
        reverse("batch-take-out", args=[batch.lab_id, batch.pk, Measurement.objects.first().pk])
    )
    assert "has changed since" in browser.get(url).text


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_viewer_gets_the_report_in_three_forms(client_of, viewer, member, finish_jobs, language):
    array = saved_array(member, finish_jobs)
    client, url = client_of(viewer), array.screening.get_absolute_url() + "report/"
    for query, chosen in (("top=3", 3), ("tolerance=1.1", 3), (f"array={array.pk}", 4)):
        page, pdf, sheets = (
            client.get(f"{url}?{query}&format={each}", headers={"accept-language": language})
            for each in ("", "pdf", "xlsx")
        )
        assert page.text.count("✓") == chosen
        assert pdf.content.startswith(b"%PDF")
        workbook = openpyxl.load_workbook(io.BytesIO(sheets.content))
        texts = {cell for sheet in workbook for row in sheet.values for cell in row}
        assert {"C0", "C8", member.lab.name} <= texts
    assert 'filename="Wing.xlsx"' in sheets["Content-Disposition"]


def test_a_cells_page_shows_its_batch_and_array(browser, member, finish_jobs):
    array = saved_array(member, finish_jobs)
    placement = array.placements.get(string=2, position=1)
    page = browser.get(placement.cell.get_absolute_url()).text
    assert "string 2, position 1" in page and "Reserved for the array Wing" in page
    assert array.screening.batch.get_absolute_url() in page
    strings = exported(browser.get(array.get_absolute_url() + "?export=csv"))
    assert strings[3] == ["2", "1", placement.cell.name]
    browser.post(array.get_absolute_url() + "release/")
    assert "Released from the array Wing" in browser.get(placement.cell.get_absolute_url()).text


def test_cancelling_returns_to_the_page_and_only_within_the_lab(browser, batch, lab):
    url = browser.post(batch.get_absolute_url() + "screenings/", {"criterion": "area"}).url
    assert "0 %" in browser.get(url, headers={"HX-Trigger": "progress"}).text
    cancel = reverse("job-cancel", args=[lab.pk, Screening.objects.get().job_id])
    assert browser.post(cancel, {"next": "//example.org/"}).url == lab.get_absolute_url()
    assert "Screening: cancelled." in browser.post(cancel, {"next": url}, follow=True).text
    assert browser.get(url, headers={"HX-Trigger": "progress"})["HX-Refresh"] == "true"


def test_pages_make_no_more_queries_for_a_larger_batch(browser, batch, member, finish_jobs):
    def queries(batch):
        url = screened(batch, member, finish_jobs).get_absolute_url()
        with CaptureQueriesContext(connection) as made:
            for each in (batch.get_absolute_url(), url, url + "report/"):
                assert browser.get(each).status_code == 200
        return len(made)

    larger = fitted_batch(member, finish_jobs, store_cells(member, OFFSETS * 3, "L"))
    assert queries(larger) == queries(batch)


def test_the_example_lab_has_a_screened_batch_with_its_two_bad_cells_first(member, finish_jobs):
    lab = example_lab(member.user)
    finish_jobs()
    batch = Batch.objects.get(lab=lab, name="Run 2")
    first = batch.entries.order_by("place")[:2]
    assert {each.measurement.cell.name for each in first} == {"SIM-lot-11", "SIM-lot-24"}
    assert batch.screenings.get().ranking().last().name == "SIM-lot-24"
