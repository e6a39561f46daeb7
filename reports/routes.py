"""A plan's trips gathered by line, as the report and the exports show them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import cycle

import numpy as np
import shapely

from planner.course import Course
from planner.patterns.transfers import connects
from planner.plan import Plan
from planner.plan_file import trips_of
from planner.trip import Trip
from scenarios.arrays import Floats, Ints
from scenarios.corridors import corridor_polygon, road_xy
from scenarios.study import Line, Study

# Paul Tol's and Okabe and Ito's hues, which stay apart under the common kinds of colour blindness.
LINE_COLOURS = ("#0072B2", "#D55E00", "#117733", "#AA4499", "#332288", "#997700", "#2A9D8F", "#882255")


@dataclass(frozen=True, eq=False)
class Departure:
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
class Route:
    """A line with at least one chosen trip. Its departures go in order of time."""

    course: Course
    colour: str
    departures: tuple[Departure, ...]
    onward: tuple[Course, ...]  # the running lines that its riders may change to

    @property
    def line(self) -> Line:
        return self.course.line

    @cached_property
    def stop_names(self) -> tuple[str, ...]:
        return tuple(self.course.study.network.station_names[stop] for stop in self.line.stops)

    @property
    def title(self) -> str:
        if self.line.stops[0] == self.line.stops[-1]:
            return f"Loop from {self.stop_names[0]}"
        return f"{self.stop_names[0]} to {self.stop_names[-1]}"

    @cached_property
    def road_xy(self) -> Floats:
        return road_xy(self.course.study.network, self.line.stops)

    @cached_property
    def legs(self) -> tuple[Leg, ...]:
        legs = []
        for span in self.course.spans:
            if span.last == span.first + 1:
                first, last = (int(self.course.checkpoints[end]) for end in (span.first, span.last))
                flexible = self.course.deviates and not self.line.express[last]
                stations = np.setdiff1d(span.stations, self.course.study.network.hubs).astype(np.int64)
                legs.append(Leg(first, last, stations if flexible else stations[:0]))
        return tuple(legs)

    @property
    def transfer_stop(self) -> int | None:
        """Where riders may change to a line for another hub, by position among the stops."""
        return len(self.line.stops) - 2 if self.onward else None

    @cached_property
    def skippable(self) -> frozenset[int]:
        """The checkpoints, by position among the stops, that a trip leaves out unless someone books them."""
        checkpoints = self.course.checkpoints
        return frozenset(
            int(stop) for span in self.course.spans for stop in checkpoints[span.first + 1 : span.last]
        )

    @cached_property
    def corridor(self) -> shapely.Geometry:
        """The area where its vehicles may call, in local metres. It is empty if they keep to the line."""
        stretches = [self.line.stops[leg.first : leg.last + 1] for leg in self.legs if len(leg.stations)]
        return shapely.union_all([corridor_polygon(self.course.study, stops) for stops in stretches])


def chosen_routes(study: Study, plan: Plan) -> tuple[Route, ...]:
    """The plan's lines in the study's order. A plan that was made for another study is refused."""
    timetable, indices = trips_of(plan, study)
    planned = sorted(zip(indices, plan.trips, strict=True), key=lambda pair: pair[1].departure_s)
    parked: dict[str, int] = {}
    departures: dict[Course, list[Departure]] = {course: [] for course in timetable.courses}
    for index, chosen in planned:
        trip = timetable.trips[index]
        stops = trip.course.line.stops
        start = parked.get(chosen.vehicle, timetable.pattern.base(trip.course))
        departures[trip.course].append(Departure(trip, chosen.vehicle, int(study.drive_s[start, stops[0]])))
        parked[chosen.vehicle] = stops[-1]
    running = [course for course in timetable.courses if departures[course]]
    return tuple(
        Route(
            course, colour, tuple(departures[course]), tuple(one for one in running if connects(course, one))
        )
        for course, colour in zip(running, cycle(LINE_COLOURS), strict=False)
    )
