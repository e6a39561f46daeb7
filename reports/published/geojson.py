"""`mind export geojson`."""

import json
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import shapely

from planner.plans import Plan
from reports.published.lines import PublishedLine, chosen_routes
from scenarios.files import write_whole
from scenarios.roads import Network
from scenarios.settings import clock_text
from scenarios.study import Study

Feature = dict[str, object]


def export_geojson(study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()) -> None:
    """Write the design's corridors, lines, stops and bookable stations, told apart by their `kind`."""
    network = study.network
    routes = chosen_routes(study, plan)
    features = [
        _feature(network, route.corridor, kind="corridor", line=route.line.id, fill=route.colour)
        for route in routes
        if not route.corridor.is_empty
    ]
    features += [_line(network, route) for route in routes]
    features += _stations(network, routes)
    features += [stop for route in routes for stop in _stops(network, route)]
    collection: dict[str, object] = {"type": "FeatureCollection", "format_version": 1}
    collection |= {"name": study.settings.title, "mode": plan.mode}
    if network.from_openstreetmap:
        collection["attribution"] = "© OpenStreetMap contributors (ODbL)"
    text = json.dumps(collection | {"features": features}, ensure_ascii=False)
    write_whole(Path(path), text + "\n", (*study.inputs, *inputs))


def _line(network: Network, route: PublishedLine) -> Feature:
    road = shapely.linestrings(route.road_xy)
    return _feature(
        network,
        road,
        kind="line",
        line=route.line.id,
        name=route.title,
        trips=len(route.departures),
        departures=" ".join(clock_text(departure.trip.departure_s) for departure in route.departures),
        duration_s=route.timed_line.duration_s,
        length_m=round(road.length),
        capacity=route.line.capacity,
        stroke=route.colour,
    )


def _stops(network: Network, route: PublishedLine) -> Iterator[Feature]:
    line = route.line
    for position, station in enumerate(line.stops):
        yield _point(
            network,
            station,
            kind="checkpoint" if line.checkpoint[position] else "stop",
            line=line.id,
            sequence=position + 1,
            offset_s=int(route.timed_line.offsets_s[position]),
            express=bool(line.express[position]),
            hub=station in network.hubs,
        )


def _stations(network: Network, routes: Iterable[PublishedLine]) -> list[Feature]:
    lines: dict[int, list[str]] = {}
    for route in routes:
        for station in route.bookable.tolist():
            lines.setdefault(station, []).append(route.line.id)
    return [_point(network, station, kind="station", lines=lines[station]) for station in sorted(lines)]


def _point(network: Network, station: int, **properties: object) -> Feature:
    names = {"station": network.station_ids[station], "name": network.station_names[station]}
    return _feature(network, shapely.points(network.station_xy[station]), **properties, **names)


def _feature(network: Network, geometry: shapely.Geometry, **properties: object) -> Feature:
    """A feature in longitude and latitude, with outer rings anticlockwise as RFC 7946 asks."""
    geometry = shapely.transform(geometry, lambda xy: np.round(network.to_lonlat(xy), 7))
    shape = shapely.geometry.mapping(shapely.orient_polygons(geometry))
    return {"type": "Feature", "properties": properties, "geometry": shape}
