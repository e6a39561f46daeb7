"""Synthetic trips from an origin-destination table, such as the US Census Bureau's LODES files."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator

from scenarios.arrays import Bools, Floats, Ints
from scenarios.demand.columns import HEADINGS
from scenarios.demand.synthetic.days import SHORTEST_TRIP_M
from scenarios.demand.synthetic.service_area import service_area, stated_area
from scenarios.demand.synthetic.zones import SETBACK_M, ZoneStreets, read_zone_streets
from scenarios.errors import InputError
from scenarios.findings import Findings, counted
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.shape import SHAPES
from scenarios.tables.coordinates import UNPLACED, Coordinates
from scenarios.tables.header import Heading, fold, missing_columns
from scenarios.tables.table import Table, match_ids, read_table

ENDS = ("origin", "destination")
AXES = [f"{end}_{axis}" for end in ENDS for axis in ("lon", "lat")]
COLUMNS = {
    "origin": Heading("origin|h_geocode|origin_zone|origin_id|from|from_zone|from_id|o|otaz|home"),
    "destination": Heading(
        "destination|w_geocode|destination_zone|destination_id|to|to_zone|to_id|d|dtaz|work|dest"
    ),
    "count": Heading("count|s000|trips|flow|weight|total|jobs|workers|volume", required=True),
    **{key: Heading(HEADINGS[key]) for key in AXES},
}
BLOCK_ID_DIGITS = 15
REDRAWS = 10  # of the doors of a trip within one zone, until they are far enough apart


@dataclass(frozen=True, eq=False)
class FlowEnd:
    """One end of each flow: a point in local metres, NaN if unknown, and its zone if it has one."""

    xy: Floats
    on_map: Bools
    zone: Ints | None = None

    def take(self, rows: Ints) -> "FlowEnd":
        return FlowEnd(self.xy[rows], self.on_map[rows], None if self.zone is None else self.zone[rows])


@dataclass(frozen=True, eq=False)
class Flows:
    """Trip ends drawn in proportion to the flows' counts."""

    home: FlowEnd
    away: FlowEnd
    count: Floats
    streets: ZoneStreets | None
    network: Network
    commutes: bool
    zone_count: int = 0

    def draw(self, random: Generator, levels: Floats, count: int) -> tuple[Floats, Floats | Ints]:
        flow = random.choice(len(self.count), count, p=self.count / self.count.sum())
        network = self.network
        home = self._doors(random, self.home.take(flow))
        if network.hubs:
            return home, nearest(self.away.xy[flow], network.station_xy, np.array(network.hubs))[0]
        away = self._doors(random, self.away.take(flow))
        for _ in range(REDRAWS):
            near = np.flatnonzero(np.linalg.norm(away - home, axis=1) <= SHORTEST_TRIP_M)
            home[near], away[near] = (
                self._doors(random, end.take(flow[near])) for end in (self.home, self.away)
            )
        return home, away

    def _doors(self, random: Generator, end: FlowEnd) -> Floats:
        if self.streets is None or end.zone is None:
            return end.xy
        first, last = self.streets.start[end.zone], self.streets.start[end.zone + 1]
        node = self.streets.node[random.integers(first, last)]
        return np.asarray(self.network.node_xy[node] + random.uniform(-SETBACK_M, SETBACK_M, (len(node), 2)))


def read_flows(
    name: str, zones: str | None, settings: Settings, network: Network, findings: Findings
) -> Flows:
    """The flows that the service could carry. Their ends are coordinates, or ids of the zones."""
    path = findings.path(name)
    shape = SHAPES[settings.service.pattern]
    table = read_table(path, COLUMNS, findings)
    count = table.numbers("count")
    streets = None
    if all(key in table for key in AXES) and not (zones and all(end in table for end in ENDS)):
        home, away = (_points(table, end, settings, network, findings) for end in ENDS)
    else:
        streets = _zone_streets(table, zones, settings, network, findings)
        home, away = (_zoned(table, end, streets, findings) for end in ENDS)
    commutes = fold(table.headings.get("origin")) == "hgeocode"
    if shape.starts_at_hub and not commutes:  # from a hub, commuters are on their way home
        home, away = away, home
    usable = (
        (count > 0) & home.on_map & (_reaches_hub(away, settings, network) if network.hubs else away.on_map)
    )
    # Census files cover a state, whereas a planner's own table is taken to be about the service.
    area = stated_area(settings, network, findings)
    if commutes and usable.any():
        busy = [home] if network.hubs else [home, away]
        xy = np.vstack([end.xy[usable] for end in busy])
        weight = np.tile(count[usable], len(busy))
        area = service_area(settings, network, xy, weight, findings)
    for end in [home] if network.hubs else [home, away]:
        if area is not None and usable.any():
            usable[usable] = area.contains(end.xy[usable])
    _report(path, count, usable, "on the map" if area is None else area.words, findings)
    rows = np.flatnonzero(usable)
    return Flows(home.take(rows), away.take(rows), count[rows], streets, network, commutes)


def _points(table: Table, end: str, settings: Settings, network: Network, findings: Findings) -> FlowEnd:
    demand = settings.demand
    coordinates = Coordinates("demand", demand.crs, demand.swap_lon_lat, network.corners_lonlat)
    xy = coordinates.read(table, f"{end}_lon", f"{end}_lat")
    known = ~np.isnan(xy[:, 0])
    findings.leave_out(
        table.where, "flows", UNPLACED, table.rows[~known].tolist(), [""] * int((~known).sum())
    )
    xy[known] = network.to_xy(xy[known])
    on_map = known.copy()
    on_map[known] = network.router.stopping_node(xy[known])[1] <= demand.max_snap_m
    return FlowEnd(xy, on_map)


def _zone_streets(
    table: Table, zones: str | None, settings: Settings, network: Network, findings: Findings
) -> ZoneStreets:
    if missing := [COLUMNS[end] for end in ENDS if end not in table]:
        raise missing_columns(missing, table.header, table.where)
    if zones is None:
        remedy = (
            "Set demand.synthetic.zones to their places; for LODES, the state's crosswalk (xx_xwalk.csv.gz)"
        )
        raise table.fault(0, "origin", "is a zone, and the study does not say where its zones are", remedy)
    return read_zone_streets(findings.path(zones), settings.demand, network, findings)


def _zoned(table: Table, end: str, streets: ZoneStreets, findings: Findings) -> FlowEnd:
    zone = match_ids(table.cells(end), streets.ids)
    unknown = zone < 0
    if unknown.all() and _is_lodes_aux(table):
        cause = "every home in it is in another state than its workplace, as in all of LODES's od_aux files"
        raise InputError(table.where, cause, "Name the state's od_main file in demand.synthetic.flows")
    if unknown.all():
        remedy = "Give both files the same ids, in full; for LODES, use the same state and release for both"
        raise table.fault(0, end, f"is not among the zones, such as {streets.ids[0]!r}", remedy)
    ids = table.cells(end).filter(unknown).fill_null("").to_list()
    findings.leave_out(table.where, "flows", f"unknown {end} zone", table.rows[unknown].tolist(), ids)
    xy = np.where(unknown[:, None], np.nan, streets.xy[zone])
    return FlowEnd(xy, ~unknown & (np.diff(streets.start) > 0)[zone], zone)


def _is_lodes_aux(table: Table) -> bool:
    """A census block's id begins with the two digits of its state."""
    home, work = (table.cells(end).str.zfill(BLOCK_ID_DIGITS).str.slice(0, 2) for end in ENDS)
    return fold(table.headings["origin"]) == "hgeocode" and bool((home != work).all())


def _reaches_hub(end: FlowEnd, settings: Settings, network: Network) -> Bools:
    """As with trip records, every trip counts as one to or from a hub unless `hub_radius_m` is set."""
    known = ~np.isnan(end.xy[:, 0])
    if (radius_m := settings.demand.hub_radius_m) is not None:
        known[known] = nearest(end.xy[known], network.station_xy, np.array(network.hubs))[1] <= radius_m
    return known


def _report(path: Path, count: Floats, usable: Bools, where: str, findings: Findings) -> None:
    if not usable.any():
        remedy = "Check that the flows and their zones are of this town, or draw a larger network.area"
        raise InputError(path, f"none of its {counted(len(count), 'flow')} with a count lies {where}", remedy)
    findings.understand(
        "Demand",
        f"{usable.sum():,} of {counted(len(count), 'flow')}, with a count of {count[usable].sum():,.0f} "
        f"out of {count.sum():,.0f}, lie {where}; the others are not used",
    )
