"""Each policy on a case that tells it from the others, and the desk as a user's policy meets it."""

import pickle
import re
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from scenarios import InputError
from simulator import Simulation
from tests.simulator.rehearsal import at, by_id, outcomes, plan_of, rehearse
from tests.simulator.street import FIRST, TRANSFERS, street
from tests.towns import Ride, small_study

# The one who books first would take the only deviation that the leg has time for.
ONE_THEN_TWO = [Ride("x", "07:10", "X"), Ride("y", "07:10", "Y", party=2, notice_s=3600)]
# Every training day has parties at Y who book late, whatever the time of day.
AT_Y = [[Ride(f"y{minute}", f"07:{minute:02d}", "Y", party=2, notice_s=1800) for minute in range(0, 60, 10)]]


@pytest.mark.parametrize(
    ("policy", "x", "y"),
    [
        ("immediate", "served", "spare-time-used-up"),
        ("batch", "spare-time-used-up", "served"),
        ("lookahead", "kept-for-others", "served"),
        ("hindsight", "spare-time-used-up", "served"),
    ],
)
def test_only_immediate_lets_one_rider_shut_out_two(policy, x, y):
    assert outcomes(rehearse(street(ONE_THEN_TWO, train=AT_Y), FIRST, policy=policy)) == {"x": x, "y": y}


def test_lookahead_learns_from_the_training_days_and_not_from_the_day_itself():
    study = street(ONE_THEN_TWO, train=[[Ride("c", "07:10", "C")]])
    assert outcomes(rehearse(study, FIRST, policy="lookahead")) == {"x": "served", "y": "spare-time-used-up"}


def test_lookahead_keeps_nothing_back_once_nobody_is_left_to_book():
    study = street([Ride("x", "07:10", "X", notice_s=1000)], train=AT_Y)
    assert outcomes(rehearse(study, FIRST, policy="lookahead")) == {"x": "served"}


def test_lookahead_asks_for_a_walk_to_keep_a_deviation_free():
    # X is 575 m from A, and the training days' parties can walk to Y alone.
    rules = {"train": [[replace(ride, origin=(490, -900)) for ride in AT_Y[0]]], "max_walk_m": 650}
    study = street(
        [Ride("x", "07:10", "X")], overrides=["demand.walk_from=origin", "objective.walk=3"], **rules
    )
    assert rehearse(study, FIRST).riders[0].board_station == "X"
    assert rehearse(study, FIRST, policy="lookahead").riders[0].board_station in ("A", "B")


@pytest.mark.parametrize(
    ("window_s", "moved_to", "outcome"), [(300, "L@07:03", "served"), (200, FIRST, "spare-time-used-up")]
)
def test_lookahead_moves_a_rider_to_another_trip_within_the_promised_window(window_s, moved_to, outcome):
    # The second trip could be at X at 07:04:10, and is too late for the rider from Y.
    rides = [Ride("x", "07:10", "X"), Ride("y", "07:06", "Y", notice_s=3600)]
    study = street(rides, f"pickup_window_s={window_s}", headway_s=180, train=[[Ride("c", "07:50", "Far")]])
    records = rehearse(study, FIRST, "L@07:03", policy="lookahead")
    x = by_id(records)["x"]
    assert (x.trip, outcomes(records)["y"]) == (moved_to, outcome)
    assert x.promised_from_s <= x.board_s <= x.promised_to_s == at("07:05" if window_s == 300 else "07:03:40")


def test_batch_answers_at_the_cut_off_and_at_once_after_it():
    rides = [
        Ride("early", "07:10", "B"),
        Ride("late", "07:10", "C", notice_s=700),
        Ride("far", "07:10", "Far"),
    ]
    riders = by_id(rehearse(street(rides, "batch_cutoff_s=900"), FIRST, policy="batch"))
    assert riders["early"].answered_s == at("06:45")
    assert riders["late"].answered_s == riders["late"].booked_s == at("06:58:20")
    assert riders["far"].answered_s == riders["far"].booked_s


def test_batch_prefers_the_rider_who_has_no_later_trip():
    rides = [Ride("either", "07:15", "X"), Ride("first-only", "07:08", "Y")]
    riders = by_id(rehearse(street(rides, headway_s=600), FIRST, "L@07:10", policy="batch"))
    assert (riders["first-only"].trip, riders["either"].trip) == (FIRST, "L@07:10")


def test_batch_counts_seats_after_a_transfer():
    rides = [
        Ride("m", "07:10", "P", "K", party=2, notice_s=9000),
        *(Ride(f"a{n}", "07:10", "A", "K") for n in range(3)),
    ]
    study = street(rides, **TRANSFERS)
    served = [
        rider
        for rider in rehearse(study, FIRST, "M@07:00", policy="batch").riders
        if rider.status == "served"
    ]
    assert sum(rider.party for rider in served) == 3


def test_batch_forgets_a_request_that_cancels_while_waiting():
    records = rehearse(street(ONE_THEN_TWO), FIRST, policy="batch", y={"cancel_s": at("06:30")})
    assert outcomes(records) == {"x": "served", "y": "cancelled"}


@pytest.mark.parametrize(
    ("change", "status"), [({"no_show": True}, "no_show"), ({"cancel_s": at("06:55")}, "cancelled")]
)
def test_hindsight_keeps_no_place_for_one_who_will_not_come(change, status):
    records = rehearse(street(ONE_THEN_TWO), FIRST, policy="hindsight", y=change)
    assert outcomes(records) == {"x": "served", "y": status}
    assert records.cost == pytest.approx(records.lower_bound, rel=1e-4)


def test_hindsight_meets_traffic_unprepared_and_then_claims_no_bound():
    records = rehearse(street(ONE_THEN_TWO, "traffic_factor=2"), FIRST, policy="hindsight")
    assert by_id(records)["y"].board_s > by_id(records)["y"].promised_to_s
    assert (records.cost, records.lower_bound) == (None, None)


def test_a_ride_that_costs_more_than_its_reward_is_not_given():
    study = street([Ride("x", "07:10", "X")], overrides=["objective.reward=50"])
    assert outcomes(rehearse(study, FIRST)) == {"x": "costs-more-than-reward"}


def test_the_manuals_own_policy_works():
    manual = (Path(__file__).parents[3] / "docs/method/simulation.md").read_text(encoding="utf-8")
    study = street([Ride("x", "07:10", "X"), Ride("y", "07:10", "Y", wheelchairs=1)])
    names = {"study": study, "plan": plan_of(study, FIRST), "__name__": __name__}
    for block in re.findall(r"```python\n(.*?)```", manual, re.DOTALL):
        exec(block, names)
    assert names["records"].policy == "wheelchairs-first"
    assert outcomes(names["records"]) == {"x": "spare-time-used-up", "y": "served"}


@dataclass(frozen=True)
class Doing:
    action: object
    name: str = "doing"

    def decide(self, desk, requests):
        self.action(desk, requests)


def _accept_both(desk, requests):
    if len(requests) == 1:
        return desk.defer(requests[0], at("06:45"))
    for quote in [desk.quotes(request)[0] for request in requests]:
        desk.accept(quote)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda desk, requests: desk.offers(1), "not waiting"),
        (lambda desk, requests: [desk.accept(quote) for quote in desk.quotes(0) * 2], "not waiting"),
        (lambda desk, requests: desk.defer(0, desk.now_s), "after now"),
        (_accept_both, "lapsed"),
    ],
)
def test_the_desk_lets_no_policy_peek_or_break_a_promise(action, message):
    with pytest.raises(ValueError, match=message):
        rehearse(street(ONE_THEN_TWO), FIRST, policy=Doing(action))


def test_an_unknown_policy_is_refused_with_the_known_ones():
    study = street(ONE_THEN_TWO)
    with pytest.raises(InputError, match="immediate, batch, lookahead, hindsight"):
        Simulation(study, plan_of(study, FIRST)).run(study.test[0], "greedy")


def test_a_plan_for_another_network_is_refused():
    with pytest.raises(InputError, match="another network"):
        Simulation(small_study(1), plan_of(small_study(2)))


def test_a_simulation_sent_to_another_process_gives_the_same_records():
    study = small_study(3, overrides=["simulation.traffic_link_cv=0.3"])
    simulation = Simulation(study, plan_of(study))
    here = simulation.run(study.test[0], "lookahead", seed=4)
    there = pickle.loads(pickle.dumps(simulation)).run(study.test[0], "lookahead", seed=4)
    assert (here.riders, here.calls) == (there.riders, there.calls)
    assert here.calls != simulation.run(study.test[0], "lookahead", seed=5).calls
