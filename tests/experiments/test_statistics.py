import numpy as np
import pytest
from scipy import stats

from experiments.outcomes.statistics import Interval, estimate


def test_a_plain_mean_has_students_interval_over_the_days():
    values = np.array([[10.0, 12], [20, 18], [15, 17], [9, 11]])
    expected = stats.ttest_1samp(values.mean(axis=1), 0).confidence_interval(0.95)
    found = estimate(values).interval()
    assert (found.mean, found.low, found.high) == pytest.approx((14, *expected))


def test_repeating_a_day_does_not_narrow_the_interval():
    days = np.array([[10.0], [20], [16]])
    assert estimate(np.tile(days, 50)).interval().low == pytest.approx(estimate(days).interval().low)


def test_one_day_falls_back_on_its_replications():
    expected = stats.ttest_1samp([3, 5, 10], 0).confidence_interval(0.95)
    found = estimate(np.array([[3.0, 5, 10]])).interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))


def test_one_value_has_no_interval_and_is_never_significant():
    found = estimate(np.array([[7.0]])).interval()
    assert found == Interval(mean=7, low=7, high=7, standard_error=None)
    assert not found.excludes_zero


def test_a_ratio_pools_its_totals_and_skips_days_without_riders():
    coverage = np.array([[0.5], [np.nan], [0.1]])
    requests = np.array([[10.0], [0], [90]])
    assert estimate(coverage, requests).mean == pytest.approx(14 / 100)
    assert estimate(coverage, requests).units == 2
    assert estimate(np.full((2, 1), np.nan)).interval() == Interval()


def test_the_interval_stays_in_the_range_of_the_quantity():
    found = estimate(np.array([[0.1], [0.95]])).interval(least=0, most=1)
    assert (found.low, found.high) == (0, 1)


def test_pairing_finds_a_small_steady_lead_among_very_different_days():
    ours = np.array([[102.0], [53], [202], [13]])
    theirs = np.array([[100.0], [50], [200], [10]])
    expected = stats.ttest_rel(ours[:, 0], theirs[:, 0]).confidence_interval(0.95)
    found = (estimate(ours) - estimate(theirs)).interval()
    assert (found.low, found.high) == pytest.approx(tuple(expected))
    assert found.excludes_zero
    assert estimate(ours).interval().low < estimate(theirs).mean


def _share_covering(truth, draw):
    random = np.random.default_rng(7)
    intervals = [draw(random).interval() for _ in range(2000)]
    return np.mean([found.low <= truth <= found.high for found in intervals])


def _days_with_noise(random, mean=100):
    return random.normal(mean, 15, (5, 1)) + random.normal(0, 3, (5, 8))


def test_intervals_cover_a_known_mean_95_times_in_100():
    assert 0.935 < _share_covering(100, lambda random: estimate(_days_with_noise(random))) < 0.965


def test_intervals_cover_a_known_difference_95_times_in_100():
    def draw(random):
        common = _days_with_noise(random)
        return estimate(common + _days_with_noise(random, 4) / 4) - estimate(common)

    assert 0.935 < _share_covering(1, draw) < 0.965


def test_intervals_cover_a_known_ratio_95_times_in_100():
    def draw(random):
        requests = np.tile(random.poisson(random.uniform(150, 250, (5, 1))), 4)
        served = random.binomial(requests, random.normal(0.4, 0.05, (5, 1)))
        return estimate(served / requests, requests)

    assert 0.93 < _share_covering(0.4, draw) < 0.965
