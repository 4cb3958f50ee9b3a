"""/method-rankings/: which way to fit a batch is the most consistent."""

from __future__ import annotations

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

from batches.api.analyses import AnalysisSerializer, awaited, with_jobs
from batches.api.screenings import OfBatch
from batches.models import Batch, MethodRanking
from batches.services import methods
from fitting.api.results import worded
from fitting.models import Preset
from fitting.services.sweeps import TRANSIENT
from ivportal.api.errors import invalid
from ivportal.api.fields import Id, Strict
from ivportal.api.operations import Values, operation, shown
from ivportal.api.paging import page_of
from ivportal.api.views import Routes, made
from ivportal.api.waiting import Waiting


class MethodRankingSerializer(AnalysisSerializer):
    batch_id = serializers.IntegerField()
    methods = serializers.SerializerMethodField(
        help_text="Those tried so far, the best first, each with its `position` and "
        "`figure_of_merit` at m = 1."
    )

    @extend_schema_field(serializers.ListField(child=serializers.DictField()))
    def get_methods(self, ranking: MethodRanking) -> list[Values]:
        return [
            row | {"failure": row["failure"] and worded(row["failure"])} for row in ranking.ranked()
        ]


class NewMethodRankingSerializer(Strict):
    batch_id = Id(Batch)
    paper = serializers.BooleanField(
        default=True, help_text="Try the combinations of Appelbaum, Chait and Thompson."
    )
    preset_ids = serializers.ListField(child=Id(Preset), max_length=20, required=False)


class AdoptionSerializer(Strict):
    position = serializers.IntegerField(min_value=0, max_value=1000)


class MethodRankingRoutes(Routes):
    @operation({200: page_of(MethodRankingSerializer)}, query=OfBatch)
    def list(self, query: Values) -> Response:
        """The newest first."""
        return self.page(with_jobs(MethodRanking, self.actor), MethodRankingSerializer, query)

    @operation({200: MethodRankingSerializer}, query=Waiting)
    def retrieve(self, id: int, query: Values) -> Response:
        """Its state and results."""
        ranking = self.actor.get(MethodRanking, id)
        return Response(shown(MethodRankingSerializer, awaited(ranking, query)))

    @operation(
        {201: MethodRankingSerializer, 200: MethodRankingSerializer},
        body=NewMethodRankingSerializer,
        query=Waiting,
    )
    def create(self, body: Values, query: Values) -> Response:
        """Rank methods. If these were ranked and the batch has not changed, the reply is 200."""
        presets = body.get("preset_ids", [])
        if any(each.settings.get("model") == TRANSIENT for each in presets):
            raise invalid("preset_ids", "A batch fits single sweeps, not the model transient.")
        ranking, is_new = methods.ensure_ranking(
            body["batch_id"], by=self.actor, paper=body["paper"], presets=presets
        )
        return made(shown(MethodRankingSerializer, awaited(ranking, query)), is_new)

    @action(["post"], detail=True)
    @operation({204: None}, body=AdoptionSerializer)
    def adopt(self, id: int, body: Values) -> Response:
        """Fit the batch with one of the methods, which becomes a preset."""
        ranking = self.actor.get(MethodRanking, id)
        methods.adopt_method(ranking, str(body["position"]), by=self.actor)
        return Response(status=204)
