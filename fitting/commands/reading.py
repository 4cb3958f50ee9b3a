"""The options with which a command reads its files."""

from __future__ import annotations

import argparse
import hashlib
import json
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from fitting.core import Curve
from fitting.core.curve import KINDS, POLARITIES
from fitting.core.messages import InputError
from fitting.formats import choices, read, sources

_CONDITIONS: dict[str, dict[str, Any]] = {
    "temperature_c": {"metavar": "T", "help": "in °C"},
    "area_cm2": {"metavar": "A", "help": "in cm²"},
    "irradiance_w_m2": {"metavar": "G", "help": "in W/m²"},
    "cells_in_series": {"metavar": "N", "type": int},
    "one_sun_isc": {"metavar": "I", "help": "of a Suns-Voc curve, in A"},
    "kind": {"choices": KINDS, "type": str},
    "polarity": {"choices": POLARITIES, "type": str},
}
_LAYOUT: dict[str, dict[str, Any]] = {
    "sheet": {"metavar": "S", "help": "a worksheet's name or number"},
    "cell_range": {"metavar": "R", "help": "such as B5:C90, or 5:90 for whole rows"},
    "voltage_column": {"metavar": "C", "help": "a number from 1, a letter or a title"},
    "current_column": {"metavar": "C", "action": "append", "help": "repeat it for several"},
    "time_column": {"metavar": "C"},
    "voltage_unit": {"metavar": "U", "help": "V or mV"},
    "current_unit": {"metavar": "U", "help": "A, mA, uA, A/cm2, mA/cm2, A/m2, …"},
    "time_unit": {"metavar": "U", "help": "s or ms"},
    "delimiter": {"metavar": "D", "help": ", ".join(choices.DELIMITERS)},
    "decimal": {"metavar": "D", "help": " or ".join(choices.DECIMALS)},
    "encoding": {"metavar": "E", "help": "such as cp1251"},
    "date_order": {"choices": choices.DATE_ORDERS},
    "split_sweeps": {"action": argparse.BooleanOptionalAction, "help": "on, unless turned off"},
}
_FEW_FILES = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", metavar="FILE", help="a file, folder or zip archive")
    conditions = parser.add_argument_group("conditions (in place of what the file says)")
    for name, settings in _CONDITIONS.items():
        conditions.add_argument(_flag(name), **dict(settings, type=settings.get("type", number)))
    layout = parser.add_argument_group("reading (found from the file unless given)")
    for name, settings in _LAYOUT.items():
        layout.add_argument(_flag(name), **settings)
    layout.add_argument("--reading", metavar="JSON", help="use saved conditions and choices")
    layout.add_argument("--save-reading", metavar="JSON", help="save those of this run")


def read_files(args: argparse.Namespace) -> Iterator[tuple[str, list[Curve] | InputError]]:
    """Each file's name with its curves or its error. Raises InputError for a bad option."""
    options = _options(args)
    files = [source for path in args.files for source in sources.from_path(path)]
    first_with: dict[bytes, str] = {}
    for source in _with_progress(files):
        try:
            content = source.content()
            digest = hashlib.sha256(content).digest()
            if content and digest in first_with:
                print(f"{source.name}: same as {first_with[digest]}, skipped.", file=sys.stderr)
                continue
            curves = read(content, name=source.name, **options)
        except InputError as error:
            yield source.name, error
        else:
            first_with[digest] = source.name
            yield source.name, curves


def number(text: str) -> float:
    return float(text.replace(",", "."))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _options(args: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(args, name) for name in (*_CONDITIONS, *_LAYOUT)}
    options = _saved(args.reading) | {k: value for k, value in given.items() if value is not None}
    choices.Choices.of(options)
    if args.save_reading:
        try:
            Path(args.save_reading).write_text(json.dumps(options, indent=1) + "\n")
        except OSError as error:
            raise InputError(
                "{path} cannot be written: {reason}.", path=args.save_reading, reason=error.strerror
            ) from error
    return options


def _saved(path: str | None) -> dict[str, Any]:
    try:
        saved = json.loads(Path(path).read_bytes()) if path else {}
    except (OSError, ValueError):
        saved = None
    if not isinstance(saved, dict):
        raise InputError("{path} is not a file that --save-reading wrote.", path=str(path))
    return saved


def _with_progress(files: list[sources.Source]) -> Iterable[sources.Source]:
    if len(files) <= _FEW_FILES or not sys.stderr.isatty():
        return files
    from rich.console import Console
    from rich.progress import track

    return track(files, "Reading", console=Console(stderr=True), transient=True)
