"""What a column's numbers say about it when its title says nothing."""

from __future__ import annotations

import numpy as np

from fitting.formats.sheets.cells import OVERFLOW

_MOST = 2000


def together(*columns: np.ndarray) -> list[np.ndarray]:
    """The rows in which every column has a reading; of a long table, evenly spread ones."""
    stride = len(columns[0]) // _MOST | 1
    good = np.logical_and.reduce([np.abs(column[::stride]) < OVERFLOW for column in columns])
    return [column[::stride][good] for column in columns]


def correlation(x: np.ndarray, y: np.ndarray) -> float:
    x, y = together(x, y)
    if len(x) < 3:
        return 0.0
    x, y = x - x.mean(), y - y.mean()
    size = float(np.sqrt((x @ x) * (y @ y)))
    return float(x @ y) / size if size > 0 else 0.0


def follows(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether y changes with x much as a cell's current does with its voltage."""
    x, y = together(x, y)
    if len(x) < 3:
        return False
    y = y[np.argsort(x, kind="stable")]
    parts = np.array([np.mean(part) for part in np.array_split(y, min(len(y), 8))])
    path = np.abs(np.diff(parts)).sum()
    return bool(abs(parts[-1] - parts[0]) >= 0.7 * path and path > 0.05 * np.ptp(y))


def is_even(x: np.ndarray) -> bool:
    """Whether most steps are alike, as those of a source are."""
    steps = np.abs(np.diff(x[:_MOST][np.abs(x[:_MOST]) < OVERFLOW]))
    if len(steps) < 3 or not (usual := np.median(steps)):
        return False
    return bool(np.mean(np.abs(steps - usual) <= 0.1 * usual) >= 0.8)


def is_counter(x: np.ndarray) -> bool:
    x = x[:_MOST][np.isfinite(x[:_MOST])]
    return len(x) > 2 and x[0] % 1 == 0 and bool(np.mean(np.diff(x) == 1) > 0.8)


def is_clock(x: np.ndarray) -> bool:
    """Whether x runs on at a fairly steady pace, though some readings take longer than others."""
    (x,) = together(x)
    if len(x) < 4 or x.min() < 0 or np.mean(np.diff(x) > 0) < 0.8:  # it may restart with a sweep
        return False
    short, long = np.quantile(np.diff(x), (0.2, 0.9))
    return bool(long <= 5 * short)


def is_status(x: np.ndarray) -> bool:
    """Whether x is an instrument's word of flags: a few whole numbers that come again."""
    (x,) = together(x)
    return bool((x % 1 == 0).all() and (x >= 0).all() and 0 < len(set(x)) <= min(8, len(x) / 2))


def is_flat(x: np.ndarray) -> bool:
    (x,) = together(x)
    return len(x) < 3 or bool(np.ptp(x) <= 0.15 * np.abs(x).max())


def is_alike(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether two columns cover much the same values, in any order."""
    (x,), (y,) = together(x), together(y)
    if min(len(x), len(y)) < 3:
        return False
    marks = np.quantile(x, (0, 0.5, 1)) - np.quantile(y, (0, 0.5, 1))
    return bool(np.abs(marks).max() <= 0.2 * np.ptp(x))


def ratio(x: np.ndarray, y: np.ndarray) -> float | None:
    """x / y, if that is the same in every row."""
    x, y = together(x, y)
    if len(x) < 3 or not y @ y > 0:
        return None
    factor = float(x @ y / (y @ y))
    return factor if factor and np.abs(x - factor * y).max() <= 2e-3 * np.abs(x).max() else None


def is_derived(p: np.ndarray, v: np.ndarray, i: np.ndarray) -> bool:
    """Whether p is the product of the other two or, like a resistance, their quotient."""
    p, v, i = together(p, v, i)
    product = abs(correlation(np.abs(p), np.abs(v * i))) > 0.9999 and ratio(p, i) is None
    return product or ratio(p * i, v) is not None


def bend(x: np.ndarray, y: np.ndarray) -> int:
    """1 if a diode's voltage and current could be x and y, -1 if only y and x, 0 if unsure."""
    x, y = together(x, y)
    if len(x) < 6 or not np.ptp(x) or not np.ptp(y):
        return 0
    x, y = x / np.abs(x).max(), y / np.abs(y).max()
    if np.hypot(x, y).min() < 0.02 and min(x.min() * x.max(), y.min() * y.max()) > -0.05:
        lead = float(np.mean(np.abs(x) - np.abs(y)))  # in the dark, the voltage rises first
        return 0 if abs(lead) < 0.15 else int(np.sign(lead))
    # Under light the current is far flatter at 0 V than the voltage can be at 0 A.
    at_x0, at_y0 = _slope_at_axis(x, y), _slope_at_axis(y, x)
    if at_x0 < 0.02 and at_y0 > 2 * at_x0:
        return 1
    return -1 if at_y0 < 0.02 and at_x0 > 2 * at_y0 else 0


def _slope_at_axis(x: np.ndarray, y: np.ndarray) -> float:
    """dy/dx near x = 0, in units of the two intercepts."""
    x_intercept, y_intercept = abs(x[np.argmin(np.abs(y))]), abs(y[np.argmin(np.abs(x))])
    count = max(3, np.count_nonzero(np.abs(x) <= 0.4 * x_intercept))
    near = np.argsort(np.abs(x), kind="stable")[:count]
    run, rise = x[near] - x[near].mean(), y[near] - y[near].mean()
    if not (run @ run) * y_intercept > 0 or not x_intercept:
        return np.nan
    return float(abs(run @ rise / (run @ run)) * x_intercept / y_intercept)
