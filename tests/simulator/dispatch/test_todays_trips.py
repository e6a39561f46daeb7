"""A published timetable, worked by hand.

A --- B --- C       A-B and B-C take 100 s, and the timetable allows 150 s for each. X is 70 s from both A
 \\   /              and B, and F lies halfway along B-C.
   X
"""

from dataclasses import replace
from datetime import date

import pytest

from scenarios.service import RequestStop, Service, Today, TodayTrip, todays_lines
from tests.simulator.rehearsal import at, by_id, outcomes, rehearse
from tests.simulator.street import in_order
from tests.simulator.zones.villages import RULES, leaving
from tests.towns import written_study

STATIONS = {"A": (0, 0), "B": (1000, 0), "F": (1500, 0), "C": (2000, 0), "X": (500, -400)}
ROADS = [("A", "B", 100), ("B", "F", 50), ("F", "C", 50), ("A", "X", 70), ("X", "B", 70)]
ON_REQUEST = (RequestStop(4, after=0, time_s=70), RequestStop(2, after=1, kind="flag", time_s=225))


def published(rides, *overrides, trips=(("L", "07:20", "V1"),), lines=None, **of_line):
    study = written_study(
        STATIONS,
        ROADS,
        lines or {"L": "A B C"},
        [in_order(rides)],
        overrides=overrides,
        **RULES | {"max_deviation_m": 500},
    )
    own = tuple(
        replace(line, **{"times_s": (0, 150, 300)[: len(line.stops)]} | of_line) for line in study.lines
    )
    names = [line.id for line in own]
    listed = tuple(TodayTrip(names.index(line), at(time), bus, line + time) for line, time, bus in trips)
    return replace(study, lines=own, today=Today(date(2025, 1, 8), own, listed))


def stations(records):
    return "".join(call.station for call in records.calls if call.trip)


def test_a_stop_on_request_is_driven_to_only_for_a_rider_who_books():
    study = published([leaving("r", "07:20", "X", "C")], on_request=ON_REQUEST)
    booked = rehearse(study, mode="today")
    assert (stations(booked), booked.riders[0].board_s) == ("AXBC", at("07:21:10"))
    unbooked = rehearse(study, mode="today", r={"walk_up": True})
    assert (stations(unbooked), outcomes(unbooked)) == ("ABC", {"r": "needs-booking"})


def test_a_flag_stop_needs_no_booking_and_the_bus_does_not_wait_there():
    rides = [leaving("in-time", "07:23:45", "F", "C"), leaving("late", "07:23:46", "F", "C")]
    walk_up = {"walk_up": True}
    records = rehearse(
        published(rides, on_request=ON_REQUEST), mode="today", **{"in-time": walk_up, "late": walk_up}
    )
    assert (stations(records), records.riders[0].board_s) == ("ABFC", at("07:23:45"))
    assert outcomes(records) == {"in-time": "served", "late": "no-trip-at-that-time"}


def test_riders_alight_and_free_their_seats_when_a_bus_arrives_to_stand():
    rides = [leaving("off", "07:20", "A", "B", party=3), leaving("on", "07:21", "B", "C", party=3)]
    found = by_id(rehearse(published(rides, arrivals_s=(0, 110, 300)), mode="today"))
    assert (found["off"].alight_s, found["on"].board_s) == (at("07:21:40"), at("07:22:30"))


@pytest.mark.parametrize(("allowed_s", "drive_s"), [(100, 100), (80, 80), (67, 67), (0, 67)])
def test_todays_bus_hurries_to_keep_its_times_by_half_as_fast_again_at_most(allowed_s, drive_s):
    records = rehearse(published([], times_s=(0, allowed_s, 300)), mode="today")
    assert [call.drive_s for call in records.calls if call.in_service] == [drive_s, 100]


def test_a_repaired_bus_takes_the_whole_drive_to_its_next_trip():
    # The second trip starts where and when the first ends. The bus fails at B, and stands for a minute.
    trips = (("L", "07:20", "V1"), ("M", "07:25", "V1"))
    study = published([], "simulation.repair_s=60", trips=trips, lines={"L": "A B C", "M": "C B A"})
    records = rehearse(study, mode="today", breakdowns=[(0, "07:21:30")])
    broken, next_start = (
        call
        for call in records.calls
        if (call.arrive_s > at("07:21") and not call.checkpoint) or call.station == "C"
    )
    assert (broken.station, broken.arrive_s, broken.drive_s) == ("B", at("07:21:40"), 100)
    assert (next_start.drive_s, next_start.drive_m) == (100, 1000)


@pytest.mark.parametrize(("time", "part"), [("07:19", "L"), ("07:20:01", "M")])
def test_a_rider_turns_up_for_a_fixed_route_unless_a_booking_does_better(time, part):
    trips = (("L", "07:20", "V1"), ("M", "07:22", "V2"))
    study = published([leaving("r", time, "A", "C")], trips=trips, lines={"L": "A B C", "M": "A B C"})
    study = study.with_service(
        Service("mix", "Mix", todays_lines(study.settings, study.today, {0: False, 1: True}))
    )
    (rider,) = rehearse(study, mode="mix").riders
    assert (rider.part, rider.answered_s) == (part, at("07:20") if part == "L" else at(time) - 7200)


def test_a_rider_changes_between_a_fixed_and_a_deviating_line_on_one_booking():
    trips = (("L", "07:20", "V1"), ("M", "07:24", "V2"))
    study = published([leaving("r", "07:20", "X", "C")], trips=trips, lines={"L": "A B", "M": "B C"})
    study = study.with_service(
        Service("mix", "Mix", todays_lines(study.settings, study.today, {0: True, 1: False}))
    )
    (rider,) = rehearse(study, mode="mix").riders
    assert (rider.board_station, rider.part, rider.onward_part, rider.connection) == ("X", "L", "M", "made")


def test_a_rescue_uses_no_stop_that_is_closed_to_boarding():
    trips = (("L", "07:20", "V1"), ("M", "07:30", "V2"))
    study = published([leaving("r", "07:20", "A", "C")], trips=trips, lines={"L": "A B C", "M": "A B C"})
    closed = published(
        [leaving("r", "07:20", "A", "C")], trips=trips, lines={"L": "A B C", "M": "A B C"}, no_boarding=(1,)
    )
    found = [
        rehearse(one, mode="today", breakdowns=[(0, "07:21:30")]).riders[0].status for one in (study, closed)
    ]
    assert found == ["served", "stranded"]
