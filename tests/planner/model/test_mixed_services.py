"""Services of fixed and deviating lines, with stops on request and riders who choose, against brute force."""

import pytest

from planner import SolveOptions, solve
from planner.model.timetable import Timetable
from planner.pricing.whole_days import WholeDays
from tests.planner.brute_force import BruteForce
from tests.planner.cases import PATTERNS, varied_study
from tests.planner.model.services import mixed_network, with_choice
from tests.planner.one_piece import Network

# The route builder is exact for one rider unless a skip or the ride limit ties a journey's ends together.
UNTIED = {"max_skip": 0, "max_ride_extra_s": 7200, "days": 1, "requests": 8}


def test_a_lone_rider_gets_the_best_of_all_journeys():
    changes = on_request = 0
    for seed in range(8):
        study = mixed_network(seed, **UNTIED)
        timetable = Timetable(study, "mix")
        network = Network(study, "mix")
        day = study.train[0]
        for request in range(len(day)):
            best, stages = min([(0.0, ()), *network.journeys(day, request)], key=lambda one: one[0])
            offers = timetable.pattern.all_offers(day.take([request]), timetable.trips)
            built = WholeDays(timetable.pattern, timetable.trips, offers)
            built.improve(0)
            assert built.costs[0] == pytest.approx(best, abs=1e-3), (seed, request)
            changes += len(stages) > 1
            on_request += any(
                one.trip.checked.transit and end.station not in one.trip.checked.line.stops
                for one in stages
                for end in (one.board, one.alight)
            )
    assert changes >= 3
    assert on_request >= 2


@pytest.mark.parametrize(("further_lines", "vans"), [(False, 0), (True, 1)])
def test_the_optimum_lies_between_the_bound_and_the_plan(further_lines, vans):
    for seed in range(2):
        study = mixed_network(seed, further_lines=further_lines, vans=vans, days=1, fleet=3, requests=3)
        plan = solve(study, SolveOptions(mode="mix", threads=1))
        optimum = Network(study, "mix").optimum()
        assert plan.lower_bound - 1e-3 <= optimum <= plan.objective + 1e-3, seed
        assert plan.objective - optimum <= 0.1 * abs(optimum) + 1e-3, seed


@pytest.mark.parametrize("pattern", PATTERNS)
def test_riders_who_choose_are_planned_for_in_every_pattern(pattern):
    for seed in (1, 2):
        study = with_choice(varied_study(seed, pattern, load_factor=1.0, days=1), seed)
        plan = solve(study, SolveOptions(gap=0, threads=1))
        optimum = BruteForce(study).optimum()
        assert plan.lower_bound - 1e-3 <= optimum, seed
        assert plan.objective == pytest.approx(optimum, abs=1e-3), seed
