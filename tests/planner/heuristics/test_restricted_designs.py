"""The search for studies in which riders have very many connections, tried on small ones."""

import numpy as np
import pytest
from scipy import sparse

from planner import SolveOptions, check_plan, solve
from planner.benders.problem import EXHAUSTIVE, PricingParameters, Problem
from planner.benders.subproblems import Subproblems
from planner.methods.fixed_design import operate
from planner.model.timetable import Timetable
from planner.plans.publish import make_plan
from planner.progress import Search
from planner.second_stage.diving import DivingParameters, greedy, improve_by_diving
from planner.solvers.linear import LinearProgram, SparseProgram
from tests.planner.cases import varied_study
from tests.towns import small_study


@pytest.fixture
def treat_as_large(monkeypatch):
    def treat():
        monkeypatch.setattr("planner.benders.problem.PRICING", PricingParameters(many_connection_rows=0))
        diving = DivingParameters(subgradient_trips=1, neighbourhood_trips=2)
        monkeypatch.setattr("planner.second_stage.diving.DIVING", diving)

    return treat


def crowded(seed):
    """More riders than seats, so that the seats after a transfer are dear."""
    rules = {"max_walk_m": 110, "max_deviation_m": 150, "fleet": 12}
    study = small_study(seed, "transfers", lines=4, days=1, requests=60, **rules)
    problem = Problem(Timetable(study), Search(SolveOptions(gap=0, threads=1)))
    return problem, np.ones(len(problem.trips), dtype=bool)


@pytest.mark.parametrize("seed", [2, 4])
def test_the_search_for_large_studies_brackets_the_optimum(seed, treat_as_large):
    study = varied_study(seed, "transfers")
    optimum = solve(study, SolveOptions(method="extensive", gap=0)).objective
    treat_as_large()
    plan = solve(study, SolveOptions(gap=0))
    assert "rounding" in {progress.stage for progress in plan.history}
    assert plan.lower_bound - 0.01 <= optimum <= plan.objective + 0.01
    assert plan.objective == pytest.approx(optimum, rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_the_subgradient_estimate_comes_close_to_the_linear_program(seed):
    problem, every = crowded(seed)
    exact = Subproblems(problem).relax(every.astype(float), problem.no_prices(), EXHAUSTIVE, 0.0).cost
    assert Subproblems(problem).subgradient_duals(every).cost == pytest.approx(exact, rel=0.005)


def test_neighbourhood_search_mends_greedy_runs():
    gains = []
    for seed in range(3):
        problem, every = crowded(seed)
        day = problem.days[0]
        prices = problem.no_prices()[0]
        first = greedy(day, every, prices, problem.quick)
        second = improve_by_diving(day, every, first, prices, problem.quick, 0.0, seed=0)
        problem.propose(every, [second])
        plan = make_plan(problem.timetable, problem.search, "converged")
        assert not check_plan(problem.timetable.study, plan)
        assert plan.objective == pytest.approx(problem.costs.sum() + second.cost)
        relaxed = Subproblems(problem).relax(every.astype(float), [prices], EXHAUSTIVE, 0.0).cost
        assert relaxed - 0.01 <= plan.objective <= 0.97 * relaxed
        gains.append(first.cost - second.cost)
    assert max(gains) > 5000


def test_a_large_design_is_operated_within_true_bounds(treat_as_large):
    problem, _ = crowded(0)
    given = (problem.timetable, problem.trips.tolist(), problem.days[0].day, SolveOptions(gap=0))
    exact = operate(*given)
    treat_as_large()
    found = operate(*given)
    assert found.lower_bound - 0.01 <= exact.cost
    assert exact.lower_bound - 0.01 <= found.cost <= 0.95 * exact.cost


def test_hiding_untouched_rows_changes_no_solution():
    random = np.random.default_rng(0)
    limits = random.uniform(1, 2, 40)
    programs = LinearProgram(limits), SparseProgram(limits)
    for _ in range(5):
        entries = sparse.csr_array(random.uniform(0.5, 1, (4, 40)) * (random.random((4, 40)) < 0.1))
        costs = -random.random(4)
        rows = random.choice(40, 9, replace=False)
        new = random.uniform(0.1, 1, 9)
        for program in programs:
            program.set_limits(rows, new)
            program.add_columns(costs, np.zeros(4), np.full(4, 9.0), entries)
            assert program.solve()
        assert programs[1].values == pytest.approx(programs[0].values)
        assert programs[1].prices == pytest.approx(programs[0].prices)
