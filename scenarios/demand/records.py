"""The requests in one table of trips, and the rows that cannot be used."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from scenarios.arrays import Floats, Ints
from scenarios.demand.asked_times import TIME_KEYS, AskedTimes, asked_times
from scenarios.demand.columns import read_trip_table
from scenarios.demand.parties import read_parties
from scenarios.demand.placing import Requests
from scenarios.demand.row_filter import OTHER_HOURS, RowFilter
from scenarios.demand.statuses import drop_retries, filter_by_status
from scenarios.errors import InputError
from scenarios.findings import Findings
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.base import clock_text
from scenarios.settings.demand import DemandSettings
from scenarios.shape import SHAPES
from scenarios.tables.coordinates import UNPLACED, Coordinates
from scenarios.tables.moments import Calendar, Moments
from scenarios.tables.numeric_times import DAY_S
from scenarios.tables.table import match_ids

FAR_FROM_HUB_M = 1500
PLACE_REMEDY = "Give each end a longitude and a latitude in decimal degrees, such as -73.1674 and 44.0138"


@dataclass(frozen=True, eq=False)
class RowReport:
    """What is to be said of the rows of one or more tables, beyond the list of those left out."""

    other_hours: int = 0  # rows at other times of day
    examples: dict[str, InputError] = field(default_factory=dict)  # for each reason, a cell and the remedy
    status_heading: str = ""
    statuses: Counter[str] = field(default_factory=Counter)
    left_out: Counter[str] = field(default_factory=Counter)  # rows, by reason

    @staticmethod
    def join(reports: "Sequence[RowReport]") -> "RowReport":
        """One report for several tables, with the first example of each reason."""
        return RowReport(
            sum(report.other_hours for report in reports),
            {reason: fault for report in reversed(reports) for reason, fault in report.examples.items()},
            next((report.status_heading for report in reports if report.statuses), ""),
            sum((report.statuses for report in reports), Counter[str]()),
            sum((report.left_out for report in reports), Counter[str]()),
        )


@dataclass(frozen=True, eq=False)
class Records:
    """A table's usable requests within the study's hours."""

    requests: Requests
    day: Floats  # each one's service day, counted from 1970; NaN where the table has no dates
    all_days: Floats  # every service day that the table has a row for
    report: RowReport


def read_records(
    path: Path, settings: Settings, network: Network, findings: Findings, *, one_day: bool
) -> Records:
    """Read a table of trips, of one day or of many. Rows that cannot be used are listed in `findings`."""
    demand = settings.demand
    table = read_trip_table(path, settings, findings)
    rows = RowFilter(table, findings)
    remedy = f"Put quotation marks around any cell that contains {table.delimiter!r}"
    rows.drop(table.overfull, "more cells than the header", "the row", "has too many cells", remedy)
    statuses = filter_by_status(rows, demand)
    asked = asked_times(rows, Calendar(table, settings, findings, TIME_KEYS, one_day))
    day, time_s = on_service_day(asked.moments, demand)
    origin, destination = (end_points(rows, end, settings, network) for end in ("origin", "destination"))
    party, wheelchairs = read_parties(rows)
    drop_retries(rows, np.nan_to_num(day) * DAY_S + time_s, np.hstack([origin, destination]))
    other_hours = _keep_hours(rows, asked, time_s, demand)
    ends = within_area(rows, origin, destination, settings, network)
    if one_day:
        _keep_one_day(rows, day)
    _duplicates(rows, np.zeros(len(day)) if one_day else day)
    kept = rows.kept
    requests = Requests(
        tuple(rows.ids.filter(kept).to_list()),
        party[kept].astype(np.int64),
        wheelchairs[kept].astype(np.int64),
        time_s[kept].astype(np.int64),
        asked.arrive_by[kept],
        asked.notice_s[kept],
        ends[0][kept],
        ends[1][kept],
        table.flags("todays_rider")[kept],
    )
    report = RowReport(other_hours, rows.examples, table.headings.get("status", ""), statuses, rows.left_out)
    return Records(requests, day[kept], np.unique(day[~np.isnan(day)]), report)


def on_service_day(asked: Moments, demand: DemandSettings) -> tuple[Floats, Floats]:
    """A service day is the one on which the study's hours begin: 00:30 may be 24:30 of the day before."""
    days_on = np.floor((asked.seconds - demand.start) / DAY_S)
    days_on = np.where(asked.seconds - days_on * DAY_S < demand.end, days_on, 0)
    return asked.day + days_on, asked.seconds - days_on * DAY_S


def _keep_hours(rows: RowFilter, asked: AskedTimes, time_s: Floats, demand: DemandSettings) -> int:
    """Set aside the rows at other times of day, and count them. They are sound, so they are not listed."""
    other = rows.kept & ~((demand.start <= time_s) & (time_s < demand.end))
    if other.any():
        first = int(other.argmax())
        earliest, latest = (clock_text(int(pick(time_s[other]))) for pick in (np.min, np.max))
        rows.examples[OTHER_HOURS] = rows.table.fault(
            first,
            str(asked.key[first]),
            f"is read as {clock_text(int(time_s[first]))}",
            f"Set demand.start and demand.end to hours that have trips ({earliest} to {latest})",
        )
    rows.kept &= ~other
    return int(other.sum())


def end_points(rows: RowFilter, end: str, settings: Settings, network: Network) -> Floats:
    """One end of each row in local metres. It may be unknown where that end is at a hub."""
    demand = settings.demand
    shape = SHAPES[settings.service.pattern]
    coordinates = Coordinates("demand", demand.crs, demand.swap_lon_lat, network.corners_lonlat)
    points = coordinates.read(rows.table, f"{end}_lon", f"{end}_lat")
    known = ~np.isnan(points[:, 0])
    if not (shape.starts_at_hub if end == "origin" else shape.ends_at_hub) and not known.all():
        has_lon = abs(rows.table.loose_numbers(f"{end}_lon", small=True)) > 0
        key = f"{end}_lat" if has_lon[(~known & rows.kept).argmax()] else f"{end}_lon"
        rows.drop(~known, UNPLACED, key, "gives no place", PLACE_REMEDY)
    points[known] = network.to_xy(points[known])
    return points


def within_area(
    rows: RowFilter, origin: Floats, destination: Floats, settings: Settings, network: Network
) -> list[Floats | Ints]:
    """Both ends as `Requests` takes them, after leaving out the rows that the service could never carry."""
    shape = SHAPES[settings.service.pattern]
    ends = list[Floats | Ints]()
    nodes = []
    for end, xy, at_hub in (
        ("origin", origin, shape.starts_at_hub),
        ("destination", destination, shape.ends_at_hub),
    ):
        ends.append(xy)
        if at_hub:
            continue
        node = np.full(len(xy), -1)
        away_m = np.zeros(len(xy))
        node[rows.kept], away_m[rows.kept] = network.router.stopping_node(xy[rows.kept])
        if (outside := away_m > settings.demand.max_snap_m).any():
            cause = f"with its latitude is {away_m[outside][0] / 1000:,.1f} km from the map's roads"
            remedy = (
                "Use a map that covers the trips, check the coordinates' signs, or raise demand.max_snap_m"
            )
            rows.drop(outside, "outside the area", f"{end}_lon", cause, remedy)
        nodes.append(node)
    if len(nodes) == 2:
        cause = "is at the origin"
        remedy = "Check the columns of both ends in demand.columns"
        rows.drop(nodes[0] == nodes[1], "starts and ends at the same place", "destination_lon", cause, remedy)
    else:
        end, xy = ("destination", destination) if shape.ends_at_hub else ("origin", origin)
        ends[shape.ends_at_hub] = _hubs(rows, end, xy, settings, network)
    return ends


def _hubs(rows: RowFilter, end: str, xy: Floats, settings: Settings, network: Network) -> Ints:
    """The hub at one end of each row: the one that it names, or else the nearest."""
    hubs = np.array(network.hubs)
    table = rows.table
    radius_m = settings.demand.hub_radius_m
    hub, away_m = nearest(xy, network.station_xy, hubs)
    named = ~table.blank("hub")
    ids = [network.station_ids[hub] for hub in hubs]
    known = ~np.isnan(xy[:, 0]) & ~named
    position = match_ids(table.cells("hub"), ids)
    rows.drop(named & (position < 0), "unknown hub", "hub", "is not a hub", f"Write one of {', '.join(ids)}")
    if len(hubs) > 1 or (radius_m is not None and known.any()):
        rows.drop(~named & ~known, UNPLACED, f"{end}_lon", "gives no place", PLACE_REMEDY)
    if radius_m is not None:
        cause = "with its latitude is not at a hub"
        remedy = "Raise demand.hub_radius_m, or check the hub"
        rows.drop(known & (away_m > radius_m), "not a trip to or from a hub", f"{end}_lon", cause, remedy)
    elif (rows.kept & known & (away_m > FAR_FROM_HUB_M)).any():
        rows.findings.warn(
            f"Every trip counts as one to or from a hub, though some are recorded over {FAR_FROM_HUB_M:,} m "
            'away. Set demand.hub_radius_m to leave those out, or service.pattern = "point-to-point".'
        )
    return np.where(named, hubs[position], hub)


def _keep_one_day(rows: RowFilter, day: Floats) -> None:
    days, counts = np.unique(day[rows.kept & ~np.isnan(day)], return_counts=True)
    if len(days) > 1:
        remedy = "Name it in demand.file, which splits a table by date"
        if counts.max() < 0.8 * counts.sum():
            raise InputError(
                rows.table.where, f"it holds the trips of {len(days):,} days, not of one", remedy
            )
        stray = ~np.isnan(day) & (day != days[counts.argmax()])
        rows.drop(
            stray, "dated another day than the rest of its file", "the row", "is of another day", remedy
        )


def _duplicates(rows: RowFilter, day: Floats) -> None:
    """A repeated row is left out. Another trip under the same id stays: some exports number the rider."""
    if not rows.ids.filter(rows.kept).is_duplicated().any():
        return
    frame = rows.table.frame.with_columns(id=rows.ids, service_day=day, kept=rows.kept)
    frame = (
        frame.with_row_index("position").filter("kept").filter(pl.struct("id", "service_day").is_duplicated())
    )
    # A log may list one trip again each time that its status or its actual times change.
    progress = ["status"]
    if "status" in frame and {"depart_at", "arrive_by"} & set(frame.columns):
        progress += TIME_KEYS[2:]
    repeated = ~frame.drop("row", "position", *progress, strict=False).to_struct().is_first_distinct()
    wrong = np.isin(np.arange(len(day)), frame["position"].filter(repeated).to_numpy())
    rows.drop(wrong, "duplicate id, same trip", "id", "repeats an earlier row", "Remove the repeats")
    renamed = frame.filter(~repeated).filter(~pl.struct("id", "service_day").is_first_distinct())
    reason = "duplicate id, different trip"
    rows.findings.leave_out(
        rows.table.where, "requests", reason, renamed["row"].to_list(), renamed["id"].to_list(), kept=True
    )
