"""The stops that each van of a fleet has yet to make."""

from copy import copy
from typing import NamedTuple

import numpy as np

from planner.model.rides import NEVER_S
from planner.pricing.kernel.tables import Row
from planner.pricing.vans.improvement import MOST_QUEUED, VanSearch, improve_routes
from planner.pricing.vans.insertion import (
    NO_VAN,
    REST,
    RIDE,
    STOP,
    VAN,
    Records,
    VanInsertion,
    VanRules,
    cheapest_insertion,
    insert_ride,
    retime_van,
)
from scenarios.arrays import Ints

_NOBODY = np.zeros(0, dtype=np.int64)


class VanDuty(NamedTuple):
    """One van's day: it is at `place` from `from_s`, and stands empty during each of its `rests`."""

    place: int
    from_s: int
    until_s: int = NEVER_S
    rests: tuple[tuple[int, int], ...] = ()


class VanRoutes:
    """A route for each van, always timed. Requests are numbers below `requests`.

    Attributes:
        rides: For each request in a route, the limits within which it may be moved.
        van_of: Each request's van, or `NO_VAN`.
    """

    def __init__(self, rules: VanRules, duties: list[VanDuty], requests: int) -> None:
        self.rules = rules
        self.duties = duties
        self.rides = np.zeros(requests, dtype=RIDE)
        self.van_of = np.full(requests, NO_VAN)
        self._routes = np.zeros((len(duties), 16), dtype=STOP)
        self._vans = np.zeros(len(duties), dtype=VAN)
        self._counts = self._vans["count"]
        for van, duty in enumerate(duties):
            position = self.position(van)
            position["place"] = duty.place
            position["time_s"] = duty.from_s
            self._vans[van]["until_s"] = duty.until_s
            self.assign(van, _rest_stops(duty))

    def position(self, van: int) -> Row:
        """Where and when the van is next free, and its load then."""
        return self._routes[van, 0]

    def stops(self, van: int) -> Records:
        """The stops that a van has yet to make, in order."""
        return self._routes[van, 1 : self._counts[van]]

    def stops_of(self, request: int) -> Records:
        """A copy of a request's stops that are yet to be made."""
        stops = self.stops(self.van_of[request])
        own: Records = stops[stops["request"] == request]
        return own

    def next_stops(self) -> Ints:
        """A column for each van, which changes whenever its next stop does."""
        first = self._routes[:, 1]
        return np.array([self._counts > 1, first["request"], first["place"], first["from_s"]])

    def hop_s(self, start: int, end: int) -> int:
        """Time from one stop to the next: the drive and a dwell, or nothing at the same place."""
        return 0 if start == end else int(self.rules.drive_s[start, end] + self.rules.dwell_s[end])

    def find(self, ride: Row, now_s: int, *, however_late: bool = False) -> VanInsertion | None:
        """Where a ride costs least and keeps every promise."""
        rules = self.rules._replace(late_threshold_s=NEVER_S) if however_late else self.rules
        found = cheapest_insertion(self._routes, self._vans, ride, now_s, rules)
        return None if found.van == NO_VAN else found

    def insert(self, request: int, ride: Row, found: VanInsertion) -> None:
        """Put a ride where it was found to fit."""
        self._make_room(self._counts[found.van] + 2)
        insert_ride(self._routes, self._vans, request, ride, found, self.rules)
        self.rides[request] = ride
        self.van_of[request] = found.van

    def fill(self, requests: Ints, now_s: int) -> None:
        """Insert, where they fit, those of these requests' `rides` that have no van, large parties first."""
        lacking = requests[self.van_of[requests] == NO_VAN]
        for request in lacking[np.argsort(-self.rides["party"][lacking], kind="stable")].tolist():
            if found := self.find(self.rides[request], now_s):
                self.insert(request, self.rides[request], found)

    def promise(self, request: int, window_s: int) -> tuple[int, int]:
        """Narrow a ride's limits to a pickup window from its planned boarding, and return that window."""
        van = self.van_of[request]
        stops = self.stops(van)
        boarding, alighting = (stops[at] for at in np.flatnonzero(stops["request"] == request))
        from_s = int(boarding["time_s"])
        to_s = min(int(boarding["to_s"]), from_s + window_s)
        ride = self.rides[request]
        ride["board_from_s"] = ride["wanted_s"] = boarding["from_s"] = from_s
        ride["board_to_s"] = boarding["to_s"] = to_s
        ride["alight_to_s"] = alighting["to_s"]
        self._retime(van)
        return from_s, to_s

    def improve(self, search: VanSearch, waiting: Ints = _NOBODY) -> None:
        """Search for cheaper routes, which also take as many as they can of the `waiting` `rides`."""
        self._make_room(self._counts.max() + 2 * MOST_QUEUED)
        improve_routes(self._routes, self._vans, self.rides, self.van_of, waiting, self.rules, search)

    def trial(self) -> "VanRoutes":
        """A copy to search in. It shares `rides`, so only those of requests without a van may be changed."""
        trial = copy(self)
        trial.van_of = self.van_of.copy()
        trial._routes = self._routes.copy()
        trial._vans = self._vans.copy()
        trial._counts = trial._vans["count"]
        return trial

    def remove(self, request: int) -> None:
        """Take a request's stops off its route."""
        van = self.van_of[request]
        stops = self.stops(van)
        self.van_of[request] = NO_VAN
        self.assign(van, stops[stops["request"] != request])

    def assign(self, van: int, stops: Records) -> None:
        """Replace a van's route. The caller sees to `rides` and `van_of`."""
        self._make_room(len(stops) + 1)
        self._counts[van] = len(stops) + 1
        self._routes[van, 1 : len(stops) + 1] = stops
        self._retime(van)

    def move(self, van: int, place: int, free_s: int) -> None:
        """Say where and when a van is next free."""
        position = self.position(van)
        position["place"] = place
        position["time_s"] = free_s
        self._vans[van]["has_left"] = True
        self._retime(van)

    def make_stop(self, van: int, done_s: int) -> None:
        """Take the first stop off a route, as made."""
        position = self.position(van)
        stops = self.stops(van)
        made = stops[0]
        position["time_s"] = done_s
        position["load"] = made["load"]
        position["wheelchair_load"] = made["wheelchair_load"]
        if made["riders"] < 0:
            self.van_of[made["request"]] = NO_VAN
        self.assign(van, stops[1:].copy())

    def clear(self, van: int) -> Records:
        """Empty a van, and its route but for the rests. Return the riders' stops that it had left."""
        position = self.position(van)
        position["load"] = position["wheelchair_load"] = 0
        stops = self.stops(van).copy()
        resting = stops["request"] == REST
        self.van_of[stops["request"][~resting]] = NO_VAN
        self.assign(van, stops[resting])
        left: Records = stops[~resting]
        return left

    def _retime(self, van: int) -> None:
        retime_van(self._routes, self._vans, int(van), self.rules)

    def _make_room(self, rows: int) -> None:
        if rows > self._routes.shape[1]:
            self._routes = np.hstack(
                [self._routes, np.zeros((len(self._routes), rows // 2 + 16), dtype=STOP)]
            )
            self._make_room(rows)


def _rest_stops(duty: VanDuty) -> Records:
    stops = np.zeros(len(duty.rests), dtype=STOP)
    from_s, to_s = np.array(duty.rests, dtype=np.int64).reshape(-1, 2).T
    stops["request"] = REST
    stops["place"] = duty.place
    stops["from_s"] = stops["to_s"] = from_s
    stops["takes_s"] = to_s - from_s
    return stops
