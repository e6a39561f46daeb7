"""The stops of a line as riders are told of them, with the stops on request among its own."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from planner.model import TimedLine
from scenarios.feeds import Arrangement
from scenarios.service import Arranged


@dataclass(frozen=True)
class PublishedCall:
    """A stop in a line's timetable. Times count from the departure."""

    station: int
    position: int | None  # among the line's own stops; a stop on request has none
    arrival_s: int
    departure_s: int
    timepoint: bool
    pickup: Arrangement
    drop_off: Arrangement
    always_made: bool  # whether every trip goes there, asked or not
    continuous: Arranged | None  # how riders get on and off anywhere from here to the next stop

    @property
    def boards(self) -> bool:
        return self.pickup != Arrangement.NONE

    @property
    def alights(self) -> bool:
        return self.drop_off != Arrangement.NONE

    @property
    def booked(self) -> bool:
        """Whether a rider must book to get on there, or to get off."""
        return Arrangement.PHONE in (self.pickup, self.drop_off)


def calls_of(
    timed_line: TimedLine, boarding: Collection[int], alighting: Collection[int], booked_only: Collection[int]
) -> Iterator[PublishedCall]:
    """A line's calls in order, given the positions where riders may board, may alight, and must book."""
    line = timed_line.line
    departures_s: list[int] = timed_line.offsets_s.tolist()
    arrivals_s: list[int] = timed_line.arrival_offsets_s.tolist()
    arranged = {own.position: own for own in line.arranged}
    continuous = {own.position: own for own in line.continuous}
    for position, station in enumerate(line.stops):
        ways = arranged.get(position, Arranged(position, Arrangement.REGULAR, Arrangement.REGULAR))
        if position in booked_only:
            ways = Arranged(position, Arrangement.PHONE, Arrangement.PHONE)
        yield PublishedCall(
            station,
            position,
            arrivals_s[position],
            departures_s[position],
            timepoint=line.checkpoint[position],
            pickup=ways.pickup if position in boarding else Arrangement.NONE,
            drop_off=ways.drop_off if position in alighting else Arrangement.NONE,
            always_made=position not in booked_only,
            continuous=continuous.get(position),
        )
        time_s = departures_s[position]
        for stop in (stop for stop in line.on_request if stop.after == position and stop.kind == "stop"):
            # A deviating line is published at its earliest, which may be before the feed's time here.
            time_s = min(max(time_s, stop.time_s or 0), arrivals_s[position + 1])
            yield PublishedCall(
                stop.station,
                None,
                time_s,
                time_s,
                timepoint=False,
                pickup=stop.pickup,
                drop_off=stop.drop_off,
                always_made=False,
                continuous=continuous.get(position),
            )
