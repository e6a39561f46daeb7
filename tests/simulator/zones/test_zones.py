"""Who gets a van, and when vans work, by hand."""

from dataclasses import replace
from itertools import pairwise

import pytest
import shapely

from baselines import OnDemand
from scenarios.service import Shift, Zone, vehicle_type, zone_shifts
from simulator import Simulation
from simulator.vans import van_shifts, zone_vans
from tests.simulator.rehearsal import at, by_id, outcomes, plan_of
from tests.simulator.zones.villages import BACK, OUT, leaving, replay, town, villages, with_zones, zone
from tests.towns import Ride, small_study

LONG_DAY = ("demand.start=07:00", "demand.end=13:00")


def parts(records):
    return {rider.request: rider.part or rider.reason or rider.status for rider in records.riders}


@pytest.mark.parametrize("deviates", [False, True])
@pytest.mark.parametrize(("direct_if_line", "waiting"), [(False, "L"), (True, "villages")])
def test_vans_are_kept_for_those_whom_no_line_suits(deviates, direct_if_line, waiting):
    # The bus takes 100 s longer than the van, which must be booked. Only a wait for the bus tips the balance.
    rides = [
        leaving("at-once", "07:20", "A", "C"),
        leaving("waiting", "07:12", "A", "C"),
        leaving("no-bus", "07:45", "A", "C"),
    ]
    study = villages(rides, area=None, connects=None, deviates=deviates, direct_if_line=direct_if_line)
    assert parts(replay(study)) == {"at-once": "L", "waiting": waiting, "no-bus": "villages"}


@pytest.mark.parametrize("deviates", [False, True])
def test_a_van_takes_those_for_whom_the_bus_has_no_room(deviates):
    rides = [leaving("first", "07:19", "A", "C", party=3), leaving("next", "07:20", "A", "C")]
    found = parts(replay(villages(rides, area=None, connects=None, deviates=deviates)))
    assert found == {"first": "L", "next": "villages"}


def test_a_van_has_the_seats_of_its_own_type():
    rides = [leaving("five", "07:10", "V", "W", party=5), leaving("six", "07:40", "V", "W", party=6)]
    records = replay(villages(rides, seats=5))
    assert outcomes(records) == {"five": "served", "six": "party-too-large"}
    kinds = {(call.vehicle_type, call.seats, call.part) for call in records.calls if call.drive_m}
    assert kinds >= {("van", 5, "villages"), ("default", 3, "L")}


def test_overlapping_zones_share_the_riders_that_both_hold():
    rides = [leaving(name, "07:10", "V", "W") for name in "abc"] + [leaving("d", "07:40", "V", "B")]
    study = town(rides, max_wait_s=100)
    wide = zone(study, "wide", seats=1, area=shapely.box(-3500, -500, 1500, 500))
    records = replay(with_zones(study, zone(study, seats=1), wide))
    assert parts(records) == {"a": "villages", "b": "wide", "c": "no-vehicle-in-time", "d": "wide"}
    assert [(shift.vehicle, shift.zone) for shift in records.van_shifts] == [
        ("van-1", "villages"),
        ("van-2", "wide"),
    ]


def test_a_zone_without_a_station_starts_at_its_own_kerb():
    study = town([leaving("r", "07:10", (-2000, 150), (-3000, 150))])
    area = shapely.box(-3500, 100, -1500, 200)
    assert outcomes(replay(with_zones(study, zone(study, area=area, connects=())))) == {"r": "served"}


@pytest.mark.parametrize(
    ("time", "board"),
    [("07:04", None), ("07:05", "07:15"), ("07:28:20", "07:28:20"), ("07:28:21", None), ("07:35", "07:45")],
)
def test_a_van_works_only_its_shifts(time, board):
    shifts = [("07:15", "07:30", 1), ("07:45", "07:55", 1)]
    records = replay(villages([leaving("r", time, "V", "W")], shifts=shifts))
    assert records.riders[0].board_s == (board and at(board))
    assert [shift.vehicle for shift in records.van_shifts] == ["van-1", "van-1"]


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_nobody_rides_during_a_break(policy):
    # Signing on at 06:50, the crew rests in the middle of its duty: from 09:45 to 10:05.
    times = {"before": "09:43:20", "into": "09:43:21", "after": "09:58"}
    study = villages([leaving(name, time, "V", "W") for name, time in times.items()], *LONG_DAY, seats=1)
    records = replay(study, policy=policy)
    assert records.van_shifts[0].breaks == ((at("09:45"), at("10:05")),)
    assert [rider.board_s for rider in records.riders] == [at("09:43:20"), None, at("10:06:40")]


def test_a_crew_that_is_late_for_its_break_takes_all_of_it():
    rides = [leaving("before", "09:43", "V", "W"), leaving("after", "10:05", "W", "V")]
    records = replay(villages(rides, *LONG_DAY), delays_s=[("V", "W", 200)])
    assert by_id(records)["after"].board_s == at("09:43") + 300 + 1200


@pytest.mark.parametrize("vans", [1, 2, 5, 14])
@pytest.mark.parametrize("hours", [1, 4.3, 4.4, 8.9, 9.2, 12, 13, 20])
def test_breaks_keep_every_spell_short_and_never_stop_the_whole_fleet(hours, vans):
    settings = town([]).settings
    shifts = zone_shifts(
        settings, Zone("z", vehicle_type(settings), (Shift(3600, int(3600 * (1 + hours)), vans),))
    )
    assert len({shift.vehicle for shift in shifts}) == vans
    for shift in shifts:
        times_s = [shift.start_s - 600, *(time_s for pause in shift.breaks for time_s in pause), shift.end_s]
        lengths_s = [to_s - from_s for from_s, to_s in pairwise(times_s)]
        assert 600 < min(lengths_s[::2]) <= max(lengths_s[::2]) <= 16200
        assert set(lengths_s[1::2]) == ({1200} if hours > 4.34 else set())
    pauses = [pause for shift in shifts for pause in shift.breaks]
    resting = [sum(from_s <= start_s < to_s for from_s, to_s in pauses) for start_s, _ in pauses]
    assert max(resting, default=0) <= (vans + 1) // 2


def test_shifts_are_known_without_a_replay():
    study = villages([], *LONG_DAY, vans=2)
    assert van_shifts(study, study.service("mix")) == replay(study).van_shifts != ()


def test_a_call_at_a_door_has_its_own_dwell_and_one_at_a_connecting_stop_has_not():
    rides = [leaving("door", "07:05", "V", "W"), leaving("stop", "07:40", "V", "A")]
    door, stop = replay(villages(rides, service={"dwell_s": 10, "door_dwell_s": 60})).riders
    assert (door.on_board_s, stop.on_board_s) == (160, 210)


@pytest.mark.parametrize(("threshold_s", "outcome"), [(200, "served"), (199, "running-late")])
def test_a_late_van_takes_no_booking_until_it_has_caught_up(threshold_s, outcome):
    # The van reaches W at 07:20 with `held`, and will be 200 s past the window that `late` has at V.
    rides = [
        leaving("held", "07:10", "V", "W"),
        leaving("late", "07:13:20", "V", "W"),
        leaving("new", "07:20:01", "W", "V", notice_s=0),
        leaving("much-later", "07:50", "W", "V", notice_s=1799),
    ]
    study = villages(
        rides,
        f"simulation.late_threshold_s={threshold_s}",
        "rideshare.reposition=false",
        seats=1,
        service={"max_wait_s": 300, "max_ride_extra_s": 3000},
    )
    records = replay(
        study, delays_s=[("V", "W", 500)], new={"leave_s": at("07:19"), "booked_s": at("07:20:01")}
    )
    assert (outcomes(records)["new"], outcomes(records)["much-later"]) == (outcome, "served")


def test_making_room_serves_more_and_improving_between_bookings_drives_less(monkeypatch):
    def totals(requests, after_booking, to_make_room):
        monkeypatch.setattr(zone_vans, "VANS", zone_vans.VanParameters(after_booking, to_make_room))
        towns = [small_study(seed, "network", stations=24, requests=requests, days=1) for seed in range(3)]
        days = [OnDemand(study).run(study.test[0]) for study in towns]
        served = sum(rider.status == "served" for day in days for rider in day.riders)
        return served, sum(call.drive_m for day in days for call in day.calls)

    assert totals(70, 0, 80)[0] > totals(70, 0, 0)[0]
    (served, improved_m), (as_many, inserted_m) = totals(14, 36, 0), totals(14, 0, 0)
    assert (served, improved_m < inserted_m) == (as_many, True)


def test_on_demand_vans_are_as_large_as_the_largest_line_vehicle():
    study = small_study(0)
    lines = tuple(replace(line, capacity=seats) for line, seats in zip(study.lines, (2, 9), strict=True))
    records = OnDemand(replace(study, lines=lines)).run(study.test[0])
    assert {call.seats for call in records.calls} == {9}


def test_the_office_holds_seats_on_fixed_routes_in_the_order_of_booking():
    rides = [
        leaving("later", "07:19", "A", "C", party=2),
        leaving("first", "07:20", "A", "C", party=2),
        Ride("van", "07:25", "V", "C"),
    ]
    study = villages(rides)
    office = Simulation(study, plan_of(study, OUT, BACK, mode="mix")).office(study.test[0])
    office.book(1)
    assert (office.would_take(0), office.would_take(2)) == (False, True)
    office.book(0)
    office.book(2)
    assert outcomes(office.run()) == {"later": "full", "first": "served", "van": "served"}
