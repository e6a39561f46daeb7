"""`mind export geojson`."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from planner.plans import Plan
from reports.published.lines import PublishedLine
from reports.published.service import PublishedService, published_service
from reports.published.zones import PublishedZone
from scenarios.files import write_whole
from scenarios.lines import EXPORTED_STOP, line_rows
from scenarios.roads import Network
from scenarios.settings import clock_text
from scenarios.study import Study

Feature = dict[str, object]


def export_geojson(study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()) -> None:
    """Write a service's lines, stops, corridors and zones as features that are told apart by their `kind`.

    The file can be read back as lines.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        path: The file to write.
        inputs: Files that must not be written over, besides the study's own.
    """
    published = published_service(study, plan)
    network = published.study.network
    lines = published.lines
    features = [_zone(network, zone) for zone in published.zones]
    features += [
        _feature(network, line.corridor, kind="corridor", line=line.line.id, fill=line.colour)
        for line in lines
        if not line.corridor.is_empty
    ]
    features += [_line(network, line) for line in lines]
    features += _stations(network, lines)
    features += [stop for line in lines for stop in _stops(network, line)]
    features += [
        _point(network, station, kind="connection", zone=zone.zone.name)
        for zone in published.zones
        for station in zone.connects
    ]
    features += _table_rows(published)
    collection: dict[str, object] = {"type": "FeatureCollection", "format_version": 1}
    collection |= {"name": study.settings.title, "mode": plan.mode, "label": published.service.label}
    if network.from_openstreetmap:
        collection["attribution"] = "© OpenStreetMap contributors (ODbL)"
    text = json.dumps(collection | {"features": features}, ensure_ascii=False)
    write_whole(Path(path), text + "\n", (*study.inputs, *inputs))


def in_degrees(network: Network, geometry: shapely.Geometry) -> shapely.Geometry:
    """From local metres to longitude and latitude, to about a centimetre."""
    return shapely.transform(geometry, lambda xy: np.round(network.to_lonlat(xy), 7))


def geojson_geometry(lonlat: shapely.Geometry) -> object:
    """With outer rings anticlockwise, as RFC 7946 asks."""
    return shapely.geometry.mapping(shapely.orient_polygons(lonlat))


def _zone(network: Network, published: PublishedZone) -> Feature:
    zone = published.zone
    return _feature(
        network,
        published.area,
        kind="zone",
        zone=zone.name,
        vans=zone.vans,
        hours=" ".join(f"{clock_text(from_s)}-{clock_text(to_s)}" for from_s, to_s in published.hours_s),
        vehicle=zone.vehicle.name,
        capacity=zone.vehicle.seats,
        fill=published.route.colour,
    )


def _line(network: Network, published: PublishedLine) -> Feature:
    road = shapely.linestrings(published.road_xy)
    return _feature(
        network,
        road,
        kind="line",
        line=published.line.id,
        name=published.title,
        trips=len(published.departures),
        departures=" ".join(clock_text(departure.trip.departure_s) for departure in published.departures),
        duration_s=published.timed_line.duration_s,
        length_m=round(road.length),
        capacity=published.line.capacity,
        deviates=published.timed_line.deviates,
        vehicle=published.vehicle_type.name,
        stroke=published.colour,
    )


def _stops(network: Network, published: PublishedLine) -> Iterator[Feature]:
    line = published.line
    for call in published.calls:
        if call.position is None:
            yield _point(network, call.station, kind="request_stop", line=line.id, offset_s=call.departure_s)
        else:
            yield _point(
                network,
                call.station,
                kind="checkpoint" if call.timepoint else "stop",
                line=line.id,
                sequence=call.position + 1,
                offset_s=call.departure_s,
                express=bool(line.express[call.position]),
                hub=call.station in network.hubs,
            )


def _stations(network: Network, lines: Iterable[PublishedLine]) -> list[Feature]:
    line_ids: dict[int, list[str]] = {}
    for published in lines:
        for station in published.bookable.tolist():
            line_ids.setdefault(station, []).append(published.line.id)
    return [_point(network, station, kind="station", lines=line_ids[station]) for station in sorted(line_ids)]


def _table_rows(published: PublishedService) -> Iterator[Feature]:
    """The rows of a table of the lines that run, each as a point."""
    network = published.study.network
    running = {own.line.id for own in published.lines}
    for line in (own.as_listed() for own in published.service.lines if own.line.id in running):
        listed = line if line.opposite in running else replace(line, opposite=None)
        for row in line_rows(published.study, listed):
            point = shapely.points(network.station_xy[network.station_index[str(row["station"])]])
            cells = {column: cell for column, cell in row.items() if cell is not None}
            yield _feature(network, point, kind=EXPORTED_STOP, **cells)


def _point(network: Network, station: int, **properties: object) -> Feature:
    names = {"station": network.station_ids[station], "name": network.station_names[station]}
    return _feature(network, shapely.points(network.station_xy[station]), **properties, **names)


def _feature(network: Network, geometry: shapely.Geometry, **properties: object) -> Feature:
    shape = geojson_geometry(in_degrees(network, geometry))
    return {"type": "Feature", "properties": properties, "geometry": shape}
