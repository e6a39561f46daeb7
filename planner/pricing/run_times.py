"""Turning the kernel's choice into a run with exact times."""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.model.patterns import Pattern
from planner.model.rides import ABOARD, Offer, Onward, Option, Ride, Run, Visit
from planner.model.trip import Trip
from planner.pricing.kernel.tables import Routes
from planner.pricing.labelling import Position


@dataclass(frozen=True, slots=True)
class SubpathStop:
    """A stay at a station on the subpath between the checkpoints `first` and `last`."""

    station: int
    arrive_s: int
    leave_s: int
    first: int
    last: int


@dataclass(frozen=True, slots=True)
class Seat:
    """An offer that is taken. An end's stop, by index, is chosen for the least cost unless it is given."""

    offer: Offer
    onward: Onward | None = None
    board_stop: int = -1
    alight_stop: int = -1


def chain_stops(labelled: Routes, trip_day: int, chain: Sequence[int]) -> list[SubpathStop]:
    """The stops of a trip's routes, which count from its first. Each route ends at a checkpoint."""
    route_from = int(labelled.trip_days["route_from"][trip_day])
    stops = []
    for route in chain:
        if route >= 0:
            first, last, _, _, stop_from, stop_to, _, _ = labelled.routes[route_from + route].item()
            stops += [
                SubpathStop(row[0], row[1], row[2], first, last)
                for row in labelled.stops[stop_from:stop_to].tolist()
            ]
    return stops


def empty_run(trip: Trip) -> Run:
    calls = zip(trip.timed_line.checkpoint_stations.tolist(), trip.checkpoint_s.tolist(), strict=True)
    return Run(
        trip.index, tuple(Visit(station, time_s, index) for index, (station, time_s) in enumerate(calls))
    )


def make_run(
    pattern: Pattern,
    trip: Trip,
    stops: Sequence[SubpathStop],
    seats: Sequence[Seat],
    start: Position | None = None,
    *,
    departs: bool = True,
) -> Run:
    """Serve `seats` along `stops`, leaving out stops that nobody uses and making the rest as early as can be.

    The last stop of each subpath is at its last checkpoint, and leaves at that checkpoint's time. Unless
    the vehicle `departs` at `start`, it is under way and the first checkpoint is not listed.
    """
    uses: list[list[tuple[int, bool, Option]]] = [[] for _ in stops]
    for index, seat in enumerate(seats):
        if pattern.deviates_to_board and seat.offer.board:
            position, option = _cheapest(stops, seat.offer.board, seat.board_stop)
            uses[position].append((index, True, option))
        if pattern.deviates_to_alight:
            position, option = _cheapest(stops, seat.offer.alight, seat.alight_stop)
            uses[position].append((index, False, option))

    hop_s = trip.timed_line.study.hop_s
    station, time_s = (
        (start.station, start.time_s) if start else (trip.timed_line.line.stops[0], trip.departure_s)
    )
    moments = [_Moment(station, time_s, 0)] if departs else []
    ends: dict[tuple[int, bool], tuple[Option, int]] = {}
    for position, stop in enumerate(stops):
        for index, boards, option in sorted(uses[position], key=lambda use: (use[2].earliest_s, use[1])):
            time_s, station = max(time_s + int(hop_s[station, stop.station]), option.earliest_s), stop.station
            _moment(moments, station, time_s).add(seats[index].offer.request, boards)
            ends[index, boards] = option, time_s
        if position + 1 == len(stops) or stops[position + 1].first != stop.first:
            station, time_s = stop.station, stop.leave_s
            _moment(moments, station, time_s, stop.last)

    for index, seat in enumerate(seats):
        if not seat.offer.board:
            ends[index, True] = ABOARD, 0
        for boards, options in ((True, seat.offer.board), (False, seat.offer.alight)):
            if (index, boards) not in ends:
                moment = _fixed_moment(moments, options[0], boards)
                moment.add(seat.offer.request, boards)
                ends[index, boards] = options[0], moment.time_s
    rides = (
        Ride(seat.offer.request, *ends[i, True], *ends[i, False], seat.onward) for i, seat in enumerate(seats)
    )
    return Run(trip.index, tuple(moment.visit() for moment in moments), tuple(rides))


class _Moment:
    """A visit that is still being filled."""

    def __init__(self, station: int, time_s: int, checkpoint: int | None) -> None:
        self.station, self.time_s, self.checkpoint = station, time_s, checkpoint
        self.board: list[int] = []
        self.alight: list[int] = []

    def add(self, request: int, boards: bool) -> None:
        (self.board if boards else self.alight).append(request)

    def visit(self) -> Visit:
        return Visit(
            self.station, self.time_s, self.checkpoint, tuple(sorted(self.board)), tuple(sorted(self.alight))
        )


def _moment(moments: list[_Moment], station: int, time_s: int, checkpoint: int | None = None) -> _Moment:
    last = moments[-1] if moments else None
    if (
        last is None
        or (last.station, last.time_s) != (station, time_s)
        or None not in (last.checkpoint, checkpoint)
    ):
        moments.append(_Moment(station, time_s, checkpoint))
    elif checkpoint is not None:
        last.checkpoint = checkpoint
    return moments[-1]


def _fixed_moment(moments: list[_Moment], option: Option, boards: bool) -> _Moment:
    """The checkpoint visit of an end that has no choice: the departure, or the end of the option's leg."""
    if not boards:
        return next(moment for moment in moments if (moment.checkpoint or 0) > option.last_leg)
    if (moments[0].station, moments[0].checkpoint) != (option.station, 0):
        moments.insert(0, _Moment(option.station, option.earliest_s, 0))
    return moments[0]


def _cheapest(stops: Sequence[SubpathStop], options: Sequence[Option], only: int) -> tuple[int, Option]:
    ways = []
    for index in range(len(stops)) if only < 0 else (only,):
        stop = stops[index]
        for option in options:
            if (
                option.station == stop.station
                and stop.first <= option.last_leg
                and stop.last > option.first_leg
            ):
                time_s = max(stop.arrive_s, option.earliest_s)
                if time_s <= min(stop.leave_s, option.latest_s):
                    ways.append((option.cost(time_s), index, option))
    _, index, option = min(ways)
    return index, option
