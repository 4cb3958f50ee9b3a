"""`ivportal screen`: from a folder of measurements to a list of cells. It needs no database."""

from __future__ import annotations

import argparse
import json
import os
import re
import sys
from pathlib import Path
from typing import Any

from batches.commands import printing
from batches.core import rank_methods, representative_cell, screen
from batches.core.deviation import CRITERIA
from batches.core.doubts import some
from batches.core.population import check_options
from batches.core.record import Record, choose
from fitting.commands import fit_options, reading
from fitting.commands.printing import describe, show
from fitting.core import Curve, InputError, conditions
from fitting.core.handover import strict
from fitting.core.messages import Notice
from fitting.core.warmup import compile_kernels
from ivportal.commands.parsing import parser_of

_REPORTS = (".pdf", ".xlsx", ".json")
_TRANSLATION = {
    "alpha": ("alpha", "temperature coefficient of Isc, in A/K"),
    "beta": ("beta", "temperature coefficient of Voc, in V/K; write =-0.002"),
    "kappa": ("kappa", "in Ohm/K; default 0"),
    "translation-rs": ("rs", "in Ohm; default: each curve's fitted rs"),
    "to-temperature-c": ("temperature_c", "default: that of most cells"),
    "to-irradiance-w-m2": ("irradiance_w_m2", "default: that of most cells"),
}


def _size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*([1-9]\d{0,8})\s*[xX×]\s*([1-9]\d{0,8})\s*", text)):
        raise argparse.ArgumentTypeError(f'"{text}" is not of the form 4x12')
    return int(match[1]), int(match[2])


def percent(text: str) -> float:
    return conditions.not_negative("tolerance", reading.number(text.removesuffix("%"))) / 100.0


def _report_file(text: str) -> Path:
    if Path(text).suffix.lower() not in _REPORTS:
        raise argparse.ArgumentTypeError(f"a report's name must end in {', '.join(_REPORTS)}")
    return Path(text)


def _parser() -> argparse.ArgumentParser:
    parser = parser_of(
        "screen",
        "Rank a batch's cells by their deviation from its mean cell.",
    )
    add = parser.add_argument
    add("--top", type=int, metavar="K", help="choose the K closest cells")
    add(
        "--tolerance",
        type=percent,
        metavar="PERCENT",
        help="choose all that deviate by at most this",
    )
    add("--strings", type=_size, metavar="SxN", help="deal S parallel strings of N cells")
    add("--criterion", choices=CRITERIA, default="area", help="default: area")
    add("--from-mean", action="store_true", help="fit each cell again, from the mean cell")
    add("--methods", action="store_true", help="also rank fitting methods; this takes a while")
    add(
        "--representative",
        type=int,
        metavar="N",
        help="instead of a ranking, each curve's mean cell over N fits from random starts",
    )
    add("--json", action="store_true", help="print the whole screening as JSON")
    add(
        "--report",
        action="append",
        default=[],
        type=_report_file,
        metavar="FILE",
        help="write a .pdf, .xlsx or .json file; repeat it for several",
    )
    add("--title", default="", help="of the report")
    add = parser.add_argument_group("other conditions (each flag implies --translate)").add_argument
    add("--translate", action="store_true", help="translate curves instead of setting them aside")
    for flag, (name, text) in _TRANSLATION.items():
        add(f"--{flag}", dest=f"to_{name}", type=reading.number, metavar="X", help=text)
    fit_options.add_arguments(parser, without=("history", *fit_options.SWEEPS))
    reading.add_arguments(parser)
    return parser


def main(argv: list[str]) -> int:
    args = _parser().parse_args(argv)
    try:
        check_options(fit_options.given(args))
        if args.top is not None:
            conditions.whole_number("top", args.top, 1, 1_000_000_000)
    except InputError as error:
        print(f"ivportal screen: {error}", file=sys.stderr)
        return 2
    compile_kernels()
    try:
        files, curves, unread = _read(args)
        if args.representative is not None:
            return int(not _represent(args, files, curves) or bool(unread))
        record = _screened(args, curves)
        record["warnings"] += [notice.to_record() for notice in unread]
        _add_for_readers(record, files)
        if args.json:
            print(_as_json(record))
        else:
            show([printing.describe(record)])
        for path in args.report:
            _write(path, record, files)
    except InputError as error:
        print(f"ivportal screen: {error}", file=sys.stderr)
        return 1
    return int(bool(unread))


def _read(args: argparse.Namespace) -> tuple[list[str], list[Curve], list[Notice]]:
    """Each curve's file, the curves, and what could not be read."""
    files: list[str] = []
    curves: list[Curve] = []
    unread = []
    for file, found in reading.read_files(args):
        if isinstance(found, InputError):
            print(f"{file}: {found}", file=sys.stderr)
            unread.append(Path(file).name)
        else:
            files += [file] * len(found)
            curves += found
    notice = Notice(
        "unread", "Files not read ({count}): {names}", count=len(unread), names=some(unread)
    )
    return files, curves, [notice] if unread else []


def _represent(args: argparse.Namespace, files: list[str], curves: list[Curve]) -> bool:
    """Print each curve's representative cell. False if a curve has none."""
    found, options = [], fit_options.given(args)
    for file, curve in zip(files, curves, strict=True):
        try:
            found.append((file, representative_cell(curve, count=args.representative, **options)))
        except InputError as error:
            print(f"{file}: {error}", file=sys.stderr)
    if args.json:
        records = [
            {"file": file, **each.result.as_dict(), "spread": each.spread} for file, each in found
        ]
        print(json.dumps(strict(records), indent=1, allow_nan=False))
    else:
        show(describe(file, each.result, "", {}) for file, each in found)
    return len(found) == len(curves)


def _screened(args: argparse.Namespace, curves: list[Curve]) -> dict[str, Any]:
    given = {name: getattr(args, f"to_{name}") for name, _ in _TRANSLATION.values()}
    translate = {name: value for name, value in given.items() if value is not None}
    screening = screen(
        curves,
        criterion=args.criterion,
        from_mean=args.from_mean,
        translate=translate or args.translate,
        **fit_options.given(args),
    )
    record = screening.to_record(args.title)
    record = choose(record, top=args.top, tolerance=args.tolerance, strings=args.strings)
    if args.methods:
        record["methods"] = rank_methods(cell.fit.curves[0] for cell in screening.ranking)
    return record


def _add_for_readers(record: Record, files: list[str]) -> None:
    for row in (*record["ranking"], *record["set_aside"]):
        row["file"] = files[row["index"]]
    for notice in (*record["warnings"], *(entry["reason"] for entry in record["set_aside"])):
        notice["message"] = Notice.from_record(notice).message


def _as_json(record: Record) -> str:
    return json.dumps(record, indent=1, allow_nan=False)


def _write(path: Path, record: Record, files: list[str]) -> None:
    if path.exists() and any(Path(file).exists() and path.samefile(file) for file in set(files)):
        raise InputError("{path} is a measurement, and is not overwritten.", path=str(path))
    if path.suffix.lower() == ".pdf":
        from batches.reports.pdf import write_pdf

        content = write_pdf(record)
    elif path.suffix.lower() == ".xlsx":
        from batches.reports.workbook import write_workbook

        content = write_workbook(record)
    else:
        content = _as_json(record).encode()
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            "{path} cannot be written: {reason}.", path=str(path), reason=error.strerror
        ) from error
