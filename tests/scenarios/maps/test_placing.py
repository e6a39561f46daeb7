"""Stops, doors and hubs stand along their streets."""

import re

import numpy as np
import pytest

from scenarios import load_study
from scenarios.demand import placing
from scenarios.writing import stations_text
from tests.scenarios.maps.drawing import ONE_WAY, STREET, along, drawn_osm, lonlat, study_on

# Eastbound along y = 0 and westbound along y = 20, joined only at the ends.
DIVIDED = drawn_osm(
    [((1, 2), ONE_WAY), ((3, 4, 5), ONE_WAY), ((5, 1), STREET), ((2, 3), STREET)],
    {1: (0, 0), 2: (2000, 0), 3: (2000, 20), 4: (1000, 20), 5: (0, 20)},
)
STRAIGHT = drawn_osm([((1, 2), STREET)], {1: (0, 0), 2: (2000, 0)})


@pytest.mark.parametrize(
    "north_m", [-6, 9, 13], ids=["at the kerb", "in the median", "nearer the other side"]
)
def test_a_stop_on_a_divided_road_is_on_the_carriageway_of_its_line(tmp_path, north_m):
    study = study_on(tmp_path, DIVIDED, {"A": (0, -6), "B": (1000, north_m), "H": (2000, -6)}, ["ABH"])
    assert (along(study, "AB"), along(study, "BH")) == pytest.approx((1000, 1000), abs=1)
    assert not any("far longer" in note for note in study.notes)


def test_a_stop_far_on_the_wrong_side_stays_there_and_its_leg_is_named(tmp_path):
    places = {1: (0, 0), 2: (2000, 0), 3: (2000, 100), 4: (0, 100)}
    content = drawn_osm([((1, 2, 3, 4, 1), ONE_WAY)], places)
    study = study_on(tmp_path, content, {"A": (0, 0), "B": (500, 105), "H": (2000, 0)}, ["ABH"])
    assert re.search(r"A to B \(3,(599|600) m, but 511 m in a straight line\)", " ".join(study.notes))


def feed_study(folder, content, stops, shape):
    study_on(folder, content, stops, ["".join(stops)])
    files = {
        "agency": ["agency_name,agency_url,agency_timezone", "Buses,https://example.org,America/Chicago"],
        "routes": ["route_id,route_short_name,route_type", "R,R,3"],
        "trips": ["route_id,service_id,trip_id,shape_id", "R,S,T,P"],
        "stops": ["stop_id,stop_lon,stop_lat", *(f"{name},{lonlat(xy)}" for name, xy in stops.items())],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,departure_time",
            *(f"T,{at},{name},07:{at}0:00,07:{at}0:00" for at, name in enumerate(stops)),
        ],
        "shapes": [
            "shape_id,shape_pt_sequence,shape_pt_lon,shape_pt_lat",
            *(f"P,{at},{lonlat(xy)}" for at, xy in enumerate(shape)),
        ],
    }
    (folder / "feed").mkdir()
    for name, rows in files.items():
        (folder / "feed" / f"{name}.txt").write_text("\n".join(rows))
    return load_study(folder / "study.toml", ['lines={ gtfs = "feed" }'])


def test_a_shape_chooses_between_streets_that_run_the_same_way(tmp_path):
    """The stop is a little nearer the main road, but the bus takes the road that loops round beside it."""
    places = {1: (0, 0), 2: (400, 0), 3: (600, 0), 4: (1000, 0), 5: (400, 30), 6: (600, 30)}
    content = drawn_osm([((1, 2, 3, 4), STREET), ((2, 5, 6, 3), ONE_WAY)], places)
    shape = [places[node] for node in (1, 2, 5, 6, 3, 4)]
    study = feed_study(tmp_path, content, {"A": (0, -4), "B": (500, 12), "H": (1000, -4)}, shape)
    assert along(study, "ABH") == pytest.approx(1060, abs=1)
    assert any("1.00 times the feed's shapes" in fact.text for fact in study.facts)


def test_a_leg_far_longer_than_its_shape_is_named(tmp_path):
    content = drawn_osm([((1, 2, 3, 4), STREET)], {1: (0, 0), 2: (0, 300), 3: (500, 300), 4: (500, 0)})
    study = feed_study(tmp_path, content, {"A": (0, 0), "H": (500, 0)}, [(0, 0), (500, 0)])
    assert any("A to H (1,100 m, but 500 m by the feed's shape)" in note for note in study.notes)


def test_stations_and_doors_lie_between_nodes(tmp_path):
    stations = {"A": (130, 8), "B": (170, -8), "H": (1555, 40)}
    study = study_on(tmp_path, STRAIGHT, stations, ["ABH"], doors=[(1012, 30)])
    assert (along(study, "AB"), along(study, "BH")) == pytest.approx((40, 1385), abs=0.5)
    assert study.train[0].direct_m[0] == pytest.approx(543, abs=5)
    path = study.network.path_xy(1, 2)
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).sum() == pytest.approx(1385, abs=0.5)


def test_a_rider_in_mid_block_walks_the_right_way(tmp_path):
    places = {1: (0, 0), 2: (2000, 0), 3: (0, 150), 4: (300, 150)}
    content = drawn_osm([((1, 2), STREET), ((1, 3), {"highway": "footway"}), ((3, 4), STREET)], places)
    study = study_on(tmp_path, content, {"A": (0, 0), "H": (2000, 0)}, ["AH"], doors=[(105, 150)])
    assert study.train[0].origin.walk_m.tolist() == pytest.approx([255], abs=0.1)


def test_a_rider_is_on_the_nearest_street_even_if_another_has_a_nearer_node(tmp_path):
    places = {1: (0, 0), 2: (110, 0), 3: (0, 900), 4: (55, 900), 5: (55, 30)}
    content = drawn_osm([((2, 1, 3, 4, 5), STREET)], places)
    study = study_on(tmp_path, content, {"A": (110, 0), "H": (0, 0)}, ["AH"], doors=[(55, 8)])
    assert study.train[0].origin.walk_m.tolist() == pytest.approx([63], abs=0.1)
    assert study.train[0].direct_m[0] == pytest.approx(55, abs=6)


def test_turning_round_at_a_stop_in_mid_street_takes_time(tmp_path):
    stations = {"A": (500, -5), "B": (1000, -5), "H": (0, 0)}
    for u_turn_s in (0, 30, 100):
        study = study_on(tmp_path, STRAIGHT, stations, ["ABH"], f"network.u_turn_s={u_turn_s}")
        assert along(study, "ABH", "drive_s") == pytest.approx(150 + u_turn_s, abs=2)


@pytest.mark.parametrize(("line", "other", "hub_m"), [("ABH", "BH", 3000), ("CBAH", "ABCH", -1000)])
def test_saved_stations_keep_their_sides_under_other_lines(tmp_path, line, other, hub_m):
    places = {1: (0, 0), 2: (2000, 0), 3: (2000, 30), 4: (0, 30), 5: (-1000, 0), 6: (3000, 0)}
    content = drawn_osm([((1, 2, 3, 4, 1), ONE_WAY), ((5, 1), STREET), ((2, 6), STREET)], places)
    stations = {"A": (-500, 5), "B": (1000, 15), "C": (2500, 5), "H": (hub_m, 0)}
    study = study_on(tmp_path, content, stations, [line])
    (tmp_path / "saved.csv").write_text(stations_text(study), encoding="utf-8")
    matched = study_on(tmp_path, content, stations, [other])
    saved = study_on(tmp_path, content, stations, [other], "network.stations=saved.csv")
    assert saved.network.fingerprint == study.network.fingerprint != matched.network.fingerprint


def test_a_saved_station_that_was_moved_is_placed_again(tmp_path):
    stations = {"A": (500, 0), "H": (2000, 0)}
    text = stations_text(study_on(tmp_path, STRAIGHT, stations, ["AH"]))
    moved = re.sub(r"(?m)^A,A,[^,]*,[^,]*", f"A,A,{lonlat((700, 0))}", text)
    (tmp_path / "saved.csv").write_text(moved, encoding="utf-8")
    study = study_on(tmp_path, STRAIGHT, stations, ["AH"], "network.stations=saved.csv")
    assert along(study, "AH") == pytest.approx(1300, abs=1)


def test_saved_lines_leave_generated_stations_as_they_were(tmp_path):
    stations = {"A": (0, 0), "H": (2000, 0)}
    spacing = "network.spacing_m=300"
    before = study_on(tmp_path, STRAIGHT, stations, [], spacing).network
    stops = [before.station_ids[at] for at in (0, 4, 3, 1)]
    (tmp_path / "mine.csv").write_text("\n".join(["line,station", *(f"L,{stop}" for stop in stops)]))
    after = load_study(tmp_path / "study.toml", [spacing, "lines.file=mine.csv"]).network
    assert after.fingerprint == before.fingerprint


def test_direct_drives_are_the_same_when_short_ones_are_searched_first(tmp_path, monkeypatch):
    network = study_on(tmp_path, DIVIDED, {"A": (100, 0), "H": (2000, 0)}, ["AH"]).network
    monkeypatch.setattr(placing, "SEARCHES_S", (20, 50))
    monkeypatch.setattr(placing, "START_S", 0)
    ends = np.random.default_rng(0).integers(len(network.node_xy), size=(2, 400))
    seconds, metres = (whole.diagonal() for whole in network.travel_between(*ends))
    assert (seconds < 20).any()
    np.testing.assert_array_equal(placing._direct(network, *ends), (seconds, metres))
