"""How figures, warnings and fits are shown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fitting.core.messages import Notice
from fitting.models import Fit, FitInput, Measurement
from fitting.models.measurements import ARRAYS
from fitting.services.exports import OUT_OF_DATE, leading_measurement
from ivportal.api.records import RecordSerializer


def figure(unit: str) -> serializers.FloatField:
    return serializers.FloatField(allow_null=True, help_text=unit)


def by_parameter(help_text: str) -> serializers.DictField:
    child = serializers.FloatField(allow_null=True)
    return serializers.DictField(child=child, allow_null=True, help_text=help_text)


class FiguresSerializer(serializers.Serializer):
    """Null where the curve does not show it."""

    isc = figure("A")
    jsc = figure("A/cm²")
    voc = figure("V")
    imp = figure("A")
    vmp = figure("V")
    pmp = figure("W")
    ff = figure("A fraction")
    efficiency = figure("A fraction")


class WarningSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()


def worded(record: Mapping[str, Any]) -> dict[str, str]:
    return {"code": record["code"], "message": Notice.from_record(record).message}


@extend_schema_field(WarningSerializer(many=True))
class Warnings(serializers.Field):
    def to_representation(self, value: Iterable[Mapping[str, Any]]) -> list[dict[str, str]]:
        return [worded(record) for record in value]


def _text() -> serializers.CharField:
    return serializers.CharField(allow_null=True)


def _parts(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.DictField(), required=False, help_text=help_text)


class FitStateSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    status = serializers.ChoiceField(Fit.Status.values)


class FitSerializer(FitStateSerializer, RecordSerializer):
    """The fields of `ivportal fit --json`, which are null until the fit is done."""

    measurement_ids = serializers.ListField(child=serializers.IntegerField())
    cell = serializers.CharField()
    procedure = serializers.CharField()
    settings = serializers.DictField()
    out_of_date = serializers.BooleanField(help_text="A condition has been corrected since.")
    finished_at = serializers.DateTimeField(allow_null=True)
    software_version = serializers.CharField(allow_blank=True)
    file = _text()
    name = serializers.CharField()
    kind = serializers.ChoiceField(Measurement.Kind.values)
    measured = FiguresSerializer(allow_null=True)
    figures = FiguresSerializer(allow_null=True)
    parameters = by_parameter("In A, Ω, F and s. Null is infinity.")
    stderr = by_parameter("0 where fixed, null where the data do not determine it.")
    rmse = figure("A")
    error = figure("The objective's value")
    converged = serializers.BooleanField()
    warnings = Warnings(help_text="Of a failed fit, the reason.")
    model = _text()
    objective = _text()
    optimizer = _text()
    free = serializers.ListField(child=serializers.CharField(), allow_null=True)
    limits = serializers.DictField(allow_null=True, help_text="One-sided 95 % limits.")
    correlation = serializers.DictField(allow_null=True)
    iterations = serializers.IntegerField(allow_null=True)
    stop_reason = _text()
    temperature_c = serializers.FloatField(allow_null=True)
    area_cm2 = serializers.FloatField(allow_null=True)
    cells_in_series = serializers.IntegerField(allow_null=True)
    polarity = _text()
    assumed = serializers.ListField(child=serializers.CharField(), allow_null=True)
    per_curve = _parts("Of a joint fit.")
    comparison = _parts("Of the model auto.")
    steps = _parts("Of the procedure recipe: the result of each step.")
    hysteresis = serializers.DictField(required=False, help_text="Of the model transient.")
    history = serializers.ListField(child=serializers.FloatField(allow_null=True), required=False)


def with_measurements(fits: QuerySet[Fit]) -> QuerySet[Fit]:
    """With all that `fit_record` reads."""
    inputs = FitInput.objects.select_related("measurement__cell", "measurement__source").defer(
        "given", "measurement__source__content", *(f"measurement__{name}" for name in ARRAYS)
    )
    return fits.prefetch_related(Prefetch("inputs", inputs))


def fit_record(fit: Fit) -> dict[str, Any]:
    """What `FitSerializer` shows."""
    measurements = [each.measurement for each in fit.inputs.all()]
    leading = leading_measurement(fit, measurements)
    result = dict(fit.result)
    if "steps" in result:
        result["steps"] = [step["result"] for step in result["steps"]]
    own = {name: value for name, value in vars(fit).items() if name != "model"}
    return {"name": leading.name, "kind": leading.kind, **result, **own} | {
        "measurement_ids": [each.pk for each in measurements],
        "cell": leading.cell.name,
        "file": leading.source.name if leading.source else None,
        "warnings": [OUT_OF_DATE.to_record()] * fit.out_of_date + fit.warnings,
    }
