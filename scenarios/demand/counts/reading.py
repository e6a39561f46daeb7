"""Reading `today.counts`: boardings by any of route, trip, stop, hour and date."""

from pathlib import Path

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.demand.counts.calls import Calls
from scenarios.demand.counts.margins import Counts, Margin
from scenarios.demand.counts.matching import KEYS, UNKNOWN, Matched, match_rows
from scenarios.demand.counts.tally import Tally
from scenarios.demand.row_filter import RowFilter
from scenarios.errors import InputError
from scenarios.findings import Findings, counted, some
from scenarios.roads.network import Network
from scenarios.service import Today
from scenarios.settings import WEEKDAYS, Settings
from scenarios.tables.dates import EPOCH
from scenarios.tables.feed import Feed
from scenarios.tables.header import Heading
from scenarios.tables.moments import Calendar
from scenarios.tables.table import Table, read_table

GTFS_RIDE = "board_alight.txt"


def _amounts(names: str) -> str:
    """The headings of an amount, also with the words that reports put around it."""
    forms = ("{}", "total {}", "average {}", "avg {}", "daily {}", "average daily {}", "average weekday {}")
    return "|".join(
        form.format(name) for name in names.split("|") for form in (*forms, "{} per day", "sum of {}")
    )


COLUMNS = {
    "boardings": Heading(
        _amounts(
            "boardings|boarding|ons|on|board|boards|passengers on|passengers in|pax on|in|ridership|riders"
        )
        + "|boarding_1|passengers|total passengers|upt|unlinked passenger trips|count|total",
        required=True,
    ),
    "alightings": Heading(
        _amounts("alightings|alighting|offs|off|alight|alights|passengers off|passengers out|pax off|out")
        + "|alighting_1"
    ),
    "route": Heading(
        "route_id|route_short_name|route|route number|route no|route_long_name|route name|line|line id|"
        "line number|line name|rte"
    ),
    "trip": Heading(
        "trip_id|gtfs trip id|trip_id_scheduled|trip|trip start time|trip start|trip time|start time"
    ),
    "stop": Heading(
        "stop_id|stop|station_id|station|stop number|stop no|stop_code|stop_name|station name|bus stop"
    ),
    "hour": Heading("hour|hour of day|hour beginning|hr|time period|period"),
    "time": Heading("time|service_departure_time|departure time|arrival time|timestamp|datetime|date time"),
    "date": Heading("date|service_date|operating date|survey date|transit_date|trip date"),
    "day": Heading("day type|day of week|service day|weekday|day"),
    # Rows that differ in one of these are parts of one count.
    "direction": Heading("direction|direction_id|dir"),
    "sequence": Heading("stop_sequence|sequence|seq|trip_stop_sequence"),
    "door": Heading("door|door number"),
    "fare": Heading("fare type|fare|fare category|rider type|passenger type|ticket type"),
    "vehicle": Heading("vehicle|vehicle_id|bus|bus number"),
}
_PARTS = ("route", "hour", "time", "direction", "sequence", "door", "fare", "vehicle")
_UNMATCHED_REMEDIES = {
    "route": "Write the feed's ids or names, and check today.routes",
    "trip": "Write the feed's trip_id, and check today.date and the study's hours",
    "stop": "Write the feed's stop_id or stop_name",
    "hour": "Write hours like 7, 07:00 or 7 AM",
}
_SATURDAY = WEEKDAYS.index("saturday")
_LOOKS_COMPLETE_ROWS = 200  # so many counts of single calls without a zero suggest that zeros were omitted


def counts_file(settings: Settings, findings: Findings) -> Path:
    """The table that `today.counts` names, which may lie in a GTFS-ride folder."""
    assert settings.today is not None
    path = findings.path(str(settings.today.counts))
    return findings.path(path / GTFS_RIDE) if path.is_dir() else path


def read_counts(settings: Settings, network: Network, calls: Calls, findings: Findings) -> Counts:
    """The counts of a mean day like today's. Rows that cannot be used are listed in `findings`."""
    table = _table(counts_file(settings, findings), findings)
    calendar = Calendar(table, settings, findings, ("time",), one_day=False)
    matched = match_rows(calendar, network, calls)
    rows = RowFilter(table, findings, kind="counts", id_key=_finest_key(matched))
    boardings = _amount(rows, "boardings")
    alightings = _amount(rows, "alightings")
    blank = np.isnan(boardings) & np.isnan(alightings)
    rows.drop(blank, "no count", "boardings", "is blank", "Write 0 where nobody boarded")
    day = _days(rows, calendar, calls)
    for key in matched.keys:
        reason = f"matches no {key} of today's"
        rows.drop(
            matched.rows[key].eq_missing(UNKNOWN).to_numpy(),
            reason,
            matched.column(key),
            reason,
            _UNMATCHED_REMEDIES[key],
        )
    parts = pl.DataFrame({key: table.cells(key).fill_null("") for key in _PARTS}).hash_rows()
    frame = matched.rows.with_columns(
        row=table.rows, day=day, part=parts, boardings=boardings, alightings=alightings
    ).fill_nan(None)
    tally = Tally(rows, _each_once(frame, rows), matched, calls, settings)
    counts = Counts(
        table.where,
        _less_wider_total(list(tally.margins("boardings")), rows),
        tuple(tally.margins("alightings")),
    )
    _report(counts, rows, tally.frame, calls.today)
    return counts


def _less_wider_total(margins: list[Margin], rows: RowFilter) -> tuple[Margin, ...]:
    """A table's total is no count of the study's if it may hold other routes, trips or hours too."""
    timed = any({"trip", "hour"} & set(margin.keys) for margin in margins)
    if (
        len(margins) > 1
        and not margins[0].keys
        and (timed or any("matches" in reason for reason in rows.examples))
    ):
        rows.findings.understand(
            "Counts", f"the total in row {margins[0].row[0]} is not used, since it may count more"
        )
        return tuple(margins[1:])
    return tuple(margins)


def _table(path: Path, findings: Findings) -> Table:
    if path.suffix.lower() == ".zip" and (feed := Feed.open(path, findings)).has(GTFS_RIDE):
        return feed.table(GTFS_RIDE, COLUMNS)
    return read_table(path, COLUMNS, findings)


def _finest_key(matched: Matched) -> str:
    return next((key for key in ("trip", "stop", "route", "hour") if key in matched.keys), "boardings")


def _amount(rows: RowFilter, key: str) -> Floats:
    values = rows.table.loose_numbers(key)
    unreadable = ~np.isfinite(values) & ~rows.table.blank(key)
    rows.drop(
        unreadable, f"unreadable {key}", key, "is not a number", "Write a plain number, or leave it blank"
    )
    rows.drop(values < 0, f"negative {key}", key, "is negative", "Correct it, or leave it blank if unknown")
    return values


def _days(rows: RowFilter, calendar: Calendar, calls: Calls) -> Floats:
    """A number for each row's day. Only days of today's kind stay: weekdays, Saturdays or Sundays."""
    table = rows.table
    names = table.cells("day").str.to_lowercase().str.slice(0, 3)
    numbers = {name[:3]: number for number, name in enumerate(WEEKDAYS)} | {"wee": 0}
    named = names.replace_strict(numbers, default=None, return_dtype=pl.Float64).to_numpy()
    named = np.where(table.cells("day").str.contains("(?i)weekend").fill_null(False), _SATURDAY, named)
    date_key = "day" if "date" not in table and np.isnan(named).all() else "date"
    day = calendar.days(date_key)
    if date_key not in table and "time" in table:
        day = calendar.read("time", "date").day
    if not np.isnan(day).all():
        rows.drop(
            np.isnan(day), "blank or unreadable date", date_key, "is not a date", "Write it like 2025-03-17"
        )
    weekday = np.where(np.isnan(day), named, (day + EPOCH.weekday()) % 7)
    date = calls.today.date
    other = np.maximum(weekday, _SATURDAY - 1) != max(date.weekday(), _SATURDAY - 1)
    other &= rows.kept & ~np.isnan(weekday)
    if other.any() and not (rows.kept & ~other).any():
        rows.findings.warn(f"today.date is a {date:%A}, but the counts are all of other kinds of day.")
    elif other.any():
        rows.kept &= ~other
        rows.findings.understand(
            "Counts", f"{counted(int(other.sum()), 'row')} of days unlike a {date:%A} not used"
        )
    return np.where(np.isnan(day), named, day)


def _each_once(frame: pl.DataFrame, rows: RowFilter) -> pl.DataFrame:
    """The rows in use. Of those that count the same thing on the same day, the mean is taken."""
    same = [*KEYS, "day", "part"]
    frame = frame.with_columns(kept=rows.kept)
    repeated = ~frame.drop("row").to_struct().is_first_distinct().to_numpy()
    rows.drop(repeated, "repeats an earlier row", "boardings", "repeats an earlier row", "Remove the repeats")
    frame = frame.with_columns(kept=rows.kept)
    disputed = frame.select(pl.col("boardings").drop_nulls().n_unique().over("kept", *same) > 1).to_series()
    cause = "contradicts another row that counts the same, so their mean is used"
    rows.warn(
        disputed.to_numpy(),
        "boardings",
        cause,
        "Keep one, add up any that are parts of one count, or add the date of each",
    )
    return (
        frame.filter("kept")
        .group_by(same, maintain_order=True)
        .agg(pl.col("boardings", "alightings").mean(), pl.col("row").first())
    )


def _report(counts: Counts, rows: RowFilter, frame: pl.DataFrame, today: Today) -> None:
    findings = rows.findings
    table = rows.table
    faults = [fault for reason, fault in rows.examples.items() if reason != "no count"]
    if not any(margin.value.any() for margin in counts.boardings):
        cause = "no row gives a boarding on today's trips in the study's hours"
        if faults:
            raise InputError(faults[0].where, f"{faults[0].cause}, and {cause}", faults[0].remedy)
        raise InputError(table.where, cause, "Check the counts, today.date, demand.start and demand.end")
    for reason, fault in rows.examples.items():
        if fault in faults:
            ids = [name for left in findings.left_out if left.reason == reason for name in left.ids]
            listed = (
                f" They are for {some([repr(name[:40]) for name in dict.fromkeys(ids)], 10)}."
                if "matches" in reason
                else ""
            )
            findings.warn(f"Such counts are left out: {fault.text_from(findings.short)}{listed}")
    keys = [key for key in KEYS if any(key in margin.keys for margin in counts.boardings)]
    days = frame["day"].drop_nulls().n_unique()
    findings.understand(
        "Counts",
        f"{table.headings['boardings']}{' and ' + table.headings['alightings'] if counts.alightings else ''} "
        f"{'by ' + ', '.join(keys) if keys else 'in all'}, from {counted(int(rows.kept.sum()), 'row')} of "
        f"{findings.short(table.where)}{f', as the mean of {days:,} days' if days > 1 else ''}",
    )
    if unused := [heading for heading in table.header if heading and heading not in table.headings.values()]:
        findings.understand("Counts", f"columns not used: {some(unused, 30)}")
    if not {"trip", "hour"} & set(keys):
        findings.understand("Assumed", "the counts are of the study's hours, since they have no hour or trip")
    if not {"trip", "route"} & set(keys):
        findings.understand(
            "Assumed", "the counts are of the study's routes, since they have no route or trip"
        )
    if today.off_map_s and "stop" not in keys:
        findings.warn(
            "Some of today's trips run beyond the map. The counts have no stops, so all their boardings are "
            "drawn on it. Give counts by stop, or only those of the part on the map."
        )
    if (
        {"trip", "stop"} <= set(keys)
        and len(frame) >= _LOOKS_COMPLETE_ROWS
        and (frame["boardings"] != 0).all()
    ):
        findings.warn(
            f"No count in {findings.short(table.where)} is zero. A missing count is not taken for one, so if "
            "the counter leaves out the stops where nobody boards, add those rows. Otherwise there will be "
            "too many riders."
        )
