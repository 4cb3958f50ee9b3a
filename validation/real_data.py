"""Other people's measurements, which are no part of this repository."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from fitting.core import Curve
from fitting.core.kernels.layout import Floats

FOLDER = Path(os.environ.get("IVPORTAL_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))


class MissingDataError(Exception):
    pass


def path(name: str) -> Path:
    if not FOLDER.is_dir():
        raise MissingDataError(f"needs the real measurements in {FOLDER} (or IVPORTAL_TEST_DATA)")
    return FOLDER / name


def columns(name: str) -> Floats:
    return np.loadtxt(path(name), delimiter=",", skiprows=1, ndmin=2).T


def curve(name: str, **conditions: Any) -> Curve:
    voltage, current = columns(name)
    return Curve(voltage, current, **conditions)
