"""A file that any release saved opens whole, and runs. Mend the code, never the records."""

import json
import tomllib

import polars as pl
import pytest

from experiments import Summary, Sweep, Tuning
from planner import check_plan, load_plan
from planner.plans import trips_of
from scenarios import load_study
from simulator import Simulation, rider_frame
from tests.compatibility.outputs import mind
from tests.compatibility.record_release import RELEASES

PLANS = sorted(RELEASES.glob("*/saved/plans/*"))


def lost(saved, now, where=""):
    """The places where `now` lacks or alters something of `saved`. It may have more keys."""
    if isinstance(saved, dict) and isinstance(now, dict):
        pairs = [(key, value, now.get(key, KeyError)) for key, value in saved.items()]
    elif isinstance(saved, list) and isinstance(now, list) and len(saved) == len(now):
        pairs = zip(range(len(saved)), saved, now, strict=True)
    else:
        return [] if saved == now else [where]
    return [place for key, old, new in pairs for place in lost(old, new, f"{where}/{key}")]


def content(path):
    """A saved document without its version, which a migration may raise."""
    document = json.loads(path.read_text("utf-8"))
    del document["format_version"]
    return document


def test_a_loss_is_found_at_any_depth():
    saved = {"a": [{"b": 1, "c": None}], "d": [1, 2]}
    assert lost(saved, {"a": [{"b": 1, "c": None, "new": 0}], "d": [1, 2]}) == []
    assert lost(saved, {"a": [{"b": 2}], "d": [1]}) == ["/a/0/b", "/a/0/c", "/d"]


@pytest.mark.parametrize("folder", PLANS, ids=lambda folder: f"{folder.parents[2].name}-{folder.name}")
def test_a_plan_opens_whole_with_its_study_and_runs(folder):
    study = load_study(folder.parents[2] / "studies" / f"{folder.name}.toml")
    plan = load_plan(folder)
    saved = content(folder / "plan.json")
    assert lost(saved["settings"], trips_of(plan, study)[0].study.settings.model_dump(mode="json")) == []
    del saved["fingerprint"]  # it need only be accepted
    assert lost(saved, plan.model_dump(mode="json")) == []
    history = content(folder / "progress.json")["history"]
    assert [step.stage for step in plan.history] == [step["stage"] for step in history]
    if study.settings.network.roads is None:  # drives and walks on a map have since been corrected
        faults = check_plan(study, plan)
        # Riders from the hub could once board before their time there.
        assert all(folder.name == "from-hub" and "tolerance_s" in fault for fault in faults)
    simulation = Simulation(study, plan)
    days = [simulation.run(day) for day in study.train]
    assert {call.trip for call in days[0].calls} >= {trip["id"] for trip in saved["trips"]}
    assert any(rider.status == "served" for day in days for rider in day.riders)


@pytest.mark.parametrize("mode", ["microtransit", "transit"])
def test_the_plans_of_a_comparison_are_exported(copy, mode):
    given = f"studies/to-hub.toml --plan saved/compare/{mode}"
    mind(copy, f"export gtfs {given} --out feed.zip")
    mind(copy, f"export geojson {given} --out design.geojson")
    drawn = [feature["properties"] for feature in content(copy / "design.geojson")["features"]]
    trips = content(copy / "saved/compare" / mode / "plan.json")["trips"]
    assert sum(line["trips"] for line in drawn if line["kind"] == "line") == len(trips) > 0


@pytest.mark.parametrize(
    ("kind", "file"),
    [
        (Summary, "compare/summary.json"),
        (Summary, "simulate/summary.json"),
        (Sweep, "sweep/sweep.json"),
        (Tuning, "tune/tuning.json"),
    ],
)
def test_results_open_whole(release, kind, file):
    path = release / "saved" / file
    assert lost(content(path), kind.model_validate_json(path.read_bytes()).model_dump(mode="json")) == []


@pytest.mark.parametrize("command", ["compare", "simulate", "sweep"])
def test_a_report_is_written_from_a_saved_folder(copy, command):
    page = (copy / mind(copy, f"report saved/{command}")["report"]).read_text("utf-8")
    assert "Grid town, to-hub (synthetic)" in page
    if command != "sweep":
        coverage = content(copy / "saved" / command / "summary.json")["modes"]["microtransit"]["coverage"]
        assert f"<b>{coverage['mean']:.1%}</b>" in page


SECOND = RELEASES / "0.1.0-e4ddec0"
RIDE = ("day", "request", "status", "trip", "board_station", "board_s", "alight_station", "alight_s")


@pytest.mark.parametrize("mode", ["today", "microtransit"])
def test_a_networks_plan_replays_under_the_rules_that_it_was_made_with(mode):
    study = load_study(SECOND / "studies/network.toml")
    simulation = Simulation(study, load_plan(SECOND / "saved/network" / mode))
    now = rider_frame(simulation.run(day) for day in study.test)
    then = pl.read_csv(SECOND / "saved/network" / mode / "riders.csv", schema_overrides=now.schema)
    assert now.select(RIDE).rows() == then.select(RIDE).rows()
    assert "served" in then["status"]


@pytest.mark.parametrize("release", [SECOND], ids=["second"])
@pytest.mark.parametrize("mode", ["microtransit", "transit"])
def test_a_designed_folder_is_replayed_and_exported(copy, mode):
    given = f"saved/design/{mode}/study.toml --plan saved/design/{mode}"
    replayed = mind(copy, f"simulate {given} --out replay --workers 1 --no-hindsight-share")
    saved = content(copy / "saved/design/summary.json")
    assert replayed["modes"][mode]["served"]["mean"] == saved["modes"][mode]["served"]["mean"] > 0
    assert mind(copy, f"export shifts {given} --out drivers.html")["drivers"] > 0


@pytest.mark.parametrize("release", [SECOND], ids=["second"])
@pytest.mark.parametrize("command", ["network", "design"])
def test_a_networks_results_open_whole_and_give_a_report(copy, command):
    path = copy / "saved" / command / "summary.json"
    assert lost(content(path), Summary.model_validate_json(path.read_bytes()).model_dump(mode="json")) == []
    assert "Grid town, network" in (copy / mind(copy, f"report saved/{command}")["report"]).read_text("utf-8")


def test_a_tuned_study_opens_with_the_values_that_won(release):
    path = release / "saved/tune/study.toml"
    settings = load_study(path).settings.model_dump(mode="json")
    assert lost(tomllib.loads(path.read_text("utf-8")), settings) == []
    won = content(path.with_name("tuning.json"))["tuned"]["values"]
    assert {key: settings["service"][key.removeprefix("service.")] for key in won} == won


def test_saved_lines_and_their_stations_open(release):
    folder = release / "saved/lines"
    files = [f"lines.file={folder / 'lines.csv'}", f"network.stations={folder / 'lines-stations.csv'}"]
    study = load_study(release / "studies/all-generated.toml", files)
    rows = [row.split(",") for row in (folder / "lines.csv").read_text("utf-8").splitlines()[1:]]
    stops = [(line.id, study.network.station_ids[stop]) for line in study.lines for stop in line.stops]
    assert stops == [(row[0], row[2]) for row in rows]
