import re

from playwright.sync_api import expect

from tests.fitting.formats.test_sources import zipped
from tests.support.browser import drop_files
from tests.support.curves import CELL_A, cell_a_file
from tests.support.stored_batches import OFFSETS


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def test_from_a_zip_to_reserved_strings_and_a_report(page):
    files = {
        f"C{k}.csv": cell_a_file(seed=k, iph=CELL_A["iph"] * (1 + offset))
        for k, offset in enumerate(OFFSETS)
    }
    drop_files(page, {"Lot 7.zip": zipped(files | {"S.csv": cell_a_file(rp=60.0)})})
    click(page, "Make a batch", "link")
    expect(page.get_by_label("Name", exact=True)).to_have_value("Lot 7")
    click(page, "Make and fit the batch")
    expect(page.locator("#mean-cell")).to_contain_text("17.05 mW")
    batch = page.url
    page.locator("#spread").get_by_label("Figure or parameter").select_option(label="Rs")
    expect(page.locator("#box-plot")).to_contain_text("Rs (")
    assert "y=rs" in page.url

    # The shunted cell comes first. A fit that is accepted in the workbench counts.
    expect(page.locator("#fits tbody").first).to_contain_text("Rp is 60")
    page.locator("#fits .workbench").first.click()
    expect(page.locator("#chart .js-line").first).to_be_attached()
    page.get_by_label("Model", exact=True).select_option("one-diode")
    expect(page.get_by_role("textbox", name="n2", exact=True)).to_have_count(0)
    click(page, "Fit")
    expect(page.locator("#fits [aria-current]")).to_contain_text("One diode")
    click(page, "Accept this fit")
    expect(page.locator("#fits tr", has_text="One diode")).to_contain_text("accepted")
    page.goto(batch)
    expect(page.locator("#fits")).to_contain_text("accepted: one-diode")

    click(page, "Screening", "link")
    click(page, "Screen the batch")
    expect(page.locator("#verdict")).to_contain_text("5 of 10 cells")
    page.get_by_label("Tolerance (%)", exact=True).fill("1,1")
    expect(page.get_by_label("Number of cells", exact=True)).to_have_value("3")
    for _ in range(3):
        page.get_by_label("Slider: Number of cells").press("ArrowRight")
    expect(page.locator("#ranking tr.chosen")).to_have_count(6)
    expect(page).to_have_url(re.compile(r"top=6$"))

    page.get_by_label("Cells in each").fill("3")
    click(page, "Deal the strings")
    expect(page.locator("#plans")).to_contain_text("Binned by power")
    page.get_by_label("Name of the array").fill("<b>Wing</b>")
    click(page, "Save and reserve")
    page.locator("#report-menu summary").click()
    with page.expect_download() as download:
        click(page, "PDF", "link")
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.keyboard.press("Escape")
    click(page, "C0", "link")
    expect(page.locator("#batches")).to_contain_text("<b>Wing</b>")

    page.goto(batch + "methods/")
    page.get_by_label("The combinations of").uncheck()
    click(page, "Rank methods")
    expect(page.get_by_role("alert")).to_contain_text("Choose the methods")
