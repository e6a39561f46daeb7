"""The moves and the walk of the local search."""

from itertools import repeat

import numpy as np
import pytest

from planner import SolveOptions
from planner.heuristics.local_search import anneal
from planner.heuristics.scheduling import Scheduler
from planner.heuristics.trip_search import TripSearch
from planner.model.first_stage import FirstStage
from planner.model.timetable import Timetable
from planner.progress import Search
from tests.towns import small_study


def two_hours(**rules):
    rules = {"first_departure": "07:00", "headways_min": [15, 30, 60], "fleet": 3} | rules
    return Timetable(small_study(0, "network", overrides=["demand.end=09:00"], **rules))


def routes_of(timetable):
    routes = FirstStage(timetable, np.arange(len(timetable.trips))).routes
    return [tuple(timetable.timed_lines[line] for line in route) for route in routes]


@pytest.mark.parametrize(("temperature", "best"), [(0, 0), (5, 3)])
def test_only_a_warm_walk_crosses_a_ridge_and_it_returns_the_best_that_it_passed(temperature, best):
    costs = [1, 2, 3, 0, 0.5, 0.6]
    found = anneal(
        0,
        lambda at: at + 1 if at < 5 else None,
        costs.__getitem__,
        repeat(temperature, 50),
        np.random.default_rng(0),
    )
    assert found == best


def test_a_walk_refuses_losses_far_above_its_temperature():
    costs = [1, 1000, 0]
    assert (
        anneal(0, lambda at: min(at + 1, 2), costs.__getitem__, repeat(1, 50), np.random.default_rng(0)) == 0
    )


@pytest.mark.parametrize("periods", [(), ("08:00",)])
def test_every_move_keeps_the_timetable_regular_and_the_moves_reach_every_headway(periods):
    timetable = two_hours(periods=periods, fleet=30)
    first_stage = FirstStage(timetable, np.arange(len(timetable.trips)))
    scheduler = Scheduler(timetable, np.random.default_rng(0), lambda trips: True)
    routes = routes_of(timetable)
    trips = []
    passed = set()
    for _ in range(300):
        trips = scheduler.neighbour(trips, routes) or trips
        chosen = np.isin(first_stage.trips, [trip.index for trip in trips])
        assert chosen.sum() == len(trips)
        assert first_stage.cost(chosen) < np.inf
        passed.add(tuple(trip.departure_s for trip in trips if trip.timed_line is routes[0][0]))
    assert {len(times_s) for times_s in passed} >= ({2, 4, 8, 5} if periods else {2, 4, 8})
    assert len({times_s[0] for times_s in passed if len(times_s) == 4}) >= 4


def test_moves_leave_other_routes_alone_and_give_only_designs_that_fit():
    timetable = two_hours()
    scheduler = Scheduler(timetable, np.random.default_rng(0), lambda trips: len(trips) <= 9)
    kept, *others = routes_of(timetable)
    own = trips = scheduler.with_route([], kept, 1800)
    sizes = set()
    for _ in range(100):
        trips = scheduler.neighbour(trips, others) or trips
        assert [trip for trip in trips if trip.timed_line in kept] == own
        sizes.add(len(trips))
    assert len(own) < max(sizes) <= 9


def test_a_design_follows_the_frequencies_of_fractional_trips():
    timetable = two_hours(fleet=30)
    loop = timetable.timed_lines[0]
    values = np.array([(trip.timed_line is loop) / 6 for trip in timetable.trips])
    chosen = TripSearch(timetable, Search(SolveOptions())).following(values)
    trips = [timetable.trips[trip] for trip in np.flatnonzero(chosen)]
    assert {trip.timed_line for trip in trips} == {loop}
    assert np.diff([trip.departure_s for trip in trips]).tolist() == [1800] * 3
