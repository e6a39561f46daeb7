"""All that a route's page tells riders."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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

_MOST_NUMBERS = 40  # on a map that shares its page


@dataclass(frozen=True)
class StopRow:
    """A stop in a route's list.

    It has a `letter` and a column of times; or is due `after` one that has; or else, where its trips take
    different times, has a row in a second table.
    """

    stop: TableStop
    name: str
    letter: str
    after: MinutesAfter | None
    booked: bool
    remarks: list[str]
    changes: list[RouteIdentity]
    vans: list[RouteIdentity]


@dataclass(frozen=True)
class Direction:
    """One table of a route. `marks` points from a line's trips to one of the `notes` on its stops."""

    title: str
    table: RouteTable
    stops: list[StopRow]
    booked: list[TableStop]
    marks: dict[PublishedLine, str]
    notes: dict[str, str]

    @property
    def uneven(self) -> list[StopRow]:
        """The stops of the second table."""
        return [stop for stop in self.stops if not (stop.letter or stop.after)]


@dataclass(frozen=True)
class RoutePage:
    """`bookable` has the name of each station off the route that can be booked, by its number on the map."""

    route: RouteIdentity
    agency: Agency
    letters: dict[int, str]
    directions: list[Direction]
    map: RouteMap
    booking_map: RouteMap | None  # a larger one for the numbers, where the first has no room for them
    takes_bookings: bool
    bookable: dict[str, str]
    boards: bool  # whether a booked stop is for boarding
    alights: bool
    flag_stops: str  # what it says of stopping anywhere, if anything

    @property
    def stops(self) -> list[StopRow]:
        return [stop for direction in self.directions for stop in direction.stops]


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
    crowded = len(numbers) > _MOST_NUMBERS
    units = study.settings.report.units
    writer = _DirectionWriter(published, words, tables, letters, lettering(ascii_lowercase))
    return RoutePage(
        route,
        agency_of(study, route),
        letters,
        [writer.direction(table) for table in tables],
        draw_map(basemap, replace(subject, numbers={}) if crowded else subject, units),
        draw_map(basemap, subject, units, zoom=2) if crowded else None,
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
        mark_of: dict[str, str] = {}
        for line in sorted(table.lines, key=lambda line: line.departures[0].trip.departure_s):
            if note := table.note(line, self.words):
                marks[line] = mark_of[note] = mark_of.get(note) or next(self.spare_marks)
        return Direction(
            self._title(table),
            table,
            [self._row(table, stop) for stop in table.stops],
            [stop for stop in table.columns if _must_be_booked(stop)],
            marks,
            {mark: note for note, mark in mark_of.items()},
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

    def _row(self, table: RouteTable, stop: TableStop) -> StopRow:
        timed = stop in table.columns
        alights = any(call.alights for call in stop.calls.values())
        return StopRow(
            stop,
            name=self.published.study.network.station_names[stop.station],
            letter=self.letters[stop.station] if timed else "",
            after=None if timed else table.minutes_after(stop),
            booked=_must_be_booked(stop),
            remarks=[self.words.text(key) for key in _remarks(table, stop)],
            changes=[route for route in self._onward(stop) if route != table.lines[0].route],
            vans=[zone.route for zone in self.published.zones if alights and stop.station in zone.connects],
        )

    def _onward(self, stop: TableStop) -> list[RouteIdentity]:
        """The routes that riders can change to there."""
        onward = {
            change.onward
            for line, call in stop.calls.items()
            for change in line.changes
            if change.leave == call.position
        }
        return list(dict.fromkeys(line.route for line in self.published.lines if line.timed_line in onward))


def _flag_stops(lines: Sequence[PublishedLine], words: Words) -> str:
    hops = [call.continuous for line in lines for call in line.calls[:-1]]
    ways = {way for hop in hops if hop for way in (hop.pickup, hop.drop_off)}
    if not ways:
        return ""
    keeps_to_route = not any(line.timed_line.deviates for line in lines)
    everywhere = keeps_to_route and all(hops) and ways <= {Arrangement.REGULAR, Arrangement.DRIVER}
    return words.text("flag_stops" if everywhere else "flag_stops_in_part")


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
