"""The names that programs may rely on, as lists by where they stand. Needs Django to be set up."""

import contextlib
import dataclasses
import inspect
import io
import re
from pathlib import Path

import batches.core
import fitting.core
import fitting.formats
from fitting.core.options import CAPACITANCES, MODELS, OBJECTIVES, OPTIMIZERS, FitOptions
from fitting.core.parameters import PARAMETERS
from fitting.formats.choices import Choices
from ivportal import cli
from ivportal.api.about import openapi
from tests.support.curves import cell_a

DOCS = "".join(
    (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text(encoding="utf-8")
    for page in ("python", "formats", "batches")
)
# Under these endings a list may only shrink, and under the other it may only grow at its end.
NEEDED, IN_ORDER = " needs", " by position"
_FOR_THE_READER = {"assumed", "warnings"}  # undocumented keywords of Curve


def offered():
    names = dict([*_functions(), *_attributes(), *_choices(), *_commands(), *_routes()])
    return {
        key: list(each) if key.endswith(IN_ORDER) else sorted(each) for key, each in names.items()
    }


def breaks(released, present):
    """What a program written against `released` could stumble over."""
    for key, then in released.items():
        if (now := present.get(key)) is None:
            yield f"{key}: gone"
        elif key.endswith(NEEDED):
            yield from (f"{key}: now also {name}" for name in now if name not in then)
        elif key.endswith(IN_ORDER):
            yield from [f"{key}: now {now}"] * (now[: len(then)] != then)
        else:
            yield from (f"{key}: {name} is gone" for name in then if name not in now)


def _functions():
    for module in (fitting.core, fitting.formats, batches.core):
        yield module.__name__, module.__all__
    functions = [getattr(m, name) for m in (fitting.core, batches.core) for name in m.__all__]
    for function in [*functions, fitting.formats.read, fitting.core.Curve.from_suns_voc]:
        if function in (fitting.core.FitResult, fitting.core.InputError):  # only we make these
            continue
        name, every = function.__qualname__, inspect.signature(function).parameters.values()
        named = [p for p in every if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
        yield name, {p.name for p in named} - _FOR_THE_READER
        yield name + NEEDED, [p.name for p in named if p.default is p.empty]
        yield name + IN_ORDER, [p.name for p in named if p.kind != p.KEYWORD_ONLY]
    yield "options of fit", [field.name for field in dataclasses.fields(FitOptions)]
    yield "options of read", [field.name for field in dataclasses.fields(Choices)]


def _attributes():
    """Those that the docs name."""
    documented = set(re.findall(r"[.`](\w+)", DOCS))
    curves = [cell_a(seed=seed) for seed in range(4)]
    result, screening = fitting.core.fit(curves[0]), batches.core.screen(curves)
    for each in (
        curves[0],
        result,
        result.per_curve[0],
        screening,
        screening.ranking[0],
        screening.strings(1, 2)[0],
        batches.core.consistency(curves),
    ):
        public = {name for name in dir(each) if not name.startswith("_")}
        yield f"attributes of {type(each).__name__}", public & documented
    yield "figures", result.figures.as_dict()
    yield "FitResult.as_dict", result.as_dict()
    yield "record of a screening", screening.to_record()


def _choices():
    yield "parameters", PARAMETERS
    yield "models", MODELS
    yield "objectives", OBJECTIVES
    yield "optimizers", OPTIMIZERS
    yield "capacitances", CAPACITANCES


def _commands():
    for command in cli.COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.suppress(SystemExit):
            cli.main([command, "--help"])
        usage = printed.getvalue().partition("\n\n")[0]
        yield f"ivportal {command}", set(re.findall(r"--[\w-]+", usage))


def _routes():
    schema = openapi()
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            route, parameters = f"{method.upper()} {path}", operation.get("parameters", [])
            yield route, [each["name"] for each in parameters if each["in"] == "query"]
            for media_type, body in operation.get("requestBody", {}).get("content", {}).items():
                yield f"{route} {media_type}", _fields(body["schema"], schema)
                required = _resolved(body["schema"], schema).get("required", [])
                yield f"{route} {media_type}{NEEDED}", required
            for status, reply in operation["responses"].items():
                body = reply.get("content", {}).get("application/json", {}).get("schema", {})
                if status != "4XX":
                    yield f"{route} {status}", _fields(body, schema)


def _resolved(part, schema):
    while inner := part.get("items") or part.get("allOf", [None])[0]:
        part = inner
    name = part.get("$ref", "").rpartition("/")[2]
    return schema["components"]["schemas"][name] if name else part


def _fields(part, schema):
    return [
        each
        for name, inner in _resolved(part, schema).get("properties", {}).items()
        for each in [f"{name}.{field}" for field in _fields(inner, schema)] or [name]
    ]
