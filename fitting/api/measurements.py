"""/measurements/: sending curves, and correcting them. `batches.api` adds the field `batch`."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from fitting.api import uploads
from fitting.api.fits import A_FILE, results_file, wait_for_fits
from fitting.api.measured import (
    CurveSerializer,
    MeasurementSerializer,
    MeasurementsSerializer,
    with_fits,
)
from fitting.api.refusals import blaming
from fitting.api.results import FitSerializer, fit_record, with_measurements
from fitting.api.settings import chosen_options
from fitting.core.curve import KINDS
from fitting.formats.writers.curves import UNITS, file_names
from fitting.models import Cell, Fit, Measurement, SourceFile
from fitting.models.measurements import ARRAYS
from fitting.services import deliveries, exports, fits, measurements
from fitting.services.sweeps import for_one_sweep
from ivportal.api.errors import invalid
from ivportal.api.fields import Id, Moment, Name, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.records import RecordFilters, RecordRoutes
from ivportal.api.views import download, filtered, made


class SkippedSerializer(serializers.Serializer):
    file = serializers.CharField()
    message = serializers.CharField()


class ReceiptSerializer(MeasurementsSerializer):
    skipped = SkippedSerializer(many=True, help_text="The files of an archive that were not read.")


class MeasurementFilters(RecordFilters):
    cell = Name(200, source="cell__name", required=False)
    cell_id = Id(Cell, source="cell", required=False)
    file_id = Id(SourceFile, source="source", required=False)
    tag = Name(50, source="cell__tags__name", required=False)
    kind = serializers.ChoiceField(KINDS, required=False)
    needs_look = serializers.BooleanField(required=False)
    measured_since = Moment(source="measured_at__gte", required=False)
    measured_before = Moment(source="measured_at__lt", required=False)


class CorrectionSerializer(uploads.Conditions):
    """Null stands for "detect or assume it"."""

    name = Name(255, required=False)
    measured_at = Moment(required=False)
    cell = Name(200, required=False, help_text="Move it to this cell, which is made if new.")


class AcceptanceSerializer(Strict):
    fit_id = Id(Fit)


class CurveFiles(Strict):
    fit_id = Id(Fit, required=False, help_text="Default: the accepted fit.")
    unit = serializers.ChoiceField(UNITS, required=False)


class MeasurementRoutes(RecordRoutes):
    records = Measurement.objects.select_related("cell")

    def set_archived(self, record: Measurement, archived: bool) -> None:
        measurements.set_measurement_archived(record, archived, by=self.actor)

    def receive(
        self, body: Values, wait: float, also: Callable[[list[Measurement]], object]
    ) -> Response:
        """Store an upload. `also` gets its measurements within the same transaction."""
        options = chosen_options({"preset": body.pop("preset", None)}, self.actor)
        delivery = uploads.delivery_of(body, self.actor)
        with blaming("area_cm2"), transaction.atomic():  # the cell's area may not suit the curve
            stored = deliveries.store(delivery, by=self.actor, options=options)
            found = [each.measurement for each in stored]
            if found:
                also(found)
        skipped = [
            {"file": each.path, "message": str(each.error)} for each in delivery.files if each.error
        ]
        if not found:
            raise invalid("file", "{file}: {message}".format(**skipped[0]), "unreadable")
        rows = [shown(MeasurementSerializer, each) for each in with_fits(found, accepted=False)]
        for row, (measurement, is_new) in zip(rows, stored, strict=True):
            if options is not None and not is_new:  # its first fit may have other settings
                request = fits.FitRequest([measurement], for_one_sweep(options))
                fit, _ = fits.ensure_fit(request, by=self.actor)
                row["fit"] = {"id": fit.pk, "status": fit.status}
        if wait:
            _add_results(rows, wait)
        return made({"measurements": rows, "skipped": skipped}, any(new for _, new in stored))

    def listed(self, query: Values) -> Response:
        found = self._in_lists(query).defer(*ARRAYS, "given", "reading")
        return self.page(found, MeasurementSerializer, query, prepare=with_fits)

    def exported(self, query: Values) -> HttpResponse:
        format, found = query.pop("format"), filtered(self._in_lists(query), query)
        return results_file(list(exports.accepted_results(found.order_by("pk"))), "results", format)

    def _in_lists(self, query: Values) -> QuerySet[Measurement]:
        return self.visible if query["archived"] else self.visible.filter(cell__archived_at=None)

    @operation({200: MeasurementSerializer})
    def retrieve(self, id: int) -> Response:
        """Its conditions and measured figures."""
        [measurement] = with_fits([self.find(id)])
        return Response(shown(MeasurementSerializer, measurement))

    @operation({200: MeasurementSerializer}, body=CorrectionSerializer)
    def partial_update(self, id: int, body: Values) -> Response:
        """Correct or move it. Fits that used the old conditions go out of date, and are redone."""
        measurement, cell = self.find(id), body.pop("cell", None)
        with blaming("non_field_errors", body), transaction.atomic():
            measurements.correct_measurement(measurement, body, by=self.actor)
            if cell:
                measurements.move_measurement(measurement, cell, by=self.actor)
        return Response(shown(MeasurementSerializer, with_fits([measurement])[0]))

    @action(["post"], detail=True)
    @operation({204: None}, body=AcceptanceSerializer)
    def accept(self, id: int, body: Values) -> Response:
        """Make one of its fits the one that counts."""
        fits.accept_fit(self.find(id), body["fit_id"], by=self.actor)
        return Response(status=204)

    @action(["get"], detail=True)
    @operation({200: CurveSerializer})
    def curve(self, id: int) -> Response:
        """Its points."""
        curve = self.find(id).curve()
        arrays = {name: getattr(curve, name) for name in (*ARRAYS, "used")}
        return Response({k: None if each is None else each.tolist() for k, each in arrays.items()})

    @action(["get"], detail=True)
    @operation(A_FILE, query=CurveFiles)
    def export(self, id: int, query: Values) -> HttpResponse:
        """A zip archive of the measured, fitted and component curves."""
        measurement = self.find(id)
        if (fit := query.get("fit_id")) and not fit.inputs.filter(measurement=measurement).exists():
            raise invalid("fit_id", "That is not a fit of this measurement.")
        with blaming("unit" if "unit" in query else "fit_id"):
            content = exports.curve_archive(
                measurement, fit or measurement.accepted_fit, query.get("unit")
            )
        [name] = file_names([measurement.name])
        return download(content, f"{name}.zip")


def _add_results(rows: Sequence[Values], seconds: float) -> None:
    ids = [row["fit"]["id"] for row in rows if row["fit"]]
    wait_for_fits(ids, seconds)
    found = with_measurements(Fit.objects.all()).in_bulk(ids)
    for row in rows:
        row["fit"] = row["fit"] and shown(FitSerializer, fit_record(found[row["fit"]["id"]]))
