"""Ride-sharing that knows the whole day: pool the rides, chain the pools, and fit in what is left."""

import numpy as np

from baselines.rideshare.chaining import chain_pools
from baselines.rideshare.pooling import Pool, pool_rides
from baselines.rideshare.sequencing import MOST_STOPS
from planner.pricing.vans import NO_VAN, Records, VanRoutes
from scenarios.arrays import Ints


def plan_day(empty: VanRoutes, requests: Ints, start_s: int) -> VanRoutes:
    """Routes for as many of the requests as the heuristic can serve, with no promise made yet.

    Pools hold four rides at most, so larger vehicles also try insertion alone, and keep the better day.
    """
    pooled = empty.trial()
    starts = np.array([duty.place for duty in empty.duties])
    chains = chain_pools(pool_rides(empty.rides, requests, empty.rules), empty.rules, starts, start_s)
    for car, chain in enumerate(chains):
        if chain:
            stops = np.concatenate([_timed(pool, at_s, empty.rides) for pool, at_s in chain])
            pooled.assign(car, stops)
            pooled.van_of[stops["request"]] = car
    days = [pooled, empty] if empty.rules.seats > MOST_STOPS // 2 else [pooled]
    for routes in days:
        routes.fill(requests, start_s)
    return max(days, key=lambda routes: int(routes.rides["party"][routes.van_of != NO_VAN].sum()))


def _timed(pool: Pool, start_s: int, rides: Records) -> Records:
    """The pool's stops, with each ride's limits counted from its boarding."""
    stops = pool.stops.copy()
    for at in np.flatnonzero(stops["riders"] > 0):
        own = stops["request"] == stops[at]["request"]
        ride = rides[stops[at]["request"]]
        board_s = start_s + pool.offset_s[at]
        stops["from_s"][own] = board_s
        stops["to_s"][own] = ride["board_to_s"], min(ride["alight_to_s"], board_s + ride["max_ride_s"])
    return stops
