"""Names from the map: for stations, for lines, and for drawing."""

import pytest

from scenarios.lines.names import with_names
from scenarios.service.line import Line
from tests.scenarios.maps.drawing import STREET, drawn_osm, study_on

PLACES = {1: (0, 0), 2: (1000, 0), 3: (2000, 0), 4: (1000, 1000), 5: (1020, 1010), 6: (30, 300)}
POND = {7: (200, 200), 8: (300, 200), 9: (300, 400), 10: (200, 400)}
WAYS = [
    ((2, 4), STREET | {"name": "Court Street"}),
    ((1, 2, 3), STREET | {"name": "Main Street", "highway": "primary"}),
    ((*POND, 7), {"natural": "water", "name": "Mill Pond"}),
]
TAGS = {5: {"amenity": "hospital", "name": "St Anne's <Hospital>"}, 6: {"place": "village", "name": "Weston"}}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    content = drawn_osm(WAYS, PLACES | POND, node_tags=TAGS)
    stations = {"H": (2000, 0)}
    doors = [(0, 0), (1000, 1000)]
    return study_on(
        tmp_path_factory.mktemp("names"), content, stations, [], "network.spacing_m=950", doors=doors
    )


def test_generated_stations_are_named_and_keep_their_ids(study):
    assert dict(zip(study.network.station_ids, study.network.station_names, strict=True)) == {
        "H": "H",
        "N0000W0000": "Main St",
        "N0000W9873": "Main St at Court St",
        "N0090W9873": "St Anne's <Hospital>",
    }


def test_a_street_does_not_cross_itself_under_another_spelling(tmp_path):
    ways = [((1, 2), STREET | {"name": "S Mill Rd"}), ((2, 3), STREET | {"name": "South Mill Road"})]
    study = study_on(
        tmp_path, drawn_osm(ways, PLACES), {"H": (2000, 0)}, [], "network.spacing_m=950", doors=[(0, 0)]
    )
    assert study.network.station_names == ("H", "S Mill Rd", "S Mill Rd (2)")


def test_lines_are_named_from_the_places_that_they_serve(study):
    def line(*stops, name=None):
        return Line("L", stops, (True,) * len(stops), (False,) * len(stops), 8, name=name)

    lines = [line(1, 3), line(1, 2, 3), line(1, 3), line(2, 3, 2), line(3, 1, name="Red"), line(1, 0)]
    assert [line.name for line in with_names(lines, study.network)] == [
        "Weston to St Anne's <Hospital>",
        "Weston to St Anne's <Hospital> via Main St",
        "Weston to St Anne's <Hospital> (2)",
        "St Anne's <Hospital> loop",
        "Red",
        "Weston to H",
    ]
    assert all(line.name.endswith(" to H") or " to H " in line.name for line in study.lines)


def test_the_map_offers_streets_places_and_water(study):
    def described(layer):
        found = study.network.map_features(layer)
        return [(one.name, one.kind, round(one.shape.length), round(one.shape.area, -1)) for one in found]

    assert described("street") == [
        ("Court Street", "residential", 1000, 0),
        ("Main Street", "primary", 2000, 0),
    ]
    assert described("place") == [("Weston", "village", 0, 0)]
    assert described("water") == [("Mill Pond", "water", 600, 20_000)]
