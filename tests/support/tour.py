"""A walk through every page of the portal, with its menus, dialogs and errors, in any language.

Each part is a generator that brings `page` into a state and yields the state's name. It starts
from `lab`, the address of an example lab.
"""

from tests.fitting.formats.cell_a import rows
from tests.support.browser import drop_files
from tests.support.curves import cell_a_file

_BUSY = "#jobs, #result[hx-get], #progress:not([hidden]), [aria-busy], .htmx-request"
_PLOTS_ARE_DRAWN = """() => [...document.querySelectorAll(".plot, #chart")]
    .every((plot) => plot.querySelector(".main-svg"))"""


def settle(page):
    page.wait_for_load_state()
    page.wait_for_function(f"() => !document.querySelector('{_BUSY}')")
    page.wait_for_load_state()
    page.wait_for_function(_PLOTS_ARE_DRAWN)


def open_example_lab(page):
    page.click("#lab-menu summary")
    _follow(page, "#lab-menu button")
    return page.url


def _go(page, url):
    page.goto(url)
    settle(page)


def _follow(page, selector):
    with page.expect_navigation():
        page.locator(selector).first.click()
    settle(page)


def _unfold(page):
    page.evaluate("document.querySelectorAll('details:not(.menu)').forEach((d) => d.open = true)")


def _menus(page, name):
    for menu in page.locator("main details.menu").all():
        menu.locator("summary").click()
        yield f"{name}, {menu.get_attribute('id')}"
        page.keyboard.press("Escape")


def _open_cell(page, lab, name):
    _go(page, f"{lab}cells/?q={name}")
    _follow(page, "tbody a")


def cells(page, lab):
    for path in ("", "cells/", "measurements/", "measurements/?q=nothing", "cells/new/"):
        _go(page, lab + path)
        yield path or "home"
    _open_cell(page, lab, "SIM-ageing")
    yield "cell"
    yield from _menus(page, "cell")
    _follow(page, "#measurements a[href$='edit/']")
    page.fill("[name=area_cm2]", "large")
    _follow(page, "main .primary")
    yield "measurement, edited wrongly"
    _open_cell(page, lab, "SIM-temperatures")
    yield "cell, against temperature"
    _go(page, page.url + "edit/")
    yield "cell, edited"
    _open_cell(page, lab, "SIM-module")
    _go(page, page.url + "translation/")
    yield "translation"


def workbench(page, lab):
    _open_cell(page, lab, "SIM-three-kinds")
    _follow(page, "#measurements tbody tr:last-child a")
    yield "workbench"
    yield from _menus(page, "workbench")
    page.click("#export-menu summary")
    page.click("[data-tool=spice]")
    page.wait_for_selector("#handover[open]")
    yield "workbench, handover"
    page.keyboard.press("Escape")
    page.locator("#fits [data-list=compare]").first.check()
    page.wait_for_selector("#comparison")
    _unfold(page)
    page.fill("#f-rs", "much")
    page.wait_for_selector("#error-rs:not([hidden])")
    yield "workbench, unfolded and with a wrong value"
    for name in ("SIM-flash", "SIM-edge-damage"):
        _open_cell(page, lab, name)
        _follow(page, "#measurements tbody a")
        yield f"workbench of {name}"
    _go(page, lab + "simulator/")
    yield "simulator"


def batches(page, lab):
    _go(page, lab + "batches/new/?q=SIM-run")
    yield "new batch"
    _go(page, lab + "batches/")
    yield "batches"
    _follow(page, "tbody a")
    batch = page.url
    yield "batch"
    yield from _menus(page, "batch")
    _go(page, batch + "comparison/")
    yield "comparison"
    _go(page, batch + "methods/")
    page.uncheck("[name=paper]")
    page.locator("[name=presets]").first.check()
    _follow(page, "main form.body button")
    yield "methods"
    _go(page, batch + "screenings/")
    _unfold(page)
    yield "screenings"
    _follow(page, "main form.panel .primary")
    screening = page.url
    yield "screening"
    _follow(page, "#strings .primary")
    yield "array"
    _go(page, page.locator("#report-menu a").first.evaluate("(link) => link.href"))
    yield "report"
    _go(page, screening + "set-aside/")
    yield "set aside"
    _go(page, lab + "arrays/")
    yield "arrays"


def files(page, lab):
    _go(page, lab)
    sent = {"A17.csv": cell_a_file(), "B2.dat": rows("{a} {v}").encode(), "notes.txt": b"Rain."}
    drop_files(page, sent)
    page.wait_for_url("**/uploads/*/")
    settle(page)
    yield "upload result"
    _go(page, lab + "files/?sort=name")
    yield "files"
    _follow(page, "tbody a:text('B2.dat')")
    _unfold(page)
    yield "file"
    _go(page, lab + "files/?show=unread")
    _follow(page, "tbody a")
    yield "file that cannot be read"


def people(page, lab):
    _go(page, lab + "members/")
    for url in page.locator(".tabs a").evaluate_all("(links) => links.map((link) => link.href)"):
        _go(page, url)
        _unfold(page)
        yield url.removeprefix(lab)
    _go(page, lab + "members/")
    _follow(page, "form[action$='invitations/'] button")
    invitation = page.input_value("main input[readonly]")
    yield "new link"
    _go(page, lab + "instruments/")
    page.fill("#id_name", "Flasher")
    _follow(page, "main .primary")
    yield "new token"
    _go(page, lab + "instruments/")
    yield "instrument with a token"
    root = lab.partition("labs/")[0]
    for path in ("account/", "labs/new/"):
        _go(page, root + path)
        yield path
    page.click("#lab-menu summary")
    yield "menu of labs"
    cookies = page.context.cookies()
    page.context.clear_cookies()
    _go(page, invitation)
    yield "invitation"
    _go(page, root + "sign-in/")
    page.fill("[name=username]", "nobody")
    page.fill("[name=password]", "wrong")
    _follow(page, "main .primary")
    yield "sign-in, refused"
    page.context.add_cookies(cookies)
    _go(page, root + "nowhere/")
    page.errors.pop()
    yield "not found"


PARTS = (cells, workbench, batches, files, people)
