"""What cars are paid for, worked by hand on a road A - B - H with 100 and 400 s between them."""

import pytest

from baselines import RideShare
from scenarios.settings.base import clock_seconds as at
from simulator.measures import measure_day
from tests.towns import Ride, written_study

RATES = ["costs.car_hour=36", "costs.car_km=0.5", "rideshare.vehicles=1", "rideshare.reposition=false"]


def one_ride(pattern, ride, policy):
    """Demand runs from 07:00 to 08:00, and the car is based at H."""
    base = {"depot": "H"} if pattern == "point-to-point" else {"hubs": ("H",)}
    study = written_study(
        {"A": (0, 0), "B": (1000, 0), "H": (5000, 0)},
        [("A", "B", 100), ("B", "H", 400)],
        {"L": "H B A" if pattern == "from-hub" else "A B H"},
        [[ride]],
        overrides=[*RATES, "simulation.early_start_s=0"],
        pattern=pattern,
        dwell_s=0,
        **base,
    )
    records = RideShare(study, 1).run(study.test[0], policy)
    return records, measure_day(study, records)


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_a_car_goes_home_when_its_last_ride_ends_after_the_hours_of_service(policy):
    records, measures = one_ride("point-to-point", Ride("r", "07:59", "A", "B", False, notice_s=3600), policy)
    assert records.riders[0].alight_s == at("08:00:40")
    assert (records.calls[-1].station, records.calls[-1].arrive_s) == ("H", at("08:07:20"))
    # 500 s to the door, 100 s with the rider and 400 s home, at a cent a second; and 10 km.
    assert measures["vehicle_hours"] == pytest.approx(1000 / 3600)
    assert measures["cost"] == pytest.approx(10 + 5)


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_an_idle_car_is_not_paid_for_waiting_past_the_hours_of_service(policy):
    records, measures = one_ride("point-to-point", Ride("r", "07:30", "A", "B", False, notice_s=3600), policy)
    assert records.calls[-1].station == "H"
    assert records.calls[-1].arrive_s <= at("08:06:40")
    assert measures["vehicle_hours"] * 3600 <= at("08:06:40") - at("07:21:40") + 1e-6


@pytest.mark.parametrize("policy", ["immediate", "hindsight"])
def test_a_car_from_the_hub_returns_at_once(policy):
    records, measures = one_ride("from-hub", Ride("r", "07:30", None, "A", False, notice_s=3600), policy)
    assert (records.calls[-1].station, records.calls[-1].arrive_s) == ("H", records.riders[0].alight_s + 500)
    assert measures["cost"] == pytest.approx(10 + 5)


def test_after_a_no_show_a_car_goes_home_to_the_nearest_hub():
    study = written_study(
        {"A": (0, 0), "B": (1000, 0), "H": (5000, 0), "K": (1000, 3000)},
        [("A", "B", 100), ("B", "H", 400), ("B", "K", 300)],
        {"L": "A B H", "M": "A B K"},
        [[Ride("r", "07:30", "A", "K", False, notice_s=3600)]],
        hubs=("H", "K"),
        overrides=[*RATES, "simulation.no_show_share=1"],
        pattern="transfers",
    )
    records = RideShare(study, 1).run(study.test[0])
    assert (records.riders[0].status, records.calls[-1].station) == ("no_show", "K")


@pytest.mark.parametrize(("late_s", "status"), [(290, "served"), (310, "refused")])
def test_a_car_is_promised_only_if_it_arrives_within_the_tolerance(late_s, status):
    """From H, the car takes 1,000 s to fetch the rider at A and come back."""
    ride = Ride("r", "07:30", "A", notice_s=1000 - late_s)
    study = written_study(
        {"A": (0, 0), "B": (1000, 0), "H": (5000, 0)},
        [("A", "B", 100), ("B", "H", 400)],
        {"L": "A B H"},
        [[ride]],
        hubs=("H",),
        overrides=[*RATES, "rideshare.slack=1"],
        dwell_s=0,
        tolerance_s=300,
    )
    assert RideShare(study, 1).run(study.test[0]).riders[0].status == status
