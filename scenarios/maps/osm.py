"""Roads from an OpenStreetMap extract."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import osmium

from scenarios.errors import InputError
from scenarios.maps.tags import CLOSED, OPEN, VEHICLE_KEYS, Use, use_of
from scenarios.maps.ways import Ways
from scenarios.roads.graph import Roads

BLOCKS = {"bollard", "block", "jersey_barrier", "planter", "cycle_barrier", "stile", "kissing_gate"}
Point = tuple[float, float]


def read_osm(data: bytes, where: object, speeds_kph: Mapping[str, float]) -> Roads:
    source = osmium.io.FileBuffer(
        *((data, "pbf") if b"OSMHeader" in data[:64] else (_without_code_page(data), "osm"))
    )
    ways = Ways(where)
    try:
        # Nodes are read first on their own, since some servers write them after the ways.
        locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        locations.ignore_errors()
        barriers = osmium.FileProcessor(source, osmium.osm.NODE).with_filter(locations)
        blocked = {
            node.id
            for node in barriers.with_filter(osmium.filter.KeyFilter("barrier"))
            if _blocks(dict(node.tags))
        }
        drawn: dict[int, Point] | None = None
        streets = osmium.FileProcessor(source, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
        for way in streets.with_filter(locations):
            points = [
                (node.ref, (node.lon, node.lat) if node.location.valid() else None) for node in way.nodes
            ]
            if any(reference < 0 for reference, _ in points):
                drawn = _drawn_nodes(source) if drawn is None else drawn
                points = [(reference, drawn.get(reference, place)) for reference, place in points]
            _add(ways, points, use_of(dict(way.tags), speeds_kph), blocked)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        remedy = "Download it again, as .pbf, .osm or .osm.gz, or save a graph from OSMnx as GraphML"
        raise InputError(where, f"it is not a readable OpenStreetMap file ({error})", remedy) from error
    return ways.to_roads()


def _without_code_page(data: bytes) -> bytes:
    """The parser knows no Windows code page. Only names would be affected, and they are not read."""
    return re.sub(rb"(?i)\A(<\?xml[^>]*encoding=.)(windows-|cp)\d+", rb"\1ISO-8859-1", data, count=1)


def _blocks(tags: Mapping[str, str]) -> bool:
    access = next((tags[key] for key in VEHICLE_KEYS if key in tags), None)
    return access in CLOSED or (tags["barrier"] in BLOCKS and access not in OPEN)


def _drawn_nodes(source: osmium.io.FileBuffer) -> dict[int, Point]:
    """Nodes added in an editor and never uploaded. Their ids are negative, which the index cannot hold."""
    nodes = osmium.FileProcessor(source, osmium.osm.NODE)
    return {node.id: (node.lon, node.lat) for node in nodes if node.id < 0}


def _add(ways: Ways, points: list[tuple[int, Point | None]], use: Use, blocked: set[int]) -> None:
    """Add the stretches of a way that lie within the extract. Next to a barrier, people may only walk."""
    on_foot = replace(use, forward_kph=0, backward_kph=0)
    for _, stretch in groupby(points, key=lambda point: point[1] is None):
        known = [(reference, place) for reference, place in stretch if place is not None]
        references, places = [reference for reference, _ in known], [place for _, place in known]
        if blocked.isdisjoint(references):
            ways.add(references, places, use)
            continue
        for at in range(len(known) - 1):
            pair = references[at : at + 2]
            ways.add(pair, places[at : at + 2], use if blocked.isdisjoint(pair) else on_foot)
