"""The options of `fit` as flags of a command."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Collection
from typing import Any

from fitting.commands.reading import number
from fitting.core.objectives import OBJECTIVES
from fitting.core.optimizers import OPTIMIZERS
from fitting.core.options import CAPACITANCES, MODELS, Range

SWEEPS = ("capacitance", "sweep_time")


def limits(text: str) -> Range:
    """LOW:HIGH, where either may be left out."""
    lower, upper = text.split(":")
    return number(lower) if lower else None, number(upper) if upper else None


def assignment(convert: Callable[[str], Any], form: str) -> Callable[[str], tuple[str, Any]]:
    def parse(text: str) -> tuple[str, Any]:
        name, _, value = text.partition("=")
        try:
            return name.strip(), convert(value)
        except ValueError:
            raise argparse.ArgumentTypeError(f'"{text}" is not of the form {form}') from None

    return parse


def _by_name(convert: Callable[[str], Any], form: str, text: str) -> dict[str, Any]:
    return {"action": "append", "type": assignment(convert, form), "metavar": form, "help": text}


_FLAGS: dict[str, dict[str, Any]] = {
    "model": {"choices": MODELS, "metavar": "M", "help": ", ".join(MODELS) + "; default two-diode"},
    "objective": {"choices": OBJECTIVES, "metavar": "O", "help": ", ".join(OBJECTIVES)},
    "optimizer": {"choices": OPTIMIZERS, "metavar": "O", "help": ", ".join(OPTIMIZERS)},
    "fixed": _by_name(number, "NAME=VALUE", "such as n2=2 or rp=inf; repeat it for several"),
    "free": {"action": "append", "metavar": "NAME", "help": "fit what is fixed by default: n1"},
    "start": _by_name(number, "NAME=VALUE", "a starting value"),
    "bounds": _by_name(limits, "NAME=LOW:HIGH", "such as rs=0:0.5 or n2=:4"),
    "voltage_range": {"type": limits, "metavar": "LOW:HIGH", "help": "in V; write =-0.1:0.6"},
    "current_range": {"type": limits, "metavar": "LOW:HIGH", "help": "in A, generator sign"},
    "keep_breakdown": {"action": "store_const", "const": True, "help": "fit all reverse points"},
    "noise_floor": {"type": number, "metavar": "I", "help": "in A, for relative objectives"},
    "ideality_weight": {"type": number, "metavar": "W", "help": "the share of n(V), 0 to 1"},
    "max_iterations": {"type": int, "metavar": "N"},
    "error_tolerance": {"type": number, "metavar": "T", "help": "relative; default 1e-8"},
    "step_tolerance": {"type": number, "metavar": "T", "help": "relative; default 1e-10"},
    "population": {"type": int, "metavar": "N", "help": "of de, ijade and pso"},
    "seed": {"type": int, "metavar": "N"},
    "history": {"action": "store_const", "const": True, "help": "each iteration's error, in JSON"},
    "five_points": {"type": number, "nargs": 5, "metavar": "V", "help": "for five-point, in V"},
    "capacitance": {"choices": CAPACITANCES, "help": "the law of the stored charge"},
    "sweep_time": {"type": number, "metavar": "S", "help": "of each sweep without times, in s"},
}


def add_arguments(parser: argparse.ArgumentParser, *, without: Collection[str] = ()) -> None:
    group = parser.add_argument_group("fitting")
    for name, settings in _FLAGS.items():
        if name not in without:
            group.add_argument("--" + name.replace("_", "-"), **settings)


def given(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `fit` that were given."""
    options = {name: value for name in _FLAGS if (value := vars(args).get(name)) is not None}
    return options | {
        name: dict(options[name]) for name in ("fixed", "start", "bounds") if name in options
    }
