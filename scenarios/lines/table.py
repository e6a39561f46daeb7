"""Lines as a table, with a row for each stop."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl

from scenarios import limits
from scenarios.arrays import Ints
from scenarios.files.output import write_whole
from scenarios.findings import Findings, some
from scenarios.lines.rules import checked
from scenarios.maps.stations import GENERATED_ID, companion_of
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.settings.service import MOST_SEATS
from scenarios.shape import SHAPES
from scenarios.spreadsheet import csv_text
from scenarios.study import Line, Study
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


def read_lines(settings: Settings, network: Network, findings: Findings) -> tuple[Line, ...]:
    table = read_table(findings.path(str(settings.lines.file)), COLUMNS, findings)
    table.warn_of_misspelt(COLUMNS, findings)
    names = list(dict.fromkeys(table.texts("line")))
    kept = names[: settings.lines.limit]
    limits.LINES.check(len(kept), table.where)
    table = table.keep(table.cells("line").is_in(kept).to_numpy())
    stops, owner = _stops(table, network, findings), match_ids(table.cells("line"), kept)
    order = table.numbers("seq") if "seq" in table else table.rows
    repeated = ~pl.DataFrame({"line": owner, "seq": order}).to_struct().is_first_distinct().to_numpy()
    table.refuse(repeated, "seq", "occurs twice in its line", "Number each line's stops 1, 2, 3 and so on")
    checkpoint, express = table.flags("checkpoint", default="checkpoint" not in table), table.flags("express")
    lines = []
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
        )
        where = f"{table.where}, line {name} (from row {table.rows[rows].min()})"
        lines.append(checked(line, network, SHAPES[settings.service.pattern], where))
    share = f"the first {len(kept):,} of {len(names):,}" if len(kept) < len(names) else f"all {len(kept):,}"
    findings.understand("Lines", f"{share} in {settings.lines.file}")
    return tuple(lines)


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
    usual, names = study.settings.service.capacity, study.network.station_ids
    rows = [
        (
            line.id,
            at + 1,
            names[stop],
            int(line.checkpoint[at]),
            int(line.express[at]),
            None if line.capacity == usual else line.capacity,
        )
        for line in lines
        for at, stop in enumerate(line.stops)
    ]
    table = pl.DataFrame(rows, schema=list(COLUMNS), orient="row", infer_schema_length=None)
    return csv_text(table)
