"""What the rules allow one request, and what serving it costs."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from planner.plans.checker.calls import open_windows, published_s
from planner.plans.checker.lines import CheckedLine
from planner.plans.checker.times import ceiling
from planner.plans.checker.trips import CheckedTrip
from scenarios.day import Day, Ends
from scenarios.service import perceived_loss_s
from scenarios.study import Study

_REWARD_WITHOUT_TOLERANCE = 100_000
_ALWAYS = range(-(10**9), 10**9)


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
        """The position among the line's places of the nearest on foot, or else of the nearest stop."""
        stations = [station for station, _ in checked.places]
        hubs = checked.study.network.hubs
        positions = range(len(stations))[:: -1 if later else 1]
        if walkable := [place for place in positions if stations[place] in self.reach_m]:
            return min(walkable, key=lambda place: self.reach_m[stations[place]])
        stops = (place for place in positions if place < len(checked.line.stops))
        return min(
            stops, key=lambda stop: (stations[stop] in hubs, self._straight_m(checked, stations[stop]))
        )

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
    """Where and when a party first boards and last alights, and any wait and walk to its `onward` trip."""

    board_station: int
    board_s: int
    alight_station: int
    alight_s: int
    change_s: int = 0
    change_walk_s: int = 0
    onward: CheckedTrip | None = None


class Party:
    """One request of one day. In a network, a hub is a station like any other."""

    def __init__(self, study: Study, day: Day, row: int, in_network: bool = False) -> None:
        self.service = study.settings.service
        self.weights = study.settings.objective
        self.choice = study.settings.choice
        self.tolerance_s = float(day.tolerance_s[row])
        self.never_books = bool(day.never_books[row])
        self.id = day.ids[row]
        self.size = int(day.party[row])
        self.wheelchairs = int(day.wheelchairs[row])
        self.time_s = int(day.time_s[row])
        self.arrive_by = bool(day.arrive_by[row])
        self.direct_s = max(1, ceiling(int(day.direct_s[row]), self.service.time_step_s))
        self.origin = RequestEnd.of(day.origin, row, study.shape.starts_at_hub and not in_network)
        self.destination = RequestEnd.of(day.destination, row, study.shape.ends_at_hub and not in_network)
        self._nonstop_s = int(day.direct_s[row])
        self._timed_at_door = in_network and not study.earlier_rules
        self._longest_wait_s = study.longest_wait_s
        self._own_stops: dict[CheckedLine, int] = {}

    def may_board_at(self, station: int) -> bool:
        """A station within reach of both ends serves the nearer one, and the origin on a tie."""
        walk_m = self.origin.reach_m.get(station)
        return walk_m is not None and walk_m <= self.destination.reach_m.get(station, math.inf)

    def may_alight_at(self, station: int) -> bool:
        return station in self.destination.reach_m and not self.may_board_at(station)

    def may_use(self, checked: CheckedLine, station: int) -> bool:
        """A rider who never books keeps to the line's published stops."""
        return not self.never_books or bool(published_s(checked, station))

    def may_end_on(self, trip: CheckedTrip) -> bool:
        """In a network the tolerance holds for the real arrival, and elsewhere for the trip's own time."""
        return self._timed_at_door or self.fits(trip)

    def fits(self, trip: CheckedTrip) -> bool:
        """Whether the time of the trip, which for a party that changes is the second, suits it."""
        if self.origin.hub is not None:
            return 0 <= trip.time_s - self._hub_time_s <= self.service.tolerance_s
        if self.destination.hub not in (None, trip.checked.line.stops[-1]):
            return False
        if not self.arrive_by:
            return True
        arrival_s = trip.arrival_s
        if self.destination.hub is None:
            arrival_s = (
                trip.time_s + trip.checked.places[self.destination.own_stop(trip.checked, later=True)][1]
            )
        return abs(arrival_s - self.time_s) <= self.service.tolerance_s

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
            own_station, own_s = trip.checked.places[self._own_stops[trip.checked]]
            to_stop_m = self.origin.reach_m.get(own_station, math.inf)
            set_out_s = trip.time_s + own_s - self._walk_s(min(to_stop_m, self.service.max_walk_m))
        return ceiling(set_out_s + self._walk_s(self.origin.reach_m[station]), self.service.time_step_s)

    def boarding_window_s(self, trip: CheckedTrip, station: int) -> range:
        if self.origin.hub is not None:
            return range(trip.time_s, trip.time_s + 1)
        ready_s = self.ready_s(trip, station)
        from_s = ready_s
        if self.never_books and not trip.checked.transit:
            times_s = (trip.time_s + time_s for time_s in published_s(trip.checked, station))
            from_s = min((time_s for time_s in times_s if time_s >= ready_s), default=_ALWAYS.stop)
        return range(from_s, ready_s + self._longest_wait_s + 1)

    def alighting_window_s(self, station: int) -> range:
        if not (self.arrive_by and self._timed_at_door):
            return _ALWAYS
        due_s = self.time_s - self._walk_s(self.destination.reach_m[station])
        return range(due_s - self.service.tolerance_s, due_s + self.service.tolerance_s + 1)

    def windows_s(self, trip: CheckedTrip, station: int, legs: range, *, boards: bool) -> list[range]:
        """The times at which both it and the line allow it to board, or else to alight, on these legs."""
        allowed = self.may_board_at(station) if boards else self.may_alight_at(station)
        if not (allowed and self.may_use(trip.checked, station)):
            return []
        own_s = self.boarding_window_s(trip, station) if boards else self.alighting_window_s(station)
        return [
            range(
                int(max(own_s.start, trip.time_s + one.from_s)),
                int(min(own_s.stop, trip.time_s + one.to_s + 1)),
            )
            for one in open_windows(trip.checked, station, legs, boards=boards)
            if not boards or self.ready_s(trip, station) <= trip.time_s + one.ready_by_s
        ]

    def cost(self, trip: CheckedTrip, journey: CheckedJourney) -> float:
        """The cost of a journey that begins on this trip."""
        first_walk_s = self._walk_s(self.origin.reach_m[journey.board_station])
        last_walk_s = self._walk_s(self.destination.reach_m[journey.alight_station])
        walk_s = first_walk_s + journey.change_walk_s + last_walk_s
        wait_s = journey.board_s - self.ready_s(trip, journey.board_station) + journey.change_s
        aboard_s = journey.alight_s - journey.board_s - journey.change_s - journey.change_walk_s
        wanted_s = self.time_s if self.arrive_by else self.time_s + self.direct_s
        late_s = journey.alight_s + last_walk_s - wanted_s
        if self.choice is None:
            weights = self.weights
            riding = weights.detour * aboard_s + weights.delay * max(late_s, -late_s / 2)
            loss = weights.walk * walk_s + weights.wait * wait_s + riding / self.direct_s
            flat_reward = weights.reward
        else:
            ends = (trip, journey.board_station), (journey.onward or trip, journey.alight_station)
            loss = perceived_loss_s(
                self.choice,
                time_lost_s=walk_s + wait_s + aboard_s + max(-late_s, 0) * self.arrive_by - self._nonstop_s,
                walk_s=walk_s,
                wait_s=wait_s,
                changes=journey.onward is not None,
                booked=not all(published_s(own.checked, station) for own, station in ends),
            )
            flat_reward = _REWARD_WITHOUT_TOLERANCE
        return self.size * (loss - (self.tolerance_s if self.tolerance_s < math.inf else flat_reward))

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
