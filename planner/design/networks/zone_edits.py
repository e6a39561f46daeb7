"""Edits of zones: their areas, connections, vans and shifts."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.design.networks.areas import stations_in
from planner.design.networks.editing import Editing
from planner.design.networks.judge import JudgedSketch
from planner.design.networks.sketch import Catchment, Sketch, ZoneSketch, duration_s
from scenarios.roads import nearest
from scenarios.service import Shift, bays_of

MOST_ZONES = 3  # unless a start has more
SHIFT_STEP_S = 1800
SHORTEST_SHIFT_S = 7200
_REACH_STEP_S = 45


class ZoneEdits:
    """Operators on zones. With `whole_town`, there is one over everything, as in `on-demand`."""

    def __init__(self, editing: Editing, *, whole_town: bool) -> None:
        self.editing = editing
        self.whole_town = whole_town
        self.random = editing.random
        hours = editing.study.settings.demand
        self._hours_s = hours.start, hours.end

    def move_shift(self, current: JudgedSketch) -> Sketch | None:
        """Let a van start or end earlier or later. Another may make up the difference."""
        if (zone := self.editing.one(current.design.zones)) is None:
            return None
        vans = zone.van_hours_s
        more_s = SHIFT_STEP_S * self.editing.some_steps()
        for change_s in (more_s, -more_s)[: 1 + self.editing.chance(0.6)]:
            start_s, end_s = vans.pop(self.random.integers(len(vans)))
            moved = (start_s - change_s, end_s) if self.editing.chance(0.5) else (start_s, end_s + change_s)
            vans.append(self._within_hours(*moved))
        return current.design.with_zone(zone, zone.working(vans))

    def add_van(self, current: JudgedSketch) -> Sketch | None:
        """One more van, for the whole day or a part."""
        if (zone := self.editing.one(current.design.zones)) is None:
            return self.start_zone(current)
        return current.design.with_zone(zone, zone.working([*zone.van_hours_s, self._some_hours_s()]))

    def drop_van(self, current: JudgedSketch) -> Sketch | None:
        """One van fewer."""
        if (zone := self.editing.one(current.design.zones)) is None:
            return None
        vans = zone.van_hours_s
        vans.pop(self.random.integers(len(vans)))
        return current.design.with_zone(zone, zone.working(vans)) if vans or not self.whole_town else None

    def change_van(self, current: JudgedSketch) -> Sketch | None:
        """Another type of vehicle."""
        zone = self.editing.one(current.design.zones)
        return current.design.with_zone(zone, replace(zone, vehicle=self._some_type())) if zone else None

    def redraw(self, current: JudgedSketch) -> Sketch | None:
        """Grow a zone, shrink it, or move it."""
        if (zone := self.editing.one(current.design.zones)) is None:
            return None
        study = self.editing.study
        old = zone.catchment
        inside = np.flatnonzero(stations_in(study, old))
        if not len(inside):
            return None
        if not old.centres or self.editing.chance(0.3):
            centre = int(self.random.choice(inside))
            away_s = (study.drive_s[centre, inside] + study.drive_s[inside, centre]) / 2
            new = Catchment((centre,), int(np.quantile(away_s, self.random.uniform(0.5, 1))))
        else:
            new = replace(old, reach_s=max(old.reach_s + _REACH_STEP_S * self.editing.some_steps(), 0))
        return current.design.with_zone(zone, replace(zone, catchment=new, name=None))

    def reconnect(self, current: JudgedSketch) -> Sketch | None:
        """Add or drop a stop at which riders change to the lines. Near stops are likelier."""
        study = self.editing.study
        parts = self.editing.parts
        routes = [parts.route(route) for route in current.design.routes]
        if (zone := self.editing.one(current.design.zones)) is None or not routes:
            return None
        connects = set(parts.connections(zone, routes))
        others = np.array(sorted({one for route in routes for one in route.change_stations} - connects))
        if connects and (not len(others) or self.editing.chance(0.4)):
            dropped = sorted(connects)[self.random.integers(len(connects))]
            connects.difference_update(bays_of(study.network, [dropped], connects))
        elif len(others):
            away_s = study.drive_s[stations_in(study, zone.catchment)][:, others].sum(axis=0)
            nearest_first = others[np.argsort(away_s, kind="stable")]
            connects.add(int(nearest_first[min(self.random.geometric(0.3), len(others)) - 1]))
        return current.design.with_zone(zone, replace(zone, connects=tuple(sorted(connects))))

    def start_zone(self, current: JudgedSketch) -> Sketch | None:
        """A van for the whole town, or for a place where riders are left behind."""
        catchment = Catchment()
        if not self.whole_town and self.editing.chance(0.7):
            centre = self.editing.wanted_stations(current, 1)[0]
            reach_s = np.quantile(self.editing.study.drive_s[centre], self.random.uniform(0.1, 0.8))
            catchment = Catchment((centre,), int(reach_s))
        return self._with_zone(current.design, catchment, self._some_hours_s())

    def replace_with_vans(self, current: JudgedSketch) -> Sketch | None:
        """Withdraw a route, and put a van in some zone, or in a new one around the stops that it leaves."""
        if (route := self.editing.free_route(current.design)) is None:
            return None
        study = self.editing.study
        sketch = current.design.with_route(route, None)
        trips_s = [(one, one + duration_s(line)) for line in route.lines for one in line.departures_s]
        hours_s = self._within_hours(min(trips_s)[0] // SHIFT_STEP_S * SHIFT_STEP_S, max(trips_s)[1])
        if (zone := self.editing.one(sketch.zones)) is not None and self.editing.chance(0.5):
            return sketch.with_zone(zone, zone.working([*zone.van_hours_s, hours_s]))
        stops = np.array(sorted(route.stations))
        if others := sorted({stop for line in sketch.lines for stop in line.stops}):
            xy = study.network.station_xy
            alone = nearest(xy[stops], xy[others])[1] > study.settings.service.max_walk_m
            stops = stops[alone] if alone.any() and self.editing.chance(0.7) else stops
        catchment = Catchment(tuple(stops.tolist()), _REACH_STEP_S * int(self.random.integers(1, 8)))
        return self._with_zone(sketch, Catchment() if self.editing.chance(0.2) else catchment, hours_s)

    def additions(self, current: JudgedSketch) -> Iterator[Sketch]:
        """Copies of a design with one more van."""
        return filter(None, (self.add_van(current) for _ in range(2)))

    def _with_zone(self, sketch: Sketch, catchment: Catchment, hours_s: tuple[int, int]) -> Sketch | None:
        """A new zone connects at the checkpoints inside it, and where the lines meet."""
        if len(sketch.zones) >= (1 if self.whole_town else MOST_ZONES):
            return None
        parts = self.editing.parts
        zone = ZoneSketch(catchment, (Shift(*hours_s),), self._some_type())
        if catchment.centres:
            inside = parts.connections(zone, [parts.route(route) for route in sketch.routes])
            zone = replace(zone, connects=tuple(sorted({*inside, *parts.brief.meeting_stations})) or None)
        return sketch.with_zone(None, zone)

    def _some_type(self) -> str:
        types = self.editing.parts.types
        return types[self.random.integers(len(types))].name

    def _some_hours_s(self) -> tuple[int, int]:
        if self.editing.chance(0.6):
            return self._hours_s
        times_s = self.random.integers(*self._hours_s, size=2) // SHIFT_STEP_S * SHIFT_STEP_S
        return self._within_hours(int(times_s.min()), int(times_s.max()))

    def _within_hours(self, start_s: int, end_s: int) -> tuple[int, int]:
        """The nearest shift in the study's hours that is long enough to staff."""
        first_s, last_s = self._hours_s
        start_s = max(min(start_s, last_s - SHORTEST_SHIFT_S), first_s)
        return start_s, min(max(-(-end_s // SHIFT_STEP_S) * SHIFT_STEP_S, start_s + SHORTEST_SHIFT_S), last_s)
