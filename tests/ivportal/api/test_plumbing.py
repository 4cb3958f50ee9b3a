"""What all routes share: errors, pages, rates and waiting."""

import base64
import threading
import time

import pytest
from django.db import OperationalError

from fitting.services.cells import create_cell
from ivportal.api import authentication, strict_json, waiting
from ivportal.api.rates import Rate
from tests.support.api import Api, curve_body, only, refusal


def test_every_refusal_has_the_one_shape(api):
    cursor = base64.b64encode(b"p=x").decode()
    for reply, expected in (
        (api.post("cells/", '{"name": '), (400, None)),
        (api.post("cells/", "[" * 100_000), (400, None)),
        (api.post("cells/", b"\xff\xfe\xfd"), (400, None)),
        (api.post("cells/", []), (400, None)),
        (api.post("cells/", "null"), (400, None)),
        (api.post("cells/"), (400, "name")),
        (api.post("cells/", {"name": "A", "tags": ["a", ""]}), (400, "tags.1")),
        (api.get("cells/", nmae="A"), (400, "nmae")),
        (api.get("cells/", name=""), (400, "name")),
        (api.get("cells/", name=["A", "B"]), (400, "name")),
        (api.get("cells/", cursor=cursor), (400, "cursor")),
        (api.get("cells/", page_size=1001), (400, "page_size")),
        (api.get("fits/1/", wait=31), (400, "wait")),
        (api.get(f"cells/{10**30}/"), (404, None)),
        (api.get("cells/A17/"), (404, None)),
        (api.post("cells"), (404, None)),
        (api.client.post("/api/v2/cells/"), (404, None)),
        (api.send("PUT", "cells/"), (405, None)),
        (api.delete("cells/"), (405, None)),
        (api.post("docs/"), (405, None)),
        (api.client.post("/api/v1/cells/", "A", content_type="text/csv"), (415, None)),
    ):
        assert refusal(reply) == expected, reply.text


def test_a_misspelt_field_gets_a_hint(api):
    [error] = api.post("measurements/", curve_body(temperature=45)).json()["errors"]
    assert (error["code"], '"temperature_c"' in error["message"]) == ("unknown", True)


def test_a_lost_database_asks_for_a_retry(api):
    from django.db import connection

    def fail(*_):
        raise OperationalError("the connection is closed")

    with connection.execute_wrapper(fail):
        reply = api.get("cells/")
    assert (refusal(reply), reply.headers["Retry-After"]) == ((503, None), "5")


def test_json_has_null_for_what_is_not_finite():
    data = {"a": [float("inf"), 1.5], "b": float("nan")}
    assert strict_json.Renderer().render(data) == b'{"a":[null,1.5],"b":null}'


def test_pages_neither_skip_nor_repeat_while_records_come(api, member):
    made = [create_cell({"name": f"C{k}"}, by=member).pk for k in range(5)]
    page, seen = api.get("cells/", page_size=2).json(), []
    assert list(page) == ["next", "previous", "results"] and page["previous"] is None
    while True:
        seen += [each["id"] for each in page["results"]]
        create_cell({"name": f"Late {len(seen)}"}, by=member)
        if not page["next"]:
            break
        page = api.client.get(page["next"]).json()
    assert seen == made[::-1]


@pytest.mark.parametrize(("path", "queries"), [("cells", 3), ("measurements", 3), ("fits", 3)])
def test_a_list_takes_few_queries(api, django_assert_num_queries, path, queries):
    for k in range(4):
        api.post("measurements/", curve_body(f"C{k}"))
    with django_assert_num_queries(queries):
        assert len(api.ids(f"{path}/")) == 4


def test_a_rate_allows_any_burst_and_no_more():
    now = 0.0
    rate = Rate(authentication.REQUESTS_OF_A_TOKEN.limit, lambda: now)
    assert not any(rate.count("a") for _ in range(5999))
    now = 50.0
    assert (rate.count("a"), rate.count("a"), rate.count("b")) == (0, 10, 0)
    now = 60.0
    assert not any(rate.count("a") for _ in range(5999))
    assert rate.count("a") == 50


def test_too_many_requests_are_told_when_to_come_back(api, api_of, member, monkeypatch):
    monkeypatch.setattr(authentication, "REQUESTS_OF_A_TOKEN", Rate(2))
    monkeypatch.setattr(authentication, "FAILURES_OF_AN_ADDRESS", Rate(2))
    assert [Api(f"ivp_{k}").get("").status_code for k in range(3)] == [401, 401, 429]
    *passed, refused = (api.get("") for _ in range(3))
    assert [each.status_code for each in passed] == [200, 200]
    assert refusal(refused) == (429, None) and 0 < int(refused.headers["Retry-After"]) <= 60
    assert api_of(member).get("").status_code == 200


def test_a_wait_ends_although_no_worker_runs(api):
    fit = only(api.post("measurements/", curve_body(), wait=0.05))["fit"]
    assert (fit["status"], fit["parameters"]) == ("queued", None)


def test_only_so_many_requests_wait_at_once():
    done, waiters = threading.Event(), set()

    def unfinished():
        waiters.add(threading.current_thread())
        return not done.is_set()

    threads = [
        threading.Thread(target=waiting.wait_while, args=[unfinished, 30])
        for _ in range(waiting.MOST_WAITING + 5)
    ]
    for thread in threads:
        thread.start()
    while sum(each.is_alive() for each in threads) > waiting.MOST_WAITING:
        time.sleep(0.01)
    done.set()
    for thread in threads:
        thread.join()
    assert len(waiters) == waiting.MOST_WAITING
