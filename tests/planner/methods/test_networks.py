"""Plans and bounds of small networks with changes of bus, against the one-piece model."""

from collections import Counter

import pytest

from planner import SolveOptions, solve
from tests.planner.cases import NETWORK_MODES, varied_network
from tests.planner.one_piece import Network

METHODS = ("dd", "dd-ils", "ub-dd")


def changes_in(plan):
    boardings = Counter(
        (day.name, name) for day in plan.days for run in day.runs for call in run.calls for name in call.board
    )
    return sum(count == 2 for count in boardings.values())


@pytest.mark.parametrize(("pattern", "mode"), NETWORK_MODES)
def test_the_bound_and_the_plan_enclose_the_optimum(pattern, mode):
    changes = proven = 0
    for seed in range(5):
        study = varied_network(seed, pattern, **({} if mode == "microtransit" else {"requests": 6}))
        optimum = Network(study, mode).optimum()
        plan = solve(
            study, SolveOptions(mode=mode, method=METHODS[seed % 3], gap=0, threads=1, solver="highs")
        )
        bounds = [step.lower_bound for step in (*plan.history, plan) if step.lower_bound is not None]
        assert max(bounds) - 1e-3 <= optimum <= plan.objective + 1e-3, seed
        # Less than one rider is lost, whatever the bound can prove.
        assert plan.objective - optimum < study.settings.objective.reward, seed
        changes = changes + changes_in(plan)
        proven = proven + (plan.lower_bound > optimum - 0.05)
    assert changes >= 2
    assert proven >= 2


@pytest.mark.parametrize("mode", ["today", "microtransit"])
def test_todays_trips_need_no_minimum_load(mode):
    study = varied_network(0, "today", requests=2, load_factor=0.1)
    assert len(solve(study, SolveOptions(mode=mode, threads=1)).trips) == len(study.today.trips)
