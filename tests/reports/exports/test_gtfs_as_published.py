"""What an agency's feed says of stops on request, zones, flag stops, layovers and changes is kept."""

import json
import zipfile
from dataclasses import replace

import pytest
import shapely

from reports import export_gtfs
from reports.published.service import published_service
from scenarios.feeds import Arrangement, FeedRoute, FlexArea
from scenarios.service import Arranged, RequestStop
from scenarios.service.today import TransferRule
from tests.reports.exports.services import as_today
from tests.reports.exports.test_gtfs import assert_valid, exported
from tests.reports.samples import street
from tests.simulator.rehearsal import plan_of

X, Y = 5, 6  # the stations beside B and beside D


def cells(feed, *columns, table="stop_times"):
    return [" ".join(row.get(column) or "-" for column in columns) for row in feed[table]]


@pytest.mark.parametrize("mode", ["today", "microtransit"])
def test_a_stop_on_request_keeps_its_place_its_time_and_its_types(tmp_path, mode):
    feed = exported(as_today(on_request=(RequestStop(X, after=0, time_s=100),)), tmp_path, mode)
    rows = cells(feed, "stop_id", "departure_time", "pickup_type", "drop_off_type", "pickup_booking_rule_id")
    assert [row for row in rows if row[0] != "-"] == [
        "A 07:00:00 0 1 -",
        "X 07:01:40 2 3 booking",
        "C 07:05:00 0 0 -",
        "E 07:10:00 1 0 -",
    ]
    assert X not in [row["stop_id"] for row in feed.get("location_group_stops", ())]
    assert_valid(tmp_path)


def test_a_route_that_runs_only_when_booked_stays_so(tmp_path):
    booked = tuple(Arranged(at, Arrangement.PHONE, Arrangement.PHONE) for at in range(3))
    route = FeedRoute("X", "X", "Dial-a-bus", "", "", None, None, 1, route_type=715)
    feed = exported(as_today(arranged=booked, route=route), tmp_path, "today")
    assert cells(feed, "pickup_type", "drop_off_type") == ["2 1", "2 2", "1 2"]
    assert cells(feed, "route_type", table="routes") == ["715"]
    assert_valid(tmp_path)


def test_a_flex_zone_keeps_its_outline_and_its_window(tmp_path):
    area = FlexArea("hill", "The hill", shapely.box(-93, 45, -92.9, 45.1))
    ways = Arrangement.PHONE, Arrangement.PHONE
    stops = tuple(RequestStop(station, 1, "zone", 300, 600, *ways, "hill") for station in (X, Y))
    feed = exported(as_today(on_request=stops, flex_areas=(area,)), tmp_path, "today")
    window = "start_pickup_drop_off_window", "end_pickup_drop_off_window"
    assert cells(feed, "stop_id", "location_id", *window)[1:] == [
        "C - - -",
        "- hill 07:05:00 07:10:00",
        "E - - -",
    ]
    (feature,) = json.loads(zipfile.ZipFile(tmp_path / "feed.zip").read("locations.geojson"))["features"]
    assert shapely.geometry.shape(feature["geometry"]).equals(area.shape)
    assert_valid(tmp_path)


@pytest.mark.parametrize(("hops", "on_route"), [((0, 1), "0 3"), ((1,), "- -")])
def test_flag_stops_are_kept_on_their_hops_and_on_a_route_that_has_them_throughout(tmp_path, hops, on_route):
    continuous = tuple(Arranged(at, Arrangement.REGULAR, Arrangement.DRIVER) for at in hops)
    feed = exported(as_today(continuous=continuous), tmp_path, "today")
    columns = "continuous_pickup", "continuous_drop_off"
    assert cells(feed, *columns) == ["0 3" if at in hops else "- -" for at in range(3)]
    assert cells(feed, *columns, table="routes") == [on_route]
    assert_valid(tmp_path)


def test_a_layover_on_the_way_keeps_its_arrival(tmp_path):
    feed = exported(as_today(arrivals_s=(0, 150, 600)), tmp_path, "today")
    assert cells(feed, "arrival_time", "departure_time")[1] == "07:02:30 07:05:00"


def test_the_rules_for_changes_are_kept_where_their_stops_and_trips_are(tmp_path):
    rules = (
        TransferRule(2, 2, min_s=300),
        TransferRule(2, 4, from_trip="t1", min_s=None),
        TransferRule(2, 4, from_trip="gone", min_s=60),
        TransferRule(2, X, min_s=60),
    )
    study = as_today()
    feed = exported(replace(study, today=replace(study.today, transfers=rules)), tmp_path, "today")
    columns = "from_stop_id", "to_stop_id", "from_trip_id", "transfer_type", "min_transfer_time"
    assert cells(feed, *columns, table="transfers") == ["C C - 2 300", "C E L@07:00 3 -"]
    assert_valid(tmp_path)


@pytest.mark.parametrize(("min_s", "changes"), [(240, 1), (241, 0), (None, 0)])
def test_riders_are_told_of_no_change_that_the_feed_rules_out(min_s, changes):
    # M passes C four minutes after L does.
    study = street({"L": "A C E", "M": "X C Y"}, pattern="network", hubs=(), timetable="free", headway_s=60)
    lines = tuple(replace(line, times_s=(0, 300, 600)) for line in study.lines)
    today = replace(as_today().today, transfers=(TransferRule(2, 2, min_s=min_s),))
    study = replace(study, lines=lines, today=today)
    feeder, _ = published_service(study, plan_of(study, "L@07:00", "M@07:04")).lines
    assert len(feeder.changes) == changes


def test_distances_tell_a_loops_two_calls_at_one_stop_apart(tmp_path):
    study = street({"L": "A B C B A"}, pattern="point-to-point", hubs=())
    feed = exported(study, tmp_path, trips=["L@07:00"])
    stops = [row for row in cells(feed, "stop_id", "shape_dist_traveled") if row[0] != "-"]
    assert stops == ["A 0", "B 500", "C 1000", "B 1500", "A 2000"]


def test_a_note_counts_the_pickups_that_opentripplanner_passes_over(tmp_path):
    # B and X can be booked on the way out, and again on the way back.
    study = street({"L": "A (B) C (B) A"}, pattern="point-to-point", hubs=())
    notes = export_gtfs(study, plan_of(study, "L@07:00"), tmp_path / "feed.zip")
    assert "will not suggest 2 of the 4 bookable pickups (50%)" in notes[-1]
