"""What a POST of curves holds, and what becomes of it before it is stored."""

from __future__ import annotations

from typing import Any

import numpy as np
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from fitting.api.refusals import blaming
from fitting.core import Curve
from fitting.core.conditions import LARGEST, SMALLEST
from fitting.core.curve import FEWEST_POINTS, KINDS, POLARITIES
from fitting.core.parameters import ZERO_CELSIUS
from fitting.formats import choices, limits
from fitting.services import deliveries
from ivportal.api.errors import TooLarge
from ivportal.api.fields import Moment, Name, Number, Strict, Text
from ivportal.api.operations import Values
from ivportal.labs.access import Actor

_OPTIONAL: dict[str, Any] = {"required": False, "allow_null": True}


@extend_schema_field(
    {
        "type": "array",
        "items": {"type": "number"},
        "minItems": FEWEST_POINTS,
        "maxItems": limits.MAX_POINTS,
    }
)
class Points(serializers.Field):
    """Checked as a whole, since a field for each number would take longer than the fit."""

    def to_internal_value(self, data: Any) -> np.ndarray:
        if not isinstance(data, list) or not set(map(type, data)) <= {float, int}:
            raise serializers.ValidationError("This must be a list of numbers.")
        if not FEWEST_POINTS <= len(data) <= limits.MAX_POINTS:
            raise serializers.ValidationError(
                f"A curve has {FEWEST_POINTS} to {limits.MAX_POINTS:,} points, not {len(data):,}."
            )
        try:
            return np.array(data, dtype=float)
        except OverflowError:
            raise serializers.ValidationError("A number is too large.") from None


@extend_schema_field(OpenApiTypes.BINARY)
class File(serializers.FileField):
    pass


class Conditions(Strict):
    """Null or absent: as the file says, or else detected or assumed."""

    temperature_c = Number(above=-ZERO_CELSIUS, **_OPTIONAL)
    area_cm2 = Number(min_value=SMALLEST, max_value=LARGEST, **_OPTIONAL)
    irradiance_w_m2 = Number(min_value=0, **_OPTIONAL)
    cells_in_series = serializers.IntegerField(min_value=1, max_value=10_000, **_OPTIONAL)
    kind = serializers.ChoiceField(KINDS, **_OPTIONAL)
    polarity = serializers.ChoiceField(POLARITIES, **_OPTIONAL)


class ReadingSerializer(Conditions):
    """The keywords of `read`."""

    cell = Name(200, help_text="Made if new. Default: as the file or its name says.", **_OPTIONAL)
    one_sun_isc = Number(above=0.0, help_text="In A, for Suns-Voc.", **_OPTIONAL)
    sheet = Text(max_length=100, **_OPTIONAL)
    cell_range = Text(max_length=30, **_OPTIONAL)
    voltage_column = Text(max_length=200, **_OPTIONAL)
    current_column = Text(max_length=200, **_OPTIONAL)
    time_column = Text(max_length=200, **_OPTIONAL)
    voltage_unit = Text(max_length=20, **_OPTIONAL)
    current_unit = Text(max_length=20, **_OPTIONAL)
    time_unit = Text(max_length=20, **_OPTIONAL)
    delimiter = serializers.ChoiceField(choices.DELIMITERS, **_OPTIONAL)
    decimal = serializers.ChoiceField(choices.DECIMALS, **_OPTIONAL)
    encoding = Text(max_length=30, **_OPTIONAL)
    date_order = serializers.ChoiceField(choices.DATE_ORDERS, **_OPTIONAL)
    split_sweeps = serializers.BooleanField(**_OPTIONAL)

    def validate(self, attrs: Values) -> Values:
        for name in attrs.keys() & {"cell_range", "encoding", *(n for n in attrs if "_unit" in n)}:
            with blaming(name):
                choices.Choices.of({name: attrs[name]})
        return {name: value for name, value in attrs.items() if value is not None}


class Sending(Strict):
    measured_at = Moment(**_OPTIONAL)
    preset = Name(100, help_text="Fit with this, not with the usual settings.", **_OPTIONAL)


class FileUpload(ReadingSerializer, Sending):
    file = File(allow_empty_file=True)
    path = Text(max_length=500, help_text="The file's name with its folders.", **_OPTIONAL)


class CurveUpload(Conditions, Sending):
    cell = Name(200, help_text="Made if it is new.")
    voltage = Points(help_text="In V, in the order measured.")
    current = Points(help_text="In A, in any sign convention.")
    time = Points(help_text="In s.", **_OPTIONAL)
    one_sun_isc = Number(above=0.0, help_text="In A, for Suns-Voc.", **_OPTIONAL)
    name = Name(255, help_text="Of the measurement.", **_OPTIONAL)


def delivery_of(body: Values, actor: Actor) -> deliveries.Delivery:
    """Of the fields that describe the curves."""
    given = {name: value for name, value in body.items() if value is not None}
    if "file" not in given:
        cell, count = given.pop("cell"), len(given["voltage"])
        culprit = "time" if len(given.get("time", range(count))) != count else "current"
        with blaming(culprit if np.ptp(np.nan_to_num(given["voltage"]) / 2) else "voltage", given):
            return deliveries.of_curve(Curve(**given), cell, by=actor)
    file = given.pop("file")
    if file.size > limits.MAX_FILE_BYTES:
        raise TooLarge({"file": str(limits.file_too_large())})
    with blaming("file"):
        return deliveries.of_file(given.pop("path", file.name), file.read(), given, by=actor)
