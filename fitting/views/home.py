from __future__ import annotations

from django.contrib.auth.decorators import login_required
from django.db.models import OuterRef, Subquery
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from fitting.example.lab import example_lab
from fitting.models import Fit
from fitting.views.lists import as_rows, of_active_cells
from ivportal.jobs.views import unfinished_jobs
from ivportal.labs.access import Actor, lab_view, signed_in_user


@lab_view()
def home(request: HttpRequest, actor: Actor) -> HttpResponse:
    jobs = list(unfinished_jobs(actor))  # first: once they are over, their results are below
    newest = as_rows(of_active_cells(actor).filter(archived_at=None)).order_by("-pk")
    latest_fit = Fit.objects.filter(inputs__measurement=OuterRef("pk")).order_by("-pk")
    doubtful = newest.filter(needs_look=True).annotate(
        latest_warnings=Subquery(latest_fit.values("warnings")[:1])
    )
    context = {"jobs": jobs, "recent": newest[:15], "doubtful": doubtful[:6]}
    return render(request, "fitting/home.html", context)


@login_required
@require_POST
def open_example_lab(request: HttpRequest) -> HttpResponse:
    return redirect(example_lab(signed_in_user(request)))
