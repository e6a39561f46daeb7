"""All that a route's page tells riders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count, product
from string import ascii_lowercase, ascii_uppercase

import shapely

from reports.handouts.route_map import Basemap, MapSubject, RouteMap, draw_map
from reports.handouts.route_table import MinutesAfter, RouteTable, TableStop, route_tables
from reports.handouts.words import Words
from reports.published.agencies import Agency, agency_of
from reports.published.lines import PublishedLine
from reports.published.route_identity import RouteIdentity
from reports.published.service import PublishedService
from scenarios.feeds import Arrangement


@dataclass(frozen=True)
class DueTime:
    """Some minutes after the time at a lettered stop, on the trips with these marks, or on all others."""

    letter: str
    minutes: int
    marks: list[str]


@dataclass(frozen=True)
class StopRow:
    """A stop in a route's list. It has a `letter`, and so a column of times, or else it is `due`."""

    name: str
    letter: str
    due: list[DueTime]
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
    """`bookable` has the name of each station off the route that can be booked, by its number on the map."""

    route: RouteIdentity
    agency: Agency
    letters: dict[int, str]
    directions: list[Direction]
    map: RouteMap
    takes_bookings: bool
    bookable: dict[str, str]
    boards: bool  # whether a booked stop is for boarding
    alights: bool
    flag_stops: str  # what it says of stopping anywhere, if anything

    @property
    def stops(self) -> list[StopRow]:
        return [stop for direction in self.directions for stop in direction.stops]

    @property
    def due(self) -> list[DueTime]:
        return [due for stop in self.stops for due in stop.due]


def route_page(
    published: PublishedService, route: RouteIdentity, basemap: Basemap, words: Words
) -> RoutePage:
    """A route's timetables, stops and map."""
    study = published.study
    names = study.network.station_names
    lines = published.routes[route]
    tables = route_tables(lines)
    timepoints = dict.fromkeys(stop.station for table in tables for stop in table.columns)
    letters = dict(zip(timepoints, lettering(ascii_uppercase), strict=False))
    stops = {call.station for line in lines for call in line.calls}
    off_route = {station for line in lines for station in line.stations} - stops
    by_name = sorted(off_route, key=lambda station: (names[station].casefold(), station))
    numbers = {station: str(number) for number, station in enumerate(by_name, 1)}
    usual = [table.lines[0] for table in tables]
    subject = MapSubject(
        area=shapely.union_all([line.corridor for line in lines]),
        letters=letters,
        usual=[line.road_xy for line in usual],
        variants=[line.road_xy for line in lines if line not in usual],
        stops=sorted(stops),
        numbers=numbers,
    )
    writer = _DirectionWriter(published, words, tables, letters, lettering(ascii_lowercase))
    return RoutePage(
        route,
        agency_of(study, route),
        letters,
        [writer.direction(table) for table in tables],
        draw_map(basemap, subject, study.settings.report.units),
        takes_bookings=route in published.booked_routes,
        bookable={number: names[station] for station, number in numbers.items()},
        boards=not lines[0].shape.starts_at_hub,
        alights=not lines[0].shape.ends_at_hub,
        flag_stops=_flag_stops(lines, words),
    )


def lettering(alphabet: str) -> Iterator[str]:
    """A to Z, then AA and on."""
    return ("".join(word) for length in count(1) for word in product(alphabet, repeat=length))


@dataclass(frozen=True)
class _DirectionWriter:
    """Writes the tables of one route, which share their letters and never repeat a mark."""

    published: PublishedService
    words: Words
    tables: Sequence[RouteTable]
    letters: Mapping[int, str]
    spare_marks: Iterator[str]

    def direction(self, table: RouteTable) -> Direction:
        marks: dict[PublishedLine, str] = {}
        notes: dict[str, str] = {}
        mark_of: dict[object, str] = {}
        for line in sorted(table.lines, key=lambda line: line.departures[0].trip.departure_s):
            own_minutes = _own_minutes(table, line)
            sentences = [table.note(line, self.words), self.words.text("own_minutes") if own_minutes else ""]
            if note := " ".join(filter(None, sentences)):
                if (note, own_minutes) not in mark_of:
                    mark_of[note, own_minutes] = next(self.spare_marks)
                marks[line] = mark_of[note, own_minutes]
                notes[marks[line]] = note
        return Direction(
            self._title(table),
            table,
            [self._row(table, stop, marks) for stop in table.stops],
            [stop for stop in table.columns if _must_be_booked(stop)],
            marks,
            notes,
        )

    def _title(self, table: RouteTable) -> str:
        """Tables with the same ends are told apart by the first timepoint at which they part."""
        title = table.title(self.words)
        alike = [one.columns for one in self.tables if one is not table and one.title(self.words) == title]
        for at, stop in enumerate(table.columns[1:-1], 1):
            if alike and all(stop.station != one.station for other in alike for one in other[at : at + 1]):
                name = self.published.study.network.station_names[stop.station]
                return self.words.text("via", title=title, stop=name)
        return title

    def _row(self, table: RouteTable, stop: TableStop, marks: Mapping[PublishedLine, str]) -> StopRow:
        timed = stop in table.columns
        return StopRow(
            name=self.published.study.network.station_names[stop.station],
            letter=self.letters[stop.station] if timed else "",
            due=[] if timed else self._due(table, stop, marks),
            booked=_must_be_booked(stop),
            remarks=[self.words.text(key) for key in _remarks(table, stop)],
            changes=[route for route in self._onward(stop) if route != table.lines[0].route],
        )

    def _due(self, table: RouteTable, stop: TableStop, marks: Mapping[PublishedLine, str]) -> list[DueTime]:
        """The minutes of the busiest line that stops there, and then those of the trips that differ."""
        lines_at: dict[MinutesAfter, list[PublishedLine]] = {}
        for line in stop.calls:
            lines_at.setdefault(table.minutes_after(stop, line), []).append(line)
        due: list[DueTime] = []
        for after, lines in lines_at.items():
            own_marks = (
                sorted({marks[line] for line in lines}, key=lambda mark: (len(mark), mark)) if due else []
            )
            due.append(DueTime(self.letters[after.column.station], after.minutes, own_marks))
        return due

    def _onward(self, stop: TableStop) -> list[RouteIdentity]:
        """The routes and zones that riders can change to there."""
        changes = [
            change.onward
            for line, call in stop.calls.items()
            for change in line.changes
            if change.leave == call.position
        ]
        routes = [line.route for line in self.published.lines if line.timed_line in changes]
        if any(call.alights for call in stop.calls.values()):
            routes += [zone.route for zone in self.published.zones if stop.station in zone.connects]
        return list(dict.fromkeys(routes))


def _flag_stops(lines: Sequence[PublishedLine], words: Words) -> str:
    hops = [call.continuous for line in lines for call in line.calls[:-1]]
    ways = {way for hop in hops if hop for way in (hop.pickup, hop.drop_off)}
    if not ways:
        return ""
    everywhere = all(hops) and ways <= {Arrangement.REGULAR, Arrangement.DRIVER}
    return words.text("flag_stops" if everywhere else "flag_stops_in_part")


def _own_minutes(table: RouteTable, line: PublishedLine) -> tuple[tuple[TableStop, MinutesAfter], ...]:
    """The stops at which a line is not due when the busiest line that stops there is."""
    own = []
    for stop in table.stops:
        if line in stop.calls and stop not in table.columns:
            after = table.minutes_after(stop, line)
            if after != table.minutes_after(stop, next(iter(stop.calls))):
                own.append((stop, after))
    return tuple(own)


def _remarks(table: RouteTable, stop: TableStop) -> Iterator[str]:
    """The keys of the phrases that go beside a stop's name."""
    calls = stop.calls.values()
    if _must_be_booked(stop):
        yield "book_first"
    elif any(Arrangement.DRIVER in (call.pickup, call.drop_off) for call in calls):
        yield "tell_driver"
    if 2 * stop.trips <= len(table.trips):
        yield "some_trips"
    # On the way to a hub or from one this goes for every stop, and the page says so once.
    shape = table.lines[0].shape
    if not (stop.is_end or shape.starts_at_hub or shape.ends_at_hub):
        if not any(call.boards for call in calls):
            yield "drop_off_only"
        if not any(call.alights for call in calls):
            yield "pickup_only"


def _must_be_booked(stop: TableStop) -> bool:
    return any(call.booked for call in stop.calls.values())
