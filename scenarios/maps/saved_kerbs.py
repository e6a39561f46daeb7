"""Where stations stand on their streets, as columns of a table, so that saved stations keep their drives."""

from collections.abc import Sequence

import numpy as np

from scenarios.arrays import Floats
from scenarios.maps.carriageways import Matching
from scenarios.maps.kerbs import ON_NODE_M, Kerbs, distances_to_roads_m
from scenarios.maps.stations import KERB_COLUMNS
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network

ON_STREET_M = 0.5  # a saved point further from every street is of another map
AT_END_M = 1e-3


def kerb_columns(network: Network) -> dict[str, Floats]:
    """Each station's point on its street, and the bearing of the traffic if it is served from one side.

    There are none where the stations are the nodes of a table of roads, or those of a matrix.
    """
    roads = network.router
    if not isinstance(roads, Roads) or (roads.stops_anywhere and not roads.added_nodes):
        return {}
    stop = network.station_node - len(roads.node_xy)
    bearing = np.full(len(network.station_ids), np.nan)
    edge = roads.stop_edge[stop[stop >= 0]]
    east, north = roads.streets.heading(edge, roads.streets.on_edge(edge, np.ones(len(edge)))).T
    bearing[stop >= 0] = np.degrees(np.arctan2(east, north)).round() % 360
    lon, lat = network.to_lonlat(network.node_xy[network.station_node]).T
    return dict(zip(KERB_COLUMNS, (lon, lat, bearing), strict=True))


def with_saved_kerbs(roads: Roads, xy: Floats, chosen: Kerbs, saved: Floats, bases: Sequence[int]) -> Kerbs:
    """The `chosen` kerbs, but for those that `saved` gives in rows of `KERB_COLUMNS`.

    A row is passed over if its station has since been moved away, or made a hub or depot, or if the map has
    no such street.
    """
    given = np.flatnonzero(~np.isnan(saved[:, :2]).any(axis=1))
    streets = roads.streets
    if not len(given):
        return chosen
    at_xy = roads.projection.to_xy(saved[given, :2])
    bearing = np.radians(saved[given, 2])
    reach_m = distances_to_roads_m(roads, xy[given]) + Matching().further_m + ON_NODE_M
    moved = np.linalg.norm(at_xy - xy[given], axis=1) > reach_m
    new_base = np.isin(given, bases) & (chosen.edge[given] < 0) & ~np.isnan(bearing)
    near = streets.index(streets.having(roads.drives.usable)).within(at_xy, np.full(len(given), ON_STREET_M))
    row, edge = streets.edges_on(near.street, roads.drives.usable)
    near = near.take(row)
    at_end = np.minimum(near.share, 1 - near.share) * streets.length_m[near.street] <= AT_END_M
    share = np.where(at_end, near.share.round(), near.share)
    one_side = ~np.isnan(bearing[near.point])
    wanted = np.column_stack([np.sin(bearing), np.cos(bearing)])[near.point]
    alike = np.where(one_side, (streets.heading(edge, share) * wanted).sum(axis=1), 1)
    # A vehicle arrives at a stop along its edge, so an edge that only begins there will not do.
    fits = (alike > 0) & ~(one_side & (streets.on_edge(edge, share) == 0)) & ~(moved | new_base)[near.point]
    other_street = near.street != chosen.street[given[near.point]]
    order = np.lexsort((other_street, -alike, near.away_m > AT_END_M, near.point))
    order = order[fits[order]]
    best = order[np.diff(near.point[order], prepend=-1) != 0]
    kerbs = Kerbs(*(column.copy() for column in vars(chosen).values()))
    station = given[near.point[best]]
    kerbs.street[station] = near.street[best]
    kerbs.share[station] = share[best]
    kerbs.edge[station] = np.where(one_side, edge, -1)[best]
    return kerbs
