"""The Celery task that turns queued fits into results."""

from __future__ import annotations

import json
import logging
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from django.db import transaction
from django.db.models import F, OuterRef, Q, Subquery
from django.utils import timezone
from django.utils.translation import gettext_noop

from fitting import core, recipe
from fitting.core import Curve, FitResult, InputError
from fitting.core.messages import Notice
from fitting.models import Fit, FitInput, Measurement
from fitting.wording import EVERYDAY, failure_record
from ivportal import __version__
from ivportal.jobs.attempts import TOO_LONG, WORKER_DIED
from ivportal.jobs.models import Job
from ivportal.jobs.tasks import durable
from ivportal.labs.access import lock_lab

logger = logging.getLogger(__name__)

Outcome = dict[str, Any]  # the fields of a finished Fit
_OUTCOME = ("status", "model", "rmse", "converged", "warnings", "result")


def outcome(result: FitResult) -> Outcome:
    warnings = [notice.to_record() for notice in result.warnings]
    if result.failed:
        return {"status": Fit.Status.FAILED, "warnings": warnings}
    return {
        "status": Fit.Status.DONE,
        "model": result.model,
        "rmse": result.rmse if math.isfinite(result.rmse) else None,
        "converged": result.converged,
        "warnings": warnings,
        "result": result.as_dict(),
    }


def _five_steps(curves: list[Curve], options: dict[str, Any]) -> Outcome:
    result, steps = recipe.run_recipe(curves, options)
    fields = outcome(result)
    return fields | {"result": fields["result"] | {"steps": steps}}


# What `Fit.procedure` can name: functions of the curves and the options.
PROCEDURES: dict[str, Callable[[list[Curve], dict[str, Any]], Outcome]] = {
    "fit": lambda curves, options: outcome(core.fit(curves, **options)),
    recipe.PROCEDURE: _five_steps,
}


def _fault(error: str) -> Notice:
    return Notice("failed", "The fit could not be made: {reason}", reason=error)


def give_up(fit_ids: list[int], job: Job) -> None:
    if job.status == Job.Status.CANCELLED:
        reason = Notice("cancelled", "The fit was cancelled.")
    elif job.error in (WORKER_DIED, TOO_LONG):
        reason = Notice("failed", job.error)
    else:
        reason = _fault(job.error)
    failure = {"status": Fit.Status.FAILED, "warnings": [reason.to_record()]}
    for start in range(0, len(fit_ids), 500):
        fits = Fit.objects.filter(pk__in=fit_ids[start : start + 500])
        _store([(fit, failure) for fit in fits])


@durable(gettext_noop("Fitting"), abandon=give_up, interruptible=True)
def run_fits(fit_ids: list[int]) -> None:
    pending = Fit.objects.filter(pk__in=fit_ids, status__in=Fit.UNFINISHED)
    pending.update(status=Fit.Status.RUNNING)
    _store(_outcomes_apart(list(pending.prefetch_related("inputs__measurement"))))


def _outcomes_apart(fits: list[Fit]) -> list[tuple[Fit, Outcome]]:
    """A fault of ours on one curve must not cost the other fits."""
    try:
        return list(_outcomes(fits))
    except Exception as error:
        if len(fits) > 1:
            return [pair for fit in fits for pair in _outcomes_apart([fit])]
        logger.exception("Fit %s could not be made", fits[0].pk)
        reason = _fault(type(error).__name__)
        return [(fits[0], {"status": Fit.Status.FAILED, "warnings": [reason.to_record()]})]


def _outcomes(fits: list[Fit]) -> Iterator[tuple[Fit, Outcome]]:
    alike: dict[str, list[tuple[Fit, Curve]]] = defaultdict(list)
    for fit in fits:
        try:
            curves = fit.curves()
            if fit.procedure == "fit" and len(curves) == 1:
                alike[json.dumps(fit.settings, sort_keys=True)].append((fit, curves[0]))
            else:
                yield fit, PROCEDURES[fit.procedure](curves, fit.options)
        except InputError as error:
            yield fit, {"status": Fit.Status.FAILED, "warnings": [failure_record(error)]}
    for group in alike.values():
        results = core.fit_many([curve for _, curve in group], **group[0][0].options)
        for (fit, _), result in zip(group, results, strict=True):
            yield fit, outcome(result)


@transaction.atomic
def _store(outcomes: list[tuple[Fit, Outcome]]) -> None:
    """Finish the fits. A measurement with no valid accepted fit takes the first that comes."""
    if not outcomes:
        return
    lock_lab(outcomes[0][0].lab_id)
    asked = Fit.objects.filter(pk__in=[fit.pk for fit, _ in outcomes], status__in=Fit.UNFINISHED)
    unfinished = set(asked.values_list("pk", flat=True))
    fits, stamp = [], {"finished_at": timezone.now(), "software_version": __version__}
    for fit, fields in outcomes:
        if fit.pk in unfinished:
            for name, value in (fields | stamp).items():
                setattr(fit, name, value)
            fits.append(fit)
    # As an insert that meets its own row: bulk_update takes several times as long.
    Fit.objects.bulk_create(
        fits, update_conflicts=True, unique_fields=["pk"], update_fields=[*_OUTCOME, *stamp]
    )
    alike: dict[tuple[bool | None, bool], list[Fit]] = defaultdict(list)
    for fit in fits:
        hysteresis = fit.result.get("hysteresis")
        steady = bool(hysteresis and hysteresis["capacitance"] and fit.converged)
        alike[_is_doubted(fit), steady].append(fit)
    for (doubted, steady), group in alike.items():
        _offer(group, doubted, steady)


def _is_doubted(fit: Fit) -> bool | None:
    """None for a fit that cannot be accepted at all."""
    if fit.status == Fit.Status.FAILED or fit.unexplained:
        return None
    return not fit.converged or any(each["code"] not in EVERYDAY for each in fit.warnings)


def _offer(fits: list[Fit], doubted: bool | None, steady: bool) -> None:
    vacant = Q(accepted_fit=None) | Q(accepted_fit__out_of_date=True)
    if steady:  # it replaces a sweep's own fit, unless somebody has accepted that
        vacant |= Q(needs_look=True) & ~Q(accepted_fit__model="transient")
    inputs = FitInput.objects.filter(fit__in=fits, fit__out_of_date=False, fit__archived_at=None)
    # The recipe's result is that of its first curve.
    inputs = inputs.filter(~Q(fit__procedure=recipe.PROCEDURE) | Q(position=0))
    waiting = Measurement.objects.filter(vacant, pk__in=inputs.values("measurement"))
    if doubted is None:
        waiting.update(needs_look=True)
        return
    ids = [fit.pk for fit in fits]
    # As an expression, the list of ids cannot lure the database from the measurement's index.
    own = FitInput.objects.filter(measurement=OuterRef("pk")).alias(number=F("fit") + 0)
    own = own.filter(number__in=ids, fit__out_of_date=False, fit__archived_at=None)
    waiting.update(
        accepted_fit=Subquery(own.order_by("number").values("fit")[:1]), needs_look=doubted
    )
