"""A whole network: rides from street to street, with at most one change between checkpoints.

A journey with a change is two offers. The first ends at a checkpoint and lists its connections. The second
begins at one, and earns nothing by itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from planner.model.offer_table import OPTION, OfferTable, Options
from planner.model.patterns.base import by_line
from planner.model.patterns.pairs import Pairs, departures_s, direct_s, ride_limit_s
from planner.model.patterns.point_to_point import PointToPoint, nearer_alighting, nearer_boarding
from planner.model.patterns.walking import can_walk_to, change_walks, own_stop
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Ints, concatenate, spread, starts_of
from scenarios.day import Day
from scenarios.service import ServiceLine
from scenarios.study import Study

# A search changes one line at a time, so each line's latest street ends are kept with what they depend on.
_LATEST_ENDS: WeakKeyDictionary[TimedLine, tuple[object, list[tuple[Any, ...]]]] = WeakKeyDictionary()


class WholeNetwork(PointToPoint):
    chains_trips = True

    def last_departure_s(self, timed_line: TimedLine, close_s: int) -> int:
        return timed_line.study.settings.demand.end - 1

    def never_skipped(self, study: Study, lines: Sequence[ServiceLine]) -> frozenset[int]:
        if not (lines and study.settings.service.max_skip and study.settings.service.allow_transfers):
            return frozenset()
        places = [
            np.array(own.line.stops)[np.array(own.line.checkpoint) | (not own.deviates)] for own in lines
        ]
        stations, meeting = np.unique(np.concatenate([np.unique(own) for own in places]), return_counts=True)
        here, there, _ = change_walks(study, stations)
        shared = set(stations[meeting > 1].tolist())
        for own in places:
            shared.update(here[np.isin(here, own) & ~np.isin(there, own)].tolist())
        return frozenset(shared)

    def all_offers(self, day: Day, trips: Sequence[Trip]) -> OfferTable:
        if not trips:
            return OfferTable.of([])
        starts, ends = _street_ends(day, trips)
        parts = [_direct_offers(starts, ends)]
        if trips[0].timed_line.study.settings.service.allow_transfers:
            parts += _changing_offers(starts, ends, _ChangePoints.of(trips))
        table = OfferTable.join(parts)
        return table.take(np.lexsort((table.request, table.trip)))


@dataclass(frozen=True, eq=False)
class _StreetEnds:
    """The boardings, or else the alightings, that trips could offer.

    Pair `i` is `request[i]` on `trips[position[i]]`, and owns the `options` from `start[i]`. Each option is
    on one leg, where an empty trip could make it from `soonest_s` to `last_s`.
    """

    day: Day
    trips: Sequence[Trip]
    request: Ints
    position: Ints
    start: Ints
    options: Options
    soonest_s: Ints
    last_s: Ints

    @property
    def study(self) -> Study:
        return self.trips[0].timed_line.study

    def window_s(self, owner: Ints, rows: Ints, count: int) -> tuple[Ints, Ints]:
        """The soonest and the last time among the option `rows` of each of `count` owners."""
        soonest_s = np.full(count, NEVER_S)
        last_s = np.full(count, -NEVER_S)
        np.minimum.at(soonest_s, owner, self.soonest_s[rows])
        np.maximum.at(last_s, owner, self.last_s[rows])
        return soonest_s, last_s

    def pair_window_s(self) -> tuple[Ints, Ints]:
        count = len(self.request)
        return self.window_s(*spread(self.start, np.arange(count)), count)

    def table(
        self, pairs: Ints, board: tuple[Ints, Options], alight: tuple[Ints, Options], **columns: Any
    ) -> OfferTable:
        """An offer for each of `pairs`, from its options' owners and values and any further `columns`."""
        request = self.request[pairs]
        nothing = np.zeros(0, dtype=np.int64)
        usual: dict[str, Any] = {
            "change_at": np.full(len(pairs), -1),
            "max_ride_s": np.full(len(pairs), NEVER_S),
            "onward_start": np.zeros(len(pairs) + 1, dtype=np.int64),
            "onward_cost": np.zeros(0),
        } | dict.fromkeys(("onward_trip", "onward_checkpoint", "onward_walk_s"), nothing)
        return OfferTable(
            request=request,
            trip=np.array([trip.index for trip in self.trips])[self.position[pairs]],
            party=self.day.party[request],
            wheelchairs=self.day.wheelchairs[request],
            board_start=starts_of(board[0], len(pairs)),
            board=board[1],
            alight_start=starts_of(alight[0], len(pairs)),
            alight=alight[1],
            **(usual | columns),
        )


def _street_ends(day: Day, trips: Sequence[Trip]) -> tuple[_StreetEnds, _StreetEnds]:
    lines = by_line(trips)
    longest_trip_s = max(own[0].timed_line.duration_s for own in lines)
    sides: tuple[list[Any], list[Any]] = [], []
    first = 0
    for own in lines:
        key = day, longest_trip_s, [trip.departure_s for trip in own]
        if (found := _LATEST_ENDS.get(own[0].timed_line)) is None or found[0] != key:
            found = _LATEST_ENDS[own[0].timed_line] = key, _line_ends(day, own, longest_trip_s)
        for side, (request, column, *rest) in zip(sides, found[1], strict=True):
            side.append((request, first + column, *rest))
        first += len(own)

    def joined(side: list[Any]) -> _StreetEnds:
        request, position, counts, options, soonest_s, last_s = map(concatenate, zip(*side, strict=True))
        start = np.cumsum(np.append(0, counts[counts > 0]))
        return _StreetEnds(
            day, trips, request[counts > 0], position[counts > 0], start, options, soonest_s, last_s
        )

    return joined(sides[0]), joined(sides[1])


def _line_ends(day: Day, own: Sequence[Trip], longest_trip_s: int) -> list[tuple[Any, ...]]:
    """One line's boardings and alightings: each pair's request and trip, and then what `_by_leg` gives."""
    study = own[0].timed_line.study
    sides = []
    service = study.settings.service
    journey_s = np.minimum(ride_limit_s(study, day), 2 * longest_trip_s + service.max_transfer_s)
    walk_s = int(service.max_walk_m / service.walk_speed_mps) + 1 + service.time_step_s
    # Loose limits on when a journey can be under way, which keep the pairs few.
    early_s = service.tolerance_s + journey_s + longest_trip_s
    late_s = walk_s + study.longest_wait_s + journey_s
    from_s = day.time_s - np.where(day.arrive_by, early_s, 0)
    to_s = day.time_s + np.where(day.arrive_by, service.tolerance_s + longest_trip_s, late_s)

    timed_line = own[0].timed_line
    leaves_s = departures_s(own)
    seated = (day.party <= timed_line.line.capacity) & (day.wheelchairs <= timed_line.wheelchair_places)
    for boards, ends in ((True, day.origin), (False, day.destination)):
        near = np.flatnonzero(seated & can_walk_to(ends, timed_line.can_call))
        by_s = to_s[near] - (boards & ~day.arrive_by[near]) * journey_s[near]
        fits = (leaves_s + timed_line.duration_s >= from_s[near, None]) & (leaves_s <= by_s[:, None])
        if not boards:
            stop, _ = own_stop(timed_line, ends, near, later=True)
            off_s = leaves_s + (timed_line.offsets_s[stop] - day.time_s[near])[:, None]
            fits &= ~day.arrive_by[near, None] | (np.abs(off_s) <= service.tolerance_s)
        column, row = np.nonzero(fits.T)
        pairs = Pairs(day, own, near[row], column)
        sides.append((pairs.request, column, *_by_leg(pairs, boards=boards)))
    return sides


def _by_leg(pairs: Pairs, *, boards: bool) -> tuple[Ints, Options, Ints, Ints]:
    """How many options each pair has, the options, and their windows. A loop may pass a station twice."""
    rows = nearer_boarding(pairs) if boards else nearer_alighting(pairs)
    timed_line = pairs.timed_line
    stations, legs, window_s = timed_line.leg_calls
    row, call = spread(starts_of(stations, len(timed_line.can_call)), rows.values["station"])
    values = rows.values
    departure_s = pairs.departure_s[rows.offer[row]]
    soonest_s = np.maximum(values["earliest_s"][row], departure_s + window_s[0, call])
    last_s = np.minimum(values["latest_s"][row], departure_s + window_s[1, call])
    keep = (
        (soonest_s <= last_s)
        & (values["first_leg"][row] <= legs[call])
        & (legs[call] <= values["last_leg"][row])
    )
    if not timed_line.deviates:  # a stop belongs to two legs, and one will do
        keep &= legs[call] == values["last_leg" if boards else "first_leg"][row]
    options = values.take(row[keep])
    options["first_leg"] = options["last_leg"] = legs[call[keep]]
    return (
        np.bincount(rows.offer[row[keep]], minlength=len(pairs.request)),
        options,
        soonest_s[keep],
        last_s[keep],
    )


def _direct_offers(starts: _StreetEnds, ends: _StreetEnds) -> OfferTable:
    of_starts, of_ends = (side.position * len(side.day) + side.request for side in (starts, ends))
    _, start, end = np.intersect1d(of_starts, of_ends, assume_unique=True, return_indices=True)
    limit_s = ride_limit_s(starts.study, starts.day)[starts.request[start]]
    (boarder, board) = spread(starts.start, start)
    (alighter, alight) = spread(ends.start, end)
    first_s, last_s = ends.window_s(alighter, alight, len(end))
    keep = (starts.soonest_s[board] <= last_s[boarder]) & (
        starts.last_s[board] >= (first_s - limit_s)[boarder]
    )
    boarder = boarder[keep]
    board = board[keep]
    first_s, last_s = starts.window_s(boarder, board, len(start))
    keep = (ends.last_s[alight] >= first_s[alighter]) & (
        ends.soonest_s[alight] <= (last_s + limit_s)[alighter]
    )
    duration_s = np.array([trip.timed_line.duration_s for trip in starts.trips])[starts.position[start]]
    table = starts.table(
        start,
        (boarder, starts.options.take(board)),
        (alighter[keep], ends.options.take(alight[keep])),
        max_ride_s=np.where(limit_s < duration_s, limit_s, NEVER_S),
    )
    return table.take(np.flatnonzero((np.diff(table.board_start) > 0) & (np.diff(table.alight_start) > 0)))


@dataclass(frozen=True, eq=False)
class _ChangePoints:
    """Where and when riders may leave or join each trip. `trips[i]` owns the points from `start[i]`."""

    start: Ints
    checkpoint: Ints
    station: Ints
    time_s: Ints
    may_leave: Bools
    may_join: Bools

    @staticmethod
    def of(trips: Sequence[Trip]) -> "_ChangePoints":
        columns = []
        for own in by_line(trips):
            timed_line = own[0].timed_line
            line = own[0].timed_line.line
            at = np.flatnonzero(np.array(line.checkpoint)[timed_line.checkpoints] & ~timed_line.skippable)
            leave = (at > 0) & ~np.isin(timed_line.checkpoints[at], line.no_alighting)
            join = (at < timed_line.legs) & ~np.isin(timed_line.checkpoints[at], line.no_boarding)
            time_s = (departures_s(own)[:, None] + timed_line.checkpoint_offsets_s[at]).ravel()
            tiled = [np.tile(one, len(own)) for one in (at, timed_line.checkpoint_stations[at], leave, join)]
            columns.append((np.full(len(own), len(at)), *tiled[:2], time_s, *tiled[2:]))
        counts, *others = map(np.concatenate, zip(*columns, strict=True))
        return _ChangePoints(np.cumsum(np.append(0, counts)), *others)

    def options(self, points: Ints, *, leaving: bool) -> Options:
        """An option, not yet priced, at each of these points."""
        options = np.zeros(len(points), OPTION)
        options["station"] = self.station[points]
        options["earliest_s"] = options["latest_s"] = options["ready_s"] = self.time_s[points]
        options["first_leg"] = options["last_leg"] = self.checkpoint[points] - leaving
        return options


@dataclass(frozen=True, eq=False)
class _HalfJourneys:
    """Rides between the street and a change point: ride `i` is `pair[i]` of `side`, and `point[i]`."""

    side: _StreetEnds
    points: _ChangePoints
    pair: Ints
    point: Ints
    first: bool

    @staticmethod
    def of(side: _StreetEnds, points: _ChangePoints, *, first: bool) -> "_HalfJourneys":
        pair, point = spread(points.start, side.position)
        soonest_s, last_s = side.pair_window_s()
        if first:
            keep = points.may_leave[point] & (soonest_s[pair] <= points.time_s[point])
        else:
            keep = points.may_join[point] & (last_s[pair] >= points.time_s[point])
        return _HalfJourneys(side, points, pair[keep], point[keep], first)

    @property
    def request(self) -> Ints:
        return self.side.request[self.pair]

    def only(self, rides: Ints) -> tuple["_HalfJourneys", Ints]:
        """The rides that are listed, each once, and the new index of each entry of the list."""
        kept, index = np.unique(rides, return_inverse=True)
        return _HalfJourneys(self.side, self.points, self.pair[kept], self.point[kept], self.first), index

    def street_options(self) -> tuple[Ints, Ints]:
        """Each ride's options on its own side of the change point, and not at it: the ride, and the row."""
        ride, row = spread(self.side.start, self.pair)
        point = self.point[ride]
        options = self.side.options
        before = options["first_leg"][row] < self.points.checkpoint[point]
        keep = (before == self.first) & (options["station"][row] != self.points.station[point])
        return ride[keep], row[keep]


def _changing_offers(starts: _StreetEnds, ends: _StreetEnds, points: _ChangePoints) -> list[OfferTable]:
    """The first rides, with their connections, and the second rides."""
    study = starts.study
    day = starts.day
    firsts = _HalfJourneys.of(starts, points, first=True)
    seconds = _HalfJourneys.of(ends, points, first=False)
    first, second, walk_s = _connections(firsts, seconds)
    (firsts, first) = firsts.only(first)
    (seconds, second) = seconds.only(second)
    _, last_board_s = starts.window_s(*firsts.street_options(), len(firsts.pair))
    soonest_alight_s, _ = ends.window_s(*seconds.street_options(), len(seconds.pair))
    limit_s = np.minimum(ride_limit_s(study, day), NEVER_S // 2)[firsts.request[first]]
    needed_s = soonest_alight_s[second] - limit_s  # the earliest boarding that could keep the ride limit
    keep = needed_s <= last_board_s[first]
    (firsts, first) = firsts.only(first[keep])
    (seconds, second) = seconds.only(second[keep])
    walk_s = walk_s[keep]
    weights = study.settings.objective

    # Time on board is charged as the alighting's time less the boarding's, on each of the two rides.
    on_board = day.party * weights.detour / direct_s(study, day)
    leave = points.options(firsts.point, leaving=True)
    join = points.options(seconds.point, leaving=False)
    leave["cost_per_s"] = on_board[firsts.request]
    join["base_cost"] = -on_board[seconds.request] * join["latest_s"]
    wait_s = join["latest_s"][second] - leave["latest_s"][first] - walk_s
    (boarder, board) = firsts.street_options()
    (alighter, alight) = seconds.street_options()
    from_s = np.full(len(leave), NEVER_S)
    boardings = starts.options.take(board)
    np.minimum.at(from_s, first, needed_s[keep])
    boardings["earliest_s"] = np.maximum(boardings["earliest_s"], from_s[boarder])
    in_time = from_s[boarder] <= starts.last_s[board]
    continuing = ends.table(
        seconds.pair,
        (np.arange(len(join)), join),
        (alighter, ends.options.take(alight)),
        change_at=points.checkpoint[seconds.point],
    )
    beginning = starts.table(
        firsts.pair,
        (boarder[in_time], boardings.compress(in_time)),
        (np.arange(len(leave)), leave),
        max_ride_s=ride_limit_s(study, day)[firsts.request],
        onward_start=starts_of(first, len(leave)),
        onward_trip=continuing.trip[second],
        onward_cost=day.party[firsts.request[first]] * (weights.walk * walk_s + weights.wait * wait_s),
        onward_checkpoint=continuing.change_at[second],
        onward_walk_s=walk_s,
    )
    return [beginning, continuing]


def _connections(firsts: _HalfJourneys, seconds: _HalfJourneys) -> tuple[Ints, Ints, Ints]:
    """Each first and second ride of one request that meet, in order of the first, and the walk between."""
    study = firsts.side.study
    points = firsts.points
    here, there, walk_s = change_walks(study, np.unique(points.station))
    first, walk = spread(starts_of(here, len(study.hop_s)), points.station[firsts.point])
    max_transfer_s = min(study.settings.service.max_transfer_s, int(points.time_s.max()))
    clock = 2 * int(points.time_s.max()) + int(walk_s.max(initial=0)) + 1

    def key(request: Ints, station: Ints, time_s: Ints) -> Ints:
        return (request.astype(np.int64) * len(study.hop_s) + station) * clock + time_s

    leaving = key(seconds.request, points.station[seconds.point], points.time_s[seconds.point])
    order = np.argsort(leaving, kind="stable")
    ready = key(firsts.request[first], there[walk], points.time_s[firsts.point[first]] + walk_s[walk])
    low, high = np.searchsorted(leaving[order], [ready, ready + max_transfer_s + 1])
    way = np.repeat(np.arange(len(ready)), high - low)
    first = first[way]
    second = order[np.arange(len(way)) + (high - np.cumsum(high - low))[way]]
    other_trip = firsts.side.position[firsts.pair[first]] != seconds.side.position[seconds.pair[second]]
    return first[other_trip], second[other_trip], walk_s[walk[way[other_trip]]]
