"""Run the checks that are named, or all: each module here that has `report()`."""

from __future__ import annotations

import importlib
import sys
from pathlib import Path

from validation.real_data import MissingDataError


def main(names: list[str]) -> int:
    sources = sorted(Path(__file__).parent.glob("[a-z]*.py"))
    known = [path.stem for path in sources if "\ndef report(" in path.read_text(encoding="utf-8")]
    if unknown := set(names) - set(known):
        print(f"No check {', '.join(unknown)}. There are: {', '.join(known)}.", file=sys.stderr)
        return 2
    for name in names or known:
        print(f"\n{name}")
        try:
            for line in importlib.import_module(f"validation.{name}").report():
                print(f"  {line}", flush=True)
        except MissingDataError as error:
            print(f"  Skipped: {error}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
