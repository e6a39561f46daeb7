"""Which of a feed's trips run on a date, and when they leave."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from scenarios.errors import InputError
from scenarios.feeds.stop_times import clock_s
from scenarios.feeds.trips import TRIPS, FeedTrip
from scenarios.tables.feed import Feed, are_stray, columns, match_feed_ids
from scenarios.tables.table import Table

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CALENDAR = columns(f"service_id start_date end_date {' '.join(WEEK)}")
CALENDAR_DATES = columns("service_id date exception_type")
WANTED = {"trips.txt": TRIPS, "calendar.txt": CALENDAR, "calendar_dates.txt": CALENDAR_DATES}
FREQUENCIES = columns("trip_id start_time end_time headway_secs")
SEARCHED_DAYS = 3 * 366  # of each calendar, for the busiest date: some run until the year 9999
FEW_DATES = 3  # services that run together less often are no usual day, if others run ten times as often
YEAR_DAYS = 364  # in whole weeks
WEEKS_A_YEAR = 365.25 / 7
CHANGEOVER_DAYS = 14  # two long timetables that share no more days than this probably replace each other


class WeeklyService(NamedTuple):
    """A row of `calendar.txt`."""

    name: str
    first: int
    last: int
    days: tuple[bool, ...]  # from Monday on


@dataclass(frozen=True)
class ServiceCalendar:
    """`calendar.txt` and `calendar_dates.txt`. Dates are ordinals, as from `date.toordinal`."""

    weekly: Sequence[WeeklyService]
    exceptions: Mapping[int, Mapping[str, bool]]  # by date and service, whether it is added or removed

    @classmethod
    def read(cls, feed: Feed, trips: Sequence[FeedTrip]) -> Self:
        """The calendar of the services that these trips belong to."""
        if not (feed.has("calendar.txt") or feed.has("calendar_dates.txt")):
            cause = "it has neither calendar.txt nor calendar_dates.txt, so no trip has a date"
            raise InputError(feed.path, cause, "Ask the agency for the whole feed")
        services = _spellings(feed, {trip.service for trip in trips})
        weekly = []
        exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        if feed.has("calendar.txt"):
            table, names = _of_services(feed, "calendar.txt", services)
            days = map(tuple, np.column_stack([table.flags(day) for day in WEEK]).tolist())
            weekly = list(
                map(WeeklyService, names, _dates(table, "start_date"), _dates(table, "end_date"), days)
            )
        if feed.has("calendar_dates.txt"):
            table, names = _of_services(feed, "calendar_dates.txt", services)
            kinds = table.numbers("exception_type")
            remedy = "Write 1 where service is added, and 2 where it is removed"
            table.refuse(~np.isin(kinds, (1, 2)), "exception_type", "is neither 1 nor 2", remedy)
            for name, date, kind in zip(names, _dates(table, "date"), kinds.tolist(), strict=True):
                exceptions[date][name] = kind == 1
        return cls(weekly, dict(exceptions))

    @property
    def services(self) -> set[str]:
        """The services that either file names."""
        return {service.name for service in self.weekly}.union(*self.exceptions.values())

    def services_on(self, date: int) -> frozenset[str]:
        """The services that run on a date."""
        weekday = _weekday(date)
        changes = self.exceptions.get(date, {})
        usual = [name for name, first, last, days in self.weekly if first <= date <= last and days[weekday]]
        return frozenset(name for name in (*usual, *changes) if changes.get(name, True))

    @cached_property
    def dates(self) -> dict[int, frozenset[str]]:
        """The dates with service in order, each with its services. Very long calendars are cut short."""
        spans = {(first, min(last, first + SEARCHED_DAYS)) for _, first, last, _ in self.weekly}
        candidates = set(self.exceptions).union(*(range(first, last + 1) for first, last in spans))
        return {date: services for date in sorted(candidates) if (services := self.services_on(date))}

    def busiest_weekday(self, trips_of: Mapping[str, int], *, usual: bool = True) -> int | None:
        """The date from Monday to Friday with the most trips, or any date if only weekends have service.

        A fair or a change of timetable is not `usual`. Among equals the date has the services that run
        together most often, and is the first such.
        """
        dates = [date for date in self.dates if _kind_of_day(date) == "weekday"] or list(self.dates)
        first_date = {self.dates[date]: date for date in reversed(dates)}
        often = Counter(self.dates.values())
        least = min(FEW_DATES, max((often[services] for services in first_date), default=0) / 10)

        def rank(services: frozenset[str]) -> tuple[bool, int, int, int]:
            date = first_date[services]
            eligible = not usual or (often[services] >= least and not self.overlapping(date))
            return eligible, sum(trips_of.get(name, 0) for name in services), often[services], -date

        return first_date[max(first_date, key=rank)] if dates else None

    def overlapping(self, date: int) -> tuple[str, str] | None:
        """A service that is about to end on a date and one that has just begun, if both run then."""
        names = self.services_on(date)
        running = [one for one in self.weekly if one.name in names and one.first <= date <= one.last]
        long = [service for service in running if service.last - service.first > CHANGEOVER_DAYS]
        pairs = ((old, new) for old in long for new in long if old.days == new.days)
        return next(
            ((old.name, new.name) for old, new in pairs if old.last - new.first < CHANGEOVER_DAYS), None
        )

    def days_a_year(self, date: int) -> float:
        """How many days are of the same kind as a date, in the year around it or scaled to a year.

        A day is a weekday, a Saturday or a Sunday by when its services most often run. So a holiday with
        Sunday's timetable is a Sunday, and a Saturday with that of weekdays is a weekday.
        """
        listed = [*self.exceptions, *(end for one in self.weekly for end in (one.first, one.last))]
        last = min(max(listed), max(date + YEAR_DAYS // 2, min(listed) + YEAR_DAYS - 1))
        year = range(max(min(listed), last - YEAR_DAYS + 1), last + 1)
        dates = {day: services for day in year if (services := self.services_on(day))}
        kinds: dict[frozenset[str], Counter[str]] = defaultdict(Counter)
        for day, services in dates.items():
            kinds[services][_kind_of_day(day)] += 1
        usual = {services: own.most_common(1)[0][0] for services, own in kinds.items()}
        alike = Counter(_weekday(day) for day, own in dates.items() if usual[own] == usual[dates[date]])
        span = Counter(map(_weekday, year))
        # A calendar of a few days says nothing of the other days of the week.
        shares = (
            alike[day] / span[day] if span[day] else _kind_of_day(day + 1) == _kind_of_day(date)
            for day in range(7)
        )
        return round(WEEKS_A_YEAR * sum(shares), 1)

    def describe(self, near: int) -> str:
        """When there is service, for a message about a date without any."""
        dates = list(self.dates)
        day = datetime.date.fromordinal
        last = max(
            [dates[-1], *(last for _, first, last, days in self.weekly if last - first > SEARCHED_DAYS)]
        )
        closest = day(min(dates, key=lambda date: abs(date - near)))
        return f"from {day(dates[0])} to {day(last)}, and the nearest date is {closest:%A} {closest}"


def read_frequencies(feed: Feed, trips: Sequence[FeedTrip]) -> dict[str, list[int]]:
    """The departures of each trip that `frequencies.txt` repeats. Its own times then give only its pace."""
    if not feed.has("frequencies.txt"):
        return {}
    table = feed.distinct("frequencies.txt", FREQUENCIES, "frequencies", "trip_id")
    listed = feed.table("trips.txt", TRIPS).cells("trip_id").drop_nulls().unique().to_list()
    stray = match_feed_ids(table.cells("trip_id"), listed) < 0
    table = feed.without(table, stray, "frequencies", "its trip is not in trips.txt", "trip_id")
    owners = [listed[at] for at in match_feed_ids(table.cells("trip_id"), listed).tolist()]
    wanted = {trip.id for trip in trips}
    table = table.keep(np.array([owner in wanted for owner in owners], dtype=bool))
    owners = [owner for owner in owners if owner in wanted]
    departures = defaultdict[str, set[int]](set)
    start_s, end_s = clock_s(table, "start_time"), clock_s(table, "end_time")
    for key, times_s in (("start_time", start_s), ("end_time", end_s)):
        table.refuse(np.isnan(times_s), key, "is not a time", "Write it as 07:05:00")
    headway_s = table.numbers("headway_secs")
    table.refuse(headway_s < 1, "headway_secs", "is not a time between trips", "Write it in seconds")
    end_s = np.where(end_s < start_s, end_s + 86400, end_s)
    for trip, first, end, step in zip(owners, start_s, end_s, headway_s, strict=True):
        departures[trip].update(range(int(first), max(int(end), int(first) + 1), int(step)))
    return {trip: sorted(times_s) for trip, times_s in departures.items()}


def _weekday(date: int) -> int:
    return (date - 1) % 7


def _kind_of_day(date: int) -> str:
    return "weekday" if _weekday(date) < 5 else WEEK[_weekday(date)]


def _spellings(feed: Feed, services: Set[str]) -> dict[str, str]:
    """The given services, by the ids under which the calendars list them."""

    def listed(name: str) -> list[str]:
        cells = feed.table(name, WANTED[name]).cells("service_id") if feed.has(name) else None
        return [] if cells is None else cells.drop_nulls().unique().to_list()

    of_trips = listed("trips.txt")
    spelt = sorted({*listed("calendar.txt"), *listed("calendar_dates.txt")})
    positions = match_feed_ids(pl.Series(spelt, dtype=pl.String), of_trips).tolist()
    return {
        name: of_trips[at]
        for name, at in zip(spelt, positions, strict=True)
        if at >= 0 and of_trips[at] in services
    }


def _of_services(feed: Feed, name: str, services: Mapping[str, str]) -> tuple[Table, list[str]]:
    table = feed.table(name, WANTED[name])
    if name == "calendar_dates.txt" and are_stray(undated := _read_dates(table, "date").is_null().to_numpy()):
        table = feed.without(table, undated, "calendar dates", "blank or unreadable date", "service_id")
    table = table.keep(table.cells("service_id").is_in(list(services)).fill_null(False).to_numpy())
    return table, [services[name] for name in table.cells("service_id")]


def _read_dates(table: Table, key: str) -> pl.Series:
    digits = table.cells(key).str.replace(
        r"^(\d{4})[-/]?(\d\d)[-/]?(\d\d)([.,]0+|[ T]00:00.*)?$", "${1}${2}${3}"
    )
    return digits.str.to_date("%Y%m%d", strict=False)


def _dates(table: Table, key: str) -> list[int]:
    dates = _read_dates(table, key)
    table.refuse(dates.is_null().to_numpy(), key, "is not a date", "Write it as 20250314")
    return list((dates.cast(pl.Int64) + datetime.date(1970, 1, 1).toordinal()).to_list())
