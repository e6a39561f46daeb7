"""Which of a feed's trips run on a date, and when they leave."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from scenarios.errors import InputError
from scenarios.feeds.trips import FeedTrip, clock_s
from scenarios.tables.feed import Feed, are_stray, columns
from scenarios.tables.table import Table, match_ids

WEEK = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
CALENDAR = columns(f"service_id start_date end_date {' '.join(WEEK)}")
CALENDAR_DATES = columns("service_id date exception_type")
FREQUENCIES = columns("trip_id start_time end_time headway_secs")
SEARCHED_DAYS = 3 * 366  # of each calendar, for the busiest date: some run until the year 9999


@dataclass(frozen=True)
class ServiceCalendar:
    """`calendar.txt` and `calendar_dates.txt`. Dates are ordinals, as from `date.toordinal`."""

    weekly: Sequence[tuple[str, int, int, tuple[bool, ...]]]  # service, first and last date, days of the week
    exceptions: Mapping[int, Mapping[str, bool]]  # by date and service, whether it is added or removed

    @classmethod
    def read(cls, feed: Feed, trips: Sequence[FeedTrip]) -> Self:
        """The calendar of the services that these trips belong to."""
        if not (feed.has("calendar.txt") or feed.has("calendar_dates.txt")):
            cause = "it has neither calendar.txt nor calendar_dates.txt, so no trip has a date"
            raise InputError(feed.path, cause, "Ask the agency for the whole feed")
        services = sorted({trip.service for trip in trips})
        weekly = []
        exceptions: dict[int, dict[str, bool]] = defaultdict(dict)
        if feed.has("calendar.txt"):
            table, names = _of_services(feed, "calendar.txt", services)
            days = map(tuple, np.column_stack([table.flags(day) for day in WEEK]).tolist())
            weekly = list(
                zip(names, _dates(table, "start_date"), _dates(table, "end_date"), days, strict=True)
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
        return {name for name, *_ in self.weekly}.union(*self.exceptions.values())

    def services_on(self, date: int) -> frozenset[str]:
        """The services that run on a date."""
        weekday = (date - 1) % 7
        changes = self.exceptions.get(date, {})
        usual = [name for name, first, last, days in self.weekly if first <= date <= last and days[weekday]]
        return frozenset(name for name in (*usual, *changes) if changes.get(name, True))

    def dates(self) -> dict[int, frozenset[str]]:
        """The dates with service in order, each with its services. Very long calendars are cut short."""
        spans = {(first, min(last, first + SEARCHED_DAYS)) for _, first, last, _ in self.weekly}
        candidates = set(self.exceptions).union(*(range(first, last + 1) for first, last in spans))
        return {date: services for date in sorted(candidates) if (services := self.services_on(date))}

    def busiest_weekday(self, trips_of: Mapping[str, int]) -> int | None:
        """The date from Monday to Friday with the most trips, or any date if only weekends have service.

        Among equals it has the services that run together most often, and is the first such.
        """
        dates = self.dates()
        often = Counter(dates.values())
        trips = {services: sum(trips_of.get(name, 0) for name in services) for services in often}
        return max(
            dates, key=lambda day: ((day - 1) % 7 < 5, trips[dates[day]], often[dates[day]]), default=None
        )

    def describe(self, near: int) -> str:
        """When there is service, for a message about a date without any."""
        dates = list(self.dates())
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
    ids = [t.id for t in trips]
    listed = feed.table("trips.txt", columns("trip_id")).cells("trip_id").drop_nulls().unique().to_list()
    stray = match_ids(table.cells("trip_id"), listed) < 0
    table = feed.without(table, stray, "frequencies", "its trip is not in trips.txt", "trip_id")
    position = match_ids(table.cells("trip_id"), ids)
    table = table.keep(position >= 0)
    departures = defaultdict[str, set[int]](set)
    start_s, end_s = clock_s(table, "start_time"), clock_s(table, "end_time")
    for key, times_s in (("start_time", start_s), ("end_time", end_s)):
        table.refuse(np.isnan(times_s), key, "is not a time", "Write it as 07:05:00")
    headway_s = table.numbers("headway_secs")
    table.refuse(headway_s < 1, "headway_secs", "is not a time between trips", "Write it in seconds")
    end_s = np.where(end_s < start_s, end_s + 86400, end_s)
    for trip, first, end, step in zip(position[position >= 0], start_s, end_s, headway_s, strict=True):
        departures[ids[trip]].update(range(int(first), max(int(end), int(first) + 1), int(step)))
    return {trip: sorted(times_s) for trip, times_s in departures.items()}


def _of_services(feed: Feed, name: str, services: Sequence[str]) -> tuple[Table, list[str]]:
    table = feed.table(name, CALENDAR if name == "calendar.txt" else CALENDAR_DATES)
    if name == "calendar_dates.txt" and are_stray(undated := _read_dates(table, "date").is_null().to_numpy()):
        table = feed.without(table, undated, "calendar dates", "blank or unreadable date", "service_id")
    position = match_ids(table.cells("service_id"), services)
    return table.keep(position >= 0), [services[at] for at in position.tolist() if at >= 0]


def _read_dates(table: Table, key: str) -> pl.Series:
    digits = table.cells(key).str.replace(
        r"^(\d{4})[-/]?(\d\d)[-/]?(\d\d)([.,]0+|[ T]00:00.*)?$", "${1}${2}${3}"
    )
    return digits.str.to_date("%Y%m%d", strict=False)


def _dates(table: Table, key: str) -> list[int]:
    dates = _read_dates(table, key)
    table.refuse(dates.is_null().to_numpy(), key, "is not a date", "Write it as 20250314")
    return list((dates.cast(pl.Int64) + datetime.date(1970, 1, 1).toordinal()).to_list())
