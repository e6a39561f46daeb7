"""A day's requests. Stations are indices into `Network.station_ids`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, spread, starts_of


def unset() -> Any:
    """A column that was not given, and is to be filled with its usual value."""
    return np.zeros(0)


@dataclass(frozen=True)
class CountRow:
    """Counted boardings on a mean day, beside those of the riders who were drawn from the counts.

    Attributes:
        route: A route's name, or `None` for all.
        hour: An hour of the service day, or `None` for all.
        counted: What the counts give.
        boardings: What the riders give, those at calls without a count included.
        by_departure: Whether the hour is that in which a trip leaves, and not that of the boarding.
    """

    route: str | None
    hour: int | None
    counted: float
    boardings: float
    by_departure: bool = False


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
    """One day's requests, a column each.

    Attributes:
        name: The day's name in results.
        weight: Its probability. The training days' weights add up to 1, and so do the test days'.
        ids: Each request's name.
        party: How many travel together.
        wheelchairs: How many of the party need a wheelchair place.
        time_s: The time asked for, in seconds after midnight.
        arrive_by: Whether that is a wanted arrival. Otherwise it is a departure.
        notice_s: How long before `time_s` it was booked; NaN where the data does not say.
        origin: Where each starts, and its walks to stations.
        destination: Where each ends, likewise.
        direct_s: The time of the fastest drive between the two.
        direct_m: That drive's length.
        todays_rider: Whether it was drawn from today's counts.
        tolerance_s: The most perceived loss that it accepts; infinite without `[choice]`.
        never_books: Whether it uses only published stops.
        todays_loss_s: For one of today's riders, the perceived loss of today's journey.
        books_today: Whether that journey must be booked.
    """

    name: str
    weight: float
    ids: tuple[str, ...]
    party: Ints
    wheelchairs: Ints
    time_s: Ints
    arrive_by: Bools
    notice_s: Floats
    origin: Ends
    destination: Ends
    direct_s: Ints
    direct_m: Floats
    todays_rider: Bools = field(default_factory=unset)
    tolerance_s: Floats = field(default_factory=unset)
    never_books: Bools = field(default_factory=unset)
    todays_loss_s: Floats = field(default_factory=unset)
    books_today: Bools = field(default_factory=unset)

    def __post_init__(self) -> None:
        for column, usual in _USUAL_VALUES.items():
            if not len(getattr(self, column)):
                object.__setattr__(self, column, np.full(len(self.ids), usual))

    def __len__(self) -> int:
        return len(self.ids)

    def walking_s(self, walk_speed_mps: float) -> Floats:
        """Find how long each request would take on foot.

        Args:
            walk_speed_mps: The speed at which it would walk the length of the direct drive.

        Returns:
            Seconds for each request.
        """
        return self.direct_m / walk_speed_mps

    def take(self, indices: Ints | Sequence[int]) -> "Day":
        """Pick some of the requests.

        Args:
            indices: Their rows, in the order wanted. Repeats of an id become `id#2`, `id#3` and so on.

        Returns:
            A day of the same name and weight.
        """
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
        """Put the requests of one or more days together.

        Args:
            days: The days, in order. Repeated ids are renamed as in `take`.
            name: The new day's name.
            weight: Its probability.

        Returns:
            A single day.
        """
        return Day(
            name,
            weight,
            _distinct([request for day in days for request in day.ids]),
            origin=Ends.join([day.origin for day in days]),
            destination=Ends.join([day.destination for day in days]),
            **_joined(days, _DAY_COLUMNS),
        )


_USUAL_VALUES = {
    "todays_rider": False,
    "tolerance_s": np.inf,
    "never_books": False,
    "todays_loss_s": 0.0,
    "books_today": False,
}
_DAY_COLUMNS = (
    "party",
    "wheelchairs",
    "time_s",
    "arrive_by",
    "notice_s",
    "direct_s",
    "direct_m",
    *_USUAL_VALUES,
)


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
