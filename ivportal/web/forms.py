"""Fields and habits that all forms share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, QueryDict
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from ivportal.labs.changes import EditConflict

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d00", re.ASCII)


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


def parse_number(text: str, *, allow_infinite: bool = False) -> float:
    """Read 0.45, 0,45 or 1e-12, and "inf" or "∞" where that is allowed."""
    plain = text.strip().lower().replace("−", "-")
    if allow_infinite and plain.lstrip("+-") in ("inf", "∞"):
        return -math.inf if plain.startswith("-") else math.inf
    if _THOUSANDS.fullmatch(plain) and get_language() != "de":
        message = _('"{text}" could mean {large} or {small}. Type one of these.')
        small = float(plain.replace(",", "."))
        raise ValidationError(message.format(text=plain, large=plain.replace(",", ""), small=small))
    if _NUMBER.fullmatch(plain) and math.isfinite(number := float(plain.replace(",", "."))):
        return number
    raise ValidationError(
        _('"{text}" is not a number. Type it like 0.45, 0,45 or 1e-12.').format(text=text[:40])
    )


class NumberField(forms.Field):
    """A float, typed with a decimal point or comma. `above` is an exclusive lower limit."""

    def __init__(
        self, *, above: float | None = None, allow_infinite: bool = False, **options: Any
    ) -> None:
        self.above, self.allow_infinite = above, allow_infinite
        super().__init__(**options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {"class": "number", "autocomplete": "off", "spellcheck": "false"}

    def prepare_value(self, value: Any) -> Any:
        return f"{value:.12g}" if isinstance(value, float) else value

    def to_python(self, value: Any) -> float | None:
        if value is None or not str(value).strip():
            return None
        number = parse_number(str(value), allow_infinite=self.allow_infinite)
        if self.above is not None and number <= self.above:
            raise ValidationError(_("This must be above {limit:g}.").format(limit=self.above))
        return number


class MomentField(forms.DateTimeField):
    """A local date and time, with the browser's own picker."""

    widget = forms.DateTimeInput({"type": "datetime-local", "step": 1}, "%Y-%m-%dT%H:%M:%S")

    def validate(self, value: datetime | None) -> None:
        super().validate(value)
        if value and not 1900 < value.year < 2200:
            raise ValidationError(_("{year} is not a plausible year.").format(year=value.year))


class LinesField(forms.CharField):
    widget = forms.Textarea({"rows": 3})

    def to_python(self, value: Any) -> str:
        return (super().to_python(value) or "").replace("\r\n", "\n")


class EditForm(forms.Form):
    """Remembers what it showed, so that a service can tell this person's edits from another's.

    with form.saving() as (values, seen):
        edit_cell(cell, values, seen=seen, by=actor)
    """

    seen = forms.CharField(widget=forms.HiddenInput)

    def __init__(self, data: QueryDict | None, current: dict[str, Any], **options: Any) -> None:
        self.current = current
        initial = current | {"seen": _remembered(current)}
        super().__init__(data and data.copy(), initial=initial, **options)

    def clean_seen(self) -> dict[str, Any]:
        try:
            seen = signing.loads(self.cleaned_data["seen"], salt="seen")
        except signing.BadSignature:
            raise ValidationError(_("This form is out of date. Reload the page.")) from None
        return {
            name: datetime.fromisoformat(value)
            if isinstance(self.current[name], datetime)
            else value
            for name, value in seen.items()
            if name in self.current
        }

    @contextmanager
    def saving(self) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
        values = dict(self.cleaned_data)
        seen = values.pop("seen")
        for name, shown in seen.items():
            # A number that was left as it was shown keeps the digits that the field cut off.
            if isinstance(shown, float) and values.get(name) == float(f"{shown:.12g}"):
                values[name] = shown
        with errors_into(self):
            try:
                yield values, seen
            except EditConflict as conflict:
                # The person is now told of those values, so saving again may replace them.
                told = seen | {name: self.current[name] for name in conflict.error_dict}
                cast(QueryDict, self.data)[self.add_prefix("seen")] = _remembered(told)
                raise


def _remembered(values: dict[str, Any]) -> str:
    plain = {k: v.isoformat() if isinstance(v, datetime) else v for k, v in values.items()}
    return signing.dumps(plain, salt="seen", compress=True)


def posted(request: HttpRequest, key: str = "") -> QueryDict | None:
    """The data to bind a form to. On a page with several forms, `key` is a field of this one."""
    return request.POST if request.method == "POST" and (not key or key in request.POST) else None


@contextmanager
def errors_into(form: forms.BaseForm, field: str | None = None) -> Iterator[None]:
    """Show a service's refusal beside the field that it names, or else beside `field`."""
    try:
        yield
    except ValidationError as error:
        for name, errors in error.update_error_dict({}).items():
            known = name != NON_FIELD_ERRORS and name in form.fields
            form.add_error(name if known else field, ValidationError(errors))


@contextmanager
def errors_as_messages(request: HttpRequest) -> Iterator[None]:
    """Show a service's refusal at the top of the next page, for actions that have no form."""
    try:
        yield
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))


def offer_undo(request: HttpRequest, text: str, undo_url: str) -> None:
    """Confirm an action, with a button that posts to `undo_url`."""
    messages.success(request, text, extra_tags=undo_url)
