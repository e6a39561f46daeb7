import json
import pickle

import numpy as np
import pytest
import shapely
from scipy.sparse import csgraph

from scenarios import InputError
from scenarios.files.cache import cached
from scenarios.lines.corridors import corridor_polygon, corridor_stations
from scenarios.roads import geometry, hierarchy, shortest_paths
from scenarios.writing import stations_text
from tests.scenarios.village import FILES, left_out
from tests.towns import Ride, written_study

DRIVE_S = [[0, 41, 80, 180], [41, 0, 40, 140], [80, 39, 0, 100], [190, 149, 110, 0]]


def test_a_whole_path_is_rounded_up_once(village):
    assert village.load().network.drive_s.tolist() == DRIVE_S


def test_the_fastest_of_parallel_roads_gives_the_length_and_the_shortest_gives_the_walk(village):
    study = village.write("edges.csv", FILES["edges.csv"] + "1,2,700,30\n2,1,350,500\n").load()
    assert (study.network.drive_s[0, 1], study.network.drive_m[0, 1]) == (30, 700)
    assert study.network.walks_from_nodes([0], 400).metres.tolist() == [0, 350]


def test_a_road_of_no_length_still_joins_its_nodes(village):
    network = village.edit("edges.csv", "1,2,400,40.2\n2,1,400,41", "1,2,0,0\n2,1,0,0").load().network
    assert (network.drive_s[0, 2], network.walks_from_nodes([0], 10).station.tolist()) == (40, [0, 1])


def test_a_station_avoids_a_node_that_cannot_be_left(village):
    village.write("nodes.csv", FILES["nodes.csv"] + "5,-92.995,45.001\n").write(
        "edges.csv", FILES["edges.csv"] + "2,5,110,10\n"
    )
    assert (
        village.edit("stations.csv", "-92.995,45.0", "-92.995,45.001").load().network.drive_s.tolist()
        == DRIVE_S
    )


def test_an_unreachable_hub_is_refused(village):
    with pytest.raises(
        InputError, match=r"HUB is 1,183 m from any road that vehicles can both reach and leave"
    ):
        village.edit("edges.csv", "3,4,1200,100\n", "").load()


def test_a_far_station_is_reported_and_a_line_through_it_refused(village):
    study = village.write("stations.csv", FILES["stations.csv"] + "X,Island,-93.0,45.01\n").load()
    assert left_out(study) == {"far from any usable road": (6,)}
    assert any("X (1,111 m)" in note for note in study.notes)
    with pytest.raises(InputError, match=r"lines\.csv, row 3.*far from any usable road"):
        village.edit("lines.csv", ",B,", ",X,").load()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("study.toml", "edges.csv", "edge.csv", r"no such file.*edges\.csv lies in that folder"),
        ("study.toml", '"HUB"', '"HUBB"', "Change it to HUB"),
        ("study.toml", '"HUB"', "[45.0, -92.975]", r"\[lon, lat\]"),
        ("study.toml", 'hub = "HUB"', "", "needs exactly one hub"),
        ("edges.csv", "2,3,400", "2,9,400", "row 4: to '9' is not among the nodes"),
        ("edges.csv", "39.1", "-39.1", "row 4: time_s '-39.1' is not a number from 0 up"),
        ("nodes.csv", "2,-92.995", "1,-92.995", "row 3: id '1' is used twice"),
        ("stations.csv", "C,Farm", "B,Farm", "row 4: id 'B' is also the id of another place, in row 3"),
        ("stations.csv", "Mill", "Mill, north", "row 3: it has more cells"),
    ],
)
def test_faults_say_where_and_what(village, name, old, new, message):
    with pytest.raises(InputError, match=message):
        village.edit(name, old, new).load()


def test_a_hub_by_coordinates_is_the_station_there_or_a_new_one(village):
    assert village.load("network.hub=[-92.9751, 45]").network.hubs == (3,)
    network = village.drop('file = "lines').load("network.hub=[-92.976, 45.001]").network
    assert (network.station_ids[network.hubs[0]], network.drive_s[0, network.hubs[0]]) == (
        "hub",
        173,
    )  # 79 m before the end


def test_the_depot_is_nearest_the_ends_of_all_lines_unless_named(village):
    village.write("lines.csv", "line,station\nL,007\nL,C\nM,C\nM,HUB\n")
    village.trips("2025-03-13 07:00,-92.99,45", header="time,dest_lon,dest_lat,lon,lat")
    network = village.load("service.pattern=point-to-point").network
    assert (network.hubs, network.depot) == ((), 2)
    assert village.load("service.pattern=point-to-point", "network.depot=B").network.depot == 1


def test_generated_stations_keep_their_spacing_and_their_area(village, tmp_path):
    village.drop("stations", 'file = "lines')
    hub = "network.hub=[-92.975, 45]"
    assert village.load(hub).network.station_ids == ("hub", "N0000W0000", "N0000W9950", "N0000W9900")
    study = village.load(hub, "network.spacing_m=500")
    assert study.network.station_lonlat[1:, 0].tolist() == [-92.995]
    village.write("area.geojson", json.dumps(shapely.box(-92.997, 44.9, -92.9, 45.1).__geo_interface__))
    study = village.load(hub, "network.area=area.geojson")
    assert study.network.station_lonlat[1:, 0].tolist() == [-92.995, -92.99]
    (tmp_path / "mine.csv").write_text(stations_text(study), "utf-8")
    assert village.load(hub, "network.stations=mine.csv").fingerprint == study.fingerprint


def test_a_matrix_is_closed_under_shortest_paths(village):
    rows = ["007,B,41,400", "B,007,41,400", "B,C,40,400", "C,B,40,400", "C,HUB,100,1200", "007,C,95,700"]
    village.drop("nodes", "edges").write("matrix.csv", "\n".join(["from,to,time_s,length_m", *rows]))
    with pytest.raises(InputError, match="no way from HUB to 007"):
        village.load("network.matrix=matrix.csv")
    village.write("matrix.csv", "\n".join(["from,to,time_s,length_m", *rows, "HUB,C,110,1200"]))
    study = village.load("network.matrix=matrix.csv")
    assert (study.network.drive_s[0].tolist(), study.network.drive_m[0].tolist()) == (
        [0, 41, 81, 181],
        [0, 400, 800, 2000],
    )
    assert any("replaces 1 pair" in note for note in study.notes)
    assert study.train[0].origin.walk_m.tolist() == pytest.approx([0, 1.3 * 55.57], abs=0.05)
    assert len(study.network.path_xy(0, 3)) == 2


def test_a_corridor_follows_the_road_and_not_the_straight_line():
    places = {"A": (0, 0), "Bend": (500, 1000), "H": (1000, 0), "ByBend": (500, 1290), "Between": (500, 0)}
    edges = [("A", "Bend", 60), ("Bend", "H", 60), ("Bend", "ByBend", 30), ("Bend", "Between", 99)]
    study = written_study(
        places, edges, {"L": "A H"}, [[Ride("r", "07:10", "A")]], hubs=["H"], max_deviation_m=300
    )
    assert corridor_stations(study, (0, 2)).tolist() == [0, 1, 2, 3]
    assert shapely.contains_xy(corridor_polygon(study, (0, 2)), study.network.station_xy).tolist() == [
        True
    ] * 4 + [False]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("among", "core", "table"), [(40, 0, 50), (400, 30, 50), (400, 100, 0), (400, 600, 600)]
)
def test_contracting_a_graph_changes_no_distance(monkeypatch, seed, among, core, table):
    monkeypatch.setattr(hierarchy, "SMALL_CORE", core)
    monkeypatch.setattr(hierarchy, "LARGEST_TABLE", table)
    random = np.random.default_rng(seed)
    count = 400
    tail = np.r_[np.arange(1, count), random.integers(count, size=80)]
    head = np.r_[
        np.maximum(0, np.arange(1, count) - random.integers(1, 4, count - 1)), random.integers(count, size=80)
    ]
    two_way = random.random(len(tail)) < 0.9
    tail, head = np.r_[tail, head[two_way]], np.r_[head, tail[two_way]]
    weight = random.integers(1, 50, len(tail)).astype(float)
    dense = np.full((count, count), np.inf)
    np.minimum.at(dense, (tail, head), weight)
    sources, targets = random.integers(among, size=(2, 45))
    expected = csgraph.floyd_warshall(dense)[np.ix_(sources, targets)]
    np.testing.assert_array_equal(
        hierarchy.Hierarchy.of(shortest_paths.graph_of(count, tail, head, weight)).between(sources, targets),
        expected,
    )


@pytest.mark.parametrize("few_points", [0, 10**6])
def test_the_nearest_target_is_the_first_of_equals(monkeypatch, few_points):
    monkeypatch.setattr(geometry, "FEW_POINTS", few_points)
    points, targets = np.random.default_rng(0).random((2, 50, 2))
    targets = np.vstack([targets, targets])
    expected = [1 + np.argmin([np.hypot(*(point - target)) for target in targets[1:]]) for point in points]
    assert geometry.nearest(points, targets, np.arange(1, 100))[0].tolist() == expected


def test_keys_follow_content_and_a_study_survives_pickling(village):
    before = village.load()
    assert village.load("service.fleet=9").network is before.network
    assert pickle.loads(pickle.dumps(before)).content_key == before.content_key
    assert village.load("service.fleet=9").content_key != before.content_key
    later = village.edit("trips.csv", "07:05", "07:06").load()
    assert (later.fingerprint == before.fingerprint, later.data_key == before.data_key) == (True, False)
    slower = village.edit("edges.csv", "40.2", "50.2").load()
    assert (slower.network.drive_s[0, 1], slower.fingerprint == before.fingerprint) == (51, False)


def test_the_cache_is_used_and_may_be_damaged_or_unwritable(tmp_path, monkeypatch):
    monkeypatch.setenv("MIND_CACHE_DIR", str(tmp_path))

    def ask(value):
        return cached("test", "same input", lambda: {"value": np.array(value)})["value"]

    assert (ask(1), ask(2)) == (1, 1)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert ask(3) == 3
    monkeypatch.setenv("MIND_CACHE_DIR", str(file))
    assert (ask(4), ask(5)) == (4, 5)


def test_both_directions_of_a_street_may_share_one_drawing(village):
    drawn = '"LINESTRING (-93 45, -92.999 45.001, -92.996 45.001, -92.995 45)"'
    others = "2,3,\n3,2,\n3,4,\n4,3,\n"
    network = (
        village.write("edges.csv", f"from,to,geometry\n1,2,{drawn}\n2,1,{drawn}\n{others}").load().network
    )
    assert network.drive_m[1, 0] == network.drive_m[0, 1] == pytest.approx(509, abs=1)
    np.testing.assert_allclose(network.path_xy(1, 0), network.path_xy(0, 1)[::-1])


def test_a_hub_that_was_left_out_says_why(village):
    with pytest.raises(InputError, match=r"HUB was left out.*unreadable coordinates.*row 5 of stations\.csv"):
        village.edit("stations.csv", "-92.975", "92.975-").load()


def test_a_long_drive_is_drawn_along_its_roads_too(village):
    network = village.edit("edges.csv", "2,3,400,39.1", "2,3,400,900").load().network
    np.testing.assert_allclose(network.path_xy(0, 3), network.station_xy, atol=0.01)
