"""Imports run one way, as docs/architecture.md draws them."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
APPS = ("ivportal", "fitting", "batches")
OUTER = ("views", "api", "forms", "workbench", "templatetags", "urls", "commands")


def inside(app_parts):
    return [f"{app}.{part}" for app in APPS for part in app_parts]


FORBIDDEN = {
    "ivportal": ["fitting", "batches"],
    "fitting": ["batches"],
    "fitting/core": ["django", "ivportal", "fitting.formats"],
    "fitting/core/kernels": ["scipy", "fitting.core.curve", "fitting.core.options"],
    "fitting/formats": ["django", *inside(("models", "services", *OUTER))],
    "fitting/commands": ["django", *inside(("models", "services"))],
    "fitting/models": inside(("services", "tasks", *OUTER)),
    "fitting/services": inside(OUTER),
    "fitting/tasks.py": inside(("services", *OUTER)),
    "batches/core": ["django", "ivportal.labs", "batches.reports", *inside(("models", *OUTER))],
    "batches/reports": ["django", *inside(("models", "services", *OUTER))],
    "batches/commands": ["django", *inside(("models", "services"))],
    "batches/models.py": inside(("services", "tasks", *OUTER)),
    "batches/services": inside(OUTER),
    "batches/tasks.py": inside(OUTER),
}


def imports(source):
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_a_layer_does_not_import_those_above_it(layer):
    place = ROOT / layer
    sources = [place] if place.is_file() else list(place.rglob("*.py"))
    assert sources
    above = tuple(f"{name}." for name in FORBIDDEN[layer])
    wrong = [
        f"{source.relative_to(ROOT)} imports {name}"
        for source in sources
        for name in imports(source)
        if f"{name}.".startswith(above)
    ]
    assert wrong == []
