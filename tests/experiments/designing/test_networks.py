import json
import signal
import time

import pytest
from typer.testing import CliRunner

import experiments
from cli import app
from experiments import ReplayOptions, Store
from experiments.designing import BrokenRulesError
from experiments.runs.observer import Silent
from planner import SolveOptions, check_plan, load_plan
from planner.design.networks import space
from scenarios import InputError, load_study, write_example
from tests.planner.design.towns import cross_town
from tests.towns import with_settings

QUICK = SolveOptions(gap=0.9, threads=1, stop_when_stalled=True)
REPLAYS = ReplayOptions(hindsight_share=False, sensitivity=False, days="train")


@pytest.fixture(autouse=True)
def short_attempts(monkeypatch):
    monkeypatch.setattr(
        space, "NETWORK_WALK", space.NetworkWalkParameters(most_work=25_000, sample_requests=60)
    )


def design(study, *modes, **options):
    options = {"starts": 1, "effort": 0.08} | options
    return experiments.design(
        study, options.pop("solving", QUICK), REPLAYS, modes=[*modes, "today"], **options
    )


def mean(result, mode, measure):
    return result.summary.modes[mode][measure].mean


def test_todays_cost_binds_every_mode_and_mixed_is_no_worse_than_any_other():
    result = design(cross_town(), "microtransit", "transit", "mixed", "on-demand")
    todays_cost = mean(result, "today", "cost")
    for mode, search in result.summary.searches.items():
        assert search.budget == pytest.approx(todays_cost) and not search.broken_rules
        assert 0.5 * todays_cost < mean(result, mode, "cost") <= todays_cost + 1e-6
        assert mean(result, "mixed", "served_in_time") >= mean(result, mode, "served_in_time")
        assert sum(change.cost for change in search.changes) == pytest.approx(
            mean(result, mode, "cost") - todays_cost
        )
    assert set(result.summary.searches) == {"microtransit", "transit", "mixed", "on-demand"}
    assert mean(result, "mixed", "served_in_time") > mean(result, "today", "served_in_time")
    for mode in ("microtransit", "transit", "mixed"):
        assert not check_plan(result.study_of(mode), result.plans[mode])
    assert {own.deviates for own in result.study_of("transit").service("transit").lines} == {False}


def test_fewer_vehicles_than_todays_get_their_share_of_the_money():
    result = design(cross_town("service.fleet=1"), "transit")
    assert result.summary.searches["transit"].budget == pytest.approx(mean(result, "today", "cost") / 2)
    assert len({trip.vehicle for trip in result.plans["transit"].trips}) == 1


def test_the_planners_rules_are_kept():
    rules = ["lines.keep=['North']", "design.serve=['W2']", "design.meet=['C']", "design.keep_riders=0.95"]
    study = cross_town(*rules)
    result = design(study, "mixed")
    lines, index = result.study_of("mixed").lines, study.network.station_index
    today = [own.as_listed() for own in study.service("today").lines]

    def trips(lines, test):
        return sorted(
            (line.stops, line.times_s, time_s) for line in lines if test(line) for time_s in line.departures_s
        )

    assert trips(lines, lambda line: line.name == "North") == trips(today, lambda line: line.name == "North")
    calls, calls_today = (len(trips(own, lambda line: index["W2"] in line.stops)) for own in (lines, today))
    assert calls >= calls_today > 0
    assert all(index["C"] in line.stops for line in lines)
    assert mean(result, "mixed", "todays_riders_kept") >= 0.95


def test_rules_that_cannot_all_be_kept_are_named_and_the_nearest_design_is_given():
    written = []
    with pytest.raises(BrokenRulesError, match=r"design\.budget: it costs") as caught:
        study = cross_town("lines.keep=['North', 'West']", "design.budget=100")
        design(study, "transit", effort=0.04, on_design=lambda _, plan: written.append(plan.mode))
    assert "transit" in written
    assert {line.name for line in caught.value.comparison.study_of("transit").lines} == {"North", "West"}


def test_a_budget_that_buys_nothing_is_an_error_and_not_an_empty_design():
    with pytest.raises(BrokenRulesError, match=r"design\.budget") as caught:
        design(cross_town("design.budget=1"), "transit", effort=0.04)
    assert caught.value.comparison.plans["transit"].trips


def test_a_sweeps_point_starts_from_its_neighbour_and_says_when_vehicles_do_not_bind():
    study = cross_town("design.budget=420", "design.kinds=['fixed']")
    first = design(study, "transit")
    second = design(with_settings(study, "service.fleet=6"), "transit", after=first, effort=0.04)
    assert mean(second, "transit", "served_in_time") >= mean(first, "transit", "served_in_time")
    assert any("of 6 vehicles" in note for note in second.summary.notes)


def test_ctrl_c_keeps_the_best_so_far_and_the_same_store_resumes():
    class Impatient(Silent):
        def searching(self, mode, progress):
            if "round 1" in progress.stage:
                signal.raise_signal(signal.SIGINT)

    study, store = cross_town(), Store()
    cut = design(study, "mixed", store=store, observer=Impatient())
    assert (cut.summary.searches["mixed"].status, len(cut.summary.searches["mixed"].steps)) == (
        "interrupted",
        1,
    )
    resumed, whole = (
        design(study, "mixed", **options).study_of("mixed") for options in ({"store": store}, {})
    )
    assert (resumed.lines, resumed.zones) == (whole.lines, whole.zones)


def test_an_attempt_ends_at_the_time_limit(monkeypatch):
    endless = space.NetworkWalkParameters(most_work=10**12, work_per_vehicle=10**12, draws_per_choice=1e12)
    monkeypatch.setattr(space, "NETWORK_WALK", endless)
    started_s = time.monotonic()
    result = design(cross_town(), "mixed", solving=SolveOptions(time_limit_s=1, threads=1))
    assert result.summary.searches["mixed"].status == "time-limit" and time.monotonic() - started_s < 120


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("lines.keep=['Nort']", r"lines\.keep.*North"),
        ("design.meet=['Z9']", r"design\.meet.*no stop 'Z9'"),
        ("design.serve=['Z9']", r"design\.serve.*no stop 'Z9'"),
    ],
)
def test_an_unknown_route_or_stop_is_refused_before_any_search(rule, message):
    with pytest.raises(InputError, match=message):
        design(cross_town(rule), "mixed")


def test_the_designed_folder_reads_back_as_the_same_service(tmp_path):
    def mind(*words):
        quick = ["--gap", "0.9", "--no-hindsight-share", "--workers", "1", "--json"]
        result = CliRunner().invoke(app, [*map(str, words), *quick], catch_exceptions=False)
        assert result.exit_code == 0, result.stderr
        return json.loads(result.stdout)

    source, folder = write_example(tmp_path / "town", "mixed"), tmp_path / "out" / "mixed"
    small = ["--set", "demand.train_days=1", "--set", "demand.test_days=1", "--no-sensitivity"]
    summary = mind(
        "design", source, *small, "--modes=mixed", "--starts=1", "--effort=0.04", "--out", folder.parent
    )
    designed = load_study(folder / "study.toml")
    assert not check_plan(designed, load_plan(folder))
    again = mind("simulate", folder / "study.toml", "--plan", folder, "--out", tmp_path / "again")
    for measure in ("served", "cost"):
        assert again["modes"]["mixed"][measure] == summary["modes"]["mixed"][measure]
