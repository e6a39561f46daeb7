"""Edits of when routes run: their headways, offsets and hours, and starting and withdrawing them."""

from bisect import insort
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.design.cycles import filled_cycle_s
from planner.design.networks.drafting import cheapest_insertion
from planner.design.networks.editing import Editing
from planner.design.networks.judge import JudgedSketch
from planner.design.networks.sketch import NetworkRoute, Sketch, duration_s
from planner.design.running_cost import most_at_once
from planner.heuristics.estimate import held_vehicles
from planner.heuristics.scheduling import Scheduler
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.lines import reverse
from scenarios.service import Line

_SQUEEZE = 0.8  # with less spare time, a route's cycle may shrink to this share


class TimetableEdits:
    """Operators on departures. Headways and offsets are drawn by the `Scheduler` that `mind plan` uses."""

    def __init__(self, editing: Editing) -> None:
        self.editing = editing
        self.drafter = editing.drafter
        self.random = editing.random
        self.scheduler = Scheduler(editing.parts.rules, editing.random, self._fits)
        self._vehicles = 0

    def reschedule(self, current: JudgedSketch) -> Sketch | None:
        """Shift routes, stop them, or change their headways, all day or in one period."""
        sketch = current.design
        routes = [route for route in sketch.routes if not self.editing.parts.is_frozen(route)]
        routes = [routes[at] for at in self.random.permutation(len(routes))[:3]]
        mains = [self.drafter.main_lines(route) for route in routes]
        trips = self.scheduler.neighbour(self._trips(sketch), [tuple(map(self._timed, own)) for own in mains])
        if trips is None:
            return None
        for route, own in zip(routes, mains, strict=True):
            lines = (self._running(line, trips) if line in own else line for line in route.lines)
            sketch = sketch.with_route(route, NetworkRoute(tuple(lines)))
        return sketch

    def regularise(self, current: JudgedSketch) -> Sketch | None:
        """Run only a route's main lines, at one headway, all day or in one period."""
        if (route := self._route_to_retime(current.design)) is None:
            return None
        hours = self.editing.study.settings.demand
        periods = [self.scheduler.period(int(self.random.integers(hours.start, hours.end)))]
        return self.retimed(
            current.design.with_route(route, None), route, periods if self.editing.chance(0.6) else None
        )

    def drop_round_trip(self, current: JudgedSketch) -> Sketch | None:
        """Drop a trip, most often with the one that its vehicle would run back."""
        if (route := self._route_to_retime(current.design)) is None:
            return None
        trips = sorted((time_s, at) for at, line in enumerate(route.lines) for time_s in line.departures_s)
        first = int(self.random.integers(len(trips)))
        if self._keeps_a_headway(route) or self.editing.chance(0.3):
            first = (
                0 if self.editing.chance(0.5) else max(len(trips) - len(self.drafter.main_lines(route)), 0)
            )
        dropped = [trips[first]]
        out = route.lines[trips[first][1]]
        if out.stops[0] != out.stops[-1] and self.editing.chance(0.85):
            there = self.drafter.sides(out.stops[-1])
            free_s = trips[first][0] + duration_s(out)
            dropped += [
                (one, at) for one, at in trips if one >= free_s and route.lines[at].stops[0] in there
            ][:1]
        lines = (
            replace(line, departures_s=tuple(one for one in line.departures_s if (one, at) not in dropped))
            for at, line in enumerate(route.lines)
        )
        return current.design.with_route(route, NetworkRoute(tuple(lines)))

    def add_round_trip(self, current: JudgedSketch) -> Sketch | None:
        """Add a trip and its way back: before the first, after the last, or in a long wait."""
        if (route := self._route_to_retime(current.design)) is None:
            return None
        mains = self.drafter.main_lines(route)[:: 1 if self.editing.chance(0.5) else -1]
        starting = self.drafter.sides(mains[0].stops[0])
        times_s = sorted(
            one for line in route.lines if line.stops[0] in starting for one in line.departures_s
        )
        waits_s = np.diff(times_s) if len(times_s) > 1 else np.array([3600])
        time_s = int(times_s[0] - waits_s[0] if self.editing.chance(0.5) else times_s[-1] + waits_s[-1])
        if len(times_s) > 1 and not self._keeps_a_headway(route) and self.editing.chance(0.8):
            at = self.random.choice(len(waits_s), p=(waits_s + 1.0) ** 2 / ((waits_s + 1.0) ** 2).sum())
            time_s = self._on_the_grid_s(times_s[at] + int(waits_s[at] * self.random.uniform(0.3, 0.6)))
        added = {}
        for line in mains:
            first_s, last_s = self.scheduler.timetable.hours_s(self._timed(line))
            if first_s <= time_s <= last_s and time_s not in line.departures_s:
                departures_s = list(line.departures_s)
                insort(departures_s, time_s)
                added[line] = self.drafter.runnable(replace(line, departures_s=tuple(departures_s)))
            time_s = self._on_the_grid_s(time_s + duration_s(added.get(line, line)) + (line.layover_s or 0))
        return current.design.with_route(
            route, NetworkRoute(tuple(added.get(line, line) for line in route.lines))
        )

    def move_round_trip(self, current: JudgedSketch) -> Sketch | None:
        """Spend the time of one round trip on another."""
        less = self.drop_round_trip(current)
        return less and self.add_round_trip(replace(current, design=less))

    def withdraw(self, current: JudgedSketch) -> Sketch | None:
        """Withdraw a route."""
        route = self.editing.free_route(current.design)
        return current.design.with_route(route, None) if route else None

    def start_route(self, current: JudgedSketch) -> Sketch | None:
        """Start a new route, often with the vehicles of one that is withdrawn."""
        sketch = self.withdraw(current) if self.editing.chance(0.6) else None
        return self._with_new_route(sketch or current.design, current)

    def additions(self, current: JudgedSketch, count: int) -> Iterator[Sketch]:
        """Copies of a design with one more route. Those that must be kept come first."""
        sketch = current.design
        running = {line.id for line in sketch.lines}
        missing = [
            one
            for one in self.editing.seeds
            if self.editing.parts.is_kept(one) and one.lines[0].id not in running
        ]
        for _ in range(count):
            if more := self.retimed(sketch, missing[0]) if missing else self._with_new_route(sketch, current):
                yield more

    def retimed(
        self, others: Sketch, route: NetworkRoute, periods: Collection[int] | None = None
    ) -> Sketch | None:
        """`others` and the route's main lines, at a headway that fits, in these periods or all day."""
        mains = self.drafter.main_lines(route)
        outside = {
            line: tuple(
                one for one in line.departures_s if periods and self.scheduler.period(one) not in periods
            )
            for line in route.lines
        }
        cycle_s = sum(duration_s(line) + (line.layover_s or 0) for line in mains)
        shortest_s = cycle_s / max(self._free_vehicles(others, periods), 1e-9) * _SQUEEZE
        headways_s = sorted(
            60 * one for one in self.editing.study.settings.service.headways_min if 60 * one >= shortest_s
        )
        first = 0 if self.editing.chance(0.4) else self.random.integers(max(len(headways_s), 1))
        for headway_s in headways_s[first : first + 2]:
            sized = dict(zip(mains, self._filling_a_cycle(route, mains, headway_s, periods), strict=True))
            lines = [replace(sized.get(line, line), departures_s=outside[line]) for line in route.lines]
            trips = self._trips(others.with_route(None, NetworkRoute(tuple(lines))))
            directions = tuple(map(self._timed, sized.values()))
            if trips := self.scheduler.with_route(trips, directions, headway_s, periods) or []:
                running = (
                    self._running(new, trips) if old in sized else new
                    for old, new in zip(route.lines, lines, strict=True)
                )
                return others.with_route(None, NetworkRoute(tuple(running)))
        return None

    def _free_vehicles(self, sketch: Sketch, periods: Collection[int] | None) -> float:
        """How many the sketch leaves free, on average through these periods."""
        hours = self.editing.study.settings.demand
        moments_s = list(range(hours.start, hours.end, self.scheduler.offset_step_s))
        moments_s = [
            one for one in moments_s if periods is None or self.scheduler.period(one) in periods
        ] or moments_s
        held = held_vehicles(self._trips(sketch), moments_s)
        return self._vehicles - float(held.mean())

    def _with_new_route(self, sketch: Sketch, current: JudgedSketch) -> Sketch | None:
        service = self.editing.study.settings.service
        seed = self.editing.one([one for one in self.editing.seeds if not self.editing.parts.is_kept(one)])
        if seed is None or self.editing.chance(0.3):
            seed = self._fresh_route(current)
        if seed is None or len(sketch.routes) >= (
            service.max_lines or max(service.most_lines, len(self.editing.parts.todays_routes))
        ):
            return None
        label = f"new-{self.random.integers(1 << 30)}"
        ids = {line.id: f"{label}-{at}" for at, line in enumerate(seed.lines)}
        lines = tuple(
            replace(line, id=ids[line.id], opposite=ids.get(line.opposite or "")) for line in seed.lines
        )
        return self.retimed(sketch, NetworkRoute(lines).with_all(deviates=self.editing.draws_deviating()))

    def _fresh_route(self, current: JudgedSketch) -> NetworkRoute | None:
        """A loop or a two-way line through a few places where riders are left behind."""
        study = self.editing.study
        editing = self.editing
        start = editing.one(sorted(self.drafter.meeting_stations))
        loop = editing.chance(0.5)
        stops = (editing.wanted_stations(current, 1) if start is None else [start]) * (1 + loop)
        for _ in range(self.random.integers(1, max(study.settings.lines.stops // 2, 2))):
            at, station, _ = cheapest_insertion(study.drive_s, stops, editing.wanted_stations(current, 3))
            if station not in stops:
                stops.insert(at, station)
        flags = (False,) * len(stops)
        service = study.settings.service
        out = Line("out", tuple(stops), flags, flags, service.capacity, layover_s=service.layover_s)
        return self.drafter.drawn(
            [out] if loop else [replace(out, opposite="back"), reverse(out, "back", study.network)]
        )

    def _filling_a_cycle(
        self, route: NetworkRoute, mains: Sequence[Line], headway_s: int, periods: Collection[int] | None
    ) -> list[Line]:
        """The main lines, with the spare time that brings their vehicles back just in time to leave again."""
        lines = [self.drafter.runnable(replace(line, departures_s=())) for line in mains]
        if (
            periods is not None
            or self.editing.parts.is_kept(route)
            or (not route.deviates and self.editing.chance(0.5))
        ):
            return lines
        sized = []
        # Only a new loop loses stops, since a line's two directions must stay alike.
        resize = self.drafter.fitted if not route.trips and len(lines) == 1 else self.drafter.resized
        for line in lines:
            held_s = duration_s(line) + (line.layover_s or 0)
            cycle_s = filled_cycle_s(
                held_s, headway_s // len(lines), self.scheduler.offset_step_s, self.random
            )
            sized.append(resize(line, duration_s(line) + cycle_s - held_s, self.random))
        return sized

    def _route_to_retime(self, sketch: Sketch) -> NetworkRoute | None:
        return self.editing.one([route for route in sketch.routes if not self.editing.parts.is_frozen(route)])

    def _keeps_a_headway(self, route: NetworkRoute) -> bool:
        """Whether only its hours may change. Today's routes are seldom regular, and need not become so."""
        clock_face = self.editing.study.settings.service.timetable == "clock-face"
        return clock_face and route.name not in self.editing.parts.todays_routes

    def _on_the_grid_s(self, time_s: int) -> int:
        return -(-time_s // self.scheduler.offset_step_s) * self.scheduler.offset_step_s

    def _timed(self, line: Line) -> TimedLine:
        return self.editing.parts.timed(line)

    def _running(self, line: Line, trips: Sequence[Trip]) -> Line:
        """The line with its departures among `trips`."""
        timed_line = self._timed(line)
        departures_s = tuple(sorted(trip.departure_s for trip in trips if trip.timed_line is timed_line))
        return (
            line
            if departures_s == line.departures_s
            else self.drafter.runnable(replace(line, departures_s=departures_s))
        )

    def _trips(self, sketch: Sketch) -> list[Trip]:
        """The sketch's trips. From now on, others fit if the fleet, or what these need, will do."""
        trips = [trip for route in sketch.routes for trip in self.editing.parts.route(route).trips]
        vans = sum(self.editing.parts.zone(zone).vans for zone in sketch.zones)
        self._vehicles = max(self.editing.parts.fleet - vans, _most_at_once(trips))
        return trips

    def _fits(self, trips: Sequence[Trip]) -> bool:
        return _most_at_once(trips) <= self._vehicles


def _most_at_once(trips: Sequence[Trip]) -> int:
    return most_at_once(np.array([(trip.hold_from_s, trip.hold_to_s) for trip in trips]).reshape(-1, 2))
