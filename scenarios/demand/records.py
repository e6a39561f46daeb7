"""The requests in one table of trips, and the rows that cannot be used."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import polars as pl

from scenarios.arrays import Bools, Floats, Ints
from scenarios.demand.columns import ASSUMED, used_columns, wanted_columns
from scenarios.demand.placing import Requests
from scenarios.errors import InputError
from scenarios.files.reading import read_bytes
from scenarios.findings import Findings, counted, some
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.demand import DemandSettings
from scenarios.shape import SHAPES
from scenarios.tables.coordinates import UNPLACED, Coordinates
from scenarios.tables.moments import DAY_S, Calendar, Moments
from scenarios.tables.table import NO, YES, Table, match_ids, parse_table

LARGEST_PARTY = 200
FAR_FROM_HUB_M = 1500


@dataclass(frozen=True, eq=False)
class Records:
    """A table's usable requests within the study's hours."""

    requests: Requests
    day: Floats  # each one's service day, counted from 1970; NaN where the table has no dates
    all_days: Floats  # every service day that the table has a row for
    other_hours: int  # rows at other times of day


@dataclass
class _Sieve:
    """Which rows are still in. A row is listed under the first reason that leaves it out."""

    table: Table
    findings: Findings
    ids: pl.Series = field(init=False)
    kept: Bools = field(init=False)

    def __post_init__(self) -> None:
        numbers = pl.int_range(1, len(self.table) + 1, eager=True).cast(pl.String)
        self.ids = self.table.cells("id").fill_null("#" + numbers)
        self.kept = np.ones(len(self.table), dtype=bool)

    def drop(self, wrong: Bools, reason: str) -> None:
        if (wrong := wrong & self.kept).any():
            rows, ids = self.table.rows[wrong].tolist(), self.ids.filter(wrong).to_list()
            self.findings.leave_out(self.table.where, "requests", reason, rows, ids)
            self.kept &= ~wrong


def read_records(
    path: Path, settings: Settings, network: Network, findings: Findings, *, one_day: bool
) -> Records:
    demand = settings.demand
    table, used = _table(path, settings, findings)
    sieve = _Sieve(table, findings)
    calendar = Calendar(
        settings.timezone, demand.date_order, order_matters=not one_day or "booked_at" in table
    )
    sieve.drop(table.overfull, "more cells than the header")
    asked, arrive_by = _asked(sieve, used.get("arrive_by", "arrive_by"), calendar, one_day)
    day, time_s = _on_service_day(asked, demand)
    origin, destination = (_points(sieve, end, settings, network) for end in ("origin", "destination"))
    party, wheelchairs = _party(sieve)
    in_hours = (demand.start <= time_s) & (time_s < demand.end)
    other_hours = int((sieve.kept & ~in_hours).sum())
    sieve.kept &= in_hours
    ends = _within_area(sieve, origin, destination, settings, network)
    if one_day:
        _keep_one_day(sieve, day)
    _duplicates(sieve, np.zeros(len(day)) if one_day else day)
    kept = sieve.kept
    requests = Requests(
        tuple(sieve.ids.filter(kept).to_list()),
        party[kept].astype(np.int64),
        wheelchairs[kept].astype(np.int64),
        time_s[kept].astype(np.int64),
        arrive_by[kept],
        _notice_s(sieve, asked, calendar)[kept],
        ends[0][kept],
        ends[1][kept],
    )
    return Records(requests, day[kept], np.unique(day[~np.isnan(day)]), other_hours)


def _table(path: Path, settings: Settings, findings: Findings) -> tuple[Table, dict[str, str]]:
    shape, data = SHAPES[settings.service.pattern], read_bytes(path)
    if len(data) < 100 and not data.strip(b" \t\r\n\x00\xef\xbb\xbf\xff\xfe"):
        return parse_table(b"", str(path), {}, findings), {}
    wanted = wanted_columns(settings.demand.columns, shape)
    table = parse_table(data, str(path), wanted, findings, settings.demand.sheet)
    used = used_columns(table, shape)
    names = ((table.headings[key], meaning) for meaning, key in used.items())
    findings.understand(
        "Columns", ", ".join(name if name == meaning else f"{name} as {meaning}" for name, meaning in names)
    )
    read = {table.headings[key] for key in used.values()}
    if unused := [heading for heading in table.header if heading and heading not in read]:
        findings.understand("Columns", f"not used: {some(unused, 30)}")
    for key, assumed in ASSUMED.items():
        if key not in used and not (key == "booked_at" and "notice_s" in used):
            findings.understand("Assumed", f"{assumed}, unless demand.columns.{key} names a column")
    return table, used


def _asked(sieve: _Sieve, arrival_key: str, calendar: Calendar, one_day: bool) -> tuple[Moments, Bools]:
    """Each row's time, and whether it is an arrival. A row that gives both is taken at its arrival."""
    table = sieve.table
    arrival, departure = (calendar.read(table, key, "date") for key in (arrival_key, "depart_at"))
    arrive_by = ~table.blank(arrival_key)
    day, seconds = np.where(arrive_by, (arrival.day, arrival.seconds), (departure.day, departure.seconds))
    sieve.drop(np.isnan(seconds), "blank or unreadable time")
    if not one_day:
        if sieve.kept.any() and np.isnan(day).all():
            remedy = (
                "Add a date column or name it in demand.columns.date, or give a file a day in demand.train"
            )
            raise InputError(table.where, "its times have no dates to split it by", remedy)
        sieve.drop(np.isnan(day), "blank or unreadable date")
    return Moments(day, seconds), arrive_by


def _on_service_day(asked: Moments, demand: DemandSettings) -> tuple[Floats, Floats]:
    """A service day is the one on which the study's hours begin: 00:30 may be 24:30 of the day before."""
    days_on = np.floor((asked.seconds - demand.start) / DAY_S)
    days_on = np.where(asked.seconds - days_on * DAY_S < demand.end, days_on, 0)
    return asked.day + days_on, asked.seconds - days_on * DAY_S


def _points(sieve: _Sieve, end: str, settings: Settings, network: Network) -> Floats:
    """One end of each row in local metres. It may be unknown where that end is at a hub."""
    demand, shape = settings.demand, SHAPES[settings.service.pattern]
    coordinates = Coordinates("demand", demand.crs, demand.swap_lon_lat, network.corners_lonlat)
    points = coordinates.read(sieve.table, f"{end}_lon", f"{end}_lat")
    known = ~np.isnan(points[:, 0])
    if not (shape.starts_at_hub if end == "origin" else shape.ends_at_hub):
        sieve.drop(~known, UNPLACED)
    points[known] = network.to_xy(points[known])
    return points


def _party(sieve: _Sieve) -> tuple[Floats, Floats]:
    table, counts = sieve.table, np.arange(LARGEST_PARTY + 1)
    party = np.where(table.blank("party"), 1, table.loose_numbers("party", small=True))
    sieve.drop(party == 0, "no passengers")
    sieve.drop(~np.isin(party, counts), "unreadable number of passengers")
    words = table.cells("wheelchairs").str.to_lowercase().fill_null("")
    answers = [table.blank("wheelchairs") | words.is_in(NO).to_numpy(), words.is_in(YES).to_numpy()]
    wheelchairs = np.select(answers, [0, 1], table.loose_numbers("wheelchairs", small=True))
    sieve.drop(~np.isin(wheelchairs, counts), "unreadable number of wheelchairs")
    sieve.drop(wheelchairs > party, "more wheelchairs than passengers")
    return party, wheelchairs


def _within_area(
    sieve: _Sieve, origin: Floats, destination: Floats, settings: Settings, network: Network
) -> list[Floats | Ints]:
    """Both ends as `Requests` takes them, after leaving out the rows that the service could never carry."""
    shape, ends, nodes = SHAPES[settings.service.pattern], list[Floats | Ints](), []
    for xy, at_hub in ((origin, shape.starts_at_hub), (destination, shape.ends_at_hub)):
        if at_hub:
            ends.append(xy)
            continue
        node, away_m = np.full(len(xy), -1), np.zeros(len(xy))
        node[sieve.kept], away_m[sieve.kept] = network.router.stopping_node(xy[sieve.kept])
        sieve.drop(away_m > settings.demand.max_snap_m, "outside the area")
        ends.append(xy)
        nodes.append(node)
    if len(nodes) == 2:
        sieve.drop(nodes[0] == nodes[1], "starts and ends at the same place")
    else:
        ends[shape.ends_at_hub] = _hubs(
            sieve, destination if shape.ends_at_hub else origin, settings, network
        )
    return ends


def _hubs(sieve: _Sieve, xy: Floats, settings: Settings, network: Network) -> Ints:
    hubs, table, radius_m = np.array(network.hubs), sieve.table, settings.demand.hub_radius_m
    hub, away_m = nearest(xy, network.station_xy, hubs)
    named = ~table.blank("hub")
    known = ~np.isnan(xy[:, 0]) & ~named
    position = match_ids(table.cells("hub"), [network.station_ids[hub] for hub in hubs])
    sieve.drop(named & (position < 0), "unknown hub")
    if len(hubs) > 1 or (radius_m is not None and known.any()):
        sieve.drop(~named & ~known, UNPLACED)
    if radius_m is not None:
        sieve.drop(known & (away_m > radius_m), "not a trip to or from a hub")
    elif (sieve.kept & known & (away_m > FAR_FROM_HUB_M)).any():
        sieve.findings.warn(
            f"Every trip counts as one to or from a hub, though some are recorded over {FAR_FROM_HUB_M:,} m "
            'away. Set demand.hub_radius_m to leave those out, or service.pattern = "point-to-point".'
        )
    return np.where(named, hubs[position], hub)


def _keep_one_day(sieve: _Sieve, day: Floats) -> None:
    days, rows = np.unique(day[sieve.kept & ~np.isnan(day)], return_counts=True)
    if len(days) > 1:
        if rows.max() < 0.8 * rows.sum():
            remedy = "Name it in demand.file, which splits a table by date"
            raise InputError(
                sieve.table.where, f"it holds the trips of {len(days):,} days, not of one", remedy
            )
        sieve.drop(
            ~np.isnan(day) & (day != days[rows.argmax()]), "dated another day than the rest of its file"
        )


def _duplicates(sieve: _Sieve, day: Floats) -> None:
    """A repeated row is left out. Another trip under the same id stays: some exports number the rider."""
    if not sieve.ids.filter(sieve.kept).is_duplicated().any():
        return
    rows = sieve.table.frame.with_columns(id=sieve.ids, service_day=day, kept=sieve.kept)
    rows = (
        rows.with_row_index("position").filter("kept").filter(pl.struct("id", "service_day").is_duplicated())
    )
    repeated = ~rows.drop("row", "position").to_struct().is_first_distinct()
    sieve.drop(
        np.isin(np.arange(len(day)), rows["position"].filter(repeated).to_numpy()), "duplicate id, same trip"
    )
    renamed = rows.filter(~repeated).filter(~pl.struct("id", "service_day").is_first_distinct())
    reason = "duplicate id, different trip"
    sieve.findings.leave_out(
        sieve.table.where, "requests", reason, renamed["row"].to_list(), renamed["id"].to_list(), kept=True
    )


def _notice_s(sieve: _Sieve, asked: Moments, calendar: Calendar) -> Floats:
    table = sieve.table
    booked = calendar.read(table, "booked_at")
    within_day_s, days = asked.seconds - booked.seconds, asked.day - booked.day
    notice_s = np.where(np.isnan(days), within_day_s % DAY_S, within_day_s + days * DAY_S)
    notice_s = np.where(table.blank("notice_s"), notice_s, table.loose_numbers("notice_s"))
    unread = np.isnan(notice_s) & sieve.kept & ~(table.blank("booked_at") & table.blank("notice_s"))
    if unread.any():
        sieve.findings.warn(
            f"In {sieve.findings.short(table.where)}, {counted(int(unread.sum()), 'booking time')} cannot be "
            f"read, first in row {table.rows[unread][0]}. Those rows get the notice that [simulation] sets."
        )
    return np.asarray(np.maximum(notice_s, 0))
