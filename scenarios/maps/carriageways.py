"""Choosing the street, and the side of it, that each stop of a line is on.

This is map matching with a hidden Markov model (Newson and Krumm, 2009). Each stop has a few candidate
positions. The Viterbi algorithm picks one for each stop of a line, so that the positions lie near their stops
and the drives between them are short, or as long as the line's shape says.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.arrays import Floats, Ints, starts_of
from scenarios.maps.stop_orders import StopOrder
from scenarios.roads.drives import Access
from scenarios.roads.graph import Roads
from scenarios.roads.shortest_paths import TIME_UNIT, unpack
from scenarios.roads.streets import Near


@dataclass(frozen=True)
class Matching:
    """What is tried, and what each misfit costs in seconds of driving."""

    further_m: float = 40.0  # streets are tried up to this much further from a stop than the nearest
    most_streets: int = 6
    off_stop_s_per_m: float = 2.0
    off_shape_s_per_m: float = 2.0
    against_shape_s: float = 120.0  # for heading the opposite way to the shape
    no_stopping_s: float = 50.0  # for a motorway, ramp, bridge or tunnel
    length_misfit_s_per_m: float = 0.15  # for each metre by which a drive differs from the shape
    drive_share: float = 0.2  # how much a drive's own time counts, where there is a shape
    search_s: float = 60.0  # drives are first searched this long, and longer by
    search_s_per_m: float = 0.12  # this for each metre between the stops
    widenings: int = 4  # how often a search may double


@dataclass(frozen=True, eq=False)
class Candidates:
    """Station `s` may stand at the rows from `start[s]` to `start[s + 1]`: on an edge, heading its way."""

    start: Ints
    edge: Ints
    share: Floats  # of the edge's street
    away_m: Floats

    @staticmethod
    def near(roads: Roads, near: Near, stations: int) -> "Candidates":
        """Each direction in which the streets near the stations can be driven."""
        row, edge = roads.streets.edges_on(near.street, roads.drives.usable)
        return Candidates(starts_of(near.point[row], stations), edge, near.share[row], near.away_m[row])

    def of(self, station: int) -> Ints:
        """The rows of one station."""
        return np.arange(self.start[station], self.start[station + 1])


@dataclass(frozen=True, eq=False)
class _Leg:
    """The drives between two stops' candidates. Those that take more than `limit_s` may be infinite."""

    seconds: Floats
    metres: Floats
    limit_s: float
    widened: int


class Matcher:
    """Matches lines to roads, and remembers the drives between the stops that they share."""

    def __init__(self, roads: Roads, candidates: Candidates, rules: Matching) -> None:
        self.roads = roads
        self.candidates = candidates
        self.rules = rules
        streets = roads.streets
        self.street = streets.of_edge[candidates.edge]
        self.xy = streets.point_xy(self.street, candidates.share)
        self.heading = streets.heading(candidates.edge, candidates.share)
        self._legs: dict[tuple[int, int], _Leg] = {}

    def match(self, order: StopOrder) -> list[int]:
        """The candidate for each stop of a line. A vehicle arrives there heading its way.

        A drive that its search did not find counts for the least that it could cost. The search is widened
        only if that drive is then chosen, which keeps nearly all searches short.
        """
        legs = list(pairwise(order.stations.tolist()))
        standing_s = [self._standing_s(order, at) for at in range(len(order.stations))]
        while True:
            chosen = _viterbi(standing_s, [self._driving_s(order, at) for at in range(len(legs))])
            unknown = {
                leg
                for leg, pair in zip(legs, pairwise(chosen), strict=True)
                if np.isinf(self._legs[leg].seconds[pair]) and self._legs[leg].widened < self.rules.widenings
            }
            if not unknown:
                return list((self.candidates.start[order.stations] + chosen).tolist())
            for leg in unknown:
                self._legs[leg] = self._search(*leg, self._legs[leg].widened + 1)

    def edges_driven(self, row: int, next_row: int) -> Ints:
        """The edges between two candidates that were matched one after the other."""
        station, other = (np.searchsorted(self.candidates.start, [row, next_row], "right") - 1).tolist()
        ends = self._leaving(np.array([row])), self._reaching(np.array([next_row]))
        limit = 1000 * TIME_UNIT * self._legs[station, other].limit_s
        drive = self.roads.drives.path(*ends, limit, likely=limit)
        return np.zeros(0, dtype=np.int64) if drive is None else drive.edges

    def _standing_s(self, order: StopOrder, at: int) -> Floats:
        rows = self.candidates.of(order.stations[at])
        rules = self.rules
        cost = rules.no_stopping_s * self.roads.no_stopping[self.candidates.edge[rows]]
        cost += rules.off_stop_s_per_m * self.candidates.away_m[rows]
        if not np.isnan(order.along_m[at]):
            cost += rules.off_shape_s_per_m * np.linalg.norm(self.xy[rows] - order.xy[at], axis=1)
            cost -= rules.against_shape_s / 2 * (self.heading[rows] @ order.heading[at])
        return np.asarray(cost)

    def _driving_s(self, order: StopOrder, at: int) -> Floats:
        """The cost from each candidate of a stop to each candidate of the next."""
        rules = self.rules
        stations = (int(order.stations[at]), int(order.stations[at + 1]))
        leg = self._legs.get(stations) or self._legs.setdefault(stations, self._search(*stations, 0))
        found = np.isfinite(leg.seconds)
        seconds = np.where(found, leg.seconds, leg.limit_s)
        if np.isnan(shape_m := order.along_m[at + 1] - order.along_m[at]):
            return seconds
        # No drive fits worse than one that is never found.
        unknown_s = leg.limit_s * (leg.widened == rules.widenings)
        misfit_s = np.where(found, rules.length_misfit_s_per_m * np.abs(leg.metres - shape_m), unknown_s)
        return np.asarray(rules.drive_share * seconds + misfit_s)

    def _search(self, station: int, other: int, widened: int) -> _Leg:
        rows = self.candidates.of(station)
        next_rows = self.candidates.of(other)
        apart_m = float(np.linalg.norm(self.xy[rows[0]] - self.xy[next_rows[0]]))
        limit_s = (self.rules.search_s + self.rules.search_s_per_m * apart_m) * 2**widened
        weight = self.roads.drives.between(
            self._leaving(rows), self._reaching(next_rows), 1000 * TIME_UNIT * limit_s
        )
        return _Leg(*unpack(weight), limit_s, widened)

    def _reaching(self, rows: Ints) -> Access:
        edge = self.candidates.edge[rows]
        share = self.roads.streets.on_edge(edge, self.candidates.share[rows])
        return Access.on_edges(np.arange(len(rows)), edge, share)

    def _leaving(self, rows: Ints) -> Access:
        """A vehicle drives on from a stop, or turns round there."""
        streets = self.roads.streets
        point, edge = streets.edges_on(self.street[rows], self.roads.drives.usable)
        turns = streets.forward[edge] != streets.forward[self.candidates.edge[rows]][point]
        share = streets.on_edge(edge, self.candidates.share[rows][point])
        return Access.on_edges(point, edge, share, self.roads.turns.u_turn_s * turns)


def _viterbi(standing: list[Floats], driving: list[Floats]) -> list[int]:
    """The cheapest choice of one option for each stop, given their own costs and those between them."""
    cost = standing[0]
    came_from = []
    for between, own in zip(driving, standing[1:], strict=True):
        total = cost[:, None] + between
        came_from.append(total.argmin(axis=0))
        cost = total.min(axis=0) + own
    chosen = [int(cost.argmin())]
    for best in reversed(came_from):
        chosen.append(int(best[chosen[-1]]))
    return chosen[::-1]
