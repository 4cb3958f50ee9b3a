"""A program written against any release still finds its functions, flags and routes."""

import json
from pathlib import Path

import pytest

from ivportal import __version__, cli
from tests.releases import interface

HERE = Path(__file__).parent
RELEASES = sorted({__version__, *(path.parent.name for path in HERE.glob("*/interface.json"))})


@pytest.mark.parametrize("release", RELEASES)
def test_its_names_are_still_offered(release):
    released = json.loads((HERE / release / "interface.json").read_text(encoding="utf-8"))
    assert "--json" in released["ivportal fit"]
    assert "measurements.fit.id" in released["POST /api/v1/measurements/ 201"]
    assert list(interface.breaks(released, interface.offered())) == []


def test_breaks_are_found_and_additions_are_none():
    then = {"f": ["a", "b"], "f needs": ["a"], "f by position": ["a", "b"], "g": []}
    added = then | {"f": ["a", "b", "c"], "f needs": [], "f by position": ["a", "b", "c"], "h": []}
    assert list(interface.breaks(then, added)) == []
    changed = {"f": ["a", "c"], "f needs": ["a", "c"], "f by position": ["c", "a"]}
    assert [each.partition(":")[0] for each in interface.breaks(then, changed)] == list(then)


def test_a_flag_cannot_be_shortened(capsys):
    with pytest.raises(SystemExit):
        cli.main(["simulate", "iph=0.035", "i01=1e-12", "--temp", "30"])
    assert "unrecognized arguments: --temp" in capsys.readouterr().err
