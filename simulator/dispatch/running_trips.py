"""The dispatcher's picture of each trip: whom it has promised a ride, where it is, and how late."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planner.model import NEVER_S, Offer, Onward, Option, Ride, Run, Timetable, Visit
from planner.pricing import Position, empty_run, route_trip
from simulator.dispatch.gaps import Gaps, LegRules
from simulator.dispatch.outlook import Outlook
from simulator.dispatch.published import WalkUpCall

_ABOARD = Option(-1, 0, 0, 0, 0, 0, 0, 0, 0.0, 0.0, 0.0)  # a boarding that is past, and costs nothing more


@dataclass(eq=False)
class VehicleBlock:
    """One vehicle's trips. It is expected to be free at `station` at `free_s`, or now if that has passed."""

    vehicle: str
    station: int
    free_s: int
    running: list["RunningTrip"] = field(default_factory=list)
    on_change: Callable[[], None] = lambda: None  # tells the driver


class LineLayout(NamedTuple):
    """What all trips of a line share."""

    published: dict[int, list[WalkUpCall]]
    legs: list[LegRules]


class RunningTrip:
    """A trip in operation. Each of its `held` offers has one option at each end, or none once aboard.

    A party that changes has an offer on each of its two trips.
    """

    def __init__(self, timetable: Timetable, trip: int, layout: LineLayout, block: VehicleBlock) -> None:
        self.timetable = timetable
        self.trip = timetable.trips[trip]
        self.block = block
        self.stations: list[int] = self.trip.timed_line.checkpoint_stations.tolist()
        self.scheduled_s: tuple[int, ...] = tuple(self.trip.checkpoint_s.tolist())
        self.published = layout.published
        self._legs = layout.legs
        self.visits = list(empty_run(self.trip).visits)
        self.held: dict[int, Offer] = {}
        self.changed_at_s: dict[int, int] = {}  # when each party that has left its first trip is at this one
        self.holding_from_s: int | None = None  # when it could have left a checkpoint but for such parties
        self.last_checkpoint: int | None = None
        self.next_checkpoint = self.next_stop = self.deviations = self.revision = 0
        self.cancelled = False
        self._before = block.running[-1].trip if block.running else None
        self._outlook: tuple[object, Outlook] | None = None  # the latest, with what it depends on
        self._gaps: Gaps | None = None
        # Skipped checkpoints and a cap on deviations are known only to the planner's pricing.
        service = timetable.study.settings.service
        simple_rules = not service.max_skip and service.max_deviations_per_trip is None
        in_network = timetable.pattern.chains_trips and not timetable.study.earlier_rules
        self._inserts = in_network and (simple_rules or not self.trip.timed_line.deviates)
        block.running.append(self)

    @property
    def over(self) -> bool:
        return not self.visits

    @property
    def route_name(self) -> str:
        """The part of the service that it belongs to."""
        line = self.trip.timed_line.line
        return line.name or line.id

    def arrival_s(self, checkpoint: int) -> int:
        """The scheduled arrival at a checkpoint, which is before its time where the vehicle stands."""
        timed_line = self.trip.timed_line
        arrival_s: int = timed_line.arrival_offsets_s.item(timed_line.checkpoints.item(checkpoint))
        return self.trip.departure_s + arrival_s

    def has_left(self, checkpoint: int) -> bool:
        return self.over or (self.last_checkpoint is not None and self.last_checkpoint >= checkpoint)

    def change_walk_s(self, change: Onward, first: Offer) -> int:
        """The walk to this trip after the `first` ride: none for a party that can stay aboard."""
        if change.walk_s and change.checkpoint == 0:
            for before in self.block.running[: self.block.running.index(self)][-1:]:
                if (before.trip.index, before.trip.timed_line.legs) == (
                    first.trip,
                    first.alight[0].last_leg + 1,
                ):
                    return 0
        return change.walk_s

    def empty_run_s(self, station: int) -> int:
        """The planned drive to the first stop. Between two of today's trips it hurries, as they may."""
        drive_s: int = self.timetable.study.drive_s.item(station, self.stations[0])
        before = self._before
        if before and before.todays and self.trip.todays and station == before.timed_line.line.stops[-1]:
            allowed_s = self.trip.departure_s - before.arrival_s
            return min(drive_s, max(allowed_s, self.trip.timed_line.quickest_s(drive_s)))
        return drive_s

    def awaited_transfers(self, visit: Visit, now_s: int) -> list[int]:
        """The parties that change to this trip at the visit, and have yet to come."""
        changing = (request for request in visit.board if self.held[request].continues)
        return [request for request in changing if self.changed_at_s.get(request, NEVER_S) > now_s]

    def due_s(self, visit: Visit) -> int:
        """When the vehicle may leave a visit, however early it is. Nobody waits for that to alight."""
        due_s = -NEVER_S
        if visit.checkpoint is not None:
            due_s = self.scheduled_s[visit.checkpoint]
        elif visit.stop is not None:
            due_s = self.trip.departure_s + self.trip.timed_line.offsets_s.item(visit.stop)
        for request in visit.board:
            due_s = max(due_s, self.held[request].board[0].earliest_s)
        return due_s

    def _ready_s(self, now_s: int) -> int:
        """When the vehicle is forecast to be free for this trip: where it is, or else at the first stop."""
        station = self.block.station
        time_s = max(self.block.free_s, now_s)
        for current in self.block.running:
            if current.over:
                continue
            if current.last_checkpoint is None:
                time_s = max(time_s + current.empty_run_s(station), current.trip.departure_s)
                station = current.stations[0]
            if current is self:
                break
            time_s = current._end_s(station, time_s) + current.trip.layover_s
            station = current.stations[-1]
        return time_s

    def _end_s(self, station: int, time_s: int) -> int:
        """When the trip is forecast to end, if it goes on from a station at this time."""
        for visit, end_s in zip(self.visits, self._expected_s(station, time_s), strict=True):
            if (
                visit.checkpoint is not None
                and end_s == self.scheduled_s[visit.checkpoint]
                and self.keeps_time
            ):
                return self.trip.arrival_s
        return end_s

    def _expected_s(self, station: int, time_s: int) -> Iterator[int]:
        """The forecast time of each visit that is left, with riders alighting as in the planner."""
        leg = self.last_checkpoint or 0
        for visit in self.visits:
            time_s = max(time_s + self._legs[leg].hop_s(station, visit.station), self.due_s(visit))
            for request in visit.alight:
                time_s = max(time_s, self.held[request].alight[0].earliest_s)
            station = visit.station
            leg = visit.checkpoint or leg
            yield time_s

    @property
    def keeps_time(self) -> bool:
        """Whether its route was found for a punctual start, and so ends on time after one."""
        return self.visits[-1].time_s == self.trip.arrival_s

    def outlook(self, now_s: int) -> Outlook:
        """What is left of the trip, which must not be over."""
        station = self.stations[0] if self.last_checkpoint is None else self.block.station
        ready_s = self._ready_s(now_s)
        basis = self.revision, station, ready_s
        if self._outlook is None or self._outlook[0] != basis:
            self._outlook = basis, self._forecast(list(self._expected_s(station, ready_s)), now_s)
        return self._outlook[1]

    def _forecast(self, visit_s: list[int], now_s: int) -> Outlook:
        checkpoint_s = list(self.scheduled_s)
        board_s = {}
        alight_s = {}
        for visit, time_s in zip(self.visits, visit_s, strict=True):
            for request in visit.board:
                board_s[request] = time_s
            for request in visit.alight:
                alight_s[request] = time_s
            if visit.checkpoint is not None:
                checkpoint_s[visit.checkpoint] = time_s
        held = []
        rides = []
        for request, offer in self.held.items():
            board = tuple(open_until(option, board_s[request]) for option in offer.board)
            alight = (open_until(offer.alight[0], alight_s[request]),)
            unchanged = board == offer.board and alight == offer.alight
            held.append(offer if unchanged else replace(offer, board=board, alight=alight))
            ends = (board[0] if board else _ABOARD, board_s.get(request, 0), alight[0], alight_s[request])
            rides.append(Ride(request, *ends, next(iter(offer.onward), None), offer.continues))
        next_checkpoint = next(visit.checkpoint for visit in self.visits if visit.checkpoint is not None)
        return Outlook(
            start=self._position(now_s),
            checkpoint_s=tuple(checkpoint_s),
            held=tuple(held),
            cost=sum(ride.cost for ride in rides),
            late_s=checkpoint_s[next_checkpoint] - self.scheduled_s[next_checkpoint],
            visits=tuple(self.visits),
            visit_s=tuple(visit_s),
            rides=tuple(rides),
        )

    def gaps(self, outlook: Outlook) -> Gaps | None:
        """Where one more ride could go in the present route, unless only the planner's pricing can say."""
        if self._inserts and (self._gaps is None or self._gaps.outlook is not outlook):
            self._gaps = Gaps(self.trip, self._legs, outlook)
        return self._gaps

    def route(
        self,
        outlook: Outlook,
        required: Sequence[Offer] = (),
        optional: Sequence[Offer] = (),
        prices: Sequence[float] | None = None,
    ) -> Run | None:
        """The cheapest way on from here that keeps every promise."""
        return route_trip(
            self.timetable,
            self.trip.index,
            (*outlook.held, *required),
            optional,
            prices=prices,
            start=outlook.start,
            checkpoint_s=outlook.checkpoint_s,
            visits=outlook.visits,
        )

    def follow(self, visits: Sequence[Visit]) -> None:
        self.visits = list(visits)
        self.changed()

    def changed(self) -> None:
        self.revision += 1
        self.block.on_change()

    def reoptimise(self, now_s: int) -> None:
        """Find the best route for the riders who are left."""
        timed_line = self.trip.timed_line
        if (
            self.held
            and (timed_line.deviates or timed_line.on_request)
            and (run := self.route(self.outlook(now_s)))
        ):
            self.follow(run.visits)

    def drop(self, request: int) -> None:
        """Forget a rider, and any visit that was made for nobody else."""
        del self.held[request]
        self.changed_at_s.pop(request, None)
        visits = (
            replace(
                visit,
                board=tuple(other for other in visit.board if other != request),
                alight=tuple(other for other in visit.alight if other != request),
            )
            for visit in self.visits
        )
        self.follow([visit for visit in visits if visit.board or visit.alight or visit.required])

    def _position(self, now_s: int) -> Position | None:
        if self.last_checkpoint is None:
            return None
        free_s = max(self.block.free_s, now_s)
        return Position(
            self.last_checkpoint,
            self.block.station,
            free_s,
            self.next_checkpoint,
            self.deviations,
            self.next_stop,
        )


def open_until(option: Option, time_s: int) -> Option:
    return option if time_s <= option.latest_s else option._replace(latest_s=time_s)
