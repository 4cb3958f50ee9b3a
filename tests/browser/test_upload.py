import re

from playwright.sync_api import expect

from tests.fitting.formats.cell_a import rows
from tests.fitting.formats.test_sources import zipped
from tests.support.browser import drop_files
from tests.support.curves import cell_a_file


def test_a_folder_larger_than_one_request_with_an_archive_and_a_bad_file(page, tmp_path):
    for number in range(110):
        (tmp_path / f"c{number}.csv").write_text(rows("{v},{a}", scale=1 + number / 100))
    (tmp_path / "more.zip").write_bytes(zipped({"A17.csv": cell_a_file(), "B.csv": cell_a_file()}))
    (tmp_path / "<b>notes.txt").write_text("Nothing today.")
    with (tmp_path / "huge.txt").open("wb") as file:
        file.truncate(30_000_000)
    page.get_by_label("Choose a folder").set_input_files(tmp_path)
    page.wait_for_url(re.compile(r"/uploads/\d+/"))
    expect(page.locator("#counts")).to_contain_text("Read: 111")
    expect(page.locator("#troubled")).to_contain_text("<b>notes.txt")
    expect(page.locator("#troubled")).to_contain_text("larger than 20 MB")
    expect(page.locator("#repeats")).to_contain_text("more.zip/B.csv")
    expect(page.locator("#result")).not_to_have_attribute("hx-get", re.compile("."))
    page.get_by_text("Export results").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="Tab-separated text").click()
    assert len(download.value.path().read_text().splitlines()) == 3 + 111


def test_an_ambiguous_file_is_read_with_a_live_preview_and_the_choice_is_kept(page):
    drop_files(page, {"A17.txt": rows("{v} {ma:.0f} {ma}").encode()})
    page.wait_for_url(re.compile(r"/files/\d+/"))
    expect(page.locator(".notice.warning").first).to_contain_text("no titles")
    page.get_by_label("Current: C").check()
    expect(page.locator("#previewed tbody tr")).to_have_count(1)
    page.get_by_label("Current unit").select_option("mA")
    expect(page.locator("#previewed")).to_contain_text("35.00 mA")
    page.wait_for_function("() => document.querySelector('#preview-plot').data?.[0].y[0] < 0.04")
    page.get_by_label("Area (cm²)").fill("1,5")
    expect(page.locator("#previewed")).to_contain_text("1.5 cm²")
    page.reload()
    expect(page.get_by_label("Current: C")).to_be_checked()
    page.get_by_label("Save these choices as").fill("Old rig")
    page.get_by_role("button", name="Read and store").click()
    page.wait_for_url(re.compile(r"/measurements/\d+/"))

    page.goto(page.lab_url)
    page.get_by_label("How to read the files").select_option(label="Read as Old rig")
    drop_files(page, {"B2.txt": rows("{v} {ma:.0f} {ma}", scale=2).encode()})
    page.wait_for_url(re.compile(r"/measurements/\d+/"))
    expect(page.locator("main")).to_contain_text("46.66")  # Jsc in mA/cm²
