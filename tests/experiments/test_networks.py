"""Sweeps and tuning of a network that has a timetable of today."""

import pytest

from experiments import ReplayOptions, Store, compare, sweep, tune
from scenarios import load_study
from tests.experiments.tiny_town import FROM_RECORDS
from tests.experiments.village_bus import DAYS, village_with_bus
from tests.scenarios.timetables import write_feed


@pytest.fixture
def village(tmp_path):
    return village_with_bus(tmp_path)


def test_each_point_of_a_sweep_is_set_against_today(village):
    result = sweep(village.path, {"service.max_deviation_m": (0, 1500)}, overrides=DAYS)
    served = [
        {mode: one["served"].mean for mode, one in point.summary.modes.items()} for point in result.points
    ]
    assert served == [{"microtransit": 1, "today": 1}, {"microtransit": 2, "today": 1}]
    assert [point.summary.modes["microtransit"]["gained"].mean for point in result.points] == [0, 1]
    study = load_study(village.path, [*DAYS, "service.max_deviation_m=1500"])
    alone = compare(
        study, None, ReplayOptions(hindsight_share=False, sensitivity=False), modes=["microtransit", "today"]
    )
    assert result.points[1].summary.model_dump(exclude=FROM_RECORDS) == alone.summary.model_dump(
        exclude=FROM_RECORDS
    )


def test_saved_plans_are_not_reused_for_a_feed_with_other_trips(village, tmp_path):
    def trips():
        result = sweep(
            village.path, {"service.capacity": (9,)}, overrides=DAYS, store=Store(tmp_path / "runs")
        )
        return [plan.trips for plan in result.points[0].summary.plans.values()]

    assert trips() == [1, 1]
    write_feed(village, "R 007=07:05:00 C=07:12:00", "R 007=07:35:00 C=07:42:00")
    assert trips() == [2, 2]


def test_tuning_keeps_todays_times_and_fleet_and_can_aim_at_gains(village):
    settings = (
        "tuning.search.max_deviation_m=[0, 1500]",
        'tuning.goals=["gained >= 1"]',
        "service.max_deviation_m=0",
    )
    result = tune(village.path, replaying=ReplayOptions(), overrides=(*DAYS, *settings))
    assert (result.goals_met, result.tuned.values["service.max_deviation_m"]) == (True, 1500)
    assert not {"service.slack", "service.fleet"} & set(result.tuned.values)
