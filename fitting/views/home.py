from __future__ import annotations

from datetime import timedelta

from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from fitting.example.lab import example_lab
from fitting.models import Upload, UploadedFile
from fitting.views.lists import as_rows, of_active_cells, with_fit_warnings
from ivportal.jobs.views import unfinished_jobs
from ivportal.labs.access import Actor, lab_view, signed_in_user
from ivportal.labs.models import Role
from ivportal.labs.services.members import close_example_lab
from ivportal.web.forms import errors_as_messages

_LATEST_UPLOADS = 1000


@lab_view()
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    jobs = list(unfinished_jobs(actor))  # first: once they are over, their results are below
    newest = as_rows(of_active_cells(actor).filter(archived_at=None)).order_by("-pk")
    context = {
        "jobs": jobs,
        "recent": newest[:15],
        "doubtful": with_fit_warnings(newest.filter(needs_look=True))[:6],
        "unread": _lately_unread(actor),
    }
    return render(request, "fitting/home.html", context)


def _lately_unread(actor: Actor) -> int:
    """An instrument's files arrive unwatched, so somebody must hear of those that were not read."""
    latest = Upload.objects.visible_to(actor).order_by("-pk").values("pk")[:_LATEST_UPLOADS]
    failed = UploadedFile.objects.filter(
        upload__in=latest,
        upload__created_at__gt=timezone.now() - timedelta(days=7),
        status=UploadedFile.Status.FAILED,
        source__isnull=False,
    )
    return failed.values("source").distinct().count()


@login_required
@require_POST
def open_example_lab(request: HttpRequest) -> HttpResponse:
    return redirect(example_lab(signed_in_user(request)))


@lab_view(write=Role.ADMIN)
@require_POST
def remove_example_lab(request: HttpRequest, actor: Actor) -> HttpResponse:
    with errors_as_messages(request):
        close_example_lab(by=actor)
    return redirect("start")
