"""Where a rider may change between two trips of a network, and which of those changes are worth offering."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from planner.model.offer_table import OPTION, Options
from planner.model.patterns.base import by_line
from planner.model.patterns.lookup import entries_between
from planner.model.patterns.pairs import departures_s, ride_limit_s
from planner.model.patterns.street_ends import StreetEnds
from planner.model.patterns.walking import change_walks
from planner.model.rides import NEVER_S
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of

FEW_CHANGES = 30  # a request with no more ways to change than this is offered them all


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
        own_side = (options["first_leg"][row] < self.points.checkpoint[self.point][ride]) == self.first
        ride = ride[own_side]
        row = row[own_side]
        return ride, row, options["station"][row] == self.station[ride]


@dataclass(frozen=True, eq=False)
class Connections:
    """Change `i` is from ride `first[i]` of `firsts`, by a walk, to ride `second[i]` of `seconds`.

    They are in order of `first`.
    """

    firsts: HalfJourneys
    seconds: HalfJourneys
    first: Ints
    second: Ints
    walk_s: Ints

    @staticmethod
    def of(starts: StreetEnds, ends: StreetEnds, may_change: Bools) -> "Connections":
        """The changes to offer those of the day's requests that `may_change`."""
        points = ChangePoints.of(starts.trips)
        both = may_change & (np.bincount(starts.request, minlength=len(may_change)) > 0)
        both &= np.bincount(ends.request, minlength=len(may_change)) > 0
        firsts = HalfJourneys.of(starts, points, np.flatnonzero(both[starts.request]), first=True)
        seconds = HalfJourneys.of(ends, points, np.flatnonzero(both[ends.request]), first=False)
        found = _meeting(firsts, seconds)
        least = firsts.least_cost[found.first] + found.cost + seconds.least_cost[found.second]
        found = found.where(starts.may_pay(found.request, least) & found._allowed_by_feed())
        found = found.where(found.board_from_s() <= found._last_board_s())
        return found if starts.study.earlier_rules else found.where(found._undominated())

    @property
    def request(self) -> Ints:
        return self.firsts.request[self.first]

    @property
    def gap_s(self) -> Ints:
        """From the first trip's arrival to the second one's departure."""
        return self.seconds.time_s[self.second] - self.firsts.time_s[self.first]

    @property
    def cost(self) -> Floats:
        """That of the change, less one booking where each ride has paid for one."""
        rates = self.firsts.side.rates
        request = self.request
        firsts, seconds = self.firsts, self.seconds
        twice = firsts.side.booked[firsts.pair][self.first] & seconds.side.booked[seconds.pair][self.second]
        between = rates.walk[request] * self.walk_s + rates.wait[request] * (self.gap_s - self.walk_s)
        cost: Floats = between + rates.change[request] - rates.booking[request] * twice
        return cost

    def where(self, keep: Bools) -> "Connections":
        """Some of the changes, and only the rides that they use."""
        used_first, first = _renumbered(self.first[keep], len(self.firsts.pair))
        used_second, second = _renumbered(self.second[keep], len(self.seconds.pair))
        return Connections(
            self.firsts.take(used_first), self.seconds.take(used_second), first, second, self.walk_s[keep]
        )

    def board_from_s(self) -> Ints:
        """The earliest first boarding with which each could keep the ride limit."""
        ends = self.seconds.side
        soonest_alight_s, _ = ends.window_s(*self.seconds.street_options(), len(self.seconds.pair))
        limit_s = np.minimum(ride_limit_s(ends.study, ends.day), NEVER_S // 2)
        return soonest_alight_s[self.second] - limit_s[self.request]

    def _last_board_s(self) -> Ints:
        _, last_s = self.firsts.side.window_s(*self.firsts.street_options(), len(self.firsts.pair))
        return last_s[self.first]

    def _allowed_by_feed(self) -> Bools:
        """Which changes keep the rules of `transfers.txt`."""
        starts = self.firsts.side
        today = starts.study.today
        allowed = np.ones(len(self.first), dtype=bool)
        if today is None or not today.transfers or starts.study.earlier_rules:
            return allowed
        shape = starts.study.hop_s.shape
        with_rules = np.ravel_multi_index(
            np.transpose([(one.from_station, one.to_station) for one in today.transfers]).tolist(), shape
        )
        stations = self.firsts.station[self.first], self.seconds.station[self.second]
        ruled = np.flatnonzero(np.isin(np.ravel_multi_index(stations, shape), with_rules))
        ways = np.column_stack(
            [*stations, self.firsts.position[self.first], self.seconds.position[self.second]]
        )
        ways, way = np.unique(ways[ruled], axis=0, return_inverse=True)
        least_s = []
        for here, there, *positions in ways.tolist():
            left, joined = (starts.trips[position] for position in positions)
            rule_s = today.change_s(
                (here, there), (_route(left), _route(joined)), (_feed_id(left), _feed_id(joined))
            )
            least_s.append(NEVER_S if rule_s is None else rule_s)
        allowed[ruled] = self.gap_s[ruled] >= np.array(least_s)[way]
        return allowed

    def _undominated(self) -> Bools:
        """Where two fixed trips meet at many stops, a rider changes at the one that suits best.

        A change is left out if another between the same trips costs no more, and leaves the rider all the
        same boardings and alightings.
        """
        starts = self.firsts.side
        request = self.request
        fixed = np.array([not trip.timed_line.deviates for trip in starts.trips])
        contested = fixed[self.firsts.position][self.first] & fixed[self.seconds.position][self.second]
        contested &= np.bincount(request)[request] > FEW_CHANGES
        trips = self.firsts.pair[self.first] * len(self.seconds.side.request) + self.seconds.pair[self.second]
        cost = self.cost - starts.rates.aboard[request] * self.gap_s
        before, boardings = (count[self.first] for count in self.firsts.option_counts())
        after, alightings = (count[self.second] for count in self.seconds.option_counts())
        uses_all = (boardings == before) & (alightings == after)
        keep: Bools = ~contested
        left = np.flatnonzero(contested)
        left = left[np.lexsort((cost[left], trips[left]))]
        while len(left):
            is_best = np.diff(trips[left], prepend=-1) > 0
            best = left[is_best][np.cumsum(is_best) - 1]
            keep[left[is_best]] = True
            covered = uses_all[best] & (before[left] <= before[best]) & (after[left] <= after[best])
            left = left[~(is_best | covered)]
        return keep


def _meeting(firsts: HalfJourneys, seconds: HalfJourneys) -> Connections:
    """Each first and second ride of one request that meet, by the timetable."""
    study = firsts.side.study
    stations = len(study.hop_s)
    here, there, walk_s = change_walks(study, np.unique(firsts.points.station))
    first, walk = spread(starts_of(here, stations), firsts.station)
    ready_s = firsts.time_s[first] + walk_s[walk]
    way, second = entries_between(
        seconds.request * stations + seconds.station,
        seconds.time_s,
        firsts.request[first] * stations + there[walk],
        ready_s,
        ready_s + study.settings.service.max_transfer_s,
    )
    other_trip = firsts.position[first[way]] != seconds.position[second]
    way = way[other_trip]
    return Connections(firsts, seconds, first[way], second[other_trip], walk_s[walk[way]])


def _renumbered(rows: Ints, count: int) -> tuple[Ints, Ints]:
    """Each listed row once, and each entry's new number: [5, 2, 5] gives [2, 5] and [1, 0, 1]."""
    listed = np.zeros(count, dtype=bool)
    listed[rows] = True
    return np.flatnonzero(listed), np.cumsum(listed)[rows] - 1


def _route(trip: Trip) -> str:
    route = trip.timed_line.line.route
    return route.id if route else ""


def _feed_id(trip: Trip) -> str:
    return trip.todays.feed_trip_id if trip.todays else ""
