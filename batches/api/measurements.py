"""The routes of measurements that know of batches, which `fitting` cannot."""

from __future__ import annotations

from django.http import HttpResponse
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.response import Response

from batches.models import Batch, Entry
from batches.services.batches import batch_named, join_batch
from fitting.api import measurements, uploads
from fitting.api.fits import A_FILE, ResultFormat
from fitting.api.measured import MeasurementSerializer
from fitting.api.measurements import ReceiptSerializer
from ivportal.api import strict_json
from ivportal.api.fields import Id, Name, Strict
from ivportal.api.operations import Values, operation
from ivportal.api.paging import page_of
from ivportal.api.waiting import Waiting


class IntoBatch(Strict):
    batch = Name(100, required=False, allow_null=True, help_text="A name. It is made if new.")


class FileUploadSerializer(uploads.FileUpload, IntoBatch):
    """A file of any layout that the portal reads, or a zip archive of such files."""


class CurveUploadSerializer(uploads.CurveUpload, IntoBatch):
    """One curve."""


class MeasurementFilters(measurements.MeasurementFilters):
    batch = Name(100, required=False)
    batch_id = Id(Batch, required=False)


class ResultsQuery(MeasurementFilters, ResultFormat):
    cursor = page_size = None  # type: ignore[assignment]


class MeasurementRoutes(measurements.MeasurementRoutes):
    parser_classes = [strict_json.Parser, MultiPartParser]

    @operation(
        {201: ReceiptSerializer, 200: ReceiptSerializer},
        body={
            "application/json": CurveUploadSerializer,
            "multipart/form-data": FileUploadSerializer,
        },
        query=Waiting,
    )
    def create(self, body: Values, query: Values) -> Response:
        """Store curves and queue their fits. The same data for the same cell again gives 200."""
        batch = body.pop("batch", None)
        return self.receive(
            body, query["wait"], lambda found: batch and join_batch(batch, found, by=self.actor)
        )

    @operation({200: page_of(MeasurementSerializer)}, query=MeasurementFilters)
    def list(self, query: Values) -> Response:
        """The last to be sent first."""
        return self.listed(self._as_lookups(query))

    @action(["get"], detail=False)
    @operation(A_FILE, query=ResultsQuery)
    def results(self, query: Values) -> HttpResponse:
        """A table of the measurements' accepted fits."""
        return self.exported(self._as_lookups(query))

    def _as_lookups(self, query: Values) -> Values:
        batches = [query.pop("batch_id")] if "batch_id" in query else []
        if "batch" in query:
            batches.append(batch_named(query.pop("batch"), by=self.actor))
        if batches:
            entries = Entry.objects.filter(removed=False, batch=batches[0]).filter(
                batch=batches[-1]
            )
            query["pk__in"] = entries.values("measurement")
        return query
