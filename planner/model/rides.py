"""What a trip can offer a request, and what it then does. Requests and stations are indices."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

NEVER_S = 10**9


class Option(NamedTuple):
    """A station where a party may board or alight, from `earliest_s` to `latest_s`, on the legs given.

    A ride's cost, reward included, is that of its boarding plus that of its alighting and of any change.
    """

    station: int
    earliest_s: int
    latest_s: int
    first_leg: int
    last_leg: int
    walk_s: int
    ready_s: int  # when a boarding party reaches the station
    due_s: int  # after this, alighting is late
    base_cost: float
    cost_per_s: float
    late_cost_per_s: float

    def cost(self, time_s: int) -> float:
        return self.base_cost + self.cost_per_s * time_s + self.late_cost_per_s * max(time_s - self.due_s, 0)


class Onward(NamedTuple):
    """A trip that a party changes to, at that trip's `checkpoint`, after a walk of `walk_s`.

    `cost` is that of the change. The dispatcher attaches the `offer` of the second ride. Where booking
    costs something, there may be two such offers, and `booked` says which.
    """

    trip: int
    cost: float
    checkpoint: int
    walk_s: int = 0
    offer: "Offer | None" = None
    booked: bool = False


@dataclass(frozen=True, slots=True)
class Offer:
    """Every way in which one trip could carry one request.

    With `onward` trips, the party must change to one of them. The offer of that second ride has the
    checkpoint where it begins in `change_at`. `max_ride_s` limits the time from this boarding to the
    journey's last alighting, where the options' windows do not already.
    """

    request: int
    trip: int
    party: int
    wheelchairs: int
    board: tuple[Option, ...]
    alight: tuple[Option, ...]
    onward: tuple[Onward, ...] = ()
    change_at: int = -1
    max_ride_s: int = NEVER_S
    least_cost: float = field(default=-math.inf, compare=False)  # of any journey that begins with it
    booked: bool = False  # of a second ride: whether it has the alightings that cost a booking

    @property
    def continues(self) -> bool:
        """Whether this is the second ride of a journey."""
        return self.change_at >= 0

    def promised(self, ride: "Ride", from_s: int, to_s: int) -> "Offer":
        """This offer, narrowed to the ride's stations and connection and to a pickup window."""
        board = ride.board._replace(earliest_s=max(from_s, ride.board.earliest_s), latest_s=to_s)
        onward = () if ride.onward is None else (ride.onward,)
        narrowed = replace(self, board=(board,), alight=(ride.alight,), onward=onward, max_ride_s=NEVER_S)
        return (
            narrowed.alighting_by(board.earliest_s + self.max_ride_s)
            if self.max_ride_s < NEVER_S
            else narrowed
        )

    def boarding_from(self, time_s: int) -> "Offer":
        """This offer with no boarding before `time_s`."""
        board = (option._replace(earliest_s=max(option.earliest_s, time_s)) for option in self.board)
        return replace(self, board=tuple(one for one in board if one.earliest_s <= one.latest_s))

    def alighting_by(self, time_s: int) -> "Offer":
        """This offer with no alighting after `time_s`."""
        if all(option.latest_s <= time_s for option in self.alight):
            return self
        alight = (option._replace(latest_s=min(option.latest_s, time_s)) for option in self.alight)
        return replace(self, alight=tuple(one for one in alight if one.earliest_s <= one.latest_s))

    def aboard(self) -> "Offer":
        """This offer for a party that has boarded: only its seats and its alighting are left."""
        return replace(self, board=())


@dataclass(frozen=True, slots=True)
class Ride:
    """How one request is carried. `board` is `ABOARD` for a party that was on the vehicle already."""

    request: int
    board: Option
    board_s: int
    alight: Option
    alight_s: int
    onward: Onward | None = None
    continues: bool = False  # whether it is the second ride of its journey

    @property
    def cost(self) -> float:
        change = 0.0 if self.onward is None else self.onward.cost
        return self.board.cost(self.board_s) + self.alight.cost(self.alight_s) + change


ABOARD = Option(-1, 0, 0, 0, 0, 0, 0, 0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Visit:
    """A moment at a station: parties alight, and then others board.

    A checkpoint has a visit at its scheduled time, where `checkpoint` is its position on the line.
    Riders who come or go there at other moments have visits of their own. A required stop between
    checkpoints has a visit too, where `stop` is its position among the line's stops.
    """

    station: int
    time_s: int
    checkpoint: int | None = None
    board: tuple[int, ...] = ()
    alight: tuple[int, ...] = ()
    stop: int | None = None

    @property
    def required(self) -> bool:
        """Whether it is made even with nobody to board or alight."""
        return self.checkpoint is not None or self.stop is not None


@dataclass(frozen=True, slots=True)
class Run:
    """One trip on one day, with its rides.

    `standby` requests are assigned to the trip, to meet `load_factor`, but are not served.
    """

    trip: int
    visits: tuple[Visit, ...]
    rides: tuple[Ride, ...] = ()
    standby: tuple[int, ...] = ()

    @property
    def cost(self) -> float:
        return sum(ride.cost for ride in self.rides)


def with_changers(runs: Sequence[Run]) -> list[Run]:
    """One day's runs, with a ride to the hub for each party that changes to a trip and has none there yet."""
    by_trip = {run.trip: run for run in runs}
    for ride, change in ((ride, ride.onward) for run in runs for ride in run.rides if ride.onward):
        run = by_trip[change.trip]
        if any(other.request == ride.request for other in run.rides):
            continue
        visits = list(run.visits)
        leg = change.checkpoint
        at = next(position for position, visit in enumerate(visits) if visit.checkpoint == leg)
        board = visits[at] = replace(visits[at], board=(*visits[at].board, ride.request))
        alight = visits[-1] = replace(visits[-1], alight=(*visits[-1].alight, ride.request))
        first, last = (
            Option(end.station, end.time_s, end.time_s, leg, leg, 0, end.time_s, 0, 0.0, 0.0, 0.0)
            for end in (board, alight)
        )
        second = Ride(ride.request, first, board.time_s, last, alight.time_s, continues=True)
        by_trip[run.trip] = replace(run, visits=tuple(visits), rides=(*run.rides, second))
    return list(by_trip.values())
