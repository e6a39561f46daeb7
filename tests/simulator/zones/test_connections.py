"""Changes between a van and a line, worked by hand."""

import pytest

from tests.simulator.rehearsal import at, by_id, outcomes
from tests.simulator.street import in_order
from tests.simulator.test_properties import QUICK
from tests.simulator.zones.villages import (
    BACK,
    OUT,
    ROADS,
    RULES,
    STATIONS,
    leaving,
    replay,
    villages,
    with_zones,
    zone,
)
from tests.towns import Ride, written_study

TO_TOWN = leaving("r", "07:15", "V", "C")
FROM_TOWN = leaving("r", "07:20", "C", "V")
VAN = 2  # its number in a script of breakdowns, after the two buses


@pytest.mark.parametrize("deviates", [False, True])
@pytest.mark.parametrize("policy", QUICK.values(), ids=QUICK)
def test_a_van_feeds_a_line_and_meets_one(policy, deviates):
    rides = [TO_TOWN, leaving("s", "07:20", "C", "W")]
    r, s = replay(villages(rides, deviates=deviates), policy=policy).riders
    assert (r.part, r.onward_part, r.transfer_station, r.connection) == ("villages", "L", "A", "made")
    assert (r.board_s, r.transfer_s, r.arrival_s) == (at("07:15"), 100, at("07:24:10"))
    assert (s.part, s.onward_part, s.onward_vehicle, s.connection) == ("L-back", "villages", "van-1", "made")
    assert (s.onward_board_s, s.arrival_s) == (at("07:25"), at("07:30"))


@pytest.mark.parametrize(
    ("ride", "service", "outcome"),
    [
        (leaving("r", "07:16:40", "V", "C"), {}, "served"),
        (leaving("r", "07:16:41", "V", "C"), {}, "too-far-from-lines"),
        # The van may come 600 s late, and the rider may then wait 600 s at A.
        (leaving("r", "06:56:40", "V", "C"), {}, "served"),
        (leaving("r", "06:56:39", "V", "C"), {}, "no-vehicle-in-time"),
        # 200 s in the van and 300 s in the bus, for a direct drive of 400 s.
        (TO_TOWN, {"max_ride_factor": 1, "max_ride_extra_s": 100}, "served"),
        (TO_TOWN, {"max_ride_factor": 1, "max_ride_extra_s": 99}, "too-far-from-lines"),
        (FROM_TOWN, {"max_ride_factor": 1, "max_ride_extra_s": 100}, "served"),
        (FROM_TOWN, {"max_ride_factor": 1, "max_ride_extra_s": 99}, "too-far-from-lines"),
        (Ride("r", "07:20", "V", "C"), {}, "served"),
        (Ride("r", "07:19:59", "V", "C"), {}, "too-far-from-lines"),
        (Ride("r", "07:23:20", "C", "V"), {}, "served"),
        (Ride("r", "07:23:19", "C", "V"), {}, "too-far-from-lines"),
        (TO_TOWN, {"allow_transfers": False}, "too-far-from-lines"),
    ],
)
def test_the_riders_limits_cover_the_whole_journey(ride, service, outcome):
    assert outcomes(replay(villages([ride], "demand.start=06:00", service=service))) == {"r": outcome}


def test_a_rider_with_an_appointment_is_brought_to_the_stop_one_window_before_the_bus():
    (rider,) = replay(villages([Ride("r", "07:25", "V", "C")], "simulation.pickup_window_s=120")).riders
    assert (rider.promised_from_s, rider.transfer_s) == (at("07:14:40"), 120)


def test_a_van_serves_a_connecting_stop_outside_its_zone_and_no_other():
    rides = [
        leaving("a", "07:05", "V", "A"),
        leaving("b", "07:35", "V", "B"),
        leaving("c", "07:50", "A", "W"),
    ]
    assert outcomes(replay(villages(rides))) == {"a": "served", "b": "too-far-from-lines", "c": "served"}


def test_a_seat_is_needed_in_both_vehicles():
    rides = [
        leaving("two", "07:15", "V", "C", party=2),
        leaving("van-full", "07:15", "V", "B", party=1),
        leaving("bus-full", "07:20", "A", "C", party=2),
    ]
    found = outcomes(replay(villages(rides, seats=2)))
    assert found == {"two": "served", "van-full": "no-vehicle-in-time", "bus-full": "full"}


@pytest.mark.parametrize(
    ("delay_s", "connection", "leaves"),
    [(100, "made", "07:20"), (101, "held", "07:20:01"), (280, "held", "07:23"), (281, "missed", "07:40")],
)
def test_a_bus_is_held_for_a_late_van(delay_s, connection, leaves):
    (rider,) = replay(villages([TO_TOWN]), OUT, "L@07:40", delays_s=[("V", "A", delay_s)]).riders
    assert (rider.connection, rider.onward_board_s) == (connection, at(leaves))


def test_a_rider_who_misses_the_last_bus_is_stranded():
    (rider,) = replay(villages([TO_TOWN]), delays_s=[("V", "A", 281)]).riders
    assert (rider.status, rider.reason) == ("stranded", "missed-connection")


@pytest.mark.parametrize(
    ("delay_s", "connection"), [(50, "made"), (51, "held"), (230, "held"), (231, "missed")]
)
def test_a_van_is_held_for_a_late_bus_and_comes_again_if_it_is_missed(delay_s, connection):
    (rider,) = replay(villages([FROM_TOWN]), delays_s=[("B", "A", delay_s)]).riders
    assert (rider.connection, rider.redispatched) == (connection, connection == "missed")
    assert rider.arrival_s == at("07:24:10") + delay_s + 200


@pytest.mark.parametrize("ride", [TO_TOWN, FROM_TOWN], ids=["van first", "bus first"])
@pytest.mark.parametrize(
    "booking", [{"cancel_s": at("06:00")}, {"no_show": True}], ids=["cancels", "stays away"]
)
def test_nothing_is_held_for_a_rider_who_does_not_come(ride, booking):
    records = replay(villages([ride], "simulation.no_show_wait_s=0"), r=booking)
    assert all(call.depart_s == call.scheduled_s for call in records.calls if call.checkpoint)
    assert "A" not in {
        call.station for call in records.calls if call.vehicle == "van-1" and call.depart_s > at("07:25")
    }


def test_a_second_van_keeps_the_connection_after_a_breakdown():
    ride = leaving("r", "07:10", "V", "C")
    (rider,) = replay(villages([ride], vans=2), breakdowns=[(VAN, "07:10:10")]).riders
    assert (rider.redispatched, rider.connection, rider.onward_board_s) == (True, "made", at("07:20"))


def test_a_second_van_takes_the_rider_to_a_later_bus_where_the_first_is_lost():
    ride = leaving("r", "07:16", "V", "C")
    study = villages([ride], "simulation.transfer_hold_s=0", vans=2)
    (rider,) = replay(study, OUT, "L@07:40", breakdowns=[(VAN, "07:17")]).riders
    assert (rider.status, rider.connection, rider.onward_trip) == ("served", "missed", "L@07:40")


def test_the_next_bus_and_a_van_finish_a_journey_whose_bus_breaks_down():
    (rider,) = replay(villages([FROM_TOWN]), BACK, "L-back@07:40", breakdowns=[(0, "07:22:40")]).riders
    assert (rider.status, rider.connection, rider.arrival_s) == ("served", "missed", at("07:47:30"))


def test_a_van_that_breaks_down_on_its_way_to_the_stop_is_replaced():
    records = replay(villages([FROM_TOWN], vans=2), breakdowns=[(VAN, "07:18:50")])
    rider = by_id(records)["r"]
    assert (rider.onward_vehicle, rider.connection, rider.arrival_s) == ("van-2", "made", at("07:28:20"))


def test_no_later_deviation_delays_a_rider_for_whom_a_van_waits_between_checkpoints():
    # X adds 40 s between C and B, for which the leg has time.
    rides = in_order([FROM_TOWN, leaving("x", "07:20", "X", "A")])
    roads = [*ROADS, ("C", "X", 70), ("X", "B", 70)]
    rules = RULES | {"max_deviation_m": 500}
    study = written_study(STATIONS | {"X": (1500, 300)}, roads, {"M": "C (B) A"}, [rides], **rules)
    r, x = replay(with_zones(study, zone(study, connects="B"), deviates=True), "M@07:20").riders
    assert (r.connection, r.onward_board_s) == ("made", at("07:21:40"))
    assert x.reason == "spare-time-used-up"
