"""A plan's trips gathered by line, as the report and the exports show them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise, starmap

import numpy as np
import shapely

from planner.model import TimedLine, Timetable, Trip
from planner.plans import Plan
from reports.published.calls import PublishedCall, calls_of
from reports.published.changes import Change, changes_between
from reports.published.route_identity import RouteIdentity, ends_text, route_identities
from scenarios.arrays import Floats, Ints
from scenarios.lines import corridor_polygon
from scenarios.service import Line, VehicleType
from scenarios.shape import SHAPES, Shape
from scenarios.study import Study

_LEAST_WALK_M = 100  # drawn around a bookable station, even if riders walk less


@dataclass(frozen=True, eq=False)
class PublishedTrip:
    """A chosen trip and its vehicle, which drives empty to it from its last trip or its base."""

    trip: Trip
    vehicle: str
    empty_from: int
    empty_s: int
    return_to: int  # where the vehicle is afterwards: the last stop, or its base after its last trip
    return_s: int

    @property
    def before_s(self) -> int:
        """How long one of today's trips has run, beyond the map, by its first stop on it."""
        return self.trip.todays.before_s if self.trip.todays else 0

    @property
    def after_s(self) -> int:
        """How long it runs on after its last."""
        return self.trip.todays.after_s if self.trip.todays else 0


@dataclass(frozen=True, eq=False)
class Leg:
    """From one checkpoint to the next, by position among the stops.

    `stations` are those at which an empty trip could call between the two times, if booked. They include no
    hub, no stop of the leg at which every trip calls, and none that a feed lists as a stop on request.
    """

    first: int
    last: int
    stations: Ints


@dataclass(frozen=True, eq=False)
class PublishedLine:
    """A line with at least one chosen trip. Its departures go in order of time."""

    timed_line: TimedLine
    route: RouteIdentity
    shape: Shape
    departures: tuple[PublishedTrip, ...]
    changes: tuple[Change, ...]
    path_xy: Callable[[int, int], Floats]  # the road between two stations

    @property
    def line(self) -> Line:
        return self.timed_line.line

    @property
    def study(self) -> Study:
        return self.timed_line.study

    @property
    def vehicle_type(self) -> VehicleType:
        return self.timed_line.vehicle

    @property
    def colour(self) -> str:
        return self.route.colour

    @cached_property
    def stop_names(self) -> tuple[str, ...]:
        return tuple(self.study.network.station_names[stop] for stop in self.line.stops)

    @property
    def is_loop(self) -> bool:
        return self.line.stops[0] == self.line.stops[-1]

    @property
    def title(self) -> str:
        return self.line.name or ends_text(self.stop_names[0], self.stop_names[-1], loop=self.is_loop)

    @cached_property
    def road_xy(self) -> Floats:
        first, *later = starmap(self.path_xy, pairwise(self.line.stops))
        return np.vstack([first, *(xy[1:] for xy in later)])

    @cached_property
    def along_m(self) -> Floats:
        """How far along that road each stop is."""
        hops_xy = starmap(self.path_xy, pairwise(self.line.stops))
        return np.cumsum([0, *(shapely.linestrings(xy).length for xy in hops_xy)])

    @cached_property
    def calls(self) -> tuple[PublishedCall, ...]:
        """Every stop that riders are told of, in order."""
        last = len(self.line.stops) - 1
        boarding = {0} if self.shape.starts_at_hub else set(range(last)) - set(self.line.no_boarding)
        alighting = set(range(1, last + 1)) - set(self.line.no_alighting)
        if self.shape.ends_at_hub:
            alighting = {last, *(change.leave for change in self.changes)}
        return tuple(calls_of(self.timed_line, boarding, alighting, self.booked_only))

    @property
    def needs_booking(self) -> bool:
        """Whether it makes any call only if that is booked."""
        return bool(len(self.bookable)) or any(call.booked for call in self.calls)

    @cached_property
    def booked_only(self) -> frozenset[int]:
        """The stops, by position, that a trip may leave out unless someone books them."""
        timed_line = self.timed_line
        if timed_line.calls_at_all_stops:
            return frozenset()
        kept = set(timed_line.checkpoints.tolist()) - self.skippable
        return frozenset(range(len(self.line.stops))) - kept

    @cached_property
    def skippable(self) -> frozenset[int]:
        """The checkpoints among those."""
        checkpoints = self.timed_line.checkpoints
        return frozenset(
            int(stop) for span in self.timed_line.spans for stop in checkpoints[span.first + 1 : span.last]
        )

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        timed_line = self.timed_line
        stops = self.timed_line.stops
        times_s = timed_line.checkpoint_offsets_s
        reached = [set[int]() for _ in range(timed_line.legs)]
        for span in (span for span in timed_line.spans if not timed_line.rigid[span.first]):
            soonest_s, last_s = timed_line.span_window_s(span)
            for leg in range(span.first, span.last):
                in_time = np.maximum(soonest_s, times_s[leg]) <= np.minimum(last_s, times_s[leg + 1])
                if times_s[leg] < times_s[leg + 1]:
                    reached[leg].update(span.stations[in_time].tolist())
        legs = []
        for stations, (first, last) in zip(reached, pairwise(timed_line.checkpoints.tolist()), strict=True):
            made = [first, last, *(stop for stop in range(first, last) if stop not in self.booked_only)]
            listed = [
                one.station
                for one in self.line.on_request
                if first <= one.after < last and one.kind != "flag"
            ]
            stations -= {*stops[made].tolist(), *listed, *self.study.network.hubs}
            if self.study.settings.service.max_deviations_per_trip == 0:
                stations &= set(self.line.stops)
            legs.append(Leg(first, last, np.array(sorted(stations), dtype=np.int64)))
        return tuple(legs)

    @cached_property
    def bookable(self) -> Ints:
        """The stations that can be booked on any leg, or in a Flex zone of the agency's feed."""
        in_zones = np.array([stop.station for stop in self.line.on_request if stop.kind == "zone"], np.int64)
        return np.unique(np.concatenate([in_zones, *(leg.stations for leg in self.legs)]))

    @property
    def stations(self) -> set[int]:
        """Every station that it may call at."""
        return {call.station for call in self.calls} | set(self.bookable.tolist())

    @cached_property
    def corridor(self) -> shapely.Geometry:
        """Where its vehicles can be booked, in local metres. It is empty if they keep to the line."""
        zones = [area.shape for area in self.line.flex_areas if area.shape is not None]
        return shapely.union_all([self._around_legs, *shapely.transform(zones, self.study.network.to_xy)])

    @property
    def _around_legs(self) -> shapely.Geometry:
        """The ground within `max_deviation_m` of the legs that deviate.

        Its nearest station must be within a walk, and be either bookable or a stop of such a leg.
        """
        legs = [leg for leg in self.legs if len(leg.stations)]
        if not legs:
            return shapely.Polygon()
        stretches = [self.line.stops[leg.first : leg.last + 1] for leg in legs]
        stations = np.unique(np.concatenate([*(leg.stations for leg in legs), *stretches]))
        walk_m = max(self.study.settings.service.max_walk_m, _LEAST_WALK_M)
        allowed = shapely.intersection(
            _nearest_ground(self.study.network.station_xy, stations, walk_m),
            shapely.union_all([corridor_polygon(self.study, stops) for stops in stretches]),
        )
        return shapely.union_all([part for part in shapely.get_parts(allowed) if part.area > 0])


def published_lines(timetable: Timetable, plan: Plan) -> tuple[PublishedLine, ...]:
    """The lines that a plan runs, in the order of the timetable that it has been matched to."""
    trip_of = {trip.id: trip for trip in timetable.trips}
    blocks: dict[str, list[Trip]] = {}
    for chosen in sorted(plan.trips, key=lambda chosen: chosen.departure_s):
        blocks.setdefault(chosen.vehicle, []).append(trip_of[chosen.id])
    departures: dict[TimedLine, list[PublishedTrip]] = {line: [] for line in timetable.timed_lines}
    for vehicle, trips in blocks.items():
        for published in _with_empty_runs(timetable, vehicle, trips):
            departures[published.trip.timed_line].append(published)
    running = [timed_line for timed_line, own in departures.items() if own]
    routes = route_identities(timetable.study, [timed_line.line for timed_line in running])
    path_xy = cache(timetable.study.network.path_xy)  # a route's variants share most of their hops
    changes = changes_between(timetable, [trip_of[chosen.id] for chosen in plan.trips])
    return tuple(
        PublishedLine(
            timed_line,
            route,
            SHAPES["network"] if timetable.pattern.chains_trips else timetable.study.shape,
            tuple(sorted(departures[timed_line], key=lambda one: one.trip.departure_s)),
            changes[timed_line],
            path_xy,
        )
        for timed_line, route in zip(running, routes, strict=True)
    )


def _with_empty_runs(timetable: Timetable, vehicle: str, trips: Sequence[Trip]) -> list[PublishedTrip]:
    study = timetable.study
    pattern = timetable.pattern
    firsts, lasts = ([trip.timed_line.line.stops[end] for trip in trips] for end in (0, -1))
    start, finish = (pattern.base(trips[end].timed_line) for end in (0, -1))
    if pattern.chains_trips and study.network.depot is None:
        start = firsts[0]
        finish = lasts[-1]
    origins = [start, *lasts[:-1]]
    afterwards = [*lasts[:-1], finish]
    empty_s = study.drive_s[origins, firsts]
    return_s = study.drive_s[lasts, afterwards]
    runs = zip(trips, origins, empty_s.tolist(), afterwards, return_s.tolist(), strict=True)
    block = [PublishedTrip(trip, vehicle, *empty_runs) for trip, *empty_runs in runs]
    for at, (before, own) in enumerate(pairwise(block), 1):
        if before.trip.todays and own.trip.todays:  # the feed is right about its own blocks
            gap_s = own.trip.departure_s - own.before_s - before.trip.arrival_s - before.after_s
            off_map = before.after_s or own.before_s
            block[at] = replace(own, empty_s=0 if off_map else min(own.empty_s, max(gap_s, 0)))
    return block


def _nearest_ground(station_xy: Floats, stations: Ints, reach_m: float) -> shapely.Geometry:
    """The ground that is within reach of one of these stations, and nearer to it than to any other."""
    low, high = station_xy[stations].min(axis=0) - 2 * reach_m, station_xy[stations].max(axis=0) + 2 * reach_m
    around = np.flatnonzero(((station_xy >= low) & (station_xy <= high)).all(axis=1))
    # The diagram cannot draw two stations at one point, or the cells of a perfect grid.
    xy = station_xy[around] + np.random.default_rng(0).uniform(-0.05, 0.05, (len(around), 2))
    diagram = shapely.voronoi_polygons(
        shapely.multipoints(xy), extend_to=shapely.box(*low, *high), ordered=True
    )
    cells = shapely.union_all(shapely.get_parts(diagram)[np.isin(around, stations)])
    return shapely.intersection(
        cells, shapely.union_all(shapely.buffer(shapely.points(station_xy[stations]), reach_m))
    )
