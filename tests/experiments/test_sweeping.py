import errno
import os
from itertools import count

import pytest

from experiments import ReplayOptions, Store, compare, open_workers, save_results, sweep
from experiments.outcomes.saving import load_sweep
from experiments.replays import evaluating
from experiments.runs.observer import Silent
from experiments.runs.rehearsal import Rehearsal
from planner import solve
from scenarios import InputError, load_study
from scenarios.spreadsheet import read_csv
from simulator import Immediate
from tests.experiments.tiny_town import DISRUPTED, FROM_RECORDS

FLEETS = {"service.fleet": (1, 2)}


@pytest.fixture
def work(monkeypatch):
    """The mode of every plan made, and "run" for every replay."""
    done = []
    replay = Rehearsal.replay
    monkeypatch.setattr(evaluating, "solve", lambda study, how: done.append(how.mode) or solve(study, how))
    monkeypatch.setattr(
        Rehearsal, "replay", lambda *some, **more: done.append("run") or replay(*some, **more)
    )
    return done


@pytest.mark.parametrize(
    ("key", "values", "plans"),
    [
        ("simulation.no_show_share", (0, 0.3), (1, 1)),
        ("costs.vehicle_hour", (10, 90), (1, 1)),
        ("service.max_deviation_m", (0, 450), (2, 1)),
        ("service.transit_slack", (1.0, 2.0), (1, 2)),
        ("service.capacity", (1, 4), (2, 2)),
        ("demand.train_days", (1, 3), (2, 2)),
    ],
)
def test_each_point_equals_its_own_comparison_and_shares_the_plans_that_it_can(
    town, work, key, values, plans
):
    result = sweep(town, {key: values})
    assert (work.count("microtransit"), work.count("transit")) == plans
    for value, point in zip(values, result.points, strict=True):
        study = load_study(town, [f"{key}={value}"])
        options = ReplayOptions(hindsight_share=False)
        alone = compare(study, None, options, modes=["microtransit", "transit"]).summary
        assert point.summary.model_dump(exclude=FROM_RECORDS) == alone.model_dump(exclude=FROM_RECORDS)


def test_a_sweep_over_demand_includes_the_vans(town):
    summaries = [point.summary for point in sweep(town, {"demand.scale": (1, 2)}).points]
    assert [list(summary.modes) for summary in summaries] == [["microtransit", "transit", "on-demand"]] * 2
    assert [summary.modes["on-demand"]["requests"].mean for summary in summaries] == [14, 28]


class PressCtrlC(Silent):
    def advanced(self, stage, done, total):
        if done == 7:
            raise KeyboardInterrupt


def test_after_ctrl_c_only_what_is_left_is_run(town, tmp_path, work):
    with pytest.raises(KeyboardInterrupt):
        sweep(town, FLEETS, overrides=DISRUPTED, store=Store(tmp_path / "runs"), observer=PressCtrlC())
    assert len(work) == 7
    resumed = sweep(town, FLEETS, overrides=DISRUPTED, store=Store(tmp_path / "runs"))
    assert len(work) == 4 + 8
    assert resumed == sweep(town, FLEETS, overrides=DISRUPTED)


def test_a_search_cut_by_ctrl_c_is_not_saved(town, tmp_path, monkeypatch):
    cut = {"status": "interrupted"}
    monkeypatch.setattr(evaluating, "solve", lambda *given: solve(*given).model_copy(update=cut))
    with pytest.raises(KeyboardInterrupt):
        sweep(town, FLEETS, store=Store(tmp_path / "runs"))
    assert not list(tmp_path.glob("runs/*"))


def test_a_full_disk_is_reported_and_loses_nothing(town, tmp_path, monkeypatch, work):
    load_study(town)
    writes = count()

    def fill_up(_):
        if next(writes) >= 5:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", fill_up)
        sweep(town, FLEETS, store=Store(tmp_path / "runs"))
    assert len(list(tmp_path.glob("runs/*"))) == 5
    work.clear()
    resumed = sweep(town, FLEETS, store=Store(tmp_path / "runs"))
    assert len(work) == 12 - 5
    assert resumed == sweep(town, FLEETS)


def test_saved_runs_follow_the_content_of_files_and_not_their_place(town, tmp_path, work):
    store = Store(tmp_path / "runs")
    sweep(town, FLEETS, store=store)
    town = town.parent.rename(tmp_path / "moved") / town.name
    work.clear()
    sweep(town, FLEETS, store=store)
    assert work == []
    day = town.parent / "test" / "2025-03-06.csv"
    day.write_text("\n".join(day.read_text().splitlines()[:-4]))
    result = sweep(town, FLEETS, store=store)
    assert set(work) == {"run"}
    assert result.points[0].summary.modes["transit"]["requests"].mean == 12


def test_failing_points_are_reported_beside_the_others(town, tmp_path, monkeypatch):
    def crash_with_three(study, options):
        return 1 / 0 if study.settings.service.fleet == 3 else solve(study, options)

    monkeypatch.setattr(evaluating, "solve", crash_with_three)
    result = sweep(town, {"service.fleet": (0, 3, 2), "name": ("=1+1",)})
    save_results(result, tmp_path)
    table = read_csv(tmp_path / "sweep.csv")
    assert table.select("service.fleet", "mode").rows() == [
        ("0", None),
        ("3", None),
        ("2", "microtransit"),
        ("2", "transit"),
    ]
    assert "service.fleet cannot be 0" in table["error"][0]
    assert "ZeroDivisionError" in table["error"][1]
    assert float(table["coverage_low"][3]) == result.points[2].summary.modes["transit"]["coverage"].low
    assert ",'=1+1," in (tmp_path / "sweep.csv").read_text()
    assert load_sweep(tmp_path).points == result.points


def test_a_mistyped_key_is_an_input_error(town):
    with pytest.raises(InputError, match=r"service\.fleet"):
        sweep(town, {"service.flete": (1, 2)})


def test_two_workers_agree_with_one_under_a_policy_of_ones_own(town):
    options = ReplayOptions(Immediate(name="mine"), replications=2)
    with open_workers(2) as workers:
        spread = sweep(town, FLEETS, None, options, overrides=DISRUPTED, workers=workers)
    assert spread == sweep(town, FLEETS, None, options, overrides=DISRUPTED)
    assert spread.points[0].summary.policy == "mine"
