"""Lines as a table, with a row for each stop."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from scenarios import limits
from scenarios.arrays import Floats, Ints
from scenarios.errors import InputError
from scenarios.files.output import write_whole
from scenarios.findings import Findings, some
from scenarios.lines.directions import first_lines, in_both_directions, paired
from scenarios.lines.rules import checked
from scenarios.maps.stations import GENERATED_ID, companion_of
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.settings import Settings
from scenarios.settings.service import MOST_SEATS
from scenarios.shape import SHAPES
from scenarios.spreadsheet import csv_text
from scenarios.study import Study
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, match_ids, read_table

COLUMNS = {
    "line": Heading("line|line_id|route|route_id", required=True),
    "seq": Heading("seq|sequence|stop_sequence|order"),
    "station": Heading("station|station_id|stop|stop_id", required=True),
    "checkpoint": Heading("checkpoint|timepoint"),
    "express": Heading("express"),
    "capacity": Heading("capacity|seats"),
}
# Written only if some line needs them.
EXTRA_COLUMNS = {
    "time_s": Heading("time_s"),
    "opposite": Heading("opposite"),
    "name": Heading("line_name|route_name|name"),
    "no_boarding": Heading("no_boarding"),
    "no_alighting": Heading("no_alighting"),
    "headway_s": Heading("headway_s"),
    "offset_s": Heading("offset_s"),
}


def read_lines(settings: Settings, network: Network, findings: Findings) -> tuple[Line, ...]:
    """The lines of `lines.file`. In a network, those that are not loops are given both directions."""
    table = read_table(findings.path(str(settings.lines.file)), COLUMNS | EXTRA_COLUMNS, findings)
    table.warn_of_misspelt(
        COLUMNS | {key: EXTRA_COLUMNS[key] for key in ("opposite", "no_boarding", "no_alighting")}, findings
    )
    names = list(dict.fromkeys(table.texts("line")))
    whole_network = settings.service.pattern == "network"
    kept = names[: None if whole_network else settings.lines.limit]  # a line's opposite may come much later
    limits.LINES.check(len(kept), table.where)
    table = table.keep(table.cells("line").is_in(kept).to_numpy())
    stops = _stops(table, network, findings)
    owner = match_ids(table.cells("line"), kept)
    order = table.numbers("seq") if "seq" in table else table.rows
    repeated = ~pl.DataFrame({"line": owner, "seq": order}).to_struct().is_first_distinct().to_numpy()
    table.refuse(repeated, "seq", "occurs twice in its line", "Number each line's stops 1, 2, 3 and so on")
    express = table.flags("express")
    time_s = table.numbers("time_s", default=np.nan)
    timed = np.isin(owner, owner[~np.isnan(time_s)])
    checkpoint = table.flags("checkpoint") if "checkpoint" in table else ~timed | ~np.isnan(time_s)
    no_boarding = table.flags("no_boarding")
    no_alighting = table.flags("no_alighting")
    riders_names = _names(table, findings)
    opposites = _opposites(table, kept) if whole_network else {}
    lines = []
    timetables = _timetables(table, settings)
    for number, name in enumerate(kept):
        rows = np.flatnonzero(owner == number)
        rows = rows[np.argsort(order[rows])]
        capacity = _capacity(table.keep(owner == number)) if "capacity" in table else None
        line = Line(
            name,
            tuple(stops[rows].tolist()),
            tuple(checkpoint[rows].tolist()),
            tuple(express[rows].tolist()),
            capacity or settings.service.capacity,
            opposite=opposites.get(name),
            name=riders_names.get(name),
            no_boarding=tuple(np.flatnonzero(no_boarding[rows[:-1]]).tolist()),
            no_alighting=tuple((np.flatnonzero(no_alighting[rows[1:]]) + 1).tolist()),
        )
        if name in timetables:
            line = replace(line, headway_s=timetables[name][0], offset_s=timetables[name][1])
        where = f"{table.where}, line {name} (from row {table.rows[rows].min()})"
        line = checked(line, network, SHAPES[settings.service.pattern], where)
        lines.append(_with_times(line, table, rows, time_s[rows], network) if timed[rows[0]] else line)
    if whole_network:
        lines = first_lines(paired(lines, network, settings.service), settings.lines.limit)
    share = (
        f"the first {len(lines):,} of {len(names):,}" if len(lines) < len(names) else f"all {len(lines):,}"
    )
    findings.understand("Lines", f"{share} in {settings.lines.file}")
    if whole_network:
        lines = in_both_directions(lines, network, settings.service, findings)
        _same_headway_both_ways(lines, table.where)
    return tuple(lines)


def _timetables(table: Table, settings: Settings) -> dict[str, tuple[int, int]]:
    """The headway and offset of each line that has a clock-face timetable of its own."""
    values: dict[str, dict[str, int]] = {}
    for key, least_s in (("headway_s", 60), ("offset_s", 0)):
        given = table.keep(~table.blank(key))
        seconds = given.numbers(key)
        lines = given.texts("line")
        wrong = (seconds % 60 != 0) | (seconds < least_s) | (seconds > 86400)
        given.refuse(wrong, key, "is not whole minutes within a day", "Write seconds, such as 1800")
        values[key] = dict(zip(reversed(lines), seconds[::-1].astype(int).tolist(), strict=True))
        differs = seconds != [values[key][line] for line in lines]
        given.refuse(differs, key, "differs within its line", "Give it once")
    headways = values["headway_s"]
    alone = ~table.blank("offset_s") & ~np.isin(table.texts("line"), list(headways))
    table.refuse(alone, "offset_s", "is on a line with no headway_s", "Give both, or neither")
    if settings.service.timetable != "clock-face":
        remedy = 'Set service.timetable = "clock-face", or remove headway_s and offset_s'
        table.refuse(~table.blank("headway_s"), "headway_s", "needs a clock-face timetable", remedy)
    return {line: (every_s, values["offset_s"].get(line, 0) % every_s) for line, every_s in headways.items()}


def _same_headway_both_ways(lines: Sequence[Line], where: str) -> None:
    headway_s: dict[str | None, int] = {line.id: line.headway_s for line in lines}
    for line in lines:
        if headway_s.get(line.opposite, line.headway_s) != line.headway_s:
            cause = f"line {line.id} has another headway_s than its opposite, {line.opposite}"
            raise InputError(where, cause, "Give both the same, or neither")


def _with_times(line: Line, table: Table, rows: Ints, time_s: Floats, network: Network) -> Line:
    """The line with its own times. Blanks between checkpoints are interpolated by driving time."""
    time_s = np.concatenate([np.nan_to_num(time_s[:1]), time_s[1:]])
    for at in np.flatnonzero(np.isnan(time_s) & line.checkpoint)[:1]:
        remedy = "Give every checkpoint of the line a time, or none of its stops"
        raise table.fault(int(rows[at]), "time_s", "is blank at a checkpoint", remedy)
    known = np.flatnonzero(~np.isnan(time_s))
    remedy = "Write the seconds since the line's departure"
    for at in known[1:][np.diff(time_s[known]) < 0][:1]:
        raise table.fault(int(rows[at]), "time_s", "is less than at an earlier stop", remedy)
    if not 0 < time_s[-1] - time_s[0] <= 86400:
        raise table.fault(int(rows[-1]), "time_s", "gives the line no time, or over a day", remedy)
    along_s = np.cumsum([0, *network.drive_s[line.stops[:-1], line.stops[1:]] + 1e-6])
    times_s = np.rint(np.interp(along_s, along_s[known], time_s[known] - time_s[0]))
    return replace(line, times_s=tuple(times_s.astype(int).tolist()))


def _names(table: Table, findings: Findings) -> dict[str, str]:
    """Each line's name for riders. A column that changes along a line names its stops, and is not used."""
    pairs = {
        (line, name) for line, name in zip(table.cells("line"), table.cells("name"), strict=True) if name
    }
    if len(names := dict(pairs)) == len(pairs):
        return names
    findings.understand(
        "Lines", f"the column {table.headings['name']} is not used, as it varies within a line"
    )
    return {}


def _opposites(table: Table, names: Sequence[str]) -> dict[str, str]:
    """Each line's opposite. It is enough for one of the two to name the other."""
    table = table.keep(~table.blank("opposite"))
    opposites = dict[str, str]()
    others = table.lookup("opposite", names, "lines of this table")
    for position, (line, other) in enumerate(
        zip(table.texts("line"), (names[at] for at in others), strict=True)
    ):
        if line == other:
            raise table.fault(position, "opposite", "is the line itself", "Leave it blank for a loop")
        if (opposites.setdefault(line, other), opposites.setdefault(other, line)) != (other, line):
            remedy = "Give each line one opposite, whose opposite it is in turn"
            raise table.fault(position, "opposite", "disagrees with an earlier row", remedy)
    return opposites


def _stops(table: Table, network: Network, findings: Findings) -> Ints:
    absent = match_ids(table.cells("station"), network.station_ids) < 0
    for left in findings.left_out if absent.any() else ():
        gone = absent & table.cells("station").is_in(left.ids).fill_null(False).to_numpy()
        remedy = f"Correct row {some(left.rows)} of {left.file}, or raise network.max_snap_m"
        table.refuse(gone, "station", f"was left out of the stations ({left.reason})", remedy)
    generated = table.cells("station").str.contains(f"^{GENERATED_ID}$").fill_null(False).to_numpy()
    table.refuse(
        absent & generated,
        "station",
        "was generated for another map, spacing, area or training days, and is not among today's stations",
        f'Set network.stations = "{findings.short(companion_of(Path(table.where)))}", '
        "which `mind lines` wrote beside these lines, or generate the lines again",
    )
    return table.lookup("station", network.station_ids, "stations")


def _capacity(rows: Table) -> int | None:
    seats = rows.numbers("capacity", default=np.nan)
    given = ~np.isnan(seats)
    if not given.any():
        return None
    wrong = given & ~np.isin(seats, np.arange(1, MOST_SEATS + 1))
    rows.refuse(wrong, "capacity", f"is not a whole number from 1 to {MOST_SEATS}", "Correct it")
    rows.refuse(given & (seats != seats[given][0]), "capacity", "differs within its line", "Give it once")
    return int(seats[given][0])


def write_lines(study: Study, lines: Sequence[Line], path: Path | str) -> None:
    """Write lines as the table that `lines.file` takes."""
    write_whole(Path(path), lines_text(study, lines), study.inputs)


def lines_text(study: Study, lines: Sequence[Line]) -> str:
    """Lines as the text of that table."""
    usual = study.settings.service.capacity
    names = study.network.station_ids
    rows = [
        (
            line.id,
            at + 1,
            names[stop],
            int(line.checkpoint[at]),
            int(line.express[at]),
            None if line.capacity == usual else line.capacity,
            None if line.times_s is None else int(line.times_s[at]),
            line.opposite,
            line.name,
            1 if at in line.no_boarding else None,
            1 if at in line.no_alighting else None,
            line.headway_s or None,
            line.offset_s if line.headway_s else None,
        )
        for line in lines
        for at, stop in enumerate(line.stops)
    ]
    table = pl.DataFrame(rows, schema=[*COLUMNS, *EXTRA_COLUMNS], orient="row", infer_schema_length=None)
    return csv_text(table.drop(key for key in EXTRA_COLUMNS if table[key].null_count() == len(table)))
