"""Summaries of runs that are written out by hand."""

import math

from hypothesis import given
from hypothesis import strategies as st

from experiments import ReplayOptions
from experiments.outcomes import changes
from experiments.outcomes.metrics import describe_metric
from experiments.outcomes.pairing import against_today
from experiments.outcomes.summarising import summarise
from experiments.replays.fleet_matching import fewest_vans
from experiments.runs.result import RunResult
from tests.towns import small_study


def result(time_lost_s, cost=100.0, party=None):
    party = party or [1] * len(time_lost_s)
    carried = [size for size, lost_s in zip(party, time_lost_s, strict=True) if lost_s is not None]
    metrics = {"requests": len(party), "served": len(carried), "riders": sum(carried), "cost": cost}
    metrics["cost_per_rider"] = cost / sum(carried) if carried else math.nan
    return RunResult(metrics, party, time_lost_s, {"North": [0, 1], "South": [2, 3, 4, 5]})


def summary(**runs):
    names = {"vans": "on-demand", "cars": "rideshare-4"}
    return summarise(small_study(0), ReplayOptions(), {}, {names[mode]: own for mode, own in runs.items()})


def test_a_day_without_riders_still_costs():
    found = summary(vans=[result([0] * 4, cost=304), result([None] * 4, cost=76)]).modes["on-demand"]
    assert found["cost_per_rider"].mean == 380 / 4
    assert summary(vans=[result([None])] * 2).modes["on-demand"]["cost_per_rider"].mean is None


def test_time_lost_is_also_compared_over_the_riders_whom_both_served():
    vans = [result([60, 900, None], party=[3, 1, 1]), result([120])]
    cars = [result([100, None, 0], party=[3, 1, 1]), result([300])]
    both = summary(vans=vans, cars=cars).both_served["rideshare-4"]
    assert both.riders.mean == 2
    assert {mode: found.mean for mode, found in both.time_lost_s.items()} == {
        "on-demand": 75,
        "rideshare-4": 150,
    }
    assert both.difference_s.mean == -75


def test_a_days_totals_are_the_mean_of_its_replications():
    runs = [result([0] * served + [None] * (4 - served)) for served in (4, 2, 1, 0)]
    found = summarise(small_study(0), ReplayOptions(replications=2), {}, {"on-demand": runs})
    assert found.daily["on-demand"].totals["served"] == (3, 0.5)
    assert found.fleets["on-demand"].vehicles == small_study(0).settings.service.fleet


def test_the_faster_are_those_who_lose_less_time_than_today():
    whom = changes([100, 900, 900, 500], [900, 100, 100, 500])
    assert (whom["faster"].tolist(), whom["slower"].sum()) == ([True, False, False, False], 2)


def test_who_gains_and_who_loses_against_today():
    today = result([None, 100, 700, 700, 0, None])
    ours = result([50, None, 399, 400, 301, None])
    runs = against_today({"microtransit": [ours], "today": [today]})
    new = {
        name: count for name, count in runs["microtransit"][0].metrics.items() if name not in today.metrics
    }
    riders = [new.pop(name) for name in ("todays_riders", "todays_riders_kept", "new_riders")]
    assert (*riders, new.pop("todays_riders_served")) == (4, 0.75, 1, 3)
    assert {name for name, count in new.items() if count == 1} == {
        *("gained", "lost", "faster", "slower"),
        *("district_gained:North", "district_lost:North", "district_faster:South", "district_slower:South"),
    }
    assert sum(new.values()) == 8
    assert runs["today"][0].metrics["todays_riders_kept"] == 1
    assert "gained" not in runs["today"][0].metrics
    assert describe_metric("district_lost:North").label == "Requests that lose their ride in North"


@given(st.lists(st.integers(0, 30), min_size=40, max_size=40), st.integers(1, 10), st.integers(1, 400))
def test_the_fewest_vans_are_those_that_counting_up_finds(gains, fleet, wanted):
    enough = (vans for vans in range(1, 4 * fleet + 1) if sum(gains[:vans]) >= wanted)
    assert fewest_vans(lambda vans: sum(gains[:vans]), wanted, fleet) == next(enough, None)
