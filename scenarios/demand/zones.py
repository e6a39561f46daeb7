"""Where synthetic riders come from and go to."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from scenarios.arrays import Ints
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
CIRCLES = WEIGHTS | {"lon": LON, "lat": LAT, "radius_m": Heading("radius_m|radius")}
USUAL_RADIUS_M = 500.0
Shapes = list[shapely.Geometry]


@dataclass(frozen=True, eq=False)
class Zone:
    """Street nodes, with how many riders live there and how many it draws as a destination."""

    nodes: Ints
    weight: float
    attraction: float


def read_zones(name: str | None, demand: DemandSettings, network: Network, findings: Findings) -> list[Zone]:
    """The zones of a table of circles or of a GeoJSON file. With neither, the streets near stations."""
    nodes = network.router.kerb_nodes
    nodes = nodes if len(nodes) else network.station_node
    xy = network.node_xy[nodes]
    if name is None:
        near = nodes[nearest(xy, network.station_xy)[1] <= USUAL_RADIUS_M]
        return [Zone(near if len(near) else nodes, 1, 1)]
    path = findings.path(name)
    table, shapes = (
        _polygons(path, network, findings)
        if path.suffix.lower().endswith("json")
        else _circles(path, demand, network, findings)
    )
    weight, attraction = table.numbers("weight"), table.numbers("attraction", default=np.nan)
    attraction = np.where(np.isnan(attraction), weight, attraction)
    zones = []
    for at, (shape, row) in enumerate(zip(shapes, table.rows.tolist(), strict=True)):
        inside = nodes[shapely.intersects_xy(shape, xy)]
        if not len(inside) and not shape.is_empty:
            closest, away_m = nearest(shapely.get_coordinates(shape.centroid), network.node_xy, nodes)
            inside = closest[away_m <= demand.max_snap_m]
        if len(inside):
            zones.append(Zone(inside, weight[at], attraction[at]))
        else:
            reason = UNPLACED if shape.is_empty else "outside the area"
            findings.leave_out(path, "zones", reason, [row], [table.cells("name")[at] or ""])
    if not any(zone.weight for zone in zones) or not any(zone.attraction for zone in zones):
        raise InputError(
            path, "no zone with a weight has a street in it", "Check its coordinates and weights"
        )
    return zones


def _circles(
    path: Path, demand: DemandSettings, network: Network, findings: Findings
) -> tuple[Table, Shapes]:
    table = read_table(path, CIRCLES, findings)
    table.warn_of_misspelt(CIRCLES, findings)
    lonlat = Coordinates("demand", demand.crs, demand.swap_lon_lat, network.corners_lonlat).read(table)
    radius_m = np.maximum(table.numbers("radius_m", default=USUAL_RADIUS_M), 1)
    return table, [
        shapely.Point(centre).buffer(radius) if np.isfinite(centre).all() else shapely.Polygon()
        for centre, radius in zip(network.to_xy(lonlat), radius_m, strict=True)
    ]


def _polygons(path: Path, network: Network, findings: Findings) -> tuple[Table, Shapes]:
    """The features' properties as a table, in which a row's number is the feature's."""
    areas = read_polygons(path, findings)
    header = list({fold(key): key for area in areas for key in area.properties}.values())
    headings = {key: header[at] for key, at in locate(header, WEIGHTS, path).items()}
    rows = [
        {fold(key): str(value) for key, value in area.properties.items() if value is not None}
        for area in areas
    ]
    cells = {key: [row.get(fold(name)) for row in rows] for key, name in headings.items()}
    frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String)).with_row_index("row", 1)
    shapes = [shapely.transform(area.shape, network.to_xy) for area in areas]
    return Table(str(path), frame, header, headings), shapes
