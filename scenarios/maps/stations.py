"""Stations from a table, from a feed, or spaced along the streets."""

import re
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from scenarios import limits
from scenarios.arrays import Floats, Ints
from scenarios.errors import InputError
from scenarios.files.cache import cached
from scenarios.files.polygons import read_polygons
from scenarios.findings import Findings
from scenarios.maps.names import station_names
from scenarios.roads.geometry import nearest, spaced
from scenarios.roads.graph import Roads
from scenarios.roads.shortest_paths import edge_key
from scenarios.settings.network import NetworkSettings
from scenarios.tables.coordinates import LAT, LON, UNPLACED, Coordinates
from scenarios.tables.header import Heading
from scenarios.tables.table import Table

KERB_COLUMNS = ("street_lon", "street_lat", "bearing")
COLUMNS = {
    "id": Heading("id|station|station_id|stop_id|stop", required=True),
    "name": Heading("name|station_name|stop_name"),
    "lon": LON,
    "lat": LAT,
    "location_type": Heading("location_type"),
    **{name: Heading(name) for name in KERB_COLUMNS},
}
# With no spacing given, stations stand this far apart, or further if there would be more than so many.
USUAL_SPACING_M = 250.0
USUAL_MOST = 800
AROUND_ROUTES_M = 1500.0  # with a feed and no spacing or area, they stand only this near its stops
AROUND_RIDERS_M = 1000.0  # on a map too large to fill, they stand only this near a training request or a hub
SAME_PLACE_DEGREES = 1e-4  # about 10 m: a repeated row may have its coordinates rounded otherwise
GENERATED_ID = r"[NS]\d{4}[EW]\d{4}_*"


@dataclass(frozen=True)
class Station:
    """A station as given or generated, before it is put on a street. `file` and `row` are for messages."""

    id: str
    name: str
    lon: float
    lat: float
    file: str = ""
    row: int = 0
    kerb: tuple[float, ...] = (np.nan,) * len(KERB_COLUMNS)  # where on its street a table puts it


def lonlat_of(stations: Iterable[Station]) -> Floats:
    """A row of longitude and latitude for each station."""
    return np.array([(station.lon, station.lat) for station in stations], dtype=float).reshape(-1, 2)


def listed_stations(
    table: Table, coordinates: Coordinates, findings: Findings, named: Set[str]
) -> list[Station]:
    """The stations of a table, or of a feed's `stops.txt` less its entrances and the parents not `named`."""
    kind = table.cells("location_type").fill_null("0")
    wanted = kind.is_in(["1", "1.0"]) & table.cells("id").is_in(list(named)).fill_null(False)
    table = table.keep((kind.is_in(["0", "0.0"]) | wanted).to_numpy())
    ids = table.texts("id")
    names = table.cells("name").to_list()
    lonlat = coordinates.read(table)
    kerbs = np.column_stack([table.loose_numbers(key, small=True) for key in KERB_COLUMNS]).tolist()
    stations: dict[str, Station] = {}
    for position, row in enumerate(table.rows.tolist()):
        name = ids[position]
        (lon, lat) = lonlat[position].tolist()
        station = Station(name, names[position] or name, lon, lat, table.where, row, tuple(kerbs[position]))
        if np.isnan(station.lon):
            findings.leave_out(table.where, "stations", UNPLACED, [row], [name])
        elif name not in stations:
            stations[name] = station
        elif np.abs(lonlat_of([stations[name]]) - (lon, lat)).max() <= SAME_PLACE_DEGREES:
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
    nodes = roads.kerb_nodes
    given_xy = roads.projection.to_xy(lonlat_of(given))
    where = ""
    nodes = nodes[np.argsort(-_neighbours(roads)[nodes], kind="stable")]
    xy = roads.node_xy[nodes]
    spacing_m = settings.spacing_m or USUAL_SPACING_M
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
    return _named(roads, roads.projection.to_lonlat(chosen), given)


def _neighbours(roads: Roads) -> Ints:
    """How many nodes each node is joined to by a drivable street."""
    tail, head = (end[np.isfinite(roads.time_s)] for end in (roads.tail, roads.head))
    pairs = np.sort(np.r_[edge_key(tail, head), edge_key(head, tail)])
    return np.bincount(pairs[np.diff(pairs, prepend=-1) != 0] >> 32, minlength=len(roads.node_xy))


def _spaced(xy: Floats, given_xy: Floats, spacing_m: float) -> Floats:
    points = np.vstack([given_xy, xy])
    given = len(given_xy)
    picked = cached(
        "stations", (points, given, spacing_m), lambda: {"xy": points[spaced(points, spacing_m, given)]}
    )
    return picked["xy"]


def _named(roads: Roads, lonlat: Floats, given: list[Station]) -> list[Station]:
    taken = {station.id for station in given}
    stations = []
    places = sorted(lonlat.round(7).tolist())
    xy = roads.projection.to_xy(np.array(places).reshape(-1, 2))
    names = station_names(roads.features, xy, [station.name for station in given])
    for (lon, lat), on_map in zip(places, names, strict=True):
        name = _place_id(lon, lat)
        while name in taken:
            name += "_"
        taken.add(name)
        stations.append(Station(name, on_map or name, lon, lat))
    return stations


def _place_id(lon: float, lat: float) -> str:
    """The decimals of a place's degrees, so that an id stays put whatever other stations there are."""
    north, east = (round(abs(degrees) * 10_000) % 10_000 for degrees in (lat, lon))
    return f"{'S' if lat < 0 else 'N'}{north:04d}{'W' if lon < 0 else 'E'}{east:04d}"


def is_generated(name: str) -> bool:
    """Whether an id is one that generated stations get."""
    return re.fullmatch(GENERATED_ID, name) is not None


def place_of_id(name: str, near_lonlat: Floats) -> Floats | None:
    """The longitude and latitude that a generated id stands for, within half a degree of a given place."""
    if not is_generated(name):
        return None
    decimals = (
        np.array([int(name[6:10]), int(name[1:5])])
        / 10_000
        * [1 - 2 * (name[5] == "W"), 1 - 2 * (name[0] == "S")]
    )
    return np.asarray(decimals + np.round(near_lonlat - decimals))


def companion_of(lines_file: Path) -> Path:
    """Where the generated stations of a table of lines are kept."""
    return lines_file.with_name(f"{lines_file.stem}-stations.csv")
