"""The options with which a command writes its results and curves to files."""

from __future__ import annotations

import argparse
import os
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fitting.core.messages import InputError
from fitting.formats.writers import columns, curves, results

if TYPE_CHECKING:
    from fitting.core import FitResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("writing")
    group.add_argument(
        "--output",
        metavar="FILE",
        type=_results_file,
        help="write the results as .xlsx, .tsv, .txt, .csv or .json",
    )
    group.add_argument("--append", action="store_true", help="add to that file if it exists")
    group.add_argument(
        "--curves", metavar="FOLDER", type=Path, help="write measured, fitted and component curves"
    )
    group.add_argument(
        "--curves-unit", choices=curves.UNITS, help="default: mA/cm2 where the area is known"
    )


def write(args: argparse.Namespace, fitted: Sequence[tuple[str, FitResult]]) -> None:
    """Raises InputError where a file cannot be written. No table is ever left half done."""
    if args.append and not args.output:
        raise InputError("--append needs --output.")
    try:
        if args.output and fitted:
            _write_results(args, fitted)
        if args.curves:
            _write_curves(args.curves, args.curves_unit, fitted)
    except OSError as error:
        raise InputError(
            "{path} cannot be written: {reason}.", path=str(error.filename), reason=error.strerror
        ) from error


def _results_file(text: str) -> Path:
    try:
        results.check_format(Path(text).suffix[1:].lower())
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
    return Path(text)


def _write_results(args: argparse.Namespace, fitted: Sequence[tuple[str, FitResult]]) -> None:
    path: Path = args.output
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file, _ in fitted):
        raise InputError("{path} is a measurement, and is not overwritten.", path=str(path))
    earlier = path.read_bytes() if args.append and path.exists() else None
    records = [columns.record_of(file, result) for file, result in fitted]
    content = results.write_results(records, path.suffix[1:].lower(), earlier)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _write_curves(folder: Path, unit: str | None, fitted: Sequence[tuple[str, FitResult]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    parts = [
        (result, index, part.curve)
        for _, result in fitted
        for index, part in enumerate(result.per_curve)
    ]
    names = curves.file_names(curve.name for _, _, curve in parts)
    for name, (result, index, curve) in zip(names, parts, strict=True):
        model = curves.Model(
            partial(result.current, curve=index), partial(result.components, curve=index)
        )
        for label, content in curves.curve_files(curve, None if result.failed else model, unit):
            (folder / f"{name} {label}.txt").write_bytes(content)
