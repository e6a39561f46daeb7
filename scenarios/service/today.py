"""The service that runs now."""

import datetime
from dataclasses import dataclass

from scenarios.service.line import Line
from scenarios.service.zone import Zone


@dataclass(frozen=True)
class TodayTrip:
    """One trip of the published timetable. `line` is a position in `Today.lines`."""

    line: int
    departure_s: int
    vehicle: str
    feed_trip_id: str


@dataclass(frozen=True)
class Today:
    """The trips that a feed runs on one date, in order of line and departure.

    Trips with the same stops and running times share a line, which has `times_s`. No two trips of a line
    leave at once.
    """

    date: datetime.date
    lines: tuple[Line, ...]
    trips: tuple[TodayTrip, ...]
    zones: tuple[Zone, ...] = ()  # the feed's own on-demand zones
    off_map_s: int = 0  # a day's paid time beyond the map
    off_map_m: float = 0.0
    days_a_year: float | None = None  # on which the feed runs this kind of day

    @property
    def vehicles(self) -> int:
        """How many vehicles run the trips."""
        return len({trip.vehicle for trip in self.trips})
