"""Fixtures that drive Chromium against a real server. Any console error fails the test."""

import base64
import itertools
import os
import shutil

import pytest

from tests.support.server import Server

PASSWORD = "photons-in-electrons-out"
_FLAGS = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"
# Playwright acts within milliseconds of a navigation, before a page's scripts listen to it.
_HIDDEN_UNTIL_LOADED = """{
    const sheet = new CSSStyleSheet();
    sheet.replaceSync("main { visibility: hidden }");
    document.adoptedStyleSheets = [sheet];
    addEventListener("load", () => { document.adoptedStyleSheets = []; });
}"""
_lab_numbers = itertools.count(1)


def unavailable(reason):
    """Skip for want of a program, but never in CI."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def make_first_account(page, server):
    page.goto(server.first_link)
    fill_account(page, "founder")
    page.get_by_label("Name of your lab").fill("First lab")
    page.get_by_role("button", name="Make account and lab").click()
    page.wait_for_url("**/labs/*/")


def fill_account(page, name):
    page.get_by_label("Username").fill(name)
    page.get_by_label("Password", exact=True).fill(PASSWORD)
    page.get_by_label("Password confirmation").fill(PASSWORD)


def drop_files(page, files):
    """Drop {name: bytes} on the home page's drop zone."""
    transfer = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) {
                const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
                transfer.items.add(new File([bytes], name));
            }
            return transfer;
        }""",
        [[name, base64.b64encode(content).decode()] for name, content in files.items()],
    )
    page.wait_for_load_state()
    page.dispatch_event(".dropzone", "drop", {"dataTransfer": transfer})


@pytest.fixture(scope="session")
def chromium():
    names = (os.environ.get("IVPORTAL_TEST_CHROMIUM"), "chromium", "chromium-browser", "chrome")
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    if path is None:
        unavailable("needs Chromium on the PATH, or in IVPORTAL_TEST_CHROMIUM")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=20_000)
    # Playwright keeps an event loop in this thread, which Django takes for async code.
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        yield playwright.chromium.launch(executable_path=path, args=_FLAGS.split())


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("portal") / "data") as running:
        yield running


@pytest.fixture(scope="session")
def founder_state(chromium, server):
    with chromium.new_context(locale="en") as context:
        make_first_account(context.new_page(), server)
        return context.storage_state()


@pytest.fixture
def open_page(chromium):
    """`open_page(**context_options)` is a page in a browser profile of its own.

    A test that provokes an error response on purpose takes it out of `page.errors`.
    """
    pages = []

    def open_one(**options):
        defaults = {"locale": "en", "viewport": {"width": 1366, "height": 850}}
        page = chromium.new_context(**defaults | options).new_page()
        page.add_init_script(_HIDDEN_UNTIL_LOADED)
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(str(error)))
        page.on("console", lambda m: page.errors.append(m.text) if m.type == "error" else None)
        pages.append(page)
        return page

    yield open_one
    for page in pages:
        page.context.close()
    assert [error for page in pages for error in page.errors] == []


@pytest.fixture
def page(open_page, server, founder_state):
    """Signed in as the admin of a new, empty lab, on its home page, which is `page.lab_url`."""
    page = open_page(storage_state=founder_state)
    page.goto(f"{server.url}/labs/new/")
    page.get_by_label("Name of the lab").fill(f"Lab {next(_lab_numbers)}")
    page.get_by_role("button", name="Make the lab").click()
    page.wait_for_selector(".dropzone")
    page.lab_url = page.url
    return page
