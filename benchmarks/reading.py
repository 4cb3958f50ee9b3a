"""Reading files: against numpy.loadtxt, and whether time and memory grow linearly."""

from __future__ import annotations

import tempfile
import tracemalloc
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.timing import Row, race
from fitting.core import simulate
from fitting.formats import read

_CELL = {"iph": 0.035, "i01": 1e-12, "n1": 1.0, "rs": 1.0, "rp": 1e4}
_SIZES = (10_000, 100_000)


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        plain, untidy = (
            [
                _written(Path(folder, f"{layout.__name__}{size}.csv"), layout(size))
                for size in _SIZES
            ]
            for layout in (_plain, _untidy)
        )
        for size, path in zip(_SIZES, plain, strict=True):
            loadtxt = partial(np.loadtxt, path, delimiter=",", skiprows=1)
            ours, peer = race(partial(read, path), loadtxt)
            yield Row(f"A plain table of {size:,} rows", ours, "numpy.loadtxt", peer, at_most=5)
        for what, paths in (("A plain table", plain), ("Text in every row", untidy)):
            small, large = race(*(partial(read, path) for path in paths), rounds=3)
            least, most = map(_peak_megabytes, paths)
            note = f"peak memory {most:.1f} MB against {least:.1f} MB"
            yield Row(f"{what}, 100,000 rows", large, "10,000 rows", small, at_most=15, note=note)


def _points(size: int) -> Iterator[tuple[float, float]]:
    voltage = np.linspace(-0.1, 0.7, size)
    current = simulate(voltage, _CELL, model="one-diode")
    return zip(voltage, current + np.random.default_rng(0).normal(0, 1e-5, size), strict=True)


def _plain(size: int) -> list[str]:
    return ["voltage_V,current_A", *(f"{v:.6f},{i:.6e}" for v, i in _points(size))]


def _untidy(size: int) -> list[str]:
    body = (f"A17;{v:.6f};{1000 * i:.5f};OK".replace(".", ",") for v, i in _points(size))
    return ["Fläche: 1 cm²", "Zelle;U [V];I [mA];Status", *body]


def _written(path: Path, lines: list[str]) -> Path:
    path.write_text("\n".join(lines), encoding="utf-8")
    return path


def _peak_megabytes(path: Path) -> float:
    tracemalloc.start()
    read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6
