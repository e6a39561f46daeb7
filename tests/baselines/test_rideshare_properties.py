"""What holds on every ride-sharing day, in every pattern."""

import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from baselines import RideShare
from scenarios.shape import SHAPES
from simulator.world.realised import realise
from tests.towns import small_study

DISRUPTIONS = [
    f"simulation.{setting}"
    for setting in (
        "notice_s=400",
        "walk_up_share=0.15",
        "cancel_share=0.1",
        "no_show_share=0.1",
        "traffic_day_cv=0.2",
        "traffic_link_cv=0.3",
        "boarding_s=4",
        "wheelchair_s=40",
        "breakdowns_per_100h=600",
        "repair_s=500",
        "demand_scale=1.5",
    )
]
every_service = pytest.mark.parametrize(
    ("pattern", "policy"), [(pattern, policy) for pattern in SHAPES for policy in ("immediate", "hindsight")]
)


def days(pattern, policy, overrides):
    for seed in range(4):
        study = small_study(seed, pattern, requests=25, fleet=3, overrides=overrides)
        for seats in (1, 2, 4):
            yield study, seats, RideShare(study, seats).run(study.test[0], policy, seed=seed)


@every_service
def test_with_traffic_as_planned_every_promise_is_kept(pattern, policy):
    overrides = ["simulation.notice_s=400", "simulation.boarding_s=4", "simulation.pickup_window_s=100"]
    for study, _, records in days(pattern, policy, overrides):
        day = records.requests
        service = study.settings.service
        assert {"served"} <= {rider.status for rider in records.riders} <= {"served", "refused"}
        for rider, time_s, arrive_by in zip(records.riders, day.time_s, day.arrive_by, strict=True):
            if rider.status == "refused":
                assert rider.reason
                continue
            assert (
                rider.promised_from_s <= rider.board_s <= rider.promised_to_s <= rider.promised_from_s + 100
            )
            spare_s = max(rider.direct_s, service.max_wait_s) + service.dwell_s + 4 * rider.party
            assert rider.direct_s - 1 <= rider.on_board_s <= rider.direct_s + spare_s
            if study.shape.starts_at_hub:
                assert 0 <= rider.board_s - time_s <= service.tolerance_s
            elif arrive_by:
                assert abs(rider.alight_s - time_s) <= service.tolerance_s
            else:
                assert 0 <= rider.board_s - time_s == rider.wait_s <= service.max_wait_s


@every_service
def test_under_every_disruption_riders_and_cars_are_accounted_for(pattern, policy):
    seen = set()
    for _, seats, records in days(pattern, policy, DISRUPTIONS):
        assert [rider.request for rider in records.riders] == list(records.requests.ids)
        assert sum(call.boarded - call.alighted for call in records.calls) == 0
        assert all(0 <= call.load <= seats and call.wheelchairs <= 1 for call in records.calls)
        for before, call in pairwise(records.calls):
            if before.vehicle == call.vehicle:
                assert before.arrive_s <= before.depart_s <= call.arrive_s - call.drive_s
                assert call.load == before.load + call.boarded - call.alighted
                assert call.in_service == (before.load > 0)
        for rider in records.riders:
            seen |= {rider.status, "rescued" if rider.onward_vehicle else rider.status}
            if rider.status == "served":
                assert rider.would_travel
                assert rider.booked_s <= rider.board_s <= rider.alight_s
                assert called(records, rider.vehicle, rider.origin_node, rider.board_s)
                last = rider.onward_vehicle or rider.vehicle
                broken = {(call.vehicle, call.arrive_s) for call in records.calls if call.breakdown}
                walked = (last, rider.alight_s) in broken
                assert walked or called(records, last, rider.destination_node, rider.alight_s)
                assert walked or rider.walk_s == 0
    assert seen >= {"served", "refused", "cancelled", "no_show", "rescued"}


def called(records, vehicle, node, time_s):
    return any(
        (call.vehicle, call.node) == (vehicle, node) and call.arrive_s <= time_s <= call.depart_s
        for call in records.calls
    )


@pytest.mark.parametrize("pattern", SHAPES)
def test_later_bookings_change_no_earlier_decision(pattern):
    study = small_study(1, pattern, requests=30, fleet=4, overrides=["simulation.notice_s=300"])
    service = RideShare(study, 2)
    day = study.test[0]
    booked_s = np.array([booking.booked_s for booking in realise(study, day).bookings])
    early = np.flatnonzero(booked_s <= np.median(booked_s))

    def answer(rider):
        return rider.status, rider.vehicle, rider.promised_from_s, rider.promised_to_s

    whole = service.run(day).riders
    assert list(map(answer, service.run(day.take(early)).riders)) == [answer(whole[row]) for row in early]


def test_every_fleet_meets_the_same_riders_and_a_copy_repeats_the_day():
    study = small_study(2, requests=25, overrides=DISRUPTIONS)
    service = RideShare(study, 4)
    day = study.test[0]
    records = service.run(day, replication=3, seed=5)
    again = pickle.loads(pickle.dumps(service)).run(day, replication=3, seed=5)
    assert replace(again, requests=None) == replace(records, requests=None)
    assert service.run(day, replication=4, seed=5).riders != records.riders
    taxis = RideShare(study, 1).run(day, replication=3, seed=5)
    assert [(rider.request, rider.booked_s, rider.would_travel) for rider in taxis.riders] == [
        (rider.request, rider.booked_s, rider.would_travel) for rider in records.riders
    ]
