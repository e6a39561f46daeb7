"""Rules on which a comparison of modes turns, worked by hand.

Trips leave A at 07:00, 07:20 and 07:40. They are due at B 150 s later, at C after 300 s and at H after 600 s.
"""

from dataclasses import replace

import pytest

from simulator.measures import measure_day
from tests.simulator.rehearsal import at, by_id, outcomes, rehearse
from tests.simulator.street import FIRST, SECOND, TRANSFERS, street
from tests.simulator.zones.villages import replay, villages
from tests.towns import Ride

both_modes = pytest.mark.parametrize("mode", ["microtransit", "transit"])
LONG_WAITS = {"max_wait_s": 1500, "tolerance_s": 1500}


def leaving(name, time, origin=None, destination=None, **more):
    return Ride(name, time, origin, destination, arrive_by=False, **more)


@both_modes
@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_nobody_boards_at_the_hub_before_their_train_is_in(mode, policy):
    rides = [leaving("in time", "06:59", None, "B"), leaving("just after", "07:01", None, "B")]
    study = street(rides, line="H >C B A", pattern="from-hub", overrides=["demand.start=06:30"], **LONG_WAITS)
    riders = rehearse(study, FIRST, SECOND, mode=mode, policy=policy).riders
    assert [(rider.board_s, rider.wait_s) for rider in riders] == [(at("07:00"), 60), (at("07:20"), 19 * 60)]
    assert rehearse(study, FIRST, mode=mode, policy=policy).riders[1].status == "refused"


@both_modes
def test_a_walk_up_whom_a_full_bus_leaves_behind_has_waited_since_that_bus(mode):
    rides = [Ride("aboard", "07:10", "A"), Ride("left", "07:10", "B")]
    study = street(rides, "walk_up_share=1", capacity=1, **LONG_WAITS)
    left = by_id(rehearse(study, FIRST, SECOND, mode=mode))["left"]
    # At B from 07:02:30, and at H by 07:30, for a drive of 400 s.
    assert (left.board_s, left.wait_s) == (at("07:22:30"), 1200)
    assert left.time_lost_s == left.arrival_s - at("07:02:30") - 400


def test_a_rider_rebooked_after_a_breakdown_has_waited_since_first_coming_to_the_stop():
    study = street([Ride("c", "07:10", "C")], "repair_s=60", **LONG_WAITS)
    (rider,) = rehearse(study, FIRST, SECOND, delays_s=(("B", "C", 200),), breakdowns=((0, "07:06"),)).riders
    # At C from 07:05. The next trip meets the same delay, which is 150 s more than its leg can spare.
    assert (rider.redispatched, rider.board_s, rider.wait_s) == (True, at("07:27:30"), 1350)


def test_a_rider_rebooked_before_setting_out_comes_later_and_does_not_wait():
    study = street([Ride("c", "07:10", "C")], "repair_s=60", **LONG_WAITS)
    (rider,) = rehearse(study, FIRST, SECOND, breakdowns=((0, "07:01"),)).riders
    assert (rider.redispatched, rider.board_s, rider.wait_s) == (True, at("07:25"), 0)


@both_modes
def test_a_rider_alights_when_the_bus_arrives_and_not_when_it_is_due(mode):
    study = street([leaving("r", "07:00", "A", "B")], line="A B C", hubs=(), pattern="point-to-point")
    (rider,) = rehearse(study, FIRST, mode=mode).riders
    assert (rider.alight_s, rider.time_lost_s) == (at("07:01:40"), 0)


@pytest.mark.parametrize("notice_s", [0, 300, 3600])
def test_notice_makes_no_difference_to_a_fixed_route(notice_s):
    study = street([Ride("a", "07:14", "A", notice_s=notice_s)], "min_notice_s=1800", max_wait_s=1500)
    assert rehearse(study, FIRST, mode="transit").riders[0].board_s == at("07:00")


@pytest.mark.parametrize(("mode", "seated"), [("microtransit", "booked first"), ("transit", "came first")])
def test_the_last_seat_goes_to_the_first_to_book_or_on_a_fixed_route_to_the_first_at_the_stop(mode, seated):
    rides = [leaving("booked first", "07:02", "B"), leaving("came first", "07:01", "B")]
    riders = rehearse(street(rides, capacity=1), FIRST, mode=mode).riders
    assert [rider.request for rider in riders if rider.status == "served"] == [seated]


@pytest.mark.parametrize("change", [{"no_show": True}, {"cancel_s": at("06:59")}])
@pytest.mark.parametrize(("mode", "served"), [("microtransit", False), ("transit", True)])
def test_someone_who_never_comes_holds_a_seat_only_where_riders_book(mode, served, change):
    rides = [leaving("absent", "07:01", "B"), leaving("there", "07:02", "B")]
    records = rehearse(street(rides, capacity=1), FIRST, mode=mode, absent=change)
    assert (outcomes(records)["there"] == "served") == served


def test_a_party_that_changes_bus_boards_twice():
    study = street([Ride("a", "07:10", "A", "K", party=2)], **TRANSFERS)
    found = measure_day(study, rehearse(study, FIRST, "M@07:00"))
    assert (found["riders"], found["boardings"], found["load"]) == (2, 4, 2)


def test_early_and_late_arrivals_are_counted_apart():
    study = street([Ride("early", "07:14", "A"), Ride("late", "07:06", "B")])
    found = measure_day(study, rehearse(study, FIRST))
    # Both arrive at 07:10, and each mean is over both.
    assert (found["early_s"], found["late_s"], found["delay_s"]) == (120, 120, 0)


def test_the_wait_for_a_late_answer_counts_as_waiting():
    # The rider is ready at 07:12, is answered at 07:15, and boards at 07:20.
    study = villages([leaving("r", "07:12", "A", "C")], "simulation.batch_cutoff_s=300", deviates=True)
    (rider,) = replay(study, policy="batch").riders
    assert (rider.answered_s, rider.wait_s) == (at("07:15"), 480)


@pytest.mark.parametrize(
    ("ride", "road", "most_delay_s"),
    [
        # A van with 180 s to spare and a limit of 600 s on waiting; a ride limit of 1,400 s for 100 s;
        # and a bus that is 50 s early for an appointment with a tolerance of 300 s.
        (leaving("r", "07:10", "W", "V"), ("V", "W"), 180 + 600),
        (leaving("r", "07:10", "V", "W"), ("V", "W"), 1300),
        (Ride("r", "07:25", "A", "C"), ("B", "C"), 50 + 300),
    ],
    ids=["wait", "ride", "arrival"],
)
def test_a_rider_is_served_in_time_within_each_limit_and_its_grace(ride, road, most_delay_s):
    study = villages([ride], "measures.on_time_late_s=60")
    study = replace(study, train=villages([leaving("usual", "07:10", "V", "W")]).train)
    riders = [replay(study, delays_s=[(*road, most_delay_s + over_s)]).riders[0] for over_s in (60, 61)]
    assert [(rider.status, rider.in_time) for rider in riders] == [("served", True), ("served", False)]


def test_an_early_bus_sets_nobody_down_too_soon_for_an_appointment():
    (rider,) = replay(villages([Ride("r", "07:29:30", "A", "C")], deviates=True)).riders
    assert rider.arrival_s == at("07:24:30")
