"""A table's dates and times, read as the local clock shows them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints
from scenarios.findings import Findings, counted
from scenarios.settings import Settings
from scenarios.settings.base import clock_text
from scenarios.tables.clocks import date_and_clock, read_clock, with_colons
from scenarios.tables.dates import EXCEL_DAY_ZERO, date_of, day_of, is_placeholder, read_dates
from scenarios.tables.numeric_times import (
    DAY_S,
    UNIT_WORDS,
    clock_numbers,
    likely_units,
    seconds_in,
    stamps_as_text,
)
from scenarios.tables.table import Table

SMALL_HOURS_S = 6 * 3600  # until when a trip may be dated the day after its service date
# What exports write for "no time": words, dashes, zeros, nines or a negative number.
NO_TIME = r"^(\D*|-\d+(\.0+)?|[0./ -]+|[9:]{4,}|88:88(:88)?)$"


@dataclass(frozen=True, eq=False)
class Moments:
    """Days since 1970 and seconds after that day's midnight, each NaN where a cell does not give it."""

    day: Floats
    seconds: Floats
    garbled: Bools  # the cell holds neither a time nor a placeholder for none

    @staticmethod
    def unknown(count: int) -> "Moments":
        """The moments of so many empty cells."""
        return Moments(np.full(count, np.nan), np.full(count, np.nan), np.zeros(count, dtype=bool))

    def where(self, rows: Bools, other: "Moments") -> "Moments":
        """These moments in some rows, and the other's in the rest."""
        return Moments(
            np.where(rows, self.day, other.day),
            np.where(rows, self.seconds, other.seconds),
            np.where(rows, self.garbled, other.garbled),
        )

    def since(self, earlier: "Moments") -> Floats:
        """Seconds from the earlier moments to these; less than a day, where either has no date."""
        within_day_s = self.seconds - earlier.seconds
        days = self.day - earlier.day
        return np.where(np.isnan(days), within_day_s % DAY_S, within_day_s + days * DAY_S)


@dataclass(eq=False)
class Calendar:
    """Reads the dates and times of one table of trips."""

    table: Table
    settings: Settings
    findings: Findings
    clock_keys: Sequence[str]  # the columns with the trips' own times, which share one unit if numeric
    one_day: bool

    def read(self, key: str, date_key: str, half_key: str | None = None) -> Moments:
        """A column's moments. Other columns may hold the date, and AM or PM."""
        table = self.table
        if key not in table:
            return Moments.unknown(len(table))
        text = self._text(key)
        if key in self.clock_keys:  # elsewhere 07.05.00 could be a date
            text = text.str.replace(r"^(\d\d?)\.(\d\d)\.(\d\d)$", "${1}:${2}:${3}")
        numbers = clock_numbers(text)
        if not np.isnan(numbers).all() and self._unit is not None:
            text = _with_clocks(text, seconds_in(self._unit, numbers))
        absent = text.str.contains(NO_TIME).fill_null(True)
        dates, clocks = date_and_clock(text.set(absent, ""))
        if half_key is not None and half_key in table:
            half = table.cells(half_key).str.to_lowercase().str.extract(r"^([ap])\.?\s?m?\.?$").fill_null("")
            clocks += " " + half.set(clocks.str.contains("[ap]"), "")
        day, readable = self._days(key, dates)
        distinct, which = _distinct(clocks)
        seconds, offset_s = np.array([read_clock(clock) for clock in distinct]).reshape(-1, 2)[which].T
        seconds = np.where(readable, seconds, np.nan)
        # Unix time zero on an American clock, the greatest date and a bare zero date all mean "none".
        bare = np.isnan(seconds) | ((seconds == 0) & (offset_s == 0))
        null = (day == -1) | (day >= day_of(2999, 1, 1)) | (is_placeholder(day) & bare)
        garbled = np.isnan(seconds) & ~absent.to_numpy() & ~null
        moments = Moments(day, np.where(null, np.nan, seconds), garbled)
        return self._local(key, self._dated(key, date_key, moments, offset_s), offset_s)

    def days(self, key: str) -> Floats:
        """The days in a column of dates, whatever time of day stands beside them."""
        if key not in self.table:
            return np.full(len(self.table), np.nan)
        days = self._days(key, date_and_clock(self._text(key))[0])[0]
        return np.where(is_placeholder(days), np.nan, days)

    def _text(self, key: str) -> pl.Series:
        return stamps_as_text(with_colons(self.table.cells(key).str.to_lowercase()))

    @cached_property
    def _unit(self) -> str | None:
        """What the table's numeric times count, if it has any that make sense."""
        demand = self.settings.demand
        keys = [key for key in self.clock_keys if key in self.table]
        if demand.time_unit is not None:
            return demand.time_unit
        texts = [self._text(key) for key in keys]
        numbers = np.concatenate([clock_numbers(text) for text in texts])
        given = np.flatnonzero(~np.isnan(numbers))
        if not len(given):
            return None
        units = likely_units(pl.concat(texts), numbers[given], (demand.start, demand.end))
        read = np.array([seconds_in(unit, numbers[given]) for unit in units]).reshape(len(units), len(given))
        if len(units) > 1 and (differ := np.ptp(read, axis=0) > 0).any():
            column, row = divmod(int(given[differ.argmax()]), len(self.table))
            meanings = " or ".join(clock_text(int(seconds)) for seconds in read[:, differ.argmax()])
            remedy = "Set demand.time_unit to " + " or ".join(f'"{unit}"' for unit in units)
            raise self.table.fault(row, keys[column], f"could be {meanings}", remedy)
        if units:
            told = f"numeric times are {UNIT_WORDS[units[0]]}, unless demand.time_unit says otherwise"
            self.findings.understand("Assumed", told)
        return next(iter(units), None)

    def _days(self, key: str, dates: pl.Series) -> tuple[Floats, Bools]:
        """Each cell's day, and whether it is a date or empty, as against nonsense."""
        distinct, which = _distinct(dates)
        reading = read_dates(distinct, self.settings.demand.date_order)
        # In a single day's table either order gives the same times, though not the same notice.
        if reading.doubt is not None and (not self.one_day or "booked_at" in self.table):
            fault = self.table.fault(
                int((which == reading.doubtful).argmax()),
                key,
                f"could have its day or its {reading.doubt} first",
                f'Set demand.date_order to "day-first" or "{reading.doubt}-first"',
            )
            text = distinct[reading.doubtful].strip()
            # With slashes, dots or a month's name, a year first is rare enough for a warning to do.
            if reading.doubt == "month" or re.fullmatch(r"[\dt-]+", text):
                raise fault
            if not self.one_day and not re.search("[a-z]{3}", text):
                read_as = date_of(reading.days[reading.doubtful])
                self.findings.warn(f"{fault.text_from(self.findings.short)} It was read as {read_as}.")
        empty = np.array([not re.search(r"\d", date) for date in distinct], dtype=bool)
        return reading.days[which], (~np.isnan(reading.days) | empty)[which]

    def _dated(self, key: str, date_key: str, moments: Moments, offset_s: Floats) -> Moments:
        """The moments, with the date column's day wherever their own is missing or a placeholder."""
        day = moments.day
        seconds = moments.seconds
        listed = self.days(date_key)
        placeholder = is_placeholder(day)
        both = ~np.isnan(day + listed + seconds) & ~placeholder
        overnight = (day - listed == 1) & (seconds < SMALL_HOURS_S)
        at_odds = both & (day != listed) & ~overnight & ~(np.isfinite(offset_s) & (abs(day - listed) == 1))
        if at_odds.any() and not (self.one_day and np.ptp(listed[both])):
            # Some programs date a bare time to the day of the export, and Oracle to the first of the month.
            own = np.unique(day[both])
            if len(own) == 1 or all(date_of(one).day == 1 for one in own):
                placeholder |= both
            else:
                self.findings.warn(
                    f"In {self.findings.short(self.table.where)}, {self.table.headings[key]} has another "
                    f"date than {self.table.headings[date_key]} in {counted(int(at_odds.sum()), 'row')}, "
                    f"first in row {self.table.rows[at_odds][0]}. The date beside the time is used."
                )
        self.table.refuse(
            placeholder & (offset_s == 0) & (seconds > 0),
            key,
            "has a placeholder for its date, so its mark of UTC may be one too",
            "Remove the mark if the times are local, or else export them with their real dates",
        )
        # A spreadsheet or a database keeps 25:00 as 01:00 on the day after its zero date.
        if (timed := is_placeholder(day) & (seconds > 0)).any():
            zero = day[timed].min()
            if (
                zero == EXCEL_DAY_ZERO + 1
                and not self.table.delimiter
                and seconds[timed].max() < SMALL_HOURS_S
            ):
                zero = EXCEL_DAY_ZERO
            seconds = seconds + DAY_S * (day == zero + 1)
        return Moments(np.where(placeholder | np.isnan(day), listed, day), seconds, moments.garbled)

    def _local(self, key: str, moments: Moments, offset_s: Floats) -> Moments:
        zoned = ~np.isnan(offset_s + moments.seconds)
        timezone = self.settings.timezone
        in_utc = zoned & (offset_s == 0)
        if timezone is None and in_utc.any():
            cause = "shows that its times are in UTC, and the town's time zone is not known"
            remedy = 'Set timezone at the top of the study file, as in timezone = "America/Chicago"'
            raise self.table.fault(int(in_utc.argmax()), key, cause, remedy)
        if (undated := in_utc & np.isnan(moments.day)).any():
            cause = "shows that its times are in UTC but have no dates, on which the local time depends"
            raise self.table.fault(int(undated.argmax()), key, cause, "Add the dates, or write local times")
        zoned &= ~np.isnan(moments.day)
        if timezone is None or not zoned.any():
            return moments
        universal = (moments.day * DAY_S + moments.seconds - offset_s)[zoned].astype(np.int64)
        instants = pl.Series(universal * 1000).cast(pl.Datetime("ms", "UTC"))
        local = instants.dt.convert_time_zone(timezone).dt.replace_time_zone(None).dt.epoch("s").to_numpy()
        day = moments.day.copy()
        seconds = moments.seconds.copy()
        day[zoned], seconds[zoned] = np.divmod(local, DAY_S)
        return Moments(day, seconds, moments.garbled)


def _with_clocks(cells: pl.Series, seconds: Floats) -> pl.Series:
    """The cells, with a clock wherever `seconds` has a value."""
    known = np.flatnonzero(~np.isnan(seconds))
    distinct, which = np.unique(seconds[known], return_inverse=True)
    clocks = pl.Series([clock_text(int(one)) for one in distinct], dtype=pl.String)
    return cells.clone().scatter(known, clocks.gather(which))


def _distinct(cells: pl.Series) -> tuple[list[str], Ints]:
    """A column's distinct texts, which are few, and which of them each cell holds."""
    distinct = cells.unique(maintain_order=True)
    which = cells.replace_strict(distinct, pl.Series(np.arange(len(distinct))), return_dtype=pl.Int64)
    return distinct.to_list(), which.to_numpy().astype(np.int64)
