import re

from playwright.sync_api import expect

from tests.support.browser import drop_files
from tests.support.curves import cell_a_file

MARKUP = "<b>A&B</b>"


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def add_cell(page, name, seed=0):
    """Drop a file of this name, and go to its cell's page."""
    page.goto(page.lab_url)
    drop_files(page, {f"{name}.csv": cell_a_file(seed=seed)})
    page.wait_for_url(re.compile(r"/measurements/\d+/"))
    page.goto(page.lab_url + "cells/")
    click(page, name, "link")
    expect(page.locator("h1")).to_have_text(name)
    return page.url


def test_the_example_lab_shows_history_coefficients_and_translation(page):
    click(page.locator("main"), "Open the example lab")
    expect(page.get_by_role("complementary")).to_contain_text("simulated")
    expect(page.locator("#needs-look")).to_contain_text("SIM-edge-damage")
    expect(page.locator("#jobs")).to_have_count(0)
    example = page.url

    page.goto(example + "cells/")
    page.get_by_label("Tags").select_option("reliability")
    expect(page.locator("tbody")).not_to_contain_text("SIM-module")
    click(page, "SIM-ageing", "link")
    expect(page.locator("#history-plot")).to_contain_text("Damp heat")
    expect(page.locator("#history-plot")).to_contain_text("Change beyond the scatter")
    page.get_by_label("Figure or parameter").select_option("rs")
    expect(page.locator("#history-plot")).to_contain_text("Rs (mΩ·cm²)")
    expect(page.locator("#history-plot .errorbar")).to_have_count(18)
    page.locator("#history-plot .scatterlayer .point").first.click(force=True)
    page.wait_for_url(re.compile(r"/measurements/\d+/"))

    page.goto(example + "cells/?q=temperatures")
    click(page, "SIM-temperatures", "link")
    page.get_by_label("against").select_option("temperature")
    expect(page.locator("#coefficients")).to_contain_text("mV/K")
    expect(page.locator("#arrhenius-plot")).to_contain_text("1000/T")

    page.goto(example + "cells/?q=module")
    click(page, "SIM-module", "link")
    click(page, "Translate to standard conditions", "link")
    expect(page.locator("#translation-plot")).to_contain_text("Translated")
    page.get_by_label("To irradiance").fill("800,5")
    click(page, "Translate")
    expect(page.locator("#translated tbody tr")).to_have_count(16)


def test_markup_in_names_appears_as_typed_in_pages_and_plots(page):
    add_cell(page, "A17")
    page.get_by_label("What was done or seen").fill(MARKUP)
    click(page, "Add")
    expect(page.locator("#history-plot .annotation-text")).to_have_text(MARKUP)
    click(page, "Edit cell", "link")
    for label in ("Name", "Technology", "Tags", "Notes"):
        page.get_by_label(label, exact=True).fill(MARKUP)
    click(page, "Save")
    expect(page.locator("h1")).to_have_text(MARKUP)
    cell = page.url

    click(page, "Edit", "link")
    page.get_by_label("Name", exact=True).fill(MARKUP)
    click(page, "Save")
    page.wait_for_url(re.compile(r"/measurements/\d+/(\?.*)?$"))
    page.goto(cell)
    page.locator("#history-plot .scatterlayer .point").hover(force=True)
    expect(page.locator("#history-plot .hovertext")).to_contain_text(MARKUP)
    for url in (cell, page.lab_url, page.lab_url + "cells/", page.lab_url + "changes/"):
        page.goto(url)
        expect(page.locator("main")).to_contain_text(MARKUP)
        expect(page.locator("main b")).to_have_count(0)


def test_a_bad_value_is_explained_beside_its_field_and_a_comma_is_taken(page):
    cell = add_cell(page, "A17")
    click(page, "Edit", "link")
    page.get_by_label("Area").fill("0,45")
    for label, wrong, cause in (
        ("Temperature", "warm", "not a number"),
        ("Irradiance", "-5", "negative"),
    ):
        page.get_by_label(label).fill(wrong)
        click(page, "Save")
        expect(page.get_by_label(label)).to_have_accessible_description(re.compile(cause))
        expect(page.get_by_label(label)).to_have_value(wrong)
        page.get_by_label(label).fill("")
    click(page, "Save")
    page.wait_for_url(re.compile(r"/measurements/\d+/(\?.*)?$"))
    page.goto(cell)
    expect(page.locator(".readouts")).to_contain_text("77.77 mA/cm²")
    expect(page.locator("#changes")).to_contain_text("Area (cm²): – → 0.45")


def test_two_people_editing_one_cell_do_not_undo_each_other(page, open_page, founder_state):
    cell, other = add_cell(page, "A17"), open_page(storage_state=founder_state)
    for each in (page, other):
        each.goto(cell + "edit/")
    other.get_by_label("Technology").fill("PERC")
    other.get_by_label("Tags").fill("aged")
    click(other, "Save")
    other.wait_for_url(cell)
    page.get_by_label("Technology").fill("HJT")
    click(page, "Save")
    expect(page.get_by_label("Technology")).to_have_accessible_description(re.compile("PERC"))
    click(page, "Save")
    expect(page.locator("#changes")).to_contain_text("Technology: PERC → HJT")
    expect(page.get_by_role("link", name="aged")).to_be_visible()


def test_merging_archiving_and_moving_can_be_undone(page):
    rows = page.locator("#measurements tbody a[href$='/edit/']")
    kept, typo = add_cell(page, "North"), add_cell(page, "Nroth", seed=1)
    click(page, "Edit cell", "link")
    page.get_by_label("Merge into the cell").fill("North")
    click(page, "Merge")
    expect(rows).to_have_count(2)
    click(page, "Undo")
    page.wait_for_url(typo)

    rows.click()
    click(page, "Archive this measurement")
    expect(page.locator("#measurements .empty")).to_be_visible()
    click(page, "Undo")
    rows.click()
    page.get_by_label("Move to the cell").fill("North")
    click(page, "Move")
    page.wait_for_url(kept)
    expect(rows).to_have_count(2)

    click(page, "Edit cell", "link")
    click(page, "Archive this cell")
    expect(page.locator("tbody th")).to_have_text(["Nroth"])
    click(page, "Undo")
    expect(rows).to_have_count(2)
