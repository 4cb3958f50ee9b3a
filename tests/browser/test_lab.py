from playwright.sync_api import expect

from tests.support.browser import PASSWORD, fill_account


def test_a_colleague_is_invited_promoted_given_a_new_password_and_removed(page, open_page):
    members = page.lab_url + "members/"
    page.goto(members)
    page.get_by_label("Role", exact=True).select_option("viewer")
    page.get_by_role("button", name="Make a link").click()
    guest = open_page()
    guest.goto(page.get_by_label("Link").input_value())
    fill_account(guest, "guest")
    guest.get_by_role("button", name="Join the lab").click()
    guest.wait_for_url(page.lab_url)
    expect(guest.locator(".dropzone")).to_have_count(0)

    page.goto(members)
    row = page.get_by_role("row").filter(has_text="guest")
    row.get_by_role("combobox").select_option("member")
    row.get_by_role("button", name="Set role").click()
    expect(page.get_by_role("status")).to_contain_text("guest is now: Member")
    guest.reload()
    expect(guest.locator(".dropzone")).to_be_visible()

    guest.locator("#user-menu summary").click()
    guest.get_by_role("button", name="Sign out").click()
    guest.wait_for_url("**/sign-in/")
    row.get_by_role("button", name="Password link").click()
    guest.goto(page.get_by_label("Link").input_value())
    for field in guest.get_by_label("New password").all():
        field.fill(PASSWORD[::-1])
    guest.get_by_role("button", name="Set password").click()
    guest.wait_for_url(page.lab_url)

    page.goto(members)
    page.once("dialog", lambda dialog: dialog.accept())
    row.get_by_role("button", name="Remove").click()
    expect(row).to_have_count(0)
    assert guest.request.get(page.lab_url).status == 404
    page.get_by_role("link", name="Change log").click()
    expect(page.locator("tbody")).to_contain_text("Role: Viewer → Member")


def test_the_language_follows_the_browser_until_a_person_chooses(open_page, server, founder_state):
    page = open_page(locale="de")
    page.goto(server.command("adduser", "laborant", "--lab", "Labor").stdout.strip())
    for field in page.get_by_label("Neues Passwort").all():
        field.fill(PASSWORD)
    page.get_by_role("button", name="Passwort speichern").click()
    expect(page.get_by_role("link", name="Zellen", exact=True)).to_be_visible()
    page.locator("#user-menu summary").click()
    page.get_by_role("link", name="Ihr Konto").click()
    page.get_by_label("Sprache").select_option("en")
    page.get_by_role("button", name="Sprache festlegen").click()
    expect(page.locator("h1")).to_have_text("Your account")
