"""The settings that come from the environment, and the portal behind an HTTPS proxy."""

import http.client
import re
import subprocess
import sys

import pytest
import requests

from fitting.formats.limits import MAX_UNPACKED_BYTES
from ivportal import environment
from ivportal.commands.serve import MAX_REQUEST_BYTES
from tests.support.server import Server, health

PUBLIC = "https://iv.example.org"
FROM_PROXY = {"Host": "iv.example.org", "X-Forwarded-Proto": "https"}


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("IVPORTAL_URL", "iv.example.org", environment.public_url),
        ("IVPORTAL_URL", "https://example.org/iv/", environment.public_url),
        ("IVPORTAL_PROXY", "10.0.0.0/8", environment.proxy),
        ("DATABASE_URL", "mysql://lab:secret@db/iv", lambda: environment.database(None)),
        ("DATABASE_URL", "postgres://lab:secret@db:x/iv", lambda: environment.database(None)),
        ("DATABASE_URL", "postgres://lab:secret@db", lambda: environment.database(None)),
        ("CELERY_BROKER_URL", "localhost:6379", environment.broker_url),
        ("IVPORTAL_JOB_TIME_LIMIT", "30m", environment.job_time_limit),
        ("IVPORTAL_TIME_ZONE", "Berlin", environment.time_zone),
    ],
)
def test_a_setting_that_cannot_be_used_is_named(name, value, read, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(SystemExit, match=name) as stopped:
        read()
    assert "secret" not in str(stopped.value)


def test_the_public_address_is_spelt_as_a_browser_would(monkeypatch):
    monkeypatch.setenv("IVPORTAL_URL", "HTTPS://IV.example.org:443/")
    assert environment.public_url() == PUBLIC


def test_by_default_debug_is_off_and_no_proxy_is_believed():
    assert (environment.debug(), environment.proxy()) == (False, None)


def test_processes_that_start_together_make_one_database_and_one_key(tmp_path):
    code = (
        "from ivportal.startup import open_database; open_database();"
        "from django.conf import settings; print(settings.SECRET_KEY)"
    )
    how = {"env": Server(tmp_path / "data").environment, "stdout": subprocess.PIPE}
    processes = [subprocess.Popen([sys.executable, "-c", code], **how) for _ in range(3)]
    keys = {process.communicate()[0].strip() for process in processes}
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert keys == {(tmp_path / "data" / "secret-key").read_bytes()}


@pytest.fixture(scope="module")
def proxied(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("proxied") / "data", IVPORTAL_URL=PUBLIC) as server:
        yield server


def ask(server, path, headers=FROM_PROXY, method="get", **more):
    url = server.url + path
    return requests.request(method, url, headers=headers, allow_redirects=False, **more)


def test_djangos_deployment_check_passes(proxied):
    proxied.environment.pop("DJANGO_ALLOW_ASYNC_UNSAFE", None)  # the browser tests set it
    checked = proxied.command("check", "--deploy", "--fail-level", "WARNING")
    assert checked.returncode == 0, checked.stderr


def test_the_first_account_is_made_through_the_proxy_with_secure_cookies(proxied):
    path = proxied.first_link.removeprefix(PUBLIC)
    page = ask(proxied, path)
    assert "max-age=31536000" in page.headers["Strict-Transport-Security"]
    token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', page.text)[1]
    form = {"csrfmiddlewaretoken": token, "username": "head", "lab": "PV"}
    form |= dict.fromkeys(["password1", "password2"], "a long enough phrase")

    def post(origin):
        headers = FROM_PROXY | {
            "Origin": origin,
            "Cookie": f"csrftoken={page.cookies['csrftoken']}",
        }
        return ask(proxied, path, headers, "post", data=form)

    assert post("https://elsewhere.example.org").status_code == 403
    assert {each.name: each.secure for each in post(PUBLIC).cookies} == {
        "csrftoken": True,
        "sessionid": True,
    }


def test_plain_http_is_sent_to_the_public_address_but_health_answers_on_loopback(proxied):
    assert ask(proxied, "/sign-in/", {}).headers["Location"] == f"{PUBLIC}/sign-in/"
    assert health(proxied)[0] == 200
    assert ask(proxied, "/sign-in/", FROM_PROXY | {"Host": "other.example.org"}).status_code == 400


@pytest.mark.skipif(sys.platform != "linux", reason="needs a second loopback address")
def test_only_the_proxy_is_believed(proxied):
    def status(peer):
        connection = http.client.HTTPConnection("127.0.0.1", proxied.port, source_address=(peer, 0))
        connection.request("GET", "/sign-in/", headers=FROM_PROXY)
        with connection.getresponse() as answer:
            connection.close()
            return answer.status

    assert (status("127.0.0.1"), status("127.0.0.2")) == (200, 301)


def test_the_sign_in_limit_goes_by_the_address_that_the_proxy_saw(proxied):
    token = "a" * 32

    def status(forwarded_for):
        headers = {"X-Forwarded-For": forwarded_for, "Origin": PUBLIC}
        headers |= FROM_PROXY | {"Cookie": f"csrftoken={token}"}
        form = {"csrfmiddlewaretoken": token, "username": "nobody", "password": "wrong"}
        return ask(proxied, "/sign-in/", headers, "post", data=form).status_code

    # The proxy adds the last address. Those before it are the client's own claims.
    assert [status(f"192.0.2.{k}, 192.0.2.100") for k in range(10)] == [200] * 9 + [429]
    assert status("192.0.2.101") == 200


def test_too_large_a_body_is_refused_before_it_is_read(proxied):
    assert MAX_REQUEST_BYTES > MAX_UNPACKED_BYTES
    connection = http.client.HTTPConnection("127.0.0.1", proxied.port, timeout=30)
    connection.request("POST", "/sign-in/", headers={"Content-Length": MAX_REQUEST_BYTES + 1})
    assert connection.getresponse().status == 413
    connection.close()
