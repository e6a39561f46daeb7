"""What every map is drawn on: the streets, water and names in and around the service area."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise

import numpy as np
import shapely

from reports.content.drawing import TOLERANCE_M, linestrings, polygons, polylines, station_place
from reports.content.model import Bounds, DistrictView, GroundView, Label, Polyline
from scenarios.arrays import Floats
from scenarios.districts import District
from scenarios.roads import MapFeature, Network

_DEMAND_IN_VIEW = 0.95
_LEAST_MARGIN_M = 1000
_MOST_STREET_POINTS = 600_000  # about 3 MB
_MOST_LABELS = 6000
_STRAIGHT_M = 35  # a stretch that strays less than this from straight can carry a name
_SHORTEST_STRETCH_M = 80
_NAME_EVERY_M = 500
# The more important kinds come first, and get their names first where there is not room for all.
_PLACES = ("city", "town", "village", "borough", "suburb", "quarter", "hamlet", "neighbourhood")
_MAIN_STREETS = ("motorway", "trunk", "primary", "secondary", "tertiary")


def service_bounds(stops_xy: Floats, requests_xy: Floats) -> Bounds:
    """The box around the stops and most of the demand. A few far-off requests must not shrink the rest."""
    if len(requests_xy):
        away_m = np.linalg.norm(requests_xy - np.median(requests_xy, axis=0), axis=1)
        requests_xy = requests_xy[away_m <= np.quantile(away_m, _DEMAND_IN_VIEW, method="higher")]
    xy = np.vstack([stops_xy, requests_xy])
    (west, south) = np.floor(xy.min(axis=0))
    (east, north) = np.ceil(xy.max(axis=0))
    return int(west), int(south), int(east), int(north)


def extent_m(bounds: Bounds) -> int:
    """The longer side."""
    west, south, east, north = bounds
    return max(east - west, north - south)


def ground(network: Network, bounds: Bounds, districts: Sequence[District] = ()) -> GroundView:
    """The map within `bounds`, and as far again on every side for wide windows and for zooming out."""
    served = shapely.box(*bounds)
    drawn = shapely.box(*np.add(bounds, np.array([-1, -1, 1, 1]) * max(extent_m(bounds), _LEAST_MARGIN_M)))
    streets, places, landmarks, water = (
        _cut_to(network.map_features(layer), drawn) for layer in ("street", "place", "landmark", "water")
    )
    main = [street for street in streets if street.kind in _MAIN_STREETS]
    labels = (
        *_point_labels(sorted(places, key=lambda place: _rank(place.kind, _PLACES)), "place"),
        *_line_labels(main, "street", served),
        *_point_labels([one for one in water if one.shape.area], "water"),
        *_line_labels([one for one in water if not one.shape.area], "water", served),
        *_point_labels(landmarks, "landmark"),
        *_line_labels([street for street in streets if street.kind not in _MAIN_STREETS], "street", served),
    )
    return GroundView(
        streets=_streets(network, served, drawn),
        main_streets=polylines(_joined([street.shape for street in main])),
        lakes=tuple(part for one in water if one.shape.area for part in polygons(one.shape)),
        rivers=polylines(_joined([one.shape for one in water if not one.shape.area])),
        labels=tuple(islice(labels, _MOST_LABELS)),
        districts=tuple(map(_district, districts)),
        hubs=tuple(station_place(network, hub) for hub in network.hubs),
        bounds=bounds,
        from_openstreetmap=network.from_openstreetmap,
    )


def _rank(kind: str, kinds: Sequence[str]) -> int:
    return kinds.index(kind) if kind in kinds else len(kinds)


def _cut_to(features: Sequence[MapFeature], box: shapely.Geometry) -> list[MapFeature]:
    """Each part inside the box, as a feature of its own. A mapped outline may cross itself."""
    shapes = np.array([feature.shape for feature in features], dtype=object)
    inside = shapely.intersection(shapely.make_valid(shapes, method="structure"), box)
    parts, owners = shapely.get_parts(inside, return_index=True)
    return [
        MapFeature(features[owner].name, features[owner].kind, part)
        for part, owner in zip(parts, owners, strict=True)
        if not part.is_empty and shapely.get_dimensions(part) == shapely.get_dimensions(shapes[owner])
    ]


def _joined(lines: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    return list(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))) if len(lines) else []


def _streets(network: Network, served: shapely.Geometry, drawn: shapely.Geometry) -> tuple[Polyline, ...]:
    """If there are too many to draw, those nearest to the service area."""
    pieces = np.array(linestrings(network.streets_xy()), dtype=object)
    streets = np.array(_joined(pieces[shapely.intersects(pieces, drawn)].tolist()), dtype=object)
    streets = shapely.simplify(streets, TOLERANCE_M)
    points = shapely.get_num_coordinates(streets)
    if points.sum() > _MOST_STREET_POINTS:
        order = np.lexsort((-shapely.length(streets), shapely.distance(streets, served)))
        streets = streets[order[np.cumsum(points[order]) <= _MOST_STREET_POINTS]]
    return polylines(streets.tolist())


def _point_labels(features: Sequence[MapFeature], kind: str) -> Iterator[Label]:
    for feature in sorted(features, key=lambda one: -one.shape.area):
        if feature.name:
            point = feature.shape.representative_point()
            yield Label(feature.name, kind, round(point.x), round(point.y), 0, round(feature.shape.area**0.5))


def _line_labels(features: Sequence[MapFeature], kind: str, served: shapely.Geometry) -> list[Label]:
    """Places for names along straight stretches: first those in the service area, and the longest first."""
    by_name = defaultdict(list)
    for feature in features:
        by_name[feature.name].append(feature.shape)
    labels = [
        label
        for name, shapes in by_name.items()
        if name
        for line in _joined(shapes)
        for start, end in pairwise(line.simplify(_STRAIGHT_M).coords)
        for label in _along(name, kind, np.array(start), np.array(end))
    ]
    return sorted(labels, key=lambda one: (not shapely.intersects_xy(served, one.x, one.y), -one.room_m))


def _along(name: str, kind: str, start: Floats, end: Floats) -> Iterator[Label]:
    """The middle of the stretch, and on a long one further places for a reader who has zoomed in."""
    east, north = end - start
    length_m = math.hypot(east, north)
    upright_deg = round((math.degrees(math.atan2(north, east)) + 90) % 180 - 90)
    further = max(int(length_m / 2 // _NAME_EVERY_M), 0)
    for step in range(-further, further + 1):
        room_m = length_m - 2 * abs(step) * _NAME_EVERY_M
        if room_m >= _SHORTEST_STRETCH_M:
            x, y = (start + end) / 2 + (end - start) * step * _NAME_EVERY_M / length_m
            yield Label(name, kind, round(x), round(y), upright_deg, round(room_m))


def _district(district: District) -> DistrictView:
    point = district.shape.representative_point()
    return DistrictView(name=district.name, x=round(point.x), y=round(point.y), area=polygons(district.shape))
