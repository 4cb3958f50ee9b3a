"""`ivportal backup` and `restore`, as processes, on SQLite and PostgreSQL."""

import json
import math
import secrets
import shutil
import sqlite3
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import requests

from ivportal import __version__
from ivportal.backups import archive
from tests.releases.make import TOKEN
from tests.support.curves import cell_a_file
from tests.support.server import Server

FIXTURES = Path(__file__).parents[2] / "releases" / __version__
BACKUP = FIXTURES / "backup.jsonl.gz"
EARLY_SCHEMA = [("contenttypes", "0001_initial")]
EARLY_LINES = [
    {"table": "django_content_type", "columns": ["id", "name", "app_label", "model"]},
    [70, "a column that was dropped later", "labs", "lab"],
]


def connect(portal):
    if url := portal.environment["DATABASE_URL"]:
        return psycopg.connect(url, autocommit=True)
    return closing(sqlite3.connect(portal.folder / "ivportal.sqlite3", isolation_level=None))


def query(portal, sql):
    with connect(portal) as database:
        return database.execute(sql).fetchall()


def tables(portal):
    if portal.environment["DATABASE_URL"]:
        return query(portal, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'")
    return query(portal, "SELECT name FROM sqlite_master WHERE type = 'table'")


def records(portal):
    """All rows of an SQLite database, past Django. JSON is compared by value."""

    def value(stored):
        return json.loads(stored) if str(stored).startswith(("[", '{"')) else stored

    names = {name for (name,) in tables(portal)} - {"django_migrations", "sqlite_sequence"}
    return {
        name: [[*map(value, row)] for row in query(portal, f"SELECT * FROM {name} ORDER BY 1")]
        for name in names
    }


def run(portal, *arguments):
    done = portal.command(*map(str, arguments))
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def refusal(portal, *arguments):
    done = portal.command(*map(str, arguments))
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


def with_a_lab(folder):
    folder.mkdir()
    shutil.copy(FIXTURES / "ivportal.sqlite3", folder)
    return Server(folder)


def upload(portal, cell):
    response = requests.post(
        f"{portal.url}/api/v1/measurements/",
        headers={"Authorization": f"Bearer {TOKEN}"},
        data={"current_unit": "A"},
        files={"file": (f"{cell}.csv", f"Note: {cell}\n".encode() + cell_a_file())},
    )
    assert response.status_code == 201


def rows_in(path):
    counts = Counter()
    for line in archive.read(path):
        if isinstance(line, dict):
            table = line["table"]
        else:
            counts[table] += 1
    return counts


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else ""


def test_every_value_survives_the_way_through_postgresql_and_back(tmp_path, postgres_url):
    first, last = with_a_lab(tmp_path / "first"), Server(tmp_path / "last")
    middle = Server(tmp_path / "middle", database=postgres_url)
    run(first, "migrate")
    run(last, "migrate", "labs")  # tables with no lab in them count as empty
    with connect(first) as database:
        extremes = [math.inf, -math.inf, 5e-324, 0.1 + 0.2, 1.7976931348623157e308]
        database.execute(
            "UPDATE fitting_cell SET voc=?, jsc=?, ff=?, pmp=?, efficiency=?", extremes
        )
        database.execute("UPDATE fitting_upload SET reading = 'null'")
    for source, target in ((first, middle), (middle, last)):
        run(source, "backup", tmp_path / "backup")
        run(target, "restore", tmp_path / "backup")
    assert len(records(first)["fitting_measurement"]) == 7
    assert records(last) == records(first)
    assert "it holds labs or people" in refusal(middle, "restore", tmp_path / "backup")


def test_a_restored_portal_goes_on_and_its_backup_among_uploads_shows_one_moment(
    tmp_path, database
):
    portal, backup = Server(tmp_path / "data", database=database), tmp_path / "backup"
    run(portal, "restore", BACKUP)
    waiting = "SELECT id FROM fitting_fit WHERE status <> 'done'"
    assert query(portal, waiting)
    with connect(portal) as connection:  # so that uploads arrive between the cells and the fits
        connection.execute(f"UPDATE fitting_event SET text = '{secrets.token_hex(6_000_000)}'")
    with portal, ThreadPoolExecutor() as pool:
        deadline = time.monotonic() + 90
        while query(portal, waiting):
            assert time.monotonic() < deadline
            time.sleep(0.1)
        upload(portal, "Before")
        running, sent = pool.submit(run, portal, "backup", backup), 0
        while not running.done():
            upload(portal, f"During {(sent := sent + 1)}")
        running.result()
    added = rows_in(backup) - rows_in(BACKUP)
    # An upload adds one of each in one transaction, and the tables are read one after another.
    [count] = {added[f"fitting_{name}"] for name in ("cell", "fit", "measurement", "sourcefile")}
    assert 1 <= count <= 1 + sent


def test_a_restore_that_fails_half_way_leaves_nothing(tmp_path, database):
    portal = Server(tmp_path / "data", database=database)
    archive.write(tmp_path / "backup", EARLY_SCHEMA, [*EARLY_LINES, [70, "the same id", "a", "b"]])
    refused = refusal(portal, "restore", tmp_path / "backup")
    assert "refuses row 70 of django_content_type" in refused
    assert tables(portal) == []


def test_an_earlier_schema_is_restored_into_a_portal_that_was_started(tmp_path, postgres_url):
    portal = Server(tmp_path / "data", database=postgres_url)
    run(portal, "migrate", "labs")
    archive.write(tmp_path / "backup", EARLY_SCHEMA, EARLY_LINES)
    run(portal, "restore", tmp_path / "backup")
    assert query(portal, "SELECT * FROM django_content_type WHERE id = 70") == [(70, "labs", "lab")]
    assert query(portal, "SELECT * FROM fitting_cell") == []


def test_a_portal_with_a_lab_is_left_alone(tmp_path):
    portal = with_a_lab(tmp_path / "data")
    archive.write(tmp_path / "backup", EARLY_SCHEMA, EARLY_LINES)
    before = records(portal)
    assert "it holds labs or people" in refusal(portal, "restore", tmp_path / "backup")
    assert records(portal) == before


def test_another_programs_database_is_left_alone(tmp_path, postgres_url):
    portal = Server(tmp_path / "data", database=postgres_url)
    with connect(portal) as connection:
        connection.execute("CREATE TABLE invoices (id integer)")
    assert "it has the table invoices" in refusal(portal, "restore", BACKUP)
    assert tables(portal) == [("invoices",)]


def test_the_backup_of_a_later_schema_is_refused(tmp_path):
    archive.write(later := tmp_path / "backup", [("fitting", "9999_spectra")], [])
    assert "fitting.9999_spectra" in refusal(Server(tmp_path / "data"), "restore", later)
    assert not (tmp_path / "data" / "ivportal.sqlite3").exists()


def test_a_damaged_backup_is_refused_before_anything_is_made(tmp_path):
    (tmp_path / "backup").write_bytes(BACKUP.read_bytes()[:-20])
    assert "is damaged" in refusal(Server(tmp_path / "data"), "restore", tmp_path / "backup")
    assert not (tmp_path / "data").exists()


def test_a_mistyped_data_folder_does_not_cost_the_last_backup(tmp_path):
    last = shutil.copy(BACKUP, tmp_path)
    assert "There is no portal" in refusal(Server(tmp_path / "typo"), "backup", last)
    assert Path(last).read_bytes() == BACKUP.read_bytes()
