import gzip
import json

import numpy as np
import osmium
import pytest

from scenarios import InputError
from scenarios.maps.graphml import read_graphml
from scenarios.maps.osm import read_osm
from scenarios.maps.tags import Profile, passes, use_of
from scenarios.roads.geometry import nearest
from tests.scenarios.maps.drawing import CENTRE, drawn_osm, tag_xml

# Two banks of a river 60 m wide, with a bridge 1,000 m to the east and a motorway across at the west end.
PLACES = {1: (0, 0), 2: (1000, 0), 3: (1000, 60), 4: (0, 60), 5: (500, -200)}
WAYS = [
    ((1, 5, 2), {"highway": "residential", "maxspeed": "36"}),
    ((2, 3), {"highway": "residential", "maxspeed": "36", "bridge": "yes"}),
    ((3, 4), {"highway": "residential", "maxspeed": "18"}),
    ((1, 4), {"highway": "motorway", "maxspeed": "108"}),
]
SOUTH_BANK_M = 2 * np.hypot(500, 200)


def osm(ways=WAYS, places=PLACES, **more):
    return drawn_osm(ways, places, **more)


def nodes_at(roads, *names):
    points = roads.projection.to_xy(CENTRE.to_lonlat(np.array([PLACES[name] for name in names])))
    return nearest(points, roads.node_xy)[0]


def seconds(roads, *names):
    nodes = nodes_at(roads, *names)
    return roads.travel(nodes, nodes)[0]


@pytest.mark.parametrize(
    ("given", "forward_kph", "backward_kph", "walkable"),
    [
        ({}, 30, 30, True),
        ({"oneway": "yes"}, 30, 0, True),
        ({"oneway": "-1"}, 0, 30, True),
        ({"junction": "roundabout"}, 30, 0, True),
        ({"oneway": "yes", "oneway:bus": "no"}, 30, 30, True),
        ({"maxspeed": "25 mph"}, 40.2336, 40.2336, True),
        ({"maxspeed": "50", "maxspeed:backward": "20"}, 50, 20, True),
        ({"maxspeed": "signals"}, 30, 30, True),
        ({"maxspeed": "0"}, 30, 30, True),
        ({"access": "private"}, 0, 0, False),
        ({"access": "no", "psv": "yes", "foot": "yes"}, 30, 30, True),
        ({"motor_vehicle": "no"}, 0, 0, True),
        ({"foot": "no"}, 30, 30, False),
        ({"motor_vehicle": "taxi;hgv"}, 0, 0, True),
        ({"access": "bicycle"}, 0, 0, True),
        ({"access": "Agricultural, forestry"}, 0, 0, False),
        ({"access": "designated", "hgv": "designated"}, 0, 0, True),
        ({"access": "designated", "hgv": "designated", "psv": "yes"}, 30, 30, True),
        ({"access": "no", "bus": "unknown"}, 0, 0, False),
        ({"access": "no", "bus": "school"}, 0, 0, False),
        ({"motor_vehicle": "taxi; bus"}, 30, 30, True),
        ({"access": "destination"}, 30, 30, True),
        ({"highway": "motorway"}, 100, 0, False),
        ({"highway": "footway"}, 0, 0, True),
        ({"highway": "construction"}, 0, 0, False),
        ({"highway": "service", "service": "driveway"}, 0, 0, True),
        ({"highway": "service", "service": "parking_aisle", "bus": "designated"}, 15, 15, True),
        ({"highway": "pedestrian"}, 0, 0, True),
        ({"highway": "pedestrian", "bus": "yes"}, 15, 15, True),
        ({"highway": "pedestrian", "psv": "designated", "oneway": "yes"}, 15, 0, True),
        ({"highway": "pedestrian", "motor_vehicle": "psv"}, 15, 15, True),
        ({"highway": "cycleway", "bus": "yes"}, 15, 15, True),
        ({"highway": "busway", "access": "no"}, 40, 40, False),
        ({"highway": "footway", "public_transport": "platform", "bus": "yes"}, 0, 0, True),
        ({"motor_vehicle": "no", "lanes:bus": "2"}, 30, 30, True),
        ({"vehicle": "no", "psv:lanes": "designated|designated"}, 30, 30, True),
        ({"psv": "yes", "bus": "no"}, 0, 0, True),
        ({"oneway": "yes", "oneway:psv": "no"}, 30, 30, True),
        ({"oneway": "yes", "busway:left": "opposite_lane"}, 30, 30, True),
        ({"oneway": "yes", "psv": "opposite_lane"}, 30, 30, True),
        ({"oneway": "yes", "lanes:bus:backward": "1"}, 30, 30, True),
        ({"oneway": "yes", "bus:backward": "designated"}, 30, 30, True),
        ({"oneway": "yes", "busway:right": "lane"}, 30, 0, True),
        ({"motor_vehicle:backward": "no"}, 30, 0, True),
        ({"maxheight": "2.2"}, 0, 0, True),
        ({"maxheight": "8'6\""}, 0, 0, True),
        ({"maxheight": "12'6\""}, 30, 30, True),
        ({"maxheight": "default"}, 30, 30, True),
        ({"maxheight:physical": "250 cm"}, 0, 0, True),
        ({"maxwidth": "2"}, 0, 0, True),
        ({"maxweight": "3.5"}, 0, 0, True),
        ({"maxweight": "3.5", "maxweight:bus": "none"}, 30, 30, True),
        ({"maxweight": "24,000 lbs"}, 30, 30, True),
        ({"smoothness": "impassable"}, 0, 0, True),
        ({"impassable": "yes"}, 0, 0, False),
        ({"highway": "primary", "maxspeed": "DE:zone30"}, 30, 30, True),
        ({"highway": "primary", "maxspeed": "DE:zone:20"}, 20, 20, True),
        ({"highway": "trunk", "maxspeed": "RO:urban"}, 50, 50, True),
        ({"maxspeed": "walk"}, 6, 6, True),
        ({"maxspeed": "FR:rural"}, 80, 80, True),
        ({"maxspeed": "GB:nsl_single"}, 96.56064, 96.56064, True),
        ({"highway": "primary", "zone:maxspeed": "DE:30"}, 30, 30, True),
        ({"highway": "trunk", "source:maxspeed": "DE:urban"}, 50, 50, True),
        ({"maxspeed": "100", "maxspeed:bus": "80"}, 80, 80, True),
        ({"maxspeed:advisory": "20"}, 20, 20, True),
        ({"width": "1.8"}, 0, 0, True),
        ({"highway": "busway", "sidewalk": "both"}, 40, 40, True),
        ({"highway": "pedestrian", "bus:conditional": "yes @ (05:00-01:00)"}, 15, 15, True),
        ({"highway": "pedestrian", "bus:conditional": "yes @ (19:00-06:00)"}, 0, 0, True),
        ({"motor_vehicle:conditional": "no @ (Mo-Sa 08:00-20:00; PH off)"}, 0, 0, True),
        ({"motor_vehicle:conditional": "no @ (Mo-Sa 08:00-20:00)", "psv": "yes"}, 30, 30, True),
        ({"motor_vehicle:conditional": "no @ (Sa,Su,PH)"}, 30, 30, True),
        ({"motor_vehicle:conditional": "no @ (Mo-Fr 7:30-8:30, 14:30-15:30, Sa 10:00-18:00)"}, 30, 30, True),
        ({"motor_vehicle:conditional": "no @ (24/7); yes @ (Su-We)"}, 30, 30, True),
        ({"access:conditional": "no @ (Nov-Apr); no @ snow"}, 30, 30, True),
        ({"access": "no", "access:conditional": "yes @ (Mo-Su 08:00-sunset)"}, 30, 30, True),
        ({"maxweight": "3.5", "maxweight:conditional": "none @ (delivery; psv)"}, 30, 30, True),
        ({"maxspeed": "50", "maxspeed:conditional": "30 @ (22:00-06:00); 40 @ 06:00-22:00"}, 40, 40, True),
    ],
)
def test_tags(given, forward_kph, backward_kph, walkable):
    use = use_of({"highway": "residential"} | given, Profile())
    assert (use.forward_kph, use.backward_kph, use.walkable) == pytest.approx(
        (forward_kph, backward_kph, walkable)
    )


@pytest.mark.parametrize(
    ("given", "drives", "walks"),
    [
        *(({"barrier": kind}, False, True) for kind in ("bollard", "chain", "debris", "log", "guard_rail")),
        *(({"barrier": kind}, False, False) for kind in ("fence", "wall")),
        *(({"barrier": kind}, True, True) for kind in ("gate", "cattle_grid", "toll_booth", "bus_trap")),
        ({"barrier": "gate", "locked": "yes"}, False, False),
        ({"barrier": "gate", "access": "private"}, False, False),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, False, True),
        ({"barrier": "gate", "foot": "no"}, True, False),
        ({"barrier": "bollard", "bus": "yes"}, True, True),
        ({"barrier": "bollard", "bollard": "rising"}, True, True),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, False, True),
        ({"barrier": "height_restrictor", "maxheight": "4"}, True, True),
        ({"barrier": "gate", "access:conditional": "no @ (sunrise-sunset)"}, False, False),
        ({"motor_vehicle": "no"}, False, True),
        ({"maxwidth": "2"}, False, True),
        ({"highway": "crossing", "access": "no"}, True, True),
    ],
)
def test_barriers(given, drives, walks):
    roads = read_osm(osm(node_tags={5: given}), "map", Profile())
    assert passes(given, Profile()) == (drives, walks)
    assert np.isfinite(seconds(roads, 2, 1)[0, 1]) == drives
    assert len(roads.node_walks(nodes_at(roads, 2), nodes_at(roads, 1), 1100).station) == walks


@pytest.mark.parametrize("ways_first", [False, True])
def test_vehicles_take_the_motorway_one_way_and_people_go_round_by_the_bridge(ways_first):
    roads = read_osm(osm(ways_first=ways_first), "map", Profile())
    np.testing.assert_allclose(seconds(roads, 1, 4), [[0, 2], [200 + 6 + SOUTH_BANK_M / 10, 0]], atol=0.02)
    south, north = nodes_at(roads, 1, 4)
    walks = roads.node_walks(np.array([south]), np.array([north]), 5000)
    assert walks.metres.tolist() == pytest.approx([SOUTH_BANK_M + 1060], abs=0.1)
    assert not set(nodes_at(roads, 1, 2, 3, 4)) & set(roads.kerb_nodes)


def test_a_path_keeps_the_shape_of_its_road_in_both_directions():
    bends = {number: (20.0 * number, 15.0 * (number % 2)) for number in range(1, 40)}
    roads = read_osm(osm([(tuple(bends), {"highway": "residential"})], bends), "map", Profile())
    drawn = roads.projection.to_xy(CENTRE.to_lonlat(np.array(list(bends.values()))))
    first, last = nearest(drawn[[0, -1]], roads.node_xy)[0]
    assert len(roads.node_xy) < 12
    np.testing.assert_allclose(roads.paths_xy([(first, last)])[0], drawn, atol=0.02)
    np.testing.assert_allclose(roads.paths_xy([(last, first)])[0], drawn[::-1], atol=0.02)


def test_ways_that_leave_the_extract_or_were_drawn_in_an_editor():
    ways = [((99, 1, -5, 2, 98, 3), WAYS[0][1])]
    roads = read_osm(osm(ways, {1: PLACES[1], -5: PLACES[5], 2: PLACES[2], 3: PLACES[3]}), "map", Profile())
    assert roads.length_m.sum() == pytest.approx(2 * SOUTH_BANK_M, abs=0.1)


def overpass_ways(with_ids):
    """The map as `out geom` gives it: coordinates inside the ways, and no nodes."""
    for number, (refs, pairs) in enumerate(WAYS, 1):
        places = CENTRE.to_lonlat(np.array([PLACES[ref] for ref in refs])).round(7).tolist()
        way = {
            "type": "way",
            "id": number,
            "tags": pairs,
            "geometry": [{"lon": x, "lat": y} for x, y in places],
        }
        yield way | ({"nodes": refs} if with_ids else {})


def overpass_xml():
    ways = "".join(
        f'<way id="{way["id"]}">'
        + "".join(
            f'<nd ref="{ref}" lat="{at["lat"]}" lon="{at["lon"]}"/>'
            for ref, at in zip(way["nodes"], way["geometry"], strict=True)
        )
        + f"{tag_xml(way['tags'])}</way>"
        for way in overpass_ways(with_ids=True)
    )
    return f'<osm version="0.6"><note>From Overpass</note>{ways}</osm>'.encode()


WITH_SHORT_CUT = osm([*WAYS, ((1, 3), {"highway": "primary"})])


@pytest.mark.parametrize(
    "content",
    [
        WITH_SHORT_CUT.replace(b'<way id="5"', b"<way id='5' action='delete'"),
        WITH_SHORT_CUT.replace(b'<way id="5"', b'<way id="5" visible="false"'),
        overpass_xml(),
        json.dumps({"elements": list(overpass_ways(with_ids=True))}).encode(),
        json.dumps({"elements": list(overpass_ways(with_ids=False))}).encode(),
        b'<?xml version="1.0" encoding="windows-1252"?><!-- \x80 -->' + osm(),
        osm().decode().encode("utf-16"),
    ],
    ids=["deleted", "invisible", "out geom", "json", "json without ids", "code page", "utf-16"],
)
def test_files_from_editors_and_overpass(content):
    expected = seconds(read_osm(osm(), "map", Profile()), 1, 2, 3, 4)
    np.testing.assert_allclose(seconds(read_osm(content, "map", Profile()), 1, 2, 3, 4), expected, atol=0.02)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (osm(places={}), "their nodes are missing"),
        (osm().replace(b"</osm>", b"<remark>runtime error: timed out</remark></osm>"), "Overpass stopped"),
        (b'<osmChange version="0.6"></osmChange>', "lists changes"),
        (b'{"type": "FeatureCollection"}', "GeoJSON"),
    ],
)
def test_a_map_that_is_not_whole_says_why(content, message):
    with pytest.raises(InputError, match=message):
        read_osm(content, "map", Profile())


def test_every_packing_of_a_map_gives_the_same_study(village):
    village.drop("nodes", "edges", "stations", 'file = "lines').write("map.osm", osm()).write(
        "map.osm.gz", gzip.compress(osm())
    )
    with osmium.SimpleWriter(village.folder / "map.osm.pbf") as writer:
        for item in osmium.FileProcessor(village.folder / "map.osm"):
            writer.add(item)
    (village.folder / "map.osm.pbf").rename(village.folder / "map.pbf")
    hub = "network.hub=[-92.99, 45]"
    studies = [village.load(hub, f"network.roads=map.{end}") for end in ("osm", "osm.gz", "pbf", "osm")]
    assert len({study.data_key for study in studies}) == 1
    slower = village.load(hub, "network.roads=map.pbf", "network.speed_factor=0.5")
    np.testing.assert_allclose(slower.network.drive_s, 2 * studies[0].network.drive_s, atol=1)


def test_synthetic_demand_reads_an_overpass_file_too(village):
    village.write("map.osm", osm()).write(
        "map.json", json.dumps({"elements": list(overpass_ways(with_ids=True))})
    )
    village.write("study.toml", "network.hub = [-92.99, 45]\ndemand.synthetic.requests_per_day = 20")
    plain, overpass = (village.load(f"network.roads=map.{end}").train[0] for end in ("osm", "json"))
    np.testing.assert_allclose(overpass.origin.xy, plain.origin.xy, atol=0.1)


def test_speeds_by_class_can_be_set(village):
    village.write(
        "edges.csv",
        "from,to,length_m,highway\n"
        + "".join(f"{a},{b},500,tertiary\n{b},{a},500,primary\n" for a, b in ("12", "23", "34")),
    )
    assert village.load("network.speeds_kph.tertiary=18").network.drive_s[:2, :2].tolist() == [
        [0, 100],
        [33, 0],
    ]
    with pytest.raises(InputError, match="Change it to tertiary"):
        village.load("network.speeds_kph.tertary=18")


@pytest.mark.parametrize("content", [b"", b"<html>Too many requests</html>", osm()[:-40], osm([])])
def test_a_file_that_is_no_map_is_refused(content):
    with pytest.raises(InputError, match="map: it"):
        read_osm(content, "map", Profile())


def graphml(edges, crs="epsg:4326", place=CENTRE.to_lonlat):
    def data(values):
        return "".join(f'<data key="{key}">{value}</data>' for key, value in values.items())

    names = ("crs", "x", "y", "highway", "maxspeed", "geometry", "length", "travel_time")
    keys = "".join(f'<key id="{name}" attr.name="{name}"/>' for name in names)
    nodes = "".join(
        f'<node id="{name}">{data(dict(zip("xy", place(np.array(PLACES[name])), strict=True)))}</node>'
        for name in (1, 2, 3)
    )
    links = "".join(
        f'<edge source="{tail}" target="{head}">{data(values)}</edge>' for tail, head, values in edges
    )
    graph = f'<graph edgedefault="directed">{nodes}{links}{data({"crs": crs})}</graph>'
    return f'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{keys}{graph}</graphml>'.encode()


def test_an_old_graph_with_lists_and_shapes():
    def line(*names):
        return (
            "LINESTRING ("
            + ", ".join("{} {}".format(*CENTRE.to_lonlat(np.array(PLACES[name]))) for name in names)
            + ")"
        )

    edges = [
        (
            1,
            2,
            {
                "highway": "['primary', 'residential']",
                "maxspeed": "['40 mph', '20 mph']",
                "geometry": line(1, 5, 2),
            },
        ),
        (2, 1, {"highway": "['primary', 'residential']", "geometry": line(2, 5, 1)}),
        (2, 3, {"highway": "elevator"}),
    ]
    roads = read_graphml(graphml(edges, "{'init': 'epsg:4326'}"), "graph", Profile(), None)
    expected = [[0, SOUTH_BANK_M / 13.4112, np.inf], [SOUTH_BANK_M * 3.6 / 30, 0, np.inf]]
    np.testing.assert_allclose(seconds(roads, 1, 2, 3)[:2], expected, atol=0.02)
    assert sum(len(street) - 1 for street in roads.streets_xy()) == 10, "a two-way street is drawn once"


def test_a_new_projected_graph_with_its_own_travel_times():
    edges = [
        (1, 2, {"highway": "primary", "length": 1000, "travel_time": 250}),
        (2, 1, {"highway": "primary"}),
    ]
    content = graphml(
        edges, "+proj=tmerc +lon_0=-93 +lat_0=45 +x_0=5000 +ellps=WGS84", lambda xy: np.add(xy, (5000, 0))
    )
    np.testing.assert_allclose(
        seconds(read_graphml(content, "graph", Profile(), None), 1, 2), [[0, 250], [3600 / 55, 0]], atol=0.02
    )


@pytest.mark.parametrize(
    ("ferry", "crossing_s"),
    [
        ({"motor_vehicle": "yes", "duration": "00:01"}, 60),
        ({"bus": "yes", "duration": "PT1M30S"}, 90),
        ({"ferry": "secondary", "duration": "2"}, 120),
        ({"motorcar": "yes"}, 21.6),
        ({"foot": "yes", "duration": "00:01"}, None),
        ({"motor_vehicle": "yes", "maxweight": "2"}, None),
    ],
)
def test_a_ferry_that_takes_vehicles_keeps_its_time_in_any_traffic(ferry, crossing_s):
    roads = read_osm(osm([*WAYS[:3], ((1, 4), {"route": "ferry"} | ferry)]), "map", Profile()).at_speed(0.5)
    by_the_bridge_s = 2 * ((SOUTH_BANK_M + 60) / 10 + 200)
    assert seconds(roads, 1, 4)[0, 1] == pytest.approx(crossing_s or by_the_bridge_s, rel=0.01)
