"""A hand-worked case of each thing that goes wrong."""

import pytest

from tests.simulator.rehearsal import at, by_id, outcomes, rehearse
from tests.simulator.street import FIRST, SECOND, TRANSFERS, calls_of, street
from tests.towns import Ride

FROM_HUB = {"line": "H >C B A", "pattern": "from-hub"}


def test_a_vehicle_in_light_traffic_never_leaves_a_checkpoint_early():
    records = rehearse(street([Ride("b", "07:10", "B")], "traffic_factor=0.5"), FIRST)
    assert calls_of(records, FIRST) == ["A 52:50-00:00", "B 00:50-02:30", "C 03:20-05:00", "H 07:30-10:00"]
    assert records.cost is None


def test_traffic_follows_the_hour_in_which_a_drive_starts():
    records = rehearse(street([Ride("b", "07:10", "B")], "traffic_by_hour={7=2}"), FIRST)
    assert calls_of(records, FIRST) == ["A 57:00-00:00", "B 03:20-03:20", "C 06:40-06:40", "H 16:40-16:40"]
    assert records.riders[0].arrival_s == at("07:16:40")


def test_lateness_is_carried_into_the_next_trip_and_made_up_there():
    records = rehearse(street([Ride("a", "07:30", "A")]), FIRST, SECOND, delays_s=[("C", "H", 200)])
    assert calls_of(records, SECOND)[:3] == ["A 21:40-21:40", "B 23:20-23:20", "C 25:00-25:00"]
    assert records.riders[0].wait_s == 100


@pytest.mark.parametrize(("threshold_s", "outcome"), [(60, "served"), (59, "running-late")])
def test_a_late_vehicle_takes_no_new_deviation(threshold_s, outcome):
    # The legs allow 300 s. The vehicle is at B a minute late, with time enough for P.
    rides = [Ride(name, "07:06", name.upper(), arrive_by=False, notice_s=0) for name in "pc"]
    study = street(rides, f"late_threshold_s={threshold_s}", slack=3)
    records = rehearse(study, FIRST, delays_s=[("A", "B", 260)])
    assert outcomes(records) == {"p": outcome, "c": "served"}


def test_a_late_bus_can_still_be_caught():
    # The rider books at 07:03, half a minute after the bus is due to leave B.
    study = street([Ride("b", "07:10", "B", notice_s=420)])
    assert outcomes(rehearse(study, FIRST)) == {"b": "booked-too-late"}
    assert rehearse(study, FIRST, delays_s=[("A", "B", 100)]).riders[0].board_s == at("07:03:20")


def test_a_fixed_routes_rider_comes_for_the_published_time_and_waits_for_a_late_bus():
    study = street([Ride("b", "07:10", "B", notice_s=420)])
    (rider,) = rehearse(study, FIRST, mode="transit", delays_s=[("A", "B", 100)]).riders
    assert (rider.board_s, rider.wait_s) == (at("07:03:20"), 50)


def test_dwell_grows_with_boardings_and_wheelchairs():
    study = street([Ride("x", "07:10", "X", party=2, wheelchairs=1)], "boarding_s=10", "wheelchair_s=100")
    assert calls_of(rehearse(study, FIRST), FIRST)[1:] == [
        "X 01:10-03:10",
        "B 04:20-04:20",
        "C 06:00-06:00",
        "H 11:00-12:40",
    ]


def test_the_driver_waits_for_a_no_show():
    study = street([Ride("x", "07:10", "X"), Ride("b", "07:10", "B")], "no_show_wait_s=90")
    records = rehearse(study, FIRST, x={"no_show": True})
    assert outcomes(records) == {"x": "no_show", "b": "served"}
    assert calls_of(records, FIRST)[1:4] == ["X 01:10-02:40", "B 03:50-03:50", "C 05:30-05:30"]


def test_a_fixed_route_does_not_wait_for_a_no_show():
    records = rehearse(street([Ride("b", "07:10", "B")]), FIRST, mode="transit", b={"no_show": True})
    assert (records.riders[0].status, calls_of(records, FIRST)[1]) == ("no_show", "B 01:40-02:30")


def test_a_breakdown_without_another_vehicle_strands_riders():
    rides = [
        Ride("a", "07:10", "A"),
        Ride("c", "07:10", "C"),
        Ride("next", "07:30", "B"),
        Ride("late", "07:30", "B", notice_s=900),
    ]
    records = rehearse(street(rides), FIRST, SECOND, breakdowns=[(0, "07:02:40")])
    assert [(rider.status, rider.reason) for rider in records.riders] == [
        *[("stranded", "breakdown")] * 3,
        ("refused", "breakdown"),
    ]
    assert records.cancelled_trips == (FIRST, SECOND)
    broken, home = records.calls[-2:]
    assert (broken.station, broken.breakdown, broken.drive_m, broken.alighted) == ("B", True, 100, 1)
    assert (broken.depart_s, home.station, home.arrive_s) == (at("08:02:40"), "H", at("08:09:20"))


def test_a_breakdowns_riders_are_taken_on_by_the_next_trip():
    rides = [
        Ride("a", "07:10", "A", party=2),
        Ride("p", "07:10", "P"),
        Ride("c", "07:10", "C", notice_s=3000),
    ]
    study = street(rides, headway_s=600, capacity=4)
    records = rehearse(study, FIRST, "L@07:10", breakdowns=[(0, "07:02:40")])
    a, p, c = records.riders
    assert (a.status, a.transfer_station, a.onward_trip, a.arrival_s) == (
        "served",
        "B",
        "L@07:10",
        at("07:20"),
    )
    assert (a.on_board_s, a.transfer_s) == (160 + 500, 540)
    assert (p.trip, p.board_s, p.wait_s, p.promised_from_s) == (
        "L@07:10",
        at("07:13:40"),
        670,
        at("07:02:30"),
    )
    assert a.redispatched and p.redispatched and c.redispatched


def test_those_on_board_are_rescued_before_those_still_waiting():
    rides = [Ride("c", "07:10", "C"), Ride("a", "07:10", "A", party=2), Ride("next", "07:20", "A")]
    records = rehearse(street(rides, headway_s=600), FIRST, "L@07:10", breakdowns=[(0, "07:02:40")])
    assert outcomes(records) == {"c": "breakdown", "a": "served", "next": "served"}


def test_a_quick_repair_on_the_empty_run_only_delays_the_trip():
    records = rehearse(street([Ride("a", "07:10", "A")], "repair_s=400"), FIRST, breakdowns=[(0, "06:55:20")])
    assert (records.riders[0].board_s, records.cancelled_trips) == (at("07:03:40"), ())


def test_a_trip_from_the_hub_stops_for_a_stranded_rider():
    rides = [Ride("x", "07:00", destination="X", arrive_by=False)]
    records = rehearse(
        street(rides, headway_s=600, **FROM_HUB), FIRST, "L@07:10", breakdowns=[(0, "07:05:10")]
    )
    rider = records.riders[0]
    assert (rider.status, rider.transfer_station, rider.alight_s) == ("served", "C", at("07:18:40"))


def test_a_breakdown_at_the_destination_ends_the_ride():
    rides = [Ride("b", "07:00", destination="B", arrive_by=False)]
    rider = rehearse(street(rides, **FROM_HUB), FIRST, breakdowns=[(0, "07:06:35")]).riders[0]
    assert (rider.status, rider.arrival_s) == ("served", at("07:06:40"))


@pytest.mark.parametrize(
    ("delay_s", "leaves", "connection"),
    [
        (0, "05:15", "made"),
        (115, "05:15", "made"),
        (116, "05:16", "held"),
        (235, "07:15", "held"),
        (236, "07:15", "missed"),
    ],
)
def test_a_late_feeder_is_held_for_up_to_the_set_time(delay_s, leaves, connection):
    # L is due at C at 07:05:00, and M at 07:05:15. Only the feeder goes from A to B.
    study = street([Ride("a", "07:10", "A", "K")], "transfer_hold_s=120", **TRANSFERS)
    records = rehearse(study, FIRST, "M@07:00", delays_s=[("A", "B", delay_s)])
    assert outcomes(records) == {"a": "missed-connection" if connection == "missed" else "served"}
    assert records.riders[0].connection == connection
    assert calls_of(records, "M@07:00")[3].endswith(leaves)


def test_a_missed_connection_is_counted_and_the_next_one_taken():
    study = street([Ride("a", "07:10", "A", "K")], "transfer_hold_s=0", **TRANSFERS, fleet=3)
    rider = rehearse(study, FIRST, "M@07:00", "M@07:20", delays_s=[("A", "B", 200)]).riders[0]
    assert (rider.status, rider.connection, rider.onward_trip) == ("served", "missed", "M@07:20")


def test_a_trip_that_is_later_than_its_feeder_was_not_held():
    study = street([Ride("a", "07:10", "A", "K")], **TRANSFERS)
    rider = rehearse(study, FIRST, "M@07:00", delays_s=[("A", "B", 160), ("P", "C", 200)]).riders[0]
    assert (rider.connection, rider.transfer_s) == ("made", 120)


@pytest.mark.parametrize("time", ["07:02", "07:05:30"], ids=["on the feeder", "at the checkpoint"])
def test_a_connection_that_breaks_down_is_missed(time):
    study = street([Ride("a", "07:10", "A", "K")], **TRANSFERS)
    records = rehearse(study, FIRST, "M@07:00", delays_s=[("P", "C", 200)], breakdowns=[(1, time)])
    assert (outcomes(records), records.riders[0].connection) == ({"a": "breakdown"}, "missed")


@pytest.mark.parametrize("hold_s", [0, 120])
def test_two_trips_feed_each_other_in_the_same_second(hold_s):
    rides = [Ride("k", "07:10", "A", "K", party=3), Ride("h", "07:10", "B", "H", party=3)]
    lines = TRANSFERS | {"line": {"L": "A B C >H", "M": "B C >K"}}
    study = street(rides, f"transfer_hold_s={hold_s}", **lines, headway_s=150)
    records = rehearse(study, FIRST, "M@07:02:30")
    # Each alights as the vehicle arrives, after 100 s of the leg's 150, and both trips then leave on time.
    assert {rider.request: rider.transfer_s for rider in records.riders} == {"k": 50, "h": 50}
    assert all(call.depart_s == call.scheduled_s for call in records.calls if call.checkpoint)


def test_seats_are_counted_after_the_transfer():
    rides = [
        Ride("y", "07:10", "Y", "K", party=2),
        Ride("two", "07:10", "A", "K", party=2),
        Ride("one", "07:10", "A", "K"),
    ]
    records = rehearse(street([*rides, Ride("last", "07:10", "Y", "K")], **TRANSFERS), FIRST, "M@07:00")
    assert outcomes(records) == {"y": "served", "two": "full", "one": "served", "last": "full"}
    assert by_id(records)["one"].onward_trip == "M@07:00"


@pytest.mark.parametrize(("delay_s", "outcome"), [(135, "served"), (136, "running-late")])
def test_a_connection_that_is_forecast_to_be_missed_is_not_promised(delay_s, outcome):
    # L comes late to A, and the booking is made as it gets there. It can make up 100 s by C,
    # where M is due 15 s after it and is held for 20 s.
    late_s = 180 + delay_s
    rides = [Ride("b", "07:10", "B", "K", notice_s=780 - late_s - 1)]
    study = street(rides, "transfer_hold_s=20", **TRANSFERS)
    records = rehearse(study, FIRST, "M@07:00", delays_s=[("H", "A", late_s)])
    assert outcomes(records) == {"b": outcome}


def test_a_connection_that_has_broken_down_is_not_called_full():
    study = street([Ride("b", "07:10", "B", "K", notice_s=500)], **TRANSFERS)
    records = rehearse(study, FIRST, "M@07:00", breakdowns=[(1, "07:00:10")])
    assert (records.cancelled_trips, outcomes(records)) == (("M@07:00",), {"b": "breakdown"})


def test_wheelchair_places_are_counted_after_the_transfer():
    rides = [Ride(name, "07:10", name.upper(), "K", wheelchairs=1) for name in "ya"]
    records = rehearse(street(rides, **TRANSFERS), FIRST, "M@07:00")
    assert outcomes(records) == {"y": "served", "a": "no-wheelchair-place"}


@pytest.mark.parametrize(
    ("trips", "allowed", "reason"),
    [
        ([FIRST, "M@07:40"], True, "no-trip-at-that-time"),
        ([FIRST, "M@07:00"], False, "too-far-from-lines"),
        ([FIRST], True, "too-far-from-lines"),
    ],
)
def test_a_line_that_leads_to_another_hub_is_near_only_if_it_has_a_connection(trips, allowed, reason):
    rules = TRANSFERS | {"line": {"L": "A B C >H", "M": "P C >K"}, "allow_transfers": allowed}
    assert outcomes(rehearse(street([Ride("a", "07:10", "A", "K")], **rules), *trips)) == {"a": reason}
