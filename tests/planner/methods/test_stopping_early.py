"""A search that is cut short, anywhere, still reports a true bound."""

import copy
import signal
from dataclasses import replace
from functools import cache
from itertools import count

import pytest

from planner import SolveOptions, solve
from planner.benders import problem
from planner.methods import fixed_design
from planner.model.timetable import Timetable
from planner.solvers import Model
from tests.towns import small_study

CENT = 0.01


@cache
def case():
    study = small_study(1)
    return study, solve(study, SolveOptions(method="extensive", solver="highs", gap=0)).objective


def check_bounds(plan, optimum):
    bounds = [step.lower_bound for step in (*plan.history, plan) if step.lower_bound is not None]
    assert max(bounds, default=optimum) <= optimum + CENT
    assert plan.objective >= optimum - CENT
    assert plan.status != "optimal" or plan.objective == pytest.approx(optimum)


@pytest.mark.parametrize("method", ["dd", "dd-ils", "dd-trip", "benders", "extensive"])
def test_a_solver_stopped_with_a_poor_incumbent_gives_its_bound_and_not_that(method, monkeypatch):
    """The first integer program stops at its root: it has the relaxation's bound, and runs no trips."""
    finish = Model.solve
    stopped = []

    def stop_at_first(model, solver, **rules):
        if stopped:
            return finish(model, solver, **rules)
        relaxed = copy.copy(model)
        idle = copy.copy(model)
        relaxed.integer = [False] * len(model.integer)
        idle.highs = [
            low if integer else high
            for low, high, integer in zip(model.lows, model.highs, model.integer, strict=True)
        ]
        root, incumbent = (finish(one, solver, time_limit_s=60) for one in (relaxed, idle))
        stopped.append(replace(incumbent, status="stopped", bound=root.bound))
        return stopped[0]

    study, optimum = case()
    monkeypatch.setattr(Model, "solve", stop_at_first)
    plan = solve(study, SolveOptions(method=method, solver="highs", gap=0, warm_start=False, threads=1))
    assert stopped[0].objective > stopped[0].bound + 1
    assert plan.lower_bound is not None
    check_bounds(plan, optimum)
    assert (plan.status == "time-limit") if method == "extensive" else (plan.gap < 0.01)


def test_ctrl_c_at_any_step_leaves_a_true_bound():
    study, optimum = case()
    options = SolveOptions(method="dd", solver="highs", gap=0, warm_start=False, threads=1)
    open_gaps = 0
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for last in range(len(solve(study, options).history) - 1):
            steps = count()

            def press_ctrl_c(progress, steps=steps, last=last):
                if next(steps) == last and progress.stage != "starting":
                    signal.raise_signal(signal.SIGINT)

            plan = solve(study, options, press_ctrl_c)
            check_bounds(plan, optimum)
            open_gaps += plan.status == "interrupted" and plan.lower_bound is not None
    except KeyboardInterrupt:
        pytest.fail("Ctrl-C ended the search without a plan")
    finally:
        signal.signal(signal.SIGINT, before)
    assert open_gaps


@pytest.mark.parametrize("gap", [0.05, 0.5])
def test_a_plan_within_a_loose_gap_is_not_called_optimal(gap):
    study, optimum = case()
    plan = solve(study, SolveOptions(solver="highs", gap=gap, threads=1))
    check_bounds(plan, optimum)
    assert plan.gap <= gap
    assert plan.status == ("optimal" if plan.lower_bound > optimum - CENT and plan.gap < 1e-7 else "gap-met")


def test_pricing_that_is_cut_short_gives_its_bound_and_not_its_best_route(monkeypatch):
    study = small_study(1, requests=14, days=1, test_days=0)
    options = SolveOptions(solver="highs", gap=0, threads=1)
    best = solve(study, options).objective
    hurried = tuple(effort._replace(nodes=1) for effort in (problem.PRICING.quick, problem.PRICING.thorough))
    monkeypatch.setattr(problem, "efforts", lambda *_: hurried)
    assert solve(study, options).lower_bound <= best + CENT


@pytest.mark.parametrize("seed", [7, 22])
def test_branch_and_price_at_its_node_limit_counts_the_open_nodes(seed, monkeypatch):
    study = small_study(seed, requests=20, days=1, test_days=0)
    timetable = Timetable(study, "microtransit")
    day = timetable, range(len(timetable.trips)), study.train[0], SolveOptions(gap=0)
    finished = fixed_design.operate(*day)
    monkeypatch.setattr(fixed_design, "FIXED_DESIGN", replace(fixed_design.FIXED_DESIGN, nodes=1))
    assert fixed_design.operate(*day).lower_bound <= finished.cost + CENT
