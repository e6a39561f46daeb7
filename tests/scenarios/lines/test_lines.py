import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from scenarios import InputError, Line, generate_lines, write_lines
from scenarios.lines.quality import PossibleStops, measure
from scenarios.lines.rules import checked
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.selection import dissimilarity, medoids, opposed, without_substitutes
from scenarios.lines.trees import branches
from scenarios.shape import SHAPES
from tests.scenarios.village import FILES, left_out, stop_ids
from tests.towns import Ride, small_study, with_settings, written_study

BOTH_ENDS = {"header": "time,dest_lon,dest_lat,lon,lat", "place": ",-92.99,45,-93,45"}


def test_a_table_in_any_order_with_capacities(village, tmp_path):
    rows = ["=M,20,HUB,0,0,", "L,1,007,0,0,8", "=M,3,C,,,", "L,3,HUB,,yes,", "L,2,B,x,,8"]
    study = village.write(
        "lines.csv", "\n".join(["line,seq,station,checkpoint,express,capacity", *rows])
    ).load()
    assert study.lines == (
        Line("=M", (2, 3), (True, True), (False, False), 12),
        Line("L", (0, 1, 3), (True,) * 3, (False, False, True), 8),
    )
    assert village.load("lines.limit=1").lines == study.lines[:1]
    write_lines(study, study.lines, tmp_path / "again.csv")
    assert village.load("lines.file=again.csv").lines == study.lines
    with pytest.raises(InputError, match="inputs"):
        write_lines(study, study.lines, tmp_path / "lines.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",B,", ",Q,", "row 3: station 'Q' is not among the stations"),
        ("L,4,HUB,1,1\n", "", "ends at C, not at the hub"),
        (",B,", ",HUB,", "calls at the hub HUB on its way"),
        ("C,1,0", "C,0,0", "HUB is express, but the stop before it, C, is not a checkpoint"),
        ("007,1,0", "007,1,1", "first stop is marked express"),
        ("L,2,", "L,1,", "row 3: seq '1' occurs twice"),
        ("B,0,0", "B,maybe,0", "row 3: checkpoint 'maybe' is neither"),
        ("L,1,", "M,1,", "line M .* fewer than two stations"),
    ],
)
def test_a_faulty_line_is_explained(village, old, new, message):
    with pytest.raises(InputError, match=message):
        village.edit("lines.csv", old, new).load()


def test_a_mistyped_heading_is_pointed_out(village):
    assert any(
        "'expres' is not used" in note for note in village.edit("lines.csv", "express", "expres").load().notes
    )


@pytest.mark.parametrize("prefix", ["", "transit_"])
def test_a_timetable_that_cannot_be_kept_is_refused_on_reading(village, prefix):
    with pytest.raises(InputError, match=f"allows 41 s from 007 to B.*take 61 s.*service.{prefix}slack"):
        village.load(f"service.{prefix}slack=1", f"service.{prefix}stop_allowance_s=0")


def test_with_transfers_the_last_leg_is_nonstop(village):
    overrides = ("service.pattern=transfers", 'network.hubs=["HUB", "007"]')
    village.drop("hub").trips("2025-03-13 07:00", **BOTH_ENDS)
    study = village.write("lines.csv", "line,station\nL,B\nL,C\nL,HUB\nM,C\nM,B\nM,007\n").load(*overrides)
    assert [line.express for line in study.lines] == [(False, False, True)] * 2
    assert any("nobody can transfer" in note for note in study.notes)
    with pytest.raises(InputError, match="nonstop, but the stop before it, C, is not a checkpoint"):
        village.write("lines.csv", "line,station,checkpoint\nL,B,1\nL,C,0\nL,HUB,1\n").load(*overrides)


FEED = {
    "stops.txt": FILES["stations.csv"].replace("id,name,lon,lat", "stop_id,stop_name,stop_lon,stop_lat")
    + "FAR,Far,-92,45\n",
    "routes.txt": "route_id,route_short_name,route_type\nloop,1,3\nlocal,2,3\ntrain,3,2\n",
    "trips.txt": "route_id,trip_id\nloop,t1\nloop,t2\nlocal,t3\ntrain,t4\n",
    "stop_times.txt": "trip_id,stop_sequence,stop_id,arrival_time,timepoint,location_id\n"
    "t1,10,007,23:58:00,,\nt1,1,B,23:50:00,,\nt1,2,,,0,zone\nt1,3,C,,,\nt1,4,HUB,23:55:00,1,\nt1,9,C,23:57:00,0,\n"
    "t1,11,B,24:05:00,,\nt2,1,FAR,7:00:00,,\nt2,2,C,7:30:00,,\nt2,3,C,7:31:00,,\nt2,4,HUB,7:40:00,,\n"
    "t3,1,007,8:00:00,,\nt3,2,B,8:05:00,,\nt4,1,007,8:00:00,,\nt4,2,HUB,8:05:00,,\n",
}


@pytest.fixture
def with_feed(village):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in FEED.items():
            archive.writestr(f"feed/{name}", text)
            village.write(f"folder/{name}", text)
    village.drop("stations").edit("study.toml", 'file = "lines.csv"', 'gtfs = "feed.zip"')
    return village.write("feed.zip", content.getvalue()).trips("2025-03-13 07:00", **BOTH_ENDS)


def spelled(study):
    return {
        line.id: " ".join(
            name if timed else f"({name})"
            for name, timed in zip(stop_ids(study, line), line.checkpoint, strict=True)
        )
        for line in study.lines
    }


def test_a_feed_with_loops_blank_times_and_flex_rows(with_feed):
    study = with_feed.load("service.pattern=point-to-point")
    assert spelled(study) == {"loop-1": "B (C) HUB (C) 007 B", "loop-2": "C HUB", "local": "007 B"}
    assert left_out(study) == {"not a bus route": (4,), "far from any usable road": (6,)}
    assert with_feed.load("service.pattern=point-to-point", "lines.gtfs=folder").lines == study.lines
    assert list(spelled(with_feed.load("service.pattern=point-to-point", 'lines.routes=["2", "train"]'))) == [
        "local",
        "train",
    ]


def test_a_feed_is_cut_at_the_hub(with_feed):
    study = with_feed.load()
    assert spelled(study) == {"loop-1": "B (C) HUB", "loop-2": "C HUB"}
    assert left_out(study)["does not serve a hub"] == (3,)
    assert spelled(with_feed.load("service.pattern=from-hub")) == {"loop": "HUB (C) 007 B"}


@pytest.mark.parametrize(
    ("file", "old", "new"), [("routes.txt", ",3\n", ",3.0\n"), ("stop_times.txt", ",007,", ",7,")]
)
def test_a_feed_that_a_spreadsheet_has_saved(with_feed, file, old, new):
    overrides = "service.pattern=point-to-point", "lines.gtfs=folder"
    clean = spelled(with_feed.load(*overrides))
    assert spelled(with_feed.edit(f"folder/{file}", old, new).load(*overrides)) == clean


def test_a_feeds_route_ids_match_without_their_zeros_and_a_trip_of_no_route_is_listed(with_feed):
    with_feed.edit("folder/routes.txt", "loop", "01").edit("folder/trips.txt", "loop,t1", "1,t1")
    study = with_feed.load("lines.gtfs=folder")
    assert spelled(study) == {"01": "B (C) HUB"}
    assert left_out(study)["its route is not in routes.txt"] == (3,)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("trips.txt", "train,t4", "train,t4\nlocal,t1", "row 6: trip_id 't1' is used twice"),
        ("routes.txt", ",3\n", ",2\n", "no bus route.*lines.routes"),
    ],
)
def test_a_faulty_feed_is_explained(with_feed, file, old, new, message):
    with pytest.raises(InputError, match=message):
        with_feed.edit(f"folder/{file}", old, new).load("lines.gtfs=folder")


def test_the_hub_may_be_a_stop_that_only_other_routes_call_at(with_feed):
    with_feed.edit("folder/stops.txt", "FAR,", "BAY,Bay,-92.9751,45\nFAR,")
    study = with_feed.load("lines.gtfs=folder", "network.hub=BAY")
    assert spelled(study) == {"loop-1": "B (C) BAY", "loop-2": "C BAY"}


def test_stations_from_a_feed(with_feed):
    with_feed.edit("study.toml", 'gtfs = "feed.zip"', 'file = "lines.csv"')
    assert with_feed.load("network.stations=feed.zip").network.station_names == (
        "Café",
        "Mill",
        "Farm",
        "Rail",
    )


def test_a_tree_has_the_fewest_stops_and_among_those_the_most_worth():
    graph = np.array([[1, 2], [2, 3], [3, -1], [4, -1], [-1, -1]])
    worth = np.tile([0.0, 1, 5, 0, 0], (5, 1))
    assert branches(graph, 0, worth, 3).tolist() == [[0, -1, -1], [0, 1, -1], [0, 2, -1], [0, 2, 3]]


def test_measures_and_filters_by_hand():
    along_s = np.array([299.0, 199, 99])
    possible = PossibleStops(
        abs(along_s[:, None] - along_s), along_s, np.eye(3, dtype=bool), np.array([4.0, 2, 1]), 0, 1
    )
    quality = measure(np.array([[0, 1, 2], [2, 0, -1]]), possible)
    assert (quality.max_detour.tolist(), quality.mean_detour.tolist(), quality.wrong_way.tolist()) == (
        [1, 5],
        [1, 3],
        [0, 1],
    )
    assert quality.popularity.tolist() == [7 / 599, 5 / 599]
    assert (quality.passing(fewest=1).tolist(), quality.passing(fewest=2).tolist()) == (
        [True, False],
        [True, True],
    )


def test_substitutes_go_and_clusters_differ():
    paths = np.array([[0, 1, 2, 3], [1, 2, -1, -1], [0, 1, 2, 4], [5, 6, 7, -1]])
    apart = dissimilarity(paths)
    merit = np.array([1, 0.5, 0.9, 0.6])
    assert apart[0].tolist() == [0, 0, 0.25, 1]
    assert without_substitutes(apart, merit).tolist() == [0, 2, 3]
    assert medoids(apart, merit, 2).tolist() == [0, 3]


def test_opposite_directions_are_told_apart():
    paths = np.array([[0, 1, 2, 3], [3, 2, 1, -1], [4, 1, 3, -1], [2, 5, -1, -1]])
    assert np.argwhere(np.triu(opposed(paths))).tolist() == [[0, 1], [1, 2]]


def test_a_street_with_riders_both_ways_gets_lines_both_ways():
    stations = {name: (400 * number, 0) for number, name in enumerate("ABCDE")}
    roads = [(one, other, 50) for one, other in zip("ABCD", "BCDE", strict=True)]
    rides = [Ride(f"r{n}", "07:10", *ends) for n, ends in enumerate(["AE", "AE", "EA"])]
    study = written_study(stations, roads, {"L": "A E"}, [rides], hubs=[], pattern="point-to-point")
    lines = generate_lines(with_settings(study, "lines.count=2"))
    assert {line.stops[0] < line.stops[-1] for line in lines} == {True, False}


@pytest.mark.parametrize("quality", ["popular", "direct", "cluster"])
@pytest.mark.parametrize("pattern", SHAPES)
def test_generated_lines_keep_the_rules_and_ignore_the_test_days(pattern, quality):
    study = small_study(
        1, pattern, stations=36, requests=40, overrides=["lines.count=4", f"lines.quality={quality}"]
    )
    lines = generate_lines(study)
    assert len({line.stops for line in lines if not line.id.endswith("-back")}) == 4
    assert all(checked(line, study.network, study.shape, "") == line for line in lines)
    assert generate_lines(replace(study, test=(), lines=())) == lines
    if study.shape.several_hubs:
        assert (len({line.stops[-2] for line in lines}), len({line.stops[-1] for line in lines})) == (1, 2)


@pytest.mark.parametrize("busy", ["N", "W"])
@pytest.mark.parametrize("pattern", ["to-hub", "from-hub"])
def test_the_most_popular_line_runs_where_the_riders_are(pattern, busy):
    places = (
        {"H": (0, 0)}
        | {f"N{at}": (0, 400 * at) for at in range(1, 7)}
        | {f"W{at}": (-400 * at, 0) for at in range(1, 7)}
    )
    edges = [(f"{arm}{at}", f"{arm}{at - 1}" if at > 1 else "H", 40) for arm in "NW" for at in range(1, 7)]
    rides = [
        Ride(f"{name}-{copy}", "07:10", name, name)
        for name in list(places)[1:]
        for copy in range(1 + 4 * (busy in name))
    ]
    study = written_study(
        places, edges, {}, [rides], hubs=["H"], pattern=pattern, max_deviation_m=0, max_walk_m=0
    )
    (line,) = generate_lines(with_settings(study, "lines.count=1"))
    inward = stop_ids(study, line)[:: -1 if pattern == "from-hub" else 1]
    assert inward[-1] == "H"
    assert {name[0] for name in inward[:-1]} == {busy}
    assert inward[:-1] == sorted(inward[:-1], reverse=True)


@pytest.mark.parametrize("others", [(), ("service.transit_slack=1.1", "service.transit_stop_allowance_s=20")])
def test_a_long_dwell_stretches_the_timetable(village, others):
    study = village.load("service.dwell_s=60", *others)
    assert stop_offsets_s(study, study.lines[0], transit=True).tolist() == [0, 101, 201, 361]
    assert any(note.startswith("A call takes 60 s") for note in study.notes)
