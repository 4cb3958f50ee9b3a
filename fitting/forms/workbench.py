"""The workbench's two ordinary forms."""

from __future__ import annotations

from django import forms
from django.utils.translation import gettext_lazy as _

from fitting.forms.records import MeasurementForm
from fitting.models import Measurement


class ConditionsForm(MeasurementForm):
    name = measured_at = None  # type: ignore[assignment]


class PresetForm(forms.Form):
    preset_name = forms.CharField(max_length=100)
    shared = forms.BooleanField(required=False)
    with_start = forms.BooleanField(required=False)
    default_for = forms.ChoiceField(
        required=False, choices=[("", _("No default")), *Measurement.Kind.choices]
    )
