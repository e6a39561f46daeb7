"""One day's real bookings, row by row. Unlike a table of demand, it drops no row: each needs an answer."""

import datetime
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from scenarios.arrays import Bools, Floats, Ints
from scenarios.demand.asked_times import TIME_KEYS, asked_times
from scenarios.demand.columns import read_trip_table
from scenarios.demand.parties import read_parties
from scenarios.demand.placing import Requests
from scenarios.demand.records import end_points, on_service_day, within_area
from scenarios.demand.row_filter import RowFilter
from scenarios.demand.statuses import filter_by_status
from scenarios.errors import InputError
from scenarios.files.reading import read_table_bytes
from scenarios.findings import Findings
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.shape import Shape
from scenarios.tables.header import Heading, fold
from scenarios.tables.moments import Calendar
from scenarios.tables.table import Table, parse_table

_EPOCH = datetime.date(1970, 1, 1)
_SAME_PLACE_M = 20  # a spreadsheet that saves a table again may round its coordinates
_FOR_THE_DRIVER = ("rider", "mobility")  # columns that the reader of demand knows, but a driver needs as text

End = tuple[float, float] | int  # a point in local metres, or a hub


@dataclass(frozen=True)
class WantedTrip:
    """What a booking asks for. `time_s` is an arrival if `arrive_by`, and otherwise a departure."""

    time_s: int
    arrive_by: bool
    party: int
    wheelchairs: int
    origin: End
    destination: End

    def is_like(self, other: "WantedTrip") -> bool:
        """Whether the two ask for the same trip."""
        same_party = (self.party, self.wheelchairs) == (other.party, other.wheelchairs)
        same_time = (self.time_s, self.arrive_by) == (other.time_s, other.arrive_by)
        ends = (self.origin, other.origin), (self.destination, other.destination)
        return same_party and same_time and all(_same_place(*pair) for pair in ends)


@dataclass(frozen=True)
class BookingRow:
    """A row of the table, numbered as a spreadsheet shows it. It has a `trip`, or else a `fault`.

    `extras` are its other cells, such as a name, by heading. They may be private, so no fault quotes a cell.
    """

    row: int
    id: str | None
    trip: WantedTrip | None
    fault: InputError | None
    cancelled: bool
    extras: Mapping[str, str]


@dataclass(frozen=True)
class BookingTable:
    """Every row that is not empty, in order."""

    rows: tuple[BookingRow, ...]
    date: datetime.date | None
    notes: tuple[str, ...]


def read_bookings(
    path: Path, settings: Settings, network: Network, date: datetime.date | None = None
) -> BookingTable:
    """Read a table of bookings, which has the columns of any table of trips.

    Args:
        path: The table, in any format that demand may have.
        settings: The study's. Its `demand.columns` apply if the table has those headings.
        network: The study's.
        date: The day to answer for, if that is settled. Otherwise it is the one that most rows have.

    Returns:
        The rows, with a fault for each that cannot be used.
    """
    findings = Findings(path.parent, settings.encoding)
    settings, table = _trip_table(path, settings, findings)
    if not table.headings:
        return BookingTable((), date, ())
    rows = RowFilter(table, findings)
    trips, date = _wanted_trips(rows, settings, network, date)
    faults = {
        row: InputError(f"{findings.short(path)}, row {row}", left.reason, rows.examples[left.reason].remedy)
        for left in findings.left_out
        for row in left.rows
    }
    ids = dict(zip(table.rows.tolist(), table.cells("id"), strict=True))
    cancelled = set(table.rows[_cancelled(table, settings)].tolist())
    extras = _extras(path, table, settings)
    for row in extras.keys() - ids.keys():
        faults[row] = InputError(f"{findings.short(path)}, row {row}", "it gives no trip", "Fill it in")
    listed = (
        BookingRow(row, ids.get(row), trips.get(row), faults.get(row), row in cancelled, extras.get(row, {}))
        for row in sorted({*ids, *extras})
    )
    checked = tuple(_without_repeats(listed, path.name, findings))
    return BookingTable(checked, date, tuple(findings.notes))


def as_requests(trips: Sequence[WantedTrip], ids: Sequence[str], shape: Shape) -> Requests:
    """Trips as requests, to be placed on the network."""

    def ends(places: list[End], at_hub: bool) -> Floats | Ints:
        return np.array(places, dtype=np.int64) if at_hub else np.array(places, dtype=float).reshape(-1, 2)

    return Requests(
        ids=tuple(ids),
        party=np.array([trip.party for trip in trips], dtype=np.int64),
        wheelchairs=np.array([trip.wheelchairs for trip in trips], dtype=np.int64),
        time_s=np.array([trip.time_s for trip in trips], dtype=np.int64),
        arrive_by=np.array([trip.arrive_by for trip in trips], dtype=bool),
        notice_s=np.full(len(trips), np.nan),
        origin=ends([trip.origin for trip in trips], shape.starts_at_hub),
        destination=ends([trip.destination for trip in trips], shape.ends_at_hub),
    )


def _trip_table(path: Path, settings: Settings, findings: Findings) -> tuple[Settings, Table]:
    """Bookings may come from the system that the study's demand came from, or else have usual headings."""

    def with_demand(**changes: object) -> Settings:
        return settings.model_copy(update={"demand": settings.demand.model_copy(update=changes)})

    as_demand = with_demand(keep={})
    try:
        return as_demand, read_trip_table(path, as_demand, findings)
    except InputError:
        usual = with_demand(keep={}, sheet=None, columns=type(settings.demand.columns)())
        return usual, read_trip_table(path, usual, findings)


def _wanted_trips(
    rows: RowFilter, settings: Settings, network: Network, date: datetime.date | None
) -> tuple[dict[int, WantedTrip], datetime.date | None]:
    """The trip of each sound row, by its number, and their day."""
    table = rows.table
    remedy = f"Put quotation marks around any cell that contains {table.delimiter!r}"
    rows.drop(table.overfull, "more cells than the header", "the row", "has too many cells", remedy)
    asked = asked_times(rows, Calendar(table, settings, rows.findings, TIME_KEYS, one_day=True))
    day, time_s = on_service_day(asked.moments, settings.demand)
    points = [end_points(rows, end, settings, network) for end in ("origin", "destination")]
    party, wheelchairs = read_parties(rows)
    origin, destination = within_area(rows, points[0], points[1], settings, network)
    date = _keep_one_date(rows, day, date)
    trips = {
        int(table.rows[at]): WantedTrip(
            time_s=int(time_s[at]),
            arrive_by=bool(asked.arrive_by[at]),
            party=int(party[at]),
            wheelchairs=int(wheelchairs[at]),
            origin=_end(origin, at),
            destination=_end(destination, at),
        )
        for at in np.flatnonzero(rows.kept).tolist()
    }
    return trips, date


def _keep_one_date(rows: RowFilter, day: Floats, date: datetime.date | None) -> datetime.date | None:
    dated = rows.kept & ~np.isnan(day)
    dates = Counter(_EPOCH + datetime.timedelta(days) for days in day[dated].tolist())
    if not dates:
        return date
    commonest = dates.most_common(1)[0][0]
    if date is not None and date not in dates:
        cause = f"its bookings are for {commonest}, and those already answered are for {date}"
        raise InputError(rows.table.where, cause, "Give each day its own --out")
    date = date or commonest
    other = dated & (day != (date - _EPOCH).days)
    rows.drop(
        other, f"dated another day than {date}", "the row", "is of another day", "Move it to that day's table"
    )
    return date


def _cancelled(table: Table, settings: Settings) -> Bools:
    """A trip that the operator cancelled is still demand, but no driver should be sent for it either."""
    standing = RowFilter(table, Findings(Path()))
    filter_by_status(standing, settings.demand)
    by_operator = table.cells("status").str.contains(
        r"(?i)cancel+ed.?by|(driver|operator|provider|system).?cancel"
    )
    return np.asarray(~standing.kept | by_operator.fill_null(False).to_numpy())


def _extras(path: Path, table: Table, settings: Settings) -> dict[int, dict[str, str]]:
    """The cells that say nothing of the trip, for each row that has any."""
    used = {heading for key, heading in table.headings.items() if key not in _FOR_THE_DRIVER}
    headings = {f"column {at}": heading for at, heading in enumerate(table.header) if fold(heading)}
    wanted = {key: Heading(heading.replace("|", "")) for key, heading in headings.items()}
    findings = Findings(path.parent, settings.encoding)
    whole = parse_table(read_table_bytes(path), table.where, wanted, findings, settings.demand.sheet)
    extras: dict[int, dict[str, str]] = {}
    for key, heading in headings.items():
        for row, cell in zip(whole.rows.tolist(), whole.cells(key), strict=True):
            if cell and heading not in used:
                extras.setdefault(row, {})[heading] = cell
    return extras


def _without_repeats(rows: Iterable[BookingRow], file_name: str, findings: Findings) -> Iterator[BookingRow]:
    """A row that was pasted twice is a fault. Another trip under one id is not: some number the rider."""
    standing: dict[str, list[WantedTrip]] = {}
    for row in rows:
        where = f"{file_name}, row {row.row}"
        if row.id is None or row.trip is None:
            yield row
        elif not any(map(row.trip.is_like, standing.get(row.id, ()))):
            if not row.cancelled:
                standing.setdefault(row.id, []).append(row.trip)
            yield row
        else:
            if row.cancelled:
                findings.warn(f"{where} is cancelled, but an earlier row with its id and trip still stands.")
            fault = InputError(where, "it repeats an earlier row", "Remove it, or give it an id of its own")
            yield replace(row, trip=None, fault=fault)


def _end(ends: Floats | Ints, at: int) -> End:
    return int(ends[at]) if ends.ndim == 1 else (float(ends[at, 0]), float(ends[at, 1]))


def _same_place(one: End, other: End) -> bool:
    if isinstance(one, int) or isinstance(other, int):
        return one == other
    return math.dist(one, other) <= _SAME_PLACE_M
