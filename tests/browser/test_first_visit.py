import re
import signal

from playwright.sync_api import expect

from tests.support.browser import PASSWORD, drop_files, make_first_account
from tests.support.curves import cell_a_file
from tests.support.server import Server


def expect_the_fit_of_cell_a(page):
    main = page.locator("main")
    expect(main).to_contain_text("RMSE")
    expect(main).to_contain_text("623.7")
    # Measured points, the fit and the residuals.
    page.wait_for_function("() => document.querySelector('.js-plotly-plot')?.data.length >= 3")
    expect(page.locator(".scatterlayer .js-line").first).to_be_attached()


def test_a_dropped_file_is_fitted_and_is_still_there_after_a_crash(open_page, tmp_path):
    page = open_page()
    with Server(tmp_path / "data") as server:
        make_first_account(page, server)
        drop_files(page, {"A17.csv": cell_a_file()})
        page.wait_for_url(re.compile(r"/measurements/\d+/"))
        expect_the_fit_of_cell_a(page)
        page.context.close()

        server.stop(signal.SIGKILL)
        server.start()
        assert server.first_link is None
        page = open_page()
        page.goto(server.url)
        page.get_by_label("Username").fill("founder")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("link", name="Cells").click()
        page.get_by_role("link", name="A17", exact=True).click()
        page.locator("#measurements tbody a").first.click()
        expect_the_fit_of_cell_a(page)
        page.context.close()
        assert server.stop(signal.SIGINT) == 0
    assert "Traceback" not in server.log.read_text()


def test_a_file_with_no_numbers_is_named_with_the_cause(page):
    drop_files(page, {"<b>notes.txt": b"Nothing was measured today."})
    expect(page.locator("main")).to_contain_text("<b>notes.txt")
    expect(page.locator("main")).to_contain_text(re.compile("number|table", re.IGNORECASE))
