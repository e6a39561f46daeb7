"""The parts of `dd` that small studies do not reach by themselves."""

import itertools
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from planner import SolveOptions, solve
from planner.benders.problem import EXHAUSTIVE, Problem
from planner.benders.subproblems import Subproblems
from planner.heuristics.exchange import exchange_trips
from planner.heuristics.fleet_projection import project
from planner.methods.benders_steps import BendersSteps
from planner.methods.fixed_design import operate
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.progress import Search
from tests.planner.cases import PATTERNS
from tests.towns import Ride, small_study, written_study


def problem_of(study, **options):
    return Problem(Timetable(study), Search(SolveOptions(gap=0, threads=1))).label(**options)


def designs_of(problem):
    for flags in itertools.product([False, True], repeat=len(problem.trips)):
        if (problem.holds @ np.array(flags, dtype=float) <= problem.fleet).all():
            yield np.array(flags)


@pytest.mark.parametrize("pattern", ["to-hub", "from-hub", "point-to-point"])
def test_a_search_cut_short_still_bounds_every_trip(pattern):
    loose = 0
    for seed in range(12):
        requests = 5 if pattern == "point-to-point" else 12
        skip = 0 if pattern == "point-to-point" else seed % 3
        study = small_study(seed, pattern, requests=requests, dwell_s=20, max_skip=skip)
        wide = problem_of(study, beam=3000)
        every = np.arange(len(wide.trips))
        random = np.random.default_rng(seed)
        for beam, nodes in ((1, 1000), (3, 2), (3000, 1)):
            for short, whole in zip(problem_of(study, beam=beam).days, wide.days, strict=True):
                prices = random.uniform(0, 9000, len(whole.constraints.limit)) * (seed % 2)
                found = short.price(prices, every, Effort(nodes, tolerance=0.01, certify=True))
                best = whole.price(prices, every, EXHAUSTIVE)
                assert (found.bound <= best.value + 1e-2).all()
                assert (found.value >= best.bound - 1e-2).all()
                loose += (found.value > best.value + 1).sum()
    assert loose > 10


@pytest.mark.parametrize("pattern", ["to-hub", "transfers"])
def test_cuts_never_overstate_a_design_and_find_its_best_neighbour(pattern):
    problem = problem_of(small_study(5, pattern, fleet=2))
    steps = BendersSteps(Subproblems(problem))
    designs = list(designs_of(problem))
    for chosen in designs[::4]:
        steps.visit(chosen)
    cuts = steps.master.cuts
    timetable = problem.timetable
    for chosen in designs:
        trips = problem.trips[chosen].tolist()
        days = [operate(timetable, trips, day, SolveOptions(gap=0)).cost for day in timetable.study.train]
        assert (cuts.day_costs(chosen) <= np.array(days) + 1e-3).all()
        near = [other for other in designs if max((other & ~chosen).sum(), (chosen & ~other).sum()) <= 1]
        neighbour, change = cuts.best_neighbour(chosen, steps.master.movable)
        assert cuts.estimate(neighbour) == pytest.approx(min(map(cuts.estimate, near)))
        assert cuts.estimate(chosen) + change == pytest.approx(cuts.estimate(neighbour))


def test_an_exchange_moves_the_only_vehicle_to_the_busier_line():
    stations = {"A": (0, 0), "B": (0, 3000), "H": (3000, 0)}
    rides = [Ride(f"r{number}", "07:00", origin, arrive_by=False) for number, origin in enumerate("ABB")]
    study = written_study(
        stations,
        [("A", "H", 300), ("B", "H", 300)],
        {"quiet": "A >H", "busy": "B >H"},
        [rides],
        hubs=["H"],
        fleet=1,
        first_departure="07:00",
        headway_s=7200,
    )
    problem = problem_of(study)
    quiet = np.array([True, False])
    days = Subproblems(problem).operate(quiet, problem.no_prices())
    assert exchange_trips(problem, quiet, days, least_gain=0.9).tolist() == [False, True]
    assert exchange_trips(problem, quiet, days, least_gain=1.1).tolist() == [True, False]


def test_trip_values_are_projected_onto_the_fleet():
    wish = np.array([0.9, 0.6, 0.3, 0.8])
    prices = np.zeros(1)
    project(wish, np.array([0, 3], dtype=np.int32), np.arange(3, dtype=np.int32), 1.2, prices)
    assert wish == pytest.approx([0.7, 0.4, 0.1, 0.8])


@pytest.mark.parametrize("pattern", PATTERNS)
def test_threads_do_not_change_the_plan(pattern):
    study = small_study(2, pattern, days=3, requests=5 if pattern == "point-to-point" else 12)
    one, two = (solve(study, SolveOptions(gap=0.02, threads=threads)) for threads in (1, 2))
    assert one.trips
    assert one.model_dump_json() == two.model_dump_json()


@pytest.mark.parametrize("method", ["dd", "dd-ils", "ub-dd"])
def test_heuristic_pricing_plans_but_claims_no_bound(method):
    study = small_study(1)
    exact = solve(study, SolveOptions(gap=0, method="dd-ils", pricing="exact"))
    plan = solve(study, SolveOptions(pricing="heuristic", method=method))
    assert (plan.lower_bound, plan.gap, plan.status) == (None, None, "converged")
    assert all(progress.lower_bound is None for progress in plan.history)
    assert plan.objective == pytest.approx(exact.objective, rel=0.01)


def test_compiled_code_runs_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "__pycache__").write_text("a file, so that no folder can be made here")
    (tmp_path / "twice.py").write_text(
        "from planner.pricing.kernel import compiled\n"
        "@compiled\ndef twice(x):\n    return 2 * x\nprint(twice(21))\n"
    )
    nowhere = str(tmp_path / "__pycache__" / "cache")
    environment = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    environment |= {"HOME": nowhere, "XDG_CACHE_HOME": nowhere, "PYTHONPATH": str(Path(__file__).parents[3])}
    ran = subprocess.run(
        [sys.executable, tmp_path / "twice.py"], env=environment, capture_output=True, text=True
    )
    assert ran.stdout == "42\n", ran.stderr


def test_quick_pricing_changes_its_mind_on_a_long_line():
    rules = {"capacity": 20, "slack": 2.0, "tolerance_s": 3000, "max_walk_m": 100, "headway_s": 1800}
    study = small_study(0, stations=60, lines=1, days=1, requests=40, **rules)
    line = replace(study.lines[0], checkpoint=(True,) * len(study.lines[0].stops))
    problem = problem_of(replace(study, lines=(line,)))
    day = problem.days[0]
    every = np.arange(len(problem.trips))
    free = problem.no_prices()[0]
    day.price(free + 1e6, every, problem.quick)
    quick = day.price(free, every, problem.quick).value.sum()
    assert quick == pytest.approx(day.price(free, every, EXHAUSTIVE).value.sum(), rel=0.1)
