from playwright.sync_api import expect


def test_a_token_from_the_lab_page_works_in_the_api_reference(page, server):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto(f"{page.lab_url}instruments/")
    page.get_by_label("Name", exact=True).fill("Flasher")
    page.get_by_role("button", name="Make a token").click()
    token = page.get_by_label("Token", exact=True).input_value()
    page.get_by_role("link", name="How to use the API").click()

    page.get_by_role("button", name="Authorize").click()
    page.locator(".auth-container input").fill(token)
    page.locator(".auth-container .authorize").click()
    page.locator(".auth-container .btn-done").click()
    whose = page.locator("#operations-token-token_retrieve")
    whose.locator(".opblock-summary-control").click()
    whose.get_by_role("button", name="Try it out").click()
    whose.get_by_role("button", name="Execute").click()
    expect(whose.locator(".live-responses-table")).to_contain_text("Flasher")
    assert [url for url in asked if not url.startswith((server.url, "data:"))] == []
