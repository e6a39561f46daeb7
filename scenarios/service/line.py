"""A line: its stops, and its times if it has its own. Stations are indices into `Network.station_ids`."""

from dataclasses import dataclass, field
from typing import Literal

from scenarios.feeds.routes import FeedRoute


@dataclass(frozen=True)
class RequestStop:
    """A station that a line calls at only when a rider asks, between its stop `after` and the next.

    A `stop` is one of the feed's own, a `zone` is a place in a Flex zone, and a `flag` lies along the way.
    """

    station: int
    after: int
    kind: Literal["stop", "zone", "flag"] = "stop"
    time_s: int | None = None  # as published, counted from the departure


@dataclass(frozen=True)
class Line:
    """An ordered list of stops. The first and last, and both ends of an express leg, are checkpoints.

    `times_s`, where a line has a timetable of its own, is the time at each stop, counted from the
    departure. Otherwise the times follow from the roads and `[service]`. In a network, a line is a loop or
    has an `opposite`: the id of the line that runs the other way, whose `opposite` it is in turn.
    """

    id: str
    stops: tuple[int, ...]
    checkpoint: tuple[bool, ...]
    express: tuple[bool, ...]
    capacity: int
    times_s: tuple[int, ...] | None = None
    opposite: str | None = None
    name: str | None = None  # for riders
    no_boarding: tuple[int, ...] = ()  # positions in `stops` where riders may only alight
    no_alighting: tuple[int, ...] = ()  # and where they may only board
    headway_s: int = 0  # where the line has a clock-face timetable of its own: the time between its trips
    offset_s: int = 0  # and the time of one of them
    route: FeedRoute | None = field(default=None, compare=False)  # its names, colours and agency in a feed
    on_request: tuple[RequestStop, ...] = ()  # in order of the stop that each follows
    layover_s: int | None = None  # if not `service.layover_s`, or none after a trip that is given
    deviates: bool = True  # in the mode `mixed`; every other service says for itself
    vehicle: str | None = None  # the name of its type, if not the study's usual one
    departures_s: tuple[int, ...] = ()  # where it has a list of trips, all of which run

    @property
    def identity(self) -> list[object]:
        """What a plan relies on. Saved plans hold its digest, so a new field counts only where it is set."""
        identity: list[object] = [self.id, self.stops, self.checkpoint, self.express, self.capacity]
        if self.times_s is not None:
            identity.append(self.times_s)
        if self.headway_s:
            identity.append((self.headway_s, self.offset_s))
        later = {"on_request": self.on_request, "vehicle": self.vehicle, "departures_s": self.departures_s}
        return identity + [(name, value) for name, value in later.items() if value]
