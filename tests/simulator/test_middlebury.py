"""A real agency's timetable, replayed as published and with deviations."""

import pytest

from scenarios import load_study
from scenarios.loading import under_earlier_rules
from simulator import Simulation
from tests.simulator.rehearsal import check_records, plan_of
from tests.towns import with_settings


@pytest.fixture(scope="module")
def study(shared_data):
    return load_study(shared_data / "middlebury" / "study.toml")


def requests_served(study, mode):
    simulation = Simulation(study, plan_of(study, mode=mode))
    days = [simulation.run(day) for day in study.test[:3]]
    for records in days:
        check_records(study, records)
        assert (records.vehicles, len({call.trip for call in records.calls} - {None})) == (3, 91)
        # The feed is in places quicker than hurrying can make up for, though never by much.
        assert max(call.depart_s - call.scheduled_s for call in records.calls if call.checkpoint) <= 300
    return sum(rider.status == "served" for records in days for rider in records.riders) / len(days)


def test_under_the_earlier_rules_today_agrees_with_an_independent_program(study):
    earlier = under_earlier_rules(study)
    simulation = Simulation(earlier, plan_of(earlier, mode="today"))
    days = [simulation.run(day) for day in earlier.test]
    for records in days:
        check_records(earlier, records)
    served = sum(rider.status == "served" for records in days for rider in records.riders)
    assert served / len(days) == pytest.approx(77.8, rel=0.1)


def test_deviating_serves_more_who_book_and_as_many_who_walk_up(study):
    assert requests_served(study, "microtransit") > 1.5 * requests_served(study, "today")
    walking_up = with_settings(study, "simulation.walk_up_share=1")
    assert requests_served(walking_up, "microtransit") == pytest.approx(
        requests_served(walking_up, "today"), rel=0.03
    )
