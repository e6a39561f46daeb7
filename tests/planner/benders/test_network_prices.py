"""Prices on a design's seats and spare time, against cases worked by hand and against real runs."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from planner.benders.network import ends
from planner.benders.network.best_journeys import BestJourneys
from planner.benders.network.competition import DayPrices
from planner.benders.network.journeys import DayJourneys
from planner.model.offer_table import OPTION
from planner.model.rides import NEVER_S, Option
from planner.model.timetable import Timetable
from planner.pricing.whole_days import WholeDays
from tests.planner.model.services import mixed_network
from tests.towns import Ride, written_study

REWARD = 10_000


def prices_of(timetable):
    day = timetable.study.train[0]
    journeys = DayJourneys(timetable.trips, timetable.pattern.all_offers(day, timetable.trips))
    return DayPrices(journeys, timetable.rider_worth, lambda: None)


def riders_allowed(rides, mode, **rules):
    """The bound in riders, on one trip from A to C with two side streets. Only the reward counts."""
    stations = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "N": (500, 300), "S": (500, -300)}
    edges = [("A", "B", 100), ("B", "C", 100), *((end, side, 75) for end in "AB" for side in "NS")]
    free = [f"objective.{weight}=0" for weight in ("walk", "wait", "detour", "delay")]
    usual = {"pattern": "network", "timetable": "free", "first_departure": "07:00", "headway_s": 7200}
    usual |= {"stop_allowance_s": 0, "dwell_s": 0, "max_walk_m": 10, "max_deviation_m": 600, "slack": 1.6}
    study = written_study(stations, edges, {"L": "A B C"}, [rides], overrides=free, **usual | rules)
    timetable = Timetable(study, mode)
    return -prices_of(timetable).bound(np.ones(len(timetable.trips), dtype=bool), 150, 0.15) / REWARD


def ride(name, origin, destination, **more):
    return Ride(name, "07:00", origin, destination, arrive_by=False, **more)


@pytest.mark.parametrize(("slack", "riders"), [(1.6, 1), (3.1, 2)])
def test_a_leg_with_time_for_one_detour_is_bounded_at_one_rider(slack, riders):
    rides = [ride("north", "N", "C"), ride("south", "S", "C")]
    assert riders <= riders_allowed(rides, "microtransit", slack=slack) + 1e-6 < riders + 0.05


@pytest.mark.parametrize(
    ("journeys", "rules", "wheelchairs", "riders"),
    [
        (["AC", "BC"], {"capacity": 1, "wheelchair_places": 0}, 0, 1),
        (["AB", "BC"], {"capacity": 1, "wheelchair_places": 0}, 0, 2),
        (["AB", "AC", "BC"], {"capacity": 1, "wheelchair_places": 0}, 0, 2),
        (["AC", "AC"], {"capacity": 4, "wheelchair_places": 1}, 1, 1),
    ],
)
def test_a_seat_is_sold_once_and_again_when_its_rider_has_left(journeys, rules, wheelchairs, riders):
    rides = [ride(f"r{at}", *ends, wheelchairs=wheelchairs) for at, ends in enumerate(journeys)]
    assert riders <= riders_allowed(rides, "transit", **rules) + 1e-6 < riders + 0.05


@pytest.mark.parametrize(
    ("limits", "closed"), [({}, 0.25), ({"costed_work": 1}, 0.25), ({"costed_work": 1, "beam": 1}, 0.2)]
)
def test_no_prices_bound_a_crowded_day_above_real_runs(limits, closed, monkeypatch):
    monkeypatch.setattr(ends, "ENDS", replace(ends.ENDS, **limits))
    gaps = []
    for seed in range(10):
        timetable = Timetable(mixed_network(seed, days=1, requests=40), ("mix", "microtransit")[seed % 3 > 0])
        trips = timetable.trips
        routed = WholeDays(
            timetable.pattern, trips, timetable.pattern.all_offers(timetable.study.train[0], trips)
        )
        routed.improve(40)
        prices = prices_of(timetable)
        every = np.ones(len(trips), dtype=bool)
        bounds = [prices.bound(every, steps, 0.15) for steps in (1, 5, 60)]
        shared = BestJourneys([prices.priced_journeys()], np.ones(1)).costs(every[None])[0]
        assert max(*bounds, shared - prices.earnings.sum()) <= routed.costs[0] + 1e-3, seed
        gaps.append(routed.costs[0] - np.array([prices.day.least_cost, bounds[-1]]))
    simple, priced = np.sum(gaps, axis=0)
    assert priced < (1 - closed) * simple


def test_an_option_never_costs_labelling_more_than_it_costs_a_rider():
    trip = Timetable(mixed_network(0), "microtransit").trips[0]
    line = trip.timed_line
    station = int(np.argmax(line.call_window_s[1] - line.call_window_s[0]))
    first_s, last_s = trip.departure_s + line.call_window_s[:, station]
    slopes = list(
        product([-2.0, 0.0, 1.0], [0.0, 1.0, 3.0], [first_s - 9, (first_s + last_s) // 2, last_s + 9])
    )
    given = [
        Option(station, 0, NEVER_S, 0, line.legs - 1, 0, 0, due_s, 5.0, per_s, late)
        for per_s, late, due_s in slopes
    ]
    rows = np.arange(len(given) + 1)
    side = ends.Side.of([trip], 0 * rows[1:], rows, np.array(given, dtype=OPTION))
    for option, row, least in zip(given, side.options.tolist(), side.least_cost, strict=True):
        real, stated = (
            np.array([one.cost(at) for at in range(first_s, last_s + 1)]) for one in (option, Option(*row))
        )
        assert least == pytest.approx(real.min())
        assert (stated <= real + 1e-6).all()
        assert (np.diff(stated) >= 0).all()


def test_what_a_journey_pays_above_an_ends_least_cost_counts_towards_its_price():
    prices = prices_of(Timetable(mixed_network(1, days=1, requests=40), "microtransit"))
    journeys = prices.day.journeys
    dearer = np.flatnonzero(journeys.extra_costs[0] > 1)[0]
    end = journeys.ends[0, dearer]

    def cost_at(price):
        prices._end_prices[end] = price
        priced = prices.priced_journeys()
        return priced.cost[(journeys.rides[:, dearer] == priced.rides.T).all(axis=1)].item()

    assert cost_at(journeys.extra_costs[0, dearer]) == pytest.approx(journeys.cost[dearer])
    assert cost_at(journeys.extra_costs[0, dearer] + 1) == pytest.approx(journeys.cost[dearer] + 1)
