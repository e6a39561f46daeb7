"""The finder of today's journeys, against trying every journey and against the simulator."""

from dataclasses import replace
from itertools import product
from math import ceil

import numpy as np
import pytest

from planner import SolveOptions, solve
from scenarios.demand.counts.calls import Calls, changes_between, events_between
from scenarios.demand.counts.journeys import JourneyFinder
from scenarios.service import Today, TodayTrip
from simulator import Simulation
from tests.towns import Ride, small_study, written_study


def town(seed, *overrides):
    limits = {"capacity": 200, "wheelchair_places": 20, "max_walk_m": 260}
    return small_study(seed, "today", lines=3, days=1, requests=30, overrides=overrides, **limits)


def found(study, day):
    calls = Calls.of(study.today, study.network, study.settings.service.dwell_s)
    finder = JourneyFinder(study.settings, calls, changes_between(calls, study.settings, study.network))
    return calls, finder.best(day)


def least_loss_s(study, calls, day, row):
    """Every boarding with every alighting, directly or by every change."""
    rules = study.settings.service
    network = study.network
    time_s = day.time_s[row]

    def walks_m(ends):
        own = slice(*ends.walk_start[row : row + 2])
        return dict(zip(ends.walk_station[own].tolist(), ends.walk_m[own], strict=True))

    def ways(board, alight):
        """The walk and the wait of each change between them, and how many changes that is."""
        if calls.trip[board] == calls.trip[alight]:
            yield from [(0, 0, 0)] * (board < alight)
            return
        leaves = (at for at in range(board + 1, calls.last_of_trip[board] + 1) if calls.alights[at])
        joins = [
            at for at in np.flatnonzero(calls.trip == calls.trip[alight]) if at < alight and calls.boards[at]
        ]
        for leave, join in product(leaves, joins):
            walk_m = between_m.get((calls.station[leave], calls.station[join]))
            moved = (
                calls.station[leave] != calls.station[board] and calls.station[join] != calls.station[alight]
            )
            if walk_m is not None and moved:
                wait_s = calls.depart_s[join] - calls.arrive_s[leave] - ceil(walk_m / 1.3)
                yield from [(ceil(walk_m / 1.3), wait_s, 1)] * (0 <= wait_s.item() <= rules.max_transfer_s)

    near = network.walks_from_nodes(network.station_node, rules.transfer_walk_m)
    starts = np.repeat(np.arange(len(network.station_ids)), np.diff(near.start))
    between_m = dict(zip(zip(starts, near.station, strict=True), near.metres, strict=True))
    from_m, to_m = walks_m(day.origin), walks_m(day.destination)
    boardings = [
        at
        for at in np.flatnonzero(calls.boards).tolist()
        if from_m.get(calls.station[at], np.nan) <= to_m.get(calls.station[at], np.inf)
    ]
    alightings = [
        at
        for at in np.flatnonzero(calls.alights).tolist()
        if to_m.get(calls.station[at], np.nan) < from_m.get(calls.station[at], np.inf)
    ]
    losses_s = []
    for board, alight in product(boardings, alightings):
        first_s = ceil(from_m[calls.station[board]] / 1.3)
        last_s = ceil(to_m[calls.station[alight]] / 1.3)
        arrival_s = calls.arrive_s[alight] + last_s
        set_out_s = calls.depart_s[board] - first_s if day.arrive_by[row] else time_s
        wait_s = calls.depart_s[board] - first_s - set_out_s
        in_time = abs(arrival_s - time_s) <= rules.tolerance_s or not day.arrive_by[row]
        short = (
            calls.arrive_s[alight] - calls.depart_s[board] <= 2 * day.direct_s[row] + rules.max_ride_extra_s
        )
        if in_time and short and 0 <= wait_s <= rules.max_wait_s:
            lost_s = max(arrival_s, time_s) - set_out_s - day.direct_s[row]
            losses_s += [
                lost_s + 0.5 * (first_s + last_s + walk_s) + 2 * (wait_s + between_s) + 100 * changes
                for walk_s, between_s, changes in ways(board, alight)
            ]
    return min(losses_s, default=np.nan)


@pytest.mark.parametrize("seed", range(2))
def test_under_choice_it_finds_the_least_perceived_loss(seed):
    study = town(seed, "choice.walk_weight=1.5", "choice.wait_weight=3", "choice.change_s=100")
    day = study.test[0]
    calls, journeys = found(study, day)
    expected = [least_loss_s(study, calls, day, row) for row in range(len(day))]
    assert journeys.loss_s == pytest.approx(expected, nan_ok=True)
    assert 0 < journeys.changes.sum() <= journeys.found.sum() < len(day)


@pytest.mark.parametrize("seed", range(2))
def test_it_prefers_the_journey_that_the_simulator_gives(seed):
    study = town(seed)
    day = study.test[0].take(np.flatnonzero(~study.test[0].arrive_by))
    calls, journeys = found(study, day)
    riders = Simulation(study, solve(study, SolveOptions(mode="today", threads=1))).run(day).riders
    ours = [
        (study.network.station_ids[calls.station[board]], bool(changes)) if board >= 0 else (None, False)
        for board, changes in zip(journeys.boardings[:, 0], journeys.changes, strict=True)
    ]
    assert ours == [(rider.board_station, rider.onward_trip is not None) for rider in riders]


def test_events_are_found_at_their_own_station_and_within_both_ends_of_the_window():
    station, time_s = np.array([[7, 7, 8, 7], [10, 50, 20, -1]])
    queries = {
        "at": np.array([7, 8, 7, 9]),
        "from_s": np.array([-99, 21, 50, 0]),
        "to_s": np.array([50, 999, 49, 99]),
    }
    assert [found.tolist() for found in events_between(station, time_s, **queries)] == [[0, 0], [0, 1]]


@pytest.mark.parametrize(("change_s", "changes"), [(100, True), (2000, False)])
def test_a_change_to_a_quicker_bus_beats_staying_on_unless_it_is_a_bother(change_s, changes):
    stations = {"A": (0, 0), "B": (1000, 0), "C": (9000, 0)}
    ride = Ride("r", "07:00", "A", "C", arrive_by=False)
    roads = [("A", "B", 100), ("B", "C", 800)]
    settings = {"pattern": "network", "overrides": [f"choice.change_s={change_s}"]}
    study = written_study(stations, roads, {"slow": "A B C", "quick": "B C"}, [[ride]], **settings)
    lines = (replace(study.lines[0], times_s=(0, 120, 2400)), replace(study.lines[1], times_s=(0, 900)))
    trips = (TodayTrip(0, 7 * 3600, "V1", "t1"), TodayTrip(1, 7 * 3600 + 180, "V2", "t2"))
    _, journeys = found(replace(study, today=Today(None, lines, trips)), study.test[0])
    assert journeys.changes.tolist() == [changes]
    assert journeys.loss_s.tolist() == [180 + 60 + change_s if changes else 1500]
