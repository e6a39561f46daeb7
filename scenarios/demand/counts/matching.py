"""Which of today's routes, trips, stops and hours the rows of a table of counts mean."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from scenarios.arrays import Ints
from scenarios.demand.counts.calls import Calls
from scenarios.roads.network import Network
from scenarios.settings import clock_text
from scenarios.tables.clocks import date_and_clock, read_clock, with_colons
from scenarios.tables.header import fold
from scenarios.tables.moments import Calendar
from scenarios.tables.table import Table, match_ids

KEYS = ("route", "trip", "stop", "hour")
UNKNOWN = -1
_TOTAL = r"(?i)^(all( \w+)?|(grand |system ?|sub-?)?totale?s?|system(-?wide)?|sum|summe|gesamt):?$"
_WORDS_FOR_ROUTE = ("route", "rte", "line", "linea", "línea", "ligne", "linie")
_DASHES = ("-", "\u2013", "\u2014", ":")
_DATE = re.compile(r"\d{4}-\d\d-\d\d[ t]")  # which a workbook puts before a time of day
_CLOCK = r"(?P<{0}>\d\d?)(?:[:.h]?(?P<{0}_minute>\d\d))?(?::\d\d|\.0)?\s*(?:(?P<{0}_half>[ap])\.?m?\b\.?)?"
_SPAN = re.compile(
    rf"(?:^|\(){_CLOCK.format('first')}(?:\s*(?:[-\u2013]|to)\s*{_CLOCK.format('last')})?h?(?:$|\))"
)
_DEPARTURE = "departure"  # the naming of trips by when they leave


@dataclass(frozen=True, eq=False)
class Matched:
    """A code under each of the `KEYS` for every row and every call. A row counts the calls with its codes.

    A row has null where it is a total over that key, and `UNKNOWN` where it names nothing of today's.
    """

    rows: pl.DataFrame
    calls: pl.DataFrame
    hour_column: str

    @property
    def keys(self) -> list[str]:
        """The keys that any row has."""
        return [key for key in KEYS if self.rows[key].is_not_null().any()]

    def column(self, key: str) -> str:
        """The table's column that a key comes from."""
        return self.hour_column if key == "hour" else key


@dataclass(frozen=True, eq=False)
class _Codes:
    """One way to read a column, such as by id or by name."""

    naming: str
    rows: pl.Series
    calls: Ints

    @property
    def matches(self) -> int:
        return self.rows.filter(self.rows != UNKNOWN).n_unique()


def match_rows(calendar: Calendar, network: Network, calls: Calls) -> Matched:
    """Read each column by the one kind of name that matches most, since an id may be another's number."""
    table = calendar.table
    today = calls.today
    routes = [line.route for line in today.lines]
    route_namings = {
        "routeshortname": [route.short_name if route else "" for route in routes],
        "routeid": [line.route.id if line.route else line.id for line in today.lines],
        "routelongname": [route.long_name if route else "" for route in routes],
        "name": [line.name or line.id for line in today.lines],
    }
    trip_namings = {
        "tripid": [trip.feed_trip_id for trip in today.trips],
        _DEPARTURE: [clock_text(trip.departure_s // 60 * 60) for trip in today.trips],
    }
    stop_namings = {"stopid": network.station_ids, "stopname": network.station_names}
    hour_column = "hour" if "hour" in table else "time"
    codes = {
        "route": _best_reading(table, "route", route_namings, calls.line),
        "trip": _best_reading(table, "trip", trip_namings, calls.trip),
        "stop": _best_reading(table, "stop", stop_namings, calls.station),
        "hour": _hour_codes(calendar, hour_column, calls),
    }
    rows = pl.DataFrame({key: own.rows for key, own in codes.items()})
    # A trip says when it runs, and its id also says on which route.
    implied = ("hour",) if codes["trip"].naming == _DEPARTURE else ("hour", "route")
    rows = rows.with_columns(
        pl.when(pl.col("trip").is_null()).then(pl.col(key)).alias(key) for key in implied
    )
    return Matched(rows, pl.DataFrame({key: own.calls for key, own in codes.items()}), hour_column)


def _best_reading(table: Table, key: str, namings: Mapping[str, Sequence[str]], of_call: Ints) -> _Codes:
    """Ties go to the naming that the heading states, and then to the first."""
    cells = _named_cells(table, key)
    used = np.unique(of_call)
    readings = []
    for naming, names in namings.items():
        labels, label = np.unique([_plain(names[at]) for at in used.tolist()], return_inverse=True)
        text = _clocks(cells) if naming == _DEPARTURE else _each_distinct(cells, _plain)
        row_codes = pl.Series(match_ids(text, labels.tolist())).set(cells.is_null(), None)
        readings.append(_Codes(naming, row_codes, label[np.searchsorted(used, of_call)].astype(np.int64)))
    stated = fold(table.headings.get(key))
    return max(readings, key=lambda reading: (reading.matches, reading.naming == stated))


def _named_cells(table: Table, key: str) -> pl.Series:
    cells = table.cells(key)
    return cells.set(cells.str.contains(_TOTAL).fill_null(False), None)


def _plain(name: str) -> str:
    """A name without what reports add to it: `Route 4 - Hospital` is `4 hospital`."""
    words = [word for word in name.casefold().split() if word not in _DASHES]
    return " ".join(words[1:] if len(words) > 1 and words[0] in _WORDS_FOR_ROUTE else words)


def _each_distinct(cells: pl.Series, change: Callable[[str], str]) -> pl.Series:
    changed = {text: change(text) for text in cells.drop_nulls().unique()}
    return cells.replace_strict(changed, default=None, return_dtype=pl.String)


def _clocks(cells: pl.Series) -> pl.Series:
    """Each cell as `HH:MM` if it is a time of day, and otherwise as a text that is no time."""

    def as_clock(text: str) -> str:
        seconds = read_clock(text)[0]
        return "?" if np.isnan(seconds) else clock_text(int(seconds) // 60 * 60)

    return _each_distinct(date_and_clock(with_colons(cells.str.to_lowercase()))[1], as_clock)


def _hour_codes(calendar: Calendar, column: str, calls: Calls) -> _Codes:
    """The hour in which each row's time or span begins. The calls within a span of hours share its code."""
    cells = _named_cells(calendar.table, column)
    code_of_hour = np.arange(24)
    if column == "time":
        hours = pl.Series(calendar.read("time", "date").seconds // 3600 % 24).fill_nan(None).cast(pl.Int64)
    else:
        spans = {text: span for text in cells.drop_nulls().unique().sort() if (span := _hours_of(text))}
        for span in spans.values():
            code_of_hour[np.array(span) % 24] = span.start % 24
        hours = cells.replace_strict(
            {text: span.start % 24 for text, span in spans.items()}, default=None, return_dtype=pl.Int64
        )
    # Periods with only names, such as Midday, are parts of a day's count.
    codes = hours.fill_null(UNKNOWN).set(cells.is_null(), None) if hours.is_not_null().any() else hours
    return _Codes("hour", codes, code_of_hour[calls.depart_s // 3600 % 24])


def _hours_of(text: str) -> range:
    """The hours that a cell such as `7`, `7 AM`, `06:00-08:59` or `Peak (3-6 PM)` touches, if any."""
    found = _SPAN.search(_DATE.sub("", text.lower()))
    if found is None:
        return range(0)
    first = _hour_of(found["first"], found["first_half"])
    if found["last"] is None:
        return range(first, first + 1) if first < 48 else range(0)
    end = _hour_of(found["last"], found["last_half"]) + (found["last_minute"] not in (None, "00"))
    if found["last_half"] == "p" and found["first_half"] is None and first + 12 < end:
        first += 12
    return range(first, first + ((end - first) % 24 or (24 if end > first else 1)))


def _hour_of(digits: str, half: str | None) -> int:
    return int(digits) if half is None else int(digits) % 12 + 12 * (half == "p")
