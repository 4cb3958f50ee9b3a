"""/arrays/: dealing a screening's cells into strings, and reserving them."""

from __future__ import annotations

from django.http import HttpResponse
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from batches.api.analyses import AnalysisSerializer, awaited, with_jobs
from batches.api.screenings import ReportFormat, report_file
from batches.models import Array, Screening
from batches.services import screenings
from fitting.api.fits import A_FILE
from fitting.api.results import figure
from ivportal.api.errors import Conflict
from ivportal.api.fields import Id, Name, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import Paged, page_of
from ivportal.api.views import Routes, made
from ivportal.api.waiting import Waiting


class PredictionSerializer(serializers.Serializer):
    isc = figure("A")
    voc = figure("V")
    imp = figure("A")
    vmp = figure("V")
    pmp = figure("W")
    mismatch_loss = figure("A fraction of the cells' summed power")


class StringSerializer(PredictionSerializer):
    cells = serializers.ListField(source="names", child=serializers.CharField())


class WiringSerializer(PredictionSerializer):
    strings = StringSerializer(many=True)


class ArraySerializer(AnalysisSerializer):
    screening_id = serializers.IntegerField()
    name = serializers.CharField(allow_blank=True)
    count = serializers.IntegerField()
    length = serializers.IntegerField()
    last_rank = serializers.IntegerField(allow_null=True)
    reserves = serializers.BooleanField(help_text="It is saved, and has not been released.")
    wiring = WiringSerializer(
        source="result.array.matched", allow_null=True, help_text="Null until it is dealt."
    )


class NewArraySerializer(Strict):
    screening_id = Id(Screening)
    count = serializers.IntegerField(min_value=1, max_value=100_000, help_text="Of strings.")
    length = serializers.IntegerField(min_value=1, max_value=10_000, help_text="Cells in each.")
    last_rank = serializers.IntegerField(
        min_value=1, max_value=10**7, required=False, help_text="Of the cells to draw from."
    )


class ArrayNameSerializer(Strict):
    name = Name(100)


class ArrayFilters(Paged):
    screening_id = Id(Screening, source="screening", required=False)
    name = Name(100, required=False)
    reserves = serializers.BooleanField(required=False)


class ArrayRoutes(Routes):
    @operation({200: page_of(ArraySerializer)}, query=ArrayFilters)
    def list(self, query: Values) -> Response:
        """Plans and saved arrays, the newest first."""
        found = with_jobs(Array, self.actor)
        if "reserves" in query:
            choose = found.filter if query.pop("reserves") else found.exclude
            found = choose(saved_at__isnull=False, archived_at=None)
        return self.page(found, ArraySerializer, query)

    @operation({200: ArraySerializer}, query=Waiting)
    def retrieve(self, id: int, query: Values) -> Response:
        """Its strings."""
        return Response(shown(ArraySerializer, awaited(self.actor.get(Array, id), query)))

    @operation({201: ArraySerializer, 200: ArraySerializer}, body=NewArraySerializer, query=Waiting)
    def create(self, body: Values, query: Values) -> Response:
        """Deal free cells into strings. This reserves nothing. If that plan exists, it is 200."""
        array, is_new = screenings.ensure_plan(body.pop("screening_id"), **body, by=self.actor)
        return made(shown(ArraySerializer, awaited(array, query)), is_new)

    @action(["post"], detail=True)
    @operation({204: None}, body=ArrayNameSerializer)
    def save(self, id: int, body: Values) -> Response:
        """Reserve all its cells. If one is no longer free, none is reserved: 409."""
        screenings.save_array(self.actor.get(Array, id), body["name"], by=self.actor)
        return Response(status=204)

    @action(["post"], detail=True)
    @operation({204: None})
    def release(self, id: int) -> Response:
        """Free its cells."""
        screenings.release_array(self.actor.get(Array, id), by=self.actor)
        return Response(status=204)

    @action(["get"], detail=True)
    @operation(A_FILE, query=ReportFormat)
    def report(self, id: int, query: Values) -> HttpResponse:
        """The screening's report, with this array."""
        array = self.actor.get(Array, id)
        if not array.result:
            raise Conflict("These strings have not been dealt. See the array's status.")
        return report_file(array.screening, array, query)
