from __future__ import annotations

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from fitting.core import InputError
from fitting.services.ingest import ingest_file
from fitting.wording import translated
from ivportal.labs.access import Actor, lab_view


@lab_view()
@require_POST
def upload(request: HttpRequest, actor: Actor) -> HttpResponse:
    stored = []
    for file in request.FILES.getlist("file"):
        try:
            stored += ingest_file(file.name or "", file.read(), by=actor)
        except InputError as error:
            messages.error(request, f"{file.name}: {translated(error)}")
    return redirect(stored[0].measurement if len(stored) == 1 else actor.lab)
