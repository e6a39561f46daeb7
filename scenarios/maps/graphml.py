"""Roads from a graph saved by OSMnx, old or new."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import count
from xml.etree import ElementTree

import numpy as np
import shapely

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.maps.quantities import speed_kph
from scenarios.maps.tags import FOOTWAYS, MOTORWAYS, Profile, Tags, Use, use_of
from scenarios.maps.ways import Ways
from scenarios.roads.graph import Roads
from scenarios.tables.coordinates import Coordinates

Street = tuple[str, str, bytes]  # its two nodes and its points
ONE_WAY = re.compile("oneway|forward|backward|^busway")  # tags whose sense an edge's own direction replaces


def read_graphml(data: bytes, where: object, profile: Profile, crs: str | None) -> Roads:
    """The roads of a graph. `crs` overrules the coordinate system that it was saved with."""
    try:
        root = ElementTree.fromstring(data)
        names = {key.attrib["id"]: key.get("attr.name", "") for key in root.iterfind("{*}key")}
        graph = root.findall("{*}graph")[0]
        nodes = {node.attrib["id"]: _values(node, names) for node in graph.iterfind("{*}node")}
        places = {name: (float(node["x"]), float(node["y"])) for name, node in nodes.items()}
        streets, labels = _streets(graph, names, places, profile)
    except (ElementTree.ParseError, LookupError, ValueError, shapely.errors.GEOSException) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        remedy = "Save it again with osmnx.save_graphml"
        raise InputError(where, f"it is not an OSMnx graph ({cause})", remedy) from error
    # Old versions write the coordinate system as "{'init': 'epsg:4326'}".
    saved_crs = re.sub(r"^\{'init': '(.*?)'.*", r"\1", _values(graph, names).get("crs", ""))
    shapes = [np.frombuffer(points).reshape(-1, 2) for _, _, points in streets]
    lonlat = Coordinates("network", crs or saved_crs or None).convert(
        np.vstack([np.zeros((0, 2)), *shapes]), where
    )
    if np.isnan(lonlat).any():
        raise InputError(where, "some of its nodes have impossible coordinates", "Correct their x and y")
    ways = Ways(where)
    index = {name: at for at, name in enumerate(nodes)}
    bends = count(len(nodes))
    ends = np.cumsum([len(shape) for shape in shapes], dtype=np.int64)
    for ((tail, head, points), use), shape in zip(streets.items(), np.split(lonlat, ends), strict=False):
        references = [index[tail], *(next(bends) for _ in shape[2:]), index[head]]
        ways.add(references, list(map(tuple, shape.tolist())), use, labels[tail, head, points])
    return ways.to_roads()


def _values(element: ElementTree.Element, names: Mapping[str, str]) -> dict[str, str]:
    return {names[value.attrib["key"]]: (value.text or "").strip() for value in element.iterfind("{*}data")}


def _streets(
    graph: ElementTree.Element,
    names: Mapping[str, str],
    places: Mapping[str, tuple[float, float]],
    profile: Profile,
) -> tuple[dict[Street, Use], dict[Street, Tags]]:
    """The graph's edges, with the two directions of a street made one; and each one's name and class."""
    streets: dict[Street, Use] = {}
    labels: dict[Street, Tags] = {}
    for edge in graph.iterfind("{*}edge"):
        tail = edge.attrib["source"]
        head = edge.attrib["target"]
        tags = _values(edge, names)
        if graph.get("edgedefault") == "undirected" and (tags.get("from"), tags.get("to")) == (head, tail):
            tail, head = head, tail
        use = _use(tags, profile)
        shape = _shape(tags.get("geometry"), places[tail], places[head])
        if graph.get("edgedefault") == "undirected" and tags.get("oneway") != "True":
            use = replace(use, backward_kph=use.forward_kph)
        labels[tail, head, shape.tobytes()] = {
            key: next(iter(_listed(tags[key])), "") for key in ("name", "ref", "highway") if key in tags
        }
        opposite = head, tail, shape[::-1].tobytes()
        if opposite in streets:
            streets[opposite] = replace(
                streets[opposite], backward_kph=max(use.forward_kph, streets[opposite].backward_kph)
            )
        elif use.forward_kph >= streets.get((tail, head, shape.tobytes()), use).forward_kph:
            known = streets.get((tail, head, shape.tobytes()), use)
            streets[tail, head, shape.tobytes()] = replace(use, backward_kph=known.backward_kph)
    return streets, labels


def _shape(text: str | None, tail: tuple[float, float], head: tuple[float, float]) -> Floats:
    points = shapely.get_coordinates(shapely.from_wkt(text)) if text else np.array([tail, head])
    if np.linalg.norm(points[0] - tail) > np.linalg.norm(points[-1] - tail):
        points = points[::-1]
    return np.vstack([tail, points[1:-1], head])


def _listed(text: str) -> list[str]:
    """Where OSMnx merged several ways into an edge, a tag is a list of their values."""
    if not text.startswith("["):
        return [text]
    return [single or double for single, double in re.findall(r"'([^']*)'|\"([^\"]*)\"", text)]


def _use(values: Mapping[str, str], profile: Profile) -> Use:
    """An edge runs one way."""
    listed = {key: _listed(text) for key, text in values.items()}
    tags = {key: ";".join(texts) for key, texts in listed.items() if any(texts) and not ONE_WAY.search(key)}
    kinds = listed.get("highway") or ["road"]
    kind = min(
        kinds,
        key=lambda kind: (kind not in MOTORWAYS, kind not in FOOTWAYS, profile.speeds_kph.get(kind, 999)),
    )
    use = use_of(tags | {"highway": kind, "oneway": "yes"}, profile)
    own_kph = speed_kph(tags.get("speed_kph"))
    if float(tags.get("travel_time", 0)) > 0 and float(tags.get("length", 0)) > 0:
        own_kph = 3.6 * float(tags["length"]) / float(tags["travel_time"])
    return replace(use, forward_kph=own_kph) if own_kph and use.forward_kph else use
