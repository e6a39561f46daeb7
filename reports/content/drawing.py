"""Shapes made small enough for a page."""

import math
from collections.abc import Sequence

import numpy as np
import shapely

from reports.content.model import Area, PlaceView, Polyline
from scenarios.arrays import Floats, Ints
from scenarios.roads import Network

TOLERANCE_M = 2.0


def polylines(shapes: Sequence[shapely.Geometry], tolerance_m: float = TOLERANCE_M) -> tuple[Polyline, ...]:
    """Lines or rings, without the points that they can do without."""
    simple = shapely.simplify(np.array(shapes, dtype=object), tolerance_m, preserve_topology=False)
    points = np.round(shapely.get_coordinates(simple)).astype(np.int64)
    ends = np.cumsum(shapely.get_num_coordinates(simple))
    starts = np.r_[0, ends][:-1]
    steps = np.diff(points, axis=0, prepend=[[0, 0]])
    firsts = starts[starts < ends]
    steps[firsts] = points[firsts]
    flat = steps.ravel().tolist()
    return tuple(tuple(flat[2 * start : 2 * end]) for start, end in zip(starts, ends, strict=True))


def roads(paths_xy: Sequence[Floats]) -> tuple[Polyline, ...]:
    """Paths along the roads, simplified."""
    return polylines(linestrings(paths_xy))


def polygons(area: shapely.Geometry) -> Area:
    """Holes wind against their outer rings, so that overlapping areas can be filled as one."""
    parts = shapely.get_parts(shapely.orient_polygons(area))
    return tuple(polylines(shapely.get_rings(part)) for part in parts if not part.is_empty)


def station_place(network: Network, station: int) -> PlaceView:
    """A station's name and position."""
    x, y = network.station_xy[station]
    return PlaceView(name=network.station_names[station], x=round(x), y=round(y))


def hexagons(xy: Floats, radius_m: float) -> tuple[Floats, Ints]:
    """The centres of the upright hexagons that hold any of the points, and the hexagon of each point."""
    pitch = np.array([math.sqrt(3), 3]) * radius_m
    # The centres form two rectangular grids, one in the gaps of the other.
    even = np.round(xy / pitch)
    odd = np.floor(xy / pitch) + 0.5
    to_even, to_odd = (np.linalg.norm(xy - grid * pitch, axis=1) for grid in (even, odd))
    centres, cell = np.unique(np.where((to_even <= to_odd)[:, None], even, odd), axis=0, return_inverse=True)
    return centres * pitch, cell.ravel()


def linestrings(paths_xy: Sequence[Floats]) -> list[shapely.Geometry]:
    """A Shapely line for each path."""
    if not paths_xy:
        return []
    owner = np.repeat(np.arange(len(paths_xy)), [len(path) for path in paths_xy])
    return list(shapely.linestrings(np.vstack(paths_xy), indices=owner))
