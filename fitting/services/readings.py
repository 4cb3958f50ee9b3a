"""Reading a stored file again with other choices, and keeping choices for an instrument."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from fitting.core import Curve
from fitting.formats import read
from fitting.formats.choices import Choices
from fitting.models import Measurement, SourceFile, UploadedFile
from fitting.models.fits import PAIRING_CODES
from fitting.services import ingest
from fitting.services.fits import FitRequest, default_options, request_fits
from fitting.services.measurements import Arrival, store_curves
from fitting.services.summaries import refresh_cells
from fitting.services.sweeps import for_one_sweep
from ivportal.labs import changes
from ivportal.labs.access import Actor
from ivportal.labs.models import Instrument, Role
from ivportal.labs.services.instruments import instrument_named


def path_of(source: SourceFile) -> str:
    first = source.sendings.order_by("pk").first()
    return first.path if first else source.name


def read_again(source: SourceFile, options: Mapping[str, Any], *, by: Actor) -> list[Measurement]:
    """The file's measurements under these choices. Earlier ones that differ are archived.

    Raises `InputError`, and changes nothing, if the choices give no curve.
    """
    by.require(Role.MEMBER, source)
    path = path_of(source)
    curves = read(bytes(source.content), name=path, **options)
    arrivals = ingest.arrivals_of(curves, source, path, options)
    with transaction.atomic():
        by.begin_write()
        earlier = list(
            source.measurements.filter(archived_at=None)
            .select_related("cell")
            .order_by("source_index")
        )
        if len(earlier) == len(arrivals) and "cell" not in options:
            # Somebody may have moved them, and other units do not make it another cell.
            arrivals = [
                Arrival(new.curve, old.cell.name, source, new.source_index, options)
                for old, new in zip(earlier, arrivals, strict=True)
            ]
        stored = store_curves(arrivals, by=by)
        for curve, (measurement, is_new) in zip(curves, stored, strict=True):
            if not is_new and measurement.source_id == source.pk:
                _confirm(measurement, curve, options, by)
        kept = {measurement.pk for measurement, _ in stored}
        for measurement in earlier:
            if measurement.pk not in kept:
                changes.set_archived(measurement, True, by=by)
        refresh_cells({measurement.cell_id for measurement in earlier})
        before = earlier[0].reading if earlier else {}
        changes.record(
            gettext_noop("Read {subject} again"), source, by=by, before=before, after=options
        )
        # Whatever doubts remain, somebody has now looked.
        sendings = source.sendings.exclude(status=ingest.Status.REPEAT)
        sendings.update(status=ingest.Status.READ, reason=None)
    return [measurement for measurement, _ in stored]


def lookalikes(source: SourceFile) -> QuerySet[SourceFile]:
    """Files that were sent with this one, look like it, and have the same question open."""
    sending = source.sendings.exclude(status=ingest.Status.REPEAT).order_by("-pk").first()
    if sending is None:
        return SourceFile.objects.none()
    alike = UploadedFile.objects.filter(
        upload=sending.upload, layout=sending.layout, status=sending.status
    ).exclude(source=source)
    return SourceFile.objects.filter(pk__in=alike.values("source")).order_by("pk")


@transaction.atomic
def save_reading(name: str, options: Mapping[str, Any], *, by: Actor) -> Instrument:
    """Replace the choices of the instrument with this name. A cell's name is one file's only."""
    general = {key: value for key, value in options.items() if key != "cell"}
    Choices.of(general)
    instrument = instrument_named(name, by=by)
    before, instrument.reading = instrument.reading, general
    instrument.save(update_fields=["reading"])
    action = gettext_noop("Saved the reading choices {subject}")
    changes.record(
        action, instrument, by=by, before={"reading": before}, after={"reading": general}
    )
    return instrument


def _confirm(measurement: Measurement, curve: Curve, options: Mapping[str, Any], by: Actor) -> None:
    """The same points as before: only the reader's doubts may have gone."""
    arguments = curve.arguments()
    warnings = [notice.to_record() for notice in arguments["warnings"]]
    warnings += [each for each in measurement.given["warnings"] if each["code"] in PAIRING_CODES]
    assumed = [name for name in measurement.given["assumed"] if name in arguments["assumed"]]
    settled = warnings != measurement.given["warnings"]
    measurement.given = {**measurement.given, "warnings": warnings, "assumed": assumed}
    measurement.reading = dict(options)
    measurement.describe(measurement.curve())
    measurement.save()
    if settled:  # the fit repeats the old warnings
        accepted = measurement.accepted_fit
        own = accepted.options if accepted else default_options(by)[measurement.kind]
        measurement.fits.update(out_of_date=True)
        request_fits([FitRequest([measurement], for_one_sweep(own))], by=by)
