from collections import Counter
from dataclasses import replace

import pytest

from planner import SolveOptions, value
from planner.stochastic.mean_day import mean_day
from planner.stochastic.valuation import Bracket
from tests.planner.brute_force import BruteForce
from tests.towns import small_study


def true_costs(study, days, found):
    """By brute force: the deterministic design's cost, the stochastic one's, and that of foresight."""
    brute = BruteForce(replace(study, train=days))
    alone = [BruteForce(replace(study, train=(replace(day, weight=1.0),))).optimum() for day in days]
    foreseen = sum(day.weight * cost for day, cost in zip(days, alone, strict=True))
    return brute.design_cost(found.deterministic_trips), brute.design_cost(found.stochastic_trips), foreseen


@pytest.mark.parametrize(("seed", "pattern"), [(1, "to-hub"), (3, "transfers")])
def test_exact_solves_give_the_values_of_brute_force(seed, pattern):
    study = small_study(seed, pattern, days=3, fleet=1)
    found = value(study, SolveOptions(method="extensive", formulation="path", gap=0))
    for valuation, days in ((found.train, study.train), (found.test, study.test)):
        deterministic, stochastic, foreseen = true_costs(study, days, found)
        assert valuation.vss.estimate == pytest.approx(deterministic - stochastic, abs=0.01)
        assert valuation.evpi.estimate == pytest.approx(stochastic - foreseen, abs=0.01)
        assert valuation.evpi.high - valuation.evpi.low < 0.1 < valuation.evpi.low
        assert valuation.evpi_share == pytest.approx((stochastic - foreseen) / -stochastic)
    assert found.train.vss.low > 1


@pytest.mark.parametrize("seed", range(2))
def test_loose_solves_still_bracket_the_true_values(seed):
    study = small_study(seed, days=3)
    found = value(study, SolveOptions(gap=0.3))
    deterministic, _, foreseen = true_costs(study, study.train, found)
    optimum = BruteForce(study).optimum()
    train = found.train
    assert train.vss.low - 0.01 <= deterministic - optimum <= train.vss.high + 0.01
    assert train.evpi.low - 0.01 <= optimum - foreseen <= train.evpi.high + 0.01
    deterministic, stochastic, foreseen = true_costs(study, study.test, found)
    assert found.test.vss.low - 0.01 <= deterministic - stochastic <= found.test.vss.high + 0.01
    assert found.test.evpi.low - 0.01 <= stochastic - foreseen <= found.test.evpi.high + 0.01


def test_without_bounds_no_limit_is_claimed():
    steps = []
    found = value(small_study(0, test_days=0), SolveOptions(pricing="heuristic"), steps.append)
    assert (found.test, found.train.vss.high, found.train.evpi.high) == (None, None, None)
    assert len(steps) == 2 + 3 * 2


def test_a_difference_carries_both_gaps():
    assert Bracket(-90, -95, -90).minus(Bracket(-100, -102, -100)) == Bracket(10, 5, 12)


def test_the_mean_day_has_the_mean_demand_of_each_quarter_hour():
    busy, quiet = small_study(0, requests=60).train
    days = [
        replace(busy, weight=0.25),
        replace(quiet.take(range(20)), weight=0.75, time_s=quiet.time_s[:20] + 900),
    ]
    for seed in range(5):
        day = mean_day(days, seed)
        assert (day.weight, Counter(day.time_s // 900)) == (1, {28: 15, 29: 15})
        assert day.ids == mean_day(days, seed).ids
    assert len(mean_day([busy.take([])])) == 0
