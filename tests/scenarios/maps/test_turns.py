"""Turn restrictions and turning round, against hand-worked cases and a plain search."""

import heapq
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest
import shapely

from scenarios.maps.osm import read_osm
from scenarios.maps.tags import Profile
from scenarios.roads import drives, hierarchy
from tests.scenarios.maps.drawing import ONE_WAY, STREET, along, drawn_osm, study_on

# A crossroads, whose arms are ways 1 to 4: west, north, east and south. The south arm is the shortest.
CROSS = {1: (0, 0), 2: (-500, 0), 3: (0, 500), 4: (400, 0), 5: (0, -300)}
ARMS = [((1, end), STREET) for end in (2, 3, 4, 5)]
NO_LEFT = {"restriction": "no_left_turn"}


@pytest.mark.parametrize(
    ("restriction", "metres", "seconds"),
    [
        ((NO_LEFT, 1, 1, 2), 1600, 190),  # to the end of the south arm, not to a node in mid-street
        (({"restriction": "only_straight_on"}, 1, 1, 3), 1800, 210),
        (({"restriction:bus": "no_left_turn"}, 1, 1, 2), 1600, 190),
        ((NO_LEFT | {"except": "bicycle"}, 1, 1, 2), 1600, 190),
        ((NO_LEFT | {"except": "bicycle;psv"}, 1, 1, 2), 1000, 100),
        (({"restriction:hgv": "no_left_turn"}, 1, 1, 2), 1000, 100),
        (({"restriction:conditional": "no_left_turn @ (Mo-Fr 07:00-19:00)"}, 1, 1, 2), 1600, 190),
        (({"restriction:conditional": "no_left_turn @ (Mo-Fr 16:00-18:00)"}, 1, 1, 2), 1000, 100),
        ((NO_LEFT, 1, 1, 99), 1000, 100),
        ((NO_LEFT, 2, 1, 1), 1000, 100),
    ],
)
def test_a_restriction_at_a_crossroads(tmp_path, restriction, metres, seconds):
    content = drawn_osm(ARMS, CROSS, restrictions=[restriction])
    study = study_on(tmp_path, content, {"A": CROSS[2], "H": CROSS[3]}, ["AH"])
    assert (along(study, "AH"), along(study, "AH", "drive_s")) == pytest.approx((metres, seconds), abs=1)


def random_town(seed):
    """A grid with a one-way ring round it, some one-way streets, and bans of two to four streets."""
    random = np.random.default_rng(seed)
    size = 4
    places = {1 + x + size * y: (250 * x, 200 * y) for x, y in product(range(size), repeat=2)}
    pairs = [(a, b) for a, b in product(places, repeat=2) if b - a == size or (b - a == 1 and a % size)]
    ways = [(pair, STREET) for pair in pairs]
    for at in random.choice([at for at, pair in enumerate(pairs) if {6, 11} & set(pair)], 2, replace=False):
        ways[at] = pairs[at], ONE_WAY
    way_of = {pair: at for at, pair in enumerate(pairs, 1)}
    way_of |= {pair[::-1]: at for at, (pair, tags) in enumerate(ways, 1) if tags is STREET}
    bans = []
    while len(bans) < 8:
        run = [int(random.choice(list(places)))]
        for _ in range(random.integers(2, 5)):
            run += random.permutation([b for a, b in way_of if a == run[-1] and b not in run])[:1].tolist()
        if len(run) > 2:
            bans.append(tuple(run))
    runs = [[way_of[pair] for pair in pairwise(ban)] for ban in bans]
    restrictions = [
        (NO_LEFT, run[0], run[1:-1] or ban[1], run[-1]) for run, ban in zip(runs, bans, strict=True)
    ]
    return places, ways, way_of, bans, restrictions


def plain_search(places, streets, bans, source, target):
    """Dijkstra's algorithm over the last four nodes passed. Spurs are the only dead ends."""
    queue = [(0.0, (source,))]
    seen = set()
    while True:
        seconds, past = heapq.heappop(queue)
        if past[-1] == target:
            return seconds
        if past not in seen:
            seen.add(past)
            onward = [b for a, b in streets if a == past[-1]]
            neighbours = {node for street in streets if past[-1] in street for node in street} - {past[-1]}
            may_turn = len(neighbours) != 2 or any(past[-1] in ban[1:-1] for ban in bans)
            for node in onward:
                run = (*past, node)
                back = past[-2:-1] == (node,)
                if (may_turn or not back) and not any(run[-len(ban) :] == ban for ban in bans):
                    step_s = np.linalg.norm(np.subtract(places[node], places[past[-1]])) / 10 + 30 * back
                    heapq.heappush(queue, (seconds + step_s, run[-4:]))


@pytest.mark.parametrize("seed", range(4))
def test_drives_agree_with_a_plain_search(tmp_path, seed):
    places, ways, streets, bans, restrictions = random_town(seed)
    spurs = {"A": (2, (250, -900)), "B": (8, (1700, 200)), "C": (15, (500, 1500)), "H": (9, (-900, 400))}
    for end, (node, xy) in enumerate(spurs.values(), 101):
        places[end] = xy
        streets[node, end] = 0
        streets[end, node] = 0
        ways.append(((node, end), STREET))
    content = drawn_osm(ways, places, restrictions=restrictions)
    network = study_on(
        tmp_path, content, {name: xy for name, (_, xy) in spurs.items()}, ["AH", "BH", "CH"]
    ).network
    ends = range(101, 105)
    expected = [[plain_search(places, streets, bans, a, b) for b in ends] for a in ends]
    np.testing.assert_allclose(network.drive_s, expected, atol=1.1)


@pytest.mark.parametrize("seed", range(6))
def test_no_drive_is_quicker_by_way_of_another_station(tmp_path, seed):
    places, ways, _, _, restrictions = random_town(seed)
    random = np.random.default_rng(seed)
    spots = [*random.uniform(0, (750, 600), (14, 2)), *random.permutation(list(places.values()))[:6]]
    stations = dict(zip("ABCDEFGHIJKLMNOPQRST", random.permutation(spots), strict=True))
    lines = ["".join(random.permutation(list("ABCDEFGIJKLMN"))[:5]) + "H" for _ in range(seed % 3)]
    network = study_on(tmp_path, drawn_osm(ways, places, restrictions=restrictions), stations, lines).network
    drive_s = network.drive_s
    assert 0 <= drive_s.min() <= drive_s.max() < 1000
    assert (drive_s[:, None, :] <= drive_s[:, :, None] + drive_s[None, :, :]).all()
    for one, other in random.integers(len(stations), size=(20, 2)):
        drawn_m = np.linalg.norm(np.diff(network.path_xy(one, other), axis=0), axis=1).sum()
        assert drawn_m == pytest.approx(network.drive_m[one, other], abs=2)


@pytest.mark.parametrize(("seed", "core"), [(0, 0), (1, 12), (2, 40), (3, 600)])
def test_paths_found_together_are_as_long_as_the_fastest_drives(monkeypatch, seed, core):
    places, ways, _, _, restrictions = random_town(seed)
    roads = read_osm(drawn_osm(ways, places, restrictions=restrictions), "map", Profile())
    roads = replace(roads, turns=replace(roads.turns, u_turn_s=30))
    points = roads.stopping_node(np.random.default_rng(seed).uniform(-400, 400, (12, 2)))[0]
    points = np.r_[points, points[0] + 1, roads.kerb_nodes[:3]]
    metres = roads.travel(points, points)[1]
    monkeypatch.setattr(drives, "MANY_VERTICES", 0)
    monkeypatch.setattr(hierarchy, "SMALL_CORE", core)
    monkeypatch.setattr(drives.Drives, "path", None)
    pairs = list(product(points.tolist(), repeat=2))
    paths = roads.paths_xy(pairs)
    np.testing.assert_allclose([xy[[0, -1]] for xy in paths], roads.point_xy[np.array(pairs)], atol=0.01)
    np.testing.assert_allclose([shapely.LineString(xy).length for xy in paths], metres.ravel(), atol=1)
