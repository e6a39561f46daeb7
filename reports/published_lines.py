"""A plan's trips gathered by line, as the report and the exports show them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np
import shapely

from planner.model.patterns.transfers import connects
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from planner.plans.plan import Plan
from planner.plans.plan_file import trips_of
from scenarios.arrays import Floats, Ints
from scenarios.lines.corridors import corridor_polygon, road_xy
from scenarios.study import Line, Study

# Paul Tol's and Okabe and Ito's hues, which stay apart under the common kinds of colour blindness.
LINE_COLOURS = ("#0072B2", "#D55E00", "#117733", "#AA4499", "#332288", "#997700", "#2A9D8F", "#882255")


@dataclass(frozen=True, eq=False)
class PublishedTrip:
    """A chosen trip, its vehicle, and that vehicle's empty drive to it from its last trip or its base."""

    trip: Trip
    vehicle: str
    empty_s: int


@dataclass(frozen=True, eq=False)
class Leg:
    """From one checkpoint to the next, by position among the stops, and the stations open to bookings."""

    first: int
    last: int
    stations: Ints  # empty on an express leg and in fixed-route transit; never a hub


@dataclass(frozen=True, eq=False)
class PublishedLine:
    """A line with at least one chosen trip. Its departures go in order of time."""

    timed_line: TimedLine
    colour: str
    departures: tuple[PublishedTrip, ...]
    onward: tuple[TimedLine, ...]  # the running lines that its riders may change to

    @property
    def line(self) -> Line:
        return self.timed_line.line

    @cached_property
    def stop_names(self) -> tuple[str, ...]:
        return tuple(self.timed_line.study.network.station_names[stop] for stop in self.line.stops)

    @property
    def title(self) -> str:
        if self.line.stops[0] == self.line.stops[-1]:
            return f"Loop from {self.stop_names[0]}"
        return f"{self.stop_names[0]} to {self.stop_names[-1]}"

    @cached_property
    def road_xy(self) -> Floats:
        return road_xy(self.timed_line.study.network, self.line.stops)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        legs = []
        for span in self.timed_line.spans:
            if span.last == span.first + 1:
                first, last = (int(self.timed_line.checkpoints[end]) for end in (span.first, span.last))
                flexible = self.timed_line.deviates and not self.line.express[last]
                stations = np.setdiff1d(span.stations, self.timed_line.study.network.hubs).astype(np.int64)
                legs.append(Leg(first, last, stations if flexible else stations[:0]))
        return tuple(legs)

    @property
    def transfer_stop(self) -> int | None:
        """Where riders may change to a line for another hub, by position among the stops."""
        return len(self.line.stops) - 2 if self.onward else None

    @cached_property
    def skippable(self) -> frozenset[int]:
        """The checkpoints, by position among the stops, that a trip leaves out unless someone books them."""
        checkpoints = self.timed_line.checkpoints
        return frozenset(
            int(stop) for span in self.timed_line.spans for stop in checkpoints[span.first + 1 : span.last]
        )

    @cached_property
    def corridor(self) -> shapely.Geometry:
        """The area where its vehicles may call, in local metres. It is empty if they keep to the line."""
        stretches = [self.line.stops[leg.first : leg.last + 1] for leg in self.legs if len(leg.stations)]
        return shapely.union_all([corridor_polygon(self.timed_line.study, stops) for stops in stretches])


def chosen_routes(study: Study, plan: Plan) -> tuple[PublishedLine, ...]:
    """The plan's lines in the study's order. A plan that was made for another study is refused."""
    timetable, indices = trips_of(plan, study)
    planned = sorted(zip(indices, plan.trips, strict=True), key=lambda pair: pair[1].departure_s)
    parked: dict[str, int] = {}
    departures: dict[TimedLine, list[PublishedTrip]] = {
        timed_line: [] for timed_line in timetable.timed_lines
    }
    for index, chosen in planned:
        trip = timetable.trips[index]
        stops = trip.timed_line.line.stops
        start = parked.get(chosen.vehicle, timetable.pattern.base(trip.timed_line))
        departures[trip.timed_line].append(
            PublishedTrip(trip, chosen.vehicle, int(study.drive_s[start, stops[0]]))
        )
        parked[chosen.vehicle] = stops[-1]
    running = [timed_line for timed_line in timetable.timed_lines if departures[timed_line]]
    return tuple(
        PublishedLine(
            timed_line,
            colour,
            tuple(departures[timed_line]),
            tuple(one for one in running if connects(timed_line, one)),
        )
        for timed_line, colour in zip(running, cycle(LINE_COLOURS), strict=False)
    )
