"""Homes and destinations from an OpenStreetMap file's buildings, land use, amenities and streets."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from scenarios.arrays import Floats
from scenarios.demand.synthetic.land_use import (
    DRAWS,
    LAND_USES,
    STREETS,
    building_weights,
    draw_of,
    levels_of,
    street_kind,
)
from scenarios.files.cache import Arrays, cached
from scenarios.files.reading import read_bytes
from scenarios.roads.geometry import Projection, nearest
from scenarios.roads.network import Network

STEP_M = 50.0  # between the points that stand for a street, or for land with nothing mapped on it
# A place is fully built up with so much street within so far of it, and open country with about one road.
BUILT_UP_RADIUS_M = 400.0
BUILT_UP_M = 4000.0
COUNTRY_M = 1200.0
COUNTRY_SHARE = 0.02
BLOCK_M = 200.0  # a road of no stated kind has no homes further from a junction, as on a bridge
_KEYS = {"building", "landuse", "highway", *DRAWS}
Tags = dict[str, str]
Geometries = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class MapPlaces:
    """Rows of east and north in local metres, households, and draw as a destination."""

    mapped: Floats  # from buildings, land use and amenities
    streets: Floats  # an estimate from the streets alone
    mapped_per_street: float  # how many such things the map shows for each of its streets


def read_map_places(path: Path | None, network: Network) -> MapPlaces:
    """The places in an OpenStreetMap file. Any other source of roads has only streets, of no stated kind."""
    data = b"" if path is None else read_bytes(path)
    projection = network.router.projection
    if not data or b"<graphml" in data[:8000].replace(b"\x00", b""):
        lines = np.array([shapely.linestrings(xy) for xy in network.streets_xy()], dtype=object)
        lines = lines[shapely.length(lines) > 0]
        streets = _along_streets(["residential"] * len(lines), lines)
        away_m = nearest(streets[:, :2], network.node_xy, network.router.kerb_nodes)[1]
        return MapPlaces(np.zeros((0, 4)), streets[away_m <= BLOCK_M], 0)
    arrays = cached("places", (data, projection), lambda: _places(data, path, projection))
    return MapPlaces(arrays["mapped"], arrays["streets"], float(arrays["mapped_per_street"]))


def _places(data: bytes, where: object, projection: Projection) -> Arrays:
    from scenarios.maps.dialects import opened_osm

    with opened_osm(data, where) as source:
        features = list(_features(source))
    tags = [tags for tags, _ in features]
    shapes = shapely.transform(np.array([shape for _, shape in features], dtype=object), projection.to_xy)
    kinds = [street_kind(one) for one in tags]
    is_line = (shapely.get_dimensions(shapes) == 1) & (shapely.length(shapes) > 0)
    is_street = np.array([kind is not None for kind in kinds], dtype=bool) & is_line
    others = np.flatnonzero(["highway" not in one for one in tags])
    mapped, things = _mapped([tags[at] for at in others], _as_areas(shapes[others]))
    return {
        "mapped": mapped,
        "streets": _along_streets([str(kinds[at]) for at in np.flatnonzero(is_street)], shapes[is_street]),
        "mapped_per_street": np.array(things / max(1, is_street.sum())),
    }


def _features(source: Any) -> Iterator[tuple[Tags, shapely.Geometry]]:
    """The nodes, ways and multipolygons that have a tag of interest, in longitude and latitude."""
    import osmium

    from scenarios.maps.osm_ways import read_ways

    wanted = osmium.filter.KeyFilter(*_KEYS)
    outlines = {
        member.ref: (relation.id, dict(relation.tags))
        for relation in osmium.FileProcessor(source, osmium.osm.RELATION).with_filter(wanted)
        if relation.tags.get("type") == "multipolygon"
        for member in relation.members
        if member.type == "w" and member.role != "inner"
    }
    # Nodes are read first on their own, since some servers write them after the ways.
    locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    locations.ignore_errors()
    for node in osmium.FileProcessor(source, osmium.osm.NODE).with_filter(locations).with_filter(wanted):
        if node.location.valid():
            yield dict(node.tags), shapely.Point(node.lon, node.lat)
    parts: dict[int, tuple[Tags, list[shapely.Geometry]]] = {}
    # An outline may have no tag of its own.
    for way in read_ways(source, osmium.filter.EntityFilter(osmium.osm.WAY), locations):
        if (way.id in outlines or not _KEYS.isdisjoint(way.tags)) and len(points := way.outline) > 1:
            yield way.tags, (line := shapely.linestrings(points))
            if way.id in outlines:
                relation_id, tags = outlines[way.id]
                parts.setdefault(relation_id, (tags, []))[1].append(line)
    for tags, lines in parts.values():
        if not (area := shapely.build_area(shapely.multilinestrings(lines))).is_empty:
            yield tags, area


def _as_areas(shapes: Geometries) -> Geometries:
    """The shapes, with each closed way as the area that it bounds."""
    closed = shapely.is_closed(shapes) & (shapely.get_num_coordinates(shapes) > 3)
    shapes = shapes.copy()
    shapes[closed] = shapely.build_area(shapes[closed])
    return shapes


def _mapped(tags: list[Tags], shapes: Geometries) -> tuple[Floats, int]:
    """The places that buildings, amenities and land use give, and how many of those things give one."""
    drawn = np.flatnonzero(~shapely.is_empty(shapes))
    tags = [tags[at] for at in drawn]
    shapes = shapes[drawn]
    centres = shapely.centroid(shapes)
    area_m2 = shapely.area(shapes)
    land = [at for at, one in enumerate(tags) if one.get("landuse") in LAND_USES and area_m2[at]]
    land.sort(key=lambda at: -area_m2[at])  # so that the smaller of two overlapping areas counts
    plots, inside = shapely.STRtree(centres).query(shapes[land], "contains")
    land_use = {int(at): tags[land[plot]]["landuse"] for plot, at in zip(plots, inside, strict=True)}
    weights = np.zeros((len(tags), 2))
    for at, one in enumerate(tags):
        draw = draw_of(one)
        kind = one.get("building", "no")
        if not (draw and kind == "yes"):
            weights[at] = building_weights(kind, area_m2[at], levels_of(one), land_use.get(at, ""))
        weights[at, 1] = draw or weights[at, 1]
    rows = [np.column_stack([shapely.get_coordinates(centres), weights])[weights.any(axis=1)]]
    for plot, at in enumerate(land):
        # Land counts for what its mapped buildings and amenities fall far short of.
        expected = np.array(LAND_USES[tags[at]["landuse"]]) * area_m2[at] / 10_000
        found = weights[inside[slice(*np.searchsorted(plots, [plot, plot + 1]))]].sum(axis=0)
        if (missing := np.where(found < expected / 10, expected - found, 0)).any():
            xy = _points_in(shapes[at])
            rows.append(np.column_stack([xy, np.tile(missing / len(xy), (len(xy), 1))]))
    return np.vstack(rows), len(rows[0]) + len(rows) - 1


def _points_in(area: shapely.Geometry) -> Floats:
    west, south, east, north = area.bounds
    step_m = max(STEP_M, (east - west) / 200, (north - south) / 200)
    grid = np.mgrid[west + step_m / 2 : east : step_m, south + step_m / 2 : north : step_m].reshape(2, -1).T
    inside = grid[shapely.contains_xy(area, grid)]
    return np.asarray(inside if len(inside) else shapely.get_coordinates(area.point_on_surface()))


def _along_streets(kinds: list[str], lines: Geometries) -> Floats:
    """Points along the streets, weighted by each street's kind and by how built up its surroundings are."""
    from scipy.spatial import KDTree

    if not kinds:
        return np.zeros((0, 4))
    length_m = shapely.length(lines)
    steps = np.ceil(length_m / STEP_M).astype(np.int64)
    line = np.repeat(np.arange(len(lines)), steps)
    share = (np.arange(len(line)) - (np.cumsum(steps) - steps)[line] + 0.5) / steps[line]
    xy = shapely.get_coordinates(shapely.line_interpolate_point(lines[line], share, normalized=True))
    nearby_m = STEP_M * KDTree(xy).query_ball_point(xy, BUILT_UP_RADIUS_M, return_length=True)
    built_up = np.clip((nearby_m - COUNTRY_M) / (BUILT_UP_M - COUNTRY_M), COUNTRY_SHARE, 1)
    per_km = np.array([STREETS[kind] for kind in kinds])[line]
    return np.column_stack([xy, per_km * (built_up * (length_m / steps)[line] / 1000)[:, None]])
