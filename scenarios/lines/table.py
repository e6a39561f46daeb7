"""Reading lines from a table, with a row for each stop."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from pathlib import Path
from typing import TypeVar

import numpy as np
import polars as pl

from scenarios import limits
from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.files.reading import read_table_bytes
from scenarios.findings import Findings, some
from scenarios.lines.columns import COLUMNS, USUAL_COLUMNS
from scenarios.lines.directions import first_lines, in_both_directions, paired
from scenarios.lines.drawn import drawn_table, is_drawn
from scenarios.lines.request_rows import on_request, with_request_stops
from scenarios.lines.rules import checked
from scenarios.lines.stop_names import StopNames, fastest_choice
from scenarios.maps.stations import GENERATED_ID, companion_of
from scenarios.roads.geometry import distances_m
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.service.vehicle_type import vehicle_type
from scenarios.settings import Settings, clock_seconds
from scenarios.settings.service import MOST_SEATS
from scenarios.shape import SHAPES
from scenarios.tables.table import Table, match_ids, parse_table, read_table

Value = TypeVar("Value")

SAME_STOP_M = 500  # stations of one name that are further apart than this are different places
_EASILY_MISSPELT = (
    *USUAL_COLUMNS,
    "on_request",
    "opposite",
    "no_boarding",
    "no_alighting",
    "deviates",
    "departures",
)


def read_lines(
    settings: Settings, network: Network, findings: Findings, file: str | None = None
) -> tuple[Line, ...]:
    """The lines of a table or a GeoJSON file: `file`, or else the first `lines.limit` of `lines.file`.

    In a network, those that are not loops and list no departures are given both directions.
    """
    limit = settings.lines.limit if file is None else None
    may_be_empty = file is None and bool(settings.zones)  # a service of vans alone
    file = file or str(settings.lines.file)
    table = _table(findings.path(file), settings, network, findings, may_be_empty=may_be_empty)
    names = list(dict.fromkeys(table.texts("line")))
    whole_network = settings.service.pattern == "network"
    kept = names[: None if whole_network else limit]  # a line's opposite may come much later
    limits.LINES.check(len(kept), table.where)
    table = table.keep(table.cells("line").is_in(kept).to_numpy())
    _refuse_lost_stations(table, network, findings)
    riders_names = _names(table, findings)
    opposites = _opposites(table, kept) if whole_network else {}
    owner = match_ids(table.cells("line"), kept)
    stop_names = StopNames(network)
    lines = [
        replace(
            _line(_in_order(table.keep(owner == number)), settings, network, stop_names),
            opposite=opposites.get(name),
            name=riders_names.get(name),
        )
        for number, name in enumerate(kept)
    ]
    listed = [line for line in lines if line.departures_s]
    if whole_network:
        lines = paired([line for line in lines if not line.departures_s], network, settings.service)
        lines = first_lines(lines, limit)
    count = len(lines) + len(listed) * whole_network
    share = f"the first {count:,} of {len(names):,}" if count < len(names) else f"all {count:,}"
    findings.understand("Lines", f"{share} in {file}")
    if whole_network:
        lines = [*listed, *in_both_directions(lines, network, settings.service, findings)]
        _same_headway_both_ways(lines, table.where)
    return tuple(lines)


def _table(
    path: Path, settings: Settings, network: Network, findings: Findings, *, may_be_empty: bool
) -> Table:
    if is_drawn(path):
        return drawn_table(path, network, settings.network.max_snap_m, findings)
    if may_be_empty:
        table = parse_table(read_table_bytes(path), str(path), COLUMNS, findings)
        table.refuse_overfull()
    else:
        table = read_table(path, COLUMNS, findings)
    table.warn_of_misspelt({key: COLUMNS[key] for key in _EASILY_MISSPELT}, findings)
    return table


def _in_order(rows: Table) -> Table:
    """One line's rows in the order of its stops."""
    if "seq" not in rows or rows.blank("seq").all():
        return rows
    order = pl.Series(rows.numbers("seq"))
    repeated = ~order.is_first_distinct().to_numpy()
    rows.refuse(repeated, "seq", "occurs twice in its line", "Number each line's stops 1, 2, 3 and so on")
    return replace(rows, frame=rows.frame[order.arg_sort()])


def _line(rows: Table, settings: Settings, network: Network, stop_names: StopNames) -> Line:
    stations = _stops(rows, network, stop_names)
    asked = on_request(rows)
    line = _regular_line(rows.keep(~asked), tuple(compress(stations, ~asked)), settings, network)
    return with_request_stops(line, rows, asked, stations)


def _regular_line(rows: Table, stops: tuple[int, ...], settings: Settings, network: Network) -> Line:
    name = rows.texts("line")[0]
    where = f"{rows.where}, line {name} (from row {rows.rows.min()})"
    time_s = rows.numbers("time_s", default=np.nan)
    timed = ~np.isnan(time_s)
    unmarked = timed if timed.any() else ~timed
    vehicle = _same_throughout(rows, "vehicle", rows.cells("vehicle").to_list())
    line = Line(
        name,
        stops,
        tuple((rows.flags("checkpoint") if "checkpoint" in rows else unmarked).tolist()),
        tuple(rows.flags("express").tolist()),
        _capacity(rows) or vehicle_type(settings, vehicle, where).seats,
        no_boarding=tuple(np.flatnonzero(rows.flags("no_boarding")[:-1]).tolist()),
        no_alighting=tuple((np.flatnonzero(rows.flags("no_alighting")[1:]) + 1).tolist()),
        deviates=_same_throughout(rows, "deviates", rows.flags("deviates").tolist()) is not False,
        vehicle=vehicle_type(settings, vehicle, where).name if vehicle else None,
        layover_s=_same_throughout(rows, "layover_s", rows.numbers("layover_s", 0).astype(int).tolist()),
    )
    line = checked(_with_departures(line, rows, settings), network, SHAPES[settings.service.pattern], where)
    return _with_times(line, rows, time_s, network) if timed.any() else line


def _same_throughout(rows: Table, key: str, values: Sequence[Value]) -> Value | None:
    """The value of a column that is about the whole line, and need be filled in only once."""
    given = np.flatnonzero(~rows.blank(key))
    if not len(given):
        return None
    first = values[int(given[0])]
    differs = ~rows.blank(key) & np.array([value != first for value in values])
    rows.refuse(differs, key, "differs within its line", "Give it once")
    return first


def _with_departures(line: Line, rows: Table, settings: Settings) -> Line:
    """The line with its own headway and offset, or its own list of departures, if it has either."""
    headway_s = _whole_minutes_s(rows, "headway_s", least_s=60)
    offset_s = _whole_minutes_s(rows, "offset_s", least_s=0)
    listed = _same_throughout(rows, "departures", rows.cells("departures").to_list())
    if headway_s is None:
        rows.refuse(
            ~rows.blank("offset_s"), "offset_s", "is on a line with no headway_s", "Give both, or neither"
        )
        return replace(line, departures_s=_departures_s(rows, listed)) if listed else line
    rows.refuse(
        ~rows.blank("departures"), "departures", "is on a line with a headway_s", "Give one of the two"
    )
    if settings.service.timetable != "clock-face":
        remedy = 'Set service.timetable = "clock-face", or remove headway_s and offset_s'
        rows.refuse(~rows.blank("headway_s"), "headway_s", "needs a clock-face timetable", remedy)
    return replace(line, headway_s=headway_s, offset_s=(offset_s or 0) % headway_s)


def _whole_minutes_s(rows: Table, key: str, least_s: int) -> int | None:
    seconds = rows.numbers(key, default=least_s)
    wrong = (seconds % 60 != 0) | (seconds < least_s) | (seconds > 86400)
    rows.refuse(wrong, key, "is not whole minutes within a day", "Write seconds, such as 1800")
    return _same_throughout(rows, key, seconds.astype(int).tolist())


def _departures_s(rows: Table, listed: str) -> tuple[int, ...]:
    try:
        return tuple(sorted({clock_seconds(time) for time in re.split(r"[\s,;]+", listed) if time}))
    except ValueError:
        position = int(np.argmin(rows.blank("departures")))
        remedy = "Write times of day with spaces between them, such as 07:05 07:35"
        raise rows.fault(position, "departures", "is not a list of times", remedy) from None


def _same_headway_both_ways(lines: Sequence[Line], where: str) -> None:
    headway_s: dict[str | None, int] = {line.id: line.headway_s for line in lines}
    for line in lines:
        if headway_s.get(line.opposite, line.headway_s) != line.headway_s:
            cause = f"line {line.id} has another headway_s than its opposite, {line.opposite}"
            raise InputError(where, cause, "Give both the same, or neither")


def _with_times(line: Line, rows: Table, time_s: Floats, network: Network) -> Line:
    """The line with its own times. Blanks between checkpoints are interpolated by driving time."""
    time_s = np.concatenate([np.nan_to_num(time_s[:1]), time_s[1:]])
    for at in np.flatnonzero(np.isnan(time_s) & line.checkpoint)[:1]:
        remedy = "Give every checkpoint of the line a time, or none of its stops"
        raise rows.fault(int(at), "time_s", "is blank at a checkpoint", remedy)
    known = np.flatnonzero(~np.isnan(time_s))
    remedy = "Write the seconds since the line's departure"
    for at in known[1:][np.diff(time_s[known]) < 0][:1]:
        raise rows.fault(int(at), "time_s", "is less than at an earlier stop", remedy)
    if not 0 < time_s[-1] - time_s[0] <= 86400:
        raise rows.fault(len(rows) - 1, "time_s", "gives the line no time, or over a day", remedy)
    along_s = np.cumsum([0, *network.drive_s[line.stops[:-1], line.stops[1:]] + 1e-6])
    times_s = np.rint(np.interp(along_s, along_s[known], time_s[known] - time_s[0]))
    line = replace(line, times_s=tuple(times_s.astype(int).tolist()))
    if rows.blank("arrival_s").all():
        return line
    arrivals_s = np.where(rows.blank("arrival_s"), times_s, rows.numbers("arrival_s", default=0) - time_s[0])
    between = (arrivals_s <= times_s) & (arrivals_s >= np.append(-np.inf, times_s[:-1]))
    rows.refuse(~between, "arrival_s", "is not between the time_s of its stop and of the one before", remedy)
    return replace(line, arrivals_s=tuple(arrivals_s.astype(int).tolist()))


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


def _refuse_lost_stations(table: Table, network: Network, findings: Findings) -> None:
    """An id that the study once had needs another remedy than one that is mistyped."""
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


def _stops(rows: Table, network: Network, stop_names: StopNames) -> tuple[int, ...]:
    """One line's stations. Where several share a stop's name, it calls at the one that is on its way."""
    by_id = match_ids(rows.cells("station"), network.station_ids).tolist()
    options = []
    for position, (station, cell) in enumerate(zip(by_id, rows.texts("station"), strict=True)):
        options.append([station] if station >= 0 else stop_names.called(cell))
        xy = network.station_xy[options[-1]]
        if not options[-1]:
            remedy = f"{stop_names.remedy_for(cell)}, or add it to network.stations"
            raise rows.fault(position, "station", "is not among the stations", remedy)
        if distances_m(xy, xy).max() > SAME_STOP_M:
            remedy = f"Write the id of one: {some([network.station_ids[one] for one in options[-1]])}"
            raise rows.fault(position, "station", "is the name of several places", remedy)
    return tuple(fastest_choice(options, network))


def _capacity(rows: Table) -> int | None:
    seats = rows.numbers("capacity", default=1)
    wrong = ~np.isin(seats, np.arange(1, MOST_SEATS + 1))
    rows.refuse(wrong, "capacity", f"is not a whole number from 1 to {MOST_SEATS}", "Correct it")
    return _same_throughout(rows, "capacity", seats.astype(int).tolist())
