"""A study in memory. Stations are indices into `Network.station_ids` throughout."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, round_up, spread, starts_of
from scenarios.districts import District
from scenarios.feeds.routes import FeedRoute
from scenarios.files.digest import digest
from scenarios.findings import Fact, LeftOut
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.shape import SHAPES, Shape


@dataclass(frozen=True)
class Line:
    """An ordered list of stops. The first and last, and both ends of an express leg, are checkpoints.

    `times_s`, where a line has a timetable of its own, is the time at each stop, counted from the
    departure. Otherwise the times follow from the roads and `[service]`. In a network, a line is a loop or
    has an `opposite`: the id of the line that runs the other way, whose `opposite` it is in turn.
    """

    id: str
    stops: tuple[int, ...]
    checkpoint: tuple[bool, ...]
    express: tuple[bool, ...]
    capacity: int
    times_s: tuple[int, ...] | None = None
    opposite: str | None = None
    name: str | None = None  # for riders
    no_boarding: tuple[int, ...] = ()  # positions in `stops` where riders may only alight
    no_alighting: tuple[int, ...] = ()  # and where they may only board
    headway_s: int = 0  # where the line has a clock-face timetable of its own: the time between its trips
    offset_s: int = 0  # and the time of one of them
    route: FeedRoute | None = field(default=None, compare=False)  # its names, colours and agency in a feed


@dataclass(frozen=True)
class TodayTrip:
    """One trip of the published timetable. `line` is a position in `Today.lines`."""

    line: int
    departure_s: int
    vehicle: str
    feed_trip_id: str


@dataclass(frozen=True)
class Today:
    """The trips that a feed runs on one date, in order of line and departure.

    Trips with the same stops and running times share a line, which has `times_s`. No two trips of a line
    leave at once.
    """

    date: datetime.date
    lines: tuple[Line, ...]
    trips: tuple[TodayTrip, ...]

    @property
    def vehicles(self) -> int:
        """How many vehicles run the trips."""
        return len({trip.vehicle for trip in self.trips})


@dataclass(frozen=True, eq=False)
class Ends:
    """One end, origin or destination, of each of a day's requests, after `demand.walk_from`.

    Request `r` can walk to `walk_station[walk_start[r]:walk_start[r + 1]]`, hubs excepted. An end at a
    hub lists that hub alone, at no distance.
    """

    xy: Floats
    node: Ints
    station: Ints  # the hub, or else the nearest other station in a straight line
    walk_start: Ints
    walk_station: Ints
    walk_m: Floats

    def take(self, rows: Ints) -> "Ends":
        """The ends of some of the requests, in the order given."""
        position, entry = spread(self.walk_start, rows)
        walks = starts_of(position, len(rows)), self.walk_station[entry], self.walk_m[entry]
        return Ends(self.xy[rows], self.node[rows], self.station[rows], *walks)

    @staticmethod
    def join(parts: "Sequence[Ends]") -> "Ends":
        """The ends of all the parts, in turn."""
        walks = np.concatenate([np.diff(part.walk_start) for part in parts])
        columns = _joined(parts, ("xy", "node", "station", "walk_station", "walk_m"))
        return Ends(walk_start=np.concatenate([[0], np.cumsum(walks)]), **columns)


@dataclass(frozen=True, eq=False)
class Day:
    """One day's requests, a column each."""

    name: str
    weight: float  # its probability: the training days' weights add up to 1, and so do the test days'
    ids: tuple[str, ...]
    party: Ints
    wheelchairs: Ints  # how many of the party need a wheelchair place
    time_s: Ints
    arrive_by: Bools  # whether `time_s` is a wanted arrival; otherwise it is a departure
    notice_s: Floats  # how long before `time_s` it was booked; NaN where the data does not say
    origin: Ends
    destination: Ends
    direct_s: Ints
    direct_m: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, indices: Ints | Sequence[int]) -> "Day":
        """Some of the requests, in the order given. Repeats of an id become `id#2`, `id#3` and so on."""
        rows = np.asarray(indices, dtype=np.int64)
        return Day(
            self.name,
            self.weight,
            _distinct([self.ids[row] for row in rows.tolist()]),
            origin=self.origin.take(rows),
            destination=self.destination.take(rows),
            **{column: getattr(self, column)[rows] for column in _DAY_COLUMNS},
        )

    @staticmethod
    def join(days: "Sequence[Day]", name: str, weight: float = 1.0) -> "Day":
        """All the requests of one or more days as a single day, with repeated ids renamed as in `take`."""
        return Day(
            name,
            weight,
            _distinct([request for day in days for request in day.ids]),
            origin=Ends.join([day.origin for day in days]),
            destination=Ends.join([day.destination for day in days]),
            **_joined(days, _DAY_COLUMNS),
        )


_DAY_COLUMNS = ("party", "wheelchairs", "time_s", "arrive_by", "notice_s", "direct_s", "direct_m")


def _identity(line: Line) -> list[object]:
    """What a plan relies on. Saved plans hold a digest of it, so the list must not change."""
    own_times = [] if line.times_s is None else [line.times_s]
    own_times += [(line.headway_s, line.offset_s)] if line.headway_s else []
    return [line.id, line.stops, line.checkpoint, line.express, line.capacity, *own_times]


def _joined(parts: Sequence[object], columns: Sequence[str]) -> dict[str, Any]:
    return {column: np.concatenate([getattr(part, column) for part in parts]) for column in columns}


def _distinct(ids: list[str]) -> tuple[str, ...]:
    taken = set(ids)
    copies = dict[str, int]()
    if len(taken) == len(ids):
        return tuple(ids)
    for position, original in enumerate(ids):
        copies[original] = copies.get(original, 0) + 1
        if copies[original] > 1:
            while f"{original}#{copies[original]}" in taken:
                copies[original] += 1
            ids[position] = f"{original}#{copies[original]}"
    return tuple(ids)


@dataclass(frozen=True, eq=False)
class Study:
    """Everything that a study file describes, read and validated."""

    settings: Settings
    network: Network
    lines: tuple[Line, ...]
    train: tuple[Day, ...]
    test: tuple[Day, ...]
    inputs: tuple[Path, ...] = ()
    notes: tuple[str, ...] = ()  # warnings for the user
    facts: tuple[Fact, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    districts: tuple[District, ...] = ()
    today: Today | None = None

    @property
    def keeps_todays_trips(self) -> bool:
        """Whether there are no other lines, so that microtransit is today's timetable with deviations."""
        return self.today is not None and self.lines == self.today.lines

    @property
    def shape(self) -> Shape:
        """Where the lines of the study's pattern start and end."""
        return SHAPES[self.settings.service.pattern]

    @property
    def longest_wait_s(self) -> int:
        """How long a rider waits for a pickup, in any mode. At a hub the tolerance says so."""
        service = self.settings.service
        return service.tolerance_s if self.shape.starts_at_hub else service.max_wait_s

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the network or the lines: a plan fits only a study with its own fingerprint."""
        return digest(self.network.fingerprint, [_identity(line) for line in self.lines])

    @cached_property
    def data_key(self) -> str:
        """Changes with anything read from the study's files: roads, stations, lines or days."""
        districts = [(district.name, district.shape.wkb) for district in self.districts]
        return digest(self.network, self.lines, self.train, self.test, districts, self.today)

    @cached_property
    def content_key(self) -> str:
        """Changes with that data, or with any setting."""
        return digest(self.data_key, self.settings.model_dump_json())

    @cached_property
    def drive_s(self) -> Ints:
        """Fastest driving times between stations, on the study's time grid."""
        return round_up(self.network.drive_s, self.settings.service.time_step_s).astype(np.int32)

    @cached_property
    def hop_s(self) -> Ints:
        """Time from one call to the next: the drive and a dwell, or nothing at the same station."""
        hop_s = self.drive_s + np.int32(self.settings.service.dwell_s)
        np.fill_diagonal(hop_s, 0)
        return hop_s
