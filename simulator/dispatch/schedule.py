"""A plan matched to its study: what every simulated day of it starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model import OfferTable, TimedLine, Timetable, day_offers, flat_reward, without_tolerances
from planner.model.patterns import can_walk_to, connects, own_stop
from planner.plans import Plan, trips_of
from scenarios.arrays import Bools
from scenarios.day import Day
from scenarios.service import ON_DEMAND, Service
from scenarios.study import Study
from simulator.dispatch.gaps import legs_of
from simulator.dispatch.line_calls import LineCalls
from simulator.dispatch.published import published_calls
from simulator.dispatch.ranked_offers import DayOffers
from simulator.dispatch.running_trips import LineLayout, RunningTrip, VehicleBlock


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

    @classmethod
    def without_trips(cls, study: Study) -> "Schedule":
        """That of a mode with no lines and no plan."""
        return cls(Timetable(study, ON_DEMAND), (), ())

    @property
    def service(self) -> Service:
        return self.timetable.service

    @cached_property
    def timed_lines(self) -> tuple[TimedLine, ...]:
        return tuple(dict.fromkeys(self.timetable.trips[trip].timed_line for trip in self.trips))

    def offers(self, day: Day, *, knows_tolerances: bool = False) -> DayOffers:
        """Each request's offers. They depend on no other request, and so leak nothing."""
        trips = [self.timetable.trips[trip] for trip in sorted(self.trips)]
        if not trips:
            return DayOffers(OfferTable.of([]), trips, len(day))
        table = day_offers(self.timetable, day if knows_tolerances else without_tolerances(day), self.trips)
        return DayOffers(self.timetable.pattern.with_second_rides(table, trips), trips, len(day))

    def loss_s(self, cost: float, party: int) -> float:
        """Under `[choice]`, the perceived loss of a journey from its cost to the dispatcher."""
        return cost / party + flat_reward(self.timetable.study)

    @cached_property
    def boardings(self) -> LineCalls:
        return LineCalls.of(self.timetable, self.trips, boarding=True)

    @cached_property
    def alightings(self) -> LineCalls:
        return LineCalls.of(self.timetable, self.trips, boarding=False)

    @property
    def returns_to_base(self) -> bool:
        """Whether vehicles end their day where they began it. A network with no depot has no such place."""
        return not self.timetable.pattern.chains_trips or self.timetable.study.network.depot is not None

    def near(self, day: Day) -> Bools:
        """The requests that some line could serve, if a trip ran at the right time."""
        near = np.zeros(len(day), dtype=bool)
        for timed_line in self.timed_lines:
            near |= self.along(timed_line, day)
        return near

    def along(self, timed_line: TimedLine, day: Day, *, in_time: bool = True) -> Bools:
        """The requests that go the line's way, or may change from it.

        Stations in its corridor count, or with `in_time` only those that it has time to call at.
        """

        def stations_of(line: TimedLine) -> Bools:
            return line.can_call if in_time else np.isin(np.arange(len(line.can_call)), line.reach)

        study = timed_line.study
        stations = stations_of(timed_line)
        if self.timetable.pattern.chains_trips and study.settings.service.allow_transfers:
            anywhere = np.any([stations_of(line) for line in self.timed_lines], axis=0)
            return can_walk_to(day.origin, stations) & can_walk_to(day.destination, anywhere)
        alighting = stations.copy()
        alighting[[other.line.stops[-1] for other in self.timed_lines if connects(timed_line, other)]] = True
        along = can_walk_to(day.origin, stations) & can_walk_to(day.destination, alighting)
        if not study.network.hubs:
            rows = np.flatnonzero(along)
            first, _ = own_stop(timed_line, day.origin, rows)
            last, _ = own_stop(timed_line, day.destination, rows, later=True)
            along[rows] = first <= last
        return along

    @cached_property
    def _layouts(self) -> dict[TimedLine, LineLayout]:
        return {line: LineLayout(published_calls(line), legs_of(line)) for line in self.timed_lines}

    def running(self, opening_s: int) -> dict[int, RunningTrip]:
        """Every trip with nobody booked, and each vehicle at its base."""
        blocks: dict[str, VehicleBlock] = {}
        running = {}
        for trip, vehicle in zip(self.trips, self.vehicles, strict=True):
            if vehicle not in blocks:
                base = self.timetable.pattern.base(self.timetable.trips[trip].timed_line)
                blocks[vehicle] = VehicleBlock(vehicle, base, opening_s)
            layout = self._layouts[self.timetable.trips[trip].timed_line]
            running[trip] = RunningTrip(self.timetable, trip, layout, blocks[vehicle])
        return running
