"""From a file's bytes to stored measurements."""

from __future__ import annotations

import hashlib
from pathlib import PurePosixPath

from django.db import transaction

from fitting.formats import read
from fitting.models import SourceFile
from fitting.services.measurements import Arrival, Stored, store_curves
from ivportal.labs.access import Actor


def ingest_file(name: str, content: bytes, *, by: Actor) -> list[Stored]:
    """Raises `InputError` if the file holds no curve."""
    curves = read(content, name=name)
    with transaction.atomic():
        by.begin_write()
        source, _ = SourceFile.objects.get_or_create(
            lab=by.lab,
            sha256=hashlib.sha256(content).hexdigest(),
            defaults={**by.stamp, "name": name[:255], "size": len(content), "content": content},
        )
        stem = PurePosixPath(source.name).stem
        arrivals = [
            Arrival(curve, curve.cell or stem, source, index) for index, curve in enumerate(curves)
        ]
        return store_curves(arrivals, by=by)
