"""Writing lines as the table that `lines.file` takes."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from scenarios.files.output import write_whole
from scenarios.lines.columns import COLUMNS, EXTRA_COLUMNS
from scenarios.service import Line, RequestStop, vehicle_type
from scenarios.settings import clock_text
from scenarios.spreadsheet import csv_text
from scenarios.study import Study

Row = dict[str, str | int | None]
_IN_EVERY_NETWORK = (
    "opposite",
    "headway_s",
    "offset_s",
)  # even if blank, since programs read them


def write_lines(study: Study, lines: Sequence[Line], path: Path | str) -> None:
    """Write lines as the table that `lines.file` takes.

    Args:
        study: The study whose stations the lines call at.
        lines: The lines to write.
        path: The CSV file, which may not be one of the study's inputs.
    """
    write_whole(Path(path), lines_text(study, lines), study.inputs)


def lines_text(study: Study, lines: Sequence[Line]) -> str:
    """Lines as the text of that table."""
    rows = [row for line in lines for row in line_rows(study, line)]
    table = pl.DataFrame({key: [row.get(key) for row in rows] for key in COLUMNS}, strict=False)
    kept = _IN_EVERY_NETWORK if study.settings.service.pattern == "network" else ()
    blank = (key for key in EXTRA_COLUMNS if table[key].null_count() == len(table))
    return csv_text(table.drop(key for key in blank if key not in kept))


def line_rows(study: Study, line: Line) -> list[Row]:
    """One line's rows, by column. A cell that has its default is `None`."""
    whole_line: Row = {
        "capacity": None
        if line.capacity == vehicle_type(study.settings, line.vehicle).seats
        else line.capacity,
        "opposite": line.opposite,
        "name": line.name,
        "headway_s": line.headway_s or None,
        "offset_s": line.offset_s if line.headway_s else None,
        "deviates": None if line.deviates else 0,
        "vehicle": line.vehicle,
        "layover_s": line.layover_s,
    }
    stops = []
    for position in range(len(line.stops)):
        stops.append(_stop_row(study, line, position))
        stops += [_request_row(study, stop) for stop in line.on_request if stop.after == position]
    rows: list[Row] = [
        {"line": line.id, "seq": number, **stop, **whole_line} for number, stop in enumerate(stops, 1)
    ]
    rows[0]["departures"] = " ".join(map(clock_text, line.departures_s)) or None
    return rows


def _stop_row(study: Study, line: Line, position: int) -> Row:
    return {
        "station": study.network.station_ids[line.stops[position]],
        "checkpoint": int(line.checkpoint[position]),
        "express": int(line.express[position]),
        "time_s": None if line.times_s is None else int(line.times_s[position]),
        "arrival_s": None if line.arrivals_s is None else int(line.arrivals_s[position]),
        "no_boarding": 1 if position in line.no_boarding else None,
        "no_alighting": 1 if position in line.no_alighting else None,
    }


def _request_row(study: Study, stop: RequestStop) -> Row:
    return {
        "station": study.network.station_ids[stop.station],
        "checkpoint": 0,
        "express": 0,
        "on_request": stop.kind,
        "time_s": stop.time_s,
        "until_s": stop.until_s,
        "pickup_type": int(stop.pickup),
        "drop_off_type": int(stop.drop_off),
    }
