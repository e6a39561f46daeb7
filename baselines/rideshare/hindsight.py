"""Door-to-door service that knows the whole day: pool the rides, chain the pools, and fit in what is left."""

import numpy as np

from baselines.rideshare.chaining import chain_pools
from baselines.rideshare.dispatch import CarDispatcher
from baselines.rideshare.insertion import NEVER_S, Records
from baselines.rideshare.pooling import Pool, pool_rides
from baselines.rideshare.schedule import CarSchedule, FleetState, stops_of
from baselines.rideshare.sequencing import MOST_STOPS
from baselines.rideshare.terms import Terms
from scenarios.arrays import Ints
from simulator.world import Rider, World


def plan_day(rides: Records, requests: Ints, fleet: FleetState, start_s: int) -> CarSchedule:
    """Routes for as many of the requests as the heuristic can serve, with no promise made yet.

    Pools hold four rides at most, so larger vehicles also try insertion alone, and keep the better day.
    """
    pooled = CarSchedule(fleet, start_s)
    for vehicle, route in enumerate(chain_pools(pool_rides(rides, requests, fleet), fleet, start_s)):
        if route:
            pooled.assign(vehicle, np.concatenate([_timed(pool, at_s, rides) for pool, at_s in route]))
    schedules = [pooled, CarSchedule(fleet, start_s)] if fleet.seats > MOST_STOPS // 2 else [pooled]
    return max(schedules, key=lambda schedule: _fill(schedule, rides, requests, start_s))


def _fill(schedule: CarSchedule, rides: Records, requests: Ints, start_s: int) -> int:
    """Insert the requests that a schedule lacks, large parties first. Return the riders that it carries."""
    vehicles = range(len(schedule.fleet.start))
    held = {request for vehicle in vehicles for request in schedule.stops(vehicle)["request"].tolist()}
    for request in sorted(set(requests.tolist()) - held, key=lambda at: (-rides[at]["party"], at)):
        schedule.insert(request, rides[request], start_s, NEVER_S)
    return sum(int(schedule.stops(vehicle)["riders"].clip(min=0).sum()) for vehicle in vehicles)


def _timed(pool: Pool, start_s: int, rides: Records) -> Records:
    stops = pool.stops.copy()
    for at in np.flatnonzero(stops["riders"] > 0):
        request = stops[at]["request"]
        own = stops_of(request, rides[request], start_s + pool.offset_s[at], NEVER_S)
        stops[stops["request"] == request] = own
    return stops


class HindsightCarDispatcher(CarDispatcher):
    """Knows every request, and who will cancel or stay away, but not the traffic or the breakdowns."""

    def __init__(self, world: World, terms: Terms) -> None:
        super().__init__(world, terms)
        booked_s = [rider.booked_s for rider in world.riders]
        self.rides["board_from_s"] = np.maximum(self.rides["board_from_s"], booked_s)
        travelling = np.flatnonzero([rider.booking.would_travel for rider in world.riders])
        planned = plan_day(self.rides, travelling, self.fleet, world.now_s)
        for vehicle in range(terms.vehicles):
            stops = planned.stops(vehicle)
            for at in np.flatnonzero(stops["riders"] > 0):
                stop = stops[at]
                stop["from_s"] = stop["time_s"]
                stop["to_s"] = min(stop["to_s"], stop["time_s"] + terms.window_s)
                self.promise(world.riders[stop["request"]], vehicle, stop)
                world.riders[stop["request"]].answered_s = None  # nobody had to ask
            self.schedule.assign(vehicle, stops)

    @property
    def homeward_s(self) -> int:
        return self.world.opening_s

    def request(self, rider: Rider) -> None:
        """The day is planned already, so only settle those who were left out."""
        if rider.booking.no_show:
            rider.end("no_show", self.world.now_s)
        elif rider.booking.would_travel and rider.promise is None:
            self.refuse(rider)
