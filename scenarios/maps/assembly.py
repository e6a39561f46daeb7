"""Putting roads, stations and hubs together as a network."""

from collections.abc import Callable, Sequence, Set

import numpy as np
import polars as pl

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError, nearest_name
from scenarios.findings import Findings, counted, some
from scenarios.maps.connecting import connected
from scenarios.maps.kerbs import distances_to_roads_m
from scenarios.maps.legs import report_legs
from scenarios.maps.matrix import read_matrix
from scenarios.maps.sources import read_roads
from scenarios.maps.stations import COLUMNS, Station, generated_stations, listed_stations, lonlat_of
from scenarios.maps.stop_orders import FeedTrips, feed_orders, table_orders
from scenarios.roads.geometry import Projection, nearest
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network
from scenarios.roads.router import Router
from scenarios.settings import Settings
from scenarios.settings.network import Place
from scenarios.shape import SHAPES
from scenarios.tables.coordinates import Coordinates
from scenarios.tables.feed import Feed, is_feed
from scenarios.tables.table import match_ids, read_table

SAME_PLACE_M = 30  # a hub given by coordinates is the station this near, if there is one


def read_network(
    settings: Settings,
    findings: Findings,
    riders_xy: Callable[[Network], Floats],
    feed: Feed | None = None,
    stops: Set[str] = frozenset(),
    timetables: Sequence[FeedTrips] = (),
) -> Network:
    """The network, with those `stops` of a feed among its stations. It has a depot only if one is named.

    `riders_xy` finds the training demand on a network of the given stations, if more must be put around it.
    The trips of the `timetables` tell which side of its road each stop is on.
    """
    chosen = settings.network
    roads = None if chosen.matrix is not None else read_roads(chosen, findings)
    places = _special_places(settings, findings)
    named = {place.strip() for place in places.values() if isinstance(place, str)}
    stations = _listed(settings, feed, stops | named, roads, findings)
    special = {key: _find_or_add(key, place, stations, settings, findings) for key, place in places.items()}
    hub_ids = [name for key, name in special.items() if key != "network.depot"]
    router: Router
    if roads is None:
        limits.STATIONS.check(len(stations), chosen.stations)
        router = read_matrix(str(chosen.matrix), tuple(s.id for s in stations), lonlat_of(stations), findings)
    else:
        router = roads
        stations = _on_roads(roads, stations, special, chosen.max_snap_m, findings)
        if chosen.generates_stations:
            stations += generated_stations(
                roads,
                stations,
                chosen,
                findings,
                lambda: riders_xy(_unconnected(roads, stations, hub_ids)),
                along_routes=feed is not None,
            )
    limits.STATIONS.check(len(stations), chosen.stations or "[network]")
    ids = [station.id for station in stations]
    depot = special.get("network.depot")
    hubs = tuple(map(ids.index, hub_ids))
    if len(set(hubs)) < len(hubs):
        raise InputError("network.hubs", "it names the same station twice", "List each hub once")
    if len(stations) < max(2, len(hubs) + 1):
        remedy = "List more stations near the roads, raise network.max_snap_m, or lower network.spacing_m"
        raise InputError(
            chosen.stations or "[network]", "there are too few usable stations for a line", remedy
        )
    xy = router.projection.to_xy(lonlat_of(stations))
    published = [order for given in timetables for order in feed_orders(given, ids, xy, router.projection)]
    listed = table_orders(settings.lines.file, ids, findings)
    network = connected(
        router, stations, published, listed, hubs, None if depot is None else ids.index(depot)
    )
    report_legs(
        network, [*published, *listed[: settings.lines.limit]], findings, warn=chosen.roads is not None
    )
    return network


def _listed(
    settings: Settings, feed: Feed | None, stops: Set[str], roads: Roads | None, findings: Findings
) -> list[Station]:
    chosen = settings.network
    stations = []
    around = None if roads is None else roads.projection.to_lonlat(roads.node_xy)
    if chosen.stations is not None:
        path = findings.path(chosen.stations)
        table = (
            Feed.open(path, findings).table("stops.txt", COLUMNS)
            if is_feed(path)
            else read_table(path, COLUMNS, findings)
        )
        limits.STATIONS.check(len(table) / 10, path)
        stations = listed_stations(
            table, Coordinates("network", chosen.crs, chosen.swap_lon_lat, around), findings, stops
        )
        findings.understand("Stations", f"{len(stations):,} listed in {chosen.stations}")
    if feed is not None and roads is not None:
        known = {station.id for station in stations}
        table = feed.table("stops.txt", COLUMNS)
        table = table.keep(table.cells("id").is_in(list(stops - known)).fill_null(False).to_numpy())
        stations += listed_stations(table, Coordinates("network", around=around), findings, stops)
        if len(table):
            findings.understand("Stations", f"{counted(len(table), 'stop')} from {findings.short(feed.path)}")
    if roads is None and not stations:
        raise InputError(
            "network.matrix", "a matrix needs its stations", "Set network.stations to a table of them"
        )
    return stations


def _special_places(settings: Settings, findings: Findings) -> dict[str, Place]:
    """The hubs or the depot, by the key that names each."""
    chosen = settings.network
    pattern = settings.service.pattern
    shape = SHAPES[pattern]
    hubs = {f"network.hubs[{number}]": hub for number, hub in enumerate(chosen.hubs, 1)}
    if chosen.hub is not None:
        hubs = {"network.hub": chosen.hub}
    if not (shape.starts_at_hub or shape.ends_at_hub):
        if hubs:
            findings.warn(f"The {pattern} pattern has no hub, so network.hub is not used.")
        return {} if chosen.depot is None else {"network.depot": chosen.depot}
    if chosen.depot is not None:
        findings.warn(
            f"With the {pattern} pattern vehicles are based at the hub, so network.depot is not used."
        )
    if shape.several_hubs and len(hubs) < 2:
        raise InputError(
            "network.hubs", f"the {pattern} pattern needs two hubs or more", 'Set network.hubs = ["A", "B"]'
        )
    if not shape.several_hubs and len(hubs) != 1:
        remedy = (
            'Set network.hub to a station\'s id or to [lon, lat], or set service.pattern = "point-to-point"'
        )
        raise InputError("network.hub", f"the {pattern} pattern needs exactly one hub", remedy)
    return hubs


def _find_or_add(
    key: str, place: Place, stations: list[Station], settings: Settings, findings: Findings
) -> str:
    """The id of the station at a place. One is added for coordinates where there is none."""
    ids = [station.id for station in stations]
    if isinstance(place, str):
        return _named(key, place, ids, findings)
    if abs(place[0]) > 180 or abs(place[1]) > 90:
        raise InputError(
            key, f"{list(place)} is not a longitude and a latitude", "Write [lon, lat], in degrees"
        )
    if stations:
        position, away_m = nearest(np.zeros((1, 2)), Projection(*place).to_xy(lonlat_of(stations)))
        if away_m[0] <= (settings.network.max_snap_m if settings.network.matrix else SAME_PLACE_M):
            return ids[int(position[0])]
    if settings.network.matrix:
        raise InputError(
            key, f"no station of the matrix lies at {list(place)}", "Give a station's id instead"
        )
    name = key.removeprefix("network.").replace("s[", "").removesuffix("]")
    while name in ids:
        name += "_"
    stations.append(Station(name, name.capitalize(), *place))
    return name


def _named(key: str, name: str, ids: list[str], findings: Findings) -> str:
    if (position := match_ids(pl.Series([name.strip()]), ids)[0]) >= 0:
        return ids[int(position)]
    for left in findings.left_out:
        if left.kind == "stations" and name.strip() in left.ids:
            cause = f"{name} was left out of the stations ({left.reason})"
            raise InputError(key, cause, f"Correct row {some(left.rows)} of {left.file}")
    meant = nearest_name(name, ids) or "the id of a listed station"
    raise InputError(key, f"no station has the id {name!r}", f"Change it to {meant}, or to [lon, lat]")


def _on_roads(
    roads: Roads, stations: list[Station], special: dict[str, str], max_snap_m: float, findings: Findings
) -> list[Station]:
    """The stations that are near a usable road. The others are reported."""
    lonlat = lonlat_of(stations)
    away_m = distances_to_roads_m(roads, roads.projection.to_xy(lonlat))
    far = {station.id: position for position, station in enumerate(stations) if away_m[position] > max_snap_m}
    for key, name in special.items():
        if name in far:
            swapped_m = distances_to_roads_m(roads, roads.projection.to_xy(lonlat[[far[name]], ::-1]))[0]
            raise InputError(
                key,
                f"{name} is {away_m[far[name]]:,.0f} m from any road that vehicles can both reach and leave",
                "Longitude and latitude look swapped: write [lon, lat]"
                if swapped_m <= max_snap_m
                else "Move it, add the roads that lead to it and back, or raise network.max_snap_m",
            )
    for name, position in far.items():
        station = stations[position]
        findings.leave_out(station.file, "stations", "far from any usable road", [station.row], [name])
    if far:
        listed = some([f"{name} ({away_m[position]:,.0f} m)" for name, position in far.items()])
        findings.warn(f"Stations further than network.max_snap_m from a usable road are left out: {listed}.")
    return [station for station in stations if station.id not in far]


def _unconnected(roads: Roads, stations: list[Station], hub_ids: list[str]) -> Network:
    """Enough of a network to read trips on: it has no drives."""
    ids = tuple(s.id for s in stations)
    lonlat = lonlat_of(stations)
    none = np.zeros((0, 0), dtype=np.int64)
    nodes = nearest(roads.projection.to_xy(lonlat), roads.node_xy, np.flatnonzero(roads.connected))[0]
    return Network(roads, ids, ids, lonlat, nodes, none, none.astype(float), tuple(map(ids.index, hub_ids)))
