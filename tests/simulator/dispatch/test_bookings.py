"""Hand-worked bookings, promises and refusals, with traffic as planned."""

import pytest

from tests.simulator.rehearsal import at, by_id, outcomes, rehearse
from tests.simulator.street import FIRST, SECOND, calls_of, street
from tests.towns import Ride


def test_a_booked_deviation_is_made_within_the_timetable():
    records = rehearse(street([Ride("x", "07:10", "X", party=2)]), FIRST)
    assert calls_of(records, FIRST) == [
        "A 57:00-00:00",
        "X 01:10-01:10",
        "B 02:20-02:30",
        "C 04:10-05:00",
        "H 10:00-10:00",
    ]
    assert [call.load for call in records.calls] == [0, 0, 2, 2, 2, 0]
    rider = records.riders[0]
    assert (rider.status, rider.trip, rider.board_station, rider.alight_station) == (
        "served",
        FIRST,
        "X",
        "H",
    )
    assert (rider.promised_from_s, rider.promised_to_s) == (at("07:00"), at("07:05"))
    assert (rider.wait_s, rider.on_board_s, rider.direct_s) == (70, 530, 470)
    assert records.cost == pytest.approx(2 * (70 + 530 / 470 - 10000))


def test_a_vehicle_runs_empty_to_its_trips_and_rests_between_them():
    records = rehearse(street([], layover_s=60, train=[[Ride("x", "07:10", "X")]]), FIRST, SECOND)
    assert records.vehicles == 1
    empty = [
        (call.station, call.arrive_s, call.drive_s, call.drive_m)
        for call in records.calls
        if not call.in_service
    ]
    assert empty == [
        ("H", at("06:48:40"), 0, 0),
        ("A", at("06:57"), 500, 5000),
        ("A", at("07:19:20"), 500, 5000),
    ]
    assert [call.layover_s for call in records.calls if call.station == "H"] == [0, 60, 0]


def test_planned_dwell_comes_before_each_boarding():
    records = rehearse(street([Ride("x", "07:10", "X")], dwell_s=5), FIRST)
    assert calls_of(records, FIRST)[1:3] == ["X 01:10-01:15", "B 02:25-02:30"]
    assert records.riders[0].board_s == at("07:01:15")


@pytest.mark.parametrize(
    ("second", "rules", "reason"),
    [
        (Ride("b", "07:10", "Y"), {}, "spare-time-used-up"),
        (Ride("b", "07:10", "B", party=3), {}, "full"),
        (Ride("b", "07:10", "B", wheelchairs=1), {}, "no-wheelchair-place"),
        (Ride("b", "07:10", "B", party=4), {}, "party-too-large"),
        (Ride("b", "07:10", "Far"), {}, "too-far-from-lines"),
        (Ride("b", "07:10", "Far"), {"max_deviation_m": 4000}, "timetable-too-tight"),
        (Ride("b", "07:30", "B"), {}, "no-trip-at-that-time"),
        (Ride("b", "07:30", "B", arrive_by=False), {}, "no-trip-at-that-time"),
        (Ride("b", "07:10", "P"), {"max_deviations_per_trip": 1}, "deviation-limit"),
        (Ride("b", "07:10", "A", notice_s=599), {}, "booked-too-late"),
        (Ride("b", "07:10", "A", notice_s=600), {}, "served"),
        (Ride("b", "07:10", "P"), {}, "served"),
    ],
)
def test_a_refusal_names_what_to_change(second, rules, reason):
    study = street([Ride("a", "07:10", "X", wheelchairs=1), second], **rules)
    assert outcomes(rehearse(study, FIRST)) == {"a": "served", "b": reason}


@pytest.mark.parametrize(("notice_s", "outcome"), [(600, "served"), (599, "booked-too-late")])
def test_a_drive_under_way_is_finished_first(notice_s, outcome):
    # A second after 07:00 the vehicle is bound for B, and from there X is out of reach.
    assert outcomes(rehearse(street([Ride("x", "07:10", "X", notice_s=notice_s)]), FIRST)) == {"x": outcome}


def test_a_booking_after_departure_is_fitted_into_a_later_leg():
    records = rehearse(street([Ride("p", "07:10", "P", notice_s=500)]), FIRST)
    assert calls_of(records, FIRST)[1:4] == ["B 01:40-02:30", "P 03:40-03:40", "C 04:50-05:00"]


@pytest.mark.parametrize(("window_s", "outcome"), [(600, "served"), (60, "spare-time-used-up")])
def test_a_wider_window_leaves_room_for_later_bookings(window_s, outcome):
    # The leg allows 300 s. Y must come first, which moves the pickup at X from 07:01:40 to 07:03:30.
    rides = [
        Ride("x", "07:01:40", "X", arrive_by=False),
        Ride("y", "07:00", "Y", arrive_by=False, notice_s=900),
    ]
    records = rehearse(street(rides, f"pickup_window_s={window_s}", slack=3), FIRST)
    assert outcomes(records) == {"x": "served", "y": outcome}
    assert by_id(records)["x"].board_s == at("07:03:30" if outcome == "served" else "07:01:40")


def test_a_checkpoint_is_skipped_only_for_a_rider_who_needs_the_time():
    def stations(*names):
        study = street([Ride(name, "07:10", name) for name in names], max_skip=1, slack=1.25)
        return [call.station for call in rehearse(study, FIRST).calls if call.trip and call.checkpoint]

    assert stations("A") == ["A", "B", "C", "H"]
    assert stations("X") == ["A", "C", "H"]


def test_short_notice_allows_checkpoints_only():
    rides = [Ride("x", "07:10", "X", notice_s=1200), Ride("b", "07:10", "B", notice_s=1200)]
    assert outcomes(rehearse(street(rides, "min_notice_s=900"), FIRST)) == {
        "x": "booked-too-late",
        "b": "served",
    }


def test_a_cancellation_frees_the_deviation_for_a_later_booking():
    study = street([Ride("x", "07:10", "X"), Ride("y", "07:10", "Y", notice_s=1800)])
    records = rehearse(study, FIRST, x={"cancel_s": at("06:30")})
    assert outcomes(records) == {"x": "cancelled", "y": "served"}
    assert "X" not in {call.station for call in records.calls}
    later = rehearse(study, FIRST, x={"cancel_s": at("06:50")})
    assert outcomes(later) == {"x": "cancelled", "y": "spare-time-used-up"}


def test_nobody_waits_for_a_rider_who_was_about_to_cancel():
    records = rehearse(street([Ride("x", "07:10", "X")]), FIRST, x={"cancel_s": at("07:02")})
    assert (records.riders[0].status, records.riders[0].ended_s) == ("cancelled", at("07:01:10"))
    assert calls_of(records, FIRST)[1] == "X 01:10-01:10"


def test_walk_ups_board_at_checkpoints_where_no_booked_rider_needs_the_seat():
    rides = [Ride(name, "07:10", name[0].upper()) for name in ("a", "b", "x")] + [
        Ride("c", "07:10", "C", party=2)
    ]
    walks_up = {"walk_up": True}
    records = rehearse(street(rides), FIRST, a=walks_up, b=walks_up, x=walks_up)
    assert outcomes(records) == {"a": "served", "b": "full", "x": "needs-booking", "c": "served"}
    assert by_id(records)["b"].answered_s == at("07:02:30")


def test_a_walk_up_left_behind_tries_the_next_trip():
    rides = [Ride("a", "07:10", "A", party=3, notice_s=9000), Ride("b", "07:02", "B", arrive_by=False)]
    rider = by_id(rehearse(street(rides, max_wait_s=1500), FIRST, SECOND, b={"walk_up": True}))["b"]
    assert (rider.trip, rider.board_s, rider.wait_s) == (SECOND, at("07:22:30"), 1230)


def test_transit_calls_at_every_stop_and_nowhere_else():
    study = street([Ride("x", "07:10", "X"), Ride("b", "07:10", "B")], line="A (B) C >H")
    records = rehearse(study, FIRST, mode="transit")
    assert outcomes(records) == {"x": "too-far-from-lines", "b": "served"}
    assert calls_of(records, FIRST) == ["A 57:00-00:00", "B 01:40-02:30", "C 04:10-05:00", "H 10:00-10:00"]


def test_point_to_point_reuses_seats():
    rides = [
        Ride("first", "07:00", "A", "X", arrive_by=False, party=3),
        Ride("second", "07:00", "B", "C", arrive_by=False, party=3),
        Ride("third", "07:00", "A", "C", arrive_by=False),
        Ride("back", "07:00", "C", "A", arrive_by=False),
    ]
    records = rehearse(street(rides, line="A B C", hubs=(), pattern="point-to-point"), FIRST)
    assert outcomes(records) == {
        "first": "served",
        "second": "served",
        "third": "full",
        "back": "too-far-from-lines",
    }
    assert [(call.station, call.load) for call in records.calls if call.trip] == [
        ("A", 3),
        ("X", 0),
        ("B", 3),
        ("C", 0),
    ]


@pytest.mark.parametrize("policy", ["immediate", "batch", "lookahead", "hindsight"])
@pytest.mark.parametrize("mode", ["microtransit", "transit"])
def test_a_loop_takes_riders_out_and_back_and_starts_again_where_it_ended(mode, policy):
    rides = [
        Ride("out", "07:00", "A", "C", arrive_by=False, party=3),
        Ride("back", "07:05", "C", "A", arrive_by=False, party=3),
        Ride("next", "07:20", "A", "B", arrive_by=False),
    ]
    study = street(rides, line="A B C B A", hubs=(), pattern="point-to-point")
    records = rehearse(study, FIRST, SECOND, mode=mode, policy=policy)
    assert [(rider.status, rider.trip, rider.board_s) for rider in records.riders] == [
        ("served", FIRST, at("07:00")),
        ("served", FIRST, at("07:05")),
        ("served", SECOND, at("07:20")),
    ]
    assert [call.drive_m for call in records.calls if not call.in_service] == [0, 0]
