"""Measures against a day worked by hand."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from scenarios.districts import District
from simulator import CallRecord, DayRecords, RiderRecord
from simulator.measures import MEASURES, describe, measure_day, measure_plan, trip_options
from tests.simulator.rehearsal import plan_of, rehearse
from tests.towns import Ride, with_settings, written_study

STATIONS = {
    "A": (0, 0),
    "B": (1000, 0),
    "C": (2000, 0),
    "H": (6000, 0),
    "near A": (0, 350),
    "off": (1000, 500),
    "slow": (1000, -500),
    "far": (1000, 2000),
}
ROADS = [
    ("A", "B", 100),
    ("B", "C", 100),
    ("C", "H", 400),
    ("A", "near A", 400),
    ("B", "off", 30),
    ("B", "slow", 300),
    ("off", "far", 10),
]


@pytest.fixture(scope="module")
def study():
    rides = [Ride(f"r{number}", "07:30", origin) for number, origin in enumerate("AABCCCB")]
    lines = {"L": "A (B) C >H", "M": "C >H"}
    return written_study(STATIONS, ROADS, lines, [rides], hubs=["H"], overrides=["costs.vehicle_km=0.5"])


def rider(status, party=1, direct_m=4000.0, **known):
    blank = dict.fromkeys(RiderRecord._fields) | {"would_travel": True}
    return RiderRecord(**blank | {"status": status, "party": party, "direct_m": direct_m} | known)


def served(party, walk_s, wait_s, on_board_s, late_s, board_s):
    times = {"walk_s": walk_s, "wait_s": wait_s, "on_board_s": on_board_s, "direct_s": 400}
    times["time_lost_s"] = walk_s + wait_s + on_board_s - 400
    window = {"promised_from_s": 1000, "promised_to_s": 1300, "board_s": board_s}
    return rider("served", party, arrival_s=2000 + late_s, wanted_arrival_s=2000, **times, **window)


def call(arrive_s, depart_s, drive_s=0, drive_m=0.0, load=0, scheduled_s=None, vehicle="1", **known):
    blank = dict.fromkeys(CallRecord._fields) | {"in_service": False, "layover_s": 0, "breakdown": False}
    times = {"arrive_s": arrive_s, "depart_s": depart_s, "drive_s": drive_s, "scheduled_s": scheduled_s}
    rest = {"vehicle": vehicle, "drive_m": drive_m, "load": load, "checkpoint": scheduled_s is not None}
    return CallRecord(**blank | times | rest | {"seats": 10, "boarded": 0} | known)


RIDERS = (
    served(3, walk_s=100, wait_s=60, on_board_s=600, late_s=-100, board_s=1300)._replace(
        connection="made", in_time=True
    ),
    served(1, walk_s=20, wait_s=460, on_board_s=400, late_s=100, board_s=1301)._replace(connection="held"),
    rider("refused", party=2, reason="full"),
    rider("refused", reason="full", would_travel=False),
    rider("cancelled", would_travel=False),
    rider("no_show", would_travel=False),
    rider("stranded", direct_m=5000.0, reason="breakdown", connection="missed"),
)
CALLS = (
    call(-5000, -5000),
    call(700, 1000, 600, 6000.0, load=3, boarded=3, scheduled_s=1000),
    call(1200, 1600, 200, 2000.0, load=4, boarded=1, scheduled_s=1300, in_service=True),
    call(2000, 2020, 400, 4000.0, scheduled_s=1719, in_service=True, layover_s=180),
    call(0, 0, vehicle="2"),
    call(500, 600, 300, 3000.0, load=1, boarded=1, scheduled_s=600, vehicle="2"),
    call(700, 4300, 100, 1000.0, vehicle="2", in_service=True, breakdown=True),
    call(0, 0, vehicle="unused"),
)


def records(study, mode="microtransit", riders=RIDERS, calls=CALLS):
    day = study.test[0].take(np.arange(len(riders)))
    return DayRecords(mode, "immediate", day.name, 0, day, riders, calls, 3, cancelled_trips=("M@07:00",))


def test_every_measure_of_a_day(study):
    revenue_s = (2020 - 1000 + 180) + 100
    paid_s = (2200 - 100) + (700 - 200)
    cost = 60 * paid_s / 3600 + 0.5 * 16
    expected = {name: 0 for name in MEASURES if name.startswith("refused:")} | {
        "requests": 7,
        "served": 2,
        "coverage": 2 / 7,
        "served_in_time": 1,
        "in_time_share": 1 / 7,
        "punctuality": 0.5,
        "declined": 0,
        "slower_than_walking": 0,
        "ntd_revenue_hours": revenue_s / 3600,
        "boardings_per_ntd_hour": 5 * 3600 / revenue_s,
        "off_map_hours": 0,
        "off_map_km": 0,
        "days_a_year": 255,
        "riders": 4,
        "boardings": 5,
        "refused": 2,
        "refused:full": 2,
        "cancelled": 1,
        "no_show": 1,
        "stranded": 1,
        "travelling": 4,
        "travelling_coverage": 0.5,
        "connections": 3,
        "held_connections": 1,
        "missed_connections": 1,
        "walk_s": 80,
        "wait_s": 160,
        "wait_median_s": 60,
        "wait_p90_s": 60 + 0.7 * 400,
        "detour": (3 * 1.5 + 1) / 4,
        "delay_s": -50,
        "late_s": 25,
        "early_s": 75,
        "time_lost_s": (3 * 360 + 480) / 4,
        "pickups": 2,
        "pickups_in_window": 0.5,
        "checkpoints": 4,
        "checkpoints_on_time": 0.75,
        "breakdowns": 1,
        "cancelled_trips": 1,
        "vehicles": 2,
        "trips": 2,
        "seats_offered": 20,
        "load": 2.5,
        "utilisation": 0.25,
        "occupancy": (3 * 2 + 4 * 4 + 1) / 16,
        "revenue_km": 7,
        "empty_km": 9,
        "internal_km": 16,
        "external_km": 9,
        "total_km": 25,
        "revenue_hours": revenue_s / 3600,
        "empty_hours": 0.25,
        "vehicle_hours": paid_s / 3600,
        "riders_per_revenue_hour": 4 * 3600 / revenue_s,
        "boardings_per_revenue_hour": 5 * 3600 / revenue_s,
        "paratransit_cost": 0,
        "fares": 0,
        "net_cost": cost,
        "annual_cost": 255 * cost,
        "annual_net_cost": 255 * cost,
        "cost": cost,
        "cost_per_rider": cost / 4,
        "fleet_co2_kg": 16 * 0.45,
        "co2_kg": 16 * 0.45 + 9 * 0.2,
    }
    assert measure_day(study, records(study)) == pytest.approx(expected)


def test_a_simulated_block_splits_into_revenue_and_empty_running(study):
    study = with_settings(study, "service.fleet=1", "simulation.early_start_s=60")
    values = measure_day(study, rehearse(study, "M@06:30", "M@07:00"))
    assert (values["trips"], values["revenue_km"], values["empty_km"]) == (2, 8, 8)
    # Each trip is a drive of 400 s and a dwell of 20 s, and a layover of 180 s follows the first.
    assert values["revenue_hours"] * 3600 == pytest.approx(2 * 420 + 180)
    assert values["empty_hours"] * 3600 == pytest.approx(2 * 400)
    assert values["vehicle_hours"] * 3600 == pytest.approx(400 + 60 + 1800 + 420)
    assert values["checkpoints_on_time"] == 1


def test_a_trip_that_calls_twice_at_a_station_is_still_one_trip(study):
    calls = (
        call(0, 100, trip="T"),
        call(200, 220, 100, 900.0, trip="T", in_service=True),
        call(220, 300, trip="T"),
        call(400, 420, 100, 900.0, trip="T", in_service=True),
        call(420, 500, trip="U"),
        call(600, 620, 100, 900.0, trip="U", in_service=True),
    )
    values = measure_day(study, records(study, calls=calls))
    assert (values["trips"], values["revenue_hours"] * 3600) == pytest.approx((2, 320 + 120))


def test_cars_have_their_own_rates(study):
    values = measure_day(study, records(study, "rideshare-2"))
    assert (values["cost"], values["co2_kg"]) == pytest.approx((30 * 2600 / 3600 + 0.3 * 16, 25 * 0.2))


@pytest.mark.parametrize(
    ("mode", "deviation_m", "paratransit"),
    [("transit", 800, 50), ("microtransit", 800, 0), ("microtransit", 0, 50)],
)
def test_fares_a_year_and_the_paratransit_that_only_fixed_routes_bear(study, mode, deviation_m, paratransit):
    money = "costs.paratransit_day=50", "costs.fare=1.5", "costs.days_a_year=300"
    study = with_settings(study, *money, f"service.max_deviation_m={deviation_m}")
    values = measure_day(study, records(study, mode))
    cost = 60 * 2600 / 3600 + 0.5 * 16 + paratransit
    found = [values[name] for name in ("cost", "fares", "annual_cost", "annual_net_cost")]
    assert found == pytest.approx([cost, 6, 300 * cost, 300 * (cost - 6)])


def test_taxis_may_run_empty_for_a_share_of_their_distance(study):
    values = measure_day(with_settings(study, "costs.taxi_empty_share=0.4"), records(study))
    assert (values["external_km"], values["total_km"]) == pytest.approx((15, 31))


@pytest.mark.parametrize(("late_s", "share"), [(299, 0.5), (301, 1)])
def test_the_on_time_band_can_be_set(study, late_s, share):
    study = with_settings(study, f"measures.on_time_late_s={late_s}")
    assert measure_day(study, records(study))["checkpoints_on_time"] == share


def test_a_ratio_of_nothing_is_undefined_and_not_zero(study):
    values = measure_day(study, records(study, riders=(), calls=()))
    assert list(values) == list(measure_day(study, records(study)))
    assert {name for name in values if math.isnan(values[name])} == {
        name for name in values if describe(name).per
    }
    assert all(describe(name).per in (None, *values) for name in values)


def test_coverage_by_district(study):
    districts = (
        District("West", shapely.box(-10, -10, 1500, 10)),
        District("East: C", shapely.box(1500, -10, 2500, 10)),
        District("Empty", shapely.box(0, 100, 10, 110)),
    )
    values = measure_day(replace(study, districts=districts), records(study))
    assert (values["district_requests:West"], values["district_coverage:West"]) == (4, 0.5)
    assert (values["district_requests:East: C"], values["district_coverage:East: C"]) == (3, 0)
    assert math.isnan(values["district_coverage:Empty"])
    assert describe("district_coverage:East: C").per == "district_requests:East: C"


def options(study, plan):
    found = trip_options(study, plan)
    name = {xy: name for name, xy in STATIONS.items()}
    return {name[tuple(xy)]: count for xy, count in zip(found.xy.tolist(), found.count.tolist(), strict=True)}


def test_trip_options_count_the_trips_within_a_five_minute_walk(study):
    # The hub and "far" are outside the service area: over 800 m from every stop and request.
    trips = ("L@06:30", "L@07:00", "M@07:00")
    transit = {"A": 2, "B": 2, "C": 3, "near A": 2, "off": 0, "slow": 0}
    assert options(study, plan_of(study, *trips, mode="transit")) == transit
    # "slow" is inside the corridor but too slow to reach.
    deviating = plan_of(study, *trips)
    assert options(study, deviating) == transit | {"off": 2}
    assert measure_plan(study, deviating) == {"trip_options": 11 / 6, "places_with_trips": 5 / 6}
    assert options(with_settings(study, "service.max_deviations_per_trip=0"), deviating) == transit
    assert options(with_settings(study, "measures.access_walk_s=260"), deviating)["near A"] == 0


def test_a_place_where_people_ask_for_rides_is_in_the_service_area():
    study = written_study(STATIONS, ROADS, {"L": "A (B) C >H"}, [[Ride("r", "07:30", "far")]], hubs=["H"])
    # It is quick to reach, but outside the corridor.
    assert options(study, plan_of(study, "L@07:00"))["far"] == 0


def test_a_plan_without_trips_reaches_nowhere(study):
    empty = plan_of(study, mode="transit").model_copy(update={"trips": (), "days": ()})
    assert measure_plan(study, empty) == {"trip_options": 0, "places_with_trips": 0}
