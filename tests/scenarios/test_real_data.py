"""Real maps, feeds and exports, from the study file to a comparison."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from cli import app
from planner import SolveOptions, solve
from scenarios import describe, load_study, write_lines
from scenarios.feeds.trips import read_trips
from scenarios.findings import Findings
from scenarios.tables.feed import Feed
from scenarios.writing import stations_text, write_study
from tests.scenarios.village import stop_ids


def study_file(folder, text):
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


def compared(path, *options):
    """Each mode's mean measures, from `mind compare`."""
    out = path.parent / "out"
    words = [
        "compare",
        path,
        "--out",
        out,
        "--gap=0.1",
        "--workers=1",
        "--no-hindsight-share",
        "--set=rideshare.seats=[4]",
    ]
    result = CliRunner().invoke(app, [*map(str, words), *options], catch_exceptions=False)
    assert result.exit_code == 0, result.stderr
    assert "OpenStreetMap" in (out / "report.html").read_text(encoding="utf-8")
    modes = json.loads((out / "summary.json").read_text())["modes"]
    return {mode: {name: value["mean"] for name, value in metrics.items()} for mode, metrics in modes.items()}


def assert_every_mode_serves_some_of(requests, modes):
    assert set(modes) == {"microtransit", "transit", "on-demand", "rideshare-4"}
    for measures in modes.values():
        assert measures["requests"] == pytest.approx(requests)
        assert 0 < measures["served"] <= requests


def test_manhattan_keeps_the_trips_that_share_an_id(shared_data):
    study = load_study(shared_data / "manhattan" / "airport.toml")
    assert np.mean([len(day) for day in study.train]) == 343.4
    assert all(len(set(day.ids)) == len(day) for day in study.train)
    assert (len(study.network.station_ids), len(study.lines), study.notes) == (641, 5, ())


def test_addison_county_with_its_feed(shared_data, tmp_path):
    real = (shared_data / "real").as_posix()
    path = study_file(
        tmp_path,
        f"""network = {{ roads = "{real}/addison.osm.gz", hub = "771333" }}
        lines = {{ gtfs = "{real}/addisoncounty-vt-us-gtfs.zip", routes = ["1431", "1433", "1437"] }}
        demand = {{ end = "08:00", train_days = 2, test_days = 1, synthetic = {{ requests_per_day = 60 }} }}
        service = {{ fleet = 2, headway_s = 1800 }}""",
    )
    study = load_study(path)
    assert any(stop_ids(study, line)[0] == "771333" for line in study.lines), "a loop from the hub and back"
    assert max(study.network.drive_m[line.stops[:-1], line.stops[1:]].sum() for line in study.lines) > 15_000
    ratio = re.search(r"add up to (\S+) times the feed's shapes", " ".join(f.text for f in study.facts))
    assert 0.9 < float(ratio[1]) <= 1.15
    assert_every_mode_serves_some_of(len(study.test[0]), compared(path))


def test_lower_manhattan_with_taxi_trips(shared_data, tmp_path):
    real = (shared_data / "real").as_posix()
    path = study_file(
        tmp_path,
        f"""network.roads = "{real}/lowermanhattan.graphml"
        lines.count = 2
        demand = {{ file = "{real}/nyc_yellow_2015-06.parquet", start = "15:00", end = "17:00" }}
        [service]
        pattern = "point-to-point"
        fleet = 2
        headway_s = 1800
        max_deviation_m = 200
        max_walk_m = 200""",
    )
    study = load_study(path)
    left_out = {count.reason: count.rows for count in describe(study).left_out}
    assert (
        left_out["requests: blank, zero or unreadable coordinates"],
        left_out["requests: no passengers"],
    ) == (141, 2)
    assert [day.name for day in (*study.train, *study.test)] == ["2015-06-04", "2015-06-06"]
    # Each day of this sample covers a different hour, so only the training day meets the trips planned.
    assert_every_mode_serves_some_of(len(study.train[0]), compared(path, "--days=train"))


def test_porto_alegre_by_the_guide(shared_data, tmp_path):
    guide = (Path(__file__).parents[2] / "docs" / "guide" / "other-studies.md").read_text(encoding="utf-8")
    (text,) = re.findall(r"```toml\n(.*?)```", guide, re.DOTALL)
    text = text.replace("[demand]\n", "[demand]\ntrain_days = 2\ntest_days = 1\n")
    text = text.replace("[-73.1674, 44.0138]", "[-51.2177, -30.0327]")
    path = study_file(
        tmp_path, text.replace("town.osm.pbf", (shared_data / "real" / "poa_osm.pbf").as_posix())
    )
    assert_every_mode_serves_some_of(len(load_study(path).test[0]), compared(path))


def test_a_map_a_feed_and_trips_are_enough(shared_data, tmp_path):
    data = shared_data.as_posix()
    text = f"""network.roads = "{data}/real/addison.osm.gz"
        today.gtfs = "{data}/real/addisoncounty-vt-us-gtfs.zip"
        demand.file = "{data}/middlebury/trips.csv"
        service.pattern = "network"
    """
    study = load_study(study_file(tmp_path, text))
    assert study.keeps_todays_trips
    assert study.today.date.weekday() < 5
    assert study.settings.service.fleet == study.today.vehicles


def test_a_real_flex_feed_gives_its_fixed_stops(shared_data):
    feed = Feed.open(shared_data / "real" / "hermann-express-deviated.zip", Findings(shared_data))
    trips = read_trips(feed, ["Hermann Express"], "lines.routes")[1]
    first = [(call.stop, call.checkpoint) for call in trips[0].calls[:3]]
    assert first == [("4149546", True), ("4149547", False), ("4149548", True)]
    assert [call.calls_before for call in trips[0].areas][:3] == [1, 2, 3]


def test_an_austin_export_needs_no_mapping(shared_data, village):
    for name in ("nodes.csv", "stations.csv"):
        village.edit(name, "-93.0,", "-97.745,").edit(name, "-92.99", "-97.74").edit(
            name, "-92.975", "-97.73"
        ).edit(name, "45.0", "30.265")
    trips = (shared_data / "real" / "aus_2017-02-01.csv").as_posix()
    study = village.load(f"demand.file={trips}", "demand.start=00:00", "demand.end=24:00")
    assert len(study.train[0]) + sum(len(left.rows) for left in study.left_out) == 1828
    assert [left.reason for left in study.left_out] == ["outside the area"]


def test_generated_lines_beat_the_given_ones_on_manhattan(shared_data, tmp_path):
    airport = shared_data / "manhattan" / "airport.toml"
    changes = ["service.fleet=10", "demand.end=08:00", "demand.test_days=0"]
    write_study(airport, ["lines={ count = 25 }"], tmp_path / "generated.toml")
    given = solve(load_study(airport, [*changes, "lines.limit=25"]), SolveOptions(gap=0.1))
    generated = solve(load_study(tmp_path / "generated.toml", changes), SolveOptions(gap=0.1))
    assert generated.objective < given.lower_bound


def test_saved_stations_keep_their_drives_without_the_feed(shared_data, tmp_path):
    source = shared_data / "middlebury" / "point-to-point.toml"
    study = load_study(source)
    (tmp_path / "stations.csv").write_text(stations_text(study), encoding="utf-8")
    write_lines(study, study.lines[:1], tmp_path / "lines.csv")
    stations, lines = ((tmp_path / name).as_posix() for name in ("stations.csv", "lines.csv"))
    again = load_study(source, [f"network.stations={stations}", f'lines={{ file = "{lines}" }}'])
    assert again.network.fingerprint == study.network.fingerprint


@pytest.mark.parametrize(
    ("town", "routes", "trips", "most_vehicles"), [("laquila", 11, 255, 24), ("chattanooga", 10, 570, 24)]
)
def test_today_has_its_known_routes_trips_and_vehicles(shared_data, town, routes, trips, most_vehicles):
    few_riders = ["demand.train_days=1", "demand.test_days=0", "demand.scale=0.05"]
    today = load_study(shared_data / town / "study.toml", few_riders).today
    assert (len({line.route for line in today.lines}), len(today.trips)) == (routes, trips)
    spans_s = [
        (
            trip.departure_s - trip.before_s,
            trip.departure_s + today.lines[trip.line].times_s[-1] + trip.after_s,
        )
        for trip in today.trips
    ]
    peak = max(sum(start_s <= time_s < end_s for start_s, end_s in spans_s) for time_s, _ in spans_s)
    assert peak == {"laquila": 20, "chattanooga": 24}[town]
    assert peak <= today.vehicles <= most_vehicles
