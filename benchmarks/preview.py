"""A slider's preview request, against a signed-in request that does nothing.

Both go through all of Django's middleware, with no network.
"""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from benchmarks.portal import finish_jobs, new_lab
from benchmarks.timing import Row, race
from fitting.core import Curve, simulate
from fitting.example.curves import SimulatedCell, Tester

CELL = {"iph": 0.033, "i01": 7.6e-13, "i02": 8.6e-7, "n2": 2.9, "rs": 0.45, "rp": 2900.0}
THIRD_DIODE = {"i03": "1e-8", "n3": "1.5", "rrec": "100"}
ALL_COMPONENTS = {f"show.{name}": "1" for name in ("diode-1", "diode-2", "shunt")}
SUGGESTED = {"i01": "", "i02": "", "rp": ""}


def _cases() -> dict[str, tuple[list[Curve], dict[str, str]]]:
    """The curves on the page, and the fields that differ from their fit's."""
    light = [_curve(100)]
    return {
        "Two diodes, 100 points": (light, {}),
        "Two diodes, 1,000 points": ([_curve(1000)], {}),
        "Three diodes": (light, {"model": "three-diode", **THIRD_DIODE}),
        "With the other values suggested": (light, SUGGESTED),
        "With n(V) of each component": (light, {"view": "ideality", **ALL_COMPONENTS}),
        "A light and a dark curve together": ([*light, _curve(100, iph=0.0)], {}),
        "A forward and a reverse sweep": (Tester().flash(SimulatedCell(1.0), 3e-6), {}),
    }


def rows() -> Iterator[Row]:
    actor, client = new_lab("preview")
    _add_trivial_route()

    def ask(url: str, fields: dict[str, str], expected: bytes) -> None:
        response = client.get(url, fields)
        if response.status_code != 200 or expected not in response.content:
            raise RuntimeError(f"{url} answered {response.status_code}: {response.content[:200]!r}")

    for what, (curves, changes) in _cases().items():
        own, *others = _stored(actor, what, curves)
        url, query = own.get_absolute_url(), {"with": ",".join(str(each.pk) for each in others)}
        state = _state_of(client.get(url, query).content.decode()) | changes | {"rs": "0.5"}
        fields = {name: text for name, text in state.items() if text}
        ours, trivial = race(
            partial(ask, f"{url}preview/", fields, b'"residuals"'),
            partial(ask, "/trivial/", {}, b"preview"),
            rounds=15,
        )
        yield Row(what, ours, "a trivial signed-in request", trivial, at_most=3)


def _add_trivial_route() -> None:
    from django.contrib.auth.decorators import login_required
    from django.http import HttpResponse
    from django.urls import path

    from ivportal.urls import urlpatterns

    view = login_required(lambda request: HttpResponse(request.user.get_username()))
    urlpatterns.insert(0, path("trivial/", view))


def _curve(points: int, **changes: float) -> Curve:
    voltage = np.linspace(-0.05, 0.65, points)
    current = simulate(voltage, CELL | changes) * np.random.default_rng(0).normal(1.0, 3e-4, points)
    return Curve(voltage, current, temperature_c=25.0, area_cm2=1.0)


def _stored(actor: Any, cell: str, curves: list[Curve]) -> list[Any]:
    from fitting.services.measurements import Arrival, store_curves

    stored = store_curves([Arrival(curve, cell) for curve in curves], by=actor)
    finish_jobs()
    return [each.measurement for each in stored]


def _state_of(page: str) -> dict[str, str]:
    """The fields as the page's script would send them."""
    data = json.loads(page.split('id="bench-data" type="application/json">')[1].split("</")[0])
    return data["state"] | {"visit": data["visit"]}
