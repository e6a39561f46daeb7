"""A real agency's timetable, replayed as published and with deviations."""

import pytest

from scenarios import load_study
from simulator import Simulation
from tests.simulator.rehearsal import check_kept, check_records, plan_of
from tests.towns import with_settings


@pytest.fixture(scope="module")
def study(shared_data):
    return load_study(shared_data / "middlebury" / "study.toml")


def requests_served(study, mode):
    simulation = Simulation(study, plan_of(study, mode=mode))
    days = [simulation.run(day) for day in study.test]
    for records in days:
        check_records(study, records)
        check_kept(study, records)
        assert (records.vehicles, len({call.trip for call in records.calls} - {None})) == (3, 91)
    return sum(rider.status == "served" for records in days for rider in records.riders) / len(days)


def test_today_agrees_with_an_independent_program_and_deviating_loses_nobody_who_walks_up(study):
    today = requests_served(study, "today")
    assert today == pytest.approx(77.8, rel=0.1)
    walking_up = with_settings(study, "simulation.walk_up_share=1")
    assert requests_served(walking_up, "microtransit") == pytest.approx(today, rel=0.03)
    assert requests_served(study, "microtransit") > 1.5 * today
