"""Every operation in the schema is tried with no token, by another lab, and by a viewer."""

import pytest
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.validation import validate_schema

from batches.models import Array, Batch, MethodRanking, Screening
from fitting.models import Cell, Event, Fit, Measurement, Preset, SourceFile
from ivportal.api.about import openapi
from tests.support.api import Api, refusal
from tests.test_routes import everything_stored, records  # noqa: F401

MODELS = {
    "arrays": Array,
    "batches": Batch,
    "cells": Cell,
    "events": Event,
    "files": SourceFile,
    "fits": Fit,
    "measurements": Measurement,
    "method-rankings": MethodRanking,
    "presets": Preset,
    "screenings": Screening,
}
ID_FIELDS = {
    "batch_id": Batch,
    "cell_id": Cell,
    "file_id": SourceFile,
    "fit_id": Fit,
    "into_id": Cell,
    "measurement_id": Measurement,
    "measurement_ids": Measurement,
    "preset_ids": Preset,
    "screening_id": Screening,
}
REQUIRED = {
    "name": "N",
    "text": "T",
    "kind": "note",
    "happened_at": "2025-01-01T00:00",
    "position": 0,
}
REQUIRED |= {"count": 1, "length": 1}


def first_id(model):
    return model.objects.earliest("pk").pk


def operations():
    for template, methods in openapi()["paths"].items():
        path = template.removeprefix("/api/v1/")
        model = MODELS[path.split("/")[0]] if "{id}" in path else None
        for method, operation in methods.items():
            yield method.upper(), path.format(id=model and first_id(model)), bool(model), operation


def body_schema(operation):
    content = operation.get("requestBody", {}).get("content", {})
    name = content["application/json"]["schema"]["$ref"].split("/")[-1] if content else None
    return openapi()["components"]["schemas"].get(name, {"properties": {}})


def test_the_schema_is_valid_and_needs_no_token(client):
    GENERATOR_STATS.reset()
    openapi.cache_clear()
    validate_schema(client.get("/api/v1/schema/").json())
    assert not GENERATOR_STATS  # it holds the generator's warnings and errors


@pytest.mark.usefixtures("records")
def test_no_one_gets_in_who_should_not(api_of, client_of, admin, viewer, outsider):
    by_cookie, as_viewer, as_outsider = Api(""), api_of(viewer), api_of(outsider)
    by_cookie.client = client_of(admin)
    for each in (as_viewer, as_outsider):
        each.get("")  # notes the token's use
    before, tried = everything_stored(), set()
    for method, path, has_id, operation in operations():
        assert refusal(by_cookie.send(method, path)) == (401, None), path
        assert refusal(Api("ivp_0").send(method, path)) == (401, None), path
        if method != "GET":
            assert refusal(as_viewer.send(method, path)) == (403, None), path
        schema = body_schema(operation)
        body = {name: REQUIRED[name] for name in schema.get("required", ()) if name in REQUIRED}
        ids = {
            name: [first_id(ID_FIELDS[name])] if name.endswith("s") else first_id(ID_FIELDS[name])
            for name in schema["properties"]
            if name.endswith(("_id", "_ids"))
        }
        if method == "POST" and not (ids or has_id):
            continue  # it would make a record in the outsider's own lab
        reply = as_outsider.send(method, path, body | ids)
        if ids:
            assert refusal(reply) in [(400, name) for name in ids], path
            assert reply.json()["errors"][0]["code"] == "not_found"
        elif has_id:
            assert refusal(reply) == (404, None), path
        elif method == "GET" and "cursor" in str(operation["parameters"] if path else ""):
            assert reply.json()["results"] == [], path
        for name in (each["name"] for each in operation.get("parameters", ())):
            if name.endswith("_id"):
                asked = as_outsider.get(path, **{name: first_id(ID_FIELDS[name])})
                assert refusal(asked) == (400, name), path
                tried.add(name)
        tried |= set(ids)
    assert tried == set(ID_FIELDS)
    assert as_outsider.get("measurements/results/", format="json").json() == []
    assert everything_stored() == before
