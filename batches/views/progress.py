"""Pages that wait for a job ask for their progress bar, and load again once it is over."""

from __future__ import annotations

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django_htmx.http import HttpResponseClientRefresh

from batches.models import Analysis


def asks_for_progress(request: HttpRequest) -> bool:
    return request.headers.get("HX-Trigger") == "progress"


def progress_of(request: HttpRequest, work: Analysis | None) -> HttpResponse:
    if work is None or not work.busy:
        return HttpResponseClientRefresh()
    return render(request, "batches/progress.html", {"work": work})
