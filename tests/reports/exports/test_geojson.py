import json
import math

import pytest
import shapely

from reports import export_geojson
from tests.reports.samples import AWKWARD, PATTERNS, street, with_awkward_names
from tests.simulator.rehearsal import plan_of
from tests.towns import small_study


def features(study, folder, mode="microtransit", trips=()):
    export_geojson(study, plan_of(study, *trips, mode=mode), folder / "design.geojson")
    found = {}
    for feature in json.loads((folder / "design.geojson").read_text("utf-8"))["features"]:
        shape = shapely.geometry.shape(feature["geometry"])
        found.setdefault(feature["properties"]["kind"], []).append(feature["properties"] | {"shape": shape})
    return found


def test_a_line_with_its_stops_stations_and_corridor(tmp_path):
    study = street({"L": "A (B) C E >H"})
    found = features(study, tmp_path)
    (line,) = found["line"]
    (corridor,) = found["corridor"]
    assert (line["departures"], line["duration_s"], line["length_m"]) == ("07:00 07:30", 680, 4000)
    assert line["shape"].coords[0] == (-93, 45)
    assert [(stop["station"], stop["offset_s"]) for stop in found["stop"]] == [("B", 120)]
    assert [stop["station"] for stop in found["checkpoint"]] == list("ACEH")
    assert {station["station"] for station in found["station"]} == set("BDXY")
    # The express leg to the hub has no corridor, and all the rest is within a walk of a station.
    area_m2 = shapely.transform(corridor["shape"], study.network.to_xy).area
    assert area_m2 == pytest.approx(2000 * 500 + math.pi * 250**2, rel=0.005)
    assert corridor["shape"].exterior.is_ccw


def test_the_corridor_leaves_out_a_station_that_there_is_no_time_for(tmp_path):
    study = street({"L": "A (B) C E >H"}, slack=1.2)
    found = features(study, tmp_path)
    corridor = shapely.transform(found["corridor"][0]["shape"], study.network.to_xy)
    inside = shapely.contains_xy(corridor, study.network.station_xy)
    assert {station["station"] for station in found["station"]} == set("BD")
    assert {name for name, within in zip(study.network.station_ids, inside, strict=True) if within} == set(
        "ABCDE"
    )


def test_transit_has_no_corridors(tmp_path):
    assert features(street({"L": "A (B) C E >H"}), tmp_path, "transit").keys() == {
        "line",
        "stop",
        "checkpoint",
        "line_stop",
    }


@pytest.mark.parametrize("pattern", PATTERNS)
def test_names_survive_and_stations_lie_in_their_lines_corridors(tmp_path, pattern):
    found = features(with_awkward_names(small_study(1, pattern, lines=3, fleet=20)), tmp_path)
    corridors = {corridor["line"]: corridor["shape"].buffer(5e-6) for corridor in found["corridor"]}
    assert tuple(corridors) == AWKWARD
    assert all(
        corridors[line].contains(place["shape"]) for place in found["station"] for line in place["lines"]
    )
