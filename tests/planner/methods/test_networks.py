"""Plans and bounds of small networks with changes of bus, against the one-piece model."""

from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count

import numpy as np
import pytest

from planner import SolveOptions, solve
from planner.methods import networks, preparation
from planner.progress import Search
from planner.solving import bare_plan
from scenarios.service import Service
from tests.planner.cases import NETWORK_MODES, varied_network
from tests.planner.model.services import mixed_network
from tests.planner.one_piece import Network

METHODS = ("dd", "dd-ils", "ub-dd")


@cache
def solved(seed, pattern, mode):
    if mode == "mix":
        study = mixed_network(seed, further_lines=True, vans=seed // 2, days=1, fleet=3, requests=4)
    else:
        study = varied_network(seed, pattern, **({} if mode == "microtransit" else {"requests": 6}))
    return study, Network(study, mode).optimum()


def changes_in(plan):
    boardings = Counter(
        (day.name, name) for day in plan.days for run in day.runs for call in run.calls for name in call.board
    )
    return sum(count == 2 for count in boardings.values())


@pytest.mark.parametrize(("pattern", "mode"), NETWORK_MODES)
def test_the_bound_and_the_plan_enclose_the_optimum(pattern, mode):
    changes = proven = 0
    for seed in (0, 1, 4) if (pattern, mode) == ("network", "microtransit") else range(5):
        study, optimum = solved(seed, pattern, mode)
        plan = solve(
            study, SolveOptions(mode=mode, method=METHODS[seed % 3], gap=0, threads=1, solver="highs")
        )
        bounds = [step.lower_bound for step in (*plan.history, plan) if step.lower_bound is not None]
        assert max(bounds) - 1e-3 <= optimum <= plan.objective + 1e-3, seed
        # Less than one rider is lost, whatever the bound can prove.
        assert plan.objective - optimum < study.settings.objective.reward, seed
        changes = changes + changes_in(plan)
        proven = proven + (plan.lower_bound > optimum - 0.05)
    assert changes >= 1
    assert proven >= 1


@pytest.mark.parametrize("mode", ["today", "microtransit"])
def test_todays_trips_need_no_minimum_load(mode):
    study = varied_network(0, "today", requests=2, load_factor=0.1)
    assert len(solve(study, SolveOptions(mode=mode, threads=1)).trips) == len(study.today.trips)


@pytest.fixture
def proofs(monkeypatch):
    """Every bound that a search proves, before a plan trims it to its own cost."""
    prove = Search.prove
    bounds = []

    def record(search, bound, *kind):
        if search.outer is None:
            bounds.append(bound)
        prove(search, bound, *kind)

    monkeypatch.setattr(Search, "prove", record)
    monkeypatch.setattr(preparation, "PREPARATION", replace(preparation.PREPARATION, few_journeys=0))
    return bounds


def stop_after(checks, patch):
    """Interrupt a search when it has looked this often at whether to stop. Returns the count of looks."""
    check = Search.check
    looks = count()

    def counted(search):
        if next(looks) >= checks:
            (search.outer or search).interrupt()
        check(search)

    patch.setattr(Search, "check", counted)
    return looks


@pytest.mark.parametrize("most_designs", [0, 1e10])
def test_a_decomposition_that_is_cut_short_anywhere_has_a_true_bound(most_designs, proofs, monkeypatch):
    tuning = replace(networks.NETWORKS, most_designs=most_designs, master_rounds=6, branchings_per_round=20)
    monkeypatch.setattr(networks, "NETWORKS", tuning)
    # Without a walk before it, the decomposition starts from a poor plan, and has to find the good one.
    monkeypatch.setattr(preparation, "PREPARATION", replace(preparation.PREPARATION, headway_draws=0))
    random = np.random.default_rng(0)
    kinds = Counter()
    for seed, mode in [(0, "microtransit"), (1, "microtransit"), (2, "transit"), (1, "mix"), (3, "mix")]:
        study, optimum = solved(seed, "network", mode)
        checks = np.inf
        for _ in range(3):
            with monkeypatch.context() as patch:
                looks = stop_after(checks, patch)
                plan = solve(study, SolveOptions(mode=mode, gap=0, threads=1))
            assert max(proofs, default=-np.inf) - 1e-3 <= optimum <= plan.objective + 1e-3, (seed, checks)
            if checks == np.inf:
                whole = next(looks)
                assert plan.objective - optimum < study.settings.objective.reward, seed
            kinds[plan.status == "interrupted", plan.bound_kind] += plan.lower_bound is not None
            checks = random.integers(whole)
            proofs.clear()
    assert kinds[True, "decomposition"]
    assert kinds[False, "decomposition"] >= 3


def test_a_network_with_too_many_journeys_has_a_simple_bound(monkeypatch):
    monkeypatch.setattr(preparation, "PREPARATION", replace(preparation.PREPARATION, most_journeys=0))
    study, optimum = solved(1, "network", "mix")
    plan = solve(study, SolveOptions(mode="mix", threads=1))
    assert plan.bound_kind == "simple"
    assert plan.lower_bound < optimum <= plan.objective + 1e-3


def test_given_trips_that_are_cut_short_keep_the_days_that_were_served(monkeypatch):
    study = varied_network(0, "today", requests=8)
    whole = solve(study, SolveOptions(threads=1))
    stop_after(2, monkeypatch)
    plan = solve(study, SolveOptions(threads=1))
    riders = [sum(len(call.board) for run in day.runs for call in run.calls) for day in plan.days]
    assert (plan.status, riders[0] > 0, riders[1]) == ("interrupted", True, 0)
    assert plan.trips == whole.trips == bare_plan(study, "microtransit").trips


def test_a_service_with_no_lines_has_a_plan_with_no_trips():
    study = varied_network(0).with_service(Service("nothing", "No lines"))
    plan = solve(study, SolveOptions(mode="nothing"))
    assert (plan.trips, plan.objective, plan.status) == ((), 0, "optimal")
