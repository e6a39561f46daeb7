"""Roads from a table of nodes and a table of directed edges."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import shapely

from scenarios.arrays import Floats, Ints, spread, starts_of
from scenarios.findings import Findings, some
from scenarios.maps.tags import FOOTWAYS, MOTORWAYS
from scenarios.roads.features import MapFeatures
from scenarios.roads.geometry import Projection
from scenarios.roads.graph import Roads
from scenarios.settings.network import NetworkSettings
from scenarios.tables.coordinates import LAT, LON, Coordinates
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, read_table

NODES = {"id": Heading("id|node|node_id|osmid", required=True), "lon": LON, "lat": LAT}
EDGES = {
    "from": Heading("from|from_node|from_id|source|u", required=True),
    "to": Heading("to|to_node|to_id|target|v", required=True),
    "length_m": Heading("length_m|length|distance_m"),
    "time_s": Heading("time_s|travel_time|travel_time_s|seconds"),
    "speed_kph": Heading("speed_kph"),
    "highway": Heading("highway"),
    "class": Heading("class|road_class"),
    "walk": Heading("walk|walkable"),
    "geometry": Heading("geometry|wkt"),
    "name": Heading("name|street|street_name"),
}


def read_edge_tables(settings: NetworkSettings, speeds_kph: Mapping[str, float], findings: Findings) -> Roads:
    """The roads of `network.nodes` and `network.edges`. Every turn on them is free."""
    nodes = read_table(findings.path(str(settings.nodes)), NODES, findings)
    edges = read_table(findings.path(str(settings.edges)), EDGES, findings)
    edges.warn_of_misspelt(EDGES, findings)
    ids = nodes.ids("id", "node")
    coordinates = Coordinates("network", settings.crs, settings.swap_lon_lat)
    lonlat = coordinates.read(nodes)
    nodes.refuse(np.isnan(lonlat[:, 0]), "id", "has no usable coordinates", "Correct them")
    projection = Projection.around(lonlat)
    xy = projection.to_xy(lonlat)
    nodes.refuse(~np.isfinite(xy[:, 0]), "id", "lies far from all the others", "Correct its coordinates")
    tail, head = (edges.lookup(key, ids, f"nodes of {findings.short(nodes.where)}") for key in ("from", "to"))
    owner, drawn = _drawings(edges)
    owner, bend_xy = _bends(owner, projection.to_xy(coordinates.convert(drawn, edges.where)), xy[tail])
    length_m = edges.numbers("length_m", default=np.nan)
    if np.isnan(length_m).any():
        length_m = np.where(np.isnan(length_m), _drawn_length_m(xy[tail], owner, bend_xy, xy[head]), length_m)
    kinds = edges.cells("highway" if "highway" in edges else "class").str.to_lowercase().fill_null("road")
    class_kph = kinds.replace_strict(dict(speeds_kph), default=speeds_kph["road"]).to_numpy()
    given_kph = edges.numbers("speed_kph", default=0)
    time_s = edges.numbers("time_s", default=np.nan)
    guessed_s = 3.6 * length_m / np.where(given_kph > 0, given_kph, class_kph)
    guessed_s[kinds.is_in(FOOTWAYS - speeds_kph.keys()).to_numpy()] = np.inf
    edges.refuse(time_s > 86_400, "time_s", "is more than a day", "Give it in seconds, or remove the row")
    edges.refuse(
        length_m > 500_000, "length_m", "is more than 500 km", "Give it in metres, or remove the row"
    )
    for key, source in (("length_m", "its shape"), ("time_s", "its length and speed")):
        if key in edges and (blank := edges.rows[edges.blank(key)].tolist()):
            findings.warn(
                f"{settings.edges}, row {some(blank)}: the edge has no {key}, so it comes from {source}."
            )
        elif key not in edges:
            findings.understand("Roads", f"each edge's {key} comes from {source}")
    roads = Roads(
        projection,
        xy,
        tail,
        head,
        length_m,
        np.where(np.isnan(time_s), guessed_s, time_s),
        np.where(edges.blank("walk"), (kinds != "motorway").to_numpy(), edges.flags("walk")),
        kinds.is_in(MOTORWAYS).to_numpy(),
        starts_of(owner, len(edges)),
        bend_xy,
        from_openstreetmap="highway" in edges,
        stops_anywhere=True,
        along_edges=True,
        own_time=~np.isnan(time_s),
    )
    return (
        replace(roads, features=_named_streets(roads, edges, kinds.to_list())) if "name" in edges else roads
    )


def _named_streets(roads: Roads, edges: Table, kinds: list[str]) -> MapFeatures:
    streets = roads.streets
    names = edges.cells("name").to_list()
    named = np.flatnonzero(~edges.blank("name"))
    drawn, first = np.unique(streets.of_edge[named], return_index=True)
    owner, point = spread(streets.start, drawn)
    return MapFeatures.of(
        [("street", names[edge], kinds[edge]) for edge in named[first].tolist()],
        shapely.linestrings(streets.xy[point], indices=owner),
    )


def _drawings(edges: Table) -> tuple[Ints, Floats]:
    """Which edge each point of the `geometry` column belongs to, and the points."""
    shapes = shapely.from_wkt(edges.cells("geometry").to_numpy(), on_invalid="ignore")
    wrong = ~edges.blank("geometry") & (shapely.get_type_id(shapes) != shapely.GeometryType.LINESTRING)
    edges.refuse(wrong, "geometry", "is not a line", "Write LINESTRING (lon lat, lon lat), or leave it blank")
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    return owner, points


def _bends(owner: Ints, xy: Floats, tail_xy: Floats) -> tuple[Ints, Floats]:
    """The same without each drawing's two ends, in order from its edge's tail."""
    start = starts_of(owner, len(tail_xy))
    point = np.arange(len(owner))
    first, last = start[owner], start[owner + 1] - 1
    # A GIS layer draws a two-way street once, so one of its two edges runs against the drawing.
    first_m, last_m = (np.linalg.norm(xy[end] - tail_xy[owner], axis=1) for end in (first, last))
    inner = (first < point) & (point < last)
    return owner[inner], xy[np.where(first_m > last_m, first + last - point, point)[inner]]


def _drawn_length_m(tail_xy: Floats, owner: Ints, bend_xy: Floats, head_xy: Floats) -> Floats:
    edge = np.r_[np.arange(len(tail_xy)), owner, np.arange(len(tail_xy))]
    order = np.argsort(edge, kind="stable")
    lines = shapely.linestrings(np.vstack([tail_xy, bend_xy, head_xy])[order], indices=edge[order])
    return np.asarray(shapely.length(lines))
