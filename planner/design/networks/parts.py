"""What judging needs to know of each route and zone. An edit changes few, so all are remembered."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from planner.design.brief import Brief, longest_gap_s, todays_listed_lines
from planner.design.estimate import Tabulator, Timetabled, VanWork, ZoneWork
from planner.design.networks.areas import stations_in
from planner.design.networks.drafting import Drafter
from planner.design.networks.sketch import JOINED, NetworkRoute, Sketch, ZoneSketch, duration_s, grouped
from planner.design.rules import Rule
from planner.design.running_cost import Blocks, most_at_once
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Ints
from scenarios.service import (
    Line,
    Service,
    VehicleType,
    Zone,
    bays_of,
    paratransit_cost,
    running,
    vehicle_type,
    zone_shifts,
)
from scenarios.settings import clock_seconds
from scenarios.study import Study

# At best, a second more of trips is paid as this much, and a second less saves this much.
_FITS_IN_GAPS = 0.4
_SAVES_GAPS = 2.0
_OVERTIME_S = 1200  # a van whose shift ends with the day finishes its rides
# Unless the study has periods of its own, a headway may change after each peak and before the second.
USUAL_PERIODS = ("09:00", "12:00", "15:00", "18:00")


@dataclass(frozen=True)
class TidinessParameters:
    """What a change must earn, in units, so that none is made for a few days' luck."""

    unit: float = 0.005
    """As a share of the requests for each vehicle of the fleet."""
    new_route: float = 3.0
    other_path: float = 2.0
    other_timetable: float = 1.0
    other_kind: float = 1.0
    """For a route of today that deviates, or has another type of vehicle."""
    uneven_wait: float = 0.4
    """For each further wait that a line's riders have to learn."""
    zone: float = 2.0


TIDINESS = TidinessParameters()


@dataclass(frozen=True, eq=False)
class RoutePart:
    """A route's lines and trips as the planner and the estimate take them, and how it keeps the rules."""

    lines: list[tuple[TimedLine, tuple[int, ...]]]  # with their departures
    trips: list[Trip]
    holds: tuple[object, ...]  # all that chaining the trips depends on
    untidiness: float
    meets: set[int]  # positions in `Brief.meet`
    calls_s: list[list[int]]  # by position in `Brief.serve`
    change_stations: frozenset[int]

    @cached_property
    def holds_s(self) -> Ints:
        """From and to when each trip holds its vehicle."""
        return np.array([(trip.hold_from_s, trip.hold_to_s) for trip in self.trips], dtype=np.int64)


class Chaining(NamedTuple):
    """What the trips' vehicles come to: their paid time and its cost with empty runs, and any excess of them.

    `held_s` is the part of that time for which trips hold them.
    """

    paid_s: float
    cost: float
    excess: float
    held_s: int


class Preparer:
    """Prepares routes and zones under one study's rules. It forgets nothing, so each walk has its own."""

    def __init__(self, study: Study, brief: Brief, drafter: Drafter, tabulator: Tabulator) -> None:
        self.study = study
        self.brief = brief
        self.drafter = drafter
        self.types = [vehicle_type(study.settings, name) for name in (None, *study.settings.vehicles)]
        self.todays_routes = {route.name: route for route in grouped(todays_listed_lines(study))}
        # Beside buses, a feed's own vans are no part of `service.fleet`.
        beside = study.today.zones if study.today and study.today.vehicles else ()
        self.fleet = study.settings.service.fleet + sum(zone.vans for zone in beside)
        self.rules = _scheduling_rules(study)
        self._trip = cache(self.rules.trip)
        self.route = cache(self._route)
        self._timed_line = cache(self._new_timed_line)
        self._tables = cache(tabulator.tables)
        self._blocks: dict[object, Blocks] = {}
        self._stations_in = cache(lambda catchment: stations_in(study, catchment))

    def timed(self, line: Line) -> TimedLine:
        """The line as the planner times it. Its departures make no difference, unless they are today's."""
        return self._timed_line(replace(line, departures_s=self.drafter.published_departures_s(line)))

    def timetabled(self, routes: list[RoutePart]) -> list[Timetabled]:
        lines = (own for route in routes for own in route.lines)
        return [Timetabled(self._tables(line), departures_s, line.vehicle) for line, departures_s in lines]

    def zone(self, sketch: ZoneSketch) -> Zone:
        """The zone without its area and its connections."""
        return Zone(sketch.name or "", vehicle_type(self.study.settings, sketch.vehicle), sketch.shifts)

    def zone_work(self, sketch: ZoneSketch, routes: list[RoutePart]) -> ZoneWork:
        zone = self.zone(sketch)
        work = []
        for van, shift in enumerate(zone_shifts(self.study.settings, zone)):
            end_s = shift.end_s + _OVERTIME_S * (shift.end_s == self.study.settings.demand.end)
            times_s = [shift.start_s, *(time_s for rest in shift.breaks for time_s in rest), end_s]
            work += [VanWork(van, *spell) for spell in zip(times_s[::2], times_s[1::2], strict=True)]
        return ZoneWork(sketch.catchment, self.connections(sketch, routes), tuple(work), zone.vehicle)

    def connections(self, sketch: ZoneSketch, routes: list[RoutePart]) -> tuple[int, ...]:
        """The stations at which a zone's riders can change to these routes."""
        possible = sorted(frozenset[int]().union(*(route.change_stations for route in routes)))
        if sketch.connects is not None:
            return bays_of(self.study.network, sketch.connects, possible)
        inside = self._stations_in(sketch.catchment)
        return tuple(station for station in possible if inside[station])

    def blocks(self, routes: list[RoutePart]) -> Blocks:
        key = _chaining_key(routes)
        if key not in self._blocks:
            self._blocks[key] = Blocks.of(self.rules, [trip for route in routes for trip in route.trips])
        return self._blocks[key]

    def chaining(self, sketch: Sketch, routes: list[RoutePart], before: Chaining | None = None) -> Chaining:
        """Chain the routes' trips. Given the design `before` an edit, make a hopeful guess instead."""
        vans = Counter[VehicleType]()
        for zone in map(self.zone, sketch.zones):
            vans[zone.vehicle] += zone.vans
        fleet = self.fleet
        holds_s = np.concatenate([route.holds_s for route in routes] or [np.zeros((0, 2), dtype=np.int64)])
        held_s = int((holds_s[:, 1] - holds_s[:, 0]).sum())
        if before is None or not before.held_s or _chaining_key(routes) in self._blocks:
            blocks = self.blocks(routes)
            return Chaining(blocks.paid_s, blocks.cost, blocks.excess(vans, fleet), held_s)
        more_s = held_s - before.held_s
        share = max(1 + more_s * (_FITS_IN_GAPS if more_s > 0 else _SAVES_GAPS) / before.paid_s, 0)
        excess = max(most_at_once(holds_s) + sum(vans.values()) - fleet, 0) / 4
        return Chaining(before.paid_s * share, before.cost * share, float(excess), held_s)

    def paratransit_cost(self, sketch: Sketch) -> float:
        settings = self.study.settings
        if not settings.costs.paratransit_day:
            return 0.0
        lines = tuple(running(settings, route.lines[0], deviates=route.deviates) for route in sketch.routes)
        everywhere = tuple(
            self.zone(zone) for zone in sketch.zones if self._stations_in(zone.catchment).all()
        )
        return paratransit_cost(settings, Service("sketch", "", lines, everywhere))

    def faults(self, sketch: Sketch, routes: list[RoutePart], chaining: Chaining) -> dict[Rule, float]:
        """By how much a sketch breaks each of the rules on vehicles, stops and lines."""
        faults: dict[Rule, float] = {
            "service.fleet": chaining.excess,
            "design.meet": len(self.not_meeting(sketch)) + len(self.unmet_places(routes)),
            "design.serve": sum(self.missing_calls(routes)),
            "lines.keep": len(self.broken_promises(sketch)),
        }
        return {rule: amount for rule, amount in faults.items() if amount}

    def not_meeting(self, sketch: Sketch) -> list[NetworkRoute]:
        """The routes that call at no stop of `design.meet`, but for those that are excused or kept."""
        return [
            route
            for route in (sketch.routes if self.brief.meet else ())
            if not self.route(route).meets
            and route.name not in self.brief.excused
            and not self.is_kept(route)
        ]

    def unmet_places(self, routes: list[RoutePart]) -> list[str]:
        met = set[int]().union(*(route.meets for route in routes))
        return [place.name for at, place in enumerate(self.brief.meet) if routes and at not in met]

    def missing_calls(self, routes: list[RoutePart]) -> list[float]:
        """For each stop of `design.serve`, its missing calls plus the hours by which a wait is too long."""
        missing = []
        for at, promised in enumerate(self.brief.serve):
            calls_s = [time_s for route in routes for time_s in route.calls_s[at]]
            over_s = longest_gap_s(self.study, calls_s) - promised.longest_gap_s
            missing.append(max(promised.calls - len(calls_s), 0) + max(over_s, 0) / 3600)
        return missing

    def broken_promises(self, sketch: Sketch) -> list[str]:
        """The kept lines and required trips that do not run, and the forbidden trips that do."""
        service = self.study.settings.service
        if not self.brief.kept and not service.forbid_trips:
            return []
        departures_s = {line.id: line.departures_s for line in sketch.lines}

        def runs(trip: str) -> bool:
            line, _, clock = trip.rpartition("@")
            return clock_seconds(clock) in departures_s.get(line, ())

        return [
            *(line.id for line in self.brief.kept if line.id not in departures_s),
            *(trip for trip in service.require_trips if not runs(trip)),
            *filter(runs, service.forbid_trips),
        ]

    def is_kept(self, route: NetworkRoute) -> bool:
        """Whether its stops and running times must stay."""
        return any(kept.id == line.id for kept in self.brief.kept for line in route.lines)

    def is_frozen(self, route: NetworkRoute) -> bool:
        """Whether its departures must stay too."""
        return any(
            kept.id == line.id and kept.departures_s for kept in self.brief.kept for line in route.lines
        )

    def _route(self, route: NetworkRoute) -> RoutePart:
        own = [(self.timed(line), line.departures_s) for line in route.lines]
        stations = route.stations
        return RoutePart(
            own,
            [self._trip(0, line, time_s) for line, times_s in own for time_s in times_s],
            tuple(
                (
                    *line.stops[[0, -1]],
                    line.duration_s + line.layover_s,
                    line.is_todays,
                    line.vehicle.name,
                    times_s,
                )
                for line, times_s in own
            ),
            self._untidiness(route),
            {at for at, place in enumerate(self.brief.meet) if place.stations & stations},
            [promised.place.calls_s(route.lines) for promised in self.brief.serve],
            frozenset(stop for line in route.lines for stop in compress(line.stops, line.checkpoint)),
        )

    def _new_timed_line(self, line: Line) -> TimedLine:
        return TimedLine.of(self.study, running(self.study.settings, line, deviates=line.deviates))

    def _untidiness(self, route: NetworkRoute) -> float:
        today = self.todays_routes.get(route.name)
        if today is None:
            joined = (route.name or "").count(JOINED)
            return TIDINESS.new_route * (1 + joined) + TIDINESS.uneven_wait * _waits(route)
        other_path = not {line.stops for line in route.lines} <= {line.stops for line in today.lines}
        other_times = _timetable(route) != _timetable(today)
        other_kind = route.deviates or route.lines[0].vehicle != today.lines[0].vehicle
        return (
            TIDINESS.other_path * other_path
            + TIDINESS.other_timetable * other_times
            + TIDINESS.other_kind * other_kind
            + TIDINESS.uneven_wait * max(_waits(route) - _waits(today), 0)
        )


def _scheduling_rules(study: Study) -> Timetable:
    """A timetable with no lines, which says at which headways and hours a designed route may run."""
    service = study.settings.service
    changes = {"timetable": "clock-face", "require_trips": (), "forbid_trips": ()}
    service = service.changed(changes if service.periods else changes | {"periods": USUAL_PERIODS})
    settings = study.settings.model_copy(update={"service": service})
    return Timetable(replace(study, settings=settings, lines=(), today=None, zones=(), alternatives=()))


def _chaining_key(routes: list[RoutePart]) -> object:
    return frozenset(Counter(route.holds for route in routes).items())


def _timetable(route: NetworkRoute) -> set[tuple[int, int]]:
    return {(time_s, duration_s(line)) for line in route.lines for time_s in line.departures_s}


def _waits(route: NetworkRoute) -> int:
    """How often the wait between two trips of a line changes."""
    return sum(int(np.count_nonzero(np.diff(line.departures_s, n=2))) for line in route.lines)
