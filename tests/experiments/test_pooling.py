"""Figures of many days, worked out again from the riders' own records."""

from dataclasses import replace

import pytest

from experiments import ReplayOptions, compare, simulate
from planner import SolveOptions, solve
from scenarios import load_study
from tests.experiments.tiny_town import DISRUPTED, write_tiny_town
from tests.towns import small_study


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    """Every mode on a busy day and a quiet one, with walk-ups, cancellations and no-shows."""
    town = write_tiny_town(tmp_path_factory.mktemp("town"))
    study = load_study(town, [*DISRUPTED, "simulation.walk_up_share=0.3", "rideshare.seats=[1, 4]"])
    busy, other = study.test
    study = replace(study, test=(busy, other.take(range(4))))
    return compare(study, SolveOptions(gap=0.02), ReplayOptions(replications=3, hindsight_share=False))


def riders_of(result, mode):
    return [rider for replay in result.replays[mode] for rider in replay.records.riders]


@pytest.mark.parametrize("mode", ["microtransit", "rideshare-4"])
def test_a_ratio_is_a_ratio_of_totals_and_not_a_mean_of_days(result, mode):
    requests = riders_of(result, mode)
    runs = [replay.metrics for replay in result.replays[mode]]
    served = [rider for rider in requests if rider.status == "served"]
    people = sum(rider.party for rider in served)
    boarded = [rider for rider in requests if None not in (rider.board_s, rider.promised_to_s)]
    expected = {
        "coverage": len(served) / len(requests),
        "travelling_coverage": len(served) / sum(rider.would_travel for rider in requests),
        "wait_s": sum(rider.party * rider.wait_s for rider in served) / people,
        "detour": sum(rider.party * rider.on_board_s / rider.direct_s for rider in served) / people,
        "pickups_in_window": sum(rider.board_s <= rider.promised_to_s for rider in boarded) / len(boarded),
        "cost_per_rider": sum(run["cost"] for run in runs) / people,
        "load": people / sum(run["trips"] for run in runs),
        "riders_per_revenue_hour": people / sum(run["revenue_hours"] for run in runs),
    }
    assert {name: result.summary.modes[mode][name].mean for name in expected} == pytest.approx(expected)
    for name in ("coverage", "cost_per_rider"):
        assert sum(run[name] for run in runs) / len(runs) != pytest.approx(expected[name], rel=0.005)


def test_every_mode_meets_the_same_riders_walk_ups_included(result):
    def behaviour(rider, books):
        """Whoever does not book asks on reaching a stop or hailing a car, which depends on the mode."""
        asked = rider.booked_s if books and not rider.walk_up else None
        return rider.day, rider.replication, rider.request, rider.walk_up, rider.would_travel, asked

    first, *others = result.replays
    assert len(others) >= 3
    for mode in others:
        ours, theirs = (
            [behaviour(one, mode != "transit") for one in riders_of(result, m)] for m in (first, mode)
        )
        assert ours == theirs
    assert {one[3:5] for one in ours} == {(True, True), (False, True), (False, False)}
    for mode in result.replays:
        assert any(rider.walk_up and rider.status == "served" for rider in riders_of(result, mode)), mode


def test_days_count_by_their_weights():
    study = small_study(1)
    busy, quiet = study.train
    study = replace(study, train=(replace(busy, weight=0.75), replace(quiet.take(range(4)), weight=0.25)))
    options = ReplayOptions(days="train", hindsight_share=False)
    summary = simulate(study, solve(study, SolveOptions(gap=0.05)), options).summary
    assert summary.modes["microtransit"]["requests"].mean == 0.75 * 8 + 0.25 * 4
