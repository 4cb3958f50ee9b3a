"""The report of a screening, or of one of its arrays, as a page, a PDF or a workbook."""

from __future__ import annotations

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from batches.choice import Choice
from batches.models import Array, Screening
from batches.services.reports import report_file
from batches.views.array import plans_of
from batches.views.methods import method_rows
from batches.views.screening import overview
from fitting.core import InputError
from fitting.models.fits import to_options
from fitting.views.presets import phrases_of
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view

_MOST_ROWS = 500  # of a table on the page; the workbook has all
_TYPES = {
    "pdf": "application/pdf",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


@lab_view()
def report(request: HttpRequest, actor: Actor, screening_id: int) -> HttpResponse:
    """Of `?array=`, or else of the cells that `?top=` or `?tolerance=` takes."""
    screening = actor.get(Screening, screening_id)
    array = None
    if "array" in request.GET:
        array = actor.get(Array.objects.filter(screening=screening), request.GET["array"])
    if not screening.ranked_count or (array and not array.result):
        return redirect(array or screening)
    choice = Choice.read(request.GET, screening)
    if (format := request.GET.get("format")) in _TYPES:
        try:
            return _download(screening, array, choice, format)
        except InputError as error:
            messages.error(request, translated(error))
            return redirect(screening)
    ranking = screening.ranking().defer("given")
    if array:
        used = {k for s in array.result["array"]["matched"]["strings"] for k in s["indices"]}
        last_rank = max(rank or 0 for k, rank in ranking.values_list("index", "rank") if k in used)
    else:
        used = set(ranking.filter(rank__lte=choice.count).values_list("index", flat=True))
        last_rank = choice.count
    context = overview(screening, last_rank) | {
        "screening": screening,
        "array": array,
        "choice": choice,
        "chosen_count": len(used),
        "rows": [(each, each.index in used) for each in ranking[:_MOST_ROWS]],
        "set_aside": screening.set_aside_by_weight()[:_MOST_ROWS],
        "methods": method_rows(screening.summary["methods"]),
        "settings": _settings(screening),
        "query": f"array={array.pk}" if array else choice.query,
    }
    return render(request, "batches/report.html", context | (plans_of(array) if array else {}))


def _settings(screening: Screening) -> str:
    options = to_options(screening.settings)
    parts = [f"{_('Deviation')}: {options.pop('criterion')}"]
    parts += [_("from the mean cell")] * options.pop("from_mean")
    if options.pop("translate"):
        used = screening.summary["settings"]["coefficients"] or {}
        parts += [_("translated"), *(f"{name} = {value:.4g}" for name, value in used.items())]
    return "; ".join([*phrases_of(options), *parts])


def _download(
    screening: Screening, array: Array | None, choice: Choice, format: str
) -> HttpResponse:
    name, content = report_file(screening, array, format, **choice.arguments())
    disposition = content_disposition_header(True, name) or ""
    return HttpResponse(content, _TYPES[format], headers={"Content-Disposition": disposition})
