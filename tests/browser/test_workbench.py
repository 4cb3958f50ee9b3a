import csv
import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from fitting.core import simulate
from tests.support.browser import drop_files
from tests.support.curves import CELL_A, cell_a_file
from tests.support.sweeps import PMP, flash_sweeps, sweeps_file

RMSE = "[data-text=rmse]"


def upload(page, name="A17.csv", **changes):
    page.goto(page.lab_url)
    drop_files(page, {name: cell_a_file(**changes)})
    page.wait_for_url(re.compile(r"/measurements/\d+/"))
    expect(page.locator("#stop-reason")).to_be_visible()
    expect(page.locator("#chart .js-line").first).to_be_attached()


@pytest.fixture
def bench(page):
    upload(page)
    return page


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def menu(page, name):
    page.locator("summary", has_text=name).first.click()


def expect_traces(page, *names):
    page.wait_for_function(
        "(names) => names.every((name) => window.chart?.data?.some((t) => t.name === name))",
        arg=list(names),
    )


def fit(page, count):
    button(page, "Fit").click()
    expect(page.locator("#fits tbody tr")).to_have_count(count)


def download(page, name):
    menu(page, "Export")
    with page.expect_download() as started:
        button(page, name).click()
    return started.value.path().read_bytes()


def test_slide_type_fit_back_and_reset(bench):
    rs, fitted = bench.get_by_label("Rs", exact=True), bench.inner_text(RMSE)
    first = rs.input_value()
    bench.get_by_role("slider", name="Series resistance").press("PageUp")
    expect(bench.locator(RMSE)).not_to_have_text(fitted)
    assert float(rs.input_value()) > 1.3
    expect(bench.get_by_text("not stored")).to_be_visible()
    expect_traces(bench, "Previous fit")
    button(bench, "Back").click()
    expect(rs).to_have_value(first)
    expect(bench.locator(RMSE)).to_have_text(fitted)

    rs.fill("1,2")
    button(bench, "Suggest").click()
    expect(bench.locator("#f-i01")).to_have_class(re.compile("suggested"))
    expect(rs).to_have_value("1,2")
    bench.get_by_label("Fit Rs").uncheck()
    rs.press("Control+Enter")
    expect(bench.locator("#fits tbody tr")).to_have_count(2)
    expect(rs).to_have_value("1.2")
    previous = bench.locator("[data-parameter=rs] .previous").inner_text()
    assert float(previous) == pytest.approx(1.0, abs=0.01)

    button(bench, "Back").click()
    expect(rs).to_have_value("1,2")
    button(bench, "Reset").click()
    expect(bench.get_by_label("Fit Rs")).to_be_checked()
    expect(rs).to_have_class(re.compile("suggested"))


def test_a_dragged_range_and_the_view_travel_in_the_url(bench):
    box = bench.locator("#chart .nsewdrag").first.bounding_box()
    bench.mouse.move(box["x"] + 0.4 * box["width"], box["y"] + 150)
    bench.mouse.down()
    bench.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + 160, steps=5)
    bench.mouse.up()
    expect_traces(bench, "Left out")
    lowest = bench.get_by_label("Lowest voltage").input_value()
    assert float(lowest) == pytest.approx(0.24, abs=0.02)
    bench.get_by_role("radio", name="n(V)").check()
    menu(bench, "Show")
    bench.get_by_role("checkbox", name="Shunt").check()
    bench.wait_for_url(re.compile("show.shunt=1"))

    bench.reload()
    expect_traces(bench, "Left out", "Shunt")
    expect(bench.get_by_label("Lowest voltage")).to_have_value(lowest)
    expect(bench.locator("#chart .ytitle")).to_have_text("n")
    for view, title in (
        ("Log", "|I − Isc| (mA)"),
        ("Power", "P (mW)"),
        ("Log-log", "|I − Isc| (mA)"),
    ):
        bench.get_by_role("radio", name=view, exact=True).check()
        expect(bench.locator("#chart .ytitle")).to_have_text(title)


def test_a_zoom_stays_while_values_change_until_a_double_click(bench):
    box = bench.locator("#chart .nsewdrag").first.bounding_box()
    bench.get_by_role("radio", name="Zoom").check()
    bench.mouse.move(box["x"] + 0.6 * box["width"], box["y"] + 10)
    bench.mouse.down()
    bench.mouse.move(box["x"] + 0.9 * box["width"], box["y"] + 150, steps=5)
    bench.mouse.up()
    bench.wait_for_url(re.compile("zoom="))
    bench.get_by_label("Rs", exact=True).fill("2")
    expect_traces(bench, "Previous fit")
    assert bench.evaluate("chart.layout.xaxis.range[0]") == pytest.approx(0.39, abs=0.02)
    bench.mouse.dblclick(box["x"] + 50, box["y"] + 100)
    bench.wait_for_function("() => chart.layout.xaxis.range[0] < 0")


def test_a_tail_at_the_compliance_limit_is_drawn_only_on_request(page):
    voltage = np.linspace(0.0, 1.4, 141)
    current = np.maximum(simulate(voltage, CELL_A, model="one-diode"), -0.05)  # from 0.7 V on
    rows = "".join(f"{v},{i}\n" for v, i in zip(voltage, current, strict=True))
    drop_files(page, {"clipped.csv": f"V (V),I (A)\n{rows}".encode()})
    expect_traces(page, "Left out")
    assert 0.7 < page.evaluate("chart.layout.xaxis.range[1]") < 0.85
    menu(page, "Show")
    page.get_by_label("Points far past Voc").check()
    page.wait_for_function("() => chart.layout.xaxis.range[1] > 1.4")


def test_a_bad_value_is_explained_beside_its_field_and_kept(bench):
    menu(bench, "Objective, bounds")
    bound = bench.get_by_label("Upper bound of Rs")
    bound.fill("a lot")
    button(bench, "Fit").click()
    expect(bound).to_have_accessible_description(re.compile("not a number"))
    expect(bound).to_be_focused()
    expect(bound).to_have_value("a lot")
    bound.fill("0,9")
    fit(bench, 2)
    expect(bench.locator("#verdict")).to_contain_text("Rs stopped at its bound, 900 mΩ")


def test_models_are_chosen_compared_and_accepted(bench):
    bench.get_by_label("Model", exact=True).select_option("three-diode")
    expect(bench.get_by_label("Rrec", exact=True)).to_be_visible()
    bench.get_by_label("Model", exact=True).select_option("auto")
    fit(bench, 2)
    expect(bench.locator("#candidates [aria-current]")).to_contain_text("One diode")
    bench.get_by_role("checkbox", name="Compare fit").last.check()
    expect(bench.locator("#comparison")).to_contain_text("two-diode")
    expect(bench.locator("#chart .legend")).to_contain_text("two-diode")
    button(bench, "Accept this fit").click()
    expect(bench.locator("#fits [aria-current]")).to_contain_text("accepted")


def test_correcting_the_area_gives_densities_and_a_new_fit(bench):
    menu(bench, "Conditions")
    bench.get_by_label("Area (cm²)").fill("-2")
    button(bench, "Correct").click()
    expect(bench.locator("#conditions-menu")).to_contain_text("must be above 0")
    bench.get_by_label("Area (cm²)").fill("2,0")
    button(bench, "Correct").click()
    expect(bench.locator("#figures")).to_contain_text("17.50 mA/cm²")
    expect(bench.locator("#fits")).to_contain_text("out of date")
    expect(bench.locator("#stop-reason")).to_be_visible()
    bench.get_by_label("Rs", exact=True).fill("3")
    menu(bench, "Show")
    bench.get_by_label("Units").select_option("absolute")
    expect(bench.get_by_label("Rs", exact=True)).to_have_value("1.5")
    bench.get_by_label("Positive current").select_option("load")
    bench.wait_for_function("() => chart.data[0].y[0] < -34")


def test_a_value_typed_before_the_scripts_have_loaded_counts(bench):
    fitted, held = bench.locator(RMSE).inner_text(), []
    bench.route("**/workbench/main*.js", lambda route: held.append(route))
    with bench.expect_request("**/workbench/main*.js"):
        bench.reload(wait_until="commit")
    bench.locator("#f-rs").evaluate("(field) => { field.value = '3'; }")
    bench.wait_for_timeout(100)  # lets Playwright call the handler
    held[0].continue_()
    bench.wait_for_url(re.compile("rs=3"))
    expect(bench.locator(RMSE)).not_to_have_text(fitted)


def test_the_representative_cell_is_stored_as_a_fit(bench):
    bench.get_by_text("Representative cell", exact=True).click()
    button(bench, "Find the representative cell").click()
    expect(bench.locator("main")).to_contain_text("fits from random starts")
    expect(bench.locator("#figures")).to_contain_text("623.7 mV")


def test_exports_and_the_way_to_the_simulator(bench):
    assert download(bench, "Plot as PNG").startswith(b"\x89PNG")
    assert b"Measured" in download(bench, "Plot as SVG")
    table = download(bench, "Plotted curves as CSV").decode("utf-8-sig")
    first = next(csv.DictReader(io.StringIO(table)))
    assert float(first["Measured: V (V)"]) == -0.05
    assert float(first["Model: I (mA)"]) == pytest.approx(35.0, abs=0.01)
    menu(bench, "Export")
    button(bench, "SPICE subcircuit").click()
    expect(bench.locator("#handover-text")).to_have_value(re.compile(r"\.subckt"))
    button(bench, "Close").click()

    menu(bench, "Export")
    button(bench, "Open in the simulator").click()
    expect(bench.get_by_role("heading", name="Simulator")).to_be_visible()
    expect(bench.locator("[data-text=voc]")).to_have_text("623.7 mV")
    expect_traces(bench, "Simulation")
    bench.get_by_label("Temperature (°C)").fill("50")
    expect(bench.locator("[data-text=voc]")).to_have_text("676.0 mV")  # Voc goes with kT/q


def test_a_preset_is_saved_applied_and_used_for_uploads(bench):
    bench.get_by_label("Model", exact=True).select_option("one-diode")
    expect(bench.locator("#f-i02")).to_have_count(0)
    menu(bench, "Preset")
    bench.get_by_label("Save these settings as").fill("<b>A&B</b>")
    bench.get_by_label("Use for uploads of").select_option("light")
    button(bench, "Save the preset").click()
    expect(bench.get_by_text("Saved the preset <b>A&B</b>")).to_be_visible()
    button(bench, "Back").click()
    expect(bench.locator("#f-model")).to_have_value("two-diode")
    menu(bench, "Preset")
    bench.get_by_role("button", name="<b>A&B</b>").click()
    expect(bench.locator("#f-model")).to_have_value("one-diode")
    upload(bench, "B2.csv", seed=2)
    expect(bench.locator("#f-model")).to_have_value("one-diode")


def test_joint_fit_and_recipe_with_a_name_that_looks_like_markup(bench):
    light = bench.url
    upload(bench, "A17.csv", iph=0.0, noise=1e-9)
    bench.goto(bench.url.split("?")[0] + "edit/")
    bench.get_by_label("Name", exact=True).fill("<b>A&B</b>")
    button(bench, "Save").click()
    bench.goto(light)
    menu(bench, "Fit together")
    bench.locator("#partners").get_by_label("<b>A&B</b>").check()
    expect(bench.locator("#chart .legend")).to_contain_text("<b>A&B</b>")
    fit(bench, 2)
    expect(bench.locator("#fits [aria-current]")).to_contain_text("2 curves")
    menu(bench, "five steps")
    button(bench, "Run the five steps").click()
    bench.get_by_role("link", name="The whole dark curve").click()
    expect(bench.get_by_role("heading", level=1)).to_have_text("<b>A&B</b>")


def test_german_on_a_dark_tablet(bench, open_page):
    tablet = open_page(
        storage_state=bench.context.storage_state(),
        locale="de",
        color_scheme="dark",
        viewport={"width": 768, "height": 1024},
    )
    tablet.goto(bench.url)
    expect(tablet.locator("#chart .legend")).to_contain_text("Modell")
    expect(button(tablet, "Fitten")).to_be_visible()
    expect(tablet.locator("#slider-rs")).to_be_in_viewport()
    assert tablet.evaluate("document.documentElement.scrollWidth") <= 768
    assert tablet.evaluate("chart.layout.paper_bgcolor") != bench.evaluate(
        "chart.layout.paper_bgcolor"
    )


def test_sweeps_without_times_are_corrected_once_the_time_is_typed(page):
    drop_files(page, {"HJT.csv": sweeps_file(flash_sweeps(), timed=False)})
    page.locator("main a[href*='/measurements/']:not([href$='/measurements/'])").first.click()
    expect(page.locator("#stop-reason")).to_be_visible()
    expect_traces(page, "Model")
    button(page, "Fit both sweeps").click()
    expect(page.get_by_label("Sweep time")).to_have_accessible_description(re.compile("needs"))
    page.get_by_label("Sweep time").fill("20")
    button(page, "Fit both sweeps").click()
    expect(page.locator("[data-text=pmp]")).to_have_text(f"{PMP:.3f} W")
    expect_traces(page, "Forward", "Reverse", "Fitted sweeps", "Plain average", "Steady state")
    expect(page.locator("#verdict")).to_contain_text("accepted")

    menu(page, "Export")
    button(page, "Open in the simulator").click()
    expect(page.get_by_role("heading", name="Simulator")).to_be_visible()
    expect(page.locator("[data-text=pmp]")).to_have_text(f"{PMP:.3f} W")
    expect_traces(page, "Forward", "Reverse", "Steady state")
