"""What a batch hands to `batches.core`: its curves, and the fits that replace its own."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass
from typing import Any

from django.db.models import (
    BigIntegerField,
    BooleanField,
    Case,
    Count,
    F,
    Max,
    Q,
    QuerySet,
    Sum,
    Value,
    When,
)

from batches.models import Batch, Entry
from fitting.core import Curve
from fitting.core.circuits import CIRCUITS
from fitting.models import Fit, FitInput
from fitting.services.sweeps import TRANSIENT

_FACTOR, _PRIME = 1_103_515_245, 2**31 - 1  # their products stay within 64 bits


@dataclass(frozen=True)
class Inputs:
    entries: list[Entry]
    curves: list[Curve]
    accepted: dict[int, Fit]  # by position in both lists

    @classmethod
    def of(cls, batch: Batch, *, sample: int | None = None) -> Inputs:
        """All its curves, or at most `sample` of the light ones, evenly spread."""
        chosen = batch.active_entries()
        if sample:
            lit = chosen.filter(measurement__kind="light").order_by("measurement")
            pks = list(lit.values_list("pk", flat=True))
            chosen = chosen.filter(pk__in=pks[:: len(pks) // sample + 1]) if pks else chosen
        found = chosen.annotate(
            cell_name=F("measurement__cell__name"),
            replaced=Case(When(_replaced(batch), True), default=False, output_field=BooleanField()),
        )
        entries: list[Any] = list(
            found.select_related("measurement")
            .defer("values", "reasons", "measurement__warnings", "measurement__reading")
            .order_by("measurement")
        )
        curves = [
            each.measurement.curve(each.measurement.given | {"cell": each.cell_name})
            for each in entries
        ]
        ids = {
            k: each.measurement.accepted_fit_id for k, each in enumerate(entries) if each.replaced
        }
        fits = Fit.objects.prefetch_related("inputs").in_bulk(set(ids.values()))
        return cls(entries, curves, {index: fits[pk] for index, pk in ids.items()})

    def accepted_circuits(self) -> dict[int, dict[str, Any]]:
        """As `screen` takes them."""
        return {
            index: circuit_of(fit, self.entries[index].measurement_id)
            for index, fit in self.accepted.items()
            if self.curves[index].kind == "light"
        }


def circuit_of(fit: Fit, measurement_id: int) -> dict[str, Any]:
    """The model and parameters of one of a fit's curves, in the steady state."""
    model = "two-diode" if fit.model == TRANSIENT else fit.model
    parameters = {name: fit.parameters[name] for name in CIRCUITS[model].parameters}
    if parts := fit.result.get("per_curve"):
        position = [each.measurement_id for each in fit.inputs.all()].index(measurement_id)
        parameters["iph"] = parts[position]["iph"]
    return {"model": model, "parameters": parameters}


def unfitted(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Those whose own fit is missing, void or unfinished."""
    return entries.filter(_VOID | Q(own_fit__status__in=Fit.UNFINISHED))


def fingerprint(batch: Batch) -> str:
    """Changes whenever the batch's results would."""
    return _digest(batch, own=_sum_of_ids("own_fit", ~_VOID))


def contents(batch: Batch) -> str:
    """Changes with its curves and their accepted fits, but not while its own fits come in."""
    inputs = FitInput.objects.filter(measurement__batch_entries__batch=batch)
    corrections = inputs.filter(fit__out_of_date=True).count()
    return _digest(batch, corrections=Max(Value(corrections)))


def _digest(batch: Batch, **more: Any) -> str:
    state = batch.active_entries().aggregate(
        count=Count("pk"),
        measurements=_sum_of_ids("measurement"),
        cells=_sum_of_ids("measurement__cell"),
        latest=Max("measurement__measured_at"),
        replacements=_sum_of_ids("measurement__accepted_fit", _replaced(batch)),
        **more,
    )
    # As text, the values are the same from either database, and so outlast a move.
    return hashlib.sha256(" ".join(str(state[name]) for name in sorted(state)).encode()).hexdigest()


def _sum_of_ids(field: str, only: Q | None = None) -> Sum:
    """Scrambled first, or 1 and 4 would pass for 2 and 3."""
    spread = F(field) * _FACTOR % _PRIME
    return Sum(spread * spread % _PRIME, filter=only, output_field=BigIntegerField())


_VOID = Q(own_fit=None) | Q(own_fit__out_of_date=True) | Q(own_fit__archived_at__isnull=False)


def _replaced(batch: Batch) -> Q:
    """A person's choice counts, and so does a steady state, which no single sweep can give."""
    chosen = (
        Q(measurement__accepted_at__gte=batch.accepted_since)
        if batch.accepted_since
        else Q(measurement__accepted_at__isnull=False)
    )
    steady = Q(measurement__accepted_fit__model=TRANSIENT)
    return (chosen | steady) & Q(measurement__accepted_fit__out_of_date=False)
