"""Compile every kernel once, so that no user waits for it: `python -m fitting.core.warmup`."""

from __future__ import annotations

import contextlib
import os
import subprocess
import sys
import time

import numpy as np

from fitting.core import Curve, fit, simulate
from fitting.core.circuits import CIRCUITS
from fitting.core.kernels.compiler import cache_folder
from fitting.core.measured_figures import measure
from fitting.core.objectives import OBJECTIVES

_CELL = {"iph": 0.035, "i01": 1e-12, "i02": 1e-7, "n2": 2.0, "rs": 0.5, "rp": 2000.0}
_VOLTAGE = np.linspace(0.0, 0.65, 30)
# Not simulated: the survey compiles first, while the second process gets the circuits ready.
_CURRENT = 0.035 - 1e-12 * np.expm1(_VOLTAGE / 0.0257)


def compile_kernels() -> None:
    """Compile what is not yet in the cache, saying so. It returns at once if all is there."""
    done = cache_folder() / "complete"
    if done.exists():
        return
    _say("Compiling the numerical kernels. This is done once, and takes under a minute.")
    began = time.perf_counter()
    with _second_process():
        _compile_first_share()
    _compile_second_share()  # only what the second process has not left in the cache
    with contextlib.suppress(OSError):  # numba has then found another place for its cache
        done.touch()
    _say(f"Compiled in {time.perf_counter() - began:.0f} s.")


def _second_process() -> contextlib.AbstractContextManager[object]:
    """numba compiles on one core, so give another a share. Leaving the block waits for it."""
    if (os.cpu_count() or 1) < 2:
        return contextlib.nullcontext()
    code = f"import {__spec__.name} as warmup; warmup._compile_second_share()"
    return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.DEVNULL)


def _compile_second_share() -> None:
    for circuit in CIRCUITS.values():
        for plug_in in filter(None, (circuit.in_sweeps, circuit.kernel, circuit.estimator)):
            plug_in.address  # noqa: B018 - reading it compiles
    for objective in OBJECTIVES.values():
        objective.kernel.address  # noqa: B018
    measure(_VOLTAGE, _CURRENT, 0.0)


def _compile_first_share() -> None:
    voltage, curve = _VOLTAGE, Curve(_VOLTAGE, _CURRENT)
    result = fit(curve)
    result.components(voltage)
    simulate(voltage, _CELL | {"n1": 1.0, "c0": 1e-9, "a": 0.5}, model="transient", time=voltage)
    for optimizer in ("de", "ijade", "pso"):
        fit(curve, optimizer=optimizer, max_iterations=1)
    result.as_dict()  # last, when the second process has done its part of it


def _say(text: str) -> None:
    # Standard output may be a command's JSON.
    print(text, file=sys.stderr, flush=True)


if __name__ == "__main__":
    compile_kernels()
