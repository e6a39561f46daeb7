"""A line: its stops, and its times if it has its own. Stations are indices into `Network.station_ids`."""

from dataclasses import dataclass, field
from operator import sub
from typing import Literal, NamedTuple

from scenarios.feeds import Arrangement, FeedRoute, FlexArea

STAND_S = 120  # a bus that is timetabled to stand this long at a stop waits for its time there


@dataclass(frozen=True)
class RequestStop:
    """A station that a line calls at only when a rider asks.

    Attributes:
        station: Where it is.
        after: The position of the line's stop that it follows.
        kind: A `stop` is one of the feed's own, a `zone` is a place in a Flex zone, and a `flag` lies along
            the way.
        time_s: As published, counted from the departure. In a zone, when its window opens.
        until_s: When a zone's window closes.
        pickup: How a rider asks to board.
        drop_off: How a rider asks to alight.
        zone: The id of its zone among `Line.flex_areas`.
    """

    station: int
    after: int
    kind: Literal["stop", "zone", "flag"] = "stop"
    time_s: int | None = None
    until_s: int | None = None
    pickup: Arrangement = Arrangement.PHONE
    drop_off: Arrangement = Arrangement.DRIVER
    zone: str | None = None

    @property
    def boarding(self) -> bool:
        """Whether riders may board."""
        return self.pickup != Arrangement.NONE

    @property
    def alighting(self) -> bool:
        """Whether riders may alight."""
        return self.drop_off != Arrangement.NONE


class Arranged(NamedTuple):
    """How riders get on and off at one position of a line's stops, or on the way from there to the next."""

    position: int
    pickup: Arrangement
    drop_off: Arrangement


@dataclass(frozen=True)
class Line:
    """An ordered list of stops. A position is an index into `stops`.

    Attributes:
        id: Its name in plans and results.
        stops: The stations that it runs through.
        checkpoint: Whether each has a time that is kept. The line's ends do, and those of an express leg.
        express: Whether each is reached nonstop from the one before.
        capacity: Riders on board at once.
        times_s: The time at each stop, counted from the departure. Without it, times follow from the roads
            and `[service]`.
        opposite: In a network, the id of the line that runs the other way, unless this is a loop.
        name: For riders.
        no_boarding: The positions where riders may only alight.
        no_alighting: Those where they may only board.
        headway_s: The time between its trips, if it has a clock-face timetable of its own.
        offset_s: The time of one of those trips.
        route: Its names, colours and agency in a feed.
        on_request: Where it calls only when asked, in order of the stop that each follows.
        layover_s: The rest after a trip, in place of `service.layover_s`, or of none after a given trip.
        deviates: Whether it does in the mode `mixed`. Every other service says for itself.
        vehicle: The name of its type, if not the study's usual one.
        departures_s: Its trips, if it has a list of them. They all run.
        arrivals_s: Like `times_s`, if the bus stands at some stop on the way.
        all_timed: Whether its feed makes every stop a timepoint, though not all are checkpoints.
        arranged: The stops where its feed has riders ask, though the bus always passes.
        continuous: The stops after which its feed has the bus stop anywhere.
        flex_areas: Its feed's Flex zones, to be published again.
    """

    id: str
    stops: tuple[int, ...]
    checkpoint: tuple[bool, ...]
    express: tuple[bool, ...]
    capacity: int
    times_s: tuple[int, ...] | None = None
    opposite: str | None = None
    name: str | None = None
    no_boarding: tuple[int, ...] = ()
    no_alighting: tuple[int, ...] = ()
    headway_s: int = 0
    offset_s: int = 0
    route: FeedRoute | None = field(default=None, compare=False)
    on_request: tuple[RequestStop, ...] = ()
    layover_s: int | None = None
    deviates: bool = True
    vehicle: str | None = None
    departures_s: tuple[int, ...] = ()
    arrivals_s: tuple[int, ...] | None = None
    all_timed: bool = False
    arranged: tuple[Arranged, ...] = ()
    continuous: tuple[Arranged, ...] = ()
    flex_areas: tuple[FlexArea, ...] = field(default=(), compare=False)

    @property
    def running_s(self) -> tuple[int, ...]:
        """The timetabled time from leaving each stop to reaching the next, where the line has `times_s`."""
        leaving_s = self.times_s or ()
        return tuple(map(sub, (self.arrivals_s or leaving_s)[1:], leaving_s))

    @property
    def stands_at(self) -> list[int]:
        """The positions of the stops on the way at which the bus is timetabled to stand for minutes."""
        standing_s = map(sub, self.times_s or (), self.arrivals_s or ())
        return [position for position, seconds in enumerate(standing_s) if seconds >= STAND_S]

    @property
    def identity(self) -> list[object]:
        """What a plan relies on. Saved plans hold its digest, so a new field counts only where it is set."""
        identity: list[object] = [self.id, self.stops, self.checkpoint, self.express, self.capacity]
        if self.times_s is not None:
            identity.append(self.times_s)
        if self.headway_s:
            identity.append((self.headway_s, self.offset_s))
        on_request = [(stop.station, stop.after) for stop in self.on_request]
        later = {"on_request": on_request, "vehicle": self.vehicle, "departures_s": self.departures_s}
        return identity + [(name, value) for name, value in later.items() if value]
