"""Answering real bookings, and keeping to the answers as the table changes."""

import random

import pytest

from experiments.dispatching import Ledger, dispatch_day
from scenarios import InputError
from scenarios.service import Shift
from scenarios.settings.base import clock_seconds, clock_text
from simulator import Simulation
from tests.experiments.dispatching.bookings import Call, write_bookings
from tests.reports.exports.services import mixed_street
from tests.reports.samples import street
from tests.simulator.rehearsal import plan_of
from tests.towns import Ride

RULES = {"pattern": "network", "hubs": (), "timetable": "free", "max_wait_s": 600, "max_walk_m": 50}
LINES = {"L": "A (B) C (D) E", "L-back": "E (D) C (B) A"}
ANN = Call("ann", "07:00", "X", "E")
BOB = Call("bob", "07:00", "X", "E")
CY = Call("cy", "07:00", "X", "E")


class Office:
    """Runs `mind dispatch` again and again, as its folder would let it."""

    def __init__(self, folder, study, plan):
        self.path = folder / "bookings.csv"
        self.study = study
        self.plan = plan
        self.saved = None

    def peek(self, *calls):
        earlier = self.saved and Ledger.model_validate_json(self.saved)
        return dispatch_day(self.study, self.plan, write_bookings(self.path, self.study, calls), earlier)

    def run(self, *calls):
        self.day = self.peek(*calls)
        self.saved = self.day.ledger.model_dump_json()
        return [answer.trip or answer.reason or answer.status for answer in self.day.answers]


@pytest.fixture
def one_seat(tmp_path):
    """A bus of one seat at 07:00, at 07:05 and at 07:45."""
    study = street(LINES, capacity=1, wheelchair_places=0, headway_s=300, **RULES)
    return Office(tmp_path, study, plan_of(study, "L@07:00", "L@07:05", "L@07:45"))


def test_rows_are_answered_in_order_and_a_refusal_names_the_nearest_time_that_works(one_seat):
    assert one_seat.run(BOB, ANN, CY) == ["L@07:00", "L@07:05", "full"]
    first, _, refused = one_seat.day.answers
    assert (first.board_station, first.alight_station) == ("X", "E")
    assert first.message == "Pickup at X from 07:00 to 07:06, by L. Drop-off at E."
    works = [
        time_s
        for time_s in range(7 * 3600, 8 * 3600, 300)
        if one_seat.peek(BOB, ANN, CY, CY._replace(id="again", time=clock_text(time_s))).answers[-1].trip
    ]
    assert refused.nearest_time_s == works[0] == clock_seconds("07:40")
    assert refused.message == "Ask for 07:40 instead."


def test_a_booking_outside_the_hours_between_two_buses_or_too_large_for_any(one_seat):
    calls = ANN._replace(time="05:10"), CY._replace(time="07:30"), BOB._replace(party=2)
    assert one_seat.run(*calls) == ["no-trip-at-that-time", "no-trip-at-that-time", "party-too-large"]
    nearest_s = [answer.nearest_time_s for answer in one_seat.day.answers]
    assert nearest_s == [clock_seconds("07:00"), clock_seconds("07:40"), None]


def test_a_cancellation_frees_its_seat_for_new_rows_and_moves_nobody(one_seat):
    one_seat.run(ANN, BOB, CY)
    cancelled = ANN._replace(status="cancelled")
    assert one_seat.run(cancelled, BOB, CY) == ["cancelled", "L@07:05", "full"]
    assert one_seat.day.answers[2].nearest_time_s == clock_seconds("07:00")
    assert one_seat.run(CY._replace(id="di"), cancelled, BOB, CY) == [
        "L@07:00",
        "cancelled",
        "L@07:05",
        "full",
    ]
    assert one_seat.run(CY._replace(id="di"), ANN, BOB, CY) == ["L@07:00", "full", "L@07:05", "full"]


def test_even_without_the_earlier_answers_a_cancellation_changes_no_promise(one_seat):
    assert one_seat.run(ANN._replace(status="cancelled"), BOB, CY) == ["cancelled", "L@07:05", "L@07:00"]


def test_rows_without_ids_are_known_by_their_trips_and_equal_ones_by_their_order(one_seat):
    ann = ANN._replace(id="")
    one_seat.run(ann, ann)
    later = ann._replace(time="07:40")
    assert one_seat.run(later, ann._replace(status="cancelled"), ann) == ["L@07:45", "cancelled", "L@07:05"]


def test_a_changed_or_removed_row_is_cancelled_with_a_note_but_a_garbled_one_is_kept(one_seat):
    one_seat.run(ANN, BOB, CY._replace(time="07:40"))
    assert one_seat.run(ANN._replace(time="07:40"), BOB._replace(time="soon")) == ["L@07:45", "L@07:05"]
    garbled, withdrawn = one_seat.day.notes
    assert garbled.startswith("bookings.csv, row 3: blank or unreadable time")
    assert garbled.endswith("Its earlier answer stands.")
    assert withdrawn.startswith("2 promises cancelled")
    assert "ann, cy" in withdrawn


def test_a_bad_row_is_listed_and_the_others_are_answered(one_seat):
    assert one_seat.run(ANN._replace(party="many"), BOB) == ["unreadable number of passengers", "L@07:00"]
    assert [answer.status for answer in one_seat.day.answers] == ["invalid", "served"]


def test_an_empty_table_is_fine_unless_it_would_cancel_every_promise(one_seat):
    assert one_seat.run() == []
    one_seat.run(ANN)
    with pytest.raises(InputError, match="no usable row, and would cancel 1 promise"):
        one_seat.run()


def test_another_plan_may_not_break_the_promises_of_the_first(one_seat):
    one_seat.run(ANN)
    one_seat.plan = plan_of(one_seat.study, "L@07:05")
    with pytest.raises(InputError, match="not those of this plan"):
        one_seat.run(ANN)


def random_call(draw, name):
    time = clock_text(60 * draw.randrange(420, 475))
    return Call(name, time, *draw.sample("AXBCYE", 2), party=draw.choice([1, 1, 2]))


def test_the_answers_are_the_simulators_for_riders_who_book_in_that_order(tmp_path):
    draw = random.Random(1)
    calls = [random_call(draw, f"r{number}") for number in range(25)]
    rides = [
        Ride(*call[:4], False, call.party, notice_s=clock_seconds(call.time) - number)
        for number, call in enumerate(calls)
    ]
    study = street(LINES, [rides], capacity=3, headway_s=600, **RULES)
    plan = plan_of(study)
    answers = Office(tmp_path, study, plan).peek(*calls).answers
    shared = "request", "status", "reason", "trip", "board_station", "promised_from_s", "alight_station"
    for answer, record in zip(answers, Simulation(study, plan).run(study.test[0]).riders, strict=True):
        assert [getattr(answer, name) for name in shared] == [getattr(record, name) for name in shared]
    assert {answer.status for answer in answers} == {"served", "refused"}


@pytest.mark.parametrize("seed", range(2))
def test_on_buses_and_vans_no_change_to_the_table_alters_a_promise_and_the_stops_keep_them(tmp_path, seed):
    draw = random.Random(seed)
    study = mixed_street("service.capacity=2", "service.max_walk_m=50", shifts=(Shift(25200, 28800, 2),))
    office = Office(
        tmp_path, study, plan_of(study, "L@07:10", "L-back@07:20", "M@07:30", "L@07:50", mode="mix")
    )
    calls = []
    told = {}
    for turn in range(4):
        for number in range(10):
            calls.insert(draw.randint(0, len(calls)), random_call(draw, f"r{turn}{number}"))
        for at in draw.sample(range(len(calls)), 2):
            calls[at] = calls[at]._replace(status="cancelled")
        office.run(*calls)
        served = {answer.request: answer for answer in office.day.answers if answer.status == "served"}
        for call in (call for call in calls if call.id in told and not call.status):
            assert served[call.id]._replace(row=0) == told[call.id]._replace(row=0)
        told |= served
        pickups = [(stop, ride) for stop in office.day.stops for ride in stop.boarding if not ride.before]
        assert sorted(ride.request for _, ride in pickups) == sorted(served)
        for stop, ride in pickups:
            answer = served[ride.request]
            assert (stop.call.vehicle, stop.call.station) == (answer.vehicle, answer.board_station)
            assert answer.promised_from_s <= ride.stage.board_s <= answer.promised_to_s
        assert office.day.notes == ()
    assert len({answer.part for answer in told.values()}) > 1
