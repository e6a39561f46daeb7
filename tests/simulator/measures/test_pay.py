"""Paid time, cost by vehicle type and by part, and time beyond the map, against days worked by hand."""

import datetime
from dataclasses import replace

import pytest
import shapely

from scenarios.day import CountRow
from scenarios.service import (
    Duty,
    GivenTrip,
    Service,
    ServiceLine,
    Shift,
    Today,
    TodayTrip,
    VanShift,
    VehicleType,
    Zone,
    paid_s,
    paratransit_cost,
)
from simulator import DayRecords
from simulator.measures import counts_against, describe, measure_day, measure_parts, productivity
from tests.simulator.measures.test_measures import ROADS, STATIONS, call
from tests.towns import Ride, with_settings, written_study

BUS = VehicleType("bus", 40, 2, cost_hour=72, cost_km=1, co2_g_per_km=1000)
VAN = VehicleType("van", 8, 1, cost_hour=36, cost_km=0.5, co2_g_per_km=200)
ZONE = Zone("east", VAN, (Shift(0, 7200, 2),), shapely.box(0, 0, 1, 1))


@pytest.fixture(scope="module")
def study():
    town = written_study(
        STATIONS, ROADS, {"L": "A C", "M": "C A"}, [[Ride("r", "07:30", "A", "C")]], pattern="network"
    )
    lines = tuple(ServiceLine(line, line.id == "M", BUS, (GivenTrip(0),)) for line in town.lines)
    return town.with_service(Service("both", "Both", lines, (ZONE,)))


def trip(line, start_s, *, late_s=0, boarded=0, empty_s=0, layover_s=0):
    """A bus's trip of 600 s and 5 km, after an empty drive at 10 m/s that ends as it leaves."""
    known = {"line": line, "part": line, "trip": f"{line}@{start_s}", "vehicle_type": "bus"}
    end_s = start_s + 600
    return [
        call(start_s, start_s, empty_s, 10.0 * empty_s, scheduled_s=start_s, boarded=boarded, **known),
        call(
            end_s + late_s,
            end_s + late_s,
            600,
            5000.0,
            scheduled_s=end_s,
            in_service=True,
            layover_s=layover_s,
            **known,
        ),
    ]


def van_ride(pickup_s, drop_off_s):
    """A drive of 100 s and 1 km to a door, and then 2 km with one rider."""
    known = {"vehicle": "van-1", "part": "east", "vehicle_type": "van"}
    return [
        call(pickup_s, pickup_s, 100, 1000.0, boarded=1, **known),
        call(drop_off_s, drop_off_s, drop_off_s - pickup_s, 2000.0, alighted=1, in_service=True, **known),
    ]


def day_of(study, calls, *shifts, mode="both"):
    return DayRecords(
        mode, "immediate", "day", 0, study.test[0].take([]), (), tuple(calls), 3, van_shifts=shifts
    )


def paid(study, *days_parts, mode="both"):
    return round(measure_day(study, day_of(study, *days_parts, mode=mode))["vehicle_hours"] * 3600)


@pytest.mark.parametrize(
    ("gap_s", "expected_s"), [(3599, 50 + 600 + 3599 + 600), (3600, 50 + 600 + 120 + 200 + 600)]
)
def test_of_a_gap_of_an_hour_only_the_layover_and_the_empty_drive_are_paid(study, gap_s, expected_s):
    assert paid_s([Duty(600 + gap_s, 1200 + gap_s, before_s=200), Duty(0, 600, 50, 120)]) == expected_s
    calls = [call(-50, -50), *trip("L", 0, empty_s=50, layover_s=120), *trip("L", 600 + gap_s, empty_s=200)]
    assert paid(study, calls) == expected_s


def test_a_late_bus_is_paid_for_being_late_and_not_for_the_whole_gap(study):
    assert paid(study, [*trip("L", 0, late_s=90), *trip("M", 4200)]) == 600 + 90 + 600


def test_vans_are_paid_on_standby_and_for_overtime_but_not_between_shifts(study):
    shifts = [VanShift("van-1", "east", "van", *hours) for hours in ((0, 7200), (14_400, 18_000))]
    never_called = VanShift("van-2", "east", "van", 0, 7200)
    assert paid(study, [], never_called) == 7200
    calls = [call(-500, -500, vehicle="van-1"), *van_ride(40, 300), *van_ride(7000, 7450)]
    assert paid(study, calls, *shifts, never_called) == 60 + 7200 + 250 + 3600 + 7200


@pytest.fixture(scope="module")
def mixed_day(study):
    bus = [*trip("L", 0, boarded=4), *trip("M", 900, boarded=1), *trip("L", 3000, boarded=2)]
    van = [call(0, 0, vehicle="van-1"), *van_ride(1000, 1300), *van_ride(3600, 4000)]
    shifts = [VanShift(name, "east", "van", 0, 7200, ((2000, 3200),)) for name in ("van-1", "van-2")]
    return day_of(study, bus + van, *shifts)


def test_each_type_has_its_own_rates(study, mixed_day):
    values = measure_day(study, mixed_day)
    by_type = {name: value for name, value in values.items() if name.endswith((":bus", ":van"))}
    assert by_type == pytest.approx(
        {"vehicles:bus": 1, "vehicle_hours:bus": 1, "cost:bus": 72 + 15}
        | {"vehicles:van": 1, "vehicle_hours:van": 4, "cost:van": 4 * 36 + 3}
    )
    assert (values["cost"], values["fleet_co2_kg"]) == pytest.approx((234, 15 + 1.2))
    assert (describe("cost:van").label, describe("cost:van").unit) == ("Operating cost: van", "money")


def test_parts_share_out_the_whole_and_vans_have_the_ntds_revenue_hours(study, mixed_day):
    parts = measure_parts(study, [mixed_day, mixed_day])
    assert [(part.name, part.kind, part.vehicle_type) for part in parts] == [
        ("L", "fixed", "bus"),
        ("M", "deviating", "bus"),
        ("east", "zone", "van"),
    ]
    assert [part.boardings for part in parts] == [6, 1, 2]
    assert [part.cost for part in parts] == pytest.approx([58, 29, 147])
    assert [part.paid_hours for part in parts] == pytest.approx([2 / 3, 1 / 3, 4])
    # From the first pickup to the last drop-off, less the break.
    assert parts[2].ntd_revenue_hours == 0.5
    assert measure_day(study, mixed_day)["boardings_per_ntd_hour"] == pytest.approx(9)
    compared = [
        (row.kind, row.boardings_per_hour, row.high, row.above_range) for row in productivity(study, parts)
    ]
    assert compared == [("bus", 14, 18.9, False), ("demand response", 4, 4, False)]
    assert productivity(with_settings(study, "measures.reporter=urban"), parts)[1].above_range


def test_one_fixed_line_needs_paratransit_unless_vans_go_everywhere(study):
    settings = with_settings(study, "costs.paratransit_day=50").settings
    both = study.service("both")
    services = [both, replace(both, lines=both.lines[1:]), replace(both, zones=(replace(ZONE, area=None),))]
    assert [paratransit_cost(settings, service) for service in services] == [50, 0, 0]


@pytest.fixture(scope="module")
def with_today(study):
    """L runs on for 3,300 s beyond the map, from where the bus comes straight back as M."""
    lines = tuple(replace(line, times_s=(0, 600), name=f"Route {line.id}") for line in study.lines)
    trips = (
        TodayTrip(0, 3300, "V1", "out", after_s=3300, off_map_s=3300, off_map_m=20_000),
        TodayTrip(1, 7800, "V1", "back", before_s=300, off_map_s=300, off_map_m=1000),
    )
    return replace(study, lines=lines, today=Today(datetime.date(2025, 1, 8), lines, trips, (), 5400, 30_000))


def test_time_beyond_the_map_is_shown_apart(with_today):
    values = measure_day(with_today, day_of(with_today, [*trip("L", 3300), *trip("M", 7800)], mode="today"))
    assert values["vehicle_hours"] * 3600 == pytest.approx(600 + 300 + 600)
    assert (values["off_map_hours"], values["off_map_km"]) == (1.5, 30)
    today = with_today.service("today")
    fewer = with_today.with_service(replace(today, name="fewer", lines=today.lines[:1]))
    values = measure_day(fewer, day_of(fewer, trip("L", 3300), mode="fewer"))
    assert [values[name] for name in ("vehicle_hours", "off_map_hours", "off_map_km")] == pytest.approx(
        [1 / 6, 3300 / 3600, 20]
    )


@pytest.mark.parametrize(("by_departure", "expected"), [(True, [8, 5, 5, 0]), (False, [8, 5, 3, 2])])
def test_counts_are_set_beside_a_replays_boardings(with_today, by_departure, expected):
    first, last = trip("L", 3300, boarded=3)
    days = [
        day_of(with_today, [first, last._replace(boarded=2), *trip("M", 7800, boarded=riders)], mode="today")
        for riders in (2, 4)
    ]
    places = [(None, None), ("Route L", None), ("Route L", 0), (None, 1)]
    study = replace(with_today, counts=tuple(CountRow(*place, 7, 0, by_departure) for place in places))
    assert [(row.counted, row.boardings) for row in counts_against(study, days)] == [
        (7, riders) for riders in expected
    ]
