"""`ivportal backup` and `restore`, as processes, on SQLite and PostgreSQL."""

import itertools
import json
import math
import shutil
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import psycopg
import pytest
import requests

from ivportal import __version__
from ivportal.backups import archive
from tests.support.curves import cell_a_file
from tests.support.server import Server

FIXTURES = Path(__file__).parents[2] / "releases" / __version__
BACKUP = FIXTURES / "backup.jsonl.gz"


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
        return json.loads(stored) if str(stored)[:1] in ("[", "{") else stored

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


def rewritten(path, *, migrations=(), lines=()):
    """The fixture's backup with more in it, and whole."""
    migrations = [*archive.verify(BACKUP)["migrations"], *migrations]
    archive.write(path, migrations, itertools.chain(archive.read(BACKUP), lines))
    return path


@pytest.fixture(params=["sqlite", "postgresql"])
def database(request):
    return request.getfixturevalue("postgres_url") if request.param == "postgresql" else ""


def test_every_value_survives_the_way_through_postgresql_and_back(tmp_path, postgres_url):
    first, last = Server(tmp_path / "first"), Server(tmp_path / "last")
    middle = Server(tmp_path / "middle", database=postgres_url)
    first.folder.mkdir()
    shutil.copy(FIXTURES / "ivportal.sqlite3", first.folder)
    run(first, "migrate")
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


def test_a_backup_among_uploads_shows_one_moment_and_the_portal_goes_on_from_it(
    tmp_path, database, postgres_url
):
    old = Server(tmp_path / "old", database=database)
    new = Server(tmp_path / "new", database="" if database else postgres_url)
    token = run(old, "addinstrument", "Tester", "--lab", "Lab")
    numbers, acknowledged = itertools.count(), []

    def upload(portal):
        number = next(numbers)
        response = requests.post(
            f"{portal.url}/api/v1/measurements/",
            headers={"Authorization": f"Bearer {token}"},
            files={"file": (f"C{number}.csv", cell_a_file(seed=number))},
        )
        assert response.status_code == 201
        return response.json()["measurements"][0]["id"]

    with old, ThreadPoolExecutor() as pool:
        acknowledged = [upload(old) for _ in range(3)]
        backup = pool.submit(run, old, "backup", tmp_path / "backup")
        while not backup.done():
            upload(old)
        backup.result()
    run(new, "restore", tmp_path / "backup")

    kept = [id for (id,) in query(new, "SELECT id FROM fitting_measurement")]
    assert set(acknowledged) <= set(kept)
    for table in ("fitting_cell", "fitting_fit", "fitting_sourcefile"):
        assert query(new, f"SELECT count(*) FROM {table}") == [(len(kept),)]
    with new:
        assert upload(new) > max(kept)
        deadline = time.monotonic() + 90
        while query(new, "SELECT id FROM fitting_fit WHERE status <> 'done'"):
            assert time.monotonic() < deadline
            time.sleep(0.1)


def test_a_restore_that_fails_half_way_leaves_nothing(tmp_path, database):
    portal = Server(tmp_path / "data", database=database)
    twice = [{"table": "fitting_tag", "columns": ["id", "lab_id", "name"]}, [1, 1, "again"]]
    broken = rewritten(tmp_path / "backup", lines=twice)
    assert "refuses row 1 of fitting_tag" in refusal(portal, "restore", broken)
    assert tables(portal) == []


def test_a_portal_is_empty_until_it_has_a_lab(tmp_path, database):
    portal = Server(tmp_path / "data", database=database)
    run(portal, "migrate")
    assert "labs: 2, people: 3" in run(portal, "restore", BACKUP)
    with connect(portal) as connection:
        connection.execute("UPDATE labs_lab SET name = 'Renamed' WHERE id = 1")
    assert "is not empty" in refusal(portal, "restore", BACKUP)
    assert query(portal, "SELECT name FROM labs_lab WHERE id = 1") == [("Renamed",)]


def test_another_programs_database_is_left_alone(tmp_path, postgres_url):
    portal = Server(tmp_path / "data", database=postgres_url)
    with connect(portal) as connection:
        connection.execute("CREATE TABLE invoices (id integer)")
    assert "it has the table invoices" in refusal(portal, "restore", BACKUP)
    assert tables(portal) == [("invoices",)]


def test_the_backup_of_an_earlier_schema_is_migrated(tmp_path):
    portal = Server(tmp_path / "data")
    lines = [{"table": "django_content_type", "columns": ["id", "name", "app_label", "model"]}]
    lines.append([70, "a column that was dropped later", "labs", "lab"])
    archive.write(tmp_path / "backup", [("contenttypes", "0001_initial")], lines)
    run(portal, "restore", tmp_path / "backup")
    assert query(portal, "SELECT * FROM django_content_type WHERE id = 70") == [(70, "labs", "lab")]
    assert query(portal, "SELECT * FROM fitting_cell") == []


def test_the_backup_of_a_later_schema_is_refused(tmp_path):
    later = rewritten(tmp_path / "backup", migrations=[["fitting", "9999_spectra"]])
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
