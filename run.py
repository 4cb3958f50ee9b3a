#!/usr/bin/env python3
"""Run IV Portal from a checkout. Needs only Python 3.11 or later.

    python3 run.py serve [--port P]    start the portal
    python3 run.py test [ARGS...]      run the tests; ARGS go to pytest
    python3 run.py bench [NAME...]     run the benchmarks
    python3 run.py validate [NAME...]  check the numerics against independent values
    python3 run.py install             only make or update .venv, with the development tools
    python3 run.py COMMAND [ARGS...]   any command of `ivportal`, such as fit or adduser

The first run makes .venv from the pinned versions in requirements/.
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
MODULES = {"test": "pytest", "bench": "benchmarks", "validate": "validation"}


def say(text: str) -> None:
    # Standard output is kept for the command, whose JSON may be piped on.
    print(text, file=sys.stderr, flush=True)


def step(failure: str, *command: str | Path) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr, check=False).returncode:
        sys.exit(failure)


def install(group: str) -> None:
    """Bring .venv up to requirements/GROUP.txt, unless it is there already."""
    pins = ROOT / "requirements" / f"{group}.txt"
    stamp = VENV / f"installed-{group}"
    # An editable install points at this folder, so a checkout that has moved is installed again.
    inputs = pins.read_bytes() + (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)
    digest = hashlib.sha256(inputs).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    if not PYTHON.exists() or not any(VENV.glob("installed-*")):
        say("Making the environment in .venv ...")
        step(
            "Could not make .venv. On Debian and Ubuntu, install the package python3-venv.",
            *(sys.executable, "-m", "venv", VENV),
        )
    say(f"Installing the packages in requirements/{group}.txt. This can take a few minutes ...")
    pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-deps")
    failure = "Could not install the packages; pip's message is above. Run this again to resume."
    step(failure, *pip, "--requirement", pins)
    step(failure, *pip, "--editable", ROOT)
    stamp.write_text(digest)


def hand_over(*arguments: str) -> None:
    command = [str(PYTHON), *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that signals reach the command itself
    try:
        sys.exit(subprocess.run(command, check=False).returncode)
    except KeyboardInterrupt:
        sys.exit(130)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"IV Portal needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if not arguments or arguments[0] in ("-h", "--help"):
        print(__doc__)
        return
    command, *rest = arguments
    install("dev" if command in (*MODULES, "install") else "base")
    if command in MODULES:
        step("Could not compile the kernels.", PYTHON, "-m", "fitting.core.warmup")
        os.chdir(ROOT)
        hand_over("-m", MODULES[command], *rest)
    elif command != "install":
        hand_over("-m", "ivportal", command, *rest)


if __name__ == "__main__":
    main(sys.argv[1:])
