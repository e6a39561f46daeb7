"""The rule by which a search ends once more work has stopped paying."""

import time
from itertools import count

import pytest

from planner import SolveOptions, solve
from planner.progress import Design, Search, StalledError
from tests.planner.cases import varied_network
from tests.planner.one_piece import Network


def search_at(objective, bound, **options):
    """A search whose first round has ended there."""
    search = Search(SolveOptions(**options), best=Design((), (), objective), lower_bound=bound)
    search.end_round(1.0)
    return search


@pytest.mark.parametrize(
    ("objective", "bound", "stalls"),
    [
        (-1000, -1100, True),
        (-1000, -1086, True),  # 14% of the gap is closed
        (-1000, -1084, False),
        (-1001.9, -1100, True),  # the plan is 0.19% better
        (-1002.1, -1100, False),
        (-1001.5, -1086, False),  # together they close 15.5%
    ],
)
def test_a_round_must_close_some_of_the_gap_or_improve_the_plan(objective, bound, stalls):
    search = search_at(-1000, -1100)
    search.propose(Design((), (), objective))
    search.prove(bound)
    if not stalls:
        search.end_round(1.0)
    with pytest.raises(StalledError):
        search.end_round(1.0)


def test_light_rounds_add_up_and_a_gain_starts_the_count_again():
    search = search_at(-1000, -1100)
    for bound in (*[-1100] * 9, *[-1050] * 10):
        search.prove(bound)
        search.end_round(0.1)
    with pytest.raises(StalledError):
        search.end_round(0.1)


def test_small_gains_count_together():
    search = search_at(-1000, -1100)
    for bound in (-1090, -1080, -1080):
        search.prove(bound)
        search.end_round(0.5)
    with pytest.raises(StalledError):
        search.end_round(0.5)


def test_a_search_that_has_met_its_gap_has_not_stalled():
    search = search_at(-1000, -1001)
    search.end_round(5.0)
    assert search.gap_met


@pytest.mark.parametrize("own_rule", [{"gap": 0.005}, {"time_limit_s": 600}])
def test_a_gap_or_a_time_limit_of_the_users_own_turns_the_rule_off(own_rule):
    search = search_at(-1000, -1100, **own_rule)
    search.end_round(100.0)
    assert not search.done


def test_a_stalled_plan_has_a_true_bound_and_does_not_depend_on_the_clock(monkeypatch):
    study = varied_network(5, "today", requests=6)
    options = SolveOptions(method="dd-ils", gap=0, stop_when_stalled=True, time_limit_s=1e9, threads=1)
    plan = solve(study, options)
    assert plan.status == "stalled"
    assert plan.lower_bound < Network(study).optimum() <= plan.objective + 1e-3
    ticks = count()
    monkeypatch.setattr(time, "monotonic", lambda: 0.5 * next(ticks))
    assert solve(study, options).model_dump_json() == plan.model_dump_json()
