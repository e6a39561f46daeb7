"""The feeds of whole networks and of today's timetable."""

from collections import defaultdict
from dataclasses import replace

import pytest

from planner import SolveOptions, solve
from planner.plans.plan_file import trips_of
from reports import export_geojson, export_gtfs
from scenarios import InputError, load_study, write_example
from tests.reports.exports.test_gtfs import assert_valid, exported
from tests.reports.samples import network_example, read_feed, street
from tests.simulator.rehearsal import plan_of
from tests.towns import with_settings


def blocks(study, plan):
    """Each vehicle's trips, as their stops with each one's time and whether it is a timepoint."""
    timetable, chosen = trips_of(plan, study)
    ids = study.network.station_ids
    found = defaultdict(list)
    for planned, index in zip(plan.trips, chosen, strict=True):
        timed_line = timetable.trips[index].timed_line
        stops = [ids[stop] for stop in timed_line.line.stops]
        times_s = (planned.departure_s + timed_line.offsets_s).tolist()
        found[planned.vehicle].append(list(zip(times_s, stops, timed_line.line.checkpoint, strict=True)))
    return sorted(map(sorted, found.values()))


def assert_comes_back(path, study, plan, folder, overrides=()):
    export_gtfs(study, plan, folder / "feed.zip")
    export_geojson(study, plan, folder / "design.geojson")
    assert_valid(folder)
    feed = [f"today.gtfs={folder / 'feed.zip'}", "today.date=2026-06-01", "today.routes=[]"]
    again = load_study(path, [*overrides, *feed])
    assert blocks(again, plan_of(again, mode="today")) == blocks(study, plan)
    return read_feed(folder / "feed.zip")


def test_todays_trips_come_back_with_their_times_and_blocks(tmp_path):
    study = network_example(tmp_path / "town")
    assert_comes_back(tmp_path / "town/study.toml", study, plan_of(study), tmp_path)


def test_a_planned_network_comes_back_as_today(tmp_path):
    hours = "demand.start=07:00", "demand.end=09:00"
    study = network_example(tmp_path / "town", "lines.gtfs=feed", *hours)
    plan = solve(study, SolveOptions(gap=0.9))
    assert len(plan.trips) > len({trip.vehicle for trip in plan.trips}) > 1
    feed = assert_comes_back(tmp_path / "town/study.toml", study, plan, tmp_path, hours)
    assert "transfers" not in feed
    with pytest.raises(InputError, match=r"lines\.gtfs was feed and is now unset"):
        export_gtfs(network_example(tmp_path / "plain", *hours), plan, tmp_path / "other.zip")
    assert all(row["pickup_type"] != "2" for row in feed["stop_times"] if row["stop_id"])


def test_a_mixed_services_geojson_comes_back_as_the_same_lines(tmp_path):
    path = write_example(tmp_path, "mixed")
    small = ["demand.train_days=1", "demand.test_days=1"]
    study = load_study(path, [*small, 'alternatives.feeder={ fixed = ["1"], deviating = ["4"] }'])
    export_geojson(study, plan_of(study, mode="feeder"), tmp_path / "lines.geojson")
    again = load_study(path, [*small, "lines.file=lines.geojson"])

    def running(service):
        return [
            (
                own.line.id,
                own.line.stops,
                own.line.checkpoint,
                own.line.times_s,
                own.deviates,
                trip.departure_s,
            )
            for own in service.lines
            for trip in own.trips
        ]

    assert {own.deviates for own in study.service("feeder").lines} == {True, False}
    assert running(again.service("mixed")) == running(study.service("feeder"))


def test_today_lets_riders_on_and_off_everywhere_whatever_the_studys_pattern(tmp_path):
    study = network_example(tmp_path)
    for name, one in (("network", study), ("to-hub", with_settings(study, "service.pattern=to-hub"))):
        one = replace(one, lines=study.lines[:1])
        export_gtfs(one, plan_of(one, mode="today"), tmp_path / name)
    assert read_feed(tmp_path / "to-hub")["stop_times"] == read_feed(tmp_path / "network")["stop_times"]


@pytest.mark.parametrize(
    ("names", "shared"),
    [
        ((None, None), "A \N{EN DASH} E"),
        (("Mill to Farm", "Farm to Mill"), "Mill \N{EN DASH} Farm"),
        (("Green", "Green"), "Green"),
        (("Up", "Down"), "Up / Down"),
    ],
)
def test_a_line_and_its_opposite_are_one_route(tmp_path, names, shared):
    study = street({"L": "A C E", "L-back": "E C A"}, pattern="network", hubs=(), timetable="free")
    lines = tuple(replace(line, name=name) for line, name in zip(study.lines, names, strict=True))
    feed = exported(replace(study, lines=lines), tmp_path, trips=["L@07:00", "L-back@07:30"])
    assert [route["route_long_name"] for route in feed["routes"]] == [shared]
    assert [(trip["direction_id"], trip["trip_headsign"]) for trip in feed["trips"]] == [
        ("0", "E"),
        ("1", "A"),
    ]


def test_a_real_feed_keeps_its_agency_routes_stops_and_times(tmp_path, shared_data):
    path = shared_data / "middlebury/study.toml"
    study = load_study(path)
    own = read_feed(shared_data / "real/addisoncounty-vt-us-gtfs.zip")
    feed = assert_comes_back(path, study, plan_of(study, mode="today"), tmp_path)

    def rows(tables, name, *columns):
        return {tuple(row[column].upper() for column in columns) for row in tables[name]}

    assert (len(feed["trips"]), len(rows(feed, "trips", "block_id"))) == (91, 3)
    for table in (
        ("agency", "agency_name", "agency_url", "agency_timezone"),
        ("routes", "route_id", "route_short_name", "route_long_name", "route_color"),
        ("stops", "stop_id", "stop_name"),
    ):
        assert rows(feed, *table) <= rows(own, *table)
    timed = {"stop_times": [row for row in feed["stop_times"] if row["timepoint"] == "1"]}
    published = {(stop, time.zfill(8)) for stop, time in rows(own, "stop_times", "stop_id", "departure_time")}
    assert rows(timed, "stop_times", "stop_id", "departure_time") <= published
