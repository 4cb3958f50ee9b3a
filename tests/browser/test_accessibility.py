"""Every page passes axe-core in both themes, fits a tablet, and can be used from the keyboard."""

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.support import tour
from tests.support.curves import cell_a_file

# Plotly's drawings and a table's further rows would take most of the time, and add no new markup.
_VIOLATIONS = """async (rules) => {
    const bulk = [...document.querySelectorAll(".main-svg, :is(tbody, tbody > tr):nth-child(n+6)")];
    const marks = bulk.map(() => new Comment());
    bulk.forEach((part, k) => part.replaceWith(marks[k]));
    const scope = document.querySelector(".menu[open], dialog[open]") ?? document;
    const { violations } = await axe.run(scope, { resultTypes: ["violations"], ...rules });
    marks.forEach((mark, k) => mark.replaceWith(bulk[k]));
    return violations.flatMap(({ id, nodes }) => nodes.map(({ target }) => `${id}: ${target}`));
}"""
_NO_REDRAW_FOR_THEMES = "MediaQueryList.prototype.addEventListener = () => {}"
_TOO_WIDE = "() => document.documentElement.scrollWidth > innerWidth"


def faults(page):
    if page.evaluate("() => !window.axe"):
        page.evaluate(AXE_SCRIPT)
    found = page.evaluate(_VIOLATIONS, {"rules": {"target-size": {"enabled": True}}})
    page.emulate_media(color_scheme="dark")  # which changes only colours
    found += page.evaluate(_VIOLATIONS, {"runOnly": ["color-contrast", "link-in-text-block"]})
    page.emulate_media(color_scheme="light")
    return found + ["wider than the window"] * page.evaluate(_TOO_WIDE)


@pytest.mark.parametrize("part", tour.PARTS, ids=lambda part: part.__name__)
def test_pages_have_no_faults(part, page):
    page.set_viewport_size({"width": 768, "height": 1024})
    page.add_init_script(_NO_REDRAW_FOR_THEMES)
    states = part(page, tour.open_example_lab(page))
    found = [f"{state}: {fault}" for state in states for fault in faults(page)]
    assert not found, "\n".join(found)


def test_the_api_reference_has_no_fault_of_ours(page, server):
    page.set_viewport_size({"width": 768, "height": 1024})
    page.goto(f"{server.url}/api/v1/docs/")
    page.wait_for_selector(".opblock")
    assert set(faults(page)) <= {"region: .information-container"}  # Swagger UI's own markup


def test_faults_are_found(page):
    page.evaluate("""document.querySelector("main").innerHTML +=
        '<input><p style="color: #333; width: 2000px">Lost in the dark</p>'""")
    kinds = {each.partition(":")[0] for each in faults(page)}
    assert kinds == {"label", "color-contrast", "wider than the window"}


def tab_to(page, selector):
    for _ in range(80):
        page.keyboard.press("Tab")
        if page.evaluate("(selector) => document.activeElement.matches(selector)", selector):
            return
    pytest.fail(f"The Tab key does not reach {selector}")


def test_a_curve_is_sent_and_fitted_with_the_keyboard_alone(page):
    tab_to(page, ".skip")
    page.keyboard.press("Enter")
    with page.expect_file_chooser() as chooser:
        tab_to(page, "[name=file]")
        page.keyboard.press("Space")
    chooser.value.set_files({"name": "A17.csv", "mimeType": "text/csv", "buffer": cell_a_file()})
    expect(page.locator("#stop-reason")).to_be_visible()
    tour.settle(page)

    tab_to(page, "#export-menu summary")
    page.keyboard.press("Enter")
    tab_to(page, "[data-tool=spice]")
    page.keyboard.press("Enter")
    expect(page.locator("#handover")).to_be_visible()
    page.keyboard.press("Escape")
    expect(page.locator("#export-menu summary")).to_be_focused()

    tab_to(page, "#slider-rs")
    page.keyboard.press("PageUp")
    expect(page.get_by_text("not stored")).to_be_visible()
    page.keyboard.press("Control+Enter")
    expect(page.locator("#fits tbody tr")).to_have_count(2)
    expect(page.locator("#slider-rs")).to_be_focused()
    tab_to(page, "#accept")
    page.keyboard.press("Enter")
    expect(page.locator("#verdict")).to_contain_text("accepted")
    expect(page.locator("main :focus")).to_have_count(1)
