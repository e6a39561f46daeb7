"""The service that runs now."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from scenarios.feeds.route_names import routes_named
from scenarios.service.line import Line
from scenarios.service.zone import Zone


@dataclass(frozen=True)
class TodayTrip:
    """One trip of the published timetable.

    Attributes:
        line: A position in `Today.lines`.
        departure_s: When it leaves its first stop on the map.
        vehicle: The name of the vehicle that runs it.
        feed_trip_id: Its id in the feed.
        before_s: How long the vehicle has run by then, beyond the map or from a garage.
        after_s: How long it runs on after the line's last stop.
        off_map_s: Both of those, and any time off the map on the way.
        off_map_m: The distance of that time.
    """

    line: int
    departure_s: int
    vehicle: str
    feed_trip_id: str
    before_s: int = 0
    after_s: int = 0
    off_map_s: int = 0
    off_map_m: float = 0.0


@dataclass(frozen=True)
class TransferRule:
    """What a feed asks of a change between two stations. Routes and trips are its ids, or empty for any.

    `min_s` is the least time from the arrival to the departure, or `None` where the change is forbidden.
    """

    from_station: int
    to_station: int
    from_route: str = ""
    to_route: str = ""
    from_trip: str = ""
    to_trip: str = ""
    min_s: int | None = 0


@dataclass(frozen=True)
class Today:
    """What a feed runs on one date.

    Attributes:
        date: The service day.
        lines: Trips with the same stops and running times share a line, which has `times_s`.
        trips: In order of line and departure. No two of a line leave at once.
        zones: The feed's own on-demand zones.
        off_map_s: The day's timetabled time beyond the map, with that of trips that never come onto it.
        off_map_m: The distance of that time.
        days_a_year: On how many the feed runs this kind of day.
        transfers: The rules of `transfers.txt`, the least specific first.
        fitted_speed_factor: `network.speed_factor`, if it was fitted to the feed.
        beats_map_share: The share of the timetabled time that lies between two checkpoints which the map,
            with a dwell at every stop, puts further apart.
        defaults: The keys that the study leaves unset and that took their values from the feed.
    """

    date: datetime.date
    lines: tuple[Line, ...]
    trips: tuple[TodayTrip, ...]
    zones: tuple[Zone, ...] = ()
    off_map_s: int = 0
    off_map_m: float = 0.0
    days_a_year: float | None = None
    transfers: tuple[TransferRule, ...] = ()
    fitted_speed_factor: float | None = None
    beats_map_share: float = 0.0
    defaults: tuple[str, ...] = ()

    @property
    def vehicles(self) -> int:
        """How many vehicles run the trips."""
        return len({trip.vehicle for trip in self.trips})

    def lines_of(self, names: Sequence[str], key: str) -> tuple[int, ...]:
        """Find the lines of some routes.

        Args:
            names: Routes, read as in `today.routes`. A name that is no route's may be the id of one line.
            key: The setting that holds the names, for messages.

        Returns:
            Positions in `lines`, in order.

        Raises:
            InputError: If a name is unknown, or has two readings.
        """
        routes = list(dict.fromkeys(line.route for line in self.lines if line.route))
        of_routes = {name for one in routes for name in (one.id, one.short_name, one.long_name, one.name)}
        line_ids = {line.id for line in self.lines}.intersection(names) - of_routes
        others = [name for name in names if name not in line_ids]
        chosen = routes_named(routes, others, key, lacking="today's service has no route")
        return tuple(at for at, line in enumerate(self.lines) if line.route in chosen or line.id in line_ids)

    def change_s(
        self, stations: tuple[int, int], routes: tuple[str, str], trips: tuple[str, str] = ("", "")
    ) -> int | None:
        """Look up the feed's rule for a change of bus.

        Args:
            stations: Where the rider alights, and where they board.
            routes: The feed's ids of the two routes.
            trips: Its ids of the two trips.

        Returns:
            The least time from the arrival to the departure, or `None` if the change is forbidden.
        """
        for rule in reversed(self._transfers_between.get(stations, [])):
            named = (rule.from_route, rule.to_route, rule.from_trip, rule.to_trip)
            if all(name in ("", own) for name, own in zip(named, (*routes, *trips), strict=True)):
                return rule.min_s
        return 0

    @cached_property
    def _transfers_between(self) -> dict[tuple[int, int], list[TransferRule]]:
        rules = defaultdict(list)
        for rule in self.transfers:
            rules[rule.from_station, rule.to_station].append(rule)
        return rules
