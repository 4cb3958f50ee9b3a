from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.db.models import F
from django.urls import reverse

from ivportal.labs.services.links import password_link

PASSWORD = "a long enough phrase"


@pytest.fixture
def sign_in(client, member):
    member.user.set_password(PASSWORD)
    member.user.save()

    def status(password, name="member", **more):
        return client.post(reverse("sign-in"), {"username": name, "password": password}, **more)

    return lambda *given, **more: status(*given, **more).status_code


@pytest.fixture
def locked_out(sign_in):
    assert [sign_in("wrong") for _ in range(10)] == [200] * 9 + [429]


def test_ten_wrong_passwords_stop_that_name_at_that_address_alone(locked_out, sign_in):
    assert sign_in(PASSWORD) == sign_in(PASSWORD, " member ") == 429
    assert sign_in("wrong", "colleague") == 200
    assert sign_in(PASSWORD, REMOTE_ADDR="192.0.2.1") == 302


def test_the_lock_ends_after_a_quarter_of_an_hour(locked_out, sign_in):
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=16))
    assert sign_in(PASSWORD) == 302


def test_a_new_password_ends_the_lock(locked_out, sign_in, client, member):
    new = dict.fromkeys(["new_password1", "new_password2"], "another long phrase")
    client.post(password_link(member.user), new)
    assert sign_in("another long phrase") == 302


def test_a_wrong_password_is_kept_nowhere(sign_in, caplog):
    sign_in("nearly right")
    assert "nearly right" not in f"{list(AccessAttempt.objects.values())} {caplog.text}"


def test_odd_text_in_a_failed_sign_in_is_no_server_error(client, db):
    form = {"username": "x" * 150, "password": "wrong", "next": "\0", "\0": "1"}
    odd = {"HTTP_USER_AGENT": "a" * 400, "REMOTE_ADDR": "unknown"}
    assert client.post(reverse("sign-in") + "?a=%00", form, **odd).status_code == 200
