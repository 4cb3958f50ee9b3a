"""Dates and times of day, as instruments write them."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone

from fitting.formats.vocabulary.labels import tidy


class AmbiguousDate(Exception):
    """Day and month could be either way round."""


_MONTHS = {
    name: number
    for number, names in enumerate(
        ("jan", "feb", "mar mär mrz", "apr", "may mai", "jun", "jul", "aug", "sep", "oct okt",
         "nov", "dec dez"),
        start=1,
    )
    for name in names.split()
}  # fmt: skip
_MONTH = rf"({'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_NUMERIC = re.compile(r"(?<![\d.])(\d{4}|\d\d?)([-./])(\d\d?)\2(\d{4}|\d\d?)(?![\d.])")
_DAY_FIRST = re.compile(rf"(?<![\d:])(\d\d?)\.?[ -]{_MONTH}[ -](\d{{4}}|\d\d)(?![\d:])", re.I)
_MONTH_FIRST = re.compile(rf"\b{_MONTH} +(\d\d?),? +(?:[\d:]{{5,8}} )?(\d{{4}})", re.I)
_CLOCK = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*([ap]\.?m\b)?(z\b|[+-]\d\d:?\d\d)?", re.I
)
_TWO_DIGITS = re.compile(r"\d\d")
_IN_NAME = re.compile(r"(?<!\d)(20\d\d)-?(\d\d)-?(\d\d)[ _T](\d\d)[-:.]?(\d\d)[-:.]?(\d\d)?(?!\d)")


def is_stamp(text: str) -> bool:
    """Whether the text is a date, a time of day or both, and little else."""
    if len(text) > 45 or not _TWO_DIGITS.search(text):
        return False
    rest = text
    for pattern in (_MONTH_FIRST, _CLOCK, _NUMERIC, _DAY_FIRST):
        rest = pattern.sub("", rest)
    return rest != text and re.fullmatch(r"(?:[A-Za-z]+,)?[\sT,:\d]*", rest) is not None


def parse_moment(text: str, order: str | None = None) -> datetime | None:
    """The date in `text`, with its time of day if it has one."""
    try:
        day = _day(text, order)
        clock = _CLOCK.search(text)
        if day is None or clock is None:
            return day and (split_stamp(text)[1] or day)
        hour, minute, second, half, zone = clock.groups()
        hours = int(hour) % 12 + 12 * (half[0] in "pP") if half else int(hour)
        return day.replace(
            hour=hours, minute=int(minute), second=int(second or 0), tzinfo=_zone(zone)
        )
    except ValueError:
        return None


def split_stamp(name: str) -> tuple[str, datetime | None]:
    """Part "A17_2024-03-19_15-51-53" into the name and the moment."""
    match = _IN_NAME.search(name)
    if match is None:
        return name, None
    year, month, day, hour, minute, second = (int(part or 0) for part in match.groups())
    try:
        moment = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return name, None
    return tidy(f"{name[: match.start()]} {name[match.end() :]}"), moment


def _day(text: str, order: str | None) -> datetime | None:
    if match := _MONTH_FIRST.search(text):
        return _date(match[3], _MONTHS[match[1].casefold()], match[2])
    if match := _DAY_FIRST.search(text):
        return _date(match[3], _MONTHS[match[2].casefold()], match[1])
    if (match := _NUMERIC.search(text)) is None:
        return None
    first, separator, second, third = match.groups()
    if len(first) == 4 or (order == "ymd" and len(third) < 4):
        return _date(first, second, third)
    if len(third) == 1:
        return None  # a version number
    if order not in ("dmy", "mdy"):
        if separator != "." and int(first) != int(second) and max(int(first), int(second)) <= 12:
            raise AmbiguousDate(match.group())
        order = "mdy" if int(second) > 12 else "dmy"
    return _date(third, second, first) if order == "dmy" else _date(third, first, second)


def _date(year: str, month: str | int, day: str) -> datetime:
    number = int(year)
    if len(year) <= 2:
        number += 2000 if number < 70 else 1900
    if not 1970 < number <= 2200:  # earlier years are what an unset clock says
        raise ValueError(year)
    return datetime(number, int(month), int(day))


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = text[1:].replace(":", "") or "0000"
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text[0] == "-" else offset)
