import json
import subprocess
import sysconfig
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import gtfs_guru
import pytest

from reports import export_gtfs
from scenarios import InputError, load_study
from tests.reports.exports.trip_planner import members
from tests.reports.samples import AWKWARD, PATTERNS, read_feed, street, with_awkward_names
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study, written_study

LINE = {"L": "A (B) C E >H"}


def exported(study, folder, mode="microtransit", trips=()):
    export_gtfs(study, plan_of(study, *trips, mode=mode), folder / "feed.zip")
    return read_feed(folder / "feed.zip")


def story(feed):
    """Each row as its stations, its time or window, and its pickup and drop-off types."""
    return [
        (
            row["stop_id"] or members(feed)[row["location_group_id"]],
            row["departure_time"]
            or f"{row['start_pickup_drop_off_window']}-{row['end_pickup_drop_off_window']}",
            row["pickup_type"] + row["drop_off_type"],
        )
        for row in feed["stop_times"]
    ]


def overlaps(feed):
    """Pairs of rows of one trip that offer the same station at the same time for the same purpose."""
    groups = members(feed)
    start = "start_pickup_drop_off_window"
    end = "end_pickup_drop_off_window"
    windows = [row for row in feed["stop_times"] if row.get(start)]
    assert all(row[start] < row[end] for row in windows)

    def area(row):
        return {row["location_id"]} if row.get("location_id") else groups[row["location_group_id"]]

    return [
        (one, other)
        for one, other in combinations(windows, 2)
        if one["trip_id"] == other["trip_id"]
        and area(one) & area(other)
        and max(one[start], other[start]) < min(one[end], other[end])
        and any(one[kind] != "1" != other[kind] for kind in ("pickup_type", "drop_off_type"))
    ]


def assert_valid(folder):
    feed = folder / "feed.zip"
    assert [notice.code for notice in gtfs_guru.validate(str(feed), date="2026-06-01").errors()] == []
    program = Path(sysconfig.get_path("scripts")) / "gtfs-validator"
    command = [program, "-i", feed, "-o", folder / "notices", "-d", "2026-06-01", "--fail-on-error"]
    status = subprocess.run(command, capture_output=True, check=False).returncode
    notices = json.loads((folder / "notices" / "report.json").read_text("utf-8"))["notices"]
    assert (status, [notice for notice in notices if notice["severity"] == "ERROR"]) == (0, [])
    assert overlaps(read_feed(feed)) == []


def test_a_trip_to_the_hub_offers_pickups_between_its_timepoints(tmp_path):
    assert story(exported(street(LINE), tmp_path, trips=["L@07:00"])) == [
        ("A", "07:00:00", "01"),
        ({"B", "X"}, "07:00:00-07:04:00", "21"),
        ("B", "07:02:00", "21"),
        ("C", "07:04:00", "01"),
        ({"D", "Y"}, "07:04:00-07:08:00", "21"),
        ("E", "07:08:00", "01"),
        ("H", "07:11:20", "10"),
    ]


def test_a_trip_from_the_hub_offers_drop_offs(tmp_path):
    study = street({"L": "H >E (D) C"}, pattern="from-hub")
    assert story(exported(study, tmp_path, trips=["L@07:00"])) == [
        ("H", "07:00:00", "01"),
        ("E", "07:03:20", "10"),
        ("D", "07:05:20", "12"),
        ({"D", "Y"}, "07:03:20-07:07:20", "12"),
        ("C", "07:07:20", "10"),
    ]


def test_a_ride_within_one_leg_has_its_pickup_row_first(tmp_path):
    study = street({"L": "A (B) C"}, pattern="point-to-point", hubs=())
    assert story(exported(study, tmp_path, trips=["L@07:00"]))[1:-1] == [
        ({"B", "X"}, "07:00:00-07:04:00", "21"),
        ("B", "07:02:00", "22"),
        ({"B", "X"}, "07:00:00-07:04:00", "12"),
    ]


def test_transit_has_times_everywhere_and_no_flex(tmp_path):
    feed = exported(street(LINE), tmp_path, "transit", ["L@07:00"])
    assert [time[3:] for _, time, _ in story(feed)] == ["00:00", "02:00", "04:00", "08:00", "11:20"]
    assert not {"location_groups", "booking_rules"} & feed.keys()


def test_a_checkpoint_that_may_be_skipped_must_be_booked(tmp_path):
    rows = story(exported(street(LINE, max_skip=1), tmp_path, trips=["L@07:00"]))
    assert [(stop, types) for stop, time, types in rows if "-" not in time] == [
        ("A", "01"),
        ("B", "21"),
        ("C", "21"),
        ("E", "01"),
        ("H", "10"),
    ]


def test_only_connections_within_the_limit_are_timed_transfers(tmp_path):
    stations = {"A": (0, 0), "B": (0, 900), "T": (900, 0), "H": (2000, 0), "K": (2000, 900)}
    edges = [("A", "T", 60), ("B", "T", 180), ("T", "H", 100), ("T", "K", 100)]
    rules = {
        "slack": 1,
        "stop_allowance_s": 0,
        "dwell_s": 0,
        "first_departure": "07:00",
        "max_transfer_s": 120,
    }
    lines = {"P": "A T >H", "Q": "B T >K"}
    study = written_study(stations, edges, lines, [[]], hubs=("H", "K"), pattern="transfers", **rules)
    feed = exported(study, tmp_path, trips=["P@07:00", "Q@07:00", "Q@07:15"])
    assert [list(row.values()) for row in feed["transfers"]] == [["T", "T", "P@07:00", "Q@07:00", "1"]]
    assert ("T", "07:01:00", "00") in story(feed)
    assert_valid(tmp_path)


def test_agency_calendar_notice_and_blocks_come_from_the_study(tmp_path):
    overrides = [
        "timezone=America/Chicago",
        "gtfs.agency_name=Valley Transit",
        "gtfs.agency_url=https://valley.example.org",
        "gtfs.agency_phone=555-0100",
        "gtfs.start_date=2026-03-01",
        "gtfs.end_date=2026-09-30",
        'gtfs.days=["saturday"]',
        "gtfs.no_service=[2026-07-04]",
        "simulation.min_notice_s=1810",
    ]
    study = street(LINE, overrides=overrides)
    assert export_gtfs(study, plan_of(study), tmp_path / "feed.zip") == ()
    feed = read_feed(tmp_path / "feed.zip")
    assert list(feed["agency"][0].values())[1:4] == [
        "Valley Transit",
        "https://valley.example.org",
        "America/Chicago",
    ]
    assert list(feed["calendar"][0].values())[1:] == [*"0000010", "20260301", "20260930"]
    assert feed["calendar_dates"][0]["date"] == "20260704"
    assert list(feed["booking_rules"][0].values())[:4] == ["booking", "1", "31", "555-0100"]
    assert [trip["block_id"] for trip in feed["trips"]] == ["V1", "V1"]
    assert feed["shapes"][-1]["shape_dist_traveled"] == "4000"
    assert_valid(tmp_path)


def test_whatever_the_feed_makes_up_is_reported(tmp_path):
    study = street(LINE)
    notes = " ".join(export_gtfs(study, plan_of(study), tmp_path / "feed.zip"))
    keys = (
        "timezone",
        "gtfs.agency_name",
        "gtfs.agency_url",
        "gtfs.agency_phone",
        "gtfs.days",
        "gtfs.start_date",
    )
    assert [key for key in keys if key not in notes] == []
    assert "agency_phone" not in " ".join(
        export_gtfs(study, plan_of(study, mode="transit"), tmp_path / "f.zip")
    )
    unnamed = small_study(1)
    assert "Ids stand in for the names" in " ".join(
        export_gtfs(unnamed, plan_of(unnamed), tmp_path / "f.zip")
    )


@pytest.mark.parametrize(
    ("overrides", "week"),
    [
        ([], "1111100"),
        (['demand.weekdays=["sunday", "friday"]'], "0000101"),
        (['demand.weekdays=["sunday"]', 'gtfs.days=["monday"]'], "1000000"),
    ],
)
def test_the_calendar_follows_the_days_that_were_studied(tmp_path, overrides, week):
    (calendar,) = exported(street(LINE, overrides=overrides), tmp_path)["calendar"]
    assert "".join(list(calendar.values())[1:8]) == week


@pytest.mark.parametrize(("slack", "stations"), [(1.31, {"B"}), (1.34, {"B", "X"})])
def test_a_station_is_offered_only_if_the_leg_has_time_for_it(tmp_path, slack, stations):
    # A to C by way of X takes 160 s. Each of the two blocks is given 79 s, or else 81.
    study = street({"L": "A (B) C >H"}, slack=slack)
    assert list(members(exported(study, tmp_path)).values()) == [stations]


def test_times_pass_midnight(tmp_path):
    study = street(LINE, first_departure="23:55", overrides=["demand.start=23:30", "demand.end=25:00"])
    assert story(exported(study, tmp_path, trips=["L@23:55"]))[-3:] == [
        ({"D", "Y"}, "23:59:00-24:03:00", "21"),
        ("E", "24:03:00", "01"),
        ("H", "24:06:20", "10"),
    ]
    assert_valid(tmp_path)


@pytest.mark.parametrize("line", ["A (B) (X) (B) A", "A (A) A C"], ids=["loop", "leg of no length"])
def test_lines_that_repeat_a_station_stay_valid(tmp_path, line):
    feed = exported(street({"L": line}, pattern="point-to-point", hubs=()), tmp_path, trips=["L@07:00"])
    assert [row["stop_id"] for row in feed["stop_times"] if row["stop_id"]] == [
        s.strip("()") for s in line.split()
    ]
    assert_valid(tmp_path)


def test_the_overlap_rule_notices_a_group_that_is_offered_twice(tmp_path):
    feed = exported(street(LINE), tmp_path, trips=["L@07:00"])
    feed["stop_times"].append(feed["stop_times"][1])
    assert len(overlaps(feed)) == 1


@pytest.mark.parametrize(
    ("pattern", "mode"), [*((pattern, "microtransit") for pattern in PATTERNS), ("transfers", "transit")]
)
def test_every_pattern_is_valid_and_comes_back_as_the_same_lines(tmp_path, pattern, mode):
    study = with_awkward_names(small_study(3, pattern, stations=18, lines=3, fleet=20, max_skip=1))
    feed = exported(study, tmp_path, mode)
    assert_valid(tmp_path)
    assert [route["route_short_name"] for route in feed["routes"]] == list(AWKWARD)
    assert feed["agency"][0]["agency_name"] == " ".join(AWKWARD)
    assert named_lines(imported(study, tmp_path)) == named_lines(study)


def imported(study, folder):
    """A study of the same roads, with its stations and lines from the feed."""
    network = study.network
    roads = network.router
    lonlat = network.to_lonlat(network.node_xy)
    nodes = [f"{at},{lon},{lat}" for at, (lon, lat) in enumerate(lonlat)]
    edges = [
        ",".join(map(str, row))
        for row in zip(roads.tail, roads.head, roads.length_m, roads.time_s, strict=True)
    ]
    (folder / "nodes.csv").write_text("\n".join(["id,lon,lat", *nodes]))
    (folder / "edges.csv").write_text("\n".join(["from,to,length_m,time_s", *edges]))
    (folder / "study.toml").write_text(
        f"""
        network.nodes = "nodes.csv"
        network.edges = "edges.csv"
        network.stations = "feed.zip"
        network.hubs = {json.dumps([network.station_ids[hub] for hub in network.hubs])}
        lines.gtfs = "feed.zip"
        demand.synthetic.requests_per_day = 5
        service.pattern = "{study.settings.service.pattern}"
        """
    )
    return load_study(folder / "study.toml")


def named_lines(study):
    names = study.network.station_ids
    return [
        (line.id, [names[stop] for stop in line.stops], line.checkpoint, line.express, line.capacity)
        for line in study.lines
    ]


def test_group_ids_keep_clear_of_stop_ids(tmp_path):
    study = street(LINE)
    ids = ("flex-1-1", *study.network.station_ids[1:])
    feed = exported(replace(study, network=replace(study.network, station_ids=ids)), tmp_path)
    assert "flex-1-1" in {stop["stop_id"] for stop in feed["stops"]} - members(feed).keys()


def test_the_same_plan_gives_the_same_bytes(tmp_path):
    for name in ("first", "second"):
        exported(street(LINE), tmp_path / name)
    assert (tmp_path / "first/feed.zip").read_bytes() == (tmp_path / "second/feed.zip").read_bytes()


def test_what_cannot_be_a_feed_is_refused(tmp_path):
    study = street(LINE)
    with pytest.raises(InputError, match="runs no trips"):
        export_gtfs(study, plan_of(study).model_copy(update={"trips": (), "days": ()}), tmp_path / "feed.zip")
    with pytest.raises(InputError, match="line break"):
        exported(street({"L\n1": LINE["L"]}), tmp_path)
    with pytest.raises(InputError, match="another network"):
        export_gtfs(street({"L": "A E >H"}), plan_of(study), tmp_path / "feed.zip")
    assert list(tmp_path.iterdir()) == []


def test_an_input_is_never_written_over(tmp_path):
    source = tmp_path / "feed.zip"
    source.write_text("the agency's own")
    with pytest.raises(InputError, match="inputs"):
        exported(replace(street(LINE), inputs=(source,)), tmp_path)
    assert source.read_text() == "the agency's own"
