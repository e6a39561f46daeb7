"""Each line's schedule, corridors and departures, worked out afresh."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import shapely

from scenarios.settings.base import clock_text
from scenarios.study import Line, Study

_DEFAULT_LEAD_IN_S = 1800
_CORRIDOR_TOLERANCE_M = 0.001


def ceiling(value: float, step: int = 1) -> int:
    return math.ceil(value / step - 1e-9) * step


@dataclass(frozen=True, eq=False)
class CheckedLine:
    """A line in one mode. Leg `k` joins checkpoints `k` and `k + 1`."""

    study: Study
    line: Line
    transit: bool
    _roads: dict[int, shapely.Geometry] = field(default_factory=dict)
    _away_m: dict[tuple[int, int], float] = field(default_factory=dict)

    def drive_s(self, origin: int, destination: int) -> int:
        step_s = self.study.settings.service.time_step_s
        return ceiling(int(self.study.network.drive_s[origin, destination]), step_s)

    def hop_s(self, origin: int, destination: int) -> int:
        if origin == destination:
            return 0
        return self.drive_s(origin, destination) + self.study.settings.service.dwell_s

    @cached_property
    def stop_s(self) -> list[int]:
        """Seconds after the departure at each stop."""
        service = self.study.settings.service
        slack, allowance_s = service.slack, service.stop_allowance_s
        if self.transit:
            slack = service.transit_slack or slack
            if service.transit_stop_allowance_s is not None:
                allowance_s = service.transit_stop_allowance_s
        times_s = [0]
        for (before, after), express in zip(pairwise(self.line.stops), self.line.express[1:], strict=True):
            timetabled_s = ceiling(slack * self.drive_s(before, after)) + allowance_s
            allowed_s = self.hop_s(before, after) if express else timetabled_s
            times_s.append(times_s[-1] + ceiling(allowed_s, service.time_step_s))
        return times_s

    @cached_property
    def checkpoints(self) -> list[int]:
        """Their positions among the stops."""
        return [stop for stop, marked in enumerate(self.line.checkpoint) if marked or self.transit]

    @property
    def legs(self) -> int:
        return len(self.checkpoints) - 1

    def station(self, checkpoint: int) -> int:
        return self.line.stops[self.checkpoints[checkpoint]]

    def is_rigid(self, leg: int) -> bool:
        return self.transit or self.line.express[self.checkpoints[leg + 1]]

    def may_join(self, first: int, last: int) -> bool:
        """Whether the checkpoints between these two may be skipped."""
        if last == first + 1:
            return True
        if self.study.shape.several_hubs and last == self.legs:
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

    def departures(self) -> list["CheckedTrip"]:
        service, demand = self.study.settings.service, self.study.settings.demand
        start_s = service.first_departure
        if start_s is None:
            start_s = max(demand.start - _DEFAULT_LEAD_IN_S, 0)
        latest_s = demand.end + service.tolerance_s
        if not self.study.shape.starts_at_hub:
            latest_s -= self.stop_s[-1]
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
        here, there, service = self.checked, onward.checked, self.checked.study.settings.service
        wait_s = onward.checkpoint_s(there.legs - 1) - self.checkpoint_s(here.legs - 1)
        same_place = here.station(here.legs - 1) == there.station(there.legs - 1)
        other_hub = here.study.shape.several_hubs and here.line.stops[-1] != there.line.stops[-1]
        meets = same_place and other_hub and 0 <= wait_s <= service.max_transfer_s
        return wait_s if meets and service.allow_transfers else None

    @cached_property
    def held_s(self) -> range:
        """The seconds during which it holds a vehicle."""
        checked, network = self.checked, self.checked.study.network
        service, shape = checked.study.settings.service, checked.study.shape
        from_s, to_s = self.time_s, self.arrival_s
        if service.fleet_rule == "round-trip":
            first, last = checked.line.stops[0], checked.line.stops[-1]
            base = last if shape.ends_at_hub else first if shape.starts_at_hub else network.depot
            assert base is not None
            from_s -= max(
                checked.drive_s(hub, first) for hub in (network.hubs if shape.several_hubs else [base])
            )
            to_s += checked.drive_s(last, base) + service.layover_s
        return range(from_s, max(to_s, self.time_s + 1))
