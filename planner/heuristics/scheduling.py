"""Changes to routes' headways and offsets. A design is a sequence of trips, on any lines."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, product
from typing import TypeVar

import numpy as np

from planner.model.clock_face import regular_departures
from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.model.trip import Trip

Directions = tuple[TimedLine, ...]  # a route: a line and, if it has one, its opposite
Item = TypeVar("Item")


@dataclass(frozen=True)
class SchedulingParameters:
    """How often each change is drawn, and how hard offsets are sought."""

    shifting: float = 0.4
    """The share of changes that move offsets. The others stop and start routes, and change headways."""
    all_routes: float = 0.15
    """The share of shifts that move all routes together, which keeps their meetings."""
    one_direction: float = 0.4
    """The share of a route's shifts that move one direction alone."""
    one_period: float = 0.5
    """The share of changes that affect one period, and not the whole day."""
    restarting: float = 0.6
    """The share of stopped routes that are started again."""
    meeting_draws: int = 6
    """A route first tries this many offsets at which another trip leaves, or frees its vehicle."""
    other_draws: int = 30
    """Then it tries this many others."""


SCHEDULING = SchedulingParameters()


class Scheduler:
    """Makes changed copies of designs under a timetable's rules. The same trip is always the same object.

    Periods are those of `service.periods`, counted from 0. Where they are `None`, all are meant.

    Args:
        timetable: Gives the hours, headways and offsets that are allowed. Lines need not be its own.
        random: Draws the changes.
        fits: Whether a design may run. Every design that is returned has passed it.
    """

    def __init__(
        self, timetable: Timetable, random: np.random.Generator, fits: Callable[[Sequence[Trip]], bool]
    ) -> None:
        self.timetable = timetable
        self.random = random
        self.fits = fits
        self._trips = {(trip.timed_line, trip.departure_s): trip for trip in timetable.trips}
        self._regular: dict[TimedLine, dict[int, dict[int, list[int]]]] = {}
        service = timetable.study.settings.service
        self._period_starts_s = sorted(service.periods)
        self.offset_step_s = 60 * math.ceil(service.headway_s / 60)

    def trip(self, timed_line: TimedLine, departure_s: int) -> Trip:
        """The line's trip that leaves then."""
        if (timed_line, departure_s) not in self._trips:
            self._trips[timed_line, departure_s] = self.timetable.trip(0, timed_line, departure_s)
        return self._trips[timed_line, departure_s]

    def period(self, time_s: int) -> int:
        """The period that a departure belongs to."""
        return bisect_right(self._period_starts_s, time_s)

    def headways_s(self, route: Directions) -> list[int]:
        """The headways that are open to all of a route's directions, longest first."""
        return sorted(set.intersection(*(set(self._departures_s(line)) for line in route)), reverse=True)

    def headway_s(self, trips: Sequence[Trip], route: Directions) -> float:
        """The route's longest wait between two trips in one period; infinite if no period has two."""
        times_s = sorted(trip.departure_s for trip in trips if trip.timed_line is route[0])
        gaps_s = np.diff(times_s)[np.diff([self.period(time_s) for time_s in times_s]) == 0]
        return float(gaps_s.max()) if len(gaps_s) else math.inf

    def regular(
        self, timed_line: TimedLine, headway_s: int, time_s: int, periods: Collection[int] | None = None
    ) -> list[Trip]:
        """The line's trips at this headway, of which one leaves at `time_s` or the next allowed offset."""
        by_offset = self._departures_s(timed_line).get(headway_s, {0: []})
        offset_s = min(by_offset, key=lambda offset_s: (offset_s - time_s) % headway_s)
        return [self.trip(timed_line, one) for one in by_offset[offset_s] if self._within(one, periods)]

    def with_route(
        self,
        trips: Sequence[Trip],
        route: Directions,
        headway_s: int,
        periods: Collection[int] | None = None,
    ) -> list[Trip] | None:
        """The design with the route at this headway in these periods, or `None` if no offsets drawn fit."""
        others = self._without(trips, [route], periods)
        if headway_s not in self.headways_s(route):
            return None
        tried = set[tuple[Trip, ...]]()
        for times_s in self._drawn_times_s(others, route, headway_s):
            directions = zip(route, times_s, strict=True)
            added = self._both_ways([self.regular(line, headway_s, one, periods) for line, one in directions])
            if added and added not in tried:
                tried.add(added)
                if self.fits([*others, *added]):
                    return [*others, *added]
        return None

    def more_frequent(self, trips: Sequence[Trip], route: Directions) -> list[Trip] | None:
        """The design with the route at one of its next two shorter headways, or `None` if neither fits."""
        now_s = self.headway_s(trips, route)
        count = sum(trip.timed_line in route for trip in trips)
        for headway_s in [one for one in self.headways_s(route) if one < now_s][: 2 + (count == 1)]:
            trial = self.with_route(trips, route, headway_s)
            if trial is not None and len(trial) > len(trips):
                return trial
        return None

    def neighbour(self, trips: Sequence[Trip], routes: Sequence[Directions]) -> list[Trip] | None:
        """A random change to some of `routes`, or `None` if the one drawn does not fit or changes nothing."""
        lines = {trip.timed_line for trip in trips}
        running = [route for route in routes if not lines.isdisjoint(route)]
        periods = None
        if self._period_starts_s and self.random.random() < SCHEDULING.one_period:
            periods = [int(self.random.integers(len(self._period_starts_s) + 1))]
        if running and self.random.random() < SCHEDULING.shifting:
            trial = self._shifted(trips, running, periods)
        else:
            trial = self._rearranged(trips, routes, running, periods)
        return trial if set(trial) != set(trips) and self.fits(trial) else None

    def _shifted(
        self, trips: Sequence[Trip], running: Sequence[Directions], periods: Collection[int] | None
    ) -> list[Trip]:
        """Let one direction, one route or all routes leave a little earlier or later."""
        random = self.random
        lines = [line for route in running for line in route]
        if random.random() >= SCHEDULING.all_routes:
            lines = list(self._some(running, 1)[0])
            lines = self._some(lines, 1) if random.random() < SCHEDULING.one_direction else lines
        shift_s = self.offset_step_s * int(random.choice([-1, 1]) * random.geometric(0.5))
        moved = defaultdict[tuple[TimedLine, int], list[int]](list)
        for trip in trips:
            if trip.timed_line in lines and self._within(trip.departure_s, periods):
                moved[trip.timed_line, self.period(trip.departure_s)].append(trip.departure_s)
        shifted = self._without(trips, [tuple(lines)], periods)
        for (line, period), times_s in moved.items():
            shifted += self._later(line, period, sorted(times_s), shift_s)
        return list(dict.fromkeys(shifted))

    def _later(self, timed_line: TimedLine, period: int, times_s: list[int], shift_s: int) -> list[Trip]:
        """One line's trips of one period, moved. Regular ones still fill the period."""
        for headway_s in self.headways_s((timed_line,)):
            regular = self.regular(timed_line, headway_s, times_s[0], [period])
            if [trip.departure_s for trip in regular] == times_s:
                return self.regular(timed_line, headway_s, times_s[0] + shift_s, [period])
        first_s, last_s = self.timetable.hours_s(timed_line)
        later_s = (time_s + shift_s for time_s in times_s)
        return [self.trip(timed_line, time_s) for time_s in later_s if first_s <= time_s <= last_s]

    def _rearranged(
        self,
        trips: Sequence[Trip],
        routes: Sequence[Directions],
        running: Sequence[Directions],
        periods: Collection[int] | None,
    ) -> list[Trip]:
        """Stop up to two routes. Then start some, each as often as fits from a random headway on."""
        random = self.random
        stopped = self._some(running, int(random.choice([0, 1, 1, 2])))
        again = [route for route in stopped if random.random() < SCHEDULING.restarting]
        trial = self._without(trips, stopped, periods)
        for route in [*self._some(routes, int(random.integers(not stopped, 2))), *again]:
            headways_s = self.headways_s(route)[::-1]
            for headway_s in headways_s[random.integers(max(len(headways_s), 1)) :]:
                if (started := self.with_route(trial, route, headway_s, periods)) is not None:
                    trial = started
                    break
        return trial

    def _drawn_times_s(
        self, others: Sequence[Trip], route: Directions, headway_s: int
    ) -> Iterator[Sequence[int]]:
        """A departure for each direction. At first the way back follows as soon as the vehicle is free."""
        for other in self._some(others, SCHEDULING.meeting_draws):
            times_s = [other.departure_s if self.random.random() < 0.5 else other.hold_to_s]
            for line in route[:-1]:
                times_s.append(self.timetable.trip(0, line, times_s[-1]).hold_to_s)
            yield times_s
        offsets_s = list(product(*(self._departures_s(line)[headway_s] for line in route)))
        yield from self._some(offsets_s, SCHEDULING.other_draws)

    def _departures_s(self, timed_line: TimedLine) -> dict[int, dict[int, list[int]]]:
        """The line's regular departures through the whole day, by headway and by offset."""
        if timed_line not in self._regular:
            allowed_s = set(self.timetable.departures_s(timed_line))
            found = self._regular[timed_line] = {}
            for _, headway_s, times_s in regular_departures(timed_line, *self.timetable.hours_s(timed_line)):
                if own_s := [time_s for time_s in times_s if time_s in allowed_s]:
                    found.setdefault(headway_s, {}).setdefault(own_s[0] % headway_s, []).extend(own_s)
        return self._regular[timed_line]

    def _both_ways(self, directions: Sequence[Sequence[Trip]]) -> tuple[Trip, ...]:
        """The directions' trips, in the periods in which each direction has one."""
        if not self._period_starts_s:
            return tuple(chain(*directions)) if all(directions) else ()
        periods = set.intersection(*({self.period(trip.departure_s) for trip in own} for own in directions))
        return tuple(trip for own in directions for trip in own if self._within(trip.departure_s, periods))

    def _without(
        self, trips: Sequence[Trip], routes: Sequence[Directions], periods: Collection[int] | None
    ) -> list[Trip]:
        lines = {line for route in routes for line in route}
        return [
            trip
            for trip in trips
            if trip.timed_line not in lines or not self._within(trip.departure_s, periods)
        ]

    def _within(self, time_s: int, periods: Collection[int] | None) -> bool:
        return periods is None or self.period(time_s) in periods

    def _some(self, items: Sequence[Item], count: int) -> list[Item]:
        return [items[at] for at in self.random.permutation(len(items))[:count]]
