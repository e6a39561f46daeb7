from itertools import pairwise, product

import numpy as np
import pytest

from planner.model.blocks import assign_vehicles, empty_running_s
from planner.model.timetable import Timetable
from tests.planner.cases import varied_network
from tests.planner.one_piece import Network
from tests.towns import small_study, written_study


def merit(timetable, trips, vehicles):
    """Undrivable links, vehicles and empty seconds; `None` if a vehicle holds two trips at once."""
    study = timetable.study
    rushed = 0
    empty_s = 0
    for vehicle in set(vehicles):
        duty = [trip for trip, own in zip(trips, vehicles, strict=True) if own == vehicle]
        for before, after in pairwise(sorted(duty, key=lambda trip: trip.departure_s)):
            if after.hold_from_s < before.hold_to_s:
                return None
            drive_s = study.drive_s[before.timed_line.stops[-1], after.timed_line.stops[0]]
            rushed += before.arrival_s + study.settings.service.layover_s + drive_s > after.departure_s
            by_one_base = study.settings.service.fleet_rule == "round-trip" and len(study.network.hubs) < 2
            empty_s += 0 if by_one_base else drive_s
    return rushed, len(set(vehicles)), empty_s


@pytest.mark.parametrize("rule", ["round-trip", "in-service"])
@pytest.mark.parametrize("pattern", ["to-hub", "point-to-point", "transfers"])
def test_blocks_equal_the_best_of_all_assignments(pattern, rule):
    compared = 0
    for seed in range(12):
        fleet = 2 + seed % 2
        study = small_study(
            seed,
            pattern,
            lines=3,
            requests=0,
            fleet=fleet,
            fleet_rule=rule,
            layover_s=60,
            overrides=["demand.end=07:50"],
        )
        timetable = Timetable(study)
        chosen = np.random.default_rng(seed).choice(len(timetable.trips), 5, replace=False).tolist()
        trips = [timetable.trips[index] for index in chosen]
        merits = [merit(timetable, trips, each) for each in product(range(fleet), repeat=len(trips))]
        if any(merits):
            vehicles = assign_vehicles(timetable, chosen)
            best = min(filter(None, merits))
            found = merit(timetable, trips, [vehicles[index] for index in chosen])
            # A link that cannot be driven is also judged by how late it would be.
            assert found[:2] == best[:2] if best[0] else found == best
            assert set(vehicles.values()) == {f"V{number + 1}" for number in range(best[1])}
            compared += 1
        if compared == 6:
            break
    assert compared >= 5


def test_chained_blocks_run_empty_as_little_as_any_assignment_does():
    feasible = []
    for seed in range(10):
        study = varied_network(seed, requests=0, timetable="free", fleet_rule="round-trip", slack=1.2)
        timetable = Timetable(study)
        network = Network(study)
        random = np.random.default_rng(seed)
        for size in (4, 5, 6):
            chosen = [timetable.trips[at] for at in random.choice(len(timetable.trips), size, replace=False)]
            costs = [cost for _, cost in network.designs({trip.id for trip in chosen})]
            cost = sum(trip.cost for trip in chosen) + empty_running_s(timetable, chosen)
            assert cost == min(costs, default=np.inf)
            feasible.append(bool(costs))
    assert 5 <= sum(feasible) <= len(feasible) - 5


def test_a_vehicle_stays_on_its_route_where_changing_gains_nothing():
    stations = {"M": (0, 0), "A": (900, 0), "B": (0, 300)}
    roads = [("M", "A", 150), ("M", "B", 50)]
    lines = {"long": "M A M", "short": "M B M"}
    timetable = Timetable(written_study(stations, roads, lines, [[]], pattern="network", layover_s=0))
    minutes = {"long": (0, 10, 20, 30), "short": (5, 10, 25, 30)}
    trips = [
        trip
        for trip in timetable.trips
        if trip.departure_s // 60 - 7 * 60 in minutes[trip.timed_line.line.id]
    ]
    vehicles = assign_vehicles(timetable, [trip.index for trip in trips])
    assert {(trip.timed_line.line.id, vehicles[trip.index]) for trip in trips} == {
        ("long", "V1"),
        ("short", "V2"),
    }


def test_no_trips_need_no_vehicles():
    assert assign_vehicles(Timetable(small_study(0)), []) == {}
