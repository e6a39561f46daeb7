import re
from pathlib import Path

from baselines import plan_transit
from planner.options import SolveOptions
from simulator import Simulation
from tests.towns import Ride, written_study


def test_transit_has_its_own_timetable_and_makes_no_deviation():
    stations = {"A": (0, 0), "B": (1000, 0), "side": (500, 500), "H": (5000, 0)}
    roads = [("A", "B", 100), ("A", "side", 60), ("side", "B", 60), ("B", "H", 400)]
    rides = [Ride("on the line", "07:10", "A"), Ride("off it", "07:10", "side")]
    rules = {"slack": 2, "transit_slack": 1.1, "transit_stop_allowance_s": 20, "tolerance_s": 120}
    study = written_study(stations, roads, {"L": "A B >H"}, [rides], hubs=["H"], **rules)
    plan = plan_transit(study, SolveOptions(mode="microtransit", threads=1))
    assert (plan.mode, [trip.id for trip in plan.trips]) == ("transit", ["L@07:00"])
    on_line, off_line = Simulation(study, plan).run(study.test[0]).riders
    assert (on_line.on_board_s, off_line.status) == (110 + 20 + 420, "refused")


def test_the_manuals_example_runs(monkeypatch):
    stations = {"A": (0, 0), "H": (5000, 0)}
    roads = [("A", "H", 400)]
    study = written_study(stations, roads, {"L": "A >H"}, [[Ride("r", "07:10", "A")]], hubs=["H"])
    monkeypatch.setattr("scenarios.load_study", lambda _: study)
    manual = (Path(__file__).parents[2] / "docs/method/baselines.md").read_text("utf-8")
    names = {}
    exec(re.search(r"```python\n(.*?)```", manual, re.DOTALL)[1], names)
    assert [(names[mode].mode, names[mode].riders[0].status) for mode in ("buses", "cars")] == [
        ("transit", "served"),
        ("rideshare-4", "served"),
    ]
