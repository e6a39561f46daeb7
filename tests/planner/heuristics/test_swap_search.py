"""The local search over designs, against trying every design."""

import itertools

import numpy as np
import pytest

from planner import SolveOptions
from planner.benders.problem import EXHAUSTIVE, Problem
from planner.benders.subproblems import Subproblems
from planner.heuristics.swap_search import SwapSearch, suits_swaps
from planner.model.timetable import Timetable
from planner.progress import Search
from tests.towns import small_study, with_settings


def searched(study, threads=1):
    """A search that is given no help: every trip is as good as another, and riders are free."""
    problem = Problem(Timetable(study), Search(SolveOptions(gap=0, threads=threads))).label()
    values = np.full(len(problem.trips), 0.1)
    assert suits_swaps(problem, values)
    swaps = SwapSearch(problem, values, problem.no_prices(), np.arange(len(values)))
    for _ in range(2):
        swaps.perturb()
    return problem, swaps.best


@pytest.mark.parametrize(("seed", "pattern"), [(0, "to-hub"), (1, "from-hub"), (2, "to-hub")])
def test_it_finds_the_design_whose_linear_programs_cost_least(seed, pattern):
    problem, best = searched(small_study(seed, pattern, requests=14, fleet=2, capacity=4))
    subproblems = Subproblems(problem)
    designs = map(np.array, itertools.product([0.0, 1.0], repeat=len(problem.trips)))
    costs = {
        design.tobytes(): subproblems.relax(design, problem.no_prices(), EXHAUSTIVE).cost
        for design in designs
        if (problem.holds @ design <= problem.fleet).all()
    }
    exact = costs[best.chosen.astype(float).tobytes()]
    assert exact == pytest.approx(min(costs.values()), rel=0.01)
    assert best.cost == pytest.approx(exact, rel=0.02)


def test_it_keeps_a_required_trip_and_does_not_depend_on_threads():
    study = small_study(3, requests=14, fleet=1)
    problem, free = searched(study)
    unwanted = problem.timetable.trips[problem.trips[~free.chosen][0]]
    study = with_settings(study, f"service.require_trips=['{unwanted.id}']")
    (problem, one) = searched(study)
    (_, several) = searched(study, threads=3)
    assert one.chosen[problem.required].tolist() == [True]
    assert (one.chosen.tolist(), one.cost) == (several.chosen.tolist(), several.cost)


def test_prices_pass_between_problems_by_request():
    day = Problem(Timetable(small_study(0, max_deviation_m=0)), Search(SolveOptions())).days[0]
    by_request = 1.0 + np.arange(len(day.day))
    prices = day.constraints.on_rows(by_request)
    assert day.use_prices(prices).tolist() == by_request[day.offers.request].tolist()
    offered = np.isin(np.arange(len(day.day)), day.offers.request)
    assert day.constraints.by_request(prices, len(day.day)).tolist() == (by_request * offered).tolist()
