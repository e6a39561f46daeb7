"""Where riders may leave or join a network's trips, and the rides between those places and the street."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from planner.model.offer_table import OPTION, Options
from planner.model.patterns.base import by_line
from planner.model.patterns.lookup import entries_between
from planner.model.patterns.pairs import departures_s, ride_limit_s
from planner.model.patterns.street_ends import StreetEnds
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, spread


@dataclass(frozen=True, eq=False)
class ChangePoints:
    """Where riders may leave or join trips: any stop of a fixed one, and the checkpoints of a deviating one.

    Points are sorted by their trip's `position`.
    """

    position: Ints
    checkpoint: Ints
    station: Ints
    arrival_s: Ints
    departure_s: Ints
    may_leave: Bools
    may_join: Bools

    @staticmethod
    def of(trips: Sequence[Trip]) -> "ChangePoints":
        parts = []
        first = 0
        for own in by_line(trips):
            parts.append(ChangePoints._of_line(own, first))
            first += len(own)
        names = (field.name for field in fields(ChangePoints))
        return ChangePoints(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    @staticmethod
    def _of_line(own: Sequence[Trip], first: int) -> "ChangePoints":
        timed_line = own[0].timed_line
        line = timed_line.line
        at = np.flatnonzero(timed_line.interchanges)
        stops = timed_line.checkpoints[at]
        leaves_s = departures_s(own)[:, None]
        return ChangePoints(
            position=np.repeat(first + np.arange(len(own)), len(at)),
            checkpoint=np.tile(at, len(own)),
            station=np.tile(timed_line.stops[stops], len(own)),
            arrival_s=(leaves_s + timed_line.arrival_offsets_s[stops]).ravel(),
            departure_s=(leaves_s + timed_line.offsets_s[stops]).ravel(),
            may_leave=np.tile((at > 0) & ~np.isin(stops, line.no_alighting), len(own)),
            may_join=np.tile((at < timed_line.legs) & ~np.isin(stops, line.no_boarding), len(own)),
        )

    def options(self, points: Ints, *, leaving: bool) -> Options:
        """An option, not yet priced, at each of these points."""
        options = np.zeros(len(points), OPTION)
        time_s = (self.arrival_s if leaving else self.departure_s)[points]
        options["station"] = self.station[points]
        options["earliest_s"] = options["latest_s"] = options["ready_s"] = time_s
        options["first_leg"] = options["last_leg"] = self.checkpoint[points] - leaving
        return options


@dataclass(frozen=True, eq=False)
class HalfJourneys:
    """Rides between the street and a change point: ride `i` is `pair[i]` of `side`, and `point[i]`."""

    side: StreetEnds
    points: ChangePoints
    pair: Ints
    point: Ints
    first: bool  # whether they come before the change

    @staticmethod
    def of(side: StreetEnds, points: ChangePoints, pairs: Ints, *, first: bool) -> "HalfJourneys":
        """The rides of these pairs that could keep the ride limit."""
        usable = np.flatnonzero(points.may_leave if first else points.may_join)
        time_s = (points.arrival_s if first else points.departure_s)[usable]
        soonest_s, last_s = (times_s[pairs] for times_s in side.pair_window_s)
        limit_s = ride_limit_s(side.study, side.day)[side.request[pairs]]
        from_s, to_s = (soonest_s, last_s + limit_s) if first else (soonest_s - limit_s, last_s)
        pair, entry = entries_between(points.position[usable], time_s, side.position[pairs], from_s, to_s)
        return HalfJourneys(side, points, pairs[pair], usable[entry], first)

    @property
    def request(self) -> Ints:
        return self.side.request[self.pair]

    @property
    def position(self) -> Ints:
        return self.side.position[self.pair]

    @property
    def booked(self) -> Bools:
        return self.side.booked[self.pair]

    @property
    def checkpoint(self) -> Ints:
        return self.points.checkpoint[self.point]

    @property
    def station(self) -> Ints:
        return self.points.station[self.point]

    @property
    def time_s(self) -> Ints:
        """When the rider leaves the first trip, or when the second one leaves."""
        return (self.points.arrival_s if self.first else self.points.departure_s)[self.point]

    @property
    def least_cost(self) -> Floats:
        """Time on board is charged as the alighting's time less the boarding's, on each of the two rides."""
        aboard = self.side.rates.aboard[self.request] * self.time_s
        return self.side.least_cost[self.pair] + (aboard if self.first else -aboard)

    def take(self, rides: Ints) -> "HalfJourneys":
        return replace(self, pair=self.pair[rides], point=self.point[rides])

    def street_options(self) -> tuple[Ints, Ints]:
        """Each ride's options on its own side of the change point, and not at it: the ride, and the row."""
        ride, row, at_point = self._on_own_side()
        return ride[~at_point], row[~at_point]

    def option_counts(self) -> tuple[Ints, Ints]:
        """How many options lie on each ride's side of its point, and how many of those it may use."""
        ride, _, at_point = self._on_own_side()
        return np.bincount(ride, minlength=len(self.pair)), np.bincount(
            ride[~at_point], minlength=len(self.pair)
        )

    def _on_own_side(self) -> tuple[Ints, Ints, Bools]:
        ride, row = spread(self.side.start, self.pair)
        options = self.side.options
        own_side = (options["first_leg"][row] < self.checkpoint[ride]) == self.first
        ride = ride[own_side]
        row = row[own_side]
        return ride, row, options["station"][row] == self.station[ride]
