import gzip
import math
import os
from datetime import UTC, datetime

import pytest

from ivportal.backups import archive
from ivportal.backups.archive import BackupError

HEADING = {"table": "t", "columns": ["a", "b", "c", "d"]}
LINES = [HEADING, [b"\x00\xff", -math.inf, datetime(2026, 1, 2, 3, 4, 5, 6, UTC), "Ω\n"]]
GZIP_NOTES = range(3, 10)  # its flags, time and system say nothing about the content


@pytest.fixture
def path(tmp_path):
    archive.write(tmp_path / "backup", [("labs", "0001_initial")], LINES)
    return tmp_path / "backup"


def test_values_that_json_lacks_are_written_as_text(path):
    assert archive.verify(path)["migrations"] == [["labs", "0001_initial"]]
    row = ["AP8=", "-inf", "2026-01-02 03:04:05.000006+00:00", "Ω\n"]
    assert list(archive.read(path)) == [HEADING, row]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_only_its_owner_can_read_it(path):
    assert path.stat().st_mode & 0o777 == 0o600


def test_a_change_to_any_byte_and_a_cut_at_any_byte_are_noticed(path):
    whole = path.read_bytes()
    changed = [
        whole[:at] + bytes([whole[at] ^ 0xFF]) + whole[at + 1 :]
        for at in range(len(whole))
        if at not in GZIP_NOTES
    ]
    for damaged in [*changed, *(whole[:at] for at in range(len(whole))), whole + whole]:
        path.write_bytes(damaged)
        with pytest.raises(BackupError, match="damaged"):
            archive.verify(path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.replace(b"AP8=", b"AP4="), "checksum does not match"),
        (lambda text: b"".join(text.splitlines(keepends=True)[:-1]), "end is missing"),
        (lambda text: b"voltage,current\n", "not a backup"),
    ],
)
def test_an_edited_archive_is_refused(path, edit, message):
    path.write_bytes(gzip.compress(edit(gzip.decompress(path.read_bytes()))))
    with pytest.raises(BackupError, match=message):
        archive.verify(path)


@pytest.mark.parametrize(("name", "value"), [("FORMAT_VERSION", 2), ("__version__", "99.0.0")])
def test_an_archive_from_a_newer_release_is_refused(path, monkeypatch, name, value):
    with monkeypatch.context() as later:
        later.setattr(archive, name, value)
        archive.write(path, [], LINES)
    with pytest.raises(BackupError, match="Restore it with that release or a later one"):
        archive.verify(path)


def test_a_backup_that_fails_leaves_the_last_one_and_no_draft(path):
    def lines():
        yield HEADING
        raise OSError("The disk is full")

    before = path.read_bytes()
    with pytest.raises(OSError, match="full"):
        archive.write(path, [], lines())
    assert [file.read_bytes() for file in path.parent.iterdir()] == [before]


def test_it_replaces_an_earlier_backup_and_nothing_else(path):
    archive.write(path, [], [HEADING])
    assert list(archive.read(path)) == [HEADING]
    path.write_text("A year's measurements")
    with pytest.raises(BackupError, match="exists and is not a backup"):
        archive.write(path, [], LINES)
    assert path.read_text() == "A year's measurements"
