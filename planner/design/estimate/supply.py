"""A design's trips and vans, as the compiled estimate takes them."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from planner.design.estimate.demand import SampleDay
from planner.design.estimate.deviations import deviations
from planner.design.estimate.lines import LineTables, columns
from planner.design.estimate.records import (
    CALL,
    CARRIER,
    CHANGE_POINT,
    NOBODY,
    OUTCOME,
    PASSING,
    RUN,
    STOP,
    DayDemand,
    ServedDay,
    Supply,
    TownTables,
)
from planner.design.estimate.serving import by_station, serve_day
from planner.pricing.kernel.tables import Table
from scenarios.arrays import Bools, Ints
from scenarios.service import VehicleType

_CALLS_A_SEAT = 6  # a trip has room for this many boardings and alightings,
_LEAST_CALLS = 60  # and for these besides
_VAN_CALL_S = 30  # a van has room for one every so often


class Timetabled(NamedTuple):
    """A line's trips, in order."""

    tables: LineTables
    departures_s: tuple[int, ...]
    vehicle: VehicleType


class VanWork(NamedTuple):
    """One van's time between two breaks."""

    van: int
    start_s: int
    end_s: int


class ZoneWork(NamedTuple):
    """A zone's vans. Designs whose zones have equal `area`s serve the same doors there."""

    area: Hashable
    connects: tuple[int, ...]
    work: tuple[VanWork, ...]
    vehicle: VehicleType


class Vehicles:
    """A design's runs, ready to serve days.

    Args:
        town: Where they run.
        lines: The design's trips.
        zones: Its vans.
        before: The design that it was edited from. Runs that both have keep their riders.
    """

    def __init__(
        self,
        town: TownTables,
        lines: Sequence[Timetabled],
        zones: Sequence[ZoneWork],
        before: "Vehicles | None",
    ) -> None:
        self.town = town
        keys: list[Hashable] = [
            (own.tables, own.vehicle.name, one) for own in lines for one in own.departures_s
        ]
        keys += [(zone.area, zone.connects, zone.vehicle.name, one) for zone in zones for one in zone.work]
        self._number = {key: number for number, key in enumerate(keys)}
        earlier = dict(before._number) if before else {}
        self._supply = _supply(town, lines, zones)
        self._supply.runs["before"] = [earlier.pop(key, NOBODY) for key in keys]
        self._calls = np.empty(self._supply.runs["room_to"].max(initial=0), CALL)

    def serve(self, day: SampleDay, in_zone: Bools, before: ServedDay | None) -> tuple[ServedDay, int]:
        """Serve one day.

        Args:
            day: Its requests.
            in_zone: Whether each zone holds each request's origin and destination.
            before: The same day under the design that this one was edited from, if there is one.

        Returns:
            The day's calls and outcomes, and how many requests had to be answered.
        """
        if before is None:
            outcomes = np.zeros(len(day.requests), OUTCOME)
            outcomes["run"] = outcomes["onward_run"] = NOBODY
            before = ServedDay(np.zeros(1, dtype=np.int64), np.zeros(0, CALL), outcomes, 0.0)
        demand = DayDemand(day.requests, day.walks, in_zone)
        return serve_day(self.town, self._supply, demand, before, self._calls)


def compile_estimate(town: TownTables, day: SampleDay) -> None:
    """Compile the estimate, or load it from the cache, by serving a day with no vehicles."""
    Vehicles(town, [], [], None).serve(day, np.zeros((0, len(day.requests), 2), dtype=bool), None)
    nothing = np.zeros(0, dtype=np.int64)
    deviations(town.hop_s, nothing, nothing, nothing, np.zeros((0, 0), dtype=bool))


def _supply(town: TownTables, lines: Sequence[Timetabled], zones: Sequence[ZoneWork]) -> Supply:
    anywhere = len(town.hop_s) - 1
    work = [one for zone in zones for one in zone.work]
    stops = [own.tables.stops for own in lines]
    stops += [columns([anywhere] * 2, [one.start_s, one.end_s], [one.start_s, one.end_s], 0) for one in work]
    points = [own.tables.points for own in lines] + [columns(zone.connects, 0, 0, 1, 1) for zone in zones]
    trips = [len(own.departures_s) for own in lines]
    vans = [len(zone.work) for zone in zones]
    trip_count = sum(trips)

    runs = np.zeros(trip_count + len(work), RUN)
    runs["departure_s"][:trip_count] = [time_s for own in lines for time_s in own.departures_s]
    runs["on_demand"][trip_count:] = 1
    runs["stop_from"], runs["stop_to"] = _ranges(list(map(len, stops))).repeat(
        trips + [1] * len(work), axis=1
    )
    types = [own.vehicle for own in lines] + [zone.vehicle for zone in zones]
    rates = np.reshape([(one.seats, one.wheelchair_places, one.cost_km / 1000) for one in types], (-1, 3))
    runs["seats"], runs["places"], runs["cost_m"] = rates.repeat(trips + vans, axis=0).T
    room = runs["stop_to"] - runs["stop_from"] + _LEAST_CALLS + _CALLS_A_SEAT * runs["seats"]
    room[trip_count:] += np.array([one.end_s - one.start_s for one in work], dtype=np.int32) // _VAN_CALL_S
    runs["call_from"], runs["room_to"] = _ranges(room)

    carriers = np.zeros(trip_count + len(zones), CARRIER)
    carriers["departure_s"][:trip_count] = runs["departure_s"][:trip_count]
    carriers["on_demand"][trip_count:] = 1
    carriers["run_from"], carriers["run_to"] = _ranges([1] * trip_count + vans)
    carriers["point_from"], carriers["point_to"] = _ranges(list(map(len, points))).repeat(
        trips + [1] * len(zones), axis=1
    )
    return Supply(
        runs,
        _records(stops, STOP),
        carriers,
        _records(points, CHANGE_POINT),
        *_passings([own.tables.boardings for own in lines], trips, anywhere),
        *_passings([own.tables.alightings for own in lines], trips, anywhere),
        trip_count,
    )


def _passings(by_line: Sequence[Ints], trips: Sequence[int], stations: int) -> tuple[Ints, Table]:
    """All the lines' passings by station, each with the range of its line's trips."""
    if not by_line:
        return by_station(np.zeros(0, PASSING), stations)
    carriers = _ranges(trips).T.repeat(list(map(len, by_line)), axis=0).astype(np.int32)
    return by_station(_records([np.hstack([np.concatenate(by_line), carriers])], PASSING), stations)


def _ranges(sizes: Sequence[int] | Ints) -> Ints:
    """The first rows and the ends of parts laid end to end: `[2, 3]` gives `[[0, 2], [2, 5]]`."""
    ends = np.cumsum(sizes, dtype=np.int64)
    return np.array([ends - sizes, ends], dtype=np.int64)


def _records(parts: Sequence[Ints], kind: np.dtype[np.void]) -> Table:
    return np.ascontiguousarray(np.concatenate(parts)).view(kind).ravel() if parts else np.zeros(0, kind)
