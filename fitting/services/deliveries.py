"""Curves that a program sends. The same call again changes nothing, whatever happened between."""

from __future__ import annotations

import hashlib
import io
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from django.db import transaction

from fitting.core import Curve, InputError
from fitting.formats import limits, read, sources
from fitting.formats.preview import layout_of
from fitting.models import Measurement, SourceFile, Upload, UploadedFile
from fitting.services import ingest
from fitting.services.measurements import Arrival, Stored, store_curves
from fitting.wording import failure_record
from ivportal.labs.access import Actor
from ivportal.plain_sql import records_where

MOST_UNPACKED_BYTES = 100 * limits.MEGABYTE  # an archive is read within one request


@dataclass
class DeliveredFile:
    path: str
    content: bytes | None = None  # None if it was refused unopened
    curves: list[Curve] = field(default_factory=list)
    error: InputError | None = None


@dataclass(frozen=True)
class Delivery:
    """Read but not stored yet, so that no lock is held while files are read."""

    digest: str
    arrivals: list[Arrival] = field(default_factory=list)
    files: list[DeliveredFile] = field(default_factory=list)
    reading: Mapping[str, Any] = field(default_factory=dict)


def of_curve(curve: Curve, cell: str, *, by: Actor) -> Delivery:
    limits.check_points(len(curve))
    facts = curve.arguments()
    arrays = [facts.pop(name) for name in ("voltage", "current", "time")]
    content = b"".join(each.tobytes() for each in arrays if each is not None)
    digest = _digest(by, [cell, facts], content)
    return Delivery(digest, arrivals=[Arrival(curve, cell, request_digest=digest)])


def of_file(path: str, content: bytes, choices: Mapping[str, Any], *, by: Actor) -> Delivery:
    """A file, or those in a zip archive. `choices` take the place of the instrument's own."""
    reading = {**(by.instrument.reading if by.instrument else {}), **choices}
    files, size, count = [], 0, 0
    for source in sources.from_stream(path, io.BytesIO(content)):
        files.append(file := DeliveredFile(source.name))
        try:
            file.content = source.content()
            file.curves = read(file.content, name=file.path, **reading)
        except InputError as error:
            file.error = error
        size, count = size + len(file.content or b""), count + len(file.curves)
        limits.check_curves(count)
        if size > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // limits.MEGABYTE
            raise InputError("Unpacked, the file is larger than {limit} MB.", limit=limit)
    return Delivery(_digest(by, [path, choices], content), files=files, reading=reading)


@transaction.atomic(savepoint=False)
def store(
    delivery: Delivery, *, by: Actor, options: Mapping[str, Any] | None = None
) -> list[Stored]:
    """Its measurements. A file that holds no curve is kept too, for a person to look at.

    A repeat gives the same ones even if they have since been moved, read anew or archived.
    """
    by.begin_write()
    known = records_where(Measurement, request_digest=delivery.digest)
    count = len(delivery.arrivals) + sum(len(file.curves) for file in delivery.files)
    if count and len(known) == count:
        return [Stored(each, is_new=False) for each in known]
    arrivals = delivery.arrivals or _keep_files(delivery, by)
    return store_curves(arrivals, by=by, options=options) if arrivals else []


def _keep_files(delivery: Delivery, by: Actor) -> list[Arrival]:
    opened = [file for file in delivery.files if file.content is not None]
    kept = ingest.keep_files([(file.path, file.content or b"") for file in opened], by)
    arrivals, notes = [], []
    for file, source in zip(opened, kept, strict=True):
        arrivals += ingest.arrivals_of(file.curves, source, file.path, delivery.reading)
        notes += _note_on(file, source)
    known = records_where(UploadedFile, source=[note.source_id for note in notes])
    noted = {each.source_id for each in known}
    notes = [note for note in notes if note.source_id not in noted]
    if notes:
        upload = Upload.objects.create(**by.stamp, reading=_as_json(delivery.reading))
        for note in notes:
            note.upload = upload
        UploadedFile.objects.bulk_create(notes)
    reading = _as_json(delivery.reading)
    return [replace(each, reading=reading, request_digest=delivery.digest) for each in arrivals]


def _note_on(file: DeliveredFile, source: SourceFile) -> list[UploadedFile]:
    """What the Files page needs beyond the file itself: an open question, or its folders."""
    status, reason = ingest.verdict_on(file.curves)
    if file.error:
        status, reason = ingest.Status.FAILED, failure_record(file.error)
    if reason is None and file.path == source.name:
        return []
    path, layout = ingest.storable_path(file.path), layout_of(file.content or b"")
    return [UploadedFile(path=path, source=source, status=status, reason=reason, layout=layout)]


def _as_json(reading: Mapping[str, Any]) -> dict[str, Any]:
    """A time of measurement is no choice of how to read, and the measurement keeps it."""
    return {name: value for name, value in reading.items() if name != "measured_at"}


def _digest(by: Actor, facts: list[Any], content: bytes) -> str:
    head = json.dumps([by.lab.pk, *facts], sort_keys=True, default=str).encode()
    return hashlib.sha256(head + content).hexdigest()
