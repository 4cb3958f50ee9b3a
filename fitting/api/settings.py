"""The options of a fit, as a request gives them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.fields import empty

from fitting.api.refusals import blaming
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import CAPACITANCES, MODELS
from fitting.core.parameters import PARAMETERS
from fitting.models import Preset
from fitting.services import limits
from ivportal.api.errors import invalid
from ivportal.api.fields import Name, Number, Strict
from ivportal.labs.access import Actor

_INFINITIES = ["inf", "-inf"]


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string", "enum": _INFINITIES}]})
class Limit(Number):
    """JSON has no infinity, and in bounds null means the usual one."""

    def to_internal_value(self, data: Any) -> float:
        return float(data) if data in _INFINITIES else super().to_internal_value(data)


@extend_schema_field(
    {"oneOf": [{"type": "number"}, {"type": "array", "items": {"type": "number"}}]}
)
class Times(serializers.ListField):
    child = Number(above=0.0)

    def run_validation(self, data: Any = empty) -> Any:
        one = not (data is empty or data is None or isinstance(data, list))
        return self.child.run_validation(data) if one else super().run_validation(data)


def _range(**options: Any) -> serializers.ListField:
    return serializers.ListField(
        child=Limit(allow_null=True), min_length=2, max_length=2, required=False, **options
    )


def _count(least: int, most: int, **options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=least, max_value=most, required=False, **options)


class FitSettingsSerializer(Strict):
    """The keywords of `fit`. Infinity is written "inf"."""

    model = serializers.ChoiceField(MODELS, required=False)
    objective = serializers.ChoiceField(list(OBJECTIVES), required=False, allow_null=True)
    optimizer = serializers.ChoiceField(list(OPTIMIZERS), required=False)
    fixed = serializers.DictField(child=Limit(), required=False)
    free = serializers.ListField(
        child=serializers.ChoiceField(list(PARAMETERS)), max_length=len(PARAMETERS), required=False
    )
    start = serializers.DictField(child=Limit(), required=False)
    bounds = serializers.DictField(child=_range(), required=False)
    voltage_range = _range(allow_null=True)
    current_range = _range(allow_null=True)
    keep_breakdown = serializers.BooleanField(required=False)
    noise_floor = Number(min_value=0, required=False, allow_null=True)
    ideality_weight = Number(min_value=0, max_value=1, required=False)
    max_iterations = _count(0, limits.MOST_ITERATIONS, allow_null=True)
    error_tolerance = Number(min_value=0, required=False)
    step_tolerance = Number(min_value=0, required=False)
    population = _count(5, limits.LARGEST_POPULATION, allow_null=True)
    five_points = serializers.ListField(child=Number(), min_length=5, max_length=5, required=False)
    seed = _count(0, 2**63 - 1)
    history = serializers.BooleanField(required=False)
    capacitance = serializers.ChoiceField(CAPACITANCES, required=False)
    sweep_time = Times(max_length=limits.MOST_JOINT_CURVES, required=False, allow_null=True)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        with blaming("non_field_errors", list(self.fields)):
            limits.check_options(attrs)
        return attrs


class FitChoice(Strict):
    preset = Name(100, required=False, help_text="Its name. A person's own comes before the lab's.")
    settings = FitSettingsSerializer(required=False, help_text="Each replaces that of the preset.")


def chosen_options(
    choice: Mapping[str, Any], actor: Actor, within: str = ""
) -> dict[str, Any] | None:
    """The options that a `FitChoice` stands for, or None if it is empty."""
    name, settings = choice.get("preset"), choice.get("settings")
    if name is None:
        return settings
    named = Preset.objects.visible_to(actor).active().filter(name=name)
    if not (found := sorted(named, key=lambda preset: preset.owner_id is None)):
        raise invalid(f"{within}preset", f'There is no preset "{name}".', "not_found")
    options = found[0].options | (settings or {})
    with blaming(f"{within}settings"):
        limits.check_options(options)
    return options
