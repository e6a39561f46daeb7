import itertools
import json
import signal
from dataclasses import replace

import pytest
from typer.testing import CliRunner

import experiments
from cli import app
from experiments import ReplayOptions, Store, open_workers
from experiments.runs.observer import Silent
from planner import SolveOptions, check_plan, load_plan, solve
from planner.design import Attempt
from planner.design.shuttles import space
from scenarios import InputError, load_study, write_example
from scenarios.service.line import Line
from tests.towns import small_study, with_settings

QUICK = SolveOptions(gap=0.9, threads=1, stop_when_stalled=True)


@pytest.fixture(autouse=True)
def short_attempts(monkeypatch):
    monkeypatch.setattr(space, "SHUTTLE_WALK", space.ShuttleWalkParameters(work=8000))


def design(study, seed=0, modes=("microtransit",), **options):
    options = {"starts": 2, "effort": 0.1} | options
    return experiments.design(
        study, QUICK, ReplayOptions(seed=seed, hindsight_share=False), modes=modes, **options
    )


def town(pattern="to-hub", *overrides, **service):
    return small_study(1, pattern, requests=30, test_days=1, overrides=overrides, **{"fleet": 2} | service)


def lines_of(result):
    return result.study_of("microtransit").lines


@pytest.mark.parametrize(
    ("pattern", "timetable"),
    [
        *itertools.product(["to-hub"], ["free", "clock-face"]),
        *itertools.product(["from-hub", "transfers"], ["free"]),
    ],
)
def test_both_modes_end_with_better_lines_whose_plans_keep_the_rules(pattern, timetable):
    study = town(pattern, timetable=timetable)
    result = design(study, modes=["microtransit", "transit"], effort=0.04)
    for mode, plan in result.plans.items():
        assert not check_plan(result.study_of(mode), plan)
        assert plan.objective < result.starting_plans[mode].objective
        search = result.summary.searches[mode]
        assert search.found["test"].served == result.summary.modes[mode]["served"]
        assert search.improved and search.status == "finished" and set(search.start) == {"train", "test"}


@pytest.mark.parametrize(("mode", "seed"), [("microtransit", 1), ("transit", 0)])
def test_a_tiny_town_does_as_well_as_with_every_line_to_choose_from(mode, seed):
    study = small_study(seed, stations=6, requests=6, test_days=1, overrides=["lines.stops=2"], fleet=1)
    hub = study.network.hubs[0]
    given = study.lines[0]
    stations = set(range(len(study.network.station_ids))) - {hub}
    orders = [order for size in (1, 2) for order in itertools.permutations(stations, size)]
    every = [
        Line(
            f"L{number}",
            (*order, hub),
            (True,) * (len(order) + 1),
            (False,) * len(order) + (express,),
            given.capacity,
        )
        for number, (order, express) in enumerate(itertools.product(orders, (False, True)))
    ]
    optimum = solve(replace(study, lines=tuple(every)), SolveOptions(mode=mode, gap=0, threads=1)).objective
    result = design(replace(study, lines=tuple(every[:2])), modes=[mode], effort=0.04)
    assert result.starting_plans[mode].objective > optimum + 1
    assert result.plans[mode].objective <= optimum + 1e-6


def test_the_seed_fixes_the_lines_and_neither_workers_nor_test_days_change_them(monkeypatch):
    monkeypatch.undo()  # other processes would not see the shorter attempts
    study = town()
    alone = lines_of(design(study, effort=0.04))
    with open_workers(2) as workers:
        assert lines_of(design(replace(study, test=study.train[:1]), effort=0.04, workers=workers)) == alone
    assert lines_of(design(study, seed=1, effort=0.04)) != alone


def test_ctrl_c_keeps_the_best_lines_and_the_same_store_resumes(monkeypatch):
    class Impatient(Silent):
        def searching(self, mode, progress):
            if "round 1" in progress.stage:
                signal.raise_signal(signal.SIGINT)

    study = town()
    store = Store()
    made = []
    attempt = Attempt.__call__
    monkeypatch.setattr(
        Attempt, "__call__", lambda self, space: made.append(self.seed) or attempt(self, space)
    )
    cut = design(study, store=store, observer=Impatient())
    assert (cut.summary.searches["microtransit"].status, len(made)) == ("interrupted", 2)
    assert cut.plans["microtransit"].objective < cut.starting_plans["microtransit"].objective
    assert "resume" in cut.summary.notes[0]
    resumed = design(study, store=store)
    assert len(made) == len(set(made)) == 4
    assert lines_of(resumed) == lines_of(design(study))


@pytest.mark.parametrize(("pattern", "timetable"), [("to-hub", "free"), ("to-hub", "clock-face")])
def test_a_kept_line_runs_unchanged(pattern, timetable):
    study = town(pattern, timetable=timetable, fleet=3)
    kept = study.lines[-1]
    result = design(with_settings(study, f"lines.keep=['{kept.id}']"), effort=0.04)
    assert replace(kept, name=None) in [replace(line, name=None) for line in lines_of(result)]
    assert kept.id in {trip.line for trip in result.plans["microtransit"].trips}


@pytest.mark.parametrize("timetable", ["free", "clock-face"])
def test_a_budget_binds_a_shuttle_too(timetable):
    study = town(timetable=timetable)
    free = design(study, effort=0.04).summary.modes["microtransit"]
    budget = 0.7 * free["cost"].mean
    result = design(with_settings(study, f"design.budget={budget}"))
    assert not check_plan(result.study_of("microtransit"), result.plans["microtransit"])
    within = result.summary.modes["microtransit"]
    assert within["served"].mean > 0 and within["cost"].mean <= 1.03 * budget


def test_without_times_of_their_own_the_lines_follow_the_slack():
    result = design(town("to-hub", "lines.own_times=false"), effort=0.04)
    assert result.summary.searches["microtransit"].improved
    assert {line.times_s for line in lines_of(result)} == {None}


def test_lines_that_the_search_cannot_better_stay():
    study = with_settings(town(), "objective.reward=0")
    result = design(study, starts=1, effort=0.04)
    assert lines_of(result) == study.lines and not result.summary.searches["microtransit"].improved


def test_bad_options_are_refused_before_any_search():
    with pytest.raises(InputError, match=r"lines\.keep.*no line Z.*Choose among"):
        design(town("to-hub", "lines.keep=['Z']"))
    with pytest.raises(InputError, match="--effort"):
        design(town(), effort=0)


def test_the_command_writes_a_study_that_its_plan_fits(tmp_path):
    def mind(*words):
        result = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    source = write_example(tmp_path / "town", "point-to-point")
    folder = tmp_path / "out" / "microtransit"
    small = ["--set", "demand.train_days=1", "--set", "demand.test_days=1", "--set", "lines.limit=2"]
    quick = ["--gap", "0.9", "--no-hindsight-share", "--workers", "1"]
    options = ["--modes", "microtransit", "--starts", "2", "--effort", "0.04", "--out", folder.parent]
    summary = mind("design", source, *small, *quick, *options)
    assert summary["searches"]["microtransit"]["improved"]
    assert not check_plan(load_study(folder / "study.toml"), load_plan(folder))
    again = mind("simulate", folder / "study.toml", "--plan", folder, *quick, "--out", tmp_path / "again")
    assert again["modes"]["microtransit"]["served"] == summary["modes"]["microtransit"]["served"]
