from itertools import pairwise, product

import pytest

from experiments import Interval, ReplayOptions, save_results, tune
from experiments.replays import evaluating
from experiments.runs.rehearsal import Rehearsal
from experiments.tuning.goals import Targets, parse_goal
from experiments.tuning.space import Space
from planner import SolveOptions, solve
from scenarios import InputError, write_example
from scenarios.settings.tuning import TuningSettings
from scenarios.spreadsheet import read_csv

SLOW_TRAFFIC = (
    "service.slack=1.0",
    "service.stop_allowance_s=10",
    "simulation.traffic_factor=1.4",
    "simulation.traffic_link_cv=0.05",
    "measures.on_time_late_s=60",
    "tuning.candidates=9",
)
FOUR = ReplayOptions(replications=4)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("checkpoints_on_time >= 0.9", ("checkpoints_on_time", 1, 0.9)),
        ("Checkpoints on time at least 90%", ("checkpoints_on_time", 1, 0.9)),
        ("delay_s<=-30", ("delay_s", -1, -30)),
        ("district_coverage:Old Town ≥ 5 %", ("district_coverage:Old Town", 1, 0.05)),
    ],
)
def test_goals_are_read(text, read):
    goal = parse_goal(text)
    assert (goal.metric, goal.sign, goal.limit) == read


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("covrage >= 0.5", "such as coverage"),
        ("wait_s <= 90%", "without %"),
        ("coverage >= 50", "Write 50%"),
        ("fast", ">= or <="),
    ],
)
def test_a_bad_goal_says_what_to_write(text, remedy):
    with pytest.raises(InputError, match=remedy):
        parse_goal(text)


def _metrics(on_time, riders, cost=100, error=0.01):
    found = {"checkpoints_on_time": on_time, "riders": riders, "cost": cost}
    return {name: Interval(mean=mean, standard_error=error) for name, mean in found.items()}


def test_goals_come_first_then_a_safe_margin_then_riders_then_cost():
    best_first = [
        _metrics(0.95, 20, cost=90),
        _metrics(0.99, 20),
        _metrics(0.99, 10),
        _metrics(0.905, 30),
        _metrics(0.89, 40),
        _metrics(0.99, 50, cost=300),
        _metrics(None, 0),
    ]
    standings = map(Targets.of(TuningSettings(budget=200)).standing, best_first)
    assert all(better < worse for better, worse in pairwise(standings))


def test_a_few_dozen_trials_find_the_best_of_a_thousand_combinations():
    space = Space(dict.fromkeys("abcde", (0, 1, 2, 3)), (0,) * 5)
    targets = Targets.of(TuningSettings())

    def outcome(levels):
        slack, allowance, deviation, skip, fleet = levels
        on_time = 0.71 + 0.08 * slack + 0.03 * allowance - 0.01 * deviation
        return _metrics(on_time, 50 - 3 * slack - 2 * allowance + 4 * deviation - skip + 5 * fleet, error=0)

    tried = {levels: outcome(levels) for levels in space.opening(32, seed=0)}
    while len(tried) < 32:
        tried |= {levels: outcome(levels) for levels in space.promising(tried, targets)[:4]}
    best = min(product(range(4), repeat=5), key=lambda levels: targets.standing(outcome(levels)))
    assert best in tried
    assert best not in space.opening(32, seed=0)


def test_tuning_finds_the_slack_that_slow_traffic_needs_and_sees_the_test_days_only_at_the_end(
    town, monkeypatch
):
    planned_on = []
    replayed = []
    replay = Rehearsal.replay

    def watch_replay(rehearsal, run, **more):
        records = replay(rehearsal, run, **more)
        replayed.append(records.day[-1])
        return records

    monkeypatch.setattr(Rehearsal, "replay", watch_replay)
    monkeypatch.setattr(
        evaluating, "solve", lambda study, how: planned_on.append(len(study.train)) or solve(study, how)
    )
    result = tune(town, None, FOUR, overrides=SLOW_TRAFFIC)
    tuned, original = (point.summary.modes["microtransit"] for point in (result.tuned, result.original))
    assert original["checkpoints_on_time"].mean < 0.9 <= tuned["checkpoints_on_time"].mean
    assert result.goals_met
    assert result.missed_on_test_days == ()
    assert result.held_out_days == ("2025-03-05",)
    assert planned_on == [2] * 9 + [3] * 2
    assert set(replayed[:-16]) == {"5"}
    assert set(replayed[-16:]) == {"6", "7"}
    assert result.candidates[0].replications == 4
    assert sum(candidate.replications == 1 for candidate in result.candidates) >= 5


def test_the_tuned_demo_town_is_punctual_where_a_timetable_without_slack_is_not(tmp_path):
    no_slack = "service.slack=1.0", "service.stop_allowance_s=20", "measures.on_time_late_s=60"
    search = (
        "tuning.search={slack=[1.0, 1.45], stop_allowance_s=[20, 50], max_deviation_m=[500], "
        "max_skip=[0], fleet=[4], capacity=[12]}"
    )
    overrides = (
        *no_slack,
        search,
        "lines={count=6}",  # generated lines: on the designed ones, this grid stops just short of the goal
        "simulation.traffic_factor=1.2",
        "demand.end=07:45",
        "demand.train_days=3",
    )
    result = tune(write_example(tmp_path), SolveOptions(gap=0.1), ReplayOptions(), overrides=overrides)
    original, tuned = (
        point.summary.modes["microtransit"]["checkpoints_on_time"].mean
        for point in (result.original, result.tuned)
    )
    assert original < 0.9 <= tuned


def test_an_impossible_goal_gives_the_nearest_candidate(town):
    fixed = {"slack": 1.5, "stop_allowance_s": 20, "max_deviation_m": 450, "max_skip": 0, "capacity": 4}
    search = [f"tuning.search.{key}=[{value}]" for key, value in fixed.items()] + [
        "tuning.search.fleet=[1, 3]"
    ]
    result = tune(town, None, FOUR, overrides=[*search, 'tuning.goals=["riders >= 100"]'])
    assert not result.goals_met
    assert [candidate.values["service.fleet"] for candidate in result.candidates] == [3, 1]
    assert result.candidates[0].missed == result.missed_on_test_days == ("riders >= 100",)
    save_results(result, town.parent)
    saved = read_csv(town.parent / "candidates.csv").select("service.fleet", "meets_goals")
    assert saved.rows() == [("3", "false"), ("1", "false")]


def test_a_budget_rules_out_the_larger_fleet(town):
    search = ["tuning.candidates=6", "tuning.search.fleet=[1, 4]"]
    free = tune(town, None, FOUR, overrides=search).candidates[0]
    budget = 0.6 * free.metrics["cost"].mean
    bound = tune(town, None, FOUR, overrides=[*search, f"tuning.budget={budget}"]).candidates[0]
    assert (free.values["service.fleet"], bound.values["service.fleet"]) == (4, 1)
    assert bound.metrics["cost"].mean <= budget


def test_one_training_day_is_too_few(town):
    with pytest.raises(InputError, match="none to plan on"):
        tune(town, overrides=["demand.train_days=1"])


def test_transit_is_tuned_by_its_own_slack_where_it_has_one(town):
    fixed = "stop_allowance_s=[20], fleet=[2], capacity=[4]"
    overrides = (*SLOW_TRAFFIC, "service.transit_slack=1.0", f"tuning.search={{slack=[1.0, 1.6], {fixed}}}")
    result = tune(town, SolveOptions(mode="transit"), ReplayOptions(), overrides=overrides)
    assert [(one.values["service.transit_slack"], not one.missed) for one in result.candidates] == [
        (1.6, True),
        (1.0, False),
    ]


def test_a_goal_for_an_unknown_district_is_refused_before_any_planning(town, monkeypatch):
    monkeypatch.delattr(evaluating, "solve")
    with pytest.raises(InputError, match="no district Nowhere"):
        tune(town, overrides=['tuning.goals=["district_coverage:Nowhere >= 50%"]'])
