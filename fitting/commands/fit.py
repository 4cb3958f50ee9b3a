"""`ivportal fit`: fit the curves in files, and print the results. It needs no database."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from fitting.commands import fit_options, printing, reading, writing
from fitting.core import (
    Curve,
    FitResult,
    InputError,
    fit,
    fit_light_and_dark,
    fit_many,
    sweep_pairs,
)
from fitting.core.messages import Notice
from fitting.core.options import FitOptions
from fitting.core.suns_voc import resistance_and_doubts
from fitting.core.warmup import compile_kernels
from ivportal.commands.parsing import parser_of


@dataclass
class Entry:
    """A result, with its file and what goes beyond a plain fit."""

    file: str
    result: FitResult
    step: str = ""
    extras: dict[str, Any] = field(default_factory=dict)


def _parser() -> argparse.ArgumentParser:
    parser = parser_of("fit", "Fit the I-V curves in files.")
    parser.add_argument("--json", action="store_true", help="print JSON, an object for each curve")
    parser.add_argument(
        "--show",
        action="append",
        default=[],
        choices=printing.EXTRAS,
        help="also print this; repeat it for several",
    )
    together = parser.add_mutually_exclusive_group()
    together.add_argument(
        "--joint", action="store_true", help="one set of parameters for all curves"
    )
    together.add_argument(
        "--recipe",
        action="store_true",
        help="the five steps to a distributed resistance, from a light and a dark curve",
    )
    fit_options.add_arguments(parser)
    reading.add_arguments(parser)
    writing.add_arguments(parser)
    return parser


class _Run:
    """Fits what it can, and names on standard error what it cannot."""

    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.failed = args, False
        self.options = fit_options.given(args)
        # Unless the model is transient, pairs of sweeps take the options that only they understand.
        self.steady_options = {k: v for k, v in self.options.items() if k not in fit_options.SWEEPS}
        FitOptions(**(self.options if args.model == "transient" else self.steady_options))

    def complain(self, file: str, problem: object) -> None:
        print(f"{file}: {problem}", file=sys.stderr)
        self.failed = True

    def entries(self) -> list[Entry]:
        files: list[tuple[str, list[Curve]]] = []
        for file, curves in reading.read_files(self.args):
            if isinstance(curves, InputError):
                self.complain(file, curves)
            else:
                files.append((file, curves))
        everything = [curve for _, curves in files for curve in curves]
        names = ", ".join(file for file, _ in files)
        transient = self.args.model == "transient"
        one_sweep_a_file = all(len(curves) == 1 for _, curves in files)
        if self.args.joint or self.args.recipe or (transient and one_sweep_a_file):
            # Without one of its curves, this would be another fit than the one asked for.
            if self.failed or not everything:
                return []
            return (
                _recipe(names, everything, self.options)
                if self.args.recipe
                else [_joint(names, everything, self.options)]
            )
        if transient:
            return [entry for file, curves in files for entry in self._only_pairs(file, curves)]
        results = iter(fit_many(everything, **self.steady_options))
        entries = []
        for file, curves in files:
            own = [next(results) for _ in curves]
            paired = list(self._pairs_that_differ(file, curves, own))
            for result in own:
                if result.failed:
                    label = f"{file}, {result.curves[0].name}" if len(curves) > 1 else file
                    self.complain(label, result.warnings[0])
                else:
                    entries.append(Entry(file, result))
            entries += paired
        return entries

    def _only_pairs(self, file: str, curves: list[Curve]) -> Iterator[Entry]:
        groups = [[curves[a], curves[b]] for a, b in sweep_pairs.pairs(curves)] or [curves]
        for group in groups:
            try:
                yield Entry(file, fit(group, **self.options))
            except InputError as error:
                self.complain(file, error)

    def _pairs_that_differ(
        self, file: str, curves: list[Curve], own: list[FitResult]
    ) -> Iterator[Entry]:
        """Where a file's two directions disagree, the steady state behind them if it is timed."""
        for a, b in sweep_pairs.pairs(curves):
            pair = [curves[a], curves[b]]
            if not sweep_pairs.differ(*pair):
                continue
            timed = self.args.sweep_time or all(curve.time is not None for curve in pair)
            notice = sweep_pairs.hysteresis_notice(pair)
            for index in (a, b):
                own[index].warnings.append(notice)
                if not timed:
                    own[index].warnings.append(
                        Notice("sweep-time-needed", "To correct for it, give --sweep-time.")
                    )
            if timed:
                options = {k: v for k, v in self.options.items() if k in fit_options.SWEEPS}
                try:
                    yield Entry(file, fit(pair, model="transient", **options))
                except InputError as error:
                    self.complain(file, error)


def _joint(names: str, curves: list[Curve], options: dict[str, Any]) -> Entry:
    entry = Entry(names, fit(curves, **options))
    first = {curve.kind: curve for curve in reversed(curves)}
    if "light" in first and "suns-voc" in first:
        try:
            rs, doubts = resistance_and_doubts(first["light"], first["suns-voc"])
            entry.extras["suns_voc_rs"] = rs
            entry.result.warnings.extend(doubts)
        except InputError as error:
            entry.result.warnings.append(Notice("no-suns-voc-rs", error.template, **error.values))
    return entry


def _recipe(names: str, curves: list[Curve], options: dict[str, Any]) -> list[Entry]:
    if sorted(curve.kind for curve in curves) != ["dark", "light"]:
        raise InputError(
            "--recipe needs one light and one dark curve, and got: {kinds}.",
            kinds=", ".join(curve.kind for curve in curves),
        )
    dark, light = sorted(curves, key=lambda curve: curve.kind)
    steps = fit_light_and_dark(light, dark, **options)
    return [
        Entry(names, step.result, f"Step {number}. {step.title}")
        for number, step in enumerate(steps, start=1)
    ]


def main(argv: list[str]) -> int:
    args = _parser().parse_intermixed_args(argv)
    try:
        run = _Run(args)
    except InputError as error:
        print(f"ivportal fit: {error}", file=sys.stderr)
        return 2
    compile_kernels()
    entries: list[Entry] = []
    try:
        entries = run.entries()
    except InputError as error:
        run.complain("ivportal fit", error)
    records = []
    for entry in entries:
        for extra in args.show:
            try:
                entry.extras[extra] = printing.EXTRAS[extra](entry.result)
            except InputError as error:
                run.complain(entry.file, error)
        step = {"step": entry.step} if entry.step else {}
        records.append({"file": entry.file, **step, **entry.result.as_dict(), **entry.extras})
    if args.json:
        print(json.dumps(records, indent=1, allow_nan=False))
    else:
        printing.show(printing.describe(e.file, e.result, e.step, e.extras) for e in entries)
    try:
        writing.write(args, [(entry.file, entry.result) for entry in entries])
    except InputError as error:
        run.complain("ivportal fit", error)
    return int(run.failed)
