from __future__ import annotations

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from ivportal.jobs import services
from ivportal.jobs.models import Job
from ivportal.labs.access import Actor, lab_view


def unfinished_jobs(actor: Actor) -> QuerySet[Job]:
    """The context `jobs` of the fragment jobs/running.html."""
    jobs = Job.objects.visible_to(actor).filter(status__in=Job.UNFINISHED)
    return jobs.defer("items").order_by("-total", "pk")[:10]


@lab_view()
@require_POST
def cancel(request: HttpRequest, actor: Actor, job_id: int) -> HttpResponse:
    services.cancel(actor.get(Job, job_id), by=actor)
    back = request.POST.get("next", "")
    return redirect(back if back.startswith(actor.lab.get_absolute_url()) else actor.lab)
