"""Each line's times, worked out afresh."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

from scenarios.service import Line, Service, ServiceLine, TodayTrip
from scenarios.study import Study

_DEFAULT_LEAD_IN_S = 1800


def ceiling(value: float, step: int = 1) -> int:
    return math.ceil(value / step - 1e-9) * step


@dataclass(frozen=True, eq=False)
class CheckedTimes:
    """A line's times as one service runs it. Leg `k` joins checkpoints `k` and `k + 1`."""

    study: Study
    service: Service
    running: ServiceLine

    @property
    def line(self) -> Line:
        return self.running.line

    @property
    def transit(self) -> bool:
        return not self.running.deviates

    @property
    def given(self) -> bool:
        return self.running.trips is not None

    @property
    def layover_s(self) -> int:
        usual_s = 0 if self.given else self.study.settings.service.layover_s
        return usual_s if self.line.layover_s is None else self.line.layover_s

    @cached_property
    def todays_trips(self) -> dict[int, TodayTrip]:
        return _todays_trips(self.study, self.running)

    def drive_s(self, origin: int, destination: int) -> int:
        step_s = self.study.settings.service.time_step_s
        return ceiling(int(self.study.network.drive_s[origin, destination]), step_s)

    def hop_s(self, origin: int, destination: int) -> int:
        if origin == destination:
            return 0
        return self.drive_s(origin, destination) + self.study.settings.service.dwell_s

    @cached_property
    def in_network(self) -> bool:
        if self.todays_trips or self.study.settings.service.pattern == "network":
            return True
        return any(_todays_trips(self.study, own) for own in self.service.lines)

    @property
    def chains(self) -> bool:
        """Whether a vehicle must have time to drive from the end of one trip to the start of the next."""
        return self.in_network and (self.given or self.study.settings.service.fleet_rule == "round-trip")

    @property
    def all_stops(self) -> bool:
        return self.study.settings.service.stops == "all"

    @cached_property
    def stop_s(self) -> list[int]:
        """Seconds after the departure at each stop, as published."""
        times_s = list(self._kept_s)
        for first, last, along_s, scaled in self._marked_legs:
            if scaled or self.all_stops:
                allowed_s = times_s[last] - times_s[first] if scaled else along_s[-1]
                times_s[first + 1 : last] = [
                    times_s[first] + one * allowed_s // max(along_s[-1], 1) for one in along_s[:-1]
                ]
            else:
                times_s[first + 1 : last] = [max(one, times_s[first]) for one in times_s[first + 1 : last]]
        return times_s

    @cached_property
    def arrival_s(self) -> list[int]:
        """The same for each arrival, which at a checkpoint may be before the vehicle leaves."""
        times_s = list(self.stop_s)
        for first, last in pairwise(self._timed_stops if self.line.arrivals_s else ()):
            as_fed = self.transit and self._may_beat_map
            soonest_s = 0 if as_fed else self.stop_s[first] + self._needed_s(first, last)
            times_s[last] = min(max((self.line.arrivals_s or ())[last], soonest_s), times_s[last])
        return times_s

    @property
    def _may_beat_map(self) -> bool:
        return bool(self.todays_trips) or self.study.earlier_rules

    @cached_property
    def _timed_stops(self) -> list[int]:
        return [stop for stop, marked in enumerate(self.line.checkpoint) if marked or self.transit]

    def _needed_s(self, first: int, last: int) -> int:
        stops = self.line.stops
        calls = stops[first : last + 1] if self.all_stops else (stops[first], stops[last])
        return sum(self.hop_s(*pair) for pair in pairwise(calls))

    @cached_property
    def _kept_s(self) -> list[int]:
        """The timetable, made later wherever the map is too slow for it, unless it is today's."""
        times_s = list(self._timetabled_s)
        for first, last in pairwise(() if self._may_beat_map else self._timed_stops):
            times_s[last] = max(times_s[last], times_s[first] + self._needed_s(first, last))
        return times_s

    @cached_property
    def _marked_legs(self) -> list[tuple[int, int, list[int], bool]]:
        """Each deviating leg's ends, its time to each stop, and whether the map is too slow for it."""
        legs = []
        stops = self.line.stops
        for first, last in pairwise(stop for stop, marked in enumerate(self.line.checkpoint) if marked):
            along_s = list(accumulate(self.hop_s(*pair) for pair in pairwise(stops[first : last + 1])))
            too_slow = self._needed_s(first, last) > self._kept_s[last] - self._kept_s[first]
            legs.append((first, last, along_s, too_slow))
        return [] if self.transit else legs

    @cached_property
    def _scaled_stops(self) -> set[int]:
        return {
            stop
            for first, last, _, scaled in self._marked_legs
            if scaled
            for stop in range(first + 1, last + 1)
        }

    @cached_property
    def _timetabled_s(self) -> list[int]:
        if self.line.times_s is not None:
            return list(self.line.times_s)
        service = self.study.settings.service
        slack = service.slack
        allowance_s = service.stop_allowance_s
        if self.transit:
            slack = service.transit_slack or slack
            if service.transit_stop_allowance_s is not None:
                allowance_s = service.transit_stop_allowance_s
        times_s = [0]
        for stop, (before, after) in enumerate(pairwise(self.line.stops), 1):
            timetabled_s = (
                0 if self.line.express[stop] else ceiling(slack * self.drive_s(before, after)) + allowance_s
            )
            time_s = times_s[-1] + ceiling(max(timetabled_s, self.hop_s(before, after)), service.time_step_s)
            on_the_minute = service.timetable == "clock-face" and self.line.checkpoint[stop]
            times_s.append(ceiling(time_s, 60) if on_the_minute else time_s)
        return times_s

    @cached_property
    def checkpoints(self) -> list[int]:
        """Their positions among the stops."""
        marks = enumerate(self.line.checkpoint)
        return [stop for stop, marked in marks if marked or self.transit or stop in self._scaled_stops]

    @property
    def legs(self) -> int:
        return len(self.checkpoints) - 1

    def station(self, checkpoint: int) -> int:
        return self.line.stops[self.checkpoints[checkpoint]]

    def is_rigid(self, leg: int) -> bool:
        stop = self.checkpoints[leg + 1]
        return self.transit or self.line.express[stop] or stop in self._scaled_stops

    @cached_property
    def hours_s(self) -> tuple[int, int]:
        """The first and the last time at which a trip may leave."""
        service = self.study.settings.service
        demand = self.study.settings.demand
        start_s = service.first_departure
        if start_s is None:
            start_s = max(demand.start - _DEFAULT_LEAD_IN_S, 0)
        if self.in_network:
            return start_s, demand.end - 1
        close_s = demand.end + service.tolerance_s
        return start_s, close_s if self.study.shape.starts_at_hub else close_s - self.stop_s[-1]


def _todays_trips(study: Study, running: ServiceLine) -> dict[int, TodayTrip]:
    """The feed's record of each trip of the line, by departure; none unless all of them are in the feed."""
    found: dict[int, TodayTrip] = {}
    given_s = {trip.departure_s for trip in running.trips or ()}
    if study.today is None or not given_s:
        return found
    for trip in study.today.trips:
        line = study.today.lines[trip.line]
        alike = line.stops == running.line.stops and line.times_s == running.line.times_s
        preferred = trip.departure_s not in found or line.id == running.line.id
        if alike and preferred and trip.departure_s in given_s:
            found[trip.departure_s] = trip
    return found if set(found) == given_s else {}
