"""Lines from GeoJSON, by stops' names, and with stops on request, in the village."""

import json
from dataclasses import replace

import pytest

from scenarios import InputError, write_lines
from scenarios.service import RequestStop
from tests.scenarios.village import stop_ids


def drawn(village, *features):
    listed = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
        for kind, coordinates, properties in features
    ]
    village.write("lines.geojson", json.dumps({"type": "FeatureCollection", "features": listed}))
    return village.load("lines.file=lines.geojson")


ALONG = [[-93.0003, 45.0002], [-92.9902, 44.9999], [-92.975, 45.0]]


@pytest.mark.parametrize("geometry", [("LineString", ALONG), ("MultiLineString", [ALONG[:2], ALONG[1:]])])
def test_a_drawn_line_stops_at_the_station_nearest_each_point(village, geometry):
    study = drawn(village, (*geometry, {"Name": "Blue", "seats": 7, "fid": 3}))
    (line,) = study.lines
    assert (line.id, line.capacity, stop_ids(study, line)) == ("Blue", 7, ["007", "C", "HUB"])


def test_points_make_a_line_in_the_order_of_their_numbers(village):
    points = [("Point", ALONG[at], {"line": "P", "seq": at, "checkpoint": at != 1}) for at in (2, 0, 1)]
    study = drawn(village, *points)
    assert stop_ids(study, study.lines[0]) == ["007", "C", "HUB"]
    assert study.lines[0].checkpoint == (True, False, True)


def test_an_exported_point_that_was_moved_stops_where_it_now_is(village):
    places = [("007", ALONG[0]), ("B", ALONG[1]), ("HUB", ALONG[2])]
    points = [("Point", at, {"kind": "line_stop", "line": "P", "station": name}) for name, at in places]
    study = drawn(village, ("LineString", ALONG[::-1], {"kind": "line", "line": "P"}), *points)
    assert [stop_ids(study, line) for line in study.lines] == [["007", "C", "HUB"]]


def test_two_points_at_one_station_make_one_stop_and_a_note(village):
    study = drawn(village, ("LineString", [ALONG[0], [-92.9999, 45.0], *ALONG[1:]], {}))
    assert stop_ids(study, study.lines[0]) == ["007", "C", "HUB"]
    assert any("1 point made no stop" in note for note in study.notes)


@pytest.mark.parametrize(
    ("feature", "message"),
    [
        (
            ("LineString", [[-93.0, 45.01], ALONG[2]], {}),
            r"feature 1: its point at -93.00000, 45.01000 is 1,1\d\d m",
        ),
        (("Point", ALONG[0], {}), "this point is on no line"),
        (("Polygon", [[*ALONG, ALONG[0]]], {}), "it is a Polygon"),
    ],
)
def test_what_is_no_line_is_refused(village, feature, message):
    with pytest.raises(InputError, match=message):
        drawn(village, feature)


def test_a_name_that_two_kerbs_share_gives_the_one_on_the_way(village):
    village.edit("stations.csv", "C,Farm", "C,Mill").write("lines.csv", "line,stop\nL,mill\nL,Rail\n")
    study = village.load()
    assert stop_ids(study, study.lines[0]) == ["C", "HUB"]


def test_a_name_of_two_distant_places_is_refused(village):
    village.edit("stations.csv", "C,Farm", "C,Café").write("lines.csv", "line,stop\nL,Café\nL,Rail\n")
    with pytest.raises(InputError, match=r"row 2: .* name of several places. Write the id of one: 007, C"):
        village.load()


def test_all_that_a_line_has_is_written_and_read_back(village):
    study = village.load("vehicles.mini.seats=5")
    line = replace(
        study.lines[0],
        stops=(0, 2, 3),
        checkpoint=(True, True, True),
        express=(False, False, True),
        capacity=5,
        times_s=(0, 400, 600),
        arrivals_s=(0, 200, 600),
        on_request=(RequestStop(1, 0, time_s=90),),
        deviates=False,
        vehicle="mini",
        layover_s=0,
        departures_s=(25200, 27030),
    )
    write_lines(study, [line], village.folder / "again.csv")
    assert village.load("vehicles.mini.seats=5", "lines.file=again.csv").lines == (line,)


def test_a_backslash_that_toml_has_taken_is_named(village):
    village.edit("study.toml", '"trips.csv"', r'"data\trips.csv"')
    with pytest.raises(InputError, match=r"in demand.file, TOML takes the backslash of \\t"):
        village.load()
