"""The time that each row of a table of trips asks for, among the several that it may hold."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Bools, Floats
from scenarios.demand.row_filter import RowFilter
from scenarios.errors import InputError
from scenarios.tables.moments import Calendar, Moments
from scenarios.tables.numeric_times import DAY_S

# A row is taken at the first of these that it has. The first two are what the rider asked for.
TIME_KEYS = ("arrive_by", "depart_at", "scheduled_at", "picked_up_at", "ended_at")
ARRIVAL_KEYS = ("arrive_by", "ended_at")
SAME_TRIP_S = 7200  # two times of one trip are no further apart
RETURN_LEG_S = 1800  # an appointment so long before the pickup is the one that the rider is leaving
UNREADABLE_TIME = "blank or unreadable time"
TIME_REMEDY = "Write times like 07:05, 7:05 PM or 2025-03-17 07:05, or name another column in demand.columns"


@dataclass(frozen=True, eq=False)
class AskedTimes:
    """Each row's time, the column that it came from, and how long before it the trip was booked."""

    moments: Moments
    key: NDArray[np.str_]
    notice_s: Floats

    @property
    def arrive_by(self) -> Bools:
        """Which times are wanted arrivals."""
        return np.isin(self.key, ARRIVAL_KEYS)


def asked_times(rows: RowFilter, calendar: Calendar) -> AskedTimes:
    """Choose each row's time, and leave out the rows that have none.

    A blank, a word such as "Will Call", or a midnight that the row's other times belie gives way to the
    next column. A ride-now request, which asks for no time, departs when it was booked.
    """
    table = rows.table
    times = _columns(calendar)
    booked = calendar.read("booked_at", "booked_on")
    first = next(iter(times), "depart_at")
    asked = Moments.unknown(len(table))
    key = np.full(len(table), "depart_at" if "depart_at" in table else first, "U12")
    for name, moments in reversed(times.items()):
        usable = _usable(name, times)
        asked = moments.where(usable, asked)
        key[usable] = name
    now = _rides_now(calendar, asked, key, booked)
    if now.any():
        booked_day = np.where(np.isnan(booked.day), calendar.days("date"), booked.day)
        asked = replace(booked, day=booked_day).where(now, asked)
        key[now] = "booked_at"
    for name in times:
        rows.drop(
            np.isnan(asked.seconds) & (key == name), UNREADABLE_TIME, name, "is not a time", TIME_REMEDY
        )
    if not calendar.one_day:
        _need_dates(rows, asked, first)
    _report(rows, key, asked.seconds, first)
    return AskedTimes(asked, key, _notice_s(rows, asked, booked))


def _columns(calendar: Calendar) -> dict[str, Moments]:
    """The time columns, best first. What became of a trip is read only if some row asks for no time."""
    times: dict[str, Moments] = {}
    for key in (key for key in TIME_KEYS if key in calendar.table):
        timed = [~np.isnan(read.seconds) & ~_at_midnight(read) | read.garbled for read in times.values()]
        if key == "depart_at" or not timed or not np.any(timed, axis=0).all():
            half = "arrival_half" if key in ARRIVAL_KEYS and "depart_at" in calendar.table else "half"
            times[key] = calendar.read(key, "date", half)
    if "arrive_by" in times and "depart_at" in times:  # a pickup at 23:30 for 00:15 is for the next day's
        arrival = times["arrive_by"]
        overnight = arrival.since(times["depart_at"]) < SAME_TRIP_S - DAY_S
        times["arrive_by"] = replace(arrival, day=arrival.day + overnight)
    return times


def _at_midnight(moments: Moments) -> Bools:
    """00:00, 23:59 and 24:00 are what many programs write for "no time"."""
    return np.asarray((moments.seconds + 60) % DAY_S <= 60)


def _usable(key: str, times: dict[str, Moments]) -> Bools:
    """The rows that may be taken at this column. A garbled cell counts, so that its row is listed."""
    own = times[key]
    usable = ~np.isnan(own.seconds)
    for other in (other for name, other in times.items() if name != key):
        after_s = (own.seconds - other.seconds + DAY_S / 2) % DAY_S - DAY_S / 2
        belied = (abs(after_s) > SAME_TRIP_S) | ((after_s < 0) & (key == "arrive_by"))
        usable &= ~(_at_midnight(own) & belied)
    if key == "arrive_by" and "depart_at" in times:
        before_s = times["depart_at"].since(own)
        usable &= ~((before_s > RETURN_LEG_S) & (before_s < DAY_S / 2) & ~_at_midnight(times["depart_at"]))
    return usable | own.garbled


def _rides_now(calendar: Calendar, chosen: Moments, key: NDArray[np.str_], booked: Moments) -> Bools:
    """The rows that ask for no time, and were booked for at once as far as their other cells show."""
    table = calendar.table
    if "booked_at" not in table:
        return np.zeros(len(table), dtype=bool)
    waited_s = chosen.since(booked)
    soon_served = ~np.isin(key, TIME_KEYS[:2]) & (waited_s >= 0) & (waited_s <= SAME_TRIP_S)
    untimed = np.isnan(chosen.seconds) & ~chosen.garbled & ~(abs(calendar.days("date") - booked.day) > 0)
    # A will-call trip is booked ahead, and its time is left open.
    will_call = table.cells("depart_at").str.contains(r"(?i)call|w/?c").fill_null(False).to_numpy()
    booked_after = (chosen.seconds == 0) & (np.nan_to_num(chosen.day) <= booked.day)
    return np.asarray((soon_served | untimed | booked_after) & ~will_call & ~np.isnan(booked.seconds))


def _need_dates(rows: RowFilter, asked: Moments, time_key: str) -> None:
    table = rows.table
    if rows.kept.any() and np.isnan(asked.day).all() and table.blank("date").all():
        remedy = "Add a date column or name it in demand.columns.date, or give a file a day in demand.train"
        example = table.fault(int(rows.kept.argmax()), time_key, "is one", remedy)
        raise InputError(example.where, f"its times have no dates to split it by ({example.cause})", remedy)
    key = "date" if "date" in table else time_key
    remedy = "Write dates like 2025-03-17"
    rows.drop(np.isnan(asked.day), "blank or unreadable date", key, "is not a date", remedy)


def _report(rows: RowFilter, key: NDArray[np.str_], seconds: Floats, first: str) -> None:
    headings = rows.table.headings
    for name in (*TIME_KEYS, "booked_at"):
        if name != first and (rows.kept & (key == name)).any():
            told = f"a row with no usable {headings[first]} is taken at its {headings[name]}"
            rows.findings.understand("Assumed", told)
    hours = seconds[rows.kept] // 3600
    if len(hours) and hours.min() >= 1 and hours.max() == 12 and (hours < 4).mean() > 0.1:
        cause = "is read as before dawn, but no time is after 12:59, so AM and PM may be missing"
        rows.warn(seconds < 4 * 3600, first, cause, "Add them, or write times from 00:00 to 23:59")


def _notice_s(rows: RowFilter, asked: Moments, booked: Moments) -> Floats:
    table = rows.table
    notice_s = np.where(table.blank("notice_s"), asked.since(booked), table.loose_numbers("notice_s"))
    for key, unread in (("booked_at", booked.garbled), ("notice_s", ~table.blank("notice_s"))):
        remedy = "Correct it, or the row gets the notice that [simulation] sets"
        rows.warn(np.isnan(notice_s) & unread, key, "is a booking time that cannot be read", remedy)
    return np.asarray(np.maximum(notice_s, 0))
