"""Compile every kernel once, so that no user waits for it: `python -m fitting.core.warmup`."""

from __future__ import annotations

import contextlib
import sys
import time

import numpy as np

from fitting.core import Curve, fit, simulate
from fitting.core.circuits import CIRCUITS
from fitting.core.kernels.compiler import cache_folder
from fitting.core.objectives import OBJECTIVES

_CELL = {"iph": 0.035, "i01": 1e-12, "i02": 1e-7, "n2": 2.0, "rs": 0.5, "rp": 2000.0}


def compile_kernels() -> None:
    """Compile what is not yet in the cache, saying so. It returns at once if all is there."""
    done = cache_folder() / "complete"
    if done.exists():
        return
    _say("Compiling the numerical kernels. This is done once, and takes under a minute.")
    began = time.perf_counter()
    for plug_in in (
        *(objective.kernel for objective in OBJECTIVES.values()),
        *(part for circuit in CIRCUITS.values() for part in (circuit.kernel, circuit.estimator)),
        *(circuit.in_sweeps for circuit in CIRCUITS.values() if circuit.in_sweeps),
    ):
        plug_in.address  # noqa: B018 - reading it compiles
    voltage = np.linspace(0.0, 0.65, 30)
    curve = Curve(voltage, simulate(voltage, _CELL))
    result = fit(curve)
    result.as_dict()
    result.components(voltage)
    simulate(voltage, _CELL | {"n1": 1.0, "c0": 1e-9, "a": 0.5}, model="transient", time=voltage)
    for optimizer in ("de", "ijade", "pso"):
        fit(curve, optimizer=optimizer, max_iterations=1)
    with contextlib.suppress(OSError):  # numba has then found another place for its cache
        done.touch()
    _say(f"Compiled in {time.perf_counter() - began:.0f} s.")


def _say(text: str) -> None:
    # Standard output may be a command's JSON.
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    compile_kernels()
