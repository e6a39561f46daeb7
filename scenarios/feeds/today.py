"""`[today]`: a day of a feed on the map, as lines, trips, vehicles and zones."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.feeds.checkpoints import with_fewer_checkpoints
from scenarios.feeds.day import LEAD_IN_S, DatedTrip, FeedDay
from scenarios.feeds.layout import FeedLayout
from scenarios.feeds.placing import FeedLines, TimedRun
from scenarios.feeds.route_names import route_labels, variant_ids
from scenarios.feeds.transfers import read_transfers
from scenarios.feeds.trips import leave_out
from scenarios.feeds.vehicles import WholeTrip, fewest_vehicles
from scenarios.feeds.zones import todays_zones
from scenarios.findings import counted
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.service.today import Today, TodayTrip
from scenarios.settings import Settings


@dataclass(frozen=True)
class PlacedTrip:
    """One running of a feed's trip, and the part of it that is on the map."""

    dated: DatedTrip
    run: TimedRun

    @property
    def departure_s(self) -> int:
        """When it leaves its first stop on the map."""
        return self.dated.start_s + self.run.before_s


@dataclass(frozen=True)
class PlacedDay:
    """A day's `trips` that are on the map during the study's hours, and those that never come onto it."""

    day: FeedDay
    layout: FeedLayout
    trips: Sequence[PlacedTrip]
    off_map: Sequence[DatedTrip]


def place_day(day: FeedDay, lines: FeedLines) -> PlacedDay:
    """Put a day's trips on the map, each only once."""
    placed: dict[tuple[Line, int, str], PlacedTrip] = {}
    off_map = []
    repeats = []
    for dated in sorted(day.trips, key=lambda dated: dated.start_s):
        if (run := lines.run(dated.trip)) is None:
            off_map.append(dated)
            continue
        trip = PlacedTrip(dated, run)
        if (key := (run.line, trip.departure_s, dated.block)) in placed:
            repeats.append(dated.trip)
        elif _in_the_hours(trip, day):
            placed[key] = trip
    leave_out(day.feed, [dated.trip for dated in off_map], "it has fewer than two stops on the map")
    leave_out(day.feed, repeats, "another trip makes the same calls at the same times")
    return PlacedDay(day, lines.layout, list(placed.values()), off_map)


def read_today(placed: PlacedDay, network: Network, settings: Settings) -> Today:
    """Today's service, whose vehicles run empty at the speeds of `network`."""
    day = placed.day
    feed = day.feed
    zones = todays_zones(day, placed.layout, settings)
    if not placed.trips and not zones:
        cause = f"none of its trips on {day.date} calls at two stops of this map during the study's hours"
        remedy = "Use a map that covers the routes, or check today.routes, demand.start and demand.end"
        raise InputError(feed.path, cause + feed.left_out_so_far(), remedy)

    vehicles = fewest_vehicles(
        [_whole(trip.dated, placed.layout) for trip in placed.trips], network, feed.findings
    )
    vehicle_of = {trip: f"V{number}" for number, own in enumerate(vehicles, 1) for trip in own}
    lines: list[Line] = []
    trips = []
    for line, members in _shared_lines(placed):
        limits.LINE_STOPS.check(len(line.stops), f"{feed.path}, route {line.name}")
        trips += [_todays_trip(placed.trips[at], len(lines), vehicle_of[at]) for at in members]
        lines.append(line)
    limits.LINES.check(len(lines), "today.routes")
    lines = with_fewer_checkpoints(lines, settings.lines.max_leg_s)

    beyond = [dated for dated in placed.off_map if dated.end_s > day.start_s]
    beyond_m = sum(np.ptp(placed.layout.distances_m(dated.trip)) for dated in beyond)
    today = Today(
        day.date,
        tuple(lines),
        tuple(trips),
        zones,
        off_map_s=sum(trip.off_map_s for trip in trips)
        + sum(dated.end_s - dated.start_s for dated in beyond),
        off_map_m=round(float(sum(trip.off_map_m for trip in trips) + beyond_m), 1),
        days_a_year=day.days_a_year,
        transfers=() if feed.findings.earlier_rules else read_transfers(feed, placed.layout.stops),
    )
    routes = counted(len({line.route for line in lines}), "route")
    timetabled = f"{counted(len(trips), 'trip')} of {routes} on {counted(today.vehicles, 'vehicle')}"
    where = feed.findings.short(feed.path)
    feed.findings.understand(
        "Today",
        f"{timetabled if trips else 'no timetable'}, on {day.date:%A} {day.date} in {where}",
    )
    return today


def _in_the_hours(trip: PlacedTrip, day: FeedDay) -> bool:
    """Whether a trip leaves during the study's hours or just before, or is still under way as they start."""
    under_way = trip.dated.end_s - trip.run.after_s > day.start_s and not day.feed.findings.earlier_rules
    return 0 <= trip.departure_s < day.end_s and (under_way or trip.departure_s >= day.start_s - LEAD_IN_S)


def _whole(dated: DatedTrip, layout: FeedLayout) -> WholeTrip:
    trip = dated.trip
    first, last = (layout.stops[trip.calls[end].stop] for end in (0, -1))
    return WholeTrip(dated.start_s, dated.end_s, first, last, dated.block, trip.route.id)


def _todays_trip(trip: PlacedTrip, line: int, vehicle: str) -> TodayTrip:
    run = trip.run
    return TodayTrip(
        line,
        trip.departure_s,
        vehicle,
        trip.dated.trip.id,
        run.before_s,
        run.after_s,
        run.off_map_s,
        run.off_map_m,
    )


def _shared_lines(placed: PlacedDay) -> Iterator[tuple[Line, list[int]]]:
    """Each line under an id of its own, with its trips. A route's most frequent line comes first."""
    routes = sorted({one.dated.trip.route for one in placed.trips}, key=lambda route: route.row)
    members: dict[str, dict[tuple[Line, int], list[int]]] = {route.id: defaultdict(list) for route in routes}
    together = Counter[tuple[Line, int]]()  # two buses that leave at once need a line each
    for at, one in sorted(enumerate(placed.trips), key=lambda pair: pair[1].departure_s):
        line = one.run.line
        members[line.id][line, together[line, one.departure_s]].append(at)
        together[line, one.departure_s] += 1
    labels = route_labels(routes, marks=not placed.day.feed.findings.earlier_rules)
    for route, variants in members.items():
        ordered = sorted(variants.items(), key=lambda variant: -len(variant[1]))
        for name, ((line, _), trips) in zip(variant_ids(route, len(ordered), labels), ordered, strict=True):
            yield replace(line, id=name), trips
