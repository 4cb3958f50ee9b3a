"""Run the benchmarks that are named, or all: each module here that has `rows()`."""

from __future__ import annotations

import importlib
import math
import os
import platform
import sys
from pathlib import Path

from benchmarks.timing import Row
from fitting.core.quantities import quantity


def _describe(row: Row) -> str:
    ratio = f"{row.ratio:,.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
    more = "long" if row.unit == "s" else "large"
    verdict = f"{ratio} times as {'fast' if row.at_most is None else more}"
    if row.at_least or (row.at_most and math.isfinite(row.at_most)):
        target = f"at least {row.at_least:g}" if row.at_least else f"at most {row.at_most:g}"
        verdict += f" (target: {target}{'' if row.met else '; MISSED'})"
    ours, peer = (quantity(value, row.unit, 3) for value in (row.ours, row.peer))
    both = f"{ours} against {peer} for {row.peer_name}"
    return "\n    ".join(filter(None, [f"  {row.what}: {verdict}", both, row.note]))


def main(names: list[str]) -> int:
    sources = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in sources if "\ndef rows(" in path.read_text(encoding="utf-8")]
    if unknown := set(names) - set(known):
        print(f"No benchmark {', '.join(unknown)}. There are: {', '.join(known)}.", file=sys.stderr)
        return 2
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names or known:
        print(f"\n{name}")
        for row in importlib.import_module(f"benchmarks.{name}").rows():
            print(_describe(row), flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
