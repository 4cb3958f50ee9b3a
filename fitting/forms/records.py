"""Forms that change cells, events and measurements."""

from __future__ import annotations

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from fitting.core.parameters import ZERO_CELSIUS
from fitting.models import Event, Measurement
from fitting.services.naming import tidy_name
from ivportal.web.forms import EditForm, LinesField, MomentField, NumberField

_DETECT = ("", _("Detect"))
_CELL_NAME = forms.TextInput({"list": "cell-names", "autocomplete": "off"})


class TagsField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[str]:
        tags = sorted({tidy_name(tag) for tag in super().clean(value).split(",") if tag.strip()})
        if any(len(tag) > 50 for tag in tags):
            raise ValidationError(_("A tag can have at most 50 characters."))
        return tags


class CellForm(EditForm):
    name = forms.CharField(label=_("Name"), max_length=200)
    area_cm2 = NumberField(
        label=_("Area (cm²)"),
        required=False,
        above=0.0,
        help_text=_("Passes to the measurements that have this cell's present area, or none."),
    )
    technology = forms.CharField(label=_("Technology"), max_length=100, required=False)
    tags = TagsField(
        label=_("Tags"), max_length=1000, required=False, help_text=_("Separated by commas.")
    )
    notes = LinesField(label=_("Notes"), max_length=10_000, required=False)


class MergeForm(forms.Form):
    into = forms.CharField(
        label=_("Merge into the cell"),
        max_length=200,
        widget=_CELL_NAME,
        help_text=_("That cell takes over the measurements, timeline and tags. It can be undone."),
    )


class EventForm(forms.Form):
    text = LinesField(
        label=_("What was done or seen"), max_length=10_000, widget=forms.Textarea({"rows": 2})
    )
    kind = forms.ChoiceField(label=_("Kind"), choices=Event.Kind.choices)
    happened_at = MomentField(label=_("When (empty: now)"), required=False)


class MeasurementForm(EditForm):
    name = forms.CharField(label=_("Name"), max_length=255)
    measured_at = MomentField(label=_("Measured"))
    temperature_c = NumberField(label=_("Temperature (°C)"), required=False, above=-ZERO_CELSIUS)
    area_cm2 = NumberField(label=_("Area (cm²)"), required=False, above=0.0)
    irradiance_w_m2 = NumberField(label=_("Irradiance (W/m²)"), required=False)
    cells_in_series = forms.IntegerField(
        label=_("Cells in series"),
        required=False,
        min_value=1,
        widget=forms.TextInput({"class": "number", "inputmode": "numeric"}),
    )
    kind = forms.TypedChoiceField(
        label=_("Kind"),
        required=False,
        empty_value=None,
        choices=[_DETECT, *Measurement.Kind.choices],
    )
    polarity = forms.TypedChoiceField(
        label=_("Sign convention"),
        required=False,
        empty_value=None,
        choices=[
            _DETECT,
            ("as-is", _("As in the file")),
            ("flip-current", _("Turn the current's sign")),
            ("flip-voltage", _("Turn the voltage's sign")),
            ("flip-both", _("Turn both signs")),
        ],
    )


class MoveForm(forms.Form):
    cell = forms.CharField(label=_("Move to the cell"), max_length=200, widget=_CELL_NAME)
