"""The rows of a table of lines that are stops on request."""

from dataclasses import replace

import numpy as np

from scenarios.arrays import Bools
from scenarios.feeds import Arrangement
from scenarios.service.line import Line, RequestStop
from scenarios.tables.table import Table


def on_request(rows: Table) -> Bools:
    """Which rows are stops on request: those with a yes, or with one of the kinds of `RequestStop`."""
    named = rows.cells("on_request").str.to_lowercase().is_in(["stop", "zone", "flag"]).fill_null(False)
    asked = named.to_numpy().copy()
    asked[~asked] = rows.keep(~asked).flags("on_request")
    at_end = np.isin(np.arange(len(rows)), [0, len(rows) - 1])
    rows.refuse(asked & at_end, "on_request", "is at an end of its line", "Leave it blank there")
    return asked


def with_request_stops(line: Line, rows: Table, asked: Bools, stations: tuple[int, ...]) -> Line:
    """The line with the stops of the `asked` rows. `rows` and `stations` are those of all its calls."""
    if not asked.any():
        return line
    if line.times_s is None:
        rows.refuse(asked, "on_request", "is on a line without times", "Give its checkpoints a time_s")
    start_s = rows.numbers("time_s", default=0)[0]
    time_s = rows.numbers("time_s", default=np.nan) - start_s
    until_s = rows.numbers("until_s", default=np.nan) - start_s
    follows = np.cumsum(~asked) - 1
    kinds = rows.cells("on_request").str.to_lowercase().to_list()
    pickups = _arrangements(rows, "pickup_type", rows.flags("no_boarding"), RequestStop.pickup)
    drop_offs = _arrangements(rows, "drop_off_type", rows.flags("no_alighting"), RequestStop.drop_off)
    stops = (
        RequestStop(
            stations[row],
            int(follows[row]),
            kinds[row] if kinds[row] in ("zone", "flag") else "stop",
            None if np.isnan(time_s[row]) else int(time_s[row]),
            None if np.isnan(until_s[row]) else int(until_s[row]),
            pickups[row],
            drop_offs[row],
        )
        for row in np.flatnonzero(asked).tolist()
    )
    return replace(line, on_request=tuple(stops))


def _arrangements(rows: Table, key: str, closed: Bools, usual: Arrangement) -> list[Arrangement]:
    codes = rows.numbers(key, default=usual)
    rows.refuse(~np.isin(codes, list(Arrangement)), key, "is not one of GTFS's codes", "Write 0, 1, 2 or 3")
    return [Arrangement(int(code)) for code in np.where(closed, Arrangement.NONE, codes)]
