"""/batches/: making and fitting batches, and their results."""

from __future__ import annotations

from typing import Any

from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from batches.api.analyses import AnalysisSerializer, awaited
from batches.inputs import fingerprint
from batches.models import Batch, Entry
from batches.services import batches
from fitting.api.results import FiguresSerializer, Warnings, by_parameter
from fitting.api.settings import FitChoice, chosen_options
from fitting.models import Measurement
from fitting.services.sweeps import TRANSIENT
from ivportal.api.errors import Conflict, invalid
from ivportal.api.fields import Id, Name, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import Paged, page_of
from ivportal.api.records import RecordFilters, RecordRoutes, RecordSerializer
from ivportal.api.views import made
from ivportal.api.waiting import Waiting
from ivportal.jobs import services as jobs
from ivportal.labs import changes

MOST_IDS = 50_000


class CircuitSerializer(serializers.Serializer):
    model = serializers.CharField()
    parameters = by_parameter("Null is infinity.")
    figures = FiguresSerializer()
    rmse = serializers.FloatField(allow_null=True)


class BatchSerializer(RecordSerializer):
    name = serializers.CharField()
    measurement_count = serializers.IntegerField()
    settings = serializers.DictField(help_text="For light curves, and for dark and Suns-Voc ones.")
    from_mean = serializers.BooleanField()


class SummarySerializer(serializers.Serializer):
    cells = serializers.IntegerField()
    anomalies = serializers.IntegerField()
    conditions = serializers.DictField(allow_null=True)
    mean_cell = CircuitSerializer(allow_null=True)
    warnings = Warnings(help_text="If there is no mean cell, the reason.")


class BatchResultSerializer(BatchSerializer, AnalysisSerializer):
    summary = SummarySerializer(
        source="current_summary", allow_null=True, help_text="Null until it is up to date."
    )


class EntrySerializer(serializers.Serializer):
    """The fit and the verdict are those of the batch's last summary."""

    measurement_id = serializers.IntegerField()
    cell = serializers.CharField(source="measurement.cell.name")
    fit_id = serializers.IntegerField(allow_null=True)
    anomalous = serializers.BooleanField()
    reasons = Warnings()
    deviation = serializers.FloatField(source="values.deviation", allow_null=True)


class EntryFilters(Paged):
    anomalous = serializers.BooleanField(required=False)


class FittingSerializer(Strict):
    light = FitChoice(required=False)
    dark = FitChoice(required=False, help_text="For Suns-Voc curves too.")
    from_mean = serializers.BooleanField(default=False, help_text="Start from the mean cell.")


class MembersSerializer(Strict):
    measurement_ids = serializers.ListField(
        child=Id(Measurement, defer=("voltage", "current", "time", "given", "reading", "warnings")),
        min_length=1,
        max_length=MOST_IDS,
    )


class BatchEditSerializer(Strict):
    name = Name(100)


class NewBatchSerializer(BatchEditSerializer, MembersSerializer, FittingSerializer):
    """With no settings, they are those of uploads."""


class RefitSerializer(FittingSerializer):
    """Settings that are not given stay."""

    from_mean = serializers.BooleanField(required=False, help_text="Start from the mean cell.")
    keep_accepted = serializers.BooleanField(default=True, help_text="Fits that a person accepted.")


class BatchFilters(RecordFilters):
    name = Name(100, required=False)
    search = Name(100, source="name__icontains", required=False, help_text="Part of the name.")


_COUNTED = Entry.objects.filter(
    batch=OuterRef("pk"),
    removed=False,
    measurement__archived_at=None,
    measurement__cell__archived_at=None,
)


class BatchRoutes(RecordRoutes):
    records = Batch.objects.all()

    def set_archived(self, record: Batch, archived: bool) -> None:
        changes.set_archived(record, archived, by=self.actor)

    @operation({200: page_of(BatchSerializer)}, query=BatchFilters)
    def list(self, query: Values) -> Response:
        """The newest first."""
        count = Subquery(_COUNTED.values("batch").annotate(count=Count("pk")).values("count"))
        found = self.visible.defer("summary").annotate(measurement_count=Coalesce(count, 0))
        return self.page(found, BatchSerializer, query)

    @operation({200: BatchResultSerializer}, query=Waiting)
    def retrieve(self, id: int, query: Values) -> Response:
        """Its mean cell. If its measurements have changed, this queues an update."""
        return Response(self._result(self.find(id), query))

    @operation(
        {201: BatchResultSerializer, 200: BatchResultSerializer},
        body=NewBatchSerializer,
        query=Waiting,
    )
    def create(self, body: Values, query: Values) -> Response:
        """Make and fit a batch. If one has this name, the reply is 200, or 409 if it differs."""
        batch, is_new = batches.ensure_batch(
            body["name"], body["measurement_ids"], by=self.actor, **self._fitting(body)
        )
        return made(self._result(batch, query), is_new)

    @operation({200: BatchResultSerializer}, body=BatchEditSerializer, query=Waiting)
    def partial_update(self, id: int, body: Values, query: Values) -> Response:
        """Rename it."""
        batches.rename_batch(batch := self.find(id), body["name"], by=self.actor)
        return Response(self._result(batch, query))

    @action(["post"], detail=True)
    @operation({200: BatchResultSerializer}, body=RefitSerializer, query=Waiting)
    def fit(self, id: int, body: Values, query: Values) -> Response:
        """Fit it anew, or go on after it was cancelled. Fits that exist are not made twice."""
        batch, keep = self.find(id), body["keep_accepted"]
        body.setdefault("from_mean", batch.from_mean)
        batches.fit_batch(batch, by=self.actor, keep_accepted=keep, **self._fitting(body))
        return Response(self._result(batch, query))

    @action(["post"], detail=True)
    @operation({204: None})
    def cancel(self, id: int) -> Response:
        """Stop fitting it."""
        if job := self.find(id).job:
            jobs.cancel(job, by=self.actor)
        return Response(status=204)

    @action(["post"], detail=True)
    @operation({204: None}, body=MembersSerializer)
    def add(self, id: int, body: Values) -> Response:
        """Add measurements, or put back those that were taken out."""
        batches.set_members(self.find(id), body["measurement_ids"], True, by=self.actor)
        return Response(status=204)

    @action(["post"], detail=True)
    @operation({204: None}, body=MembersSerializer)
    def remove(self, id: int, body: Values) -> Response:
        """Take measurements out."""
        batches.set_members(self.find(id), body["measurement_ids"], False, by=self.actor)
        return Response(status=204)

    @action(["get"], detail=True)
    @operation({200: page_of(EntrySerializer)}, query=EntryFilters)
    def entries(self, id: int, query: Values) -> Response:
        """Its measurements, each with its fit and any anomaly. 409 until it is up to date."""
        batches.keep_current(batch := self.find(id), by=self.actor)
        if fingerprint(batch) != batch.fingerprint:
            raise Conflict("The batch's results are not up to date. Wait for it first.")
        found = batch.active_entries().select_related("measurement__cell")
        shown_fields = ("batch", "fit", "anomalous", "reasons", "values", "measurement__cell__name")
        return self.page(found.only(*shown_fields), EntrySerializer, query, ordering=["pk"])

    def _fitting(self, body: Values) -> Values:
        chosen: Values = {"from_mean": body["from_mean"]}
        for kind in body.keys() & {"light", "dark"}:
            options = chosen_options(body[kind], self.actor, f"{kind}.")
            if options is not None:
                if options.get("model") == TRANSIENT:
                    raise invalid(kind, "A batch fits single sweeps, not the model transient.")
                chosen[kind] = batches.FitSettings(options, body[kind].get("preset", ""))
        return chosen

    def _result(self, batch: Any, query: Values) -> Values:
        batches.keep_current(batch, by=self.actor)
        batch = awaited(batch, query)
        batches.keep_current(batch, by=self.actor)  # curves may have come meanwhile
        batch.measurement_count, batch.current_summary = batch.active_entries().count(), None
        if batch.summary and not batch.busy and fingerprint(batch) == batch.fingerprint:
            lack = batch.summary.get("no_mean_cell")
            batch.current_summary = batch.summary | ({"warnings": [lack]} if lack else {})
        return shown(BatchResultSerializer, batch)
