"""What a feed runs during a study's hours on one date."""

import datetime
import zoneinfo
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from scenarios.errors import InputError
from scenarios.feeds.areas import read_areas
from scenarios.feeds.calendar import ServiceCalendar, read_frequencies
from scenarios.feeds.trips import DAY_S, ONLY_ZONES, FeedTrip, leave_out, read_all_trips, stops_of
from scenarios.settings import Settings
from scenarios.settings.base import clock_text
from scenarios.settings.lines import TodaySettings
from scenarios.tables.feed import Feed

HALF_HOUR_S = 1800
LEAD_IN_S = 1800  # trips that leave this long before the first request count, even if they are over by then
NEARBY_DAYS = (-2, -1, 0, 1)  # the service days whose trips may fall in the study's hours


@dataclass(frozen=True)
class DatedTrip:
    """One running of a feed's trip. Its times count from midnight of the study's date."""

    trip: FeedTrip
    start_s: int
    end_s: int
    block: str


@dataclass(frozen=True)
class FeedDay:
    """A date's timetabled `trips` and `on_demand` hours that fall between `start_s` and `end_s`."""

    feed: Feed
    date: datetime.date
    start_s: int
    end_s: int
    trips: Sequence[DatedTrip]
    on_demand: Sequence[DatedTrip]
    days_a_year: float
    hours: Mapping[str, int]  # those two times by their keys, if they are the feed's and not the study's

    @property
    def stops(self) -> set[str]:
        """The stops that its trips serve, also as members of a group."""
        trips = [dated.trip for dated in (*self.trips, *self.on_demand)]
        named = {call.area for trip in trips for call in trip.areas}
        areas = read_areas(self.feed) if named and not self.feed.findings.earlier_rules else {}
        return stops_of(trips).union(*(area.stops for area in areas.values() if area.id in named))


def read_day(feed: Feed, chosen: TodaySettings, settings: Settings) -> FeedDay:
    """The day that `[today]` names. A network with no hours of its own gets those of the day's trips."""
    trips = _with_times(feed, read_all_trips(feed, chosen.routes, "today.routes")[1], chosen)
    calendar = ServiceCalendar.read(feed, trips)
    known = calendar.services
    leave_out(feed, [trip for trip in trips if trip.service not in known], "its service is in no calendar")
    repeated = read_frequencies(feed, trips)
    starts_s = {trip: repeated.get(trip.id, [_span_s(trip)[0]]) for trip in trips}
    date = _date(chosen, calendar, Counter(trip.service for trip in trips for _ in starts_s[trip]), feed)

    zone = datetime.UTC if feed.findings.earlier_rules else _time_zone(trips, settings)
    running: dict[int, list[DatedTrip]] = {days: [] for days in NEARBY_DAYS}
    for days, dated in running.items():
        services = calendar.services_on(date.toordinal() + days)
        for trip in (trip for trip in trips if trip.service in services):
            block = f"{trip.block} of another day" if trip.block and days else trip.block
            first_s, last_s = _span_s(trip)
            for start_s in (_on_the_clock_s(time_s, date, days, zone) for time_s in starts_s[trip]):
                dated.append(DatedTrip(trip, start_s, start_s + last_s - first_s, block))

    hours = _assumed_hours(settings, running[0], feed)
    start_s = hours.get("demand.start", settings.demand.start)
    end_s = hours.get("demand.end", settings.demand.end)
    every = [one for dated in running.values() for one in dated]
    during = [one for one in every if one.start_s < end_s and one.end_s >= max(0, start_s - LEAD_IN_S)]
    if not during:
        own_s = [one.start_s for one in every if 0 <= one.start_s < DAY_S] or [0]
        cause = f"on {date} its trips leave from {clock_text(min(own_s))} to {clock_text(max(own_s))}"
        remedy = "Change demand.start and demand.end"
        raise InputError(feed.path, f"{cause}, outside the study's hours", remedy)
    return FeedDay(
        feed,
        date,
        start_s,
        end_s,
        trips=[one for one in during if not one.trip.on_demand],
        on_demand=[one for one in during if one.trip.on_demand and one.end_s > start_s],
        days_a_year=calendar.days_a_year(date.toordinal()),
        hours=hours,
    )


def _with_times(feed: Feed, trips: Sequence[FeedTrip], chosen: TodaySettings) -> list[FeedTrip]:
    """The trips whose times tell when they run."""
    if chosen.vans is None and all(trip.on_demand for trip in trips):
        remedy = "Set today.vans to replay the zones with so many vans each, or name a feed with fixed routes"
        raise InputError(feed.path, f"{ONLY_ZONES} to replay", remedy)
    faults = {trip: _fault(trip) for trip in trips}
    for fault in dict.fromkeys(filter(None, faults.values())):
        leave_out(feed, [trip for trip in trips if faults[trip] == fault], fault)
    if all(faults.values()):
        remedy = (
            "Give each trip's first and last stop a time in stop_times.txt, or use the feed as lines.gtfs"
        )
        raise InputError(feed.path, "none of its trips has a timetable" + feed.left_out_so_far(), remedy)
    return [trip for trip in trips if not faults[trip]]


def _fault(trip: FeedTrip) -> str | None:
    if trip.on_demand:
        return None if all(call.from_s < call.until_s for call in trip.areas) else "its zone has no hours"
    if not trip.timed:
        return "its first or last stop has no time"
    return "it ends before it starts" if trip.written_s[-2:].max() < 0 else None


def _span_s(trip: FeedTrip) -> tuple[int, int]:
    """When a trip starts and ends, as the feed writes it."""
    if trip.on_demand:
        windows_s = np.array([(call.from_s, call.until_s) for call in trip.areas])
        return int(windows_s.min()), int(windows_s.max())
    return int(trip.departure_s[0]), int(trip.departure_s[0]) + trip.duration_s


def _time_zone(trips: Sequence[FeedTrip], settings: Settings) -> datetime.tzinfo:
    agency = trips[0].route.agency
    for name in filter(None, (agency.timezone if agency else None, settings.timezone)):
        with suppress(KeyError, ValueError, OSError):
            return zoneinfo.ZoneInfo(name)
    return datetime.UTC


def _on_the_clock_s(time_s: int, date: datetime.date, days_later: int, zone: datetime.tzinfo) -> int:
    """A time of a service day as clocks show it, from midnight of `date`.

    GTFS counts from 12 hours before noon, which is not midnight on the days when clocks change.
    """
    midnight = datetime.datetime.combine(date, datetime.time(), zone)
    noon = midnight + datetime.timedelta(days=days_later, hours=12)
    moment = noon.astimezone(datetime.UTC) + datetime.timedelta(seconds=time_s - DAY_S // 2)
    return int((moment.astimezone(zone) - midnight).total_seconds())


def _assumed_hours(settings: Settings, trips: Sequence[DatedTrip], feed: Feed) -> dict[str, int]:
    """A network with no hours is studied for as long as today's trips leave, to the half hour."""
    demand = settings.demand
    if settings.service.pattern != "network" or {"start", "end"} & demand.model_fields_set or not trips:
        return {}
    first_s = max(0, min(one.start_s for one in trips))
    last_s = max(one.end_s - 1 if one.trip.on_demand else one.start_s for one in trips)
    start_s = first_s // HALF_HOUR_S * HALF_HOUR_S
    feed.findings.understand(
        "Assumed", "the hours of today's trips, unless demand.start and demand.end are set"
    )
    end_s = min((last_s // HALF_HOUR_S + 1) * HALF_HOUR_S, start_s + DAY_S)
    return {"demand.start": start_s, "demand.end": end_s}


def _date(
    chosen: TodaySettings, calendar: ServiceCalendar, trips_of: Counter[str], feed: Feed
) -> datetime.date:
    if chosen.date is not None and calendar.services_on(chosen.date.toordinal()):
        if overlapping := calendar.overlapping(chosen.date.toordinal()):
            feed.findings.warn(
                f"On {chosen.date} the feed's service {overlapping[0]} is ending and {overlapping[1]} has "
                "begun. If one replaces the other, their trips count twice: choose another today.date."
            )
        return chosen.date
    busiest = calendar.busiest_weekday(trips_of, usual=not feed.findings.earlier_rules)
    if busiest is None:
        remedy = "Check that calendar.txt or calendar_dates.txt has the service_id of trips.txt"
        raise InputError(feed.path, "its trips run on no date", remedy)
    if chosen.date is not None:
        whose = "today.routes run" if chosen.routes else "the feed runs"
        when = calendar.describe(chosen.date.toordinal())
        cause = f"there is no service on {chosen.date:%A} {chosen.date}: {whose} {when}"
        raise InputError("today.date", cause, "Choose such a date, or remove it to take the busiest weekday")
    date = datetime.date.fromordinal(busiest)
    kind = "weekday" if date.weekday() < 5 else "day"
    feed.findings.warn(f"today.date is not set, so it is the feed's busiest {kind}: {date:%A} {date}.")
    return date
