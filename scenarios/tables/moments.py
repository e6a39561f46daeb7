"""Dates and times as exports and people write them, read as the local clock shows them."""

import datetime
import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints
from scenarios.errors import InputError
from scenarios.tables.table import Table

DAY_S = 86_400
EPOCH = datetime.date(1970, 1, 1)
SPREADSHEET_EPOCH = (datetime.date(1899, 12, 30) - EPOCH).days
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
CLOCK_ONWARDS = r"(\d{1,2}[:h]\d\d|\b\d{1,2}(\.\d\d)?\s*[ap]\.?\s*m\b|\s\d{1,2}\.\d\d(\.\d\d)?$).*"
CLOCK = re.compile(
    r"(\d{1,2})(?:[:h.]([0-5]\d)(?:[:.]([0-5]\d))?)?\s*(?:([ap])\.?\s*m?\.?|h|hrs|uhr)?"
    r"\s*(z|utc|gmt|[ecmp][sd]t|cest|cet|bst)?\s*(?:([-+])(\d\d?):?(\d\d)?)?"
)
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "bst": 1, "cet": 1, "cest": 2}


@dataclass(frozen=True, eq=False)
class Moments:
    """Days since 1970 and seconds after that day's midnight, each NaN where a cell does not give it."""

    day: Floats
    seconds: Floats


@dataclass(frozen=True)
class Calendar:
    """How to read dates and times."""

    timezone: str | None = None
    date_order: str | None = None
    order_matters: bool = True  # in a single day's table it may not: either reading gives the same times

    def read(self, table: Table, key: str, date_key: str | None = None) -> Moments:
        if key not in table:
            return Moments(*np.full((2, len(table)), np.nan))
        text = _spell_out_numbers(table.cells(key).str.to_lowercase())
        dates = text.str.replace(CLOCK_ONWARDS, "")
        clocks = pl.select(pl.lit(text).str.strip_prefix(pl.lit(dates))).to_series()
        clocks = clocks.str.replace(r"(:\d\d:\d\d)[.,]\d+", "${1}")
        day, readable = self._days(table, key, dates)
        distinct, which = _distinct(clocks)
        seconds, offset_s = np.array([_clock(clock) for clock in distinct]).reshape(-1, 2)[which].T
        # A spreadsheet keeps a bare time as a moment on its day zero, and 25:00 on the day after.
        bare = day < SPREADSHEET_EPOCH + 4
        seconds = seconds + DAY_S * np.where(bare, np.maximum(day - SPREADSHEET_EPOCH - 1, 0), 0)
        day = np.where(bare, np.nan, day)
        if date_key is not None and date_key in table:
            own = table.cells(date_key).str.to_lowercase().str.replace(CLOCK_ONWARDS, "")
            day = np.where(np.isnan(day), self._days(table, date_key, own)[0], day)
        return self._local(Moments(day, np.where(readable, seconds, np.nan)), offset_s, table)

    def _days(self, table: Table, key: str, dates: pl.Series) -> tuple[Floats, Bools]:
        """Each cell's day, and whether it is a date or empty, as against nonsense."""
        distinct, which = _distinct(dates)
        orders = [self.date_order] if self.date_order else ["month-first", "day-first"]
        readings = [np.array([_day(date, order) for date in distinct])[which] for order in orders]
        readings.sort(key=_implausibility)
        best, other = readings[0], readings[-1]
        differ = ~np.isnan(best) & (best != other)
        if self.order_matters and np.isnan(best).sum() == np.isnan(other).sum() and differ.any():
            remedy = 'Set demand.date_order to "day-first" or "month-first"'
            raise table.fault(int(differ.argmax()), key, "could have its day or its month first", remedy)
        return best, ~np.isnan(best) | np.array([not date.strip() for date in distinct], dtype=bool)[which]

    def _local(self, moments: Moments, offset_s: Floats, table: Table) -> Moments:
        zoned = ~np.isnan(offset_s + moments.seconds)
        if self.timezone is None and (offset_s[zoned] == 0).any():
            remedy = 'Set timezone at the top of the study file, as in timezone = "America/Chicago"'
            raise InputError(
                table.where, "its times are in UTC, and the town's time zone is not known", remedy
            )
        if (offset_s[zoned & np.isnan(moments.day)] == 0).any():
            cause = "its times are in UTC but have no dates, on which the local time depends"
            raise InputError(table.where, cause, "Add the dates, or write local times")
        zoned &= ~np.isnan(moments.day)
        if self.timezone is None or not zoned.any():
            return moments
        universal = (moments.day * DAY_S + moments.seconds - offset_s)[zoned].astype(np.int64)
        instants = pl.Series(universal * 1000).cast(pl.Datetime("ms", "UTC"))
        local = (
            instants.dt.convert_time_zone(self.timezone).dt.replace_time_zone(None).dt.epoch("s").to_numpy()
        )
        day, seconds = moments.day.copy(), moments.seconds.copy()
        day[zoned], seconds[zoned] = np.divmod(local, DAY_S)
        return Moments(day, seconds)


def date_of(day: float) -> datetime.date:
    return EPOCH + datetime.timedelta(days=int(day))


def _distinct(cells: pl.Series) -> tuple[list[str], Ints]:
    """A column's distinct texts, which are few, and which of them each cell holds."""
    cells = cells.fill_null("")
    distinct = cells.unique()
    which = cells.replace_strict(distinct, pl.Series(np.arange(len(distinct))), return_dtype=pl.Int64)
    return distinct.to_list(), which.to_numpy().astype(np.int64)


def _spell_out_numbers(cells: pl.Series) -> pl.Series:
    """Rewrite Unix times, and spreadsheet moments that have lost their format, as text."""
    number = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_nan(None)
    if number.null_count() == len(cells):
        return cells
    value = pl.lit(number)
    # Whole numbers could be seconds after midnight, and 7.30 a time, so neither is taken for a serial.
    serial = (value.is_between(0, 2) | value.is_between(20_000, 80_000)) & (value % 1 != 0).any()
    serial_s = ((value + SPREADSHEET_EPOCH + (value < 2)) * DAY_S).round()
    unix_s = (
        pl.when(value.is_between(1e9, 4e9)).then(value).when(value.is_between(1e12, 4e12)).then(value / 1000)
    )

    def spelled(seconds: pl.Expr, suffix: str) -> pl.Expr:
        return (
            (seconds.cast(pl.Int64, strict=False) * 1000)
            .cast(pl.Datetime("ms"))
            .dt.strftime(f"%F %T{suffix}")
        )

    return pl.select(
        pl.coalesce(spelled(pl.when(serial).then(serial_s), ""), spelled(unix_s, "z"), pl.lit(cells))
    ).to_series()


def _clock(text: str) -> tuple[float, float]:
    """Seconds after midnight, and the offset from UTC if one is given."""
    match = CLOCK.fullmatch(text.strip())
    if match is None:
        return np.nan, np.nan
    hour, minute, second, half, zone, sign, offset_hours, offset_minutes = match.groups()
    if int(hour) > (12 if half else 47):
        return np.nan, np.nan
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    offset_s = 3600 * ZONE_HOURS.get(zone, np.nan)
    if sign:
        offset_s = int(sign + "1") * (int(offset_hours) * 3600 + int(offset_minutes or 0) * 60)
    return hours * 3600 + int(minute or 0) * 60 + int(second or 0), offset_s


def _day(text: str, order: str) -> float:
    numbers = re.findall(r"\d+", text)
    named = [number for number, name in enumerate(MONTHS, 1) if name in text]
    if len(numbers) == 1 and len(numbers[0]) == 5 and not named:
        return int(numbers[0]) + SPREADSHEET_EPOCH
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) + len(named) != 3 or len(named) > 1:
        return np.nan
    if len(numbers[0]) == 4:
        year, month, day = (numbers[0], named[0], numbers[1]) if named else numbers
    elif named:
        day, month, year = numbers[0], named[0], numbers[1]
    elif order == "day-first" or re.search(r"\d\.\s?\d+\.", text):  # nobody writes month.day.year
        day, month, year = numbers
    else:
        month, day, year = numbers
    try:
        return (datetime.date(int(year) + 2000 * (len(year) == 2), int(month), int(day)) - EPOCH).days
    except (ValueError, OverflowError):
        return np.nan


def _implausibility(days: Floats) -> tuple[int, float]:
    """Of two readings of a column's dates, the likelier reads more of them, and then spans fewer days."""
    read = days[~np.isnan(days)]
    return -len(read), float(np.ptp(read)) if len(read) else 0
