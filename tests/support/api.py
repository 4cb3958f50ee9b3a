"""Clients of the REST API."""

import json

import pytest

from tests.support.curves import cell_a_points


class Api:
    """Django's test client with a token. Paths are below /api/v1/, and keywords are the query."""

    def __init__(self, token):
        from django.test import Client

        self.token = token
        self.client = Client(headers={"Authorization": f"Bearer {token}"})

    def send(self, method, path, body=None, **query):
        text = body if isinstance(body, str | bytes) else "" if body is None else json.dumps(body)
        return self.client.generic(
            method, f"/api/v1/{path}", text, "application/json", query_params=query
        )

    def get(self, path, **query):
        return self.send("GET", path, **query)

    def post(self, path, body=None, **query):
        return self.send("POST", path, body, **query)

    def patch(self, path, body):
        return self.send("PATCH", path, body)

    def delete(self, path):
        return self.send("DELETE", path)

    def upload(self, name, content, **fields):
        from django.core.files.uploadedfile import SimpleUploadedFile

        fields["file"] = SimpleUploadedFile(name, content)
        return self.client.post("/api/v1/measurements/", fields)

    def ids(self, path, **query):
        return [each["id"] for each in self.get(path, **query).json()["results"]]


def curve_body(cell="A17", *, seed=0, parameters=None, **fields):
    voltage, current = cell_a_points(seed=seed, **(parameters or {}))
    return {"cell": cell, "voltage": voltage.tolist(), "current": current.tolist(), **fields}


def only(response):
    """The one measurement of an upload."""
    assert response.status_code in (200, 201), response.text
    [measurement] = response.json()["measurements"]
    return measurement


def twice(api, path, body=None):
    """Makes it, and checks that a retry finds it."""
    first, second = api.post(path, body), api.post(path, body)
    assert (first.status_code, second.status_code) == (201, 200), first.text
    assert first.json()["id"] == second.json()["id"]
    return first.json()["id"]


def refusal(response):
    """The status and the field at fault, of an error that has the one shape."""
    assert response.headers["Content-Type"] == "application/json"
    assert list(response.json()) == ["errors"], response.text
    errors = response.json()["errors"]
    assert all(list(each) == ["field", "code", "message"] and each["message"] for each in errors)
    return response.status_code, errors[0]["field"]


@pytest.fixture
def api_of(db):
    """`api_of(actor)` has a token of that person."""
    from ivportal.labs.services.tokens import personal_token

    return lambda actor: Api(personal_token("Tests", by=actor))


@pytest.fixture
def api(lab):
    """With the token of the instrument "Rig"."""
    from ivportal.labs.services.instruments import enrol_instrument

    return Api(enrol_instrument("Rig", lab.name))
