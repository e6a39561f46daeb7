"""Ruin and recreate for vans, against a plain replay of the routes and against brute force."""

from itertools import permutations, product

import numpy as np
import pytest

from planner.pricing.vans import NO_VAN, REST, VanDuty, VanRoutes, VanSearch
from tests.baselines.test_algorithms import plain, random_fleet, random_rides


def drive(routes, van, order, rides):
    """Whether a van can make these `(request, boards)` stops within the rides' limits, and its driving."""
    rules, duty = routes.rules, routes.duties[van]
    place, time_s, load, driving_s = duty.place, duty.from_s, 0, 0
    for request, boards in order:
        ride, end = rides[request], "board" if boards else "alight"
        to = ride["origin" if boards else "destination"]
        time_s = max(time_s + routes.hop_s(place, to), ride[f"{end}_from_s"])
        load += ride["party"] if boards else -ride["party"]
        if time_s > ride[f"{end}_to_s"] or load > rules.seats:
            return None
        driving_s += rules.drive_s[place, to]
        place, time_s = to, time_s + ride[f"{end}ing_s"]
    return driving_s


def empty_routes(random, vans, requests, rests=(), **of_rides):
    rules, starts = random_fleet(random, vans, seats=3)
    duties = [VanDuty(start, 0, rests=rests) for start in starts]
    routes = VanRoutes(rules._replace(keeps_early_limit=True), duties, requests)
    rides = random_rides(random, requests, rules, **of_rides)
    rides["wheelchairs"] = 0
    return routes, rides


@pytest.mark.parametrize("seed", range(8))
def test_improvement_keeps_every_promise_and_every_rest(seed):
    random = np.random.default_rng(seed)
    routes, rides = empty_routes(random, vans=5, requests=60, rests=((90, 105),), span_s=150)
    promised = {}
    for request, ride in enumerate(rides):
        if found := routes.find(ride, 0):
            routes.insert(request, ride, found)
            promised[request] = routes.promise(request, 6)
            routes.improve(VanSearch(20, 0, request, promised=True))
    served = []
    for van, duty in enumerate(routes.duties):
        place, time_s, aboard = duty.place, 0, set()
        for stop in routes.stops(van):
            request = stop["request"]
            time_s = max(time_s + routes.hop_s(place, stop["place"]), stop["from_s"])
            if request == REST:
                assert (time_s, aboard) == (90, set())
            elif request in aboard:
                ride = rides[request]
                assert (
                    ride["alight_from_s"]
                    <= time_s
                    <= min(ride["alight_to_s"], promised[request][0] + ride["max_ride_s"])
                )
                assert (stop["place"], routes.van_of[request]) == (ride["destination"], van)
                aboard.remove(request)
                served.append(request)
            else:
                assert promised[request][0] <= time_s <= promised[request][1]
                aboard.add(request)
                assert rides["party"][list(aboard)].sum() <= 3
            place, time_s = stop["place"], time_s + stop["takes_s"]
    assert sorted(served) == sorted(promised) != list(range(60))


def test_with_hindsight_it_serves_as_many_as_any_routes_can():
    gained = missed = 0
    for seed in range(12):
        routes, rides = empty_routes(np.random.default_rng(seed), vans=1, requests=4, span_s=15, spare_s=8)
        rides["max_ride_s"], rides["party"] = 1000, 1
        limits = plain(rides)
        most = max(
            len(some)
            for chosen in product((False, True), repeat=4)
            for some in [np.flatnonzero(chosen).tolist()]
            if any(drive(routes, 0, order, limits) is not None for order in orders(some))
        )
        routes.rides[:] = rides
        routes.fill(np.arange(4), 0)
        greedy = np.count_nonzero(routes.van_of != NO_VAN)
        routes.improve(VanSearch(200, 0, seed, False, 5.0), np.arange(4))
        served = np.count_nonzero(routes.van_of != NO_VAN)
        assert greedy <= served <= most
        gained += served - greedy
        missed += most - served
    assert (gained > 0, missed) == (True, 0)


def orders(requests):
    for order in set(permutations([*requests, *requests])):
        yield [(request, request not in order[:at]) for at, request in enumerate(order)]
