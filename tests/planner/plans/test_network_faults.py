"""A network's plan written by hand, with its cost worked by hand, and then tampered with.

A --- B --- C - c --- E        The line L runs from A to C and back, and M is a loop from c to E.
  \\ /                          C and c are 100 m apart. Every drive between stops takes 100 s, and
   D                           with the dwell 110 s. Rounded up to the minute, L takes 300 s.
"""

import datetime
from dataclasses import replace

import pytest

from planner.plans.checker import check_plan
from scenarios.service.today import Today, TodayTrip
from tests.planner.plans.test_checker import SEVEN, plan_of
from tests.towns import Ride, with_settings, written_study

STATIONS = {"A": (0, 0), "B": (1000, 0), "C": (2000, 0), "c": (2100, 0), "E": (3100, 0), "D": (500, 300)}
ROADS = [("A", "B", 100), ("B", "C", 100), ("C", "c", 10), ("c", "E", 100), ("A", "D", 60), ("D", "B", 60)]
LINES = {"L": "A (B) C", "L-back": "C (B) A", "M": "c E c"}
RULES = {
    "pattern": "network", "first_departure": "07:00", "headway_s": 60, "headways_min": [10, 20], "slack": 1.0,
    "stop_allowance_s": 45, "dwell_s": 10, "layover_s": 0, "fleet": 2, "capacity": 3, "max_deviation_m": 350,
    "max_walk_m": 0, "walk_speed_mps": 1, "max_transfer_s": 20, "max_ride_factor": 1, "max_ride_extra_s": 190,
    "overrides": ["demand.walk_from=nearest-station", "demand.end=07:20"],
}  # fmt: skip
RUNS = {
    "L@07:00": "A* 0, D 70 +r, B 140, C* 300 -r",
    "M@07:07": "c* 420 +r, E 530 -r, E* 600, c* 780",
    "L-back@07:10": "C* 600, B 710, A* 900",
}
BLOCKS = "V1 V2 V1"
# The rider waits 70 s, walks 100 s and waits 20 s to change, rides 340 s, and is 260 s behind a 270 s drive.
COST = 300 + 360 + 300 + (70 + 100 + 20 + (340 + 260) / 270 - 10000)


def town(depot=None, lines=LINES):
    rides = [Ride("r", "07:00", "D", "E", arrive_by=False), Ride("three", "07:07", "c", "E", False, 3)]
    return written_study(STATIONS, ROADS, lines, [rides], depot=depot, **RULES)


def faults(study, runs=RUNS, blocks=BLOCKS, cost=COST, mode="microtransit"):
    plan = plan_of(study, cost, runs, mode)
    vehicles = zip(plan.trips, blocks.split(), strict=True)
    trips = [trip.model_copy(update={"vehicle": vehicle}) for trip, vehicle in vehicles]
    return " / ".join(check_plan(study, plan.model_copy(update={"trips": trips})))


def tampered(old, new):
    assert any(old in run for run in RUNS.values())
    return {trip: run.replace(old, new) for trip, run in RUNS.items()}


def test_a_plan_worked_by_hand_passes_at_the_edge_of_every_limit():
    assert faults(town()) == ""


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("service.max_transfer_s=19", "no allowed connection"),
        ("service.transfer_walk_m=99", "no allowed connection"),
        ("service.walk_speed_mps=0.8", "no allowed connection"),
        ("service.allow_transfers=false", "no allowed connection"),
        ("service.max_ride_extra_s=189", "over the ride limit"),
        ("service.max_lines=1", "2 lines run"),
        ("service.fleet=1", "uses 2 vehicles"),
        ("service.layover_s=301", "at once"),
        ("service.headways_min=[10]", "keep none of the headways"),
        ("service.periods=['07:05']", "runs in one direction only"),
        ("service.stops=checkpoints", "nobody boards or alights at B"),
    ],
)
def test_a_stricter_study_is_caught(setting, fault):
    assert fault in faults(with_settings(town(), setting))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("B 140, ", "", "leaves out the stop B"),
        ("B 710, ", "", "leaves out the stop B"),
        ("B 710", "B 720", "idles"),
        ("B 140", "B 139", "cannot reach B"),
        ("B 140, C* 300 -r", "B 140 -r, C* 300", "no allowed connection"),
        ("C* 300 -r", "C 250 -r, C* 300", "no allowed connection"),
        ("c* 420 +r, E 530 -r", "c* 420", "cannot walk from its alighting"),
        ("E 530 -r, E* 600", "E* 600 -r", "over the ride limit"),
        ("+r, E 530 -r", "+r +three, E 530 -r -three", "over its capacity"),
        ("C* 600, B 710", "C* 600 +r, B 710 -r", "changes more than once"),
    ],
)
def test_a_tampered_run_is_caught(old, new, fault):
    assert fault in faults(town(), tampered(old, new))


def test_stops_are_made_in_order():
    study = with_settings(town(lines={"L": "A (D) (B) A"}), "service.slack=3")
    assert faults(study, {"L@07:00": "A* 0, D 70, B 140, A* 840"}, "V1", 840) == ""
    assert "leaves out the stop B" in faults(study, {"L@07:00": "A* 0, B 110, D 180, A* 840"}, "V1", 840)


def test_a_line_runs_both_ways_and_at_a_regular_headway():
    one_way = {trip: run for trip, run in RUNS.items() if "back" not in trip}
    assert "one direction only" in faults(town(), one_way, "V1 V2")
    regular, uneven = (
        RUNS | {f"M@07:{minute}": f"c* {60 * minute}, E* {60 * minute + 180}, c* {60 * minute + 360}"}
        for minute in (17, 18)
    )
    assert faults(town(), regular, f"{BLOCKS} V2", COST + 360) == ""
    assert "keep none of the headways" in faults(town(), uneven, f"{BLOCKS} V2", COST + 360)


def test_a_block_needs_time_for_its_empty_runs_and_pays_for_them():
    assert "at once" in faults(town(), blocks="V1 V2 V2")
    assert faults(town(), blocks="V1 V1 V2", cost=COST + 10) == ""
    assert "the plan costs" in faults(town(), blocks="V1 V1 V2")
    assert faults(with_settings(town(), "service.layover_s=110"), blocks="V1 V1 V2", cost=COST + 10) == ""
    assert "cannot reach the start" in faults(
        with_settings(town(), "service.layover_s=111"), blocks="V1 V1 V2"
    )
    # From the depot at B, one vehicle drives to A and back, and the other to c and back.
    assert faults(town(depot="B"), cost=COST + 2 * 100 + 2 * 110) == ""


def test_todays_trips_all_run_on_the_feeds_own_vehicles():
    study = town()
    times_s = {"L": (0, 110, 300), "L-back": (0, 110, 300), "M": (0, 180, 360)}
    lines = tuple(replace(line, times_s=times_s[line.id]) for line in study.lines)
    trips = [(0, SEVEN, "V1"), (1, SEVEN + 600, "V1"), (2, SEVEN + 420, "V2")]
    today = Today(datetime.date(2025, 1, 8), lines, tuple(TodayTrip(*trip, "t") for trip in trips))
    study = replace(study, lines=lines, today=today)
    assert faults(study) == ""
    assert "timetable has it on vehicle V1" in faults(study, blocks="V1 V2 V3")
    assert "L-back@07:10: the service" in faults(study, dict(list(RUNS.items())[:2]), "V1 V2")
    assert "does not call at D" in faults(study, tampered("B 140", "B* 110"), mode="today")
