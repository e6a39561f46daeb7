"""Demand drawn from flows and from a map. Every town here is synthetic."""

import gzip
import json
from collections import Counter

import numpy as np
import pytest

from scenarios import InputError, load_study
from scenarios.day import Day
from scenarios.description import describe
from scenarios.writing import stations_text, write_study
from tests.scenarios.village import left_out, times

A = "500019601001000"
B = "500019601001001"
C = "500019601001002"  # census blocks at the village's stations


def drawn(village, recipe, *settings, pattern="point-to-point"):
    village.drop('file = "trips', "hub" if pattern == "point-to-point" else "#")
    recipe = f"demand.synthetic={{ requests_per_day = 400, day_spread = 0, {recipe} }}"
    return village.load(recipe, f"service.pattern={pattern}", *settings)


def shares(study):
    """The share of the training requests between each pair of stations."""
    day = Day.join(study.train, "all")
    ids = study.network.station_ids
    pairs = Counter(
        f"{ids[a]}>{ids[b]}" for a, b in zip(day.origin.station, day.destination.station, strict=True)
    )
    return {pair: pytest.approx(count / len(day), abs=0.04) for pair, count in pairs.items()}


@pytest.fixture
def zoned(village):
    village.write(
        "zones.csv", "zone,lon,lat\nwest,-93,45\nmill,-92.995,45\neast,-92.99,45\nfar,-92,45\nlost,,\n"
    )
    rows = "west,east,30\neast,mill,10\nmill,west,0\nfar,west,500\nwets,east,5\n"
    return village.write("flows.csv", "origin,destination,count\n" + rows)


FLOWS = 'flows = "flows.csv", zones = "zones.csv"'


def test_flows_between_zones_keep_their_pairs_and_proportions(zoned):
    study = drawn(zoned, FLOWS)
    assert shares(study) == {"007>C": 0.75, "C>B": 0.25}
    assert left_out(study) == {"unknown origin zone": (6,), "blank, zero or unreadable coordinates": (6,)}
    assert any("2 of 5 flows, with a count of 40 out of 545" in fact.text for fact in study.facts)


def test_flows_between_polygons(zoned):
    def square(name, lon):
        ring = [[lon - 0.001, 44.999], [lon + 0.001, 44.999], [lon + 0.001, 45.001], [lon - 0.001, 45.001]]
        geometry = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {"GEOID": name}, "geometry": geometry}

    features = [square("west", -93), square("mill", -92.995), square("east", -92.99), square("far", -92)]
    zoned.write("zones.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    assert shares(drawn(zoned, FLOWS.replace("zones.csv", "zones.geojson"))) == {"007>C": 0.75, "C>B": 0.25}


def test_flows_between_points(village):
    rows = "-93,45,-92.99,45,1.5\n-92.995,45,-93,45,0.5\n-92,45,-93,45,9\n"
    village.write("flows.csv", "from_lon,from_lat,to_lon,to_lat,trips\n" + rows)
    assert shares(drawn(village, 'flows = "flows.csv"')) == {"007>C": 0.75, "B>007": 0.25}


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [("point-to-point", {"007>C": 0.8, "B>C": 0.2}), ("to-hub", {"007>HUB": 0.8, "B>HUB": 0.2})],
)
def test_lodes_lists_the_workplace_first(village, pattern, expected):
    jobs = f"w_geocode,h_geocode,S000,SA01,createdate\n{C},{A},8,1,20231016\n{C},{B},2,2,20231016\n"
    blocks = "tabblk2020,st,ctyname,blklatdd,blklondd,createdate\n" + "".join(
        f'{block},50,"A County, VT",45.0,{lon},20231016\n'
        for block, lon in ((A, -93), (B, -92.995), (C, -92.99))
    )
    village.write("od.csv.gz", gzip.compress(jobs.encode())).write(
        "xwalk.csv.gz", gzip.compress(blocks.encode())
    )
    assert shares(drawn(village, 'flows = "od.csv.gz", zones = "xwalk.csv.gz"', pattern=pattern)) == expected


@pytest.mark.parametrize(
    ("recipe", "flows", "message"),
    [
        ('flows = "flows.csv"', "west,east,1", r"row 2: origin 'west' is a zone.*crosswalk"),
        (FLOWS, "1,2,1", r"origin '1' is not among the zones, such as 'west'"),
        (FLOWS, "far,west,1", r"none of its 1 flow with a count lies on the map"),
        (FLOWS, "west,east,-1", r"count '-1' is not a number from 0 up"),
        (f"{FLOWS}, centre = [45, -89]", "west,east,1", r"centre: .*longitude first"),
    ],
)
def test_flows_that_cannot_be_used_are_refused(zoned, recipe, flows, message):
    with pytest.raises(InputError, match=message):
        drawn(zoned.write("flows.csv", f"origin,destination,count\n{flows}\n"), recipe)


def test_a_copied_study_finds_its_flows(zoned):
    study = drawn(zoned, FLOWS)
    settings = [f"demand.synthetic={{ requests_per_day = 400, day_spread = 0, {FLOWS} }}"]
    write_study(
        zoned.path, [*settings, "service.pattern=point-to-point"], zoned.folder / "out" / "study.toml"
    )
    assert times(load_study(zoned.folder / "out" / "study.toml")) == times(study)


@pytest.mark.parametrize(
    ("hours", "stay_s"), [(("06:00", "20:00"), 2700), (("07:00", "08:00"), 900), (("20:00", "26:00"), 2700)]
)
def test_a_return_is_the_same_party_going_back_later(zoned, hours, stay_s):
    study = drawn(zoned, f"{FLOWS}, return_share = 0.6", f"demand.start={hours[0]}", f"demand.end={hours[1]}")
    assert np.mean([len(day) for day in study.train]) == pytest.approx(400, rel=0.07)
    day = study.train[0]
    back = [at for at, name in enumerate(day.ids) if name.endswith("-return")]
    out = [day.ids.index(day.ids[at].removesuffix("-return")) for at in back]
    assert len(back) / (len(day) - len(back)) == pytest.approx(0.6, abs=0.1)
    assert (day.time_s[back] - day.time_s[out]).min() >= stay_s
    assert not day.arrive_by[back].any()
    for there, again in ((day.origin.xy, day.destination.xy), (day.party,) * 2, (day.wheelchairs,) * 2):
        assert (there[out] == again[back]).all()
        assert (again[out] == there[back]).all()


def test_trips_out_and_back_together_follow_the_profile(zoned):
    study = drawn(
        zoned, f"{FLOWS}, return_share = 1, profile = {{ 7 = 2, 12 = 1, 17 = 2 }}", "demand.end=20:00"
    )
    hours = np.bincount(Day.join(study.train, "all").time_s // 3600)
    assert hours[[7, 12, 17]] / hours.sum() == pytest.approx([0.4, 0.2, 0.4], abs=0.04)


def test_synthetic_demand_is_called_so_in_the_title(zoned):
    assert zoned.load().settings.title == "Study"
    assert describe(drawn(zoned, FLOWS)).facts[0].text.startswith("Study (synthetic demand)")


def write_county(folder, *, buildings=True):
    """Two grids of streets 8 km apart. Each has houses to its west; the larger has a hospital and a shop."""
    nodes = {}
    ways = []

    def node(x, y):
        return nodes.setdefault((x, y), (len(nodes) + 1, {}))[0]

    def way(points, **tags):
        ways.append(([node(*point) for point in points], tags))

    def box(x, y, side, **tags):
        way([(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)], **tags)

    for west, size in ((0, 7), (10_000, 4)):
        steps = range(0, 300 * size, 300)
        for step in steps:
            way([(west + x, step) for x in steps], highway="residential")
            way([(west + step, y) for y in steps], highway="residential")
        for y in range(20, 900, 30) if buildings else ():
            box(west + 15, y, 10, building="house")
    way([(1800, 0), (10_000, 0)], highway="primary")
    if buildings:
        box(1510, 310, 80, building="yes", amenity="hospital")
        box(910, 910, 4, building="yes")  # a shed
        box(10, 1510, 100, landuse="residential")  # a hectare with nothing mapped on it
        for x, tags in ((1510, {"shop": "supermarket"}), (610, {"amenity": "bench"})):
            node(x, 1210)
            nodes[x, 1210][1].update(tags)

    def tagged(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    parts = [
        f'<node id="{number}" lon="{x / 111_320:.7f}" lat="{y / 110_574 + 1:.7f}">{tagged(tags)}</node>'
        for (x, y), (number, tags) in nodes.items()
    ]
    for number, (references, tags) in enumerate(ways, 1):
        members = "".join(f'<nd ref="{reference}"/>' for reference in references)
        parts.append(f'<way id="{number}">{members}{tagged(tags)}</way>')
    (folder / "map.osm").write_text(f'<osm version="0.6">{"".join(parts)}</osm>')
    (folder / "study.toml").write_text(
        'network.roads = "map.osm"\nservice.pattern = "network"\nlines.count = 1\n'
        "demand.synthetic = { requests_per_day = 400, return_share = 0 }\n"
    )
    return folder / "study.toml"


def ends_m(study):
    """The training requests' origins and destinations, in the metres of `write_county`."""
    day = Day.join(study.train, "all")
    return (
        (study.network.to_lonlat(end.xy) - [0, 1]) * [111_320, 110_574]
        for end in (day.origin, day.destination)
    )


def test_riders_live_in_a_maps_homes_and_go_to_its_amenities(tmp_path):
    study = load_study(write_county(tmp_path))
    homes, destinations = ends_m(study)
    # 30 houses, and 15 households on the hectare.
    in_houses = (abs(homes[:, 0] - 20) < 1) & (homes[:, 1] < 900)
    assert in_houses.mean() == pytest.approx(2 / 3, abs=0.04)
    assert (abs(homes[~in_houses] - [60, 1560]) <= 50).all()
    hospital, shop = ((abs(destinations - place) < 2).all(axis=1) for place in ([1550, 350], [1510, 1210]))
    assert hospital.sum() / shop.sum() == pytest.approx(3, rel=0.2)
    assert (destinations[~hospital & ~shop, 0] < 110).all()  # visits to other homes
    assert (np.linalg.norm(destinations - homes, axis=1) > 499).all()
    assert any("larger than one small town" in note for note in study.notes)


def test_a_centre_picks_the_town_and_streets_stand_in_for_buildings(tmp_path):
    centre = ["demand.synthetic.centre=[0.094, 1.004]", "demand.synthetic.radius_m=1000"]
    study = load_study(write_county(tmp_path, buildings=False), centre)
    for end in ends_m(study):
        assert (np.linalg.norm(end - [10_464, 442], axis=1) < 1005).all()
    assert [
        note for note in study.notes if "guesses them from the streets" in note or "one small town" in note
    ] == [study.notes[0]]


def test_a_shuttle_serves_the_town_of_its_hub_though_the_map_has_a_larger(tmp_path):
    shuttle = ["service.pattern=to-hub", "network.hub=[0.094, 1.004]", "demand.synthetic.places=buildings"]
    homes, _ = ends_m(load_study(write_county(tmp_path), shuttle))
    assert (homes[:, 0] > 10_000).all()


def test_listing_the_generated_stations_leaves_the_demand_as_it_was(tmp_path):
    study = load_study(write_county(tmp_path))
    (tmp_path / "stations.csv").write_text(stations_text(study))
    again = load_study(tmp_path / "study.toml", ["network.stations=stations.csv"])
    assert np.array_equal(list(ends_m(again)), list(ends_m(study)))


def test_a_network_without_openstreetmap_draws_from_its_streets(village):
    study = drawn(village.drop("hub"), "seed = 1", pattern="network")
    assert any(name.endswith("-return") for name in study.train[0].ids)
    assert any("edges.csv shows next to no buildings" in note for note in study.notes)
