"""Filters and tags for every page."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from django import template
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html, json_script
from django.utils.translation import gettext as _

from ivportal.labs import changes

register = template.Library()
register.filter("differences", changes.differences)


@register.filter
def when(moment: datetime | None) -> str:
    """Local time, written the same way in every language."""
    return timezone.localtime(moment).strftime("%Y-%m-%d %H:%M") if moment else "–"


@register.simple_tag
def plot_words() -> str:
    """Plotly's own words, since its wheel carries no translations."""
    words = {
        "Download plot as a PNG": _("Download plot as a PNG"),
        "Zoom": _("Zoom"),
        "Pan": _("Pan"),
        "Reset axes": _("Reset axes"),
    }
    return json_script(words, "plot-words")


@register.simple_tag
def plot(figure: dict[str, Any], name: str, label: str) -> str:
    """A plot that static/js/plots.js draws from `figure`, which has Plotly's data and layout."""
    return format_html(
        '<div class="plot" id="{0}" data-plot="{0}-data" role="group" aria-label="{1}"></div>{2}',
        name,
        label,
        json_script(figure, f"{name}-data"),
    )


@register.simple_block_tag(takes_context=True)
def list_table(context: template.RequestContext, content: str, **options: Any) -> str:
    """The table of `listing` around its rows, with paging. lists/table.html has the options."""
    with context.push(content=content, **options):
        return context.template.engine.get_template("lists/table.html").render(context)  # type: ignore[union-attr]


@register.simple_tag(takes_context=True)
def nav_link(context: template.RequestContext, route: str, label: str, also: str = "") -> str:
    """A link to a page of the lab, marked as current there, below it, and in the folders `also`."""
    home, here = context["lab"].get_absolute_url(), context.request.path
    url = reverse(route, args=[context["lab"].pk])
    folders = (url, *(f"{home}{folder}/" for folder in also.split()))
    current = here == url if url == home else here.startswith(folders)
    mark = format_html(' aria-current="{}"', "page") if current else ""
    return format_html('<a href="{}"{}>{}</a>', url, mark, label)
