"""Turning the kernel's choice into a run with exact times."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from planner.model.patterns import Pattern
from planner.model.rides import ABOARD, Offer, Onward, Option, Ride, Run, Visit
from planner.model.trip import Trip
from planner.pricing.kernel.tables import Routes
from planner.pricing.trips import Position


@dataclass(frozen=True, slots=True)
class SubpathStop:
    """A stay at a station on the subpath between the checkpoints `first` and `last`.

    The vehicle has by then `passed` so many of the subpath's required stops.
    """

    station: int
    arrive_s: int
    leave_s: int
    first: int
    last: int
    passed: int = 0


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
                SubpathStop(row[0], row[1], row[2], first, last, row[3])
                for row in labelled.stops[stop_from:stop_to].tolist()
            ]
    return stops


def empty_run(trip: Trip) -> Run:
    """The trip with nobody on board: its checkpoints and required stops, at their published times."""
    timed_line = trip.timed_line
    visits = []
    stations = timed_line.line.stops
    times_s = (trip.departure_s + timed_line.offsets_s).tolist()
    for checkpoint, at in enumerate(timed_line.checkpoints.tolist()):
        visits.append(Visit(stations[at], times_s[at], checkpoint))
        between = timed_line.required_stops(checkpoint) if checkpoint < timed_line.legs else ()
        visits += [Visit(stations[stop], times_s[stop], stop=stop) for stop in between]
    return Run(trip.index, tuple(visits))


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

    timed_line = trip.timed_line
    start = start or Position(0, trip.timed_line.line.stops[0], trip.departure_s)
    station = start.station
    time_s = start.time_s
    visits = Visits()
    passed = 0
    if departs:
        visits.at(station, time_s, 0)
    ends: dict[tuple[int, bool], tuple[Option, int]] = {}
    for position, stop in enumerate(stops):
        required = [one for one in timed_line.required_stops(stop.first) if one >= start.next_stop]
        for one in required[passed : stop.passed]:
            time_s += timed_line.hop_s(stop.first, station, timed_line.line.stops[one])
            station = timed_line.line.stops[one]
            passed = passed + 1
            visits.at(station, time_s, stop=one)
        for index, boards, option in sorted(uses[position], key=lambda use: (use[2].earliest_s, use[1])):
            time_s = max(time_s + timed_line.hop_s(stop.first, station, stop.station), option.earliest_s)
            station = stop.station
            ends[index, boards] = (option, time_s)
            visits.at(station, time_s).add(seats[index].offer.request, boards)
        if position + 1 == len(stops) or stops[position + 1].first != stop.first:
            station = stop.station
            time_s = stop.leave_s
            passed = 0
            visits.at(station, time_s, stop.last)

    for index, seat in enumerate(seats):
        if not seat.offer.board:
            ends[index, True] = ABOARD, 0
        for boards, options in ((True, seat.offer.board), (False, seat.offer.alight)):
            if (index, boards) not in ends:
                visit = visits.fixed_end(options[0], boards)
                visit.add(seat.offer.request, boards)
                ends[index, boards] = options[0], visit.time_s
    rides = (
        Ride(seat.offer.request, *ends[i, True], *ends[i, False], seat.onward, seat.offer.continues)
        for i, seat in enumerate(seats)
    )
    return Run(trip.index, visits.finished(), tuple(rides))


@dataclass(slots=True)
class _OpenVisit:
    station: int
    time_s: int
    checkpoint: int | None = None
    stop: int | None = None
    board: list[int] = field(default_factory=list)
    alight: list[int] = field(default_factory=list)

    def add(self, request: int, boards: bool) -> None:
        (self.board if boards else self.alight).append(request)


class Visits:
    """A run's visits while they are being filled. What happens at one station in one second is one visit."""

    def __init__(self) -> None:
        self._open: list[_OpenVisit] = []

    def at(
        self, station: int, time_s: int, checkpoint: int | None = None, stop: int | None = None
    ) -> _OpenVisit:
        """The visit at this station and time, which comes after all the others."""
        last = self._open[-1] if self._open else None
        required = (checkpoint, stop) != (None, None)
        if (
            last is None
            or (last.station, last.time_s) != (station, time_s)
            or (required and (last.checkpoint, last.stop) != (None, None))
        ):
            self._open.append(_OpenVisit(station, time_s, checkpoint, stop))
        elif required:
            last.checkpoint = checkpoint
            last.stop = stop
        return self._open[-1]

    def fixed_end(self, option: Option, boards: bool) -> _OpenVisit:
        """The checkpoint visit of an end with no choice: the departure, or the end of the option's leg."""
        if not boards:
            return next(visit for visit in self._open if (visit.checkpoint or 0) > option.last_leg)
        if (self._open[0].station, self._open[0].checkpoint) != (option.station, 0):
            self._open.insert(0, _OpenVisit(option.station, option.earliest_s, 0))
        return self._open[0]

    def finished(self) -> tuple[Visit, ...]:
        return tuple(
            Visit(
                one.station,
                one.time_s,
                one.checkpoint,
                tuple(sorted(one.board)),
                tuple(sorted(one.alight)),
                one.stop,
            )
            for one in self._open
        )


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
