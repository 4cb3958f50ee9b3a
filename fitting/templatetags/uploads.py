"""What the drop zone and the export menu need on any page that includes them."""

from __future__ import annotations

from typing import Any

from django import template
from django.db.models import QuerySet
from django.urls import reverse

from fitting.formats import limits
from ivportal.labs.access import Actor
from ivportal.labs.models import Instrument

register = template.Library()


@register.simple_tag
def saved_readings(actor: Actor) -> QuerySet[Instrument]:
    return Instrument.objects.visible_to(actor).active().exclude(reading={})


@register.simple_tag
def upload_limits() -> dict[str, int]:
    return {"file": limits.MAX_FILE_BYTES, "archive": limits.MAX_UNPACKED_BYTES}


@register.simple_tag(takes_context=True)
def results_url(context: Any) -> str:
    """For the list on this page, with its search and filters. Add "&format=…"."""
    query = context.request.GET.copy()
    query.pop("page", None)
    for name in ("cell", "upload"):
        if context.get(name):
            query[name] = context[name].pk
    return f"{reverse('results', args=[context['lab'].pk])}?{query.urlencode()}"
