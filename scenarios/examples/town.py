"""Alder Falls, a synthetic river town. Places are metres east and north of its centre."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array

from scenarios.arrays import Bools, Floats, Ints
from scenarios.roads.geometry import Projection, distances_m, nearest

CENTRE = Projection(-91.62, 43.31)


@dataclass(frozen=True)
class Quarter:
    """A part of town with a street grid of its own."""

    name: str
    centre: tuple[float, float]
    radius_m: float
    block_m: tuple[float, float]
    angle: float  # of its grid, in degrees
    winding: float  # 0 for a surveyor's grid, 1 for crescents and dead ends
    residents: int
    jobs: int
    without_car: int  # of its residents


QUARTERS = (
    Quarter("Downtown", (150, 480), 640, (115, 105), 14, 0.0, 1100, 4200, 280),
    Quarter("College Hill", (-1000, 1080), 660, (165, 115), -18, 0.3, 3000, 1500, 750),
    Quarter("Northgate", (350, 1750), 700, (130, 185), 4, 0.5, 2700, 300, 270),
    Quarter("Orchard Park", (1550, 1150), 700, (190, 135), 38, 0.8, 2100, 900, 130),
    Quarter("Mill District", (-150, -750), 590, (120, 150), -8, 0.1, 2600, 1100, 620),
    Quarter("Southfield", (1150, -1150), 680, (190, 140), 24, 0.7, 1900, 200, 480),
    Quarter("Westbrook", (-1450, -900), 640, (150, 200), -32, 0.9, 1300, 150, 100),
    Quarter("Cedar Heights", (-2250, 1650), 520, (200, 190), 20, 1.0, 550, 30, 20),
    Quarter("Quarry Lane", (2400, -450), 430, (210, 200), -12, 1.0, 350, 250, 50),
)
# Main roads as the quarters that they join, by position in the list above.
MAIN_ROADS = ((7, 1, 0, 3), (2, 0, 4), (6, 4, 5, 8), (1, 2, 3), (1, 6), (3, 8))
BRIDGES_EAST_M = (-1250.0, 50.0, 2050.0)
RIVER_HALF_WIDTH_M = 105.0
SPEEDS_KPH = {"secondary": 42.0, "residential": 26.0}


@dataclass(frozen=True, eq=False)
class Town:
    """Junctions, and the directed streets between them."""

    xy: Floats
    quarter: Ints
    tail: Ints
    head: Ints
    main: Bools
    shape_xy: Floats  # the same number of points along every street


def river_north_m(east_m: Floats) -> Floats:
    """How far north of the centre the middle of the river is."""
    return np.asarray(-90 + 190 * np.sin(east_m / 620 + 3.6) + 0.11 * east_m)


def build_town() -> Town:
    """The town's streets, which are the same every time."""
    random = np.random.default_rng(7)
    xy, quarter = _junctions(random)
    ends = _streets(xy)
    main = _main_roads(xy, ends)
    winding = np.array([part.winding for part in QUARTERS])[quarter[ends]].mean(axis=1)
    kept = main | _spanning(len(xy), ends, random.random(len(ends)) + ~main)
    kept |= random.random(len(ends)) > 0.08 + 0.4 * winding
    ends = ends[kept]
    main = main[kept]
    winding = winding[kept]
    # Streets bow a little, and more so in the suburbs.
    share = np.linspace(0, 1, 5)[:, None]
    span = xy[ends[:, 1]] - xy[ends[:, 0]]
    bow = (random.normal(0, 0.07, len(ends)) * winding)[:, None] * span[:, ::-1] * (1, -1)
    shape_xy = xy[ends[:, :1]] + share * span[:, None] + np.sin(np.pi * share) * bow[:, None]
    way = _one_way(xy, ends) * (~main & (quarter[ends] == 0).all(axis=1))
    way[_cut_off(len(xy), ends, way)[ends].any(axis=1)] = 0
    forward = way >= 0
    backward = way <= 0
    return Town(
        xy,
        quarter,
        np.r_[ends[forward, 0], ends[backward, 1]],
        np.r_[ends[forward, 1], ends[backward, 0]],
        np.r_[main[forward], main[backward]],
        np.vstack([shape_xy[forward], shape_xy[backward, ::-1]]),
    )


def _axes(part: Quarter) -> Floats:
    cos = np.cos(np.radians(part.angle))
    sin = np.sin(np.radians(part.angle))
    return np.array([[cos, sin], [-sin, cos]])


def _junctions(random: np.random.Generator) -> tuple[Floats, Ints]:
    east_m = np.repeat(BRIDGES_EAST_M, 2)
    xy = np.column_stack([east_m, river_north_m(east_m) + np.tile((-1.15, 1.15), 3) * RIVER_HALF_WIDTH_M])
    for part in QUARTERS:
        grid = (np.indices((15, 15)).reshape(2, -1).T - 7.0) * part.block_m
        phase = random.uniform(0, 6, 3)
        grid += part.winding * (
            55 * np.sin(grid[:, ::-1] / 210 + phase[:2]) + random.normal(0, 9, grid.shape)
        )
        outline = 1 + 0.16 * np.sin(3 * np.arctan2(*grid.T) + phase[2])
        points = grid[np.linalg.norm(grid, axis=1) < part.radius_m * outline] @ _axes(part) + part.centre
        dry = np.abs(points[:, 1] - river_north_m(points[:, 0])) > 1.3 * RIVER_HALF_WIDTH_M
        xy = np.vstack([xy, points[dry & (nearest(points, xy)[1] > 75)]])
    radii_m = np.array([part.radius_m for part in QUARTERS])
    return xy, (distances_m(xy, np.array([part.centre for part in QUARTERS])) / radii_m).argmin(axis=1)


def _streets(xy: Floats) -> Ints:
    """Two junctions are joined unless a third is nearer to both. That draws grids and joins them up."""
    sides = shapely.get_coordinates(shapely.delaunay_triangles(shapely.multipoints(xy), only_edges=True))
    ends = np.unique(np.sort(nearest(sides, xy)[0].reshape(-1, 2), axis=1), axis=0)
    apart_m = distances_m(xy, xy)
    length_m = apart_m[ends[:, 0], ends[:, 1]]
    direct = np.maximum(apart_m[ends[:, 0]], apart_m[ends[:, 1]]).min(axis=1) >= 0.97 * length_m
    north_bank = xy[:, 1] > river_north_m(xy[:, 0])
    bridges = np.arange(2 * len(BRIDGES_EAST_M)).reshape(-1, 2)
    return np.vstack([bridges, ends[direct & (north_bank[ends[:, 0]] == north_bank[ends[:, 1]])]])


def _graph(count: int, ends: Ints, weight: Floats) -> csr_array:
    return csr_array((weight, tuple(ends.T.astype(np.int32))), shape=(count, count))


def _main_roads(xy: Floats, ends: Ints) -> Bools:
    # Lengths are rounded so that every machine breaks a grid's ties in the same way.
    graph = _graph(len(xy), ends, np.linalg.norm(xy[ends[:, 0]] - xy[ends[:, 1]], axis=1).round())
    centres = nearest(np.array([part.centre for part in QUARTERS], dtype=float), xy)[0]
    before = csgraph.dijkstra(graph, directed=False, indices=centres, return_predecessors=True)[1]
    on_road = set()
    for start, end in (pair for road in MAIN_ROADS for pair in pairwise(road)):
        node = centres[end]
        while node != centres[start]:
            on_road.add(frozenset((node, before[start, node])))
            node = before[start, node]
    return np.array([frozenset(pair) in on_road for pair in ends.tolist()])


def _spanning(count: int, ends: Ints, weight: Floats) -> Bools:
    """Enough streets to keep every junction connected."""
    tree = csgraph.minimum_spanning_tree(_graph(count, ends, weight)).toarray()
    return np.asarray((tree + tree.T)[ends[:, 0], ends[:, 1]] > 0)


def _one_way(xy: Floats, ends: Ints) -> Ints:
    """Downtown's cross streets run east and west by turns: 1 along a street, -1 against it, 0 for both."""
    blocks = (xy - QUARTERS[0].centre) @ _axes(QUARTERS[0]).T / QUARTERS[0].block_m
    start = blocks[ends[:, 0]]
    step = blocks[ends[:, 1]] - blocks[ends[:, 0]]
    along = (np.abs(step[:, 1]) < 0.01) & (np.abs(start[:, 1]) < 3.5)
    return np.asarray(along * np.sign(step[:, 0]) * (1 - 2 * (np.round(start[:, 1]) % 2)), dtype=np.int64)


def _cut_off(count: int, ends: Ints, way: Ints) -> Bools:
    directed = np.vstack([ends[way >= 0], ends[way <= 0, ::-1]])
    graph = _graph(count, directed, np.ones(len(directed)))
    part = csgraph.connected_components(graph, connection="strong")[1]
    return np.asarray(part != np.bincount(part).argmax())
