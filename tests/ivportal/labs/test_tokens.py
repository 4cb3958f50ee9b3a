import re

from django.urls import reverse

from fitting.services.presets import save_preset
from ivportal.labs.models import Instrument, Token
from ivportal.labs.services.instruments import enrol_instrument
from ivportal.labs.services.members import enrol, remove_member, set_role
from tests.support.api import Api, curve_body, only
from tests.test_routes import everything_stored


def shown_token(response):
    assert "no-store" in response.headers["Cache-Control"]
    return re.search(r"ivp_\w+", response.text)[0]


def test_an_instruments_token_is_shown_once_used_and_revoked(client_of, admin, lab):
    client, page = client_of(admin), reverse("instruments", args=[lab.pk])
    secret = shown_token(client.post(reverse("token-make", args=[lab.pk]), {"name": "<Rig>"}))
    assert secret[4:-4] not in client.get(page).text + str(everything_stored())
    assert "never used" in client.get(page).text and "<Rig>" not in client.get(page).text
    holder = Api(secret).get("").json()
    assert (holder["lab"], holder["name"], holder["role"]) == (lab.name, "<Rig>", "member")
    assert "last used" in client.get(page).text
    client.post(reverse("token-revoke", args=[lab.pk, Token.objects.get().pk]))
    assert Api(secret).get("").status_code == 401


def test_a_request_does_not_write_to_note_each_use(api, django_assert_num_queries):
    api.get("")
    with django_assert_num_queries(1):
        api.get("")


def test_archiving_an_instrument_revokes_its_tokens_for_good(api, client_of, admin, lab):
    client_of(admin).post(reverse("instrument-archive", args=[lab.pk, Instrument.objects.get().pk]))
    assert Api(enrol_instrument("Rig", lab.name)).get("").status_code == 200
    assert api.get("").status_code == 401


def test_an_instrument_gets_the_preset_chosen_on_its_page(api, client_of, member, lab):
    url = reverse("instrument-preset", args=[lab.pk, Instrument.objects.get().pk])
    for model, shared in (("one-diode", True), ("three-diode", False)):
        preset = save_preset(model, {"model": model}, shared=shared, by=member)
        client_of(member).post(url, {"preset": preset.pk})
    fit = only(api.post("measurements/", curve_body()))["fit"]["id"]
    assert api.get(f"fits/{fit}/").json()["settings"]["model"] == "one-diode"


def test_a_persons_token_follows_their_role(client_of, admin, member, lab):
    made = client_of(member).post(reverse("account"), {"purpose": "Notebook", "lab": lab.pk})
    api, membership = Api(shown_token(made)), member.user.memberships.get()
    assert api.post("cells/", {"name": "A"}).json()["author"] == "member"
    set_role(membership, "viewer", by=admin)
    assert (api.get("cells/").status_code, api.post("cells/").status_code) == (200, 403)
    remove_member(membership, by=admin)
    assert api.get("cells/").status_code == 401


def test_a_person_makes_and_revokes_only_their_own_tokens(api_of, client_of, viewer, outsider):
    api, url = api_of(viewer), reverse("account")
    client_of(outsider).post(url, {"purpose": "Prying", "lab": viewer.lab.pk})
    revoke = {"revoke": Token.objects.get().pk}
    client_of(outsider).post(url, revoke)
    assert api.get("").status_code == 200
    client_of(viewer).post(url, revoke)
    assert api.get("").status_code == 401


def test_the_first_person_in_an_instruments_lab_is_its_admin(db):
    enrol_instrument("Rig", "New lab")
    assert [enrol(name, "New lab", None).role for name in ("one", "two")] == ["admin", "member"]
