"""Stations from a table, from a feed, or spaced along the streets."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.cache import cached
from scenarios.files.polygons import read_polygons
from scenarios.findings import Findings
from scenarios.roads.geometry import nearest, spaced
from scenarios.roads.graph import Roads
from scenarios.settings.network import NetworkSettings
from scenarios.tables.coordinates import LAT, LON, UNPLACED, Coordinates
from scenarios.tables.header import Heading
from scenarios.tables.table import Table

COLUMNS = {
    "id": Heading("id|station|station_id|stop_id|stop", required=True),
    "name": Heading("name|station_name|stop_name"),
    "lon": LON,
    "lat": LAT,
    "location_type": Heading("location_type"),
}
# With no spacing given, stations stand this far apart, or further if there would be more than so many.
USUAL_SPACING_M, USUAL_MOST = 250.0, 800
AROUND_ROUTES_M = 1500.0  # with a feed and no spacing or area, they stand only this near its stops
AROUND_RIDERS_M = 1000.0  # on a map too large to fill, they stand only this near a training request or a hub
GENERATED_ID = r"[NS]\d{4}[EW]\d{4}_*"


@dataclass(frozen=True)
class Station:
    id: str
    name: str
    lon: float
    lat: float
    file: str = ""
    row: int = 0


def lonlat_of(stations: Iterable[Station]) -> Floats:
    return np.array([(station.lon, station.lat) for station in stations], dtype=float).reshape(-1, 2)


def listed_stations(table: Table, coordinates: Coordinates, findings: Findings) -> list[Station]:
    """The stations of a table, or of a feed's `stops.txt` without its entrances and parent stations."""
    table = table.keep(table.cells("location_type").fill_null("0").is_in(["0", "0.0"]).to_numpy())
    ids, names, lonlat = table.texts("id"), table.cells("name").to_list(), coordinates.read(table)
    stations: dict[str, Station] = {}
    for position, row in enumerate(table.rows.tolist()):
        name, (lon, lat) = ids[position], lonlat[position].tolist()
        station = Station(name, names[position] or name, lon, lat, table.where, row)
        if np.isnan(station.lon):
            findings.leave_out(table.where, "stations", UNPLACED, [row], [name])
        elif name not in stations:
            stations[name] = station
        elif (stations[name].lon, stations[name].lat) == (station.lon, station.lat):
            findings.leave_out(table.where, "stations", "duplicate id", [row], [name])
        else:
            cause = f"is also the id of another place, in row {stations[name].row}"
            raise table.fault(position, "id", cause, "Give every station an id of its own")
    return list(stations.values())


def generated_stations(
    roads: Roads,
    given: list[Station],
    settings: NetworkSettings,
    findings: Findings,
    riders_xy: Callable[[], Floats],
    *,
    along_routes: bool,
) -> list[Station]:
    """Stations at junctions where possible, a spacing away from each other and from those given."""
    nodes, given_xy, where = roads.kerb_nodes, roads.projection.to_xy(lonlat_of(given)), ""
    nodes = nodes[np.argsort(-roads.streets_at[nodes], kind="stable")]
    xy, spacing_m = roads.node_xy[nodes], settings.spacing_m or USUAL_SPACING_M
    if settings.area is not None:
        area = shapely.union_all(
            [area.shape for area in read_polygons(findings.path(settings.area), findings)]
        )
        xy = xy[shapely.contains_xy(area, roads.projection.to_lonlat(xy))]
    elif settings.stations is None and settings.spacing_m is None and along_routes and given:
        xy = xy[nearest(xy, given_xy)[1] <= AROUND_ROUTES_M]
    elif (
        len(xy) > USUAL_MOST
        and len(_spaced(xy, given_xy, spacing_m)) > USUAL_MOST
        and len(ends := riders_xy())
    ):
        xy = xy[nearest(xy, np.vstack([ends, given_xy]))[1] <= AROUND_RIDERS_M]
        where = f", within {AROUND_RIDERS_M:,.0f} m of the training requests and the given stations"
    if not len(xy):
        remedy = "Draw network.area over the town's streets, with longitude first, or list network.stations"
        raise InputError(settings.area or "[network]", "there is no street to put a station on", remedy)
    while len(chosen := _spaced(xy, given_xy, spacing_m)) > USUAL_MOST and settings.spacing_m is None:
        spacing_m = 50 * float(np.ceil(spacing_m * np.sqrt(len(chosen) / USUAL_MOST) / 50))
    limits.STATIONS.check(len(given) + len(chosen), "network.spacing_m")
    findings.understand("Stations", f"{len(chosen):,} generated, at least {spacing_m:.0f} m apart{where}")
    return _named(roads.projection.to_lonlat(chosen), given)


def _spaced(xy: Floats, given_xy: Floats, spacing_m: float) -> Floats:
    points, given = np.vstack([given_xy, xy]), len(given_xy)
    picked = cached(
        "stations", (points, given, spacing_m), lambda: {"xy": points[spaced(points, spacing_m, given)]}
    )
    return picked["xy"]


def _named(lonlat: Floats, given: list[Station]) -> list[Station]:
    taken, stations = {station.id for station in given}, []
    for lon, lat in sorted(lonlat.round(7).tolist()):
        name = _place_id(lon, lat)
        while name in taken:
            name += "_"
        taken.add(name)
        stations.append(Station(name, name, lon, lat))
    return stations


def _place_id(lon: float, lat: float) -> str:
    """The decimals of a place's degrees, so that an id stays put whatever other stations there are."""
    north, east = (round(abs(degrees) * 10_000) % 10_000 for degrees in (lat, lon))
    return f"{'S' if lat < 0 else 'N'}{north:04d}{'W' if lon < 0 else 'E'}{east:04d}"


def companion_of(lines_file: Path) -> Path:
    """Where the generated stations of a table of lines are kept."""
    return lines_file.with_name(f"{lines_file.stem}-stations.csv")
