"""What a trip can offer a request, and what it then does. Requests and stations are indices."""

from dataclasses import dataclass, replace
from typing import NamedTuple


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
    """A trip that takes a party on from the transfer checkpoint to its hub."""

    trip: int
    cost: float


@dataclass(frozen=True, slots=True)
class Offer:
    """Every way in which one trip could carry one request. With `onward` trips, it must change to one."""

    request: int
    trip: int
    party: int
    wheelchairs: int
    board: tuple[Option, ...]
    alight: tuple[Option, ...]
    onward: tuple[Onward, ...] = ()

    def promised(self, ride: "Ride", from_s: int, to_s: int) -> "Offer":
        """This offer, narrowed to the ride's stations and connection and to a pickup window."""
        board = ride.board._replace(earliest_s=max(from_s, ride.board.earliest_s), latest_s=to_s)
        onward = () if ride.onward is None else (ride.onward,)
        return replace(self, board=(board,), alight=(ride.alight,), onward=onward)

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

    @property
    def cost(self) -> float:
        change = 0.0 if self.onward is None else self.onward.cost
        return self.board.cost(self.board_s) + self.alight.cost(self.alight_s) + change


ABOARD = Option(-1, 0, 0, 0, 0, 0, 0, 0, 0.0, 0.0, 0.0)


@dataclass(frozen=True, slots=True)
class Visit:
    """A moment at a station: parties alight, and then others board.

    A checkpoint has a visit at its scheduled time, where `checkpoint` is its position on the line.
    Riders who come or go there at other moments have visits of their own.
    """

    station: int
    time_s: int
    checkpoint: int | None = None
    board: tuple[int, ...] = ()
    alight: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Run:
    """One trip on one day, with the rides that begin on it. Parties changing to it are not listed.

    `standby` requests are assigned to the trip, to meet `load_factor`, but are not served.
    """

    trip: int
    visits: tuple[Visit, ...]
    rides: tuple[Ride, ...] = ()
    standby: tuple[int, ...] = ()

    @property
    def cost(self) -> float:
        return sum(ride.cost for ride in self.rides)
