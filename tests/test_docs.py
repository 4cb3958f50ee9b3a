"""The examples in the docs run as they are printed, and the links between pages hold."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest

from fitting.core import circuits, fit, options, simulate
from fitting.formats import read, sheets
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


def test_the_readmes_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    readme = PAGES[0].read_text(encoding="utf-8")
    simulation, fitting = re.findall(r"run\.py ((?:simulate|fit) [^>#]*)", readme)
    assert main(shlex.split(simulation)) == 0
    Path("cell.csv").write_text(capsys.readouterr().out, encoding="utf-8")
    assert main(shlex.split(fitting)) == 0
    exec(re.findall(r"```python\n(.*?)```", readme, flags=re.DOTALL)[0], names := {})
    assert names["result"].parameters["rs"] == pytest.approx(0.1, rel=0.01)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_architectures_examples_add_a_circuit_and_a_format(monkeypatch):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    circuit, layout = re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL)
    monkeypatch.setitem(circuits.CIRCUITS, "textbook", eval(circuit, vars(circuits)))
    monkeypatch.setattr(options, "MODELS", (*options.MODELS, "textbook"))
    exec(layout, names := {})
    monkeypatch.setattr(sheets, "_TEXT_FORMATS", (names["sheets"],))
    cell = {"iph": 0.14, "i01": 4e-12, "i02": 1e-7, "rs": 0.1, "rp": 500.0}
    voltage = np.linspace(0.0, 0.63, 64)
    points = zip(voltage, simulate(voltage, cell, model="textbook"), strict=True)
    (curve,) = read(("SWEEP area=3.96 " + " ".join(f"{v}:{i}" for v, i in points)).encode())
    assert curve.area_cm2 == 3.96
    assert fit(curve, model="textbook").parameters == pytest.approx(cell | {"n1": 1, "n2": 2})
