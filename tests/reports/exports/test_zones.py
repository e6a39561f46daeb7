"""Services with fixed lines, deviating lines and vans together, or vans alone."""

import json
import zipfile

import pytest
import shapely

from reports import export_gtfs
from scenarios.service import Shift
from tests.reports.exports.services import mixed_street
from tests.reports.exports.test_geojson import features
from tests.reports.exports.test_gtfs import assert_valid, exported
from tests.reports.exports.test_gtfs_as_published import cells
from tests.reports.exports.trip_planner import members
from tests.simulator.rehearsal import plan_of

HOUR_S = 3600
TRIPS = "L@07:00", "M@07:10"
WINDOW = "start_pickup_drop_off_window", "end_pickup_drop_off_window"


def test_a_zone_has_trips_within_it_and_to_and_from_its_stops(tmp_path):
    feed = exported(mixed_street("simulation.min_notice_s=1800"), tmp_path, "mix", TRIPS)
    rows = cells(feed, "trip_id", "location_id", "location_group_id", "pickup_type", "drop_off_type")
    assert [row for row in rows if row.startswith("north")] == [
        "north@07:00 north - 2 1",
        "north@07:00 north - 1 2",
        "north@07:00-to-stops north - 2 1",
        "north@07:00-to-stops - north-connections 1 2",
        "north@07:00-from-stops - north-connections 2 1",
        "north@07:00-from-stops north - 1 2",
    ]
    assert members(feed)["north-connections"] == {"C"}
    assert {row["trip_id"] for row in feed["stop_times"] if row["location_group_id"]} >= {"L@07:00"}
    assert all(row["stop_id"] for row in feed["stop_times"] if row["trip_id"] == "M@07:10")
    assert cells(feed, "route_id", "wheelchair_accessible", table="trips")[:3] == ["L 1", "M 1", "north 2"]
    assert cells(feed, "booking_type", "prior_notice_duration_min", table="booking_rules") == ["1 30"]
    assert_valid(tmp_path)


def test_vans_alone_make_a_valid_feed_with_their_hours_and_area(tmp_path):
    hours = (7, 9, 1), (8, 10, 2), (10, 11, 0), (11, 12, 1)
    shifts = tuple(Shift(start * HOUR_S, end * HOUR_S, vans) for start, end, vans in hours)
    study = mixed_street("demand.end=12:00", lines=False, shifts=shifts, name="A")
    feed = exported(study, tmp_path, "mix")
    assert cells(feed, *WINDOW)[::2] == ["07:00:00 10:00:00", "11:00:00 12:00:00"]
    (feature,) = json.loads(zipfile.ZipFile(tmp_path / "feed.zip").read("locations.geojson"))["features"]
    area = shapely.transform(shapely.geometry.shape(feature["geometry"]), study.network.to_xy)
    assert area.hausdorff_distance(study.service("mix").zones[0].area) < 0.1
    assert feature["id"] == "A_"  # a stop is called A
    assert_valid(tmp_path)


def test_a_zone_without_an_area_takes_in_every_station_and_says_so(tmp_path):
    study = mixed_street(area=None, lines=False)
    (zone,) = features(study, tmp_path, "mix")["zone"]
    assert shapely.contains_xy(zone["shape"], study.network.station_lonlat).all()
    assert "without an area" in " ".join(export_gtfs(study, plan_of(study, mode="mix"), tmp_path / "f.zip"))


@pytest.mark.parametrize(("trips", "connections"), [(TRIPS, ["C", "H"]), (TRIPS[:1], ["C"])])
def test_geojson_has_the_zone_and_its_connections_with_lines_that_run(tmp_path, trips, connections):
    found = features(mixed_street(connects=(2, 7)), tmp_path, "mix", trips)
    (zone,) = found["zone"]
    assert [zone[key] for key in ("zone", "vans", "hours", "vehicle")] == ["north", 1, "07:00-08:00", "van"]
    assert [stop["station"] for stop in found["connection"]] == connections
    assert [(line["line"], line["deviates"]) for line in found["line"]] == [("L", True), ("M", False)][
        : len(trips)
    ]
    assert [corridor["line"] for corridor in found["corridor"]] == ["L"]
