from datetime import timedelta

import pytest
from django.core.exceptions import ValidationError
from django.test import Client
from django.utils import timezone

from ivportal.labs.models import Link, Membership, User
from ivportal.labs.services import links, members

PASSWORD = "photons-in-electrons-out"
ACCOUNT = {"username": "new", "password1": PASSWORD, "password2": PASSWORD}
NEW_PASSWORD = {"new_password1": PASSWORD, "new_password2": PASSWORD}


def membership(actor):
    return Membership.objects.get(lab=actor.lab, user=actor.user)


def test_the_first_link_makes_an_admin_and_works_once(db, client):
    stale, link = links.first_user_link(), links.first_user_link()
    assert client.get(stale).status_code == 404
    client.post(link, ACCOUNT | {"lab": "PV"})
    assert list(Membership.objects.values_list("lab__name", "role")) == [("PV", "admin")]
    assert Client().post(link, ACCOUNT | {"username": "b", "lab": "B"}).status_code == 404
    assert links.first_user_link() is None


def test_the_first_link_dies_when_an_account_is_made_another_way(db, client):
    link = links.first_user_link()
    members.enrol("someone", "PV", None)
    assert client.get(link).status_code == 404


def test_a_refused_form_keeps_its_input_and_the_link(db, client):
    link = links.first_user_link()
    page = client.post(link, ACCOUNT | {"password2": "other", "lab": "My lab"}).text
    assert 'value="My lab"' in page
    assert "id_password2_error" in page
    assert client.get(link).status_code == 200


def test_an_invitation_gives_its_role_once_and_is_stored_hashed(admin, client):
    link = links.invitation_link("viewer", by=admin)
    assert link.split("/")[2] not in str(Link.objects.values().get())
    client.post(link, ACCOUNT)
    assert Membership.objects.get(user__username="new", lab=admin.lab).role == "viewer"
    assert Client().get(link).status_code == 404


def test_a_person_can_be_in_several_labs_with_a_role_in_each(admin, outsider, client_of):
    client_of(outsider).post(links.invitation_link("viewer", by=admin))
    roles = dict(outsider.user.memberships.values_list("lab", "role"))
    assert roles == {outsider.lab.pk: "admin", admin.lab.pk: "viewer"}


def test_an_admin_who_tries_the_invitation_does_not_use_it_up(admin, client_of):
    link = links.invitation_link("viewer", by=admin)
    client_of(admin).post(link)
    assert (membership(admin).role, Link.objects.count()) == ("admin", 1)


def test_a_link_expires(admin, client):
    link = links.invitation_link("member", by=admin)
    Link.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    assert client.get(link).status_code == 404


def test_a_password_link_sets_the_password_and_ends_old_sessions(admin, member, client, client_of):
    old_session = client_of(member)
    client.post(links.password_link_for_member(membership(member), by=admin), NEW_PASSWORD)
    assert User.objects.get(username="member").check_password(PASSWORD)
    assert "sign-in" in old_session.get(member.lab.get_absolute_url()).url


def test_an_admin_cannot_reset_a_password_that_opens_another_lab(
    admin, member, outsider, make_actor, client
):
    made_earlier = links.password_link_for_member(membership(member), by=admin)
    make_actor("member", "member", outsider.lab)
    assert client.post(made_earlier, NEW_PASSWORD).status_code == 404
    with pytest.raises(ValidationError, match="adduser"):
        links.password_link_for_member(membership(member), by=admin)


def test_an_admin_who_is_removed_leaves_no_way_back_in(admin, make_actor, client):
    leaving = make_actor("leaving", "admin", admin.lab)
    link = links.invitation_link("admin", by=leaving)
    members.remove_member(membership(leaving), by=admin)
    assert client.get(link).status_code == 404


def test_a_lab_keeps_its_last_admin(admin, member):
    with pytest.raises(ValidationError, match="needs an admin"):
        members.set_role(membership(admin), "member", by=admin)
    with pytest.raises(ValidationError, match="needs an admin"):
        members.remove_member(membership(admin), by=admin)
    members.set_role(membership(member), "admin", by=admin)
    members.set_role(membership(admin), "viewer", by=admin)
    assert membership(admin).role == "viewer"


def test_enrolling_again_keeps_the_account_and_the_role(db):
    first = members.enrol("Tech", "PV", None)
    assert (members.enrol("tech", "PV", None), first.role) == (first, "admin")
    assert members.enrol("second", "PV", None).role == "member"
    with pytest.raises(ValidationError):
        members.enrol("no spaces", "PV", None)
