"""Plans written by hand, with their costs worked by hand, and then tampered with."""

import ast
from pathlib import Path

import pytest

import planner.plans.checker
from planner.plans.checker import check_plan
from planner.plans.plan import Call, Plan, PlannedDay, PlannedRun, PlannedTrip
from scenarios.settings.base import clock_seconds
from tests.towns import Ride, with_settings, written_study

SEVEN = 7 * 3600
STATIONS = {
    "A": (0, 0), "B": (1000, 0), "C": (2000, 0), "H": (5000, 0), "K": (2000, 3000),
    "D": (500, 300), "E": (1500, 900), "F": (500, 400),
}  # fmt: skip
ROADS = [
    ("A", "B", 100), ("B", "C", 100), ("C", "H", 300), ("C", "K", 300),
    ("A", "D", 60), ("D", "B", 60), ("B", "E", 70), ("E", "C", 70), ("D", "F", 10, 100),
]  # fmt: skip
# A leg is timetabled 200 s and an express one 310 s, so a trip calls at 0, 200, 400 and 710 s.
RULES = {
    "first_departure": "07:00", "headway_s": 300, "slack": 1.5, "stop_allowance_s": 50, "dwell_s": 10,
    "layover_s": 0, "fleet": 2, "capacity": 3, "wheelchair_places": 1, "max_deviation_m": 350,
    "max_walk_m": 150, "walk_speed_mps": 1, "max_wait_s": 200, "tolerance_s": 120,
    "overrides": ["demand.walk_from=nearest-station"],
}  # fmt: skip


def plan_of(study, objective, runs, mode="microtransit", **changes):
    """A call is `STATION SECONDS-AFTER-SEVEN +boards -alights`, `*` marks a checkpoint and `|` standby."""

    def call(text):
        station, seconds, *parties = text.split()
        board, alight = ([party[1:] for party in parties if party[0] == sign] for sign in "+-")
        return Call(
            station=station.rstrip("*"),
            time_s=SEVEN + int(seconds),
            board=board,
            alight=alight,
            checkpoint="*" in station,
        )

    def run(trip, text):
        calls, _, standby = text.partition("|")
        return PlannedRun(trip=trip, calls=map(call, calls.split(",")), standby=standby.split())

    trips = [
        PlannedTrip(id=trip, line=trip[:-6], departure_s=clock_seconds(trip[-5:]), vehicle=f"V{number}")
        for number, trip in enumerate(runs)
    ]
    fields = {
        "mode": mode, "method": "dd", "status": "converged", "objective": objective, "lower_bound": None,
        "gap": None, "trips": trips, "settings": {}, "fingerprint": study.fingerprint,
        "days": [PlannedDay(name="train1", runs=[run(*item) for item in runs.items()])],
    }  # fmt: skip
    return Plan(**fields | changes)


def to_hub(**service):
    rides = [
        Ride("walker", "07:00", "F", arrive_by=False, party=2),
        Ride("chair", "07:12", "B", wheelchairs=1),
        Ride("spare", "07:12", "B", wheelchairs=1),
        Ride("far", "07:03", "E", arrive_by=False),
        Ride("late", "07:30", "B"),
    ]
    return written_study(STATIONS, ROADS, {"L": "A B C >H"}, [rides], hubs=["H"], **RULES | service)


RUN = "A* 0, D 100 +walker, B* 200 +chair, C* 400, H* 710 -walker -chair"
# The pair walk 100 s, ride 610 s and are 240 s behind a 470 s drive. The other rides 510 s, 10 s early.
COST = 710 + 2 * (100 + (610 + 240) / 470 - 10000) + ((510 + 10 / 2) / 400 - 10000)


def faults(study, *args, **changes):
    return " / ".join(check_plan(study, plan_of(study, *args, **changes)))


def test_a_plan_worked_by_hand_passes():
    assert faults(to_hub(), COST, {"L@07:00": RUN}, lower_bound=1.5 * COST, gap=0.5) == ""


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("D 100", "D 60", "cannot reach D"),
        ("D 100", "D 80", "before it is ready"),
        ("D 100", "D 110", "idles"),
        ("D 100", "F 80", "outside the corridor"),
        ("D 100", "Z 100", "no station Z"),
        ("D 100 +walker", "A 100 +walker", "cannot walk to its boarding"),
        ("C* 400", "C* 401", "no checkpoint is scheduled at C"),
        ("C* 400", "C 310, C* 400", "nobody boards or alights"),
        ("B* 200", "B 200", "may not skip"),
        ("A* 0, ", "", "does not run from its first checkpoint"),
        ("H* 710", "H 710", "does not run from its first checkpoint"),
        (" -chair", "", "never alights"),
        (" +chair", "", "without being on board"),
        ("C* 400", "C* 400 +chair", "boards twice"),
        ("C* 400", "C* 400 -chair +chair", "carried more than once"),
        ("C* 400, H* 710 -walker", "C* 400 -walker, H* 710", "not on arrival at its hub"),
        ("chair", "ghost", "no request ghost"),
        ("chair", "late", "not within tolerance_s"),
        ("chair, C* 400, H* 710", "chair +spare, C* 400, H* 710 -spare", "over its capacity of 3"),
        ("chair, C* 400, H* 710", "chair +spare, C* 400, H* 710 -spare", "2 wheelchairs"),
        ("-chair", "-chair | late", "whose time does not suit it"),
        ("-chair", "-chair | chair", "assigned elsewhere too"),
    ],
)
def test_a_tampered_run_is_caught(old, new, fault):
    assert fault in faults(to_hub(), COST, {"L@07:00": RUN.replace(old, new)})


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("service.max_deviation_m=290", "outside the corridor"),
        ("service.max_deviations_per_trip=0", "1 deviations"),
        ("service.wheelchair_places=0", "1 wheelchairs"),
        ("service.tolerance_s=9", "tolerance_s"),
        ("service.time_step_s=7", "no checkpoint is scheduled"),
        ("service.first_departure=07:01", "no candidate trip"),
        ("service.require_trips=['L@07:05']", "is required"),
        ("service.forbid_trips=['L@07:00']", "is forbidden"),
        ("objective.walk=1.001", "the plan costs"),
    ],
)
def test_a_stricter_study_is_caught(setting, fault):
    assert fault in faults(with_settings(to_hub(), setting), COST, {"L@07:00": RUN})


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"lower_bound": COST + 1, "gap": 0.0}, "above the objective"),
        ({"lower_bound": 2 * COST, "gap": 0.0}, "the gap is given as 0.0"),
        ({"gap": 0.0}, "without a lower bound"),
        ({"fingerprint": "other"}, "another network"),
        ({"days": []}, "not the study's training days"),
        ({"days": [PlannedDay(name="train1", runs=())]}, "each of the plan's trips once"),
    ],
)
def test_misstated_figures_are_caught(changes, fault):
    assert fault in faults(to_hub(), COST, {"L@07:00": RUN}, **changes)


def test_skipping_waiting_and_the_nearest_leg():
    run = {"L@07:00": "A* 0, E 180 +far, C* 400, H* 710 -far"}
    study = to_hub(max_skip=1, max_deviation_m=950)
    assert faults(study, 710 + (530 + 160) / 370 - 10000, run) == ""
    assert "may not skip" in faults(study, 0, {"L@07:00": "A* 0, B* 200, H* 710"})
    behind = {"L@07:00": "A* 0, B* 200, D 270 +walker, C* 400, H* 710 -walker"}
    assert "max_wait_s" in faults(with_settings(study, "service.max_wait_s=169"), 0, behind)
    assert "nearest leg" not in faults(study, 0, behind)
    assert "nearest leg" in faults(with_settings(study, "service.boarding=nearest-leg"), 0, behind)


def test_standby_riders_count_toward_the_load_factor():
    run = "A* 0, B* 200 +chair, C* 400, H* 710 -chair"
    cost = 710 + 515 / 400 - 10000
    assert "assigned 1 riders" in faults(to_hub(load_factor=0.5), cost, {"L@07:00": run})
    assert faults(to_hub(load_factor=0.5), cost, {"L@07:00": f"{run} | spare"}) == ""


def test_the_fleet_and_its_duties():
    runs = {"L@07:00": "A* 0, B* 200, C* 400, H* 710", "L@07:15": "A* 900, B* 1100, C* 1300, H* 1610"}
    assert faults(to_hub(), 1420, runs) == ""
    assert "uses 2 vehicles" in faults(to_hub(fleet=1), 1420, runs)
    shared = [trip.model_copy(update={"vehicle": "V"}) for trip in plan_of(to_hub(), 0, runs).trips]
    assert "at once" in faults(to_hub(), 1420, runs, trips=shared)
    assert faults(to_hub(fleet=1, fleet_rule="in-service"), 1420, runs, trips=shared) == ""
    assert "listed twice" in faults(to_hub(), 1420, runs, trips=shared[:1] * 2)


def test_transit_calls_only_at_its_stops_on_time():
    run = "A* 0, B* 200 +chair, C* 400, H* 710 -chair"
    assert faults(to_hub(), 710 + 515 / 400 - 10000, {"L@07:00": run}, "transit") == ""
    assert "transit does not call at D" in faults(to_hub(), COST, {"L@07:00": RUN}, "transit")


def test_from_the_hub():
    rides = [Ride("home", "06:59", "H", "F", arrive_by=False)]
    study = written_study(
        STATIONS, ROADS, {"L": "H >C B A"}, [rides], hubs=["H"], pattern="from-hub", **RULES
    )
    run = "H* 0 +home, C* 310, B* 510, D 580 -home, A* 710"
    # It waits 60 s, rides 580 s and walks 100 s, and so is 270 s later than a 470 s drive.
    assert faults(study, 710 + 160 + (580 + 270) / 470 - 10000, {"L@07:00": run}) == ""
    assert "cannot walk from" in faults(study, 0, {"L@07:00": run.replace("510, D 580", "510")})
    assert "cannot walk to" in faults(study, 0, {"L@07:00": run.replace(" +home, C* 310", ", C* 310 +home")})


def test_point_to_point_reuses_seats_and_keeps_order():
    rides = [
        Ride("one", "07:00", "A", "D", False, 3),
        Ride("two", "07:06", "B", "C", party=3),
        Ride("hop", "07:00", "D", "F", False),
    ]
    study = written_study(STATIONS, ROADS, {"L": "A B C"}, [rides], pattern="point-to-point", **RULES)
    run = "A* 0 +one, D 70 -one, B* 200 +two, C 310 -two, C* 400"
    cost = 400 + 3 * ((70 + 10) / 60 - 10000) + 3 * ((110 + 50 / 2) / 100 - 10000)
    assert faults(study, cost, {"L@07:00": run}) == ""
    assert "without being on board" in faults(study, 0, {"L@07:00": "A* 0, D 70 -two, B* 200 +two, C* 400"})
    assert "cannot walk from" in faults(study, 0, {"L@07:00": "A* 0, D 70 +hop, D 70 -hop, B* 200, C* 400"})


@pytest.mark.parametrize(
    ("service", "old", "new", "fault"),
    [
        ({}, "", "", ""),
        ({"max_transfer_s": 99}, "", "", "no allowed connection"),
        ({"allow_transfers": False}, "", "", "no allowed connection"),
        ({}, " -across, H* 710", ", H* 710 -across", "no allowed connection"),
        (
            {},
            "B* 300, C* 500 +across, K* 810",
            "B* 300 +pair, C* 500 +across, K* 810 -pair",
            "over its capacity",
        ),
        ({}, "B* 200 +across, C* 400", "B* 200, C 310 +across, C* 400", "first boards at the station"),
    ],
)
def test_transfers(service, old, new, fault):
    rides = [Ride("across", "07:14", "B", "K", party=2), Ride("pair", "07:14", "B", "K", party=2)]
    lines = {"L": "A B C >H", "M": "B C >K"}
    study = written_study(
        STATIONS, ROADS, lines, [rides], hubs=["H", "K"], pattern="transfers", **RULES | service
    )
    runs = {
        "L@07:00": "A* 0, B* 200 +across, C* 400 -across, H* 710",
        "M@07:05": "B* 300, C* 500 +across, K* 810 -across",
    }
    runs = {trip: run.replace(old, new) for trip, run in runs.items()}
    # It waits 100 s for the connection, rides 510 s and is 30 s early.
    found = faults(study, 710 + 510 + 2 * (100 + (510 + 15) / 400 - 10000), runs)
    assert fault in found if fault else not found


def test_the_checker_imports_none_of_the_planners_logic():
    imported = {
        node.module
        for path in Path(planner.plans.checker.__file__).parent.glob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ImportFrom) and node.module.startswith(("planner", "scenarios"))
    }
    outside = {module for module in imported if not module.startswith("planner.plans.checker")}
    assert {name for name in outside if not name.startswith("scenarios.")} == {"planner.plans.plan"}
