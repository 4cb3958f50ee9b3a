"""The choices with which a file is read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from fitting.formats import choices
from fitting.models import Measurement
from ivportal.web.forms import NumberField

_AUTOMATIC = ("", _("automatic"))
_ENCODINGS = (
    "utf-8",
    "utf-16",
    "cp1252",
    "cp1250",
    "cp1251",
    "cp850",
    "shift_jis",
    "gbk",
    "euc_kr",
)


def _choice(label: Any, options: Iterable[Any]) -> forms.ChoiceField:
    pairs = [each if isinstance(each, tuple) else (each, each) for each in options]
    return forms.ChoiceField(label=label, choices=[_AUTOMATIC, *pairs], required=False)


class _Columns(forms.Field):
    widget = forms.MultipleHiddenInput


class ReadingForm(forms.Form):
    """Its columns are chosen above the file's rows, so the template draws those inputs."""

    SECTIONS = {
        "main": ("voltage_unit", "current_unit", "sheet", "cell_range"),
        "conditions": ("cell", "area_cm2", "temperature_c", "irradiance_w_m2", "cells_in_series",
                       "kind", "one_sun_isc"),
        "details": ("delimiter", "decimal", "encoding", "time_unit", "date_order", "one_curve"),
    }  # fmt: skip

    voltage_column = forms.CharField(required=False)
    current_column = _Columns(required=False)
    time_column = forms.CharField(required=False)
    voltage_unit = _choice(_("Voltage unit"), choices.VOLTAGE_UNITS)
    current_unit = _choice(_("Current unit"), choices.CURRENT_UNITS)
    sheet = forms.CharField(label=_("Sheet"), required=False, widget=forms.Select)
    cell_range = forms.CharField(
        label=_("Range"), required=False, help_text=_("Such as B5:C90, or 5:90 for whole rows")
    )
    cell = forms.CharField(label=_("Cell"), required=False, max_length=200)
    area_cm2 = NumberField(label=_("Area (cm²)"), required=False, above=0)
    temperature_c = NumberField(label=_("Temperature (°C)"), required=False, above=-273.15)
    irradiance_w_m2 = NumberField(label=_("Irradiance (W/m²)"), required=False, above=0)
    cells_in_series = forms.IntegerField(label=_("Cells in series"), required=False, min_value=1)
    kind = _choice(_("Kind"), Measurement.Kind.choices)
    one_sun_isc = NumberField(label=_("Isc at one sun (A), for Suns-Voc"), required=False, above=0)
    delimiter = _choice(
        _("Delimiter"),
        zip(choices.DELIMITERS, (_("Tab"), ";", ",", _("Space"), "|"), strict=True),
    )
    decimal = _choice(_("Decimal sign"), zip(choices.DECIMALS, ("0.5", "0,5"), strict=True))
    encoding = _choice(_("Text encoding"), _ENCODINGS)
    time_unit = _choice(_("Time unit"), choices.TIME_UNITS)
    date_order = _choice(
        _("Date order"),
        zip(choices.DATE_ORDERS, (_("day first"), _("month first"), _("year first")), strict=True),
    )
    one_curve = forms.BooleanField(label=_("Keep all sweeps in one curve"), required=False)

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> ReadingForm:
        data = QueryDict(mutable=True)
        for name, value in options.items():
            data.setlist(
                name, [str(each) for each in value] if isinstance(value, list) else [str(value)]
            )
        if options.get("split_sweeps") is False:
            data["one_curve"] = "on"
        return cls(data)

    @property
    def options(self) -> dict[str, Any]:
        """For `formats.read`: the fields that are filled in and valid."""
        self.is_valid()
        given = {name: value for name, value in self.cleaned_data.items() if value or value == 0.0}
        if given.pop("one_curve", False):
            given["split_sweeps"] = False
        return given

    @property
    def sections(self) -> dict[str, list[forms.BoundField]]:
        return {
            section: [self[name] for name in names if name in self.fields]
            for section, names in self.SECTIONS.items()
        }

    def offer_sheets(self, names: list[str]) -> None:
        if len(names) < 2:
            del self.fields["sheet"]
            return
        unique = len(set(names)) == len(names) and all(names)
        self.fields["sheet"].widget.choices = [
            ("", _("all")),
            *(
                (name, name) if unique else (n, f"{n} {name}")
                for n, name in enumerate(names[:500], 1)
            ),
        ]
