"""The forms of the batch pages."""

from __future__ import annotations

from typing import Any, cast

from django import forms
from django.http import QueryDict
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from batches.models import Batch
from batches.services.batches import FitSettings
from fitting.core.parameters import ZERO_CELSIUS
from fitting.forms.filters import CellFilters, FilterForm, MeasurementFilters, choice_filter
from fitting.models import Preset
from fitting.services.fits import default_options
from fitting.services.sweeps import TRANSIENT
from fitting.workbench.controls import presets_of
from ivportal.labs.access import Actor
from ivportal.web.forms import NumberField

_AS_UPLOADS = "default"
_MOST_CELLS = 100_000


def usable_presets(actor: Actor) -> dict[str, Preset]:
    """Those that fit a single sweep, by their id as a form sends it."""
    return {str(p.pk): p for p in presets_of(actor) if p.settings.get("model") != TRANSIENT}


def settings_name(batch: Batch, kind: str) -> str:
    return batch.settings[kind]["preset"] or gettext("as for uploads")


class NameForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=100)


class FittingForm(forms.Form):
    light = forms.ChoiceField(label=_("Light curves"), required=False)
    dark = forms.ChoiceField(label=_("Dark and Suns-Voc curves"), required=False)
    start = forms.ChoiceField(
        label=_("Start from"),
        choices=[("own", _("each curve's own estimates")), ("mean", _("the mean cell"))],
        required=False,
    )

    def __init__(self, data: QueryDict | None, actor: Actor, batch: Batch | None = None) -> None:
        super().__init__(data, initial={"start": "mean" if batch and batch.from_mean else "own"})
        self.actor, self.presets = actor, usable_presets(actor)
        choices = [(_AS_UPLOADS, gettext("as for uploads"))]
        choices += [(pk, preset.name) for pk, preset in self.presets.items()]
        for kind in ("light", "dark"):
            now = batch and gettext("unchanged: {preset}").format(preset=settings_name(batch, kind))
            cast(forms.ChoiceField, self.fields[kind]).choices = [("", now)] * bool(now) + choices

    def arguments(self) -> dict[str, Any]:
        """For `create_batch` and `fit_batch`."""
        chosen: dict[str, Any] = {"from_mean": self.cleaned_data["start"] == "mean"}
        for kind in ("light", "dark"):
            if preset := self.presets.get(self.cleaned_data[kind]):
                chosen[kind] = FitSettings(preset.options, preset.name)
            elif self.cleaned_data[kind] == _AS_UPLOADS:
                chosen[kind] = FitSettings(default_options(self.actor)[kind])
        return chosen


class NewBatchForm(FittingForm, NameForm):
    pass


class RefitForm(FittingForm):
    keep_accepted = forms.BooleanField(
        label=_("Keep fits accepted in the workbench"), required=False, initial=True
    )


class SelectionFilters(CellFilters):
    kind = MeasurementFilters.base_fields["kind"]
    show = choice_filter(_("Show"), [("", _("Not archived")), ("needs-look", _("Needs a look"))])


class EntryFilters(FilterForm):
    show = choice_filter(
        _("Show"),
        [("", _("All fits")), ("anomalies", _("Anomalies")), ("removed", _("Taken out"))],
        form="batch-view",
    )


class SpreadView(FilterForm):
    """What the plots of a batch show."""

    kind = choice_filter(_("Kind"), form="batch-view")
    y = choice_filter(_("Figure or parameter"), form="batch-view")
    x = choice_filter(_("against"), form="batch-view")
    group = choice_filter(
        _("Grouping"), [("", _("By tag")), ("none", _("All together"))], form="batch-view"
    )

    among = choice_filter(
        _("Anomalies"),
        [("", _("With anomalies")), ("usual", _("Without anomalies"))],
        form="batch-view",
    )


class MethodsForm(forms.Form):
    paper = forms.BooleanField(
        label=_("The combinations of Appelbaum, Chait and Thompson"), required=False, initial=True
    )
    presets = forms.MultipleChoiceField(required=False, widget=forms.CheckboxSelectMultiple)

    def __init__(self, data: QueryDict | None, actor: Actor) -> None:
        super().__init__(data)
        self.offered = usable_presets(actor)
        choices = [(pk, preset.name) for pk, preset in self.offered.items()]
        cast(forms.MultipleChoiceField, self.fields["presets"]).choices = choices


class ScreeningForm(forms.Form):
    criterion = forms.ChoiceField(
        label=_("Deviation from the mean cell"),
        choices=[("area", _("Area between the curves")), ("chi-squared", _("Chi-squared"))],
    )
    translate = forms.BooleanField(
        label=_("Translate cells measured at other conditions, rather than set them aside"),
        required=False,
    )
    temperature_c = NumberField(label=_("To temperature (°C)"), above=-ZERO_CELSIUS, required=False)
    irradiance_w_m2 = NumberField(label=_("To irradiance (W/m²)"), above=0.0, required=False)
    alpha = NumberField(label="α (A/K)", required=False)
    beta = NumberField(label="β (V/K)", required=False)
    rs = NumberField(label="Rs (Ω)", required=False)
    kappa = NumberField(label="κ (Ω/K)", required=False)

    def corrections(self) -> list[forms.BoundField]:
        return [field for field in self if isinstance(field.field, NumberField)]

    def arguments(self) -> dict[str, Any]:
        """A correction that was typed asks for translation, too."""
        typed = {field.name: self.cleaned_data[field.name] for field in self.corrections()}
        given = {name: value for name, value in typed.items() if value is not None}
        translate = given or self.cleaned_data["translate"]
        return {"criterion": self.cleaned_data["criterion"], "translate": translate}


class ChoiceForm(forms.Form):
    """How many of a ranking's cells to take. It lives in the URL."""

    top = forms.IntegerField(label=_("Number of cells"), min_value=1, required=False)
    tolerance = NumberField(label=_("Tolerance (%)"), above=0.0, required=False)


class StringsForm(forms.Form):
    count = forms.IntegerField(label=_("Strings"), min_value=1, max_value=_MOST_CELLS, initial=2)
    length = forms.IntegerField(label=_("Cells in each"), min_value=1, max_value=_MOST_CELLS)
    last_rank = forms.IntegerField(min_value=0, max_value=100 * _MOST_CELLS, required=False)
