"""/screenings/: ranking a batch's cells, and the report."""

from __future__ import annotations

from django.conf import settings
from django.http import HttpResponse
from django.utils import translation
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from batches.api.analyses import AnalysisSerializer, awaited, with_jobs
from batches.api.batches import CircuitSerializer
from batches.core.deviation import CRITERIA
from batches.models import Array, Batch, ScreenedCurve, Screening
from batches.services import reports, screenings
from fitting.api.fits import A_FILE
from fitting.api.refusals import blaming
from fitting.api.results import Warnings, WarningSerializer, worded
from fitting.core.parameters import ZERO_CELSIUS
from ivportal.api.errors import Conflict
from ivportal.api.fields import Id, Number, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import Paged, page_of
from ivportal.api.views import Routes, download, made
from ivportal.api.waiting import Waiting


class ScreeningSummarySerializer(serializers.Serializer):
    conditions = serializers.DictField()
    mean_cell = CircuitSerializer()
    bands = serializers.ListField(child=serializers.DictField())
    warnings = Warnings()


class ScreeningSerializer(AnalysisSerializer):
    batch_id = serializers.IntegerField()
    settings = serializers.DictField()
    ranked_count = serializers.IntegerField()
    summary = ScreeningSummarySerializer(
        source="finished_summary", allow_null=True, help_text="Null until it is done."
    )


class ScreenedSerializer(serializers.Serializer):
    cell = serializers.CharField(source="name", help_text="Its name at that time.")
    cell_id = serializers.IntegerField()
    measurement_id = serializers.IntegerField()


class RankedSerializer(ScreenedSerializer):
    rank = serializers.IntegerField()
    deviation = serializers.FloatField(help_text="From the mean cell, as a fraction.")
    in_mean = serializers.BooleanField(source="row.in_mean")
    translated = serializers.BooleanField(source="row.translated")
    fit = CircuitSerializer(source="row")


class SetAsideSerializer(ScreenedSerializer):
    reason = serializers.SerializerMethodField()

    @extend_schema_field(WarningSerializer)
    def get_reason(self, curve: ScreenedCurve) -> dict[str, str]:
        return worded(curve.row["reason"])


class TranslationSerializer(Strict):
    """IEC 60891 procedure 1. What is not given comes from the batch."""

    temperature_c = Number(above=-ZERO_CELSIUS, required=False)
    irradiance_w_m2 = Number(above=0.0, required=False)
    alpha = Number(required=False, help_text="A/K")
    beta = Number(required=False, help_text="V/K")
    rs = Number(required=False, help_text="Ω")
    kappa = Number(required=False, help_text="Ω/K")


class NewScreeningSerializer(Strict):
    batch_id = Id(Batch)
    criterion = serializers.ChoiceField(CRITERIA, default=CRITERIA[0])
    translate = TranslationSerializer(
        required=False, help_text="Even if empty, it translates the cells at other conditions."
    )


class OfBatch(Paged):
    batch_id = Id(Batch, source="batch", required=False)


class ReportFormat(Strict):
    format = serializers.ChoiceField(reports.FORMATS, default="pdf")
    language = serializers.ChoiceField([code for code, _ in settings.LANGUAGES], default="en")


class ReportQuery(ReportFormat):
    top = serializers.IntegerField(min_value=1, max_value=10**9, required=False)
    tolerance = Number(above=0.0, required=False, help_text="The widest deviation, a fraction.")


class ScreeningRoutes(Routes):
    @operation({200: page_of(ScreeningSerializer)}, query=OfBatch)
    def list(self, query: Values) -> Response:
        """The newest first."""
        return self.page(with_jobs(Screening, self.actor), ScreeningSerializer, query)

    @operation({200: ScreeningSerializer}, query=Waiting)
    def retrieve(self, id: int, query: Values) -> Response:
        """Its state, and the mean cell."""
        return Response(shown(ScreeningSerializer, awaited(self.actor.get(Screening, id), query)))

    @operation(
        {201: ScreeningSerializer, 200: ScreeningSerializer},
        body=NewScreeningSerializer,
        query=Waiting,
    )
    def create(self, body: Values, query: Values) -> Response:
        """Screen a batch. If it was screened so and has not changed since, the reply is 200."""
        screening, is_new = screenings.ensure_screening(
            body["batch_id"],
            by=self.actor,
            criterion=body["criterion"],
            translate=body.get("translate") or "translate" in body,
        )
        return made(shown(ScreeningSerializer, awaited(screening, query)), is_new)

    @action(["get"], detail=True)
    @operation({200: page_of(RankedSerializer)}, query=Paged)
    def ranking(self, id: int, query: Values) -> Response:
        """Its cells, the closest to the mean cell first."""
        ranking = self._done(id).ranking().defer("given")
        return self.page(ranking, RankedSerializer, query, ordering=["rank"])

    @action(["get"], detail=True, url_path="set-aside")
    @operation({200: page_of(SetAsideSerializer)}, query=Paged)
    def set_aside(self, id: int, query: Values) -> Response:
        """The curves that were not ranked, and why."""
        curves = self._done(id).set_aside().defer("given")
        return self.page(curves, SetAsideSerializer, query, ordering=["index"])

    @action(["get"], detail=True)
    @operation(A_FILE, query=ReportQuery)
    def report(self, id: int, query: Values) -> HttpResponse:
        """The report, with the cells chosen that `top` and `tolerance` allow."""
        return report_file(self._done(id), None, query)

    def _done(self, id: int) -> Screening:
        screening = self.actor.get(Screening, id)
        if not screening.ranked_count:
            raise Conflict("This screening has no ranking. See its status.")
        return screening


def report_file(screening: Screening, array: Array | None, query: Values) -> HttpResponse:
    with blaming("top"), translation.override(query.pop("language")):
        name, content = reports.report_file(screening, array, **query)
    return download(content, name)
