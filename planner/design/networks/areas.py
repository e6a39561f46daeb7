"""A zone's area: which doors it holds while it is searched, and its outline once it is chosen."""

import numpy as np
import shapely

from planner.design.networks.sketch import Catchment
from scenarios.arrays import Bools, Floats, Ints
from scenarios.study import Study

_BEYOND_STATION_M = 700.0  # how far a zone reaches past its outermost stations
_LARGEST_BLOCK_M2 = 250_000.0  # a larger space between streets is open country, which an outline may cross
_VERGE_M = 40.0  # so that the streets along an outline, and the doors on both their sides, are inside it


def stations_in(study: Study, catchment: Catchment) -> Bools:
    """Which stations a catchment holds."""
    if not catchment.centres:
        return holds(study, catchment, study.network.station_xy, np.arange(len(study.drive_s)))
    centres = list(catchment.centres)
    return np.asarray(
        (study.drive_s[centres] + study.drive_s[:, centres].T).min(axis=0) <= 2 * catchment.reach_s
    )


def holds(study: Study, catchment: Catchment, doors_xy: Floats, nearest_station: Ints) -> Bools:
    """Which doors a catchment holds."""
    if catchment.outline is not None:
        area = shapely.from_wkb(catchment.outline)
        shapely.prepare(area)
        return np.asarray(shapely.intersects_xy(area, doors_xy))
    if catchment.centres:
        return stations_in(study, catchment)[nearest_station]
    return np.ones(nearest_station.shape, dtype=bool)


def outline(study: Study, catchment: Catchment) -> shapely.Geometry | None:
    """A catchment as one polygon without holes, made of whole blocks wherever there are blocks.

    Returns:
        The polygon in local metres, or `None` for the whole service area.
    """
    if catchment.outline is not None:
        return shapely.from_wkb(catchment.outline)
    inside = stations_in(study, catchment)
    if inside.all():
        return None
    region = _nearest_ground(study.network.station_xy, inside)
    blocks = _blocks_near(study, region)
    chosen = shapely.contains(region, shapely.point_on_surface(blocks))
    area = shapely.union_all([region.difference(shapely.union_all(blocks)), *blocks[chosen]])
    area = area.buffer(-_VERGE_M).buffer(2 * _VERGE_M, join_style="mitre", mitre_limit=2)  # drops slivers
    area = shapely.union(area, _roads_joining(study, np.flatnonzero(inside)))
    largest = max(shapely.get_parts(area), key=shapely.area)
    return shapely.Polygon(largest.exterior).simplify(_VERGE_M / 4)


def _nearest_ground(station_xy: Floats, inside: Bools) -> shapely.Geometry:
    """The ground that is nearer to the stations `inside` than to any other, and not far from them."""
    reach = shapely.union_all(
        shapely.buffer(shapely.points(station_xy[inside]), _BEYOND_STATION_M, quad_segs=4)
    )
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(station_xy), extend_to=reach))
    own = shapely.intersects(cells, shapely.multipoints(station_xy[inside]))
    return shapely.union_all(shapely.make_valid(cells[own])).intersection(reach)


def _blocks_near(study: Study, region: shapely.Geometry) -> np.ndarray:
    streets = np.array([shapely.linestrings(xy) for xy in study.network.streets_xy()], dtype=object)
    near = streets[shapely.intersects(streets, region.envelope.buffer(_BEYOND_STATION_M))]
    blocks = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(near))))
    return np.asarray(blocks[shapely.area(blocks) <= _LARGEST_BLOCK_M2])


def _roads_joining(study: Study, stations: Ints) -> shapely.Geometry:
    """The roads from the most central of these stations to the others, which keep a zone in one piece."""
    centre = stations[study.drive_s[np.ix_(stations, stations)].sum(axis=1).argmin()]
    roads = [shapely.linestrings(study.network.path_xy(centre, station)) for station in stations]
    places = shapely.points(study.network.station_xy[stations])
    return shapely.union_all(shapely.buffer([*roads, *places], 2 * _VERGE_M, quad_segs=2))
