"""The drawn day against the distributions that its settings name."""

from collections import Counter

import numpy as np
import pytest

from scenarios import InputError
from simulator.world.realised import realise
from tests.simulator.rehearsal import at
from tests.simulator.street import street
from tests.towns import Ride, with_settings

STREET = street([Ride("r", "07:30", "A")])


def crowd(*settings, size=4000):
    study = with_settings(STREET, *(f"simulation.{setting}" for setting in settings))
    day = STREET.test[0].take([0] * size)
    day.notice_s[:] = np.nan
    return study, day


def roads(*settings, replication=0):
    return realise(*crowd(*settings, size=1), replication).traffic


def test_by_default_everyone_books_and_travels_on_empty_roads():
    realised = realise(*crowd(size=200))
    assert all(booking.would_travel and not booking.walk_up for booking in realised.bookings)
    assert realised.traffic.drive_s(0, 1, 123, at("07:00")) == 123
    assert realised.traffic.breakdown_s(0, 0, 86400) is None


def test_notice_is_log_normal_before_setting_off_and_respects_the_minimum():
    bookings = realise(*crowd("notice_s=1800", "notice_spread=0.6", "min_notice_s=600")).bookings
    notice_s = np.array([at("07:30") - 500 - booking.booked_s for booking in bookings])
    assert np.percentile(notice_s, [50, 84.13]) == pytest.approx([1800, 1800 * np.exp(0.6)], rel=0.04)
    assert notice_s.min() == 600


def test_notice_in_the_data_is_used_as_it_is():
    assert realise(STREET, STREET.test[0]).bookings[0].booked_s == at("05:30")


def test_behaviours_come_in_their_shares():
    bookings = realise(*crowd("walk_up_share=0.1", "cancel_share=0.2", "no_show_share=0.3")).bookings
    kinds = np.array([(one.walk_up, one.cancel_s is not None, one.no_show) for one in bookings])
    assert kinds.mean(axis=0) == pytest.approx([0.1, 0.2, 0.3], abs=0.02)
    assert kinds.sum(axis=1).max() == 1
    assert all(one.booked_s <= one.cancel_s <= one.leave_s for one in bookings if one.cancel_s is not None)


def test_shares_above_one_are_refused():
    with pytest.raises(InputError, match="add up to more than 1"):
        crowd("cancel_share=0.6", "no_show_share=0.5")


def test_a_requests_draws_depend_on_nothing_but_itself():
    study, day = crowd("cancel_share=0.5", size=50)
    bookings = realise(study, day, 3, 7).bookings
    assert realise(study, day.take(range(49, 9, -1)), 3, 7).bookings == bookings[:9:-1]
    assert realise(with_settings(study, "simulation.traffic_day_cv=0.3"), day, 3, 7).bookings == bookings
    assert bookings not in (realise(study, day, 4, 7).bookings, realise(study, day, 3, 8).bookings)


@pytest.mark.parametrize("scale", [0.3, 2.5])
def test_scaling_thins_or_copies_requests_within_the_hours_of_service(scale):
    study = street([Ride(f"r{number}", "07:55", "A") for number in range(1000)], f"demand_scale={scale}")
    day = realise(study, study.test[0]).day
    assert len(set(day.ids)) == len(day) == pytest.approx(1000 * scale, abs=45)
    assert set(Counter(name.split("#")[0] for name in day.ids).values()) == ({1} if scale < 1 else {2, 3})
    assert at("07:40") <= day.time_s.min() <= day.time_s.max() < at("08:00")
    assert (len(set(day.time_s)) > 500) == (scale > 1)


@pytest.mark.parametrize(
    ("setting", "same_hour", "same_day"), [("day", True, True), ("hour", True, False), ("link", False, False)]
)
def test_traffic_varies_at_the_level_named(setting, same_hour, same_day):
    traffic = roads(f"traffic_{setting}_cv=0.5")
    drive_s = traffic.drive_s(0, 1, 60_000, at("07:00"))
    assert drive_s == traffic.drive_s(0, 1, 60_000, at("07:59")) != 60_000
    assert (drive_s == traffic.drive_s(1, 2, 60_000, at("07:00"))) == same_hour
    assert (drive_s == traffic.drive_s(0, 1, 60_000, at("08:00"))) == same_day


def test_a_route_varies_as_much_in_one_drive_as_in_nine():
    traffic = roads("traffic_link_cv=0.3", "traffic_factor=1.1")
    whole = np.array([traffic.drive_s(-1, node, 540, 0) for node in range(2000)])
    parts = np.array([sum(traffic.drive_s(part, node, 60, 0) for part in range(9)) for node in range(2000)])
    for drives_s in (whole, parts):
        assert drives_s.mean() == pytest.approx(594, rel=0.01)
        assert drives_s.std() == pytest.approx(59.4, rel=0.06)


def test_breakdowns_are_a_poisson_process_however_drives_are_cut():
    traffic = roads("breakdowns_per_100h=40")
    first_s = [traffic.breakdown_s(vehicle, 1000, 1000 + 7200) for vehicle in range(2000)]
    assert first_s.count(None) / 2000 == pytest.approx(np.exp(-0.8), abs=0.03)
    halves_s = [
        traffic.breakdown_s(one, 1000, 2500) or traffic.breakdown_s(one, 2500, 8200) for one in range(2000)
    ]
    assert halves_s == first_s
