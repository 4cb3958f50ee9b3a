"""Asking for fits, accepting one, and taking one back."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fitting import recipe
from fitting.core import InputError
from fitting.models import Fit, FitInput, InstrumentPreset, Measurement, Preset
from fitting.models.fits import to_settings
from fitting.services.limits import check_curve_count, check_options
from fitting.services.presets import can_fit
from fitting.tasks import run_fits
from ivportal import __version__
from ivportal.jobs import services as jobs
from ivportal.jobs.models import Job
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Role
from ivportal.plain_sql import insert_all, records_where

# Fits to a message: about a second's work, so that nobody waits long for the worker.
_CHUNK_OF_QUICK_FITS, _CHUNK_OF_PAIRS, _CHUNK_OF_SLOW_FITS = 200, 25, 4


@dataclass(frozen=True)
class FitRequest:
    measurements: Sequence[Measurement]  # several are fitted jointly
    options: Mapping[str, Any]
    procedure: str = "fit"


def default_options(by: Actor) -> dict[str, dict[str, Any]]:
    """For each kind of curve: the person's own default preset, or else the lab's, or none.

    An instrument's preset comes first, for the kinds that it can fit.
    """
    options: dict[str, dict[str, Any]] = {kind: {} for kind in Measurement.Kind.values}
    presets = [each for each in records_where(Preset, lab=by.lab.pk) if not each.archived_at]
    for owner in (None, by.user.pk) if by.user else (None,):
        options |= {
            p.default_for: p.options for p in presets if p.default_for and p.owner_id == owner
        }
    if by.instrument and presets:
        chosen = [
            each.preset_id for each in records_where(InstrumentPreset, instrument=by.instrument.pk)
        ]
        for own in (preset.options for preset in presets if preset.pk in chosen):
            options |= {kind: own for kind in options if can_fit(own, kind)}
    return options


def request_fit(
    measurements: Sequence[Measurement],
    options: Mapping[str, Any],
    *,
    by: Actor,
    procedure: str = "fit",
) -> Fit:
    """Queue one fit. Options that cannot be used raise `InputError`."""
    return request_fits([FitRequest(measurements, options, procedure)], by=by)[0]


@transaction.atomic
def ensure_fit(request: FitRequest, *, by: Actor, later_than: int = 0) -> tuple[Fit, bool]:
    """The fit, and whether it is new. A valid one of these very curves and settings will do."""
    by.begin_write(*request.measurements)
    settings, ids = _settings(request), [each.pk for each in request.measurements]
    valid = Fit.objects.filter(
        inputs__measurement=ids[0],
        pk__gt=later_than,
        procedure=request.procedure,
        out_of_date=False,
        archived_at=None,
        software_version__in=("", __version__),
    ).exclude(status=Fit.Status.FAILED)
    for fit in valid.defer("result").order_by("pk"):
        if fit.settings == settings and [each.measurement_id for each in fit.inputs.all()] == ids:
            return fit, False
    return request_fits([request], by=by)[0], True


def rerun_fit(fit: Fit, *, by: Actor) -> tuple[Fit, bool]:
    """Its settings again, under the present conditions. Asking twice gives one rerun."""
    measurements = [each.measurement for each in fit.inputs.all()]
    request = FitRequest(measurements, fit.options, fit.procedure)
    return ensure_fit(request, by=by, later_than=fit.pk)


def check_request(request: FitRequest) -> None:
    """Raises `InputError` for a fit that cannot be made, as far as that shows before it is run."""
    check_options(request.options)
    check_curve_count(len(request.measurements))
    kinds = sorted(each.kind for each in request.measurements)
    if request.procedure == recipe.PROCEDURE and kinds != ["dark", "light"]:
        raise InputError("The five steps need a light and a dark curve.")
    if request.procedure == "representative" and kinds != ["light"]:
        raise InputError("A representative cell needs a light curve.")


def request_fits(requests: Sequence[FitRequest], *, by: Actor) -> list[Fit]:
    """Queue many fits as one job."""
    by.require(Role.MEMBER, *(each for request in requests for each in request.measurements))
    if not requests:
        return []
    for request in requests:
        check_request(request)
    local = all(request.options.get("optimizer", "lm") == "lm" for request in requests)
    chunk = _CHUNK_OF_QUICK_FITS if local else _CHUNK_OF_SLOW_FITS
    if any(request.options.get("model") == "transient" for request in requests):
        chunk = min(chunk, _CHUNK_OF_PAIRS)
    quick = chunk == _CHUNK_OF_QUICK_FITS and all(each.procedure == "fit" for each in requests)
    with transaction.atomic(savepoint=False):
        fits = unfinished_fits(requests, by=by)
        jobs.submit(run_fits, [fit.pk for fit in fits], by=by, chunk=chunk, quick=quick)
    return fits


def unfinished_fits(requests: Sequence[FitRequest], *, by: Actor) -> list[Fit]:
    """Store the fits without a job, for a caller that runs them in its own."""
    fits = insert_all(
        Fit(**by.stamp, procedure=each.procedure, settings=_settings(each)) for each in requests
    )
    insert_all(
        FitInput(fit=fit, measurement=measurement, position=position, given=measurement.given)
        for fit, request in zip(fits, requests, strict=True)
        for position, measurement in enumerate(dict.fromkeys(request.measurements))
    )
    return fits


def cancel_fit(fit: Fit, *, by: Actor) -> None:
    """Only a fit with a job to itself. An upload's fits are cancelled together."""
    by.require(Role.MEMBER, fit)
    single = Job.objects.visible_to(by).filter(task=run_fits.name, total=1)
    for job in single.filter(status__in=Job.UNFINISHED):
        if job.items == [fit.pk]:
            jobs.cancel(job, by=by)


@transaction.atomic
def accept_fit(measurement: Measurement, fit: Fit, *, by: Actor) -> None:
    """Make this the fit that counts. Accepting the same one again says that it was looked at."""
    by.begin_write(measurement, fit)
    if not fit.inputs.filter(measurement=measurement).exists():
        raise ValidationError(_("That is not a fit of this measurement."))
    if fit.status != Fit.Status.DONE or fit.archived_at:
        raise ValidationError(_("Only a finished fit can be accepted."))
    if fit.out_of_date:
        raise ValidationError(_("This fit used conditions that were corrected since. Fit again."))
    if fit.unexplained:
        raise ValidationError(_("This fit found no steady state, so it cannot be accepted."))
    if fit.procedure == recipe.PROCEDURE and fit.inputs.all()[0].measurement != measurement:
        raise ValidationError(_("Run the five steps from this curve's page to accept them."))
    # The sweeps of a transient fit have one steady state.
    for each in fit.measurements.exclude(pk=measurement.pk) if fit.model == "transient" else ():
        _accept(each, fit, by)
    _accept(measurement, fit, by)


def _accept(measurement: Measurement, fit: Fit, by: Actor) -> None:
    before = measurement.accepted_fit_id
    measurement.accepted_fit, measurement.needs_look = fit, False
    measurement.accepted_at = timezone.now()
    measurement.save(update_fields=["accepted_fit", "accepted_at", "needs_look"])
    changes.record(
        gettext_noop("Accepted a fit of {subject}"),
        measurement,
        by=by,
        before={"accepted_fit": before and f"#{before}"},
        after={"accepted_fit": str(fit)},
    )


@transaction.atomic
def set_fit_archived(fit: Fit, archived: bool, *, by: Actor) -> None:
    """Take a fit back, or restore it. Where it was accepted, the latest other valid fit is."""
    by.begin_write(fit)
    if not changes.set_archived(fit, archived, by=by):
        return
    for measurement in fit.measurements.all():
        if measurement.accepted_fit_id in (fit.pk, None):
            valid = measurement.fits.filter(status=Fit.Status.DONE, out_of_date=False)
            latest_first = valid.filter(archived_at=None).order_by("-pk")
            measurement.accepted_fit = next((f for f in latest_first if not f.unexplained), None)
            measurement.accepted_at = None
            measurement.save(update_fields=["accepted_fit", "accepted_at"])


def _settings(request: FitRequest) -> dict[str, Any]:
    return to_settings({"seed": 0, **request.options})
