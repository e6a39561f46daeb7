"""Insertion, pooling and chaining against brute force."""

from itertools import combinations, combinations_with_replacement, pairwise, permutations, product

import numpy as np
import pytest

from baselines.rideshare import chaining, pooling
from planner.model import NEVER_S
from planner.pricing.vans import RIDE, VanDuty, VanRoutes, VanRules

PLACES = 6


def random_fleet(random, vehicles, seats):
    drive_s = random.integers(2, 14, (PLACES, PLACES))
    np.fill_diagonal(drive_s, 0)
    for via in range(PLACES):
        drive_s = np.minimum(drive_s, drive_s[:, [via]] + drive_s[[via]])
    starts = random.integers(PLACES, size=vehicles)
    return VanRules(seats, 1, drive_s.astype(np.int32), np.arange(PLACES) % 2 + 1), starts


def random_rides(random, count, fleet, span_s=50, spare_s=12):
    rides = np.zeros(count, dtype=RIDE)
    for ride in rides:
        ride["origin"], ride["destination"] = random.choice(PLACES, 2, replace=False)
        ride["party"] = random.choice([1, 1, 1, 2])
        ride["wheelchairs"] = random.random() < 0.3
        ride["boarding_s"], ride["alighting_s"] = random.integers(3, size=2)
        ride["max_ride_s"] = fleet.drive_s[ride["origin"], ride["destination"]] + 15
        time_s = 30 + random.integers(span_s)
        limits = (time_s, time_s + spare_s, -NEVER_S, NEVER_S)
        ride["wanted_s"] = time_s + random.choice([0, 5])
        ride["back_to"] = -1
        if spare_s and random.random() < 0.5:
            ride["wanted_s"] = -NEVER_S
            limits = (time_s - ride["max_ride_s"], time_s + spare_s, time_s, time_s + spare_s)
        ride["board_from_s"], ride["board_to_s"], ride["alight_from_s"], ride["alight_to_s"] = limits
    return rides


def plain(rides):
    return [dict(zip(RIDE.names, row, strict=True)) for row in rides.tolist()]


def drive_through(fleet, place, time_s, order, rides, ready_s):
    """The time of each `(request, boards)` in `order`, or None if the vehicle overflows."""
    times_s = {}
    riders = 0
    wheelchairs = 0
    for request, boards in order:
        ride = rides[request]
        sign = 1 if boards else -1
        to = ride["origin" if boards else "destination"]
        time_s += 0 if to == place else fleet.drive_s[place, to] + fleet.dwell_s[to]
        times_s[request, boards] = time_s = max(time_s, ready_s.get(request, 0) if boards else 0)
        place = to
        time_s = time_s + ride["boarding_s" if boards else "alighting_s"]
        riders = riders + sign * ride["party"]
        wheelchairs = wheelchairs + sign * ride["wheelchairs"]
        if riders > fleet.seats or wheelchairs > fleet.wheelchair_places:
            return None
    return times_s


def within_limits(times_s, rides, promised_s=None, window_s=10**6):
    for request in {request for request, _ in times_s}:
        ride = rides[request]
        board_s = times_s[request, True]
        alight_s = times_s[request, False]
        from_s = board_s if promised_s is None else promised_s[request]
        if not (
            ride["board_from_s"] <= from_s <= board_s <= min(ride["board_to_s"], from_s + window_s)
            and ride["alight_from_s"] <= alight_s <= min(ride["alight_to_s"], from_s + ride["max_ride_s"])
        ):
            return False
    return True


def order_of(stops):
    return [(int(stop["request"]), bool(stop["riders"] > 0)) for stop in stops]


@pytest.mark.parametrize("seed", range(12))
def test_insertion_finds_a_place_exactly_when_there_is_one(seed):
    random = np.random.default_rng(seed)
    fleet, starts = random_fleet(random, vehicles=2, seats=3)
    rides = random_rides(random, 12, fleet)
    schedule = VanRoutes(fleet, [VanDuty(start, 0) for start in starts], len(rides))
    promised_s = {}
    window_s = 6

    limits = plain(rides)

    def keeps_promises(vehicle, order, promised_s):
        times_s = drive_through(fleet, starts[vehicle], 0, order, limits, promised_s)
        return times_s is not None and within_limits(times_s, limits, promised_s, window_s)

    for request, ride in enumerate(rides):
        possible = any(
            keeps_promises(
                vehicle,
                [*order[:first], (request, True), *order[first:last], (request, False), *order[last:]],
                promised_s | {request: board_s},
            )
            for vehicle, order in enumerate(map(order_of, map(schedule.stops, range(2))))
            for first, last in combinations_with_replacement(range(len(order) + 1), 2)
            for board_s in range(ride["board_from_s"], ride["board_to_s"] + 1)
        )
        found = schedule.find(ride, 0)
        assert (found is not None) == possible
        if found:
            vehicle = found.van
            schedule.insert(request, ride, found)
            promised_s[request], _ = schedule.promise(request, window_s)
            assert keeps_promises(vehicle, order_of(schedule.stops(vehicle)), promised_s)
    assert 2 < len(promised_s) < len(rides)


def least_driving(fleet, rides, requests):
    """Of all orders and starting times in which the vehicle never waits and is never empty on the way."""
    best_s = None
    rides = plain(rides)
    for order in permutations(product(requests, (True, False))):
        if any(order.index((request, True)) > order.index((request, False)) for request in requests):
            continue
        if 0 in np.cumsum([1 if boards else -1 for _, boards in order])[:-1]:
            continue
        places = [rides[request]["origin" if boards else "destination"] for request, boards in order]
        driving_s = sum(fleet.drive_s[pair] for pair in pairwise(places))
        first = rides[order[0][0]]
        if best_s is not None and driving_s >= best_s:
            continue
        for start_s in range(first["board_from_s"], first["board_to_s"] + 1):
            times_s = drive_through(fleet, places[0], start_s, order, rides, {})
            if times_s is not None and within_limits(times_s, rides):
                best_s = driving_s
    return best_s


@pytest.mark.parametrize("seed", range(5))
def test_pairs_are_the_matching_that_drives_least(seed):
    random = np.random.default_rng(seed)
    fleet, _ = random_fleet(random, vehicles=1, seats=2)
    rides = random_rides(random, 8, fleet, span_s=15)
    groups = [group for size in (1, 2) for group in combinations(range(8), size)]
    driving_s = {group: least_driving(fleet, rides, group) for group in groups}

    def best(left):
        choices = [group for group in groups if left and group[0] == min(left) and set(group) <= left]
        return min(
            (driving_s[group] + best(left - set(group)) for group in choices if driving_s[group] is not None),
            default=0,
        )

    pools = pooling.pool_rides(rides, np.arange(8), fleet)
    assert sorted(request for pool in pools for request, boards in order_of(pool.stops) if boards) == [
        *range(8)
    ]
    assert sum(pool.driving_s for pool in pools) == best(set(range(8)))


def test_pairs_of_pairs_take_their_best_order():
    sizes = set()
    for seed in range(5):
        random = np.random.default_rng(seed)
        fleet, _ = random_fleet(random, vehicles=1, seats=4)
        rides = random_rides(random, 7, fleet, span_s=8, spare_s=25)
        rides["party"] = 1
        rides["wheelchairs"][1:] = 0
        for pool in pooling.pool_rides(rides, np.arange(7), fleet):
            requests = [request for request, boards in order_of(pool.stops) if boards]
            sizes.add(len(requests))
            assert pool.driving_s == least_driving(fleet, rides, requests)
    assert {3, 4} <= sizes


@pytest.mark.parametrize("seed", range(5))
def test_chains_of_fixed_rides_serve_most_and_then_drive_least(seed):
    random = np.random.default_rng(seed)
    fleet, starts = random_fleet(random, vehicles=2, seats=2)
    rides = np.sort(random_rides(random, 7, fleet, spare_s=0), order="board_from_s")
    pools = [pooling.pool_rides(rides, np.array([request]), fleet)[0] for request in range(7)]

    def score(routes):
        riders = driving_s = 0
        for start, requests in zip(starts, routes, strict=True):
            order = list(product(requests, (True, False)))
            times_s = drive_through(fleet, start, 0, order, rides, dict(enumerate(rides["board_from_s"])))
            if not within_limits(times_s, rides):
                return 0, 0
            places = [
                start,
                *(rides[request][end] for request in requests for end in ("origin", "destination")),
            ]
            driving_s += sum(fleet.drive_s[pair] for pair in pairwise(places))
            driving_s += fleet.drive_s[places[-1], starts].min()
            riders += rides["party"][requests].sum()
        return riders, -driving_s

    best = max(
        score([np.flatnonzero(np.array(choice) == vehicle) for vehicle in range(2)])
        for choice in product(range(3), repeat=7)
    )
    chains = chaining.chain_pools(pools, fleet, starts, 0)
    assert score([[pool.stops[0]["request"] for pool, _ in chain] for chain in chains]) == best
