"""From a zip of 1,000 files to a ranking in the portal, and batch pages at 10,000 cells.

The jobs run in this process, one after the other, on SQLite.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.portal import finish_jobs, new_lab
from benchmarks.timing import Row, race
from fitting.core import Curve
from fitting.example.curves import SimulatedCell, Tester

FILES, LARGE = 1_000, 10_000


def rows() -> Iterator[Row]:
    curves = _cells(LARGE)
    with tempfile.TemporaryDirectory() as folder:
        archive = _zipped(curves[:FILES], Path(folder))
        command = [sys.executable, "-m", "ivportal", "screen", str(archive), "--top", "10"]
        run = partial(subprocess.run, command, check=True, capture_output=True)
        [peer] = race(run, rounds=2)
        actor, client = new_lab("batches")
        began = time.perf_counter()
        small = _ranking_of_upload(actor, client, archive)
        ours = time.perf_counter() - began
    yield Row(f"A zip of {FILES:,} files to a ranking", ours, "ivportal screen", peer, at_most=5)

    large = _ranking_of(curves, actor)
    pages = {
        "Batch": lambda screening: screening.batch.get_absolute_url(),
        "Screening": lambda screening: screening.get_absolute_url(),
        "Report": lambda screening: screening.get_absolute_url() + "report/",
    }
    for name, url_of in pages.items():
        slow, quick = race(*(partial(_get, client, url_of(s)) for s in (large, small)), rounds=3)
        yield Row(f"{name} page, {LARGE:,} cells", slow, f"{FILES:,}", quick, at_most=5)


def _cells(count: int) -> list[Curve]:
    tester, usual = Tester(), SimulatedCell(4.0)
    return [
        tester.light(SimulatedCell(4.0, jph=usual.jph * a, j01=usual.j01 * b, rs=usual.rs * c))
        for a, b, c in tester.random.lognormal(0.0, [0.01, 0.15, 0.1], (count, 3))
    ]


def _zipped(curves: list[Curve], folder: Path) -> Path:
    with zipfile.ZipFile(folder / "lot.zip", "w") as archive:
        for number, curve in enumerate(curves):
            points = (f"{v:.5f},{i:.7g}" for v, i in zip(curve.voltage, curve.current, strict=True))
            archive.writestr(f"C{number}.csv", "\n".join(["Voltage (V),Current (A)", *points]))
    return folder / "lot.zip"


def _ranking_of_upload(actor: Any, client: Any, archive: Path) -> Any:
    """The requests that a person makes, with all the work that they cause."""
    from batches.models import Screening

    lab = actor.lab.get_absolute_url()
    with archive.open("rb") as file:
        upload = client.post(lab + "uploads/", {"file": file}).url.split("/")[-2]
    finish_jobs()
    batch = client.post(f"{lab}batches/new/?upload={upload}", {"name": "Lot"}).url
    finish_jobs()
    ranking = client.post(batch + "screenings/", {"criterion": "area"}).url
    finish_jobs()
    _get(client, ranking)
    return _checked(Screening.objects.get(lab=actor.lab), FILES)


def _ranking_of(curves: list[Curve], actor: Any) -> Any:
    from batches.services.batches import create_batch
    from batches.services.screenings import request_screening
    from fitting.models import Measurement
    from fitting.services.measurements import Arrival, store_curves

    store_curves([Arrival(curve, f"L{k}") for k, curve in enumerate(curves)], by=actor)
    finish_jobs()
    batch = create_batch("Large", Measurement.objects.filter(source=None), by=actor)
    finish_jobs()
    screening = request_screening(batch, by=actor)
    finish_jobs()
    screening.refresh_from_db()
    return _checked(screening, len(curves))


def _checked(screening: Any, cells: int) -> Any:
    if screening.ranked_count != cells:
        raise RuntimeError(f"{screening.ranked_count} of {cells} cells were ranked")
    return screening


def _get(client: Any, url: str) -> None:
    if (status := client.get(url).status_code) != 200:
        raise RuntimeError(f"{url} answered {status}")
