"""The dispatcher's picture of each trip: whom it has promised a ride, where it is, and how late."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from planner.model.patterns import Pattern
from planner.model.patterns.point_to_point import PointToPoint
from planner.model.rides import Offer, Option, Run, Visit
from planner.model.timetable import Timetable
from planner.pricing.rerouting import Position, route_trip


@dataclass(eq=False)
class VehicleBlock:
    """One vehicle's trips. It is expected to be free at `station` at `free_s`, or now if that has passed."""

    vehicle: str
    station: int
    free_s: int
    running: list["RunningTrip"] = field(default_factory=list)
    on_change: Callable[[], None] = lambda: None  # tells the driver


@dataclass(frozen=True)
class Outlook:
    """What is left of a trip if every drive from now on takes its planned time.

    Where it is late, its checkpoint times and its promises are relaxed to what its present route
    achieves. That route then stays possible, and a new rider makes no lateness worse.
    """

    start: Position | None
    checkpoint_s: tuple[int, ...]
    held: tuple[Offer, ...]
    cost: float
    late_s: int  # at the next checkpoint


class _Rescuing(Timetable):
    """A timetable whose trips may also pick up along the way, where its pattern would only set down."""

    @property
    def pattern(self) -> Pattern:
        return PointToPoint()

    @classmethod
    def of(cls, timetable: Timetable) -> Timetable:
        rescuing = cls(timetable.study, timetable.mode)
        vars(rescuing).update(vars(timetable))  # shares the cached trips
        return rescuing


class RunningTrip:
    """A trip in operation. Each of its `held` offers has one option at each end, or none once aboard."""

    def __init__(self, timetable: Timetable, trip: int, block: VehicleBlock) -> None:
        self.timetable, self.trip, self.block = timetable, timetable.trips[trip], block
        self.stations: list[int] = self.trip.timed_line.checkpoint_stations.tolist()
        self.scheduled_s: tuple[int, ...] = tuple(self.trip.checkpoint_s.tolist())
        self.visits = [
            Visit(station, time_s, checkpoint)
            for checkpoint, (station, time_s) in enumerate(zip(self.stations, self.scheduled_s, strict=True))
        ]
        self.held: dict[int, Offer] = {}
        self.changing_in: dict[int, Offer] = {}  # the feeders' offers, for parties that change to this trip
        self.at_transfer: list[int] = []  # those of them who are waiting at the transfer checkpoint
        self.holding_from_s: int | None = None  # when it could have left there but for the others
        self.last_checkpoint: int | None = None
        self.next_checkpoint = self.deviations = self.revision = 0
        self.cancelled = False
        block.running.append(self)

    @property
    def over(self) -> bool:
        return not self.visits

    @property
    def transfer_checkpoint(self) -> int:
        """Where parties change, if any do: the last checkpoint before the hub."""
        return len(self.stations) - 2

    @property
    def takes_changes(self) -> bool:
        """Whether it has yet to leave its transfer checkpoint."""
        return not self.over and (
            self.last_checkpoint is None or self.last_checkpoint < self.transfer_checkpoint
        )

    def holds_at(self, visit: Visit) -> bool:
        """Whether this is the transfer checkpoint's visit, and a party that changes here has yet to come."""
        return len(self.at_transfer) < len(self.changing_in) and visit.checkpoint == self.transfer_checkpoint

    def not_before_s(self, visit: Visit) -> int:
        """When a visit can take place, however early the vehicle is."""
        times_s = [self.held[request].board[0].earliest_s for request in visit.board]
        times_s += [self.held[request].alight[0].earliest_s for request in visit.alight]
        if visit.checkpoint is not None:
            times_s.append(self.scheduled_s[visit.checkpoint])
        return max(times_s)

    def expected_s(self, now_s: int) -> list[int]:
        """The forecast time of each visit that is left."""
        study = self.timetable.study
        station, time_s = self.block.station, max(self.block.free_s, now_s)
        for current in self.block.running:
            if current.over:
                continue
            if current.last_checkpoint is None:
                station, time_s = (
                    current.stations[0],
                    time_s + study.drive_s.item(station, current.stations[0]),
                )
            times_s = []
            for visit in current.visits:
                time_s = max(time_s + study.hop_s.item(station, visit.station), current.not_before_s(visit))
                station = visit.station
                times_s.append(time_s)
            if current is self:
                return times_s
            time_s += study.settings.service.layover_s
        return []

    def outlook(self, now_s: int) -> Outlook:
        checkpoint_s, board_s, alight_s, late_s = list(self.scheduled_s), {}, {}, []
        for visit, time_s in zip(self.visits, self.expected_s(now_s), strict=True):
            board_s.update(dict.fromkeys(visit.board, time_s))
            alight_s.update(dict.fromkeys(visit.alight, time_s))
            if visit.checkpoint is not None:
                checkpoint_s[visit.checkpoint] = time_s
                late_s.append(time_s - self.scheduled_s[visit.checkpoint])
        held, cost = [], 0.0
        for request, offer in self.held.items():
            board = tuple(open_until(option, board_s[request]) for option in offer.board)
            alight = (open_until(offer.alight[0], alight_s[request]),)
            unchanged = board == offer.board and alight == offer.alight
            held.append(offer if unchanged else replace(offer, board=board, alight=alight))
            cost += ride_cost(offer, board_s.get(request, 0), alight_s[request])
        return Outlook(self._position(now_s), tuple(checkpoint_s), tuple(held), cost, late_s[0])

    def route(
        self,
        outlook: Outlook,
        required: Sequence[Offer] = (),
        optional: Sequence[Offer] = (),
        prices: Sequence[float] | None = None,
    ) -> Run | None:
        """The cheapest way on from here that keeps every promise."""
        timetable, offers = self.timetable, (*outlook.held, *required)
        on_the_way = any(option.station != self.stations[0] for offer in offers for option in offer.board)
        if on_the_way and not timetable.pattern.deviates_to_board:
            timetable = _Rescuing.of(timetable)
        return route_trip(
            timetable,
            self.trip.index,
            offers,
            optional,
            prices=prices,
            start=outlook.start,
            checkpoint_s=outlook.checkpoint_s,
        )

    def follow(self, visits: Sequence[Visit]) -> None:
        self.visits = list(visits)
        self.changed()

    def changed(self) -> None:
        self.revision += 1
        self.block.on_change()

    def tidy(self, now_s: int) -> None:
        """Find the best route for the riders who are left."""
        if self.held and (run := self.route(self.outlook(now_s))):
            self.follow(run.visits)

    def drop(self, request: int) -> None:
        """Forget a rider, and any visit that was made for nobody else."""
        del self.held[request]
        visits = (
            replace(
                visit,
                board=tuple(other for other in visit.board if other != request),
                alight=tuple(other for other in visit.alight if other != request),
            )
            for visit in self.visits
        )
        self.follow(
            [visit for visit in visits if visit.board or visit.alight or visit.checkpoint is not None]
        )

    def has_room_at_end(self, more: Sequence[Offer]) -> bool:
        """Whether the last leg can seat `more` parties beside its own and those changing to it."""
        parties = [*more, *self.changing_in.values(), *(one for one in self.held.values() if not one.onward)]
        return (
            sum(offer.party for offer in parties) <= self.trip.timed_line.line.capacity
            and sum(offer.wheelchairs for offer in parties)
            <= self.timetable.study.settings.service.wheelchair_places
        )

    def _position(self, now_s: int) -> Position | None:
        if self.last_checkpoint is None:
            return None
        free_s = max(self.block.free_s, now_s)
        return Position(
            self.last_checkpoint, self.block.station, free_s, self.next_checkpoint, self.deviations
        )


def open_until(option: Option, time_s: int) -> Option:
    return option if time_s <= option.latest_s else option._replace(latest_s=time_s)


def ride_cost(promised: Offer, board_s: int, alight_s: int) -> float:
    """The planner's cost of a promised offer at these times."""
    boarding = sum(option.cost(board_s) for option in promised.board)
    return boarding + promised.alight[0].cost(alight_s) + sum(change.cost for change in promised.onward)
