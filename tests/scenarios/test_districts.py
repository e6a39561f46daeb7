import json

import numpy as np
import pyproj
import pytest

from scenarios.districts import read_districts
from scenarios.errors import InputError
from scenarios.findings import Findings
from tests.towns import CENTRE, small_study

NETWORK = small_study(0).network
POINTS = np.array([[50.0, 50.0], [250.0, 50.0], [450.0, 50.0]])


def ring(west_m, east_m, south_m=0, north_m=100):
    corners = [(west_m, south_m), (east_m, south_m), (east_m, north_m), (west_m, north_m), (west_m, south_m)]
    return CENTRE.to_lonlat(np.array(corners, dtype=float)).tolist()


def feature(*rings, **properties):
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": "Polygon", "coordinates": rings},
    }


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


@pytest.fixture
def read(tmp_path):
    def members(document, name_property=None, encoding="utf-8"):
        path = tmp_path / "districts.geojson"
        text = document if isinstance(document, str) else json.dumps(document, ensure_ascii=False)
        path.write_text(text, encoding=encoding)
        districts = read_districts(path, NETWORK, name_property)
        return {district.name: np.flatnonzero(district.contains(POINTS)).tolist() for district in districts}

    return members


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_features_that_share_a_name_are_one_district(read, encoding):
    parts = [feature(ring(0, 100), NAME="São\xa0João "), feature(ring(200, 300), NAME=7)]
    document = collection(*parts, feature(ring(400, 500), NAME="São João"))
    assert read(document, encoding=encoding) == {"São João": [0, 2], "7": [1]}


def test_holes_heights_and_a_bare_geometry(read):
    outer = [[*point, 12] for point in ring(0, 500)]
    hole = [[*point, 12] for point in ring(200, 300, 20, 80)]
    assert read(feature(outer, hole)["geometry"]) == {"District 1": [0, 2]}


def test_a_boundary_that_crosses_itself_is_repaired(read):
    a, b, c, d, _ = ring(0, 600)
    assert read(feature([a, c, b, d, a], name="Bow")) == {"Bow": [0, 1, 2]}


def test_a_projected_layer_that_says_so(read):
    to_utm = pyproj.Transformer.from_crs(4326, 32615, always_xy=True)
    projected = feature([to_utm.transform(*point) for point in ring(0, 300)], name="West")
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32615"}}
    assert read(collection(projected, crs=crs)) == {"West": [0, 1]}
    with pytest.raises(InputError, match=r"feature 1: .* not longitude"):
        read(collection(projected))


def test_the_naming_property_can_be_chosen(read):
    document = feature(ring(0, 100), ntaname="Chelsea", boro="1")
    assert read(document, "NTAName") == {"Chelsea": [0]}
    with pytest.raises(InputError, match="district_name to one of ntaname, boro"):
        read(document)


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ('{"type":\n', "line 2: this is not JSON"),
        ([1], "not GeoJSON"),
        (collection(), "no features"),
        (collection(feature(ring(0, 9)), {"type": "Feature", "geometry": None}), "feature 2: it is empty"),
        ({"type": "Point", "coordinates": [-93, 45]}, "a Point"),
        (feature([[-93, 45], ["east", 45]]), "cannot be read"),
        (collection(feature(ring(0, 9), name="a"), feature(ring(0, 9), name=None)), "2: its name is blank"),
        (feature([[2, 48], [3, 48], [3, 49], [2, 48]]), "no district is near"),
        (collection(feature(ring(0, 9)), crs={"properties": {"name": "mine"}}), "is unknown"),
    ],
)
def test_bad_files_are_refused_with_the_cause(read, document, message):
    with pytest.raises(InputError, match=message):
        read(document)


def people(tmp_path, *properties, findings=None):
    path = tmp_path / "districts.geojson"
    features = [feature(ring(200 * at, 200 * at + 100), **own) for at, own in enumerate(properties)]
    path.write_text(json.dumps(collection(*features)))
    districts = read_districts(path, NETWORK, None, findings, population="pop", groups=["poor"])
    return [(district.population, district.groups["poor"]) for district in districts]


def test_people_add_up_over_a_districts_features_and_may_be_text_or_shares(tmp_path):
    first = {"name": "A", "POP": "12,000,000", "poor": 100}
    assert people(tmp_path, first, {"name": "A", "POP": 50, "poor": "7"}) == [(12_000_050, 107)]
    assert people(tmp_path, {"name": "A", "pop": 80, "poor": 0.25}, {"name": "B", "pop": 9, "poor": 1}) == [
        (80, 20),
        (9, 9),
    ]


@pytest.mark.parametrize(
    ("properties", "message"),
    [
        (
            {"popul": 5, "poor": 1},
            "no feature has a property called pop. Change measures.population to popul",
        ),
        ({"pop": 5, "poor": None}, "feature 1: its poor is blank"),
        ({"pop": -666666666, "poor": 1}, "feature 1: its pop is -666666666"),
        ({"pop": 5, "poor": 6}, "its poor of 6 is more than its population of 5"),
        ({"pop": 0, "poor": 0}, "its pop is 0 everywhere"),
    ],
)
def test_people_that_cannot_be_right_are_refused(tmp_path, properties, message):
    with pytest.raises(InputError, match=message):
        people(tmp_path, {"name": "A"} | properties)


@pytest.mark.parametrize(("west_m", "warnings"), [(100, 0), (50, 1)])
def test_overlapping_districts_are_warned_of(tmp_path, west_m, warnings):
    path = tmp_path / "districts.geojson"
    path.write_text(
        json.dumps(collection(feature(ring(0, 100), name="A"), feature(ring(west_m, 200), name="B")))
    )
    findings = Findings(tmp_path)
    read_districts(path, NETWORK, None, findings)
    assert len(findings.notes) == warnings
