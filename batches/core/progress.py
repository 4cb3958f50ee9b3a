"""Long work in chunks, between which the caller hears of it and may cancel by raising."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from fitting.core import Curve, FitResult, fit_many

Progress = Callable[[int, int], object]  # (done, total)


def stage(progress: Progress | None, index: int, count: int) -> Progress | None:
    """The progress of one of `count` stages of equal length."""
    if progress is None:
        return None
    return lambda done, total: progress(index * total + done, count * total)


def is_quick(options: Mapping[str, Any]) -> bool:
    return bool(options.get("optimizer", "lm") == "lm" and options.get("model") != "auto")


def fit_in_chunks(
    curves: Sequence[Curve], options: Mapping[str, Any], progress: Progress | None
) -> list[FitResult]:
    if progress is None:
        return fit_many(curves, **options)
    size = 1024 if is_quick(options) else 4
    fits: list[FitResult] = []
    for first in range(0, len(curves), size):
        progress(first, len(curves))
        fits += fit_many(curves[first : first + size], **options)
    if curves:
        progress(len(curves), len(curves))
    return fits
