"""What the rules allow one request, and what serving it costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from planner.plans.checker.lines import CheckedLine, ceiling
from planner.plans.checker.trips import CheckedTrip
from scenarios.day import Day, Ends
from scenarios.study import Study


@dataclass(frozen=True)
class RequestEnd:
    """One end of a request: a hub, or else a point and the metres to each station that can serve it."""

    xy: tuple[float, float]
    hub: int | None
    reach_m: dict[int, float]

    @staticmethod
    def of(ends: Ends, row: int, at_hub: bool) -> "RequestEnd":
        walks = slice(ends.walk_start[row], ends.walk_start[row + 1])
        reach_m = dict(zip(ends.walk_station[walks].tolist(), ends.walk_m[walks].tolist(), strict=True))
        x, y = ends.xy[row].tolist()
        return RequestEnd((x, y), int(ends.station[row]) if at_hub else None, reach_m)

    def own_stop(self, checked: CheckedLine, later: bool = False) -> int:
        """The position of the nearest stop on foot, or failing that in a straight line."""
        stops = checked.line.stops
        hubs = checked.study.network.hubs
        positions = range(len(stops))[:: -1 if later else 1]
        if walkable := [stop for stop in positions if stops[stop] in self.reach_m]:
            return min(walkable, key=lambda stop: self.reach_m[stops[stop]])
        return min(positions, key=lambda stop: (stops[stop] in hubs, self._straight_m(checked, stops[stop])))

    def allows_span(self, checked: CheckedLine, first: int, last: int) -> bool:
        """Whether the `boarding` rule lets this end be served between those two checkpoints."""
        if checked.transit or self.hub is not None or checked.study.settings.service.boarding == "any-leg":
            return True
        away_m = [self._straight_m(checked, checked.station(each)) for each in range(checked.legs + 1)]
        ordinary = [each for each, stop in enumerate(checked.checkpoints) if not checked.line.express[stop]]
        nearest = min(ordinary, key=away_m.__getitem__)
        neighbours = [each for each in (nearest - 1, nearest + 1) if 0 <= each <= checked.legs]
        return first <= min(nearest, min(neighbours, key=away_m.__getitem__)) < last

    def _straight_m(self, checked: CheckedLine, station: int) -> float:
        return math.dist(self.xy, checked.study.network.station_xy[station].tolist())


@dataclass(frozen=True)
class CheckedJourney:
    """Where and when a party first boards and last alights, and how long it waits and walks to change."""

    board_station: int
    board_s: int
    alight_station: int
    alight_s: int
    change_s: int = 0
    change_walk_s: int = 0


class Party:
    """One request of one day. In a network, a hub is a station like any other."""

    def __init__(self, study: Study, day: Day, row: int, in_network: bool = False) -> None:
        self.service = study.settings.service
        self.weights = study.settings.objective
        self.id = day.ids[row]
        self.size = int(day.party[row])
        self.wheelchairs = int(day.wheelchairs[row])
        self.time_s = int(day.time_s[row])
        self.arrive_by = bool(day.arrive_by[row])
        self.direct_s = max(1, ceiling(int(day.direct_s[row]), self.service.time_step_s))
        self.origin = RequestEnd.of(day.origin, row, study.shape.starts_at_hub and not in_network)
        self.destination = RequestEnd.of(day.destination, row, study.shape.ends_at_hub and not in_network)
        self._longest_wait_s = study.longest_wait_s
        self._own_stops: dict[CheckedLine, int] = {}

    def may_board_at(self, station: int) -> bool:
        """A station within reach of both ends serves the nearer one, and the origin on a tie."""
        walk_m = self.origin.reach_m.get(station)
        return walk_m is not None and walk_m <= self.destination.reach_m.get(station, math.inf)

    def may_alight_at(self, station: int) -> bool:
        return station in self.destination.reach_m and not self.may_board_at(station)

    def fits(self, trip: CheckedTrip) -> bool:
        """Whether the time of the trip, which for a party that changes is the second, suits it."""
        if self.origin.hub is not None:
            return 0 <= trip.time_s - self._hub_time_s <= self.service.tolerance_s
        if self.destination.hub not in (None, trip.checked.line.stops[-1]):
            return False
        if not self.arrive_by:
            return True
        stop = -1 if self.destination.hub is not None else self.destination.own_stop(trip.checked, later=True)
        return abs(trip.time_s + trip.checked.stop_s[stop] - self.time_s) <= self.service.tolerance_s

    def may_stand_by(self, trip: CheckedTrip, candidates: Iterable[CheckedTrip]) -> bool:
        """Whether the time of the trip suits it, or that of a candidate trip that it could change to."""
        return self.fits(trip) or any(
            trip.change_s(onward) is not None and self.fits(onward) for onward in candidates
        )

    def ready_s(self, trip: CheckedTrip, station: int) -> int:
        """When its wait for this trip begins, at a station where it may board."""
        if self.origin.hub is not None:
            return self._hub_time_s
        set_out_s = self.time_s
        if self.arrive_by:
            if trip.checked not in self._own_stops:
                self._own_stops[trip.checked] = self.origin.own_stop(trip.checked)
            stop = self._own_stops[trip.checked]
            to_stop_m = self.origin.reach_m.get(trip.checked.line.stops[stop], math.inf)
            walk_s = self._walk_s(min(to_stop_m, self.service.max_walk_m))
            set_out_s = trip.time_s + trip.checked.stop_s[stop] - walk_s
        return ceiling(set_out_s + self._walk_s(self.origin.reach_m[station]), self.service.time_step_s)

    def boarding_window_s(self, trip: CheckedTrip, station: int) -> range:
        if self.origin.hub is not None:
            return range(trip.time_s, trip.time_s + 1)
        ready_s = self.ready_s(trip, station)
        return range(ready_s, ready_s + self._longest_wait_s + 1)

    def cost(self, trip: CheckedTrip, journey: CheckedJourney) -> float:
        """The cost of a journey that begins on this trip."""
        first_walk_s = self._walk_s(self.origin.reach_m[journey.board_station])
        last_walk_s = self._walk_s(self.destination.reach_m[journey.alight_station])
        wait_s = journey.board_s - self.ready_s(trip, journey.board_station) + journey.change_s
        aboard_s = journey.alight_s - journey.board_s - journey.change_s - journey.change_walk_s
        wanted_s = self.time_s if self.arrive_by else self.time_s + self.direct_s
        late_s = journey.alight_s + last_walk_s - wanted_s
        weights = self.weights
        riding = weights.detour * aboard_s + weights.delay * max(late_s, -late_s / 2)
        on_foot = weights.walk * (first_walk_s + journey.change_walk_s + last_walk_s) + weights.wait * wait_s
        return self.size * (on_foot + riding / self.direct_s - weights.reward)

    @property
    def longest_ride_s(self) -> float:
        factor = self.service.max_ride_factor
        extra_s = self.service.max_ride_extra_s
        return math.inf if factor is None or extra_s is None else factor * self.direct_s + extra_s + 1e-6

    @property
    def _hub_time_s(self) -> int:
        return self.time_s - self.direct_s if self.arrive_by else self.time_s

    def _walk_s(self, metres: float) -> int:
        return ceiling(metres / self.service.walk_speed_mps)
