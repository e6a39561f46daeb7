"""Edits of where a route goes and how it runs, in a planner's terms. Each applies to all its variants."""

from bisect import bisect_left
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from planner.design.networks.drafting import DRAFTING, cheapest_insertion
from planner.design.networks.editing import Editing
from planner.design.networks.judge import JudgedSketch
from planner.design.networks.screening import Screen
from planner.design.networks.sketch import JOINED, NetworkRoute, Sketch, duration_s
from planner.design.networks.timetable_edits import TimetableEdits
from scenarios.roads import nearest
from scenarios.service import Line

_MOST_DRAWS = 10  # changes of path that are screened for one that is judged
_NEIGHBOURS = 16  # a stop moves to one of this many nearest stations
_SAME_DURATION = 0.8  # the share of edits after which spare time makes a line as long as it was
_RETIMED = 0.4  # the share of the others after which the route gets a new timetable
_BESIDE_M = 400.0  # a variant's stop this near the main line shares the fate of the stop nearest to it
_LONGEST_JOINED_S = 3600  # a longer trip is hard to keep on time, and to explain
_FURTHER_S = 90  # a variant takes a new stop if that adds at most this much more than on the main line


class _Rerouting(NamedTuple):
    """The positions of a main line's stops that are dropped, and any station that it gains."""

    dropped: range
    added: int | None = None


class RouteEdits:
    """Operators on one route's path, running times, kind and vehicle."""

    def __init__(self, editing: Editing, timetables: TimetableEdits) -> None:
        self.editing = editing
        self.timetables = timetables
        self.drafter = editing.drafter
        self.random = editing.random
        self._screen = Screen(editing.study)
        self._corners = cache(editing.drafter.corners)

    def cut_tail(self, current: JudgedSketch) -> Sketch | None:
        """End a route some stops sooner. A loop has no tail, and is straightened."""

        def draw(main: Line) -> _Rerouting:
            stops = len(main.stops)
            if main.stops[0] == main.stops[-1]:
                return _Rerouting(self._stretch(main))
            count = min(int(self.random.geometric(min(4 / stops, 0.9))), stops - 2)
            return _Rerouting(range(count) if self.editing.chance(0.5) else range(stops - count, stops))

        return self._best_of_a_few(current, draw)

    def straighten(self, current: JudgedSketch) -> Sketch | None:
        """Take the fastest road past a stretch of stops."""
        return self._best_of_a_few(current, lambda main: _Rerouting(self._stretch(main)))

    def add_stop(self, current: JudgedSketch) -> Sketch | None:
        """Extend a route, or lead it through a place where riders are left behind."""

        def draw(main: Line) -> _Rerouting:
            wanted = self.editing.wanted_stations(current, int(self.random.integers(1, 4)))
            at, station, _ = self._cheapest_insertion(main.stops, wanted)
            corners = self._corners(main)
            beyond = bisect_left(corners, at)
            # Without the stops on the way, the line swings through the place, and does not dart to it.
            if 0 < beyond < len(corners) and self.editing.chance(0.6):
                return _Rerouting(range(corners[beyond - 1] + 1, corners[beyond]), station)
            return _Rerouting(range(0), station)

        return self._best_of_a_few(current, draw)

    def move_stop(self, current: JudgedSketch) -> Sketch | None:
        """Replace an end, or a stretch of stops, by a station nearby."""
        xy = self.editing.study.network.station_xy

        def draw(main: Line) -> _Rerouting:
            end = 0 if self.editing.chance(0.5) else len(main.stops) - 1
            stretch = self._stretch(main)
            if not stretch or (main.stops[0] != main.stops[-1] and self.editing.chance(0.2)):
                stretch = range(end, end + 1)
            moved = self.editing.one([at for at in self._corners(main) if at in stretch] or stretch) or 0
            by_distance = np.argsort(np.hypot(*(xy - xy[main.stops[moved]]).T), kind="stable")
            rank = min(1 + int(_NEIGHBOURS * self.random.random() ** 1.5), len(xy) - 1)
            return _Rerouting(stretch, self.drafter.preferred(int(by_distance[rank])))

        return self._best_of_a_few(current, draw)

    def reverse_loop(self, current: JudgedSketch) -> Sketch | None:
        """Run a loop, or a stretch of it, the other way round."""
        route = self.editing.free_route(current.design)
        if route is None or len(route.lines) > 1 or route.lines[0].stops[0] != route.lines[0].stops[-1]:
            return None
        stops = list(route.lines[0].stops)
        stretch = range(1, len(stops) - 1) if self.editing.chance(0.5) else self._stretch(route.lines[0])
        stops[stretch.start : stretch.stop] = stops[stretch.start : stretch.stop][::-1]
        return self._changed(current, route, lambda line: self.drafter.redrawn(line, stops))

    def join(self, current: JudgedSketch) -> Sketch | None:
        """Run through from one route to another that starts where it ends, so that riders need not change."""
        sketch = current.design
        one, other = self.editing.free_route(sketch), self.editing.free_route(sketch)
        if one is None or other is None or one is other:
            return None
        firsts, seconds = (list(self.drafter.main_lines(route)) for route in (one, other))
        self.random.shuffle(firsts)
        seconds.sort(key=lambda line: self.editing.study.drive_s[firsts[0].stops[-1], line.stops[0]])
        if len(firsts) != len(seconds) or seconds[0].stops[0] not in self.drafter.sides(firsts[0].stops[-1]):
            return None
        name = JOINED.join(route.name for route in (one, other) if route.name) or None
        if (name or "").count(JOINED) > 1 or duration_s(firsts[0]) + duration_s(
            seconds[0]
        ) > _LONGEST_JOINED_S:
            return None
        pairs = [(firsts[0], seconds[0]), (seconds[-1], firsts[-1])][: len(firsts)]
        lines = [self._joined(first, second, like=firsts[0]) for first, second in pairs]
        joined = NetworkRoute(tuple(lines)).with_all(name=name)
        sketch = sketch.with_route(other, None)
        if self.editing.chance(0.5):
            return self.timetables.retimed(sketch.with_route(one, None), joined)
        return sketch.with_route(one, joined)

    def toggle_checkpoint(self, current: JudgedSketch) -> Sketch | None:
        """Give a stop of a deviating route a fixed time, where riders can change, or take it away."""
        route = self.editing.free_route(current.design)
        if route is None or not route.deviates:
            return None
        main = self._main_line(route)
        inner = range(1, len(main.stops) - 1)
        at = self.editing.one(
            [at for at in inner if main.checkpoint[at]] if self.editing.chance(0.5) else inner
        )
        if at is None:
            return None
        return self._changed(
            current,
            route,
            lambda line: self.drafter.with_checkpoint_toggled(line, at) if line is main else line,
        )

    def respace_checkpoints(self, current: JudgedSketch) -> Sketch | None:
        """Choose a deviating line's checkpoints anew."""
        route = self.editing.free_route(current.design)
        if route is None or not route.deviates:
            return None
        main = self._main_line(route)
        other = self.drafter.with_fewest_checkpoints(main, self.random)
        return self._changed(current, route, lambda line: other if line is main else line)

    def change_spare_time(self, current: JudgedSketch) -> Sketch | None:
        """Move spare time between a line's legs, or give the line more or less."""
        if (route := self.editing.free_route(current.design)) is None:
            return None
        main = self._main_line(route)
        other = self.drafter.resized(main, duration_s(main) + 60 * self.editing.some_steps(), self.random)
        return self._changed(current, route, lambda line: other if line is main else line)

    def toggle_deviating(self, current: JudgedSketch) -> Sketch | None:
        """Let a fixed route deviate, or fix a deviating one."""
        if (route := self.editing.free_route(current.design)) is None:
            return None
        return current.design.with_route(route, route.with_all(deviates=not route.deviates))

    def change_vehicle(self, current: JudgedSketch) -> Sketch | None:
        """Run a route with another type of vehicle."""
        route = self.editing.free_route(current.design)
        types = self.editing.parts.types
        kind = types[self.random.integers(len(types))]
        name = None if kind is types[0] else kind.name
        if route is None or name == route.lines[0].vehicle:
            return None
        return current.design.with_route(route, route.with_all(vehicle=name, capacity=kind.seats))

    def restore(self, current: JudgedSketch) -> Sketch | None:
        """Run one of today's routes as it is today."""
        today = self.editing.one(list(self.editing.parts.todays_routes.values()))
        if today is None:
            return None
        now = next((route for route in current.design.routes if route.name == today.name), None)
        ids = {line.id for route in current.design.routes if route is not now for line in route.lines}
        if any(line.id in ids for line in today.lines):  # it has been joined to another
            return None
        return current.design.with_route(
            now, today.with_all(deviates=now.deviates if now else self.editing.draws_deviating())
        )

    def _main_line(self, route: NetworkRoute) -> Line:
        lines = self.drafter.main_lines(route)
        return lines[self.random.integers(len(lines))]

    def _stretch(self, line: Line) -> range:
        """Some inner stops in a row: most often one at which the line turns, with those on the way to it."""
        corners = self._corners(line)
        if len(line.stops) < 3:
            return range(0)
        if len(corners) > 2 and self.editing.chance(0.8):
            at = int(self.random.integers(1, len(corners) - 1))
            beyond = min(at + int(self.random.geometric(0.8)), len(corners) - 1)
            return range(corners[at - 1] + 1, corners[beyond])
        first = int(self.random.integers(1, len(line.stops) - 1))
        return range(
            first, min(first + int(self.random.geometric(min(6 / len(line.stops), 0.8))), len(line.stops) - 1)
        )

    def _best_of_a_few(self, current: JudgedSketch, draw: Callable[[Line], _Rerouting]) -> Sketch | None:
        """Draw a route and some changes of its path, and make the one that the screen likes best."""
        if (route := self.editing.free_route(current.design)) is None:
            return None
        main = self._main_line(route)
        paths: dict[_Rerouting, list[int]] = {}
        for change in (draw(main) for _ in range(self.random.integers(1, _MOST_DRAWS + 1))):
            stops = _without(main, {main.stops[at] for at in change.dropped} - self.drafter.meeting_stations)
            if change.added is not None and change.added not in main.stops:
                stops.insert(self._cheapest_insertion(stops, [change.added])[0], change.added)
            elif change.added is not None or self._only_passes(main, stops):
                continue
            if len(stops) > 1:
                paths[change] = stops
        if not paths:
            return None
        return self._rerouted(
            current, route, main, list(paths)[self._screen.cheapest(current, route, list(paths.values()))]
        )

    def _only_passes(self, line: Line, fewer: Sequence[int]) -> bool:
        """Whether a line with fewer stops would drive as before, and so publish the others again."""
        drive_s = self.editing.study.drive_s
        saved_s = drive_s[line.stops[:-1], line.stops[1:]].sum() - drive_s[fewer[:-1], fewer[1:]].sum()
        return bool(saved_s <= DRAFTING.passing_s) and self.drafter.are_todays(set(line.stops) - set(fewer))

    def _rerouted(
        self, current: JudgedSketch, route: NetworkRoute, main: Line, change: _Rerouting
    ) -> Sketch | None:
        """The route with a change of its main line made on all its lines."""
        gone = self._beside(route, main, change.dropped) - self.drafter.meeting_stations
        sides = [] if change.added is None else self.drafter.sides(change.added).tolist()
        most_s = self._cheapest_insertion(_without(main, gone), sides)[2] + _FURTHER_S if sides else 0

        was_timed = any(main.checkpoint[at] and main.stops[at] in gone for at in change.dropped)
        timed = sides if was_timed or self.editing.chance(0.3) else []

        def redrawn(line: Line) -> Line | None:
            stops = _without(line, gone)
            if sides and stops and set(sides).isdisjoint(stops):
                at, station, added_s = self._cheapest_insertion(stops, sides)
                if added_s <= most_s or line in self.drafter.main_lines(route):
                    stops.insert(at, station)
            # A short variant may have run only on the stretch that is gone.
            return (
                self.drafter.redrawn(line, stops, timed)
                if len(set(stops)) > 1
                else replace(line, departures_s=())
            )

        return self._changed(current, route, redrawn)

    def _changed(
        self, current: JudgedSketch, route: NetworkRoute, change: Callable[[Line], Line | None]
    ) -> Sketch | None:
        """The sketch with each of a route's lines changed, or `None` if one of them cannot be."""
        same_duration = self.editing.chance(_SAME_DURATION if route.deviates else _SAME_DURATION / 3)
        lines = []
        for old in route.lines:
            if (line := change(old)) is None:
                return None
            if line is not old and line.departures_s:
                line = self.drafter.resized(line, duration_s(old), self.random) if same_duration else line
                line = self.drafter.runnable(self.drafter.aligned(line, old))
            lines.append(line)
        edited = NetworkRoute(tuple(line for line in lines if line.departures_s))
        if edited == route or not edited.lines:
            return None
        if not same_duration and self.editing.chance(_RETIMED):
            return self.timetables.retimed(current.design.with_route(route, None), edited)
        return current.design.with_route(route, edited)

    def _beside(self, route: NetworkRoute, main: Line, positions: range) -> set[int]:
        """The stops of all a route's lines that lie beside those positions of its main line."""
        xy = self.editing.study.network.station_xy
        stations = np.array(sorted(route.stations - set(main.stops)), dtype=np.int64)
        beside = {main.stops[at] for at in positions}
        if len(stations):
            position, away_m = nearest(xy[stations], xy[list(main.stops)])
            inside = (position >= positions.start) & (position < positions.stop) & (away_m <= _BESIDE_M)
            beside.update(stations[inside].tolist())
        return beside

    def _cheapest_insertion(self, stops: Sequence[int], stations: Sequence[int]) -> tuple[int, int, float]:
        return cheapest_insertion(self.editing.study.drive_s, stops, stations)

    def _joined(self, first: Line, second: Line, like: Line) -> Line:
        assert first.times_s and second.times_s
        rest_s = 60 * -(-int(self.editing.study.hop_s[first.stops[-1], second.stops[0]]) // 60)
        shift = len(first.stops) - 1
        line = replace(
            first,
            stops=first.stops + second.stops[1:],
            checkpoint=first.checkpoint + second.checkpoint[1:],
            express=first.express + second.express[1:],
            times_s=first.times_s + tuple(first.times_s[-1] + rest_s + one for one in second.times_s[1:]),
            no_boarding=first.no_boarding + tuple(shift + at for at in second.no_boarding),
            no_alighting=first.no_alighting + tuple(shift + at for at in second.no_alighting),
            on_request=first.on_request
            + tuple(replace(one, after=shift + one.after) for one in second.on_request),
            **{key: getattr(like, key) for key in ("deviates", "vehicle", "capacity", "layover_s")},
        )
        return self.drafter.retimed(line)


def _without(line: Line, gone: Collection[int]) -> list[int]:
    """The line's other stops. A loop stays closed."""
    stops = [stop for stop in line.stops if stop not in gone]
    return (
        [*stops, stops[0]] if stops and line.stops[0] == line.stops[-1] and line.stops[0] in gone else stops
    )
