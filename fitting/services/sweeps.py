"""Forward and reverse sweeps that arrive together: where they differ, neither is the cell."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import Any

from django.db import transaction

from fitting.core import sweep_pairs
from fitting.core.messages import Notice
from fitting.models import Measurement
from fitting.services.fits import FitRequest
from ivportal.labs.access import Actor

TRANSIENT = "transient"
_TIME_NEEDED = Notice(
    "sweep-time-needed",
    "The file has no times. To correct for stored charge, give the sweep time on the "
    "measurement's page.",
)


def in_pairs(measurements: Sequence[Measurement]) -> Iterator[tuple[Measurement, Measurement]]:
    """Neighbours in one file that are one cell's sweep there and back."""
    for _, group in groupby(measurements, lambda each: (each.source_id, each.cell_id)):
        alike = list(group)
        if {"forward", "reverse"} <= {each.direction for each in alike}:
            for first, second in sweep_pairs.pairs([each.curve() for each in alike]):
                yield alike[first], alike[second]


def pair_up(new: Sequence[Measurement], options: Mapping[str, Any]) -> list[FitRequest]:
    """Warn on the unsaved sweeps that differ, and give the transient fits that their times allow.

    `options` are those for light curves. They count here if their model is transient.
    """
    options = options if options.get("model") == TRANSIENT else {"model": TRANSIENT}
    requests = []
    for pair in in_pairs(new):
        curves = [each.curve() for each in pair]
        if not sweep_pairs.differ(*curves):
            continue
        notices = [sweep_pairs.hysteresis_notice(curves)]
        if options.get("sweep_time") or all(curve.time is not None for curve in curves):
            requests.append(FitRequest(pair, options))
        else:
            notices.append(_TIME_NEEDED)
        for each in pair:
            _set_warnings(each, [*each.given["warnings"], *(n.to_record() for n in notices)])
    return requests


def for_one_sweep(options: Mapping[str, Any]) -> Mapping[str, Any]:
    """Settings for pairs cannot fit a lone sweep, which then gets the usual ones."""
    return {} if options.get("model") == TRANSIENT else options


@transaction.atomic
def sweep_time_given(measurements: Sequence[Measurement], *, by: Actor) -> None:
    """Stop asking for it."""
    by.begin_write(*measurements)
    for each in measurements:
        _set_warnings(each, [w for w in each.given["warnings"] if w["code"] != _TIME_NEEDED.code])
        each.save(update_fields=["given", "warnings"])


def _set_warnings(measurement: Measurement, records: list[dict[str, Any]]) -> None:
    measurement.given = {**measurement.given, "warnings": records}
    measurement.describe(measurement.curve())
