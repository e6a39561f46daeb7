"""Each line's corridors and stops on request, worked out afresh."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import shapely

from planner.plans.checker.times import CheckedTimes, ceiling
from scenarios.service import RequestStop, Service
from scenarios.study import Study

_CORRIDOR_TOLERANCE_M = 0.001


class CheckedRequest(NamedTuple):
    """A stop on request, and when to expect the line there. A `late` one delays the vehicle."""

    stop: RequestStop
    leg: int
    time_s: int
    late: bool = False


@dataclass(frozen=True, eq=False)
class CheckedLine(CheckedTimes):
    """A line's times, and where its vehicles may go between them."""

    _roads: dict[int, shapely.Geometry] = field(default_factory=dict)
    _walks_m: dict[int, dict[int, float]] = field(default_factory=dict)
    _away_m: dict[tuple[int, int], float] = field(default_factory=dict)

    @cached_property
    def requests(self) -> list[CheckedRequest]:
        found = []
        for stop in self._on_request:
            leg = max(at for at, first in enumerate(self.checkpoints) if first <= stop.after)
            out_s = self._paced_s(leg, self.line.stops[stop.after], stop.station)
            back_s = self._paced_s(leg, stop.station, self.line.stops[stop.after + 1])
            soonest_s = time_s = self.stop_s[stop.after] + out_s
            last_s = self.arrival_s[stop.after + 1] - back_s
            if self.transit and stop.kind != "stop":
                time_s = max(soonest_s, stop.time_s or 0)
                time_s = min(time_s, last_s) if stop.kind == "flag" else time_s
            half_s = (self.arrival_s[stop.after + 1] - self.stop_s[stop.after]) // 2
            if soonest_s <= last_s or not self.is_rigid(leg):
                found.append(CheckedRequest(stop, leg, time_s))
            elif stop.kind == "stop" and leg in self._hurried_legs and half_s:
                found.append(
                    CheckedRequest(stop, leg, self.stop_s[stop.after] + min(out_s, half_s), late=True)
                )
        return found

    @cached_property
    def _on_request(self) -> list[RequestStop]:
        line = self.line
        between = (
            stop for stop in line.on_request if stop.station not in line.stops[stop.after : stop.after + 2]
        )
        return [stop for stop in between if not line.express[stop.after + 1]]

    @cached_property
    def _hurried_legs(self) -> set[int]:
        """Those of today's legs without deviations that the map makes too slow to call at all their stops."""
        hurried = set()
        for leg, (first, last) in enumerate(pairwise(self.checkpoints if self.todays_trips else ())):
            asked = [stop.station for stop in self._on_request if stop.after == first and stop.kind != "zone"]
            stations = [self.line.stops[first], *asked, self.line.stops[last]]
            needed_s = sum(self.hop_s(*pair) for pair in pairwise(stations))
            if asked and self.is_rigid(leg) and self.stop_s[first] + needed_s > self.arrival_s[last]:
                hurried.add(leg)
        return hurried

    def _paced_s(self, leg: int, origin: int, destination: int) -> int:
        hop_s = self.hop_s(origin, destination)
        return ceiling(hop_s / 1.5) if leg in self._hurried_legs else hop_s

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """The station and time of each stop, and then of each stop on request."""
        asked = ((call.stop.station, call.time_s) for call in self.requests)
        return [*zip(self.line.stops, self.stop_s, strict=True), *asked]

    def is_own(self, station: int) -> bool:
        """Whether a call at the station is no deviation."""
        return any(station == own for own, _ in self.places)

    def leg_hop_s(self, leg: int, origin: int, destination: int) -> int:
        """A leg with no other calls takes no longer than its timetable says, whatever the map does."""
        asked = [call for call in self.requests if call.leg == leg]
        allowed_s = self.arrival_s[self.checkpoints[leg + 1]] - self.stop_s[self.checkpoints[leg]]
        hop_s = self._paced_s(leg, origin, destination) if asked else self.hop_s(origin, destination)
        if any(call.late for call in asked):
            return min(hop_s, allowed_s // 2)
        return min(hop_s, allowed_s) if self.is_rigid(leg) and not asked else hop_s

    def change_walks_m(self, station: int) -> dict[int, float]:
        """The stations to which a rider may walk from this one to change."""
        if station not in self._walks_m:
            network = self.study.network
            limit_m = self.study.settings.service.transfer_walk_m
            walks = network.walks_from_nodes(network.station_node[[station]], limit_m)
            self._walks_m[station] = dict(zip(walks.station.tolist(), walks.metres.tolist(), strict=True))
        return self._walks_m[station]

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
        if self.all_stops or (self.study.shape.several_hubs and not self.in_network and last == self.legs):
            return False
        few = last - first - 1 <= self.study.settings.service.max_skip
        return few and not any(map(self.is_rigid, range(first, last)))

    def may_call(self, station: int, first: int, last: int) -> bool:
        """Whether a vehicle may call at the station on its way from checkpoint `first` to `last`."""
        if any(call.stop.station == station and first <= call.leg < last for call in self.requests):
            return True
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


def checked_lines(study: Study, service: Service) -> list[CheckedLine]:
    """A service's lines. The study must be under that service's rules."""
    return [CheckedLine(study, service, own) for own in service.lines]
