"""A network's offers, and a lone rider's journey, against a search of every journey."""

import pytest

from planner.model.matching import day_offers
from planner.model.timetable import Timetable
from planner.pricing.whole_days import Journeys, WholeDays
from simulator import Simulation
from tests.planner.cases import NETWORK_MODES, varied_network
from tests.planner.one_piece import Network
from tests.simulator.rehearsal import keepable, plan_of

# The route builder is exact for one rider unless a skip or the ride limit ties a journey's ends together.
UNTIED = {"max_skip": 0, "max_ride_extra_s": 7200, "days": 1, "requests": 8}


def least_cost(journeys):
    return min([0.0, *(cost for cost, _ in journeys)])


@pytest.mark.parametrize(("pattern", "mode"), NETWORK_MODES)
def test_every_journey_is_offered_and_a_fixed_route_offers_no_other(pattern, mode):
    changes = 0
    for seed in range(12):
        study = varied_network(seed, pattern, days=1, requests=8, max_ride_extra_s=(200, 600)[seed % 2])
        timetable = Timetable(study, mode)
        network = Network(study, mode)
        day = study.train[0]
        ids = [trip.id for trip in timetable.trips]
        offers = day_offers(timetable, day)
        assert ids == [trip.id for trip in network.trips]
        journeys = Journeys.of(offers)
        offered = {
            (offers.request[first], *(ids[offers.trip[one]] for one in (first, second) if one >= 0))
            for first, second in zip(journeys.first, journeys.second, strict=True)
        }
        possible = {
            (request, *(stage.trip.id for stage in stages))
            for request in range(len(day))
            for _, stages in network.journeys(day, request)
        }
        assert possible <= offered, seed
        if mode != "microtransit":
            assert {one for one in offered if len(one) == 3} <= possible, seed
        changes += sum(len(one) == 3 for one in possible)
        if seed >= 5 and changes >= 5:
            break
    assert changes >= 5


@pytest.mark.parametrize(("pattern", "mode"), NETWORK_MODES)
def test_the_planner_and_the_dispatcher_give_a_lone_rider_the_best_journey(pattern, mode):
    changes = 0
    for seed in range(6):
        study = keepable(varied_network(seed, pattern, fleet_rule="round-trip", fleet=6, **UNTIED))
        simulation = Simulation(study, plan_of(study, mode=mode))
        network = Network(study, mode)
        day = study.train[0]
        timetable = simulation.schedule.timetable
        trips = [timetable.trips[trip] for trip in sorted(simulation.schedule.trips)]
        running = [trip for trip in network.trips if trip.id in {one.id for one in trips}]
        for request in range(len(day)):
            best = least_cost(network.journeys(day, request, running))
            alone = day.take([request])
            built = WholeDays(timetable.pattern, trips, timetable.pattern.all_offers(alone, trips))
            built.improve(0)
            assert built.costs[0] == pytest.approx(best, abs=1e-3), (seed, request)
            if best:
                records = simulation.run(alone)
                assert records.cost == pytest.approx(best, abs=1e-3), (seed, request)
                changes += records.riders[0].connection == "made"
        if seed >= 1 and changes >= 2:
            break
    assert changes >= 2
