"""On-demand vans worked by hand, on the road A - B - C - H, and set against a peer on real data."""

from dataclasses import replace

import pytest

from baselines import OnDemand, RideShare
from benchmarks import mielec
from scenarios.errors import InputError
from simulator.measures import measure_day
from tests.baselines.test_rideshare import leaving, outcomes, road
from tests.towns import Ride


def run(study, policy="immediate"):
    return OnDemand(study).run(study.test[0], policy)


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_vans_are_the_lines_own_vehicles_whatever_their_size(policy):
    records = run(road([leaving(f"r{n}", "07:30", "A") for n in range(40)], fleet=2, capacity=18), policy)
    assert (records.mode, records.vehicles) == ("on-demand", 2)
    assert outcomes(records).count("served") == 36
    assert {(call.vehicle, call.load) for call in records.calls if call.station == "A"} == {
        ("van-1", 18),
        ("van-2", 18),
    }


def test_every_crew_is_paid_for_the_span_of_service_at_a_bus_s_rates():
    study = road([leaving("r", "07:55", "A")], fleet=3)
    values = measure_day(study, run(study))
    # Two vans stand by from 07:00 to 08:00. The third is back at the hub at 08:05:10, after 12 km.
    hours = 3 + 310 / 3600
    assert (values["vehicles"], values["vehicle_hours"]) == (1, pytest.approx(hours))
    assert values["cost"] == pytest.approx(60 * hours + 0.6 * 12)


@pytest.mark.parametrize(("extra_s", "served"), [(None, 2), (220, 2), (219, 1)])
def test_the_study_s_ride_limit_is_the_only_one(extra_s, served):
    # Fetching s from A takes r, bound from B to H, 200 s out of its way, and the two dwells take 20 s.
    rides = [leaving("r", "07:30", "B", notice_s=7200), leaving("s", "07:31:50", "A")]
    limit = {} if extra_s is None else {"max_ride_factor": 1, "max_ride_extra_s": extra_s}
    records = run(road(rides, "rideshare.max_detour=1", max_wait_s=0, fleet=1, **limit))
    assert outcomes(records).count("served") == served


@pytest.mark.parametrize(("min_notice_s", "outcome"), [(0, 0), (200, 140), (400, None)])
def test_a_door_needs_the_notice_that_a_deviation_does(min_notice_s, outcome):
    rides = [leaving("r", "07:30", "A", "C", notice_s=60)]
    study = road(rides, f"simulation.min_notice_s={min_notice_s}", pattern="point-to-point")
    assert run(study).riders[0].wait_s == outcome


def test_nobody_leaves_the_hub_before_being_there():
    rides = [leaving("r", "07:35", None, "A", notice_s=7200), leaving("s", "07:28", None, "A")]
    # s must board by 07:33, and may not sit there for the two minutes until r comes.
    limited = road(rides, pattern="from-hub", fleet=1, max_ride_factor=1, max_ride_extra_s=129)
    assert outcomes(run(limited)) == ["served", "no-vehicle-in-time"]


def test_time_lost_counts_the_wait_to_leave_and_an_early_arrival():
    rides = [leaving("r", "07:10", "A"), leaving("s", "07:11", "C"), Ride("t", "07:50", "C")]
    # r rides 620 s for a drive of 600; s waits 150 s and has its dwell; t has its dwell and is 300 s early.
    assert [rider.time_lost_s for rider in run(road(rides, fleet=1)).riders] == [20, 160, 310]


def test_without_a_depot_vans_start_among_the_riders_and_drive_no_way_home():
    study = road([leaving("r", "07:30", "C", "A")], pattern="point-to-point", fleet=1)
    study = replace(study, network=replace(study.network, depot=None))
    assert [call.station for call in run(study).calls] == ["C", "A"]


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_no_fresh_car_is_called_out_for_what_one_on_the_road_can_do(policy):
    # The car that set r down at C is 200 s from s, and a fresh one stands at s's door.
    rides = [leaving("r", "07:05", "A", "C", notice_s=7200), leaving("s", "07:20", "A", "C")]
    study = road(rides, pattern="point-to-point", vehicles=5)
    records = RideShare(study, 1).run(study.test[0], policy)
    assert outcomes(records) == ["served", "served"]
    assert measure_day(study, records)["vehicles"] == 1


def test_a_fleet_of_no_vans_is_refused():
    with pytest.raises(InputError, match="cannot have 0 vans"):
        OnDemand(road([]), 0)


def test_on_mielec_the_vans_match_matsim(shared_data):
    ours = mielec.measure(mielec.read_study(shared_data / "mielec"))
    assert ours.served >= 0.95 * 387
    assert ours.journey_s <= 1.05 * 684
