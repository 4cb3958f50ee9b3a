"""How much work one fit on the portal may ask for. The engine alone allows more."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from fitting.core import InputError
from fitting.core.conditions import whole_number
from fitting.core.options import FitOptions

MOST_ITERATIONS = 100_000
LARGEST_POPULATION = 1_000
MOST_JOINT_CURVES = 50


def check_options(options: Mapping[str, Any]) -> None:
    """Raises `InputError` for options of `fit` that cannot be used, or that ask too much."""
    for name, least, most in (
        ("max_iterations", 0, MOST_ITERATIONS),
        ("population", 5, LARGEST_POPULATION),
    ):
        if options.get(name) is not None:
            whole_number(name, options[name], least, most)
    FitOptions(**options)


def check_curve_count(count: int) -> None:
    if count > MOST_JOINT_CURVES:
        raise InputError(
            "At most {limit} curves can be fitted together, and these are {count}.",
            limit=MOST_JOINT_CURVES,
            count=count,
        )
