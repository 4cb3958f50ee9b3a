"""Compile every kernel once, so that no user waits for it: `python -m fitting.core.warmup`."""

from __future__ import annotations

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
    print(
        "Compiling the numerical kernels. This is done once, and takes under a minute.", flush=True
    )
    began = time.perf_counter()
    for plug_in in (
        *(objective.kernel for objective in OBJECTIVES.values()),
        *(part for circuit in CIRCUITS.values() for part in (circuit.kernel, circuit.estimator)),
    ):
        plug_in.address  # noqa: B018 - reading it compiles
    voltage = np.linspace(0.0, 0.65, 30)
    curve = Curve(voltage, simulate(voltage, _CELL))
    result = fit(curve)
    result.as_dict()
    result.components(voltage)
    for optimizer in ("de", "ijade", "pso"):
        fit(curve, optimizer=optimizer, max_iterations=1)
    done.touch()
    print(f"Compiled in {time.perf_counter() - began:.0f} s.", flush=True)


if __name__ == "__main__":
    compile_kernels()
