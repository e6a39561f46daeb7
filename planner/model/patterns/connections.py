"""The changes between two trips of a network that are worth offering."""

from dataclasses import dataclass

import numpy as np

from planner.model.patterns.half_journeys import ChangePoints, HalfJourneys
from planner.model.patterns.lookup import entries_between
from planner.model.patterns.pairs import ride_limit_s
from planner.model.patterns.street_ends import StreetEnds
from planner.model.patterns.walking import change_walks
from planner.model.rides import NEVER_S
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of

FEW_CHANGES = 30  # a request with no more ways to change than this is offered them all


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
        twice = self.firsts.booked[self.first] & self.seconds.booked[self.second]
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
        from_stations = [rule.from_station for rule in today.transfers]
        with_rules = np.ravel_multi_index(
            (from_stations, [rule.to_station for rule in today.transfers]), shape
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
