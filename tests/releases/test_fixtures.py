"""What each release stored still opens, and says the same. `make.py` writes the fixtures."""

import json
import math
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from ivportal import __version__
from tests.support.server import Server

HERE = Path(__file__).parent
RELEASES = sorted({__version__, *(path.parent.name for path in HERE.glob("*/ivportal.sqlite3"))})
LAB = "Prüflabor (simulated)"
EXPECTED = {
    "members": [
        ["head", LAB, "admin"],
        ["guest", LAB, "viewer"],
        ["neighbour", "Next door (simulated)", "admin"],
    ],
    "password holds": True,
    "language": "de",
    "instrument": ["Tester", {"current_unit": "mA"}],
    "token is of": "Tester",
    "fit by API": approx(0.623734, abs=1e-4),
    "notes": "Rs ≈ 1 Ω\n“simulated” 🔆",
    "tags": ["reference"],
    "aliases": ["A 17"],
    "event": ["Damp heat", "2026-03-04T05:06:07.890123+00:00"],
    "curve": ["light", 74, -0.05, 1.0],
    "isc": approx(0.0349965, abs=1e-7),
    "accepted": True,
    "parameters": approx(
        {"iph": 0.035, "i01": 1e-12, "n1": 1.0, "rs": 1.0, "rp": 1e4}, rel=1e-3, abs=0
    ),
    "no shunt": [math.inf, math.inf],
    "unread file": list(range(256)),
    "preset": ["One diode", "light", {"model": "one-diode"}],
    "batch": ["Lot", 5],
    "batch is unchanged": True,
    "mean cell": ["iph", "i01", "n1", "rs", "rp"],
    "ranking": ["C0", "C1", "C2", "C3", "C4"],
    "methods": ["One diode", "One diode"],
    "array": ["Wing", ["C0", "C1"]],
    "waiting": ["queued", "done"],
    "waiting rs": approx(2.0, rel=1e-2),
    "pages": [200] * 8,
}


def contents(portal):
    command = [sys.executable, "-m", "tests.releases.contents"]
    printed = subprocess.check_output(command, env=portal.environment, cwd=HERE.parent.parent)
    return json.loads(printed)


@pytest.mark.parametrize("release", RELEASES)
def test_the_database_opens(release, tmp_path):
    portal = Server(tmp_path / "data")
    portal.folder.mkdir()
    shutil.copy(HERE / release / "ivportal.sqlite3", portal.folder)
    assert contents(portal) == EXPECTED


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("into", ["sqlite", "postgresql"])
def test_the_backup_restores(release, into, request, tmp_path):
    database = request.getfixturevalue("postgres_url") if into == "postgresql" else ""
    portal = Server(tmp_path / "data", database=database)
    restored = portal.command("restore", str(HERE / release / "backup.jsonl.gz"))
    assert restored.returncode == 0, restored.stderr
    assert contents(portal) == EXPECTED
