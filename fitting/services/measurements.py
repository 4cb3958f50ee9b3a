"""Storing curves, and correcting, moving and archiving the measurements that they become."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting.core import Curve
from fitting.core.curve import KINDS
from fitting.models import Cell, Fit, Measurement, SourceFile
from fitting.services.fits import FitRequest, default_options, request_fits
from fitting.services.naming import cell_named, cells_named
from fitting.services.summaries import refresh_cells
from fitting.services.sweeps import for_one_sweep, pair_up
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.plain_sql import insert_all, records_where

# Correcting one of these puts fits out of date.
CONDITIONS = ("temperature_c", "area_cm2", "irradiance_w_m2", "cells_in_series", "kind", "polarity")


@dataclass(frozen=True)
class Arrival:
    """A curve on its way into the lab."""

    curve: Curve
    cell: str  # a name; the cell is made if it is new
    source: SourceFile | None = None
    source_index: int = 0
    reading: Mapping[str, Any] = field(default_factory=dict)
    request_digest: str = ""  # see services.deliveries


class Stored(NamedTuple):
    measurement: Measurement
    is_new: bool


@transaction.atomic
def store_curves(
    arrivals: Sequence[Arrival], *, by: Actor, options: Mapping[str, Any] | None = None
) -> list[Stored]:
    """Store curves and queue their fits, with `options` or else the default presets.

    A curve that its cell has already is not stored again, but restored if it was archived.
    """
    by.begin_write()
    unsaved = [_unsaved(arrival, by) for arrival in arrivals]
    areas: dict[str, float | None] = {}
    for arrival, measurement in zip(arrivals, unsaved, strict=True):
        areas.setdefault(arrival.cell, measurement.known_area_cm2)
    cells = cells_named(areas, by=by)
    known = _twins([cells[arrival.cell] for arrival in arrivals], unsaved)
    stored = []
    for arrival, measurement in zip(arrivals, unsaved, strict=True):
        cell = measurement.cell = cells[arrival.cell]
        key = (cell.pk, measurement.digest)
        twin = known.get(key)
        if twin and twin.archived_at:
            changes.set_archived(twin, False, by=by)
        if not twin and cell.area_cm2 and measurement.known_area_cm2 is None:
            _set_conditions(measurement, {"area_cm2": cell.area_cm2})
        known[key] = twin or measurement
        stored.append(Stored(known[key], is_new=twin is None))

    new = [each.measurement for each in stored if each.is_new]
    chosen = default_options(by) if options is None else dict.fromkeys(KINDS, options)
    pairs = pair_up(new, chosen["light"])
    insert_all(new)
    added = gettext_noop("Added the measurement {subject}")
    insert_all(changes.entry(added, each, by=by) for each in new)
    refresh_cells(cell.pk for cell in cells.values())
    requests = [FitRequest([each], for_one_sweep(chosen[each.kind])) for each in new]
    for measurement, fit in zip(new, request_fits(requests, by=by), strict=True):
        measurement.first_fit = fit
    request_fits(pairs, by=by)
    return stored


def conditions_of(measurement: Measurement) -> dict[str, Any]:
    """What `correct_measurement` can change. None stands for "detect or assume it"."""
    return {name: measurement.given.get(name) for name in CONDITIONS} | {
        "area_cm2": measurement.known_area_cm2,
        "name": measurement.name,
        "measured_at": measurement.measured_at,
    }


@transaction.atomic
def correct_measurement(
    measurement: Measurement,
    values: Mapping[str, Any],
    *,
    by: Actor,
    seen: Mapping[str, Any] | None = None,
) -> None:
    """Change some of `conditions_of`. Fits that used the old ones go out of date; one is redone.

    `seen` is what the person's form showed, and guards a colleague's edit (`EditConflict`).
    A condition that the curve cannot take raises `InputError`.
    """
    by.begin_write(measurement)
    current, old_kind = conditions_of(measurement), measurement.kind
    edits = changes.own_edits(values, current, seen)
    if not edits:
        return
    measurement.name = edits.get("name", measurement.name)
    measurement.measured_at = edits.get("measured_at", measurement.measured_at)
    conditions = {name: value for name, value in edits.items() if name in CONDITIONS}
    if conditions:
        _set_conditions(measurement, conditions)
    measurement.save()
    before = {name: current[name] for name in edits}
    action = gettext_noop("Corrected {subject}")
    changes.record(action, measurement, by=by, before=before, after=edits)
    refresh_cells([measurement.cell_id])
    if conditions:
        _fit_again(measurement, same_kind=measurement.kind == old_kind, by=by)


@transaction.atomic
def move_measurement(measurement: Measurement, cell_name: str, *, by: Actor) -> None:
    """Move it to the cell of this name, which is made if it is new."""
    by.begin_write(measurement)
    old, new = measurement.cell, cell_named(cell_name, measurement.known_area_cm2, by=by)
    if old == new:
        return
    action = gettext_noop("Moved {subject} to another cell")
    for measurement.cell in (old, new):  # the histories of both cells show it
        changes.record(
            action, measurement, by=by, before={"cell": old.name}, after={"cell": new.name}
        )
    measurement.save(update_fields=["cell"])
    refresh_cells([old.pk, new.pk])
    if new.area_cm2 and measurement.known_area_cm2 is None:
        correct_measurement(measurement, {"area_cm2": new.area_cm2}, by=by)


@transaction.atomic
def set_measurement_archived(measurement: Measurement, archived: bool, *, by: Actor) -> None:
    by.begin_write(measurement)
    if not archived and measurement.cell.archived_at:
        raise ValidationError(_("Its cell is archived. Restore the cell first."))
    changes.set_archived(measurement, archived, by=by)
    refresh_cells([measurement.cell_id])


def _unsaved(arrival: Arrival, by: Actor) -> Measurement:
    name = arrival.curve.name or (arrival.source.name if arrival.source else arrival.cell)
    return Measurement.from_curve(
        arrival.curve,
        **by.stamp,
        name=name.replace("\0", "")[:255],
        source=arrival.source,
        source_index=arrival.source_index,
        reading=dict(arrival.reading),
        request_digest=arrival.request_digest,
    )


def _twins(
    cells: Sequence[Cell], unsaved: Sequence[Measurement]
) -> dict[tuple[int, str], Measurement]:
    """What these cells have already of these measurements, by cell and digest."""
    twins: dict[tuple[int, str], Measurement] = {}
    for start in range(0, len(cells), 100):
        alike = records_where(
            Measurement,
            cell=[cell.pk for cell in cells[start : start + 100]],
            digest=[each.digest for each in unsaved[start : start + 100]],
        )
        twins |= {(each.cell_id, each.digest): each for each in reversed(alike)}
    return twins


def _set_conditions(measurement: Measurement, conditions: Mapping[str, Any]) -> None:
    given = {**measurement.given, **conditions}
    given["assumed"] = [name for name in given["assumed"] if name not in conditions]
    if measurement.current_is_density and given["area_cm2"] is None:
        given |= {"area_cm2": 1.0, "assumed": [*given["assumed"], "area_cm2"]}
    measurement.describe(measurement.curve(given))
    measurement.given = given


def _fit_again(measurement: Measurement, *, same_kind: bool, by: Actor) -> None:
    """Repeat what was accepted, here and for the partners in a joint fit."""
    Fit.objects.filter(inputs__measurement=measurement).update(out_of_date=True)
    affected = Measurement.objects.filter(accepted_fit__inputs__measurement=measurement)
    accepted = Fit.objects.filter(pk__in=affected.values("accepted_fit"))
    if same_kind and measurement.accepted_fit_id:
        requests = [
            FitRequest([each.measurement for each in fit.inputs.all()], fit.options, fit.procedure)
            for fit in accepted
        ]
    else:
        defaults = default_options(by)
        alone = dict.fromkeys([measurement, *affected])
        requests = [FitRequest([each], for_one_sweep(defaults[each.kind])) for each in alone]
    request_fits(requests, by=by)
