"""Forms that choose what a page shows. They live in the URL, and change nothing."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import Any, cast

from django import forms
from django.db.models import Q
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fitting.core.parameters import PARAMETERS, ZERO_CELSIUS
from fitting.figures import FIGURES
from fitting.models import Cell, Measurement, Tag
from ivportal.labs.access import Actor
from ivportal.web.forms import NumberField


def choice_filter(label: Any, choices: Iterable[Any] = (), **attributes: str) -> forms.ChoiceField:
    widget = forms.Select({"data-submit": True, **attributes})
    return forms.ChoiceField(label=label, choices=list(choices), required=False, widget=widget)


def _day(label: Any) -> forms.DateField:
    widget = forms.DateInput({"type": "date", "form": "history-view"}, "%Y-%m-%d")
    return forms.DateField(label=label, required=False, widget=widget)


def _number(label: Any, placeholder: str = "") -> NumberField:
    widget = forms.TextInput({"form": "history-view", "size": 5, "placeholder": placeholder})
    return NumberField(label=label, required=False, widget=widget)


class FilterForm(forms.Form):
    def offer(self, name: str, choices: Iterable[Any]) -> None:
        field = cast(forms.ChoiceField, self.fields[name])
        field.choices = [*cast(list[Any], field.choices), *choices]

    def chosen(self, name: str) -> Any:
        """The field's value, or None if it is empty or cannot be used."""
        self.is_valid()
        return self.cleaned_data.get(name) or None


class ArchivedFilter(FilterForm):
    show = choice_filter(_("Show"), [("", _("Not archived")), ("archived", _("Archived"))])


class CellFilters(ArchivedFilter):
    tag = choice_filter(_("Tags"), [("", _("All tags"))])
    technology = choice_filter(_("Technology"), [("", _("All technologies"))])
    field_order = ["kind", "tag", "technology"]

    def __init__(self, query: QueryDict, actor: Actor) -> None:
        super().__init__(query)
        self.offer("tag", Tag.objects.visible_to(actor).values_list("name", "name"))
        cells = Cell.objects.visible_to(actor).filter(technology__gt="").order_by("technology")
        self.offer("technology", cells.values_list("technology", "technology").distinct())

    def wanted(self, path: str = "") -> Q:
        """The condition on cells, or on the records that reach their cell by `path`."""
        # As typed in the URL, so that a link with a tag that is gone finds nothing, not everything.
        fields = {"tag": "tags__name", "technology": "technology"}
        typed = {field: self.data.get(name, "").replace("\0", "") for name, field in fields.items()}
        return Q(**{path + field: value for field, value in typed.items() if value})


class MeasurementFilters(FilterForm):
    kind = choice_filter(_("Kind"), [("", _("All kinds")), *Measurement.Kind.choices])
    show = choice_filter(
        _("Show"),
        [("", _("Not archived")), ("needs-look", _("Needs a look")), ("archived", _("Archived"))],
    )


class FileFilters(FilterForm):
    show = choice_filter(_("Show"), [("", _("All files")), ("unread", _("Not read"))])


class HistoryView(FilterForm):
    curves = choice_filter(_("Kind"), form="history-view")
    quantity = choice_filter(_("Figure or parameter"))
    against = choice_filter(
        _("against"),
        [("date", _("Date")), ("temperature", _("Temperature")), ("irradiance", _("Irradiance"))],
    )
    at_voltage = _number(_("Capacitance at"), "Vmp")
    since = _day(_("From"))
    until = _day(_("to"))
    coldest = _number(_("Temperatures from"))
    warmest = _number(_("to"))

    def __init__(self, query: QueryDict, kinds: Collection[str], defaults: dict[str, str]) -> None:
        offered = [(kind, label) for kind, label in Measurement.Kind.choices if kind in kinds]
        self.defaults = defaults | {"curves": offered[0][0] if offered else ""}
        super().__init__(self.defaults | query.dict(), auto_id="history-%s")
        self.offer("curves", offered)
        figures = [(f.name, f"{f.symbol}: {f.description}") for f in FIGURES.values()]
        parameters = [
            (p.name, f"{p.symbol}: {gettext(p.description)}") for p in PARAMETERS.values()
        ]
        parameters.append(("capacitance", "C: " + gettext("Capacitance")))
        self.offer(
            "quantity", [(_("Measured figures"), figures), (_("Fitted parameters"), parameters)]
        )

    def chosen(self, name: str) -> Any:
        return super().chosen(name) or self.defaults.get(name)

    def limits(self) -> dict[str, Any]:
        """The dates, and the temperatures where the page shows their fields."""
        names = ["since", "until"]
        if self.chosen("against") == "temperature":
            names += ["coldest", "warmest"]
        return {name: self.cleaned_data.get(name) for name in names}


class TranslationForm(forms.Form):
    irradiance_w_m2 = NumberField(label=_("To irradiance (W/m²)"), above=0.0)
    temperature_c = NumberField(label=_("To temperature (°C)"), above=-ZERO_CELSIUS)
    alpha = NumberField(label="α (A/K)", help_text=_("Of Isc, at the target irradiance"))
    beta = NumberField(label="β (V/K)", help_text=_("Of Voc"))
    rs = NumberField(label="Rs (Ω)", help_text=_("Internal series resistance"))
    kappa = NumberField(label="κ (Ω/K)", help_text=_("Curve correction factor"))
