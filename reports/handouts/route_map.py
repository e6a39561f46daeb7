"""The map of a route or a zone, as the shapes of an SVG picture that needs no script."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import shapely

from reports.handouts.map_labels import Labels, PlacedLabel
from scenarios.arrays import Floats
from scenarios.roads import Layer, MapFeature, Network
from scenarios.settings import Units

_WIDTH = 460
_HEIGHTS = 300, 470
_MARGIN = 30
_LEAST_VIEW_M = 900
_MARKER_RADIUS = 9
_NUMBER_RADIUS = 5.5
_ARROW_SPACING = 70
_MOST_NAMES = {"place": 5, "water": 3, "street": 30, "landmark": 8}
_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_SCALE_BARS = {
    "km": {100: "100 m", 200: "200 m", 500: "500 m"} | {1000 * km: f"{km} km" for km in (1, 2, 5, 10, 20)},
    "miles": {152: "500 ft", 402: "¼ mile", 805: "½ mile", 1609: "1 mile"}
    | {1609 * miles: f"{miles} miles" for miles in (2, 5, 10)},
}

Point = tuple[float, float]


@dataclass(frozen=True)
class MapSubject:
    """What a map is of, in local metres."""

    area: shapely.Geometry
    letters: Mapping[int, str]  # by station
    usual: Sequence[Floats] = ()  # the roads that are drawn solid
    variants: Sequence[Floats] = ()  # and those that are dotted where they leave them
    stops: Sequence[int] = ()
    numbers: Mapping[int, str] = field(default_factory=dict)  # of the stations that can be booked


class Marker(NamedTuple):
    """A station's letter or number, in a disc as near to it as there is room."""

    text: str
    name: str
    station: Point
    disc: Point


@dataclass(frozen=True)
class RouteMap:
    """Texts are SVG path data."""

    width: int
    height: int
    lakes: str
    rivers: str
    streets: str
    main_roads: str
    corridor: str
    usual: str
    variants: str
    arrows: list[tuple[float, float, float]]
    stops: list[Point]
    bookable: list[Marker]
    markers: list[Marker]
    landmarks: list[Point]
    labels: list[PlacedLabel]
    scale_bar: tuple[float, str]


class Basemap:
    """A network's streets, names and water, indexed once for the maps of all its routes."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.streets = shapely.STRtree(
            shapely.get_parts(shapely.line_merge(shapely.MultiLineString(network.streets_xy())))
        )
        layers: tuple[Layer, ...] = "street", "place", "landmark", "water"
        self._features = {layer: network.map_features(layer) for layer in layers}
        self._trees = {
            layer: shapely.STRtree([feature.shape for feature in features])
            for layer, features in self._features.items()
        }

    def features(self, layer: Layer, view: "_View") -> list[MapFeature]:
        """Those in view, in the picture's units."""
        tree = self._trees[layer]
        found = np.sort(tree.query(view.ground))
        drawn = zip(found.tolist(), view.drawn(tree.geometries[found]), strict=True)
        return [replace(self._features[layer][at], shape=shape) for at, shape in drawn if not shape.is_empty]


class _View:
    """The ground around some points, north up, in a picture whose y runs down."""

    def __init__(self, xy: Floats, zoom: int) -> None:
        self.width = zoom * _WIDTH
        low, high = xy.min(axis=0), xy.max(axis=0)
        size_m = np.maximum(high - low, (_LEAST_VIEW_M, 1))
        self.scale = float(((zoom * np.array([_WIDTH, _HEIGHTS[1]]) - 2 * _MARGIN) / size_m).min())
        self.height = max(round(size_m[1] * self.scale) + 2 * _MARGIN, _HEIGHTS[0])
        self.centre = (low + high) / 2
        self._half = np.array([self.width, self.height]) / 2
        reach_m = (self._half + 5) / self.scale
        self.ground = shapely.box(*(self.centre - reach_m), *(self.centre + reach_m))

    def xy(self, xy: Floats) -> Floats:
        return np.asarray((xy - self.centre) * (self.scale, -self.scale) + self._half)

    def points(self, xy: Floats) -> list[Point]:
        return [(x, y) for x, y in np.round(self.xy(xy), 1).tolist()]

    def drawn(self, shape: shapely.Geometry) -> shapely.Geometry:
        """What is in view of a shape, or of each in an array of them."""
        inside = shapely.clip_by_rect(shape, *self.ground.bounds)
        return shapely.simplify(shapely.transform(inside, self.xy), 0.3)


def draw_map(basemap: Basemap, subject: MapSubject, units: Units, zoom: int = 1) -> RouteMap:
    """Fit the subject into a picture `zoom` times the usual size, and name what there is room for."""
    network = basemap.network
    stations = [*subject.stops, *subject.letters, *subject.numbers]
    shown_xy = [network.station_xy[stations], *subject.usual, *subject.variants]
    view = _View(np.vstack([*shown_xy, shapely.get_coordinates(subject.area)]), zoom)
    usual = [shapely.linestrings(view.xy(xy)) for xy in subject.usual]
    variants = [shapely.linestrings(view.xy(xy)) for xy in subject.variants]
    bars = {metres * view.scale: text for metres, text in _SCALE_BARS[units].items()}
    bar = min(bars, key=lambda length: abs(math.log(length / 70)))

    labels = Labels(shapely.box(2, 2, view.width - 2, view.height - 2))
    labels.reserve(shapely.box(0, view.height - 28, bar + 20, view.height))
    labels.reserve(shapely.box(view.width - 28, 0, view.width, 36))
    markers = _markers(network, view, labels, subject.letters, _MARKER_RADIUS + 1)
    plain_xy = network.station_xy[[stop for stop in subject.stops if stop not in subject.letters]]
    labels.reserve(shapely.multipoints(view.xy(plain_xy)).buffer(4) if len(plain_xy) else shapely.Polygon())
    bookable = _markers(network, view, labels, subject.numbers, _NUMBER_RADIUS)
    arrows = [arrow for road in usual for arrow in _arrows(road, labels)]
    area = view.drawn(subject.area)
    route = shapely.union_all(shapely.buffer([*usual, *variants], 2.5))
    labels.reserve(route)
    streets = basemap.features("street", view)
    water = basemap.features("water", view)
    middle = route if usual else shapely.multipoints(shapely.centroid(shapely.get_parts(area)))
    landmarks = _write_names(labels, basemap, view, middle, streets, water)
    nearby = basemap.streets.geometries[np.sort(basemap.streets.query(view.ground))]
    return RouteMap(
        view.width,
        view.height,
        lakes=_path(one.shape for one in water if one.shape.area),
        rivers=_path(one.shape for one in water if not one.shape.area),
        streets=_path(view.drawn(nearby)),
        main_roads=_path(one.shape for one in streets if one.kind in _MAIN_ROADS),
        corridor=_path([area]),
        usual=_path(road.simplify(0.3) for road in usual),
        variants=_path([_beyond(usual, variants)]),
        arrows=arrows,
        stops=view.points(plain_xy),
        bookable=bookable,
        markers=markers,
        landmarks=landmarks,
        labels=labels.placed,
        scale_bar=(round(bar, 1), bars[bar]),
    )


def _markers(
    network: Network, view: _View, labels: Labels, texts: Mapping[int, str], radius: float
) -> list[Marker]:
    points = view.points(network.station_xy[list(texts)])
    return [
        Marker(text, network.station_names[station], point, labels.marker(*point, radius))
        for (station, text), point in zip(texts.items(), points, strict=True)
    ]


def _beyond(usual: Sequence[shapely.Geometry], roads: Iterable[shapely.Geometry]) -> shapely.Geometry:
    """The stretches that only other lines drive, each once, so that their dashes do not fill one another."""
    stretches = []
    covered = shapely.union_all(shapely.buffer(usual, 1))
    for road in roads:
        stretches.append(shapely.line_merge(road.difference(covered)))
        covered = covered.union(road.buffer(1))
    return shapely.GeometryCollection(stretches)


def _arrows(road: shapely.Geometry, labels: Labels) -> list[tuple[float, float, float]]:
    """Points on the right of a road, with its heading there in degrees."""
    arrows = list[tuple[float, float, float]]()
    next_at = _ARROW_SPACING / 3
    for at in np.arange(8, road.length - 8, 4).tolist():
        first, last = shapely.get_coordinates(road.interpolate([at - 7, at + 7]))
        dx, dy = (last - first) / 14
        x, y = (first + last) / 2 + (-7.5 * dy, 7.5 * dx)
        spot = shapely.Point(x, y).buffer(4)
        if at >= next_at and math.hypot(dx, dy) > 0.98 and labels.is_free(spot) and not road.intersects(spot):
            labels.reserve(spot)
            arrows.append((round(x, 1), round(y, 1), round(math.degrees(math.atan2(dy, dx)))))
            next_at = at + _ARROW_SPACING
    return arrows


def _write_names(
    labels: Labels,
    basemap: Basemap,
    view: _View,
    route: shapely.Geometry,
    streets: Sequence[MapFeature],
    water: Sequence[MapFeature],
) -> list[Point]:
    """Name the route's own streets first, then what is nearest to it. Returns the landmarks named."""
    paths = _by_name(streets)
    beside = route.buffer(2)
    shared = {name: path.intersection(beside).length for name, path in paths.items()}
    order = sorted(paths, key=lambda name: -10 * shared[name] - paths[name].length)[: _MOST_NAMES["street"]]
    for name in (name for name in order if shared[name] > 25):
        labels.along(name, "street", 10, paths[name])

    def nearest(layer: Layer) -> list[MapFeature]:
        distinct = {one.name: one for one in basemap.features(layer, view) if one.name}
        return sorted(distinct.values(), key=lambda one: one.shape.distance(route))[: _MOST_NAMES[layer]]

    for place in nearest("place"):
        labels.at_point(place.name, "place", 12, place.shape.x, place.shape.y)
    landmarks = []
    for one in nearest("landmark"):
        spot = one.shape.buffer(2)
        if labels.is_free(spot) and labels.at_point(one.name, "landmark", 9, one.shape.x, one.shape.y):
            labels.reserve(spot)
            landmarks.append((round(one.shape.x, 1), round(one.shape.y, 1)))
    rivers = _by_name([one for one in water if not one.shape.area])
    for name in sorted(rivers, key=lambda name: -rivers[name].length)[: _MOST_NAMES["water"]]:
        labels.along(name, "water", 9, rivers[name])
    for name in (name for name in order if shared[name] <= 25):
        labels.along(name, "street", 9, paths[name])
    return landmarks


def _by_name(features: Sequence[MapFeature]) -> dict[str, shapely.Geometry]:
    parts: dict[str, list[shapely.Geometry]] = defaultdict(list)
    for feature in (feature for feature in features if feature.name):
        parts[feature.name] += [part for part in shapely.get_parts(feature.shape) if part.length]
    return {name: shapely.line_merge(shapely.MultiLineString(own)) for name, own in parts.items()}


def _path(shapes: Iterable[shapely.Geometry]) -> str:
    pieces = []
    for part in shapely.get_parts(shapely.get_parts(np.array(list(shapes), dtype=object))):
        for line in shapely.get_rings(part) if part.area else [part]:
            if points := np.round(shapely.get_coordinates(line), 1).tolist():
                pieces.append("M" + " ".join(f"{x:g} {y:g}" for x, y in points))
    return "".join(pieces)
