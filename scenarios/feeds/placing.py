"""A feed's trips on the study's map: their stops as stations, and a time at every one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.feeds.shapes import distances_along_m, read_shapes
from scenarios.feeds.trips import FeedCall, FeedTrip, carries_riders
from scenarios.findings import some
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.tables.coordinates import LAT, LON, Coordinates
from scenarios.tables.feed import Feed, columns

AT_HUB_M = 150  # a route that misses the hub's own stop may call at another bay or across the street
STOPS = columns("stop_id", "parent_station") | {
    "lon": replace(LON, required=False),
    "lat": replace(LAT, required=False),
}
ELSEWHERE_M = 300  # a station this far from the stop with its id is probably another place
DAY_S = 86400


@dataclass(frozen=True)
class FeedStop:
    """Where a stop is. `station` is -1 off the map, and `xy` is NaN if the feed does not say."""

    station: int
    xy: tuple[float, float]
    parent: str


class FeedOnMap:
    """Turns a feed's trips into lines of a network, where the stops in `renamed` have other ids."""

    def __init__(
        self, feed: Feed, network: Network, capacity: int, renamed: Mapping[str, str] | None = None
    ) -> None:
        self.feed = feed
        self.network = network
        self.capacity = capacity
        self.stops = _read_stops(feed, network, renamed or {})
        self._lines: dict[tuple[object, ...], tuple[Line, int] | None] = {}
        self._along_m: dict[tuple[str, int], Floats] = {}

    def line(self, trip: FeedTrip) -> Line | None:
        """The trip's calls on the map, with no times, or nothing if no rider can use those."""
        placed = self._placed(trip, None)
        return placed and placed[0]

    def timed_line(self, trip: FeedTrip) -> tuple[Line, int] | None:
        """The same with the feed's running times, and how long after the trip's start the line begins."""
        given_s = np.array([trip.arrival_s, trip.departure_s]) - trip.departure_s[0]
        key = (trip.route.id, id(trip.calls), trip.shape, given_s.tobytes(), trip.along.tobytes())
        if key not in self._lines:
            self._lines[key] = self._placed(trip, self._times_s(trip))
        return self._lines[key]

    def _stations(self, calls: Sequence[FeedCall]) -> Ints:
        """Each call's station, or -1. A trip that misses a hub calls there in place of a stop close by."""
        network = self.network
        stops = np.array([self.stops[call.stop].station for call in calls], dtype=np.int64)
        for hub in network.hubs:
            if hub not in stops and (stops >= 0).any():
                closest, away_m = nearest(network.station_xy[[hub]], network.station_xy, stops[stops >= 0])
                stops[(stops == closest[0]) & (away_m[0] <= AT_HUB_M) & ~np.isin(stops, network.hubs)] = hub
        return stops

    def _placed(self, trip: FeedTrip, times_s: Ints | None) -> tuple[Line, int] | None:
        public = [at for at, call in enumerate(trip.calls) if call.boarding or call.alighting]
        station = dict(zip(public, self._stations([trip.calls[at] for at in public]).tolist(), strict=True))
        # Calls in a row at one station are a single stop, unless the trip leaves the map between them.
        runs = groupby((at for at in public if times_s is not None or station[at] >= 0), station.get)
        groups = []
        away = []
        for stop, run in runs:
            if stop != -1:
                groups.append(list(run))
            elif groups:
                away.append(len(groups))
        calls = [_merged([trip.calls[at] for at in group]) for group in groups]
        stops = tuple(station[group[0]] for group in groups)
        last = len(groups) - 1
        if len(set(stops)) < 2 or not carries_riders(calls):
            return None
        express = [at > 0 and (call.express or at in away) for at, call in enumerate(calls)]
        line = Line(
            trip.route.id,
            stops,
            tuple(
                at in (0, last) or call.checkpoint or any(express[at : at + 2])
                for at, call in enumerate(calls)
            ),
            tuple(express),
            trip.route.capacity or self.capacity,
            name=trip.route.name,
            no_boarding=tuple(at for at in range(last) if not calls[at].boarding),
            no_alighting=tuple(at for at in range(1, last + 1) if not calls[at].alighting),
            route=trip.route,
        )
        if times_s is None:
            return line, 0
        at_s = [int(times_s[1, group[-1]]) for group in groups[:-1]] + [int(times_s[0, groups[-1][0]])]
        return replace(line, times_s=tuple(time_s - at_s[0] for time_s in at_s)), at_s[0]

    def _times_s(self, trip: FeedTrip) -> Ints:
        """The arrival and the departure at each call, as two rows, in seconds after the trip's start."""
        times_s = given_times_s(trip)
        known = np.flatnonzero(~np.isnan(times_s[0])).tolist()
        for first, last in (pair for pair in pairwise(known) if pair[1] > pair[0] + 1):
            along = trip.along[first : last + 1]
            if not ((np.diff(along) >= 0).all() and along[-1] > along[0]):
                along = self._distances_m(trip)[first : last + 1]
            share = (along - along[0]) / (along[-1] - along[0])
            times_s[:, first + 1 : last] = times_s[1, first] + share[1:-1] * (
                times_s[0, last] - times_s[1, first]
            )
        return np.rint(times_s).astype(np.int64)

    def _distances_m(self, trip: FeedTrip) -> Floats:
        """How far each call is from the first: along the shape, else the road, else in straight lines."""
        if (key := (trip.shape, id(trip.calls))) not in self._along_m:
            stops = [self.stops[call.stop] for call in trip.calls]
            xy = np.array([stop.xy for stop in stops])
            stations = np.array([stop.station for stop in stops])
            shape = self._shapes.get(trip.shape) if trip.shape else None
            along_m = None if shape is None else distances_along_m(self.network.to_xy(shape), xy)
            if along_m is None:
                straight_m = np.nan_to_num(np.linalg.norm(np.diff(xy, axis=0), axis=1), posinf=0)
                on_map = (stations[:-1] >= 0) & (stations[1:] >= 0)
                legs_m = np.where(on_map, self.network.drive_m[stations[:-1], stations[1:]], straight_m)
                along_m = np.concatenate([[0], np.cumsum(legs_m)])
            self._along_m[key] = along_m + 1e-6 * np.arange(len(xy))  # so that no stretch has no length
        return self._along_m[key]

    @cached_property
    def _shapes(self) -> dict[str, Floats]:
        return read_shapes(self.feed)


def given_times_s(trip: FeedTrip) -> Floats:
    """A timed trip's arrivals and departures, as two rows, in seconds after its start and never falling.

    Blanks stay NaN. A time that falls by over half a day was written as 00:05 in place of 24:05.
    """
    times_s = np.column_stack([trip.arrival_s, trip.departure_s]).ravel() - trip.departure_s[0]
    times_s[0] = 0
    known_s = times_s[known := ~np.isnan(times_s)]
    known_s += DAY_S * np.cumsum(np.diff(known_s, prepend=0) < -DAY_S / 2)
    times_s[known] = np.maximum.accumulate(known_s)
    return np.asarray(times_s.reshape(-1, 2).T)


def _merged(calls: Sequence[FeedCall]) -> FeedCall:
    return replace(
        calls[0],
        checkpoint=any(call.checkpoint for call in calls),
        boarding=any(call.boarding for call in calls),
        alighting=any(call.alighting for call in calls),
    )


def _read_stops(feed: Feed, network: Network, renamed: Mapping[str, str]) -> dict[str, FeedStop]:
    """Each stop of the feed. All the bays of a transit centre are the hub, if the centre or one bay is."""
    table = feed.table("stops.txt", STOPS)
    index = network.station_index
    ids, parents = (table.cells(key).fill_null("").to_list() for key in ("stop_id", "parent_station"))
    xy = network.to_xy(Coordinates("network").read(table)).tolist()
    parent_of = dict(zip(ids, parents, strict=True))
    hub_of = {parent_of.get(name := network.station_ids[hub]) or name: hub for hub in network.hubs}
    stops = dict[str, FeedStop]()
    elsewhere = []
    for name, parent, (x, y) in zip(ids, parents, xy, strict=True):
        station = index.get(own := renamed.get(name, name), index.get(renamed.get(parent, parent), -1))
        if own in index and np.hypot(*(network.station_xy[station] - (x, y))) > ELSEWHERE_M:
            elsewhere.append(name)
        if station not in network.hubs:
            station = hub_of.get(parent, station)
        stops.setdefault(name, FeedStop(station, (x, y), parent))
    if elsewhere:
        feed.findings.warn(
            f"The feed's stops {some(elsewhere)} are taken to be the stations with the same ids, but lie "
            f"over {ELSEWHERE_M} m from them. If they are other places, give those stations other ids."
        )
    return stops
