"""`python -m tests.releases.make` stores this release's names, and a small simulated lab.

Run it once before each release. The folders of earlier releases never change.
"""

import json
import math
import os
import shutil
import sqlite3
import sys
import tempfile
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from ivportal import __version__, cli
from ivportal.startup import open_database

PASSWORD, TOKEN = "simulated-password", "simulated-token"
ONE_DIODE = {"model": "one-diode"}
MOMENT = datetime(2026, 3, 4, 5, 6, 7, 890123, tzinfo=UTC)
ALL_BYTES = bytes(range(256))
OUR_APPS = ("ivportal", "fitting", "batches")


def main():
    target = Path(__file__).parent / __version__
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"IVPORTAL_DATA_DIR": folder, "IVPORTAL_TIME_ZONE": "UTC"}
        for name in ("DATABASE_URL", "CELERY_BROKER_URL"):
            os.environ.pop(name, None)
        open_database()
        fill()
        if empty := empty_tables():
            sys.exit(f"Nothing was written. Add records for: {', '.join(empty)}")
        shutil.rmtree(target, ignore_errors=True)
        target.mkdir()
        with closing(sqlite3.connect(Path(folder) / "ivportal.sqlite3")) as database:
            database.execute("PRAGMA page_size = 512")  # most tables and indexes are nearly empty
            database.execute("VACUUM INTO ?", [str(target / "ivportal.sqlite3")])
        write_interface(target / "interface.json")
        return cli.main(["backup", str(target / "backup.jsonl.gz")])


def write_interface(path):
    from tests.releases.interface import offered

    lines = [f"{json.dumps(key)}: {json.dumps(names)}" for key, names in offered().items()]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def fill():
    admin = add_people()
    add_instrument(admin)
    add_cell(admin)
    add_batch(admin)
    add_unfinished_fit(admin)


def add_people():
    from ivportal.labs.models import User
    from ivportal.labs.services.links import invitation_link
    from ivportal.labs.services.members import create_lab, enrol

    user = User.objects.create_user("head", password=PASSWORD, language="de")
    admin = create_lab("Prüflabor (simulated)", user)
    enrol("guest", admin.lab.name, "viewer")
    enrol("neighbour", "Next door (simulated)", None)
    invitation_link("member", by=admin)
    return admin


def add_instrument(by):
    from fitting.models import InstrumentPreset
    from fitting.services.presets import save_preset
    from fitting.services.readings import save_reading
    from ivportal.labs.models import Token
    from ivportal.labs.services.tokens import hashed, instrument_token

    preset = save_preset("One diode", ONE_DIODE, shared=True, default_for="light", by=by)
    instrument = save_reading("Tester", {"current_unit": "mA"}, by=by)
    InstrumentPreset.objects.create(instrument=instrument, preset=preset)
    instrument_token(instrument, by=by)
    Token.objects.update(token_hash=hashed(TOKEN))


def add_cell(by):
    """Cell A, from a file, with a fit that has infinities in its settings and its result."""
    from fitting.formats.sources import Source
    from fitting.models import Cell
    from fitting.services import cells, fits, ingest
    from tests.support.curves import cell_a_file

    upload = ingest.begin_upload({"area_cm2": 1.0, "temperature_c": 25.0}, by=by)
    files = [Source("A17.csv", lambda: cell_a_file(noise=0.0)), Source("x.bin", lambda: ALL_BYTES)]
    ingest.receive(upload, files, by=by)
    ingest.finish_upload(upload, by=by)
    finish_jobs()
    cell = Cell.objects.get(name="A17")
    cells.edit_cell(cell, {"tags": ["reference"], "notes": "Rs ≈ 1 Ω\n“simulated” 🔆"}, by=by)
    cells.add_event(cell, "treatment", "Damp heat", MOMENT, by=by)
    cells.merge_cells(cells.create_cell({"name": "A 17"}, by=by), cell, by=by)
    fits.request_fit(list(cell.measurements.all()), ONE_DIODE | {"fixed": {"rp": math.inf}}, by=by)
    finish_jobs()


def add_batch(by):
    from batches.services.methods import rank_methods
    from batches.services.screenings import plan_array, save_array
    from fitting.models import Preset
    from tests.support import stored_batches as stored

    cells = stored.store_cells(by, [0.0, 0.004, -0.008, -0.013, 0.017])
    batch = stored.fitted_batch(by, finish_jobs, cells)
    rank_methods(batch, paper=False, presets=list(Preset.objects.all()), by=by)
    array = plan_array(stored.screened(batch, by, finish_jobs), 1, 2, by=by)
    save_array(stored.finished(array, finish_jobs), "Wing", by=by)


def add_unfinished_fit(by):
    from fitting.services.measurements import Arrival, store_curves
    from tests.support.curves import cell_a

    curve = cell_a(parameters={"rs": 2.0}, temperature_c=25.0)
    store_curves([Arrival(curve, "Waiting")], by=by)


def finish_jobs():
    from ivportal.jobs.models import Job
    from ivportal.jobs.services import advance

    while job := Job.objects.filter(status="queued").order_by("touched_at").first():
        advance(job.pk)


def empty_tables():
    from django.apps import apps

    from ivportal.backups.snapshot import LEFT_OUT

    return [
        model._meta.db_table
        for model in apps.get_models()
        if model.__module__.startswith(OUR_APPS)
        and not model._meta.db_table.startswith(LEFT_OUT)
        and not model._base_manager.exists()
    ]


if __name__ == "__main__":
    sys.exit(main())
