"""`[today]`: the trips that a feed runs on one date, and the vehicles that run them."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from scenarios import limits
from scenarios.errors import InputError
from scenarios.feeds.calendar import ServiceCalendar, read_frequencies
from scenarios.feeds.placing import DAY_S, FeedOnMap, given_times_s
from scenarios.feeds.route_names import route_labels, variant_ids
from scenarios.feeds.trips import FeedTrip, read_trips
from scenarios.feeds.vehicles import VehicleChains, VehicleTask
from scenarios.findings import counted, some
from scenarios.service.line import Line
from scenarios.service.today import Today, TodayTrip
from scenarios.settings import Settings
from scenarios.settings.base import clock_text
from scenarios.settings.lines import TodaySettings
from scenarios.settings.reading import gives_lines
from scenarios.tables.feed import Feed

HALF_HOUR_S = 1800
LEAD_IN_S = 1800  # trips that leave this long before the first request may still carry it


@dataclass(frozen=True)
class DatedTrip:
    """One running of a feed's trip. `start_s` counts from midnight of the study's date."""

    trip: FeedTrip
    start_s: int
    block: str


@dataclass(frozen=True)
class PlacedTrip:
    """The same on the map, where it may begin later than it does in the feed."""

    dated: DatedTrip
    line: Line
    departure_s: int


def trips_of_the_day(
    feed: Feed, chosen: TodaySettings, settings: Settings
) -> tuple[datetime.date, list[DatedTrip], Settings]:
    """The date, and the trips that run during the study's hours, from whichever service day.

    The settings come back with the feed's hours, if those of a network were left unset.
    """
    trips = read_trips(feed, chosen.routes, "today.routes")[1]
    _leave_out(feed, [trip for trip in trips if not trip.timed], "its first or last stop has no time")
    trips = [trip for trip in trips if trip.timed]
    if not trips:
        remedy = (
            "Give each trip's first and last stop a time in stop_times.txt, or use the feed as lines.gtfs"
        )
        raise InputError(feed.path, "none of its trips has a timetable", remedy)
    calendar = ServiceCalendar.read(feed, trips)
    repeated = read_frequencies(feed, trips)
    known = calendar.services
    _leave_out(feed, [trip for trip in trips if trip.service not in known], "its service is in no calendar")
    starts_s = {trip.id: repeated.get(trip.id, [int(trip.departure_s[0])]) for trip in trips}
    trips_of = Counter(trip.service for trip in trips for _ in starts_s[trip.id])
    date = _date(chosen, calendar, trips_of, feed)
    running = []
    own = calendar.services_on(date.toordinal())
    settings = _with_hours(
        settings, [at for trip in trips if trip.service in own for at in starts_s[trip.id]], feed
    )
    demand = settings.demand
    for shift in (-2, -1, 0, 1):
        services = calendar.services_on(date.toordinal() + shift)
        for trip in (trip for trip in trips if trip.service in services):
            block = f"{trip.block} of another day" if trip.block and shift else trip.block
            running += [DatedTrip(trip, start_s + shift * DAY_S, block) for start_s in starts_s[trip.id]]
    during = [
        one for one in running if one.start_s < demand.end and _end_s(one) >= max(0, demand.start - LEAD_IN_S)
    ]
    if not during:
        own_s = [one.start_s for one in running if 0 <= one.start_s < DAY_S] or [0]
        cause = f"on {date} its trips leave from {clock_text(min(own_s))} to {clock_text(max(own_s))}"
        raise InputError(
            feed.path, f"{cause}, outside the study's hours", "Change demand.start and demand.end"
        )
    return date, during, settings


def _with_hours(settings: Settings, departures_s: Sequence[int], feed: Feed) -> Settings:
    """A network with no hours is studied for as long as today's trips leave, to the half hour."""
    demand = settings.demand
    if (
        settings.service.pattern != "network"
        or {"start", "end"} & demand.model_fields_set
        or not departures_s
    ):
        return settings
    start_s = min(departures_s) // HALF_HOUR_S * HALF_HOUR_S
    end_s = min((max(departures_s) // HALF_HOUR_S + 1) * HALF_HOUR_S, start_s + DAY_S)
    feed.findings.understand(
        "Assumed", "the hours of today's trips, unless demand.start and demand.end are set"
    )
    return settings.model_copy(update={"demand": demand.model_copy(update={"start": start_s, "end": end_s})})


def read_today(
    date: datetime.date, trips: Sequence[DatedTrip], on_map: FeedOnMap, settings: Settings
) -> Today:
    """Those trips on the map, as lines with their own running times, each trip with its vehicle."""
    feed = on_map.feed
    placed = list(_placed(trips, on_map, settings))
    if not placed:
        cause = f"none of its trips on {date} calls at two stops of this map during the study's hours"
        remedy = "Use a map that covers the routes, or check today.routes, demand.start and demand.end"
        raise InputError(feed.path, cause + feed.left_out_so_far(), remedy)
    vehicle_of = {
        trip: f"V{number}"
        for number, chain in enumerate(_chains(placed, on_map, settings), 1)
        for trip in chain
    }
    lines = list[Line]()
    todays = []
    for line, members in _shared_lines(placed):
        limits.LINE_STOPS.check(len(line.stops), f"{feed.path}, route {line.name}")
        todays += [
            TodayTrip(len(lines), placed[at].departure_s, vehicle_of[at], placed[at].dated.trip.id)
            for at in members
        ]
        lines.append(line)
    limits.LINES.check(len(lines), "today.routes")
    today = Today(date, tuple(lines), tuple(todays))
    routes = {one.dated.trip.route.id for one in placed}
    feed.findings.understand(
        "Today",
        f"{counted(len(todays), 'trip')} of {counted(len(routes), 'route')} on "
        f"{counted(today.vehicles, 'vehicle')}, on {date:%A} {date} in {feed.findings.short(feed.path)}",
    )
    return today


def _date(
    chosen: TodaySettings, calendar: ServiceCalendar, trips_of: Counter[str], feed: Feed
) -> datetime.date:
    if chosen.date is not None and calendar.services_on(chosen.date.toordinal()):
        return chosen.date
    if (busiest := calendar.busiest_weekday(trips_of)) is None:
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


def _end_s(dated: DatedTrip) -> int:
    return dated.start_s + int(given_times_s(dated.trip)[0, -1])


def _leave_out(feed: Feed, trips: Sequence[FeedTrip], reason: str) -> None:
    rows = {trip.row: trip.id for trip in trips}
    feed.findings.leave_out(feed.path / "trips.txt", "trips", reason, list(rows), list(rows.values()))


def _placed(trips: Sequence[DatedTrip], on_map: FeedOnMap, settings: Settings) -> Iterator[PlacedTrip]:
    """The trips that leave their first stop on the map in the study's hours, each only once."""
    off_map = []
    repeats = []
    seen = set()
    for dated in sorted(trips, key=lambda dated: dated.start_s):
        if (timed := on_map.timed_line(dated.trip)) is None:
            off_map.append(dated.trip)
            continue
        line = timed[0]
        departure_s = dated.start_s + timed[1]
        if (key := (line, departure_s, dated.block)) in seen:
            repeats.append(dated.trip)
        elif max(0, settings.demand.start - LEAD_IN_S) <= departure_s < settings.demand.end:
            seen.add(key)
            yield PlacedTrip(dated, line, departure_s)
    _leave_out(on_map.feed, off_map, "it has fewer than two stops on the map")
    _leave_out(on_map.feed, repeats, "another trip makes the same calls at the same times")


def _shared_lines(placed: Sequence[PlacedTrip]) -> Iterator[tuple[Line, list[int]]]:
    """Each line under an id of its own, with its trips. A route's most frequent line comes first."""
    routes = sorted({one.dated.trip.route for one in placed}, key=lambda route: route.row)
    members: dict[str, dict[tuple[Line, int], list[int]]] = {route.id: defaultdict(list) for route in routes}
    together = Counter[tuple[Line, int]]()  # two buses that leave at once need a line each
    for at, one in sorted(enumerate(placed), key=lambda pair: pair[1].departure_s):
        members[one.line.id][one.line, together[one.line, one.departure_s]].append(at)
        together[one.line, one.departure_s] += 1
    labels = route_labels(routes)
    for route, variants in members.items():
        ordered = sorted(variants.items(), key=lambda variant: -len(variant[1]))
        for name, ((line, _), trips) in zip(variant_ids(route, len(ordered), labels), ordered, strict=True):
            yield replace(line, id=name), trips


def _chains(placed: Sequence[PlacedTrip], on_map: FeedOnMap, settings: Settings) -> list[list[int]]:
    """Each vehicle's trips. If the study's fleet is to run them, it has to be large enough."""
    tasks = [
        VehicleTask(
            dated.start_s,
            _end_s(dated),
            on_map.stops[dated.trip.calls[0].stop],
            on_map.stops[dated.trip.calls[-1].stop],
            dated.block,
            dated.trip.route.id,
        )
        for dated in (one.dated for one in placed)
    ]
    scheduling = VehicleChains(tasks, on_map.network)
    service = settings.service
    if scheduling.overlapping_blocks:
        on_map.feed.findings.warn(
            f"One vehicle cannot run the feed's block {some(scheduling.overlapping_blocks)}, whose trips "
            "overlap. They are chained like trips with no block_id."
        )
    chains = scheduling.chains()
    if gives_lines(settings) or "fleet" not in service.model_fields_set or len(chains) <= service.fleet:
        return chains
    if len(chains := scheduling.chains(join_blocks=True)) > service.fleet:
        raise _too_few_vehicles(placed, tasks, chains, service.fleet)
    on_map.feed.findings.warn("To fit service.fleet, some vehicles run several of the feed's blocks in turn.")
    return chains


def _too_few_vehicles(
    placed: Sequence[PlacedTrip], tasks: Sequence[VehicleTask], chains: Sequence[list[int]], fleet: int
) -> InputError:
    """Names the first moment with too many trips under way, or else the one that needs one vehicle more."""
    ids = {at: line.id for line, members in _shared_lines(placed) for at in members}

    def named(trips: Sequence[int]) -> str:
        return some([f"{ids[at]}@{clock_text(placed[at].departure_s)}" for at in trips], 8)

    remedy = f"Set service.fleet to {len(chains)} or remove it, choose fewer today.routes, or add [lines]"
    needs = f"today's trips need {len(chains)} vehicles, not {fleet}"
    for time_s in sorted({task.start_s for task in tasks}):
        if len(busy := [at for at, task in enumerate(tasks) if task.start_s <= time_s < task.end_s]) > fleet:
            cause = f"{needs}: at {clock_text(time_s % DAY_S)} these are all under way: {named(busy)}"
            return InputError("service.fleet", cause, remedy)
    extra = chains[fleet][0]
    time_s = tasks[extra].start_s
    before = [[at for at in chain if tasks[at].start_s <= time_s][-1] for chain in chains[:fleet]]
    cause = (
        f"{needs}: at {clock_text(time_s % DAY_S)} none is free for {named([extra])} after {named(before)}"
    )
    return InputError("service.fleet", cause, remedy)
