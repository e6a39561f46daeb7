"""`mind export timetables`."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from pathlib import Path
from string import ascii_lowercase, ascii_uppercase

from planner.model import TimedLine
from planner.plans import Plan
from reports.handouts.rendering import render
from reports.handouts.route_map import Basemap, RouteMap, route_map
from reports.handouts.route_table import RouteTable, TableStop, route_tables
from reports.published.agencies import Agency, agency_of, needs_booking, rider_notes
from reports.published.lines import PublishedLine, by_route, lines_to_publish
from reports.published.route_identity import RouteIdentity
from scenarios.files import write_whole
from scenarios.study import Study


@dataclass(frozen=True)
class StopRow:
    """A stop in a route's list. One with no `letter` is due some minutes `after` one that has."""

    name: str
    letter: str
    after: tuple[str, int] | None
    booked: bool
    remarks: list[str]
    changes: list[RouteIdentity]


@dataclass(frozen=True)
class Direction:
    """One table of a route. `marks` points from a line's trips to one of the `notes` on its stops."""

    title: str
    table: RouteTable
    stops: list[StopRow]
    booked: list[TableStop]
    marks: dict[PublishedLine, str]
    notes: dict[str, str]


@dataclass(frozen=True)
class RoutePage:
    """All that one route's page says."""

    route: RouteIdentity
    agency: Agency
    letters: dict[int, str]
    directions: list[Direction]
    map: RouteMap
    takes_bookings: bool
    bookable: list[str]
    boards: bool  # whether a booked stop is for boarding
    alights: bool

    @property
    def stops(self) -> list[StopRow]:
        return [stop for direction in self.directions for stop in direction.stops]

    @property
    def dialled(self) -> str:
        """The telephone number as a link takes it, or nothing if it is more than a number."""
        plain = re.fullmatch(r"\+?[\d\s().-]{3,}", self.agency.phone)
        return re.sub(r"[^+\d]", "", self.agency.phone) if plain else ""


def export_timetables(
    study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()
) -> tuple[str, ...]:
    """Write a printable page for each route, as one HTML file. Returns notes on what to set first."""
    lines = lines_to_publish(study, plan)
    basemap = Basemap(study.network)
    routes = {line.timed_line: line.route for line in lines}
    page = render(
        "riders.html",
        plan,
        lines,
        pages=[_page(own, basemap, routes) for own in by_route(lines).values()],
        notice_min=math.ceil(study.settings.simulation.min_notice_s / 60),
        from_openstreetmap=study.network.from_openstreetmap,
    )
    write_whole(Path(path), page, (*study.inputs, *inputs))
    return tuple(rider_notes(lines))


def _page(
    lines: Sequence[PublishedLine], basemap: Basemap, routes: Mapping[TimedLine, RouteIdentity]
) -> RoutePage:
    study = lines[0].study
    tables = route_tables(lines)
    timepoints = dict.fromkeys(stop.station for table in tables for stop in table.columns)
    letters = dict(zip(timepoints, _letters(ascii_uppercase), strict=False))
    names = study.network.station_names
    marks = _letters(ascii_lowercase)
    stops = {names[stop] for line in lines for stop in line.line.stops}
    usual = [table.lines[0] for table in tables]
    return RoutePage(
        lines[0].route,
        agency_of(lines[0]),
        letters,
        [_direction(table, _title(table, tables), letters, marks, routes) for table in tables],
        route_map(basemap, usual, lines, letters, study.settings.report.units),
        takes_bookings=any(map(needs_booking, lines)),
        bookable=sorted({names[at] for line in lines for at in line.bookable} - stops, key=str.casefold),
        boards=not lines[0].shape.starts_at_hub,
        alights=not lines[0].shape.ends_at_hub,
    )


def _title(table: RouteTable, tables: Sequence[RouteTable]) -> str:
    """Tables with the same ends are told apart by the first timepoint at which they part."""
    alike = [other.columns for other in tables if other is not table and other.title == table.title]
    for at, stop in enumerate(table.columns[1:-1], 1):
        if alike and all(stop.station not in [one.station for one in other[at : at + 1]] for other in alike):
            return f"{table.title}, via {table.lines[0].study.network.station_names[stop.station]}"
    return table.title


def _direction(
    table: RouteTable,
    title: str,
    letters: Mapping[int, str],
    spare_marks: Iterator[str],
    routes: Mapping[TimedLine, RouteIdentity],
) -> Direction:
    usual = table.lines[0]
    marks = {}
    mark_of = dict[str, str]()
    names = usual.study.network.station_names
    for line in sorted(table.lines, key=lambda line: line.departures[0].trip.departure_s):
        if note := table.note(line, table.columns):
            marks[line] = mark_of[note] = mark_of.get(note) or next(spare_marks)
    rows = []
    for stop in table.stops:
        after = None if stop in table.columns else table.after_column(stop)
        onward = (
            routes[change.onward]
            for line, at in stop.positions.items()
            for change in line.changes
            if change.leave == at
        )
        rows.append(
            StopRow(
                names[stop.station],
                letters[stop.station] if stop in table.columns else "",
                after and (letters[after[0].station], after[1]),
                _must_be_booked(stop),
                list(_remarks(table, stop)),
                [route for route in dict.fromkeys(onward) if route != usual.route],
            )
        )
    return Direction(
        title,
        table,
        rows,
        [stop for stop in table.columns if _must_be_booked(stop)],
        marks,
        {mark: note for note, mark in mark_of.items()},
    )


def _remarks(table: RouteTable, stop: TableStop) -> Iterator[str]:
    calls = stop.positions.items()
    if _must_be_booked(stop):
        yield "book first"
    if 2 * stop.trips <= len(table.trips):
        yield "some trips"
    # On the way to a hub or from one this goes for every stop, and the page says so once.
    shape = table.lines[0].shape
    if not (stop.is_end or shape.starts_at_hub or shape.ends_at_hub):
        if not any(line.boards(at) for line, at in calls):
            yield "drop-off only"
        if not any(line.alights(at) for line, at in calls):
            yield "pickup only"


def _must_be_booked(stop: TableStop) -> bool:
    return any(at in line.booked_only for line, at in stop.positions.items())


def _letters(alphabet: str) -> Iterator[str]:
    """A to Z, then AA and on."""
    return ("".join(word) for length in count(1) for word in product(alphabet, repeat=length))
