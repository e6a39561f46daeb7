"""A plan matched to its study: what every simulated day of it starts from."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.course import Course
from planner.matching import day_offers
from planner.patterns.transfers import connects
from planner.patterns.walking import can_walk_to, own_stop
from planner.plan import Plan
from planner.plan_file import trips_of
from planner.rides import Offer
from planner.timetable import Timetable
from scenarios.arrays import Bools
from scenarios.study import Day, Study
from simulator.journeys import Duty, Journey


@dataclass(frozen=True, eq=False)
class Schedule:
    """The trips that run, in order of departure, and the vehicle of each."""

    timetable: Timetable
    trips: tuple[int, ...]
    vehicles: tuple[str, ...]

    @classmethod
    def of(cls, study: Study, plan: Plan) -> "Schedule":
        timetable, trips = trips_of(plan, study)
        order = sorted(range(len(trips)), key=lambda at: plan.trips[at].departure_s)
        return cls(timetable, tuple(trips[at] for at in order), tuple(plan.trips[at].vehicle for at in order))

    @cached_property
    def courses(self) -> tuple[Course, ...]:
        return tuple(dict.fromkeys(self.timetable.trips[trip].course for trip in self.trips))

    def offers(self, day: Day) -> dict[int, list[Offer]]:
        """The offers of each request that has any. They depend on no other request, so they leak nothing."""
        table, offers = day_offers(self.timetable, day, self.trips), defaultdict(list)
        for row in np.argsort(table.request, kind="stable").tolist():
            offer = table[row]
            offers[offer.request].append(offer)
        return dict(offers)

    def near(self, day: Day) -> Bools:
        """The requests that some line could serve, if a trip ran at the right time."""
        near = np.zeros(len(day), dtype=bool)
        for course in self.courses:
            near |= self.along(course, day, course.can_call)
        return near

    def along(self, course: Course, day: Day, stations: Bools) -> Bools:
        """The requests that go the line's way between these stations, or on to a connection's hub."""
        study, alighting = course.study, stations.copy()
        alighting[[other.line.stops[-1] for other in self.courses if connects(course, other)]] = True
        along = can_walk_to(day.origin, stations) & can_walk_to(day.destination, alighting)
        if not study.network.hubs:
            rows = np.flatnonzero(along)
            first, _ = own_stop(course, day.origin, rows)
            last, _ = own_stop(course, day.destination, rows, later=True)
            along[rows] = first <= last
        return along

    def journeys(self, opening_s: int) -> dict[int, Journey]:
        """Every trip with nobody booked, and each vehicle at its base."""
        duties: dict[str, Duty] = {}
        journeys = {}
        for trip, vehicle in zip(self.trips, self.vehicles, strict=True):
            if vehicle not in duties:
                base = self.timetable.pattern.base(self.timetable.trips[trip].course)
                duties[vehicle] = Duty(vehicle, base, opening_s)
            journeys[trip] = Journey(self.timetable, trip, duties[vehicle])
        return journeys
