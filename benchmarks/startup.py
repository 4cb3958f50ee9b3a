"""How long `ivportal fit` takes on one file, beside the least that any numba program needs."""

from __future__ import annotations

import shutil
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.baseline import noisy_curves
from benchmarks.timing import Row, race

_LEAST = """
import numba, numpy

@numba.njit(cache=True)
def first(values):
    return values[0]

first(numpy.ones(3))
"""


def _run(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def rows() -> Iterator[Row]:
    ivportal = shutil.which("ivportal", path=sysconfig.get_path("scripts"))
    assert ivportal, "the project is not installed"
    voltage, (current,) = noisy_curves(1, 500)
    with tempfile.TemporaryDirectory() as folder:
        file, script = Path(folder, "cell.csv"), Path(folder, "least.py")
        np.savetxt(file, np.transpose([voltage, current]), "%.7g", ",", header="V (V),I (A)")
        script.write_text(_LEAST, encoding="utf-8")
        table, json, peer = race(
            partial(_run, ivportal, "fit", file),
            partial(_run, ivportal, "fit", file, "--json"),
            partial(_run, sys.executable, script),
            rounds=5,
        )
    least = "importing NumPy and numba, and calling one cached function"
    yield Row("ivportal fit on one file", table, least, peer, at_most=2)
    yield Row("The same with --json", json, least, peer, at_most=2)
