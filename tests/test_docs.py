"""The examples in the docs run as they are printed, and the links between pages hold."""

import re
import shlex
from pathlib import Path

import pytest

from ivportal.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PYTHON_PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_python_examples_run():
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PYTHON_PAGE, flags=re.DOTALL):
        exec(block, names)
    for name in ("result", "together", "steady"):
        assert names[name].parameters["rs"] == pytest.approx(0.5, rel=0.01)


def test_the_commands_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    lines = re.findall(r"^    ivportal (.*)$", PYTHON_PAGE, flags=re.MULTILINE)
    assert lines
    for line in lines:
        command, _, target = line.partition(" > ")
        assert main(shlex.split(command)) == 0, line
        Path(target or "printed").write_text(capsys.readouterr().out, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
