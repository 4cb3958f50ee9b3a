"""From files' bytes to stored measurements. The bytes are kept first, then read by a job."""

from __future__ import annotations

import hashlib
import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from django.db import transaction
from django.utils.translation import gettext_noop

from fitting.core import Curve, InputError
from fitting.core.messages import Notice
from fitting.formats import read
from fitting.formats.conditions.naming import cell_of_file
from fitting.formats.preview import layout_of
from fitting.formats.sources import Source
from fitting.models import Measurement, SourceFile, Upload, UploadedFile
from fitting.services.measurements import Arrival, store_curves
from fitting.wording import failure_record
from ivportal.jobs import services as jobs
from ivportal.jobs.tasks import durable
from ivportal.labs.access import Actor
from ivportal.labs.models import Role
from ivportal.plain_sql import insert_all, records_where

logger = logging.getLogger(__name__)
Status = UploadedFile.Status

# Warnings that another reading choice could settle.
QUESTIONS = ("ambiguous-file", "stated-figures", "unread-condition", "skipped-curve")
_FILES_AT_ONCE, _BYTES_AT_ONCE = 200, 8_000_000
_CHUNK = 50
_OUR_FAULT = Notice("failed", "The reader failed on this file. The server's log has the details.")


def begin_upload(reading: Mapping[str, Any], *, by: Actor) -> Upload:
    by.require(Role.MEMBER)
    return Upload.objects.create(**by.stamp, reading=dict(reading))


def receive(upload: Upload, files: Iterable[Source], *, by: Actor) -> None:
    """Keep the files, to be read by `finish_upload`. One that is refused does not stop the rest."""
    by.require(Role.MEMBER, upload)
    for batch in _batches(files):
        opened = [(name, content) for name, content in batch if isinstance(content, bytes)]
        with transaction.atomic():
            by.begin_write()
            sources = iter(keep_files(opened, by))
            UploadedFile.objects.bulk_create(
                UploadedFile(
                    upload=upload,
                    path=storable_path(name),
                    source=next(sources),
                    layout=layout_of(content),
                )
                if isinstance(content, bytes)
                else UploadedFile(
                    upload=upload,
                    path=storable_path(name),
                    status=Status.FAILED,
                    reason=failure_record(content),
                )
                for name, content in batch
            )


def finish_upload(upload: Upload, *, by: Actor) -> None:
    """Read the files that wait: a single one now, so that its page can be shown, more in a job."""
    by.require(Role.MEMBER, upload)
    waiting = list(upload.files.filter(status=Status.WAITING).order_by("pk").values_list("pk"))
    ids = [pk for (pk,) in waiting]
    if len(ids) == 1:
        read_files.work(ids)
    elif ids:
        with transaction.atomic():
            upload.job = jobs.submit(read_files, ids, by=by, chunk=_CHUNK)
            upload.save(update_fields=["job"])


@durable(gettext_noop("Reading files"))
def read_files(file_ids: list[int]) -> None:
    waiting = UploadedFile.objects.filter(pk__in=file_ids, status=Status.WAITING)
    files = list(waiting.select_related("upload__lab", "upload__author").order_by("pk"))
    if not files:
        return
    upload = files[0].upload
    by = Actor(upload.lab, Role.MEMBER, upload.author_name, upload.author)
    in_use = Measurement.objects.filter(source__sendings__in=files, archived_at=None)
    known = set(in_use.filter(cell__archived_at=None).values_list("source_id", flat=True))
    arrivals: list[Arrival] = []
    sources = _with_content([file.source_id for file in files if file.source_id])
    for file in files:
        if file.source_id in known:
            file.status = Status.REPEAT
            continue
        source = sources.get(file.source_id or 0) or SourceFile.objects.get(pk=file.source_id or 0)
        try:
            curves = read(bytes(source.content), name=file.path, **upload.reading)
        except InputError as error:
            file.status, file.reason = Status.FAILED, failure_record(error)
        except Exception:  # a fault of ours, which must not cost the other files
            logger.exception("File %s could not be read", source.pk)
            file.status, file.reason = Status.FAILED, _OUR_FAULT.to_record()
        else:
            known.add(source.pk)
            file.status, file.reason = verdict_on(curves)
            arrivals += arrivals_of(curves, SourceFile(pk=source.pk), file.path, upload.reading)
    with transaction.atomic():
        store_curves(arrivals, by=by)
        plain = [file.pk for file in files if file.status == Status.READ]
        UploadedFile.objects.filter(pk__in=plain).update(status=Status.READ, reason=None)
        others = [file for file in files if file.status != Status.READ]
        UploadedFile.objects.bulk_update(others, ["status", "reason"])


def arrivals_of(
    curves: Sequence[Curve], source: SourceFile, path: str, reading: Mapping[str, Any]
) -> list[Arrival]:
    unnamed = cell_of_file(path).replace("\0", "").strip() or "?"
    return [
        Arrival(curve, (curve.cell or "").strip() or unnamed, source, index, reading)
        for index, curve in enumerate(curves)
    ]


def _with_content(source_ids: Sequence[int]) -> dict[int, SourceFile]:
    """Those of the files that are small enough to be in memory together."""
    return SourceFile.objects.filter(size__lte=_BYTES_AT_ONCE // _CHUNK).in_bulk(source_ids)


def verdict_on(curves: Sequence[Curve]) -> tuple[str, dict[str, Any] | None]:
    """A file's status, and the first question that its reading raises."""
    for curve in curves:
        for notice in curve.arguments()["warnings"]:
            if notice.code in QUESTIONS:
                return Status.DOUBTFUL, notice.to_record()
    return Status.READ, None


def storable_path(name: str) -> str:
    return name.replace("\0", "").encode(errors="replace").decode()[-500:]


def _batches(files: Iterable[Source]) -> Iterator[list[tuple[str, bytes | InputError]]]:
    batch: list[tuple[str, bytes | InputError]] = []
    size = 0
    for file in files:
        try:
            content = file.content()
        except InputError as error:
            batch.append((file.name, error))
        else:
            batch.append((file.name, content))
            size += len(content)
        if len(batch) == _FILES_AT_ONCE or size > _BYTES_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def keep_files(files: Sequence[tuple[str, bytes]], by: Actor) -> list[SourceFile]:
    """Each file's record: the one that the lab has of these bytes, or else a new one."""
    digests = [hashlib.sha256(content).hexdigest() for _, content in files]
    present = records_where(SourceFile, defer=["content"], lab=by.lab.pk, sha256=digests)
    sources, new = {source.sha256: source for source in present}, []
    for (path, content), digest in zip(files, digests, strict=True):
        if digest not in sources:
            name = storable_path(path).replace("\\", "/").rpartition("/")[2][-255:]
            sources[digest] = SourceFile(
                **by.stamp, name=name, sha256=digest, size=len(content), content=content
            )
            new.append(sources[digest])
    insert_all(new)
    return [sources[digest] for digest in digests]
