"""One trip on one day, and the network of moves by which each formulation describes its runs."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from planner.model.rides import Offer, Onward, Option, Run
from planner.model.timed_line import Span
from planner.model.trip import Trip
from planner.pricing.run_times import Seat, SubpathStop, make_run
from planner.second_stage.day_problem import DayProblem

SOURCE: Hashable = "source"
SINK: Hashable = "sink"


class Load(NamedTuple):
    """What a run has used of each limit. A limit that cannot bind is not counted."""

    riders: int = 0
    wheelchairs: int = 0
    deviations: int = 0

    def plus(self, other: "Load") -> "Load":
        return Load(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def within(self, limits: "Load") -> bool:
        return self[0] <= limits[0] and self[1] <= limits[1] and self[2] <= limits[2]


class End(NamedTuple):
    """The stop of a move at which an offer's party boards or alights."""

    offer: int
    alights: bool
    stop: int


class Move(NamedTuple):
    """A stretch of a run, and the offers that it takes up. One without `ends` uses its cheapest stops."""

    stops: tuple[SubpathStop, ...]
    cost: float = 0.0
    served: tuple[int, ...] = ()
    ends: tuple[End, ...] = ()

    def then(self, other: "Move") -> "Move":
        """This move followed by `other`."""
        later = tuple(end._replace(stop=end.stop + len(self.stops)) for end in other.ends)
        served = self.served + other.served
        return Move(self.stops + other.stops, self.cost + other.cost, served, self.ends + later)


class Arc(NamedTuple):
    """A move between two nodes of a formulation's network."""

    tail: Hashable
    head: Hashable
    move: Move


class StopOption(NamedTuple):
    """An offer's option within one span, with its window narrowed to what the timetable allows."""

    offer: int
    alights: bool
    option: Option


@dataclass(frozen=True, eq=False)
class TripDay:
    """Offers are numbered from the trip's first. `position` is the trip's among the day's."""

    day: DayProblem
    position: int

    @property
    def trip(self) -> Trip:
        return self.day.timetable.trips[int(self.day.trips[self.position])]

    @cached_property
    def rows(self) -> range:
        """Its rows in the day's table of offers."""
        return range(*self.day.offer_start[self.position : self.position + 2])

    @cached_property
    def offers(self) -> list[Offer]:
        return [self.day.offers[row] for row in self.rows]

    @cached_property
    def limits(self) -> Load:
        line = self.trip.timed_line
        deviations = line.study.settings.service.max_deviations_per_trip or 0
        return Load(line.seats, line.wheelchair_places, deviations)

    @cached_property
    def loads(self) -> list[Load]:
        """What each offer takes."""
        parties = self.day.offers.party[self.rows]
        wheelchairs = self.day.offers.wheelchairs[self.rows]
        counted = wheelchairs * (wheelchairs.sum() > self.limits.wheelchairs)
        return list(map(Load, parties.tolist(), counted.tolist()))

    def node(self, checkpoint: int, state: Hashable) -> Hashable:
        """Being at a checkpoint, at its time, in some state."""
        return {0: SOURCE, self.trip.timed_line.legs: SINK}.get(checkpoint, (checkpoint, state))

    def hop_s(self, origin: int, destination: int) -> int:
        return int(self.trip.timed_line.study.hop_s[origin, destination])

    def deviation(self, origin: int, destination: int) -> Load:
        """What a drive adds to the load: one deviation if they are capped and it ends off the line."""
        capped = self.trip.timed_line.study.settings.service.max_deviations_per_trip is not None
        return Load(
            0, 0, int(capped and origin != destination and destination not in self.trip.timed_line.line.stops)
        )

    def terminal(self, span: Span, checkpoint: int) -> SubpathStop:
        """The span's first or last checkpoint, as a stop."""
        station = self.trip.timed_line.checkpoint_stations[checkpoint]
        time_s = self.trip.checkpoint_s[checkpoint]
        return SubpathStop(int(station), int(time_s), int(time_s), span.first, span.last)

    def stop_options(self, span: Span) -> list[StopOption]:
        """The boardings and alightings open to the span. The cost of a fixed end is added to the free one."""
        start, end = self.terminal(span, span.first), self.terminal(span, span.last)
        corridor = set(span.stations.tolist())
        stop_options = []
        for offer, alights, option in self._free_options:
            earliest_s = max(option.earliest_s, start.leave_s + self.hop_s(start.station, option.station))
            latest_s = min(option.latest_s, end.leave_s - self.hop_s(option.station, end.station))
            on_its_legs = span.first <= option.last_leg and span.last > option.first_leg
            if option.station in corridor and on_its_legs and earliest_s <= latest_s:
                stop_options.append(
                    StopOption(offer, alights, option._replace(earliest_s=earliest_s, latest_s=latest_s))
                )
        return stop_options

    def run(self, moves: Iterable[Move], onward: Mapping[int, Onward]) -> Run:
        """The run that makes these moves in order, with the `onward` connections of its offers."""
        joined = Move(())
        for move in moves:
            joined = joined.then(move)
        stop = {(end.offer, end.alights): end.stop for end in joined.ends}
        seats = [
            Seat(
                self.offers[offer], onward.get(offer), *(stop.get((offer, end), -1) for end in (False, True))
            )
            for offer in sorted(joined.served)
        ]
        return make_run(self.day.timetable.pattern, self.trip, joined.stops, seats)

    @cached_property
    def _free_options(self) -> list[StopOption]:
        pattern = self.day.timetable.pattern
        stop_options = []
        free = (pattern.deviates_to_board, pattern.deviates_to_alight)
        for index, offer in enumerate(self.offers):
            ends = list(zip((False, True), (offer.board, offer.alight), strict=True))
            fixed = sum(options[0].cost(options[0].earliest_s) for end, options in ends if not free[end])
            stop_options += [
                StopOption(index, end, option._replace(base_cost=option.base_cost + fixed))
                for end, options in ends
                for option in options
                if free[end]
            ]
        return stop_options


def serving_move(span: Span, stop_option: StopOption, time_s: int, serves: bool = True) -> Move:
    """The move that makes one boarding or alighting at a given time."""
    stop = SubpathStop(stop_option.option.station, time_s, time_s, span.first, span.last)
    served = (stop_option.offer,) if serves else ()
    return Move(
        (stop,), stop_option.option.cost(time_s), served, (End(stop_option.offer, stop_option.alights, 0),)
    )


def follow(arcs: Sequence[Arc]) -> list[Move]:
    """The moves of arcs that form one path, in order."""
    leaving = {arc.tail: arc for arc in arcs}
    node = SOURCE
    moves = []
    while node != SINK:
        arc = leaving.pop(node)
        node = arc.head
        moves.append(arc.move)
    return moves
