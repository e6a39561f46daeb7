"""Each line's schedule, corridors and departures, worked out afresh."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise

import shapely

from scenarios.service import Line
from scenarios.settings import clock_text
from scenarios.study import Study

_DEFAULT_LEAD_IN_S = 1800
_CORRIDOR_TOLERANCE_M = 0.001


def ceiling(value: float, step: int = 1) -> int:
    return math.ceil(value / step - 1e-9) * step


@dataclass(frozen=True, eq=False)
class CheckedLine:
    """A line in one mode. Leg `k` joins checkpoints `k` and `k + 1`. With `today`, a feed gave its trips."""

    study: Study
    line: Line
    transit: bool
    today: bool = False
    _roads: dict[int, shapely.Geometry] = field(default_factory=dict)
    _away_m: dict[tuple[int, int], float] = field(default_factory=dict)

    def drive_s(self, origin: int, destination: int) -> int:
        step_s = self.study.settings.service.time_step_s
        return ceiling(int(self.study.network.drive_s[origin, destination]), step_s)

    def hop_s(self, origin: int, destination: int) -> int:
        if origin == destination:
            return 0
        return self.drive_s(origin, destination) + self.study.settings.service.dwell_s

    @property
    def in_network(self) -> bool:
        return self.today or self.study.settings.service.pattern == "network"

    @property
    def all_stops(self) -> bool:
        return self.study.settings.service.stops == "all"

    @cached_property
    def stop_s(self) -> list[int]:
        """Seconds after the departure at each stop, as published."""
        times_s = list(self._timetabled_s)
        for first, last, along_s, scaled in self._marked_legs:
            if scaled or self.all_stops:
                allowed_s = times_s[last] - times_s[first] if scaled else along_s[-1]
                times_s[first + 1 : last] = [
                    times_s[first] + one * allowed_s // max(along_s[-1], 1) for one in along_s[:-1]
                ]
        return times_s

    @cached_property
    def _marked_legs(self) -> list[tuple[int, int, list[int], bool]]:
        """Each deviating leg's ends, its time to each stop, and whether the map is too slow for it."""
        legs = []
        stops = self.line.stops
        for first, last in pairwise(stop for stop, marked in enumerate(self.line.checkpoint) if marked):
            along_s = list(accumulate(self.hop_s(*pair) for pair in pairwise(stops[first : last + 1])))
            needed_s = along_s[-1] if self.all_stops else self.hop_s(stops[first], stops[last])
            legs.append(
                (first, last, along_s, needed_s > self._timetabled_s[last] - self._timetabled_s[first])
            )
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

    def leg_hop_s(self, leg: int, origin: int, destination: int) -> int:
        """A leg without deviations takes no longer than its timetable says, whatever the map does."""
        allowed_s = self.stop_s[self.checkpoints[leg + 1]] - self.stop_s[self.checkpoints[leg]]
        hop_s = self.hop_s(origin, destination)
        return min(hop_s, allowed_s) if self.is_rigid(leg) else hop_s

    def required_stations(self, leg: int) -> list[int]:
        """The stops inside a leg at which every trip calls, in order."""
        return (
            list(self.line.stops[self.checkpoints[leg] + 1 : self.checkpoints[leg + 1]])
            if self.all_stops
            else []
        )

    def may_join(self, first: int, last: int) -> bool:
        """Whether the checkpoints between these two may be skipped."""
        if last == first + 1:
            return True
        if self.all_stops or (self.study.shape.several_hubs and not self.today and last == self.legs):
            return False
        few = last - first - 1 <= self.study.settings.service.max_skip
        return few and not any(map(self.is_rigid, range(first, last)))

    def may_call(self, station: int, first: int, last: int) -> bool:
        """Whether a vehicle may call at the station on its way from checkpoint `first` to `last`."""
        if self.is_rigid(first):
            return station in (self.station(first), self.station(last))
        if station in self.line.stops[self.checkpoints[first] : self.checkpoints[last] + 1]:
            return True
        limit_m = self.study.settings.service.max_deviation_m + _CORRIDOR_TOLERANCE_M
        return any(self._distance_m(station, leg) <= limit_m for leg in range(first, last))

    def _distance_m(self, station: int, leg: int) -> float:
        if (station, leg) not in self._away_m:
            point = shapely.Point(self.study.network.station_xy[station])
            self._away_m[station, leg] = self._road(leg).distance(point)
        return self._away_m[station, leg]

    def _road(self, leg: int) -> shapely.Geometry:
        if leg not in self._roads:
            stops = self.line.stops[self.checkpoints[leg] : self.checkpoints[leg + 1] + 1]
            paths = [self.study.network.path_xy(*pair) for pair in pairwise(stops)]
            self._roads[leg] = shapely.MultiLineString(paths)
        return self._roads[leg]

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
        return start_s, demand.end + service.tolerance_s - (
            0 if self.study.shape.starts_at_hub else self.stop_s[-1]
        )

    def departures(self) -> list["CheckedTrip"]:
        service = self.study.settings.service
        (start_s, latest_s) = self.hours_s
        if self.today and self.study.today:
            times_s = [
                trip.departure_s
                for trip in self.study.today.trips
                if self.study.today.lines[trip.line] is self.line
            ]
            return [CheckedTrip(self, time_s) for time_s in times_s]
        if service.timetable == "clock-face":
            return [CheckedTrip(self, time_s) for time_s in range(ceiling(start_s, 60), latest_s + 1, 60)]
        steps = range(start_s, latest_s + 1, service.headway_s)
        times_s = sorted({ceiling(time_s, service.time_step_s) for time_s in steps})
        return [CheckedTrip(self, time_s) for time_s in times_s if time_s <= latest_s]


@dataclass(frozen=True)
class CheckedTrip:
    """One trip of a line."""

    checked: CheckedLine
    time_s: int

    @property
    def id(self) -> str:
        return f"{self.checked.line.id}@{clock_text(self.time_s)}"

    @property
    def arrival_s(self) -> int:
        return self.time_s + self.checked.stop_s[-1]

    @property
    def cost(self) -> float:
        return self.checked.study.settings.objective.trip_second * self.checked.stop_s[-1]

    def checkpoint_s(self, checkpoint: int) -> int:
        return self.time_s + self.checked.stop_s[self.checked.checkpoints[checkpoint]]

    def change_s(self, onward: "CheckedTrip") -> int | None:
        """The wait for a trip to another hub at the transfer checkpoint, or `None` if the two do not meet."""
        here = self.checked
        there = onward.checked
        service = self.checked.study.settings.service
        wait_s = onward.checkpoint_s(there.legs - 1) - self.checkpoint_s(here.legs - 1)
        same_place = here.station(here.legs - 1) == there.station(there.legs - 1)
        other_hub = here.study.shape.several_hubs and here.line.stops[-1] != there.line.stops[-1]
        meets = same_place and other_hub and 0 <= wait_s <= service.max_transfer_s
        return wait_s if meets and service.allow_transfers else None

    @cached_property
    def held_s(self) -> range:
        """The seconds during which it holds a vehicle."""
        checked = self.checked
        network = self.checked.study.network
        service = checked.study.settings.service
        shape = checked.study.shape
        from_s, to_s = self.time_s, self.arrival_s
        if service.fleet_rule == "round-trip" and checked.in_network:
            to_s += service.layover_s
        elif service.fleet_rule == "round-trip":
            first, last = checked.line.stops[0], checked.line.stops[-1]
            base = last if shape.ends_at_hub else first if shape.starts_at_hub else network.depot
            assert base is not None
            from_s -= max(
                checked.drive_s(hub, first) for hub in (network.hubs if shape.several_hubs else [base])
            )
            to_s += checked.drive_s(last, base) + service.layover_s
        return range(from_s, max(to_s, self.time_s + 1))
