"""Reading `today.counts`: boardings by any of route, trip, stop, hour and date."""

import datetime

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.demand.counts.calls import Calls
from scenarios.demand.counts.columns import counts_table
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
from scenarios.tables.moments import Calendar

# Rows that differ in one of these are parts of one day's count.
_PARTS = ("route", "hour", "time", "sequence", "door", "fare", "vehicle")
_UNMATCHED_REMEDIES = {
    "route": "Write the feed's ids or names, and check today.routes",
    "trip": "Write the feed's trip_id, and check today.date and the study's hours",
    "stop": "Write the feed's stop_id or stop_name",
    "hour": "Write hours like 7, 07:00 or 7 AM",
}
_UNMATCHED = "matches no"  # how the reasons for those rows begin
_NO_COUNT = "no count"
_FRIDAY = WEEKDAYS.index("friday")
_MUCH_OFF_MAP = 0.05  # of the time on the map
_MANY_ROWS = 200  # so many counts of single calls without a zero suggest that zeros were omitted


def read_counts(settings: Settings, network: Network, calls: Calls, findings: Findings) -> Counts:
    """The counts of a mean day like today's. Rows that cannot be used are listed in `findings`."""
    table = counts_table(settings, findings)
    calendar = Calendar(table, settings, findings, ("time",), one_day=False)
    matched = match_rows(calendar, network, calls)
    rows = RowFilter(table, findings, kind="counts", id_key=_finest_key(matched))
    frame = _usable_rows(rows, calendar, matched, calls.today.date)
    tally = Tally(rows, frame, matched, calls, settings)
    boardings = _less_wider_total(list(tally.margins("boardings")), rows)
    counts = Counts(table.where, boardings, tuple(tally.margins("alightings")))
    _report_faults(counts, rows)
    _report_reading(counts, rows, frame, calls.today)
    return counts


def _finest_key(matched: Matched) -> str:
    return next((key for key in ("trip", "stop", "route", "hour") if key in matched.keys), "boardings")


def _usable_rows(rows: RowFilter, calendar: Calendar, matched: Matched, date: datetime.date) -> pl.DataFrame:
    """A row for each thing counted on each day, with its codes and its amounts."""
    table = rows.table
    boardings = _amount(rows, "boardings")
    alightings = _amount(rows, "alightings")
    blank = np.isnan(boardings) & np.isnan(alightings)
    rows.drop(blank, _NO_COUNT, "boardings", "is blank", "Write 0 where nobody boarded")
    day = _days(rows, calendar, date)
    for key in matched.keys:
        reason = f"matches no {key} of today's"
        unknown = matched.rows[key].eq_missing(UNKNOWN).to_numpy()
        rows.drop(unknown, reason, matched.column(key), reason, _UNMATCHED_REMEDIES[key])
    frame = matched.rows.with_columns(
        row=table.rows,
        day=day,
        direction=table.cells("direction").fill_null(""),
        part=pl.DataFrame({key: table.cells(key).fill_null("") for key in _PARTS}).hash_rows(),
        boardings=boardings,
        alightings=alightings,
    )
    return _each_once(frame.fill_nan(None), rows)


def _amount(rows: RowFilter, key: str) -> Floats:
    values = rows.table.loose_numbers(key)
    unreadable = ~np.isfinite(values) & ~rows.table.blank(key)
    remedy = "Correct it, or leave it blank if it is not known"
    rows.drop(unreadable, f"unreadable {key}", key, "is not a number", remedy)
    rows.drop(values < 0, f"negative {key}", key, "is negative", remedy)
    return values


def _days(rows: RowFilter, calendar: Calendar, date: datetime.date) -> Floats:
    """A number for each row's date, or else for its day of the week. Only days of today's kind stay."""
    table = rows.table
    named = _named_weekdays(table.cells("day"))
    key = "day" if "date" not in table and np.isnan(named).all() else "date"
    day = calendar.days(key) if key in table else calendar.read("time", "date").day
    if not np.isnan(day).all():
        rows.drop(np.isnan(day), "blank or unreadable date", key, "is not a date", "Write it like 2025-03-17")
    weekday = np.where(np.isnan(day), named, (day + EPOCH.weekday()) % 7)
    # Monday to Friday are one kind of day.
    unlike = rows.kept & ~np.isnan(weekday) & (np.maximum(weekday, _FRIDAY) != max(date.weekday(), _FRIDAY))
    if unlike.any() and not (rows.kept & ~unlike).any():
        rows.findings.warn(f"today.date is a {date:%A}, but the counts are all of other kinds of day.")
    elif unlike.any():
        rows.kept &= ~unlike
        rows.findings.understand(
            "Counts", f"{counted(int(unlike.sum()), 'row')} of days unlike a {date:%A} not used"
        )
    return np.where(np.isnan(day), named, day)


def _named_weekdays(cells: pl.Series) -> Floats:
    """Days of the week from 0 for Monday, and NaN for other words. A weekday is taken for a Friday."""
    numbers = {name[:3]: number for number, name in enumerate(WEEKDAYS)}
    words = cells.str.to_lowercase().str.replace(r".*weekday.*", "fri").str.replace(r".*weekend.*", "sat")
    return words.str.slice(0, 3).replace_strict(numbers, default=None, return_dtype=pl.Float64).to_numpy()


def _each_once(frame: pl.DataFrame, rows: RowFilter) -> pl.DataFrame:
    """The rows in use. Of those that count the same thing on the same day, the mean is taken."""
    same = [*KEYS, "day", "direction", "part"]
    repeated = ~frame.drop("row").with_columns(kept=rows.kept).to_struct().is_first_distinct().to_numpy()
    rows.drop(repeated, "repeats an earlier row", "boardings", "repeats an earlier row", "Remove the repeats")
    frame = frame.with_columns(kept=rows.kept)
    disputed = frame.select(pl.col("boardings").drop_nulls().n_unique().over("kept", *same) > 1).to_series()
    cause = "contradicts another row that counts the same, so their mean is used"
    remedy = "Keep one, add up any that are parts of one count, or add the date of each"
    rows.warn(disputed.to_numpy(), "boardings", cause, remedy)
    means = pl.col("boardings", "alightings").mean()
    return frame.filter("kept").group_by(same, maintain_order=True).agg(means, pl.col("row").first())


def _less_wider_total(margins: list[Margin], rows: RowFilter) -> tuple[Margin, ...]:
    """A table's total is no count of the study's if it may hold other routes, trips or hours too."""
    timed = any({"trip", "hour"} & set(margin.keys) for margin in margins)
    unmatched = any(reason.startswith(_UNMATCHED) for reason in rows.examples)
    if len(margins) < 2 or margins[0].keys or not (timed or unmatched):
        return tuple(margins)
    rows.findings.understand("Counts", f"the total in row {margins[0].row[0]} not used, as it may hold more")
    return tuple(margins[1:])


def _report_faults(counts: Counts, rows: RowFilter) -> None:
    findings = rows.findings
    faults = {reason: fault for reason, fault in rows.examples.items() if reason != _NO_COUNT}
    if not any(margin.value.any() for margin in counts.boardings):
        cause = "no row gives a boarding on today's trips in the study's hours"
        for fault in faults.values():
            raise InputError(fault.where, f"{fault.cause}, and {cause}", fault.remedy)
        raise InputError(counts.where, cause, "Check the counts, today.date, demand.start and demand.end")
    for reason, fault in faults.items():
        told = f"Such counts are left out: {fault.text_from(findings.short)}"
        names = {
            repr(name[:40]): None for left in findings.left_out if left.reason == reason for name in left.ids
        }
        findings.warn(
            f"{told} They are for {some(list(names), 10)}." if reason.startswith(_UNMATCHED) else told
        )


def _report_reading(counts: Counts, rows: RowFilter, frame: pl.DataFrame, today: Today) -> None:
    findings = rows.findings
    table = rows.table
    name = findings.short(table.where)
    keys = [key for key in KEYS if any(key in margin.keys for margin in counts.boardings)]
    amounts = [table.headings[key] for key in ("boardings", "alightings") if getattr(counts, key)]
    by = f"by {', '.join(keys)}" if keys else "in all"
    days = frame["day"].drop_nulls().n_unique()
    mean = f", as the mean of {days:,} days" if days > 1 else ""
    findings.understand(
        "Counts", f"{' and '.join(amounts)} {by}, from {counted(int(rows.kept.sum()), 'row')} of {name}{mean}"
    )
    if unused := [heading for heading in table.header if heading and heading not in table.headings.values()]:
        findings.understand("Counts", f"columns not used: {some(unused, 30)}")
    for key in ("hour", "route"):
        if not {"trip", key} & set(keys):
            findings.understand(
                "Assumed", f"the counts are of the study's {key}s, as they name no {key} or trip"
            )
    on_map_s = sum((today.lines[trip.line].times_s or (0,))[-1] for trip in today.trips)
    if today.off_map_s > _MUCH_OFF_MAP * on_map_s and "stop" not in keys:
        findings.warn(
            "Much of today's service is beyond the map. The counts have no stops, so all their boardings are "
            "drawn on it. Give counts by stop, or only those of the part on the map."
        )
    if {"trip", "stop"} <= set(keys) and len(frame) >= _MANY_ROWS and (frame["boardings"] != 0).all():
        findings.warn(
            f"No count in {name} is zero. A missing count is not taken for one, so if the counter leaves out "
            "the stops where nobody boards, add those rows. Otherwise there will be too many riders."
        )
