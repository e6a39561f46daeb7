"""The tolerances of `[choice]`."""

from dataclasses import replace

import numpy as np
import pytest

from scenarios.demand import with_choices
from scenarios.demand.counts.calls import Calls, changes_between
from scenarios.demand.counts.journeys import JourneyFinder
from scenarios.service import Today, TodayTrip
from tests.towns import Ride, with_settings, written_study


@pytest.fixture(scope="module")
def street():
    rides = [Ride("far", "07:00", "A", "C", arrive_by=False), Ride("near", "07:00", "A", "B")]
    rides.append(Ride("wheelchair", "07:00", "A", "B", wheelchairs=1))
    stations = {"A": (0, 0), "B": (260, 0), "C": (30_000, 0)}
    roads = [("A", "B", 30), ("B", "C", 1470)]
    overrides = ["choice.change_s=600"]
    return written_study(
        stations, roads, {"L": "A C"}, [rides], pattern="network", max_walk_m=100, overrides=overrides
    )


def crowd(study, row, count=20_000):
    return with_choices(study.settings, study.test[0].take([row] * count))


def test_tolerances_are_exponential_and_independent_of_who_never_books(street):
    day = crowd(street, 0)
    assert day.tolerance_s.mean() == pytest.approx(2400, rel=0.02)
    assert (day.tolerance_s > 2400).mean() == pytest.approx(np.exp(-1), abs=0.01)
    assert day.never_books.mean() == pytest.approx(0.2, abs=0.01)
    assert day.tolerance_s[day.never_books].mean() == pytest.approx(2400, rel=0.05)


def test_a_draw_belongs_to_its_request_and_its_day(street):
    day = crowd(street, 0, 5)
    assert (
        with_choices(street.settings, day.take([3, 1])).tolerance_s.tolist()
        == day.tolerance_s[[3, 1]].tolist()
    )
    assert not np.isin(
        with_choices(street.settings, replace(day, name="next")).tolerance_s, day.tolerance_s
    ).any()


def test_only_those_with_a_wheelchair_and_todays_riders_accept_more_than_walking(street):
    # 200 s on foot count twice, less the 30 s of the drive.
    assert crowd(street, 1, 100).tolerance_s.max() == pytest.approx(370)
    free = crowd(street, 2, 100)
    assert free.tolerance_s.max() > 2400
    everyone = np.ones(100, dtype=bool)
    todays = replace(
        free,
        wheelchairs=0 * free.party,
        todays_rider=everyone,
        todays_loss_s=900 * everyone,
        books_today=everyone,
    )
    todays = with_choices(street.settings, todays)
    assert todays.tolerance_s == pytest.approx(free.tolerance_s + 900)
    assert free.never_books.any()
    assert not todays.never_books.any()


def test_without_choice_everyone_books_and_accepts(street):
    day = with_choices(street.settings.model_copy(update={"choice": None}), crowd(street, 0, 50))
    assert np.isinf(day.tolerance_s).all()
    assert not day.never_books.any()


def test_ridership_follows_the_headway_as_published(street):
    """The figures are those of NCHRP Report 616, Exhibit 87."""
    study = with_settings(street, "service.max_wait_s=1800")
    day = crowd(study, 0, 7200)
    day = replace(day, time_s=7 * 3600 + np.arange(7200) // 2)

    def riders(headway_min):
        trips = tuple(TodayTrip(0, time_s, "V", "") for time_s in range(7 * 3600, 9 * 3600, 60 * headway_min))
        calls = Calls.of(Today(None, (replace(study.lines[0], times_s=(0, 1500)),), trips), study.network, 0)
        finder = JourneyFinder(study.settings, calls, changes_between(calls, study.settings, study.network))
        return (finder.best(day).loss_s <= day.tolerance_s).sum()

    counts = np.array([riders(headway_min) for headway_min in (60, 30, 20, 15, 10)])
    assert counts / counts[0] == pytest.approx([1, 2.00, 2.44, 2.80, 3.16], rel=0.1)
