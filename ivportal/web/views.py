from __future__ import annotations

import gzip
from functools import cache
from importlib import metadata, resources

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

PLOTLY_VERSION = metadata.version("plotly")


@cache
def _plotly(*, compressed: bool) -> bytes:
    script = (resources.files("plotly") / "package_data" / "plotly.min.js").read_bytes()
    return gzip.compress(script, compresslevel=6) if compressed else script


@require_safe
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
@vary_on_headers("Accept-Encoding")
def plotly_script(request: HttpRequest) -> HttpResponse:
    """Plotly from its own wheel, under a URL that changes with its version."""
    compressed = "gzip" in request.headers.get("Accept-Encoding", "")
    return HttpResponse(
        _plotly(compressed=compressed),
        content_type="text/javascript; charset=utf-8",
        headers={"Content-Encoding": "gzip"} if compressed else {},
    )


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    message = _("This form is out of date, or cookies are off. Go back, reload and try again.")
    return render(request, "403.html", {"exception": message}, status=403)
