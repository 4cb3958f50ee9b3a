"""How measurements are shown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rest_framework import serializers

from fitting.api.results import FiguresSerializer, FitStateSerializer, Warnings
from fitting.core.curve import KINDS, POLARITIES
from fitting.models import Fit, FitInput, Measurement
from ivportal.api.records import RecordSerializer

_IDS_TO_A_QUERY = 1000


class MeasurementSerializer(RecordSerializer):
    cell = serializers.CharField(source="cell.name")
    cell_id = serializers.IntegerField()
    name = serializers.CharField()
    kind = serializers.ChoiceField(KINDS)
    direction = serializers.ChoiceField(Measurement.Direction.values, allow_null=True)
    polarity = serializers.ChoiceField(POLARITIES, help_text="Which signs were turned.")
    measured_at = serializers.DateTimeField(help_text="If unknown, the time of upload.")
    temperature_c = serializers.FloatField()
    area_cm2 = serializers.FloatField(allow_null=True)
    irradiance_w_m2 = serializers.FloatField(allow_null=True)
    cells_in_series = serializers.IntegerField()
    assumed = serializers.ListField(child=serializers.CharField(), help_text="What nobody gave.")
    points = serializers.IntegerField()
    figures = FiguresSerializer(source="*")
    warnings = Warnings()
    needs_look = serializers.BooleanField()
    file_id = serializers.IntegerField(source="source_id", allow_null=True)
    fit = FitStateSerializer(
        read_only=True,
        allow_null=True,
        help_text="The accepted fit. In the reply to an upload, the upload's own; with `wait`, "
        "it has all the fields of a fit.",
    )

    def to_representation(self, instance: Measurement) -> dict[str, Any]:
        return super().to_representation(instance) | {"direction": instance.direction or None}


class MeasurementsSerializer(serializers.Serializer):
    measurements = MeasurementSerializer(many=True)


class CurveSerializer(serializers.Serializer):
    """In the generator sign, and in the order measured."""

    voltage = serializers.ListField(child=serializers.FloatField(), help_text="V")
    current = serializers.ListField(child=serializers.FloatField(), help_text="A")
    time = serializers.ListField(child=serializers.FloatField(), allow_null=True, help_text="s")
    used = serializers.ListField(
        child=serializers.BooleanField(), help_text="False where a point is left out of fits."
    )


def with_fits(measurements: Sequence[Any], *, accepted: bool = True) -> Sequence[Any]:
    """Give each a `fit`: the `accepted` one if it is valid, or else the first that is."""
    by_id = {each.pk: each for each in measurements if not each.first_fit}
    ids, ranked = list(by_id), []
    for start in range(0, len(ids), _IDS_TO_A_QUERY):
        inputs = FitInput.objects.filter(measurement__in=ids[start : start + _IDS_TO_A_QUERY])
        for own, fit, status, out_of_date, archived in inputs.values_list(
            "measurement", "fit", "fit__status", "fit__out_of_date", "fit__archived_at"
        ):
            passed_over = not accepted or fit != by_id[own].accepted_fit_id
            flaws = (out_of_date, bool(archived), status == Fit.Status.FAILED, passed_over)
            ranked.append((flaws, fit, own, status))
    best = {own: {"id": fit, "status": state} for _, fit, own, state in sorted(ranked)[::-1]}
    for each in measurements:
        each.fit = each.first_fit or best.get(each.pk)
    return measurements
