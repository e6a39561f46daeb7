"""Reading a column of dates, whose cells together say in which order their parts stand."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Bools, Floats

EPOCH = datetime.date(1970, 1, 1)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
LAST_CENTURY_FROM = 69  # two-digit years, as POSIX reads them


def day_of(year: int, month: int, day: int) -> int:
    """Days since 1970."""
    return (datetime.date(year, month, day) - EPOCH).days


def date_of(day: float) -> datetime.date:
    """The date that is so many days after 1970 began."""
    return EPOCH + datetime.timedelta(days=int(day))


SPREADSHEET_EPOCH = day_of(1899, 12, 30)
EXCEL_DAY_ZERO = day_of(1899, 12, 31)  # which Excel shows as 0 January 1900
# Zero dates after 1970: those of DOS, of Access with a two-digit year, of Rails and PostgreSQL, and of Apple.
_LATE_ZEROS = [day_of(1980, 1, 1), *range(day_of(1999, 12, 30), day_of(2000, 1, 3)), day_of(2001, 1, 1)]


def is_placeholder(days: Floats) -> Bools:
    """Which days are a program's zero or greatest date, and so say nothing of when a trip was."""
    return (days <= day_of(1970, 1, 2)) | (days >= day_of(2999, 1, 1)) | np.isin(days, _LATE_ZEROS)


@dataclass(frozen=True, eq=False)
class DateReading:
    """The likeliest day of each text, NaN where it is no date, and what else a text could mean."""

    days: Floats
    doubt: str | None = None  # "month" or "year": the part that could stand first instead of the day
    doubtful: int = 0  # a text of which that is so


def read_dates(texts: Sequence[str], order: str | None) -> DateReading:
    """Read a column's distinct texts in the given order, or else in the one that fits them best."""

    def read(order: str) -> Floats:
        return np.array([_day(text, order) for text in texts], dtype=float)

    if order is not None:
        return DateReading(read(order))
    best, other = sorted(map(read, ("month-first", "day-first")), key=_implausibility)
    year_first = read("year-first")
    rival = _differ(year_first, best).any() and _unread(year_first) <= _unread(best)
    # A year read as the day scatters a few weeks of trips over as many years.
    shorter = _years(year_first) < _years(best) and _span(year_first) < _span(best)
    if rival and (shorter or np.isnan(best).all()):
        return DateReading(year_first)
    if _unread(best) == _unread(other) and _differ(best, other).any():
        return DateReading(best, "month", int(_differ(best, other).argmax()))
    if rival and _years(year_first) <= _years(best):
        return DateReading(best, "year", int(_differ(year_first, best).argmax()))
    return DateReading(best)


def _day(text: str, order: str) -> float:
    numbers = re.findall(r"\d+", text)
    named = [number for number, name in enumerate(MONTHS, 1) if name in text]
    if serial := re.fullmatch(r"\s*(\d{5})([.,]\d+)?\s*", text):
        return int(serial[1]) + SPREADSHEET_EPOCH
    if len(numbers) == 1 and not named:
        numbers = _unpacked(numbers[0])
    if len(numbers) + len(named) != 3 or len(named) > 1:
        return np.nan
    if len(numbers[0]) == 4 or (order == "year-first" and len(numbers[0]) == len(numbers[-1]) == 2):
        year, month, day = (numbers[0], named[0], numbers[1]) if named else numbers
    elif named:
        day = numbers[0]
        month = named[0]
        year = numbers[1]
    elif order == "day-first" or re.search(r"\d\.\s?\d+\.", text):  # nobody writes month.day.year
        day, month, year = numbers
    else:
        month, day, year = numbers
    if int(year) in (0, 1900) and not int(month) * int(day):  # Excel's 1/0/1900 and MySQL's 0000-00-00
        return EXCEL_DAY_ZERO
    century = 0 if len(year) == 4 else 1900 if int(year) >= LAST_CENTURY_FROM else 2000
    try:
        return day_of(int(year) + century, int(month), int(day)) if len(year) in (2, 4) else np.nan
    except (ValueError, OverflowError):
        return np.nan


def _unpacked(digits: str) -> list[str]:
    """The parts of a date written without separators, such as 20250317, 03172025 or 250317."""
    if re.fullmatch(r"(1[89]|20)\d\d[01]\d[0-3]\d", digits) and int(digits[4:6]) <= 12:
        return [digits[:4], digits[4:6], digits[6:]]
    if len(digits) in (6, 7, 8):
        digits = digits.zfill(8) if len(digits) == 7 else digits  # a spreadsheet dropped the zero
        return [digits[:2], digits[2:4], digits[4:]]
    return []


def _real(days: Floats) -> Floats:
    return days[~np.isnan(days) & ~is_placeholder(days)]


def _differ(days: Floats, other: Floats) -> Bools:
    return np.asarray(~np.isnan(days) & ~is_placeholder(days) & ~is_placeholder(other) & (days != other))


def _unread(days: Floats) -> int:
    return int(np.isnan(days).sum())


def _span(days: Floats) -> float:
    return float(np.ptp(_real(days))) if len(_real(days)) else 0


def _years(days: Floats) -> int:
    return len({date_of(day).year for day in _real(days)})


def _implausibility(days: Floats) -> tuple[int, float]:
    """Of two readings of a column's dates, the likelier reads more of them, and then spans fewer days."""
    return _unread(days), _span(days)
