from itertools import pairwise

import numpy as np
import pytest

from scenarios import Day, InputError

SYNTHETIC = "demand.synthetic={ requests_per_day = 40, day_spread = 0.5 }"


def requests(days):
    return {
        (day.name, *request)
        for day in days
        for request in zip(day.ids, day.time_s, map(tuple, day.origin.xy), day.party, strict=True)
    }


@pytest.fixture
def recorded(village):
    """40 requests a day, all at 08:00. The test day's riders live 20 m north of the training day's."""
    rows = [
        f"2025-03-{day} 08:00,{-93 + rider / 4000},{lat}"
        for day, lat in ((13, 45), (14, 45.00018))
        for rider in range(40)
    ]
    return village.trips(*rows, place="")


@pytest.mark.parametrize("synthetic", [False, True])
def test_the_requests_at_one_scale_are_among_those_at_a_higher(recorded, synthetic):
    source = [SYNTHETIC] if synthetic and recorded.drop('file = "trips') else []
    studies = [recorded.load(*source, f"demand.scale={scale}") for scale in (0.25, 0.5, 1, 1.5, 2, 3.25)]
    for fewer, more in pairwise(studies):
        assert requests(fewer.train) < requests(more.train)
        assert requests(fewer.test) < requests(more.test)
    assert studies[2].data_key == recorded.load(*source).data_key
    assert studies[3].data_key == recorded.load(*source, "demand.scale=1.5").data_key


@pytest.mark.parametrize(("scale", "count"), [(0.1, 4), (0.5, 20), (1.25, 50), (3, 120)])
def test_training_and_test_days_are_scaled_alike(recorded, scale, count):
    study = recorded.load(f"demand.scale={scale}")
    assert [len(set(day.ids)) for day in (*study.train, *study.test)] == [count, count]


def test_copies_are_spread_in_time_and_place_and_borrow_nothing_from_test_days(recorded):
    once, day = (recorded.load("demand.end=08:10", f"demand.scale={scale}").train[0] for scale in (1, 10))
    time_s = day.time_s[40:]
    xy = day.origin.xy[40:]
    assert 7.5 * 3600 <= time_s.min() < 7.6 * 3600 < 8.1 * 3600 < time_s.max() < 8 * 3600 + 600
    assert set(map(tuple, xy)) == set(map(tuple, once.origin.xy))
    moved_m = np.hypot(*(xy - np.tile(once.origin.xy, (9, 1))).T)
    assert (moved_m > 0).mean() > 0.8
    assert moved_m.max() <= 300


def test_added_synthetic_requests_are_new_and_a_busy_day_stays_busy(village):
    village.drop('file = "trips')
    study = village.load(SYNTHETIC, "demand.scale=8")
    pooled = Day.join(study.train, "all")
    assert len(np.unique(pooled.origin.xy, axis=0)) == len(pooled)
    usual = village.load(SYNTHETIC, "demand.synthetic.requests_per_day=320")
    assert [len(day) for day in study.train] == pytest.approx([len(day) for day in usual.train], rel=0.3)


def test_a_scale_that_leaves_nothing_is_refused(village):
    with pytest.raises(InputError, match=r"demand\.scale.*no training day"):
        village.load("demand.scale=0.000001")
