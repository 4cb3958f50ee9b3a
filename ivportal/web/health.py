from __future__ import annotations

from django.db import Error
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from ivportal.jobs.worker import a_worker_answers


@require_safe
@never_cache
def health(request: HttpRequest) -> HttpResponse:
    """Open to anyone, so it says which part is down but not why."""
    try:
        parts = {"database": "ok", "worker": "ok" if a_worker_answers() else "down"}
    except Error:
        parts = {"database": "down", "worker": "unknown"}
    return JsonResponse(parts, status=200 if parts["worker"] == "ok" else 503)
