"""Zones, as circles, polygons or census blocks, and the streets in each."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from numpy.random import Generator

from scenarios.arrays import Floats, Ints, starts_of
from scenarios.errors import InputError
from scenarios.files.polygons import read_polygons
from scenarios.findings import Findings
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings.demand import DemandSettings
from scenarios.tables.coordinates import LAT, LON, UNPLACED, Coordinates
from scenarios.tables.header import Heading, fold, locate
from scenarios.tables.table import Table, read_table

WEIGHTS = {
    "name": Heading("name|zone|id"),
    "weight": Heading("weight|population|households|residents|pop", required=True),
    "attraction": Heading("attraction|jobs|destination_weight"),
}
# The columns that may name a zone in a table of flows. LODES's crosswalk has tabblk2020 or tabblk2010.
ID_HEADINGS = "zone|zone_id|taz|tabblk2020|tabblk2010|geoid|geoid20|geoid10|id|stop_id|station|name"
IDS = {"id": Heading(ID_HEADINGS, required=True)}
CIRCLES = {
    "lon": Heading(f"{LON.headings}|blklondd|intptlong|intptlon", required=True),
    "lat": Heading(f"{LAT.headings}|blklatdd|intptlat", required=True),
    "radius_m": Heading("radius_m|radius"),
}
USUAL_RADIUS_M = 500.0
SETBACK_M = 40  # how far a door may be from its street's node, east and north
Shapes = list[shapely.Geometry]


@dataclass(frozen=True, eq=False)
class DemandZone:
    """Street nodes, with how many riders live there and how many it draws as a destination."""

    nodes: Ints
    weight: float
    attraction: float


@dataclass(frozen=True, eq=False)
class ZoneEnds:
    """Trip ends drawn independently of each other: homes by the zones' weights, the others by attraction."""

    zones: Sequence[DemandZone]
    network: Network
    commutes: bool = False

    @property
    def zone_count(self) -> int:
        return len(self.zones)

    def draw(self, random: Generator, levels: Floats, count: int) -> tuple[Floats, Floats | Ints]:
        home = self._doors(random, levels * [zone.weight for zone in self.zones], count)
        if self.network.hubs:
            return home, random.choice(self.network.hubs, count)
        return home, self._doors(random, np.array([zone.attraction for zone in self.zones]), count)

    def _doors(self, random: Generator, weights: Floats, count: int) -> Floats:
        sizes = np.array([len(zone.nodes) for zone in self.zones])
        chance = np.repeat(weights / weights.sum() / sizes, sizes)
        nodes = random.choice(np.concatenate([zone.nodes for zone in self.zones]), count, p=chance)
        return np.asarray(self.network.node_xy[nodes] + random.uniform(-SETBACK_M, SETBACK_M, (count, 2)))


@dataclass(frozen=True, eq=False)
class ZoneStreets:
    """Zone `z` is centred on `xy[z]`, and has the street nodes `node[start[z]:start[z + 1]]`."""

    ids: Sequence[str]
    xy: Floats
    start: Ints
    node: Ints


def read_zones(
    name: str | None, demand: DemandSettings, network: Network, findings: Findings
) -> list[DemandZone]:
    """The zones of a table of circles or of a GeoJSON file. With neither, the streets near stations."""
    nodes = _street_nodes(network)
    xy = network.node_xy[nodes]
    if name is None:
        near = nodes[nearest(xy, network.station_xy)[1] <= USUAL_RADIUS_M]
        return [DemandZone(near if len(near) else nodes, 1, 1)]
    path = findings.path(name)
    table, shapes = (
        _polygons(path, WEIGHTS, network, findings)
        if _is_geojson(path)
        else _circles(path, demand, network, findings)
    )
    weight = table.numbers("weight")
    attraction = table.numbers("attraction", default=np.nan)
    attraction = np.where(np.isnan(attraction), weight, attraction)
    zones = []
    for at, (shape, row) in enumerate(zip(shapes, table.rows.tolist(), strict=True)):
        inside = nodes[shapely.intersects_xy(shape, xy)]
        if not len(inside) and not shape.is_empty:
            closest, away_m = nearest(shapely.get_coordinates(shape.centroid), network.node_xy, nodes)
            inside = closest[away_m <= demand.max_snap_m]
        if len(inside):
            zones.append(DemandZone(inside, weight[at], attraction[at]))
        else:
            reason = UNPLACED if shape.is_empty else "outside the area"
            findings.leave_out(path, "zones", reason, [row], [table.cells("name")[at] or ""])
    if not any(zone.weight for zone in zones) or not any(zone.attraction for zone in zones):
        raise InputError(
            path, "no zone with a weight has a street in it", "Check its coordinates and weights"
        )
    return zones


def read_zone_streets(
    path: Path, demand: DemandSettings, network: Network, findings: Findings
) -> ZoneStreets:
    """The zones that a table of flows names. They may be a whole state's: those off the map get no street."""
    nodes = _street_nodes(network)
    streets = shapely.STRtree(shapely.points(network.node_xy[nodes]))
    if _is_geojson(path):
        table, shapes = _polygons(path, IDS, network, findings)
        xy = shapely.get_coordinates(shapely.point_on_surface(shapes))
        zone, street = streets.query(shapes, "intersects")
    else:
        table = read_table(path, IDS | CIRCLES, findings)
        xy = network.to_xy(_centres(table, demand, network))
        if (unplaced := ~np.isfinite(xy).all(axis=1)).all():
            raise table.fault(0, "lon", "gives no place", "Write longitudes and latitudes in decimal degrees")
        names = table.cells("id").filter(np.asarray(unplaced)).fill_null("").to_list()
        findings.leave_out(path, "zones", UNPLACED, table.rows[unplaced].tolist(), names)
    low = network.node_xy.min(axis=0) - demand.max_snap_m
    high = network.node_xy.max(axis=0) + demand.max_snap_m
    near = np.flatnonzero(((xy >= low) & (xy <= high)).all(axis=1))
    if not _is_geojson(path):
        radius_m = table.numbers("radius_m", default=np.nan)[near]
        radius_m = np.where(np.isnan(radius_m), _half_way_m(xy[near]), radius_m)
        zone, street = streets.query(shapely.points(xy[near]), "dwithin", radius_m)
        zone = near[zone]
    bare = np.setdiff1d(near, zone)
    closest, away_m = nearest(xy[bare], network.node_xy, nodes)
    zone = np.concatenate([zone, bare[away_m <= demand.max_snap_m]])
    node = np.concatenate([nodes[street], closest[away_m <= demand.max_snap_m]])
    order = np.lexsort((node, zone))
    return ZoneStreets(table.ids("id", "zone"), xy, starts_of(zone[order], len(xy)), node[order])


def _half_way_m(xy: Floats) -> Floats:
    """A radius for zones that have none: half the way to the next, so that a town's blocks stay small."""
    from scipy.spatial import KDTree

    return np.asarray(np.minimum(KDTree(xy).query(xy, [2])[0][:, 0] / 2, USUAL_RADIUS_M))


def _street_nodes(network: Network) -> Ints:
    nodes = network.router.kerb_nodes
    return nodes if len(nodes) else network.station_node


def _is_geojson(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith("json")


def _centres(table: Table, demand: DemandSettings, network: Network) -> Floats:
    return Coordinates("demand", demand.crs, demand.swap_lon_lat, network.corners_lonlat).read(table)


def _circles(
    path: Path, demand: DemandSettings, network: Network, findings: Findings
) -> tuple[Table, Shapes]:
    table = read_table(path, WEIGHTS | CIRCLES, findings)
    table.warn_of_misspelt(WEIGHTS | CIRCLES, findings)
    lonlat = _centres(table, demand, network)
    radius_m = np.maximum(table.numbers("radius_m", default=USUAL_RADIUS_M), 1)
    return table, [
        shapely.Point(centre).buffer(radius) if np.isfinite(centre).all() else shapely.Polygon()
        for centre, radius in zip(network.to_xy(lonlat), radius_m, strict=True)
    ]


def _polygons(
    path: Path, wanted: Mapping[str, Heading], network: Network, findings: Findings
) -> tuple[Table, Shapes]:
    """The features' properties as a table, in which a row's number is the feature's."""
    areas = read_polygons(path, findings)
    header = list({fold(key): key for area in areas for key in area.properties}.values())
    headings = {key: header[at] for key, at in locate(header, wanted, path).items()}
    rows = [
        {fold(key): str(value) for key, value in area.properties.items() if value is not None}
        for area in areas
    ]
    cells = {key: [row.get(fold(name)) for row in rows] for key, name in headings.items()}
    frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String)).with_row_index("row", 1)
    shapes = [shapely.transform(area.shape, network.to_xy) for area in areas]
    return Table(str(path), frame, header, headings), shapes
