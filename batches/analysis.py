"""The steps of a batch's job: a start from the mean cell, the fits, and their summary."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from django.db import transaction
from django.db.models import Count, OuterRef, Subquery

from batches import core
from batches.core.population import starting_at
from batches.inputs import Inputs, circuit_of, fingerprint, unfitted
from batches.models import Batch, Entry
from batches.quantities import values_of
from fitting.core import InputError
from fitting.models import Fit, FitInput
from fitting.models.fits import to_options, to_settings
from fitting.services.fits import FitRequest, unfinished_fits
from fitting.tasks import run_fits
from fitting.wording import failure_record, voids_the_fit
from ivportal.labs.access import Actor, lock_lab
from ivportal.labs.models import Role

Progress = Callable[[int, int], None]
AT_ONCE = 250


def find_start(batch: Batch, progress: Progress) -> None:
    """With too few cells for a mean, each curve starts from its own estimates."""
    try:
        mean = core.mean_cell(Inputs.of(batch).curves, progress=progress, **batch.options())
    except InputError:
        return
    start = starting_at(mean, batch.options())
    Batch.objects.filter(pk=batch.pk, job=batch.job_id).update(start=to_settings(start))


def fit_entries(batch: Batch, entry_ids: Sequence[int]) -> None:
    """Give each a fit with the batch's settings. One that the measurement has already will do."""
    with transaction.atomic():
        if not _is_current(batch):
            return
        waiting = unfitted(Entry.objects.filter(pk__in=entry_ids))
        entries = list(waiting.select_related("measurement"))
        present = _single_fits([each.measurement_id for each in entries])
        lacking = []
        for entry in entries:
            options = _options(batch, entry.measurement.kind)
            settings = to_settings({"seed": 0, **options})
            alike = (pk for pk, its in present.get(entry.measurement_id, ()) if its == settings)
            entry.own_fit_id = next(alike, None)
            if entry.own_fit_id is None:
                lacking.append((entry, FitRequest([entry.measurement], options)))
        asker = batch.job or batch
        by = Actor(batch.lab, Role.MEMBER, asker.author_name, asker.author)
        fits = unfinished_fits([request for _, request in lacking], by=by)
        for (entry, _), fit in zip(lacking, fits, strict=True):
            entry.own_fit_id = fit.pk
        _save(entries, ["own_fit"])
    run_fits.work([entry.own_fit_id for entry in entries])


def summarise(batch: Batch, progress: Progress) -> None:
    """Find the mean cell and the anomalies, and note for each entry what pages show of it."""
    late = list(unfitted(batch.active_entries()).values_list("pk", flat=True))
    for start in range(0, len(late), AT_ONCE):
        fit_entries(batch, late[start : start + AT_ONCE])
        progress(0, 1)
    state = fingerprint(batch)  # first, so that a change from here on is noticed
    inputs = Inputs.of(batch)
    fits = list(_counted_fits(inputs))
    summary, deviations = _mean_cell(batch, inputs, progress)
    anomalies = {each.index: each.reasons for each in core.anomalies(fits)}
    order = [*anomalies, *(k for k in range(len(fits)) if k not in anomalies)]
    for place, index in enumerate(order):
        entry, fit = inputs.entries[index], fits[index]
        entry.fit_id, entry.accepted, entry.place = fit["id"], index in inputs.accepted, place
        entry.anomalous = index in anomalies
        reasons = [each.to_record() for each in anomalies.get(index, ())]
        entry.reasons = fit["refusal"] or reasons or fit["voided_by"]
        entry.values = values_of(inputs.curves[index], fit)
        if index in deviations:
            entry.values["deviation"] = deviations[index]
    summary |= {
        "curves": len(fits),
        "cells": len({each.measurement.cell_id for each in inputs.entries}),
        "anomalies": len(anomalies),
        "per_area": all(curve.area_cm2 for curve in inputs.curves),
        "kinds": _kinds(fits),
    }
    with transaction.atomic():
        if _is_current(batch):
            _save(inputs.entries, ["fit", "accepted", "place", "anomalous", "reasons", "values"])
            Batch.objects.filter(pk=batch.pk).update(summary=summary, fingerprint=state)


def _is_current(batch: Batch) -> bool:
    """Whether no newer job has taken over. That holds until the transaction ends."""
    lock_lab(batch.lab_id)
    return Batch.objects.filter(pk=batch.pk, job=batch.job_id).exists()


def _options(batch: Batch, kind: str) -> dict[str, Any]:
    return to_options(batch.start) if batch.start and kind == "light" else batch.options(kind)


def _single_fits(measurement_ids: list[int]) -> dict[int, list[tuple[int, Any]]]:
    """For each measurement, the id and settings of its valid fits with no other curve."""
    together = FitInput.objects.filter(fit=OuterRef("fit")).order_by().values("fit")
    inputs = (
        FitInput.objects.filter(measurement__in=measurement_ids)
        .filter(fit__out_of_date=False, fit__archived_at=None, fit__procedure="fit")
        .exclude(fit__status=Fit.Status.FAILED)
        .alias(curves=Subquery(together.annotate(count=Count("pk")).values("count")))
        .filter(curves=1)
    )
    found: dict[int, list[tuple[int, Any]]] = {}
    for measurement_id, pk, settings in inputs.values_list("measurement", "fit", "fit__settings"):
        found.setdefault(measurement_id, []).append((pk, settings))
    return found


def _counted_fits(inputs: Inputs) -> Iterator[dict[str, Any]]:
    for start in range(0, len(inputs.entries), AT_ONCE):
        entries = inputs.entries[start : start + AT_ONCE]
        own = Fit.objects.defer("settings").in_bulk([each.own_fit_id for each in entries])
        for index, entry in enumerate(entries, start):
            fit = inputs.accepted.get(index) or own.get(entry.own_fit_id) or Fit()
            result = fit.result
            row = {name: result.get(name) for name in ("error", "iterations")}
            row |= {name: result.get(name, {}) for name in ("parameters", "stderr", "limits")}
            if index in inputs.accepted:
                row |= {"parameters": circuit_of(fit, entry.measurement_id)["parameters"]}
            yield row | {
                "id": fit.pk,
                "kind": inputs.curves[index].kind,
                "model": fit.model,
                "free": result.get("free", []),
                "converged": fit.converged,
                "rmse": fit.rmse,
                "voided_by": [each for each in fit.warnings if voids_the_fit([each])],
                "refusal": fit.warnings if fit.status == Fit.Status.FAILED else [],
            }


def _mean_cell(
    batch: Batch, inputs: Inputs, progress: Progress
) -> tuple[dict[str, Any], dict[int, float]]:
    """The summary's part on the mean cell, and each ranked curve's deviation from it."""
    try:
        record = core.screen(
            inputs.curves,
            from_mean=batch.from_mean,
            accepted=inputs.accepted_circuits(),
            progress=progress,
            **batch.options(),
        ).to_record()
    except InputError as error:
        return {"no_mean_cell": failure_record(error)}, {}
    deviations = {row["index"]: row["deviation"] for row in record["ranking"]}
    return {name: record[name] for name in ("mean_cell", "conditions", "warnings")}, deviations


def _kinds(fits: list[dict[str, Any]]) -> dict[str, Any]:
    """For each kind of curve: how many there are, and the commonest model and free parameters."""
    kinds = {}
    for kind, count in Counter(fit["kind"] for fit in fits).items():
        used = Counter((f["model"], *f["free"]) for f in fits if f["kind"] == kind and f["model"])
        model, *free = used.most_common(1)[0][0] if used else ("",)
        kinds[kind] = {"count": count, "model": model, "free": free}
    return kinds


def _save(entries: list[Entry], fields: list[str]) -> None:
    # As inserts that meet their own rows: bulk_update takes several times as long.
    Entry.objects.bulk_create(
        entries, 1000, update_conflicts=True, unique_fields=["pk"], update_fields=fields
    )
