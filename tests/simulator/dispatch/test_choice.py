"""Riders who decline, or never book, worked by hand."""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pytest

from baselines import OnDemand, RideShare
from simulator import Immediate
from simulator.world import realise
from tests.simulator.rehearsal import outcomes
from tests.simulator.test_properties import QUICK
from tests.simulator.zones.villages import leaving, replay, villages

CHOICE = "choice.change_s=600"


def choosing(study, tolerances_s, **columns):
    columns = {name: np.array(values) for name, values in columns.items()}
    day = replace(study.test[0], tolerance_s=np.array(tolerances_s, dtype=float), **columns)
    return replace(study, test=(day,))


@pytest.mark.parametrize("deviates", [False, True])
@pytest.mark.parametrize("policy", QUICK.values(), ids=QUICK)
@pytest.mark.parametrize(
    ("ride", "loss_s"),
    [
        # A wait of 120 s counts twice, and the timetable has 100 s to spare.
        (leaving("r", "07:18", "A", "C"), 2 * 120 + 100),
        (leaving("r", "07:18", "V", "W"), 300),
        (leaving("r", "07:15", "V", "C"), 2 * 100 + 100 + 600 + 300),
    ],
    ids=["bus", "van", "van and bus"],
)
def test_a_rider_declines_just_what_is_felt_as_more_than_the_tolerance(ride, loss_s, policy, deviates):
    study = villages([ride], CHOICE, deviates=deviates)
    # A deviating bus sets its rider down as soon as it is there, which is 50 s before its time.
    loss_s -= 50 * (deviates and ride.destination == "C")
    (accepting,) = replay(choosing(study, [loss_s]), policy=policy).riders
    (declining,) = replay(choosing(study, [loss_s - 1]), policy=policy).riders
    assert (accepting.status, declining.status, declining.perceived_loss_s) == ("served", "declined", loss_s)


@pytest.mark.parametrize("deviates", [False, True])
@pytest.mark.parametrize("policy", QUICK.values(), ids=QUICK)
@pytest.mark.parametrize("origin", ["A", "V"])
def test_a_declined_offer_holds_no_seat(origin, policy, deviates):
    rides = [leaving("fussy", "07:14", origin, "C", party=3), leaving("next", "07:15", origin, "C", party=2)]
    study = choosing(villages(rides, CHOICE, deviates=deviates), [0, math.inf])
    found = outcomes(replay(study, policy=policy))
    assert found["next"] == "served" != found["fussy"]


def test_those_whom_a_batch_left_out_get_the_seats_of_one_who_declines():
    parties = {"fussy": 2, "easy": 1, "left-out": 1}
    rides = [
        leaving(name, time, "A", "C", party=parties[name])
        for name, time in zip(parties, ("07:19", "07:19", "07:15"), strict=True)
    ]
    study = choosing(villages(rides, CHOICE, deviates=True), [0, math.inf, math.inf])
    assert outcomes(replay(study, policy="batch")) == {
        "fussy": "declined",
        "easy": "served",
        "left-out": "served",
    }


@pytest.mark.parametrize("fleet", [OnDemand, lambda study: RideShare(study, 1)], ids=["vans", "cars"])
@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_door_to_door_riders_decline_too_and_those_who_never_book_get_no_ride(fleet, policy):
    rides = [leaving(name, time, "V", "W") for name, time in (("a", "07:10"), ("b", "07:30"), ("c", "07:50"))]
    study = choosing(villages(rides, CHOICE), [300, 299, math.inf], never_books=[False, False, True])
    assert outcomes(fleet(study).run(study.test[0], policy)) == {
        "a": "served",
        "b": "declined",
        "c": "needs-booking",
    }


def test_a_rider_who_never_books_takes_the_bus_at_a_stop_but_no_van_to_it():
    rides = [leaving("at-stop", "07:18", "A", "C"), leaving("in-village", "07:15", "V", "C")]
    study = choosing(villages(rides, CHOICE, deviates=True), [math.inf] * 2, never_books=[True, True])
    assert outcomes(replay(study)) == {"at-stop": "served", "in-village": "too-far-from-lines"}


@dataclass
class Watching:
    seen: list = field(default_factory=list)
    name: str = "watching"

    def decide(self, desk, requests):
        self.seen += [(desk.offers(request), desk.quotes(request)[0].extra_cost) for request in requests]
        Immediate().decide(desk, requests)


def test_a_policy_sees_the_same_whatever_the_tolerance():
    study = villages([leaving("r", "07:18", "A", "C")], CHOICE, deviates=True)
    fussy, easy = Watching(), Watching()
    assert outcomes(replay(choosing(study, [1]), policy=fussy)) == {"r": "declined"}
    assert outcomes(replay(choosing(study, [5000]), policy=easy)) == {"r": "served"}
    assert fussy.seen == easy.seen != []


def test_counted_riders_all_travel_and_only_the_others_are_scaled():
    rides = [leaving(name, "07:18", "A", "C") for name in ("counted", "new")]
    study = villages(rides, "simulation.demand_scale=3", "simulation.cancel_share=1")
    realised = realise(study, replace(study.test[0], todays_rider=np.array([True, False])))
    assert realised.day.ids == ("counted", "new", "new#2", "new#3")
    assert [booking.would_travel for booking in realised.bookings] == [True, False, False, False]
