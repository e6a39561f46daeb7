"""Zones on seeded towns: against a search of every journey, and what must hold whatever goes wrong."""

import math
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from baselines import OnDemand, RideShare
from simulator import Simulation
from simulator.world import realise
from tests.simulator.rehearsal import check_kept, check_records, plan_of
from tests.simulator.test_properties import BEHAVIOUR, QUICK, TROUBLE, UNSHRUNK, seeds
from tests.simulator.zones.villages import with_zones, zone
from tests.towns import small_study

WEST = shapely.box(-200, -200, 380, 700)
EAST = shapely.box(620, -200, 1300, 700)


def town(seed, pattern="network", simulation=(), overrides=(), **service):
    overrides = [*overrides, *(f"simulation.{setting}" for setting in simulation)]
    return small_study(seed, pattern, requests=14, days=1, overrides=overrides, **service)


def stops_of(study):
    return sorted({study.network.station_ids[stop] for line in study.lines for stop in line.stops})


def least_loss_s(study, trips, own, request):
    """The perceived loss of the best journey with a van, for a rider alone in the town who leaves at a time.

    The van takes the rider at once, unless that would mean too long a wait at the stop or too long a ride.
    """
    day, rules, network = study.test[0], study.settings.service, study.network
    wanted_s, direct_s = day.time_s[request], day.direct_s[request]
    limit_s = int(rules.max_ride_factor * direct_s + rules.max_ride_extra_s)
    doors = [ends.node[request] for ends in (day.origin, day.destination)]
    starts_inside, ends_inside = (own.holds(ends.xy[[request]])[0] for ends in (day.origin, day.destination))
    first_walks, last_walks = (
        {
            ends.walk_station[walk]: math.ceil(ends.walk_m[walk] / rules.walk_speed_mps)
            for walk in range(*ends.walk_start[request : request + 2])
        }
        for ends in (day.origin, day.destination)
    )

    def van_s(start, end):
        seconds = network.travel_between(np.array([start]), np.array([end]))[0].item()
        return math.inf if start == end else seconds + rules.dwell_s

    def connects(stop):
        return any(math.dist(*network.station_xy[[stop, named]]) <= 150 for named in own.connects)

    connecting = {stop for line in study.lines for stop in line.stops if connects(stop)}
    journeys = []  # the arrival, the walking and waiting, and the changes
    if starts_inside and ends_inside:
        journeys.append((wanted_s + (van_s(*doors) if doors[0] != doors[1] else 0), 0, 0))
    for stop, node in ((stop, network.station_node[stop]) for stop in connecting):
        if starts_inside and not ends_inside and stop in last_walks:
            journeys.append((wanted_s + van_s(doors[0], node) + last_walks[stop], last_walks[stop], 0))
        if ends_inside and not starts_inside and stop in first_walks:
            journeys.append((wanted_s + first_walks[stop] + van_s(node, doors[1]), first_walks[stop], 0))
    for trip in trips:
        calls = zip(trip.timed_line.line.stops, trip.departure_s + trip.timed_line.offsets_s, strict=True)
        for (on, on_s), (off, off_s) in combinations(calls, 2):
            if on != off and starts_inside and on in connecting and off in last_walks:
                ride_s = van_s(doors[0], network.station_node[on])
                board_s = max(wanted_s, on_s - rules.max_transfer_s - ride_s, off_s - limit_s)
                if board_s <= min(wanted_s + rules.max_wait_s, on_s - ride_s):
                    journeys.append((off_s + last_walks[off], on_s - ride_s - wanted_s + last_walks[off], 1))
            if on != off and ends_inside and off in connecting and on in first_walks:
                arrival_s = off_s + van_s(network.station_node[off], doors[1])
                if 0 <= on_s - wanted_s - first_walks[on] <= rules.max_wait_s and arrival_s - on_s <= limit_s:
                    journeys.append((arrival_s, on_s - wanted_s, 1))
    losses_s = (
        end_s - wanted_s - direct_s + slow_s + 600 * changes + 300 for end_s, slow_s, changes in journeys
    )
    return min(losses_s, default=math.inf)


def test_a_rider_alone_gets_the_best_of_all_journeys():
    kinds = []
    for seed in range(8):
        study = town(
            seed,
            fleet=9,
            max_transfer_s=200,
            timetable="free",
            slack=1,
            stop_allowance_s=10,
            overrides=["demand.walk_from=origin"],
        )
        day = replace(study.test[0], arrive_by=np.zeros(14, dtype=bool))
        study = replace(study, test=(day,))
        own = zone(study, area=(WEST, EAST)[seed % 2], connects=stops_of(study)[seed % 3 :: 2])
        plan = plan_of(with_zones(study, own), mode="mix")
        mixed = Simulation(with_zones(study, own), plan)
        lines = Simulation(with_zones(study), plan_of(with_zones(study), mode="mix"))
        trips = [mixed.schedule.timetable.trips[trip] for trip in mixed.schedule.trips]
        for request in range(len(day)):
            (rider,) = mixed.run(day.take([request])).riders
            (by_line,) = lines.run(day.take([request])).riders
            if by_line.status == "served":
                assert rider == by_line
            else:
                assert (rider.perceived_loss_s or math.inf) == least_loss_s(study, trips, own, request)
                kinds.append((rider.part == "villages", rider.onward_part == "villages", rider.connection))
    assert set(kinds) == {
        (False, False, None),
        (True, False, None),
        (True, False, "made"),
        (False, True, "made"),
    }


def mixed_town(seed, pattern, simulation, overrides=()):
    study = town(seed, pattern, simulation, overrides, fleet=5, door_dwell_s=25)
    lines = [line.id for line in study.lines]
    zones = (
        zone(study, "west", area=WEST, vans=2, connects=stops_of(study), direct_if_line=seed % 3 == 0),
        zone(study, "east", area=EAST, connects=None),
    )
    return with_zones(study, *zones, deviates=lines[seed % 2 :: 2])


PATTERNS = ["network", "to-hub", "from-hub", "point-to-point"]


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(UNSHRUNK, max_examples=3)
@given(seeds, st.sets(st.sampled_from(BEHAVIOUR)), st.booleans())
def test_as_planned_every_promise_of_a_mixed_service_is_kept(pattern, seed, behaviour, choice):
    study = mixed_town(seed, pattern, sorted(behaviour), ["choice.mean_tolerance_s=900"] * choice)
    simulation = Simulation(study, plan_of(study, mode="mix"))
    for policy in QUICK.values():
        records = simulation.run(study.test[0], policy, seed=seed)
        check_records(study, records)
        check_kept(study, records)


@pytest.mark.parametrize("pattern", PATTERNS)
@settings(UNSHRUNK, max_examples=3)
@given(seeds, st.sets(st.sampled_from(BEHAVIOUR + TROUBLE), max_size=5))
def test_whatever_goes_wrong_no_van_leaves_its_zone_but_for_a_connecting_stop(pattern, seed, spared):
    trouble = [one.replace("100h=150", "100h=400") for one in BEHAVIOUR + TROUBLE if one not in spared]
    study = mixed_town(seed, pattern, trouble)
    network, service = study.network, study.service("mix")
    simulation = Simulation(study, plan_of(study, mode="mix"))
    for policy in QUICK.values():
        records = simulation.run(study.test[0], policy, seed=seed)
        check_records(study, records)
        for own in service.zones:
            nodes = {*network.station_node[own.holds(network.station_xy)]}
            nodes.update(network.station_node[list(service.connecting_stations(own, network))])
            for ends in (records.requests.origin, records.requests.destination):
                nodes.update(ends.node[own.holds(ends.xy)])
            assert {call.node for call in records.calls if call.part == own.name} <= nodes


@pytest.mark.parametrize("policy", QUICK.values(), ids=QUICK)
def test_a_zone_with_no_vans_changes_nothing(policy):
    study = town(3, simulation=BEHAVIOUR + TROUBLE, fleet=6)
    with_one, without = (
        Simulation(own, plan_of(own, mode="mix")).run(study.test[0], policy)
        for own in (
            with_zones(study, *zones, deviates=["L1"])
            for zones in ([zone(study, vans=0, area=None, connects=None)], [])
        )
    )
    assert (with_one.riders, with_one.calls) == (without.riders, without.calls)
    assert any(rider.status == "served" for rider in without.riders)


@pytest.mark.parametrize("pattern", ["network", "from-hub"])
@pytest.mark.parametrize("policy", QUICK.values(), ids=QUICK)
def test_one_zone_over_everything_with_no_lines_is_on_demand(policy, pattern):
    study = town(4, pattern, BEHAVIOUR + TROUBLE, ["choice.mean_tolerance_s=900"], fleet=2)
    own = zone(study, "on-demand", vans=2, area=None, connects=None)
    study = with_zones(study, replace(own, vehicle=replace(own.vehicle, name="default")), lines=False)
    zoned = Simulation(study, plan_of(study, mode="mix")).run(study.test[0], policy)
    rival = OnDemand(study).run(study.test[0], policy)
    assert (zoned.riders, zoned.calls, zoned.van_shifts) == (rival.riders, rival.calls, rival.van_shifts)
    assert any(rider.status == "served" for rider in rival.riders)


@settings(UNSHRUNK, max_examples=5)
@given(seeds, st.sampled_from([1.0, 1.3]))
def test_on_a_feed_no_vehicle_beats_the_stated_speeds_or_is_in_two_places(seed, factor):
    trouble = [f"traffic_factor={factor}", "breakdowns_per_100h=500", "repair_s=200", "no_show_share=0.1"]
    study = town(seed, "today", trouble, lines=3, fleet=3)
    today = study.service("today")
    study = study.with_service(replace(today, name="mix", zones=(zone(study, area=WEST, connects=None),)))
    day = realise(study, study.test[0], seed=seed)
    modes = [Simulation(study, plan_of(study, mode=mode)) for mode in ("today", "microtransit", "mix")]
    for mode in (*modes, OnDemand(study), RideShare(study, 2)):
        records = mode.replay(day)
        drives = [pair for pair in pairwise(records.calls) if pair[0].vehicle == pair[1].vehicle]
        for before, call in drives:
            seconds, metres = study.network.travel_between(np.array([before.node]), np.array([call.node]))
            hurry = 1.5 if call.vehicle.startswith("V") else 1
            assert call.drive_s + 0.5 >= seconds.item() * factor / hurry
            assert call.drive_m >= metres.item() - 0.1
            assert before.arrive_s <= before.depart_s <= call.arrive_s - call.drive_s
