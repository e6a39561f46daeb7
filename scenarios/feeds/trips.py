"""The trips of a GTFS feed, each with its calls and their times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from scenarios.arrays import Floats, starts_of
from scenarios.errors import InputError
from scenarios.feeds.routes import Arrangement, FeedRoute, read_routes
from scenarios.feeds.stop_times import AS_THE_ROUTE, read_stop_times
from scenarios.tables.feed import Feed, columns, match_feed_ids

DETAILS = ("service_id", "block_id", "direction_id", "shape_id")
TRIPS = columns("trip_id route_id", " ".join(DETAILS))
DAY_S = 86400
ONLY_ZONES = "it has only on-demand zones, and so no timetable"


@dataclass(frozen=True)
class FeedCall:
    """A trip's call at a stop. The `flag_` fields are its continuous stopping from there to the next."""

    stop: str
    checkpoint: bool
    express: bool
    pickup: Arrangement
    drop_off: Arrangement
    flag_pickup: Arrangement
    flag_drop_off: Arrangement

    @property
    def boarding(self) -> bool:
        """Whether riders may board, if need be by asking."""
        return self.pickup != Arrangement.NONE

    @property
    def alighting(self) -> bool:
        """Whether riders may alight, if need be by asking."""
        return self.drop_off != Arrangement.NONE

    @property
    def must_ask(self) -> bool:
        """Whether riders have to phone or tell the driver, to board or to alight."""
        return not {Arrangement.PHONE, Arrangement.DRIVER}.isdisjoint((self.pickup, self.drop_off))


@dataclass(frozen=True)
class AreaCall:
    """A trip's time in a Flex zone or at a group of stops, which follows so many of its calls at stops."""

    area: str
    calls_before: int
    from_s: float
    until_s: float
    pickup: Arrangement
    drop_off: Arrangement


@dataclass(frozen=True, eq=False)
class FeedTrip:
    """A row of `trips.txt` with its rows of `stop_times.txt`. Blanks are empty texts, or NaN."""

    id: str
    row: int
    route: FeedRoute
    service: str
    block: str
    direction: str
    shape: str
    calls: tuple[FeedCall, ...]
    arrival_s: Floats
    departure_s: Floats
    along: Floats  # distance along the shape, in the feed's own unit
    areas: tuple[AreaCall, ...] = ()

    @property
    def timed(self) -> bool:
        """Whether both ends have a time, so that the others can be interpolated."""
        return len(self.calls) > 1 and not np.isnan(self.departure_s[[0, -1]]).any()

    @property
    def on_demand(self) -> bool:
        """Whether it is the working hours of a zone, and no run from stop to stop."""
        return bool(self.areas) and (len(self.calls) < 2 or bool(np.isnan(self.departure_s).all()))

    @cached_property
    def written_s(self) -> Floats:
        """A timed trip's arrival and departure at each call in turn, in seconds after its start.

        A time that falls by over half a day was written as 00:05 in place of 24:05.
        """
        times_s: Floats = np.column_stack([self.arrival_s, self.departure_s]).ravel() - self.departure_s[0]
        times_s[0] = 0
        if times_s[-1] >= 0:
            return times_s + DAY_S * (times_s < -DAY_S / 2)
        known = ~np.isnan(times_s)
        times_s[known] += DAY_S * np.cumsum(np.diff(times_s[known], prepend=0) < -DAY_S / 2)
        return times_s

    @cached_property
    def given_s(self) -> Floats:
        """The same as two rows that never fall. A time after the trip's end is a slip, and so is blank."""
        times_s = self.written_s.reshape(-1, 2).copy()
        times_s[:-1][times_s[:-1] > times_s[-1].max()] = np.nan
        times_s = np.where(np.isnan(times_s), times_s[:, ::-1], times_s)
        times_s[0] = 0
        known = ~np.isnan(times_s)
        times_s[known] = np.maximum.accumulate(times_s[known])
        return times_s.T

    @property
    def duration_s(self) -> int:
        """From a timed trip's first departure to its last arrival."""
        return int(self.given_s[0, -1])


def read_trips(feed: Feed, wanted: Sequence[str], key: str) -> tuple[list[FeedRoute], list[FeedTrip]]:
    """The routes that the setting `key` wants, and those of their trips that run from stop to stop."""
    routes, trips = read_all_trips(feed, wanted, key)
    if all(trip.on_demand for trip in trips):
        raise InputError(feed.path, f"{ONLY_ZONES} to take lines from", "Name a feed with fixed routes")
    leave_out(feed, [trip for trip in trips if trip.on_demand], "it is an on-demand zone, and no line")
    return routes, [trip for trip in trips if not trip.on_demand]


def read_all_trips(feed: Feed, wanted: Sequence[str], key: str) -> tuple[list[FeedRoute], list[FeedTrip]]:
    """The same with the trips that are on demand."""
    routes, route_ids = read_routes(feed, wanted, key)
    table = feed.distinct("trips.txt", TRIPS, "trips", "trip_id")
    trip_ids = table.ids("trip_id", "trip")
    position = match_feed_ids(table.cells("route_id"), route_ids)
    feed.without(table, position < 0, "trips", "its route is not in routes.txt", "trip_id")
    chosen = {route.id: route for route in routes}
    route_of = {
        trip: chosen[route_ids[at]]
        for trip, at in enumerate(position.tolist())
        if at >= 0 and route_ids[at] in chosen
    }
    frame = read_stop_times(feed, trip_ids, list(route_of))
    areas = _area_calls(frame)
    frame = frame.filter(pl.col("area").is_null())
    start = starts_of(frame["trip"].to_numpy(), len(table)).tolist()
    calls = _calls(frame, start, route_of)
    numbers = [frame[name].to_numpy() for name in ("arrival_s", "departure_s", "along")]
    details = list(zip(*(table.cells(name).fill_null("") for name in DETAILS), strict=True))
    rows = table.rows.tolist()
    trips = []
    for trip, route in route_of.items():
        service, block, direction, shape = details[trip]
        arrival_s, departure_s, along = (column[start[trip] : start[trip + 1]] for column in numbers)
        listed = (trip_ids[trip], rows[trip], route, service, block, direction, shape)
        trips.append(FeedTrip(*listed, calls[trip], arrival_s, departure_s, along, areas.get(trip, ())))

    usable = [trip for trip in trips if trip.on_demand or carries_riders(trip.calls)]
    unusable = sorted(set(trips) - set(usable), key=lambda trip: trip.row)
    leave_out(feed, [trip for trip in unusable if trip.calls], "nobody can board it and alight later")
    leave_out(feed, [trip for trip in unusable if not trip.calls], "it calls at no stop")
    if not usable:
        cause = f"{f'none of {key}' if wanted else 'no bus route'} has a trip that calls at stops"
        remedy = f"Check its routes.txt, trips.txt and stop_times.txt, or name other routes in {key}"
        raise InputError(feed.path, cause + feed.left_out_so_far(), remedy)
    return routes, usable


def leave_out(feed: Feed, trips: Sequence[FeedTrip], reason: str) -> None:
    """List some trips as left out."""
    rows = {trip.row: trip.id for trip in trips}
    feed.findings.leave_out(feed.path / "trips.txt", "trips", reason, list(rows), list(rows.values()))


def carries_riders(calls: Sequence[FeedCall]) -> bool:
    """Whether a rider may board at one of these calls and alight at a later one."""
    first = next((at for at, call in enumerate(calls) if call.boarding), len(calls))
    return any(call.alighting for call in calls[first + 1 :])


def stops_of(trips: Sequence[FeedTrip]) -> set[str]:
    """The stops at which riders may board or alight."""
    sequences = {id(trip.calls): trip.calls for trip in trips}.values()
    return {call.stop for calls in sequences for call in calls if call.boarding or call.alighting}


def _calls(
    frame: pl.DataFrame, start: Sequence[int], route_of: Mapping[int, FeedRoute]
) -> dict[int, tuple[FeedCall, ...]]:
    """Each trip's calls. Trips of a route that make the same calls share one tuple, which stands for them."""
    described = frame.select(
        "stop", "checkpoint", "express", "pickup", "drop_off", "flag_pickup", "flag_drop_off"
    )
    codes = described.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy()
    shared: dict[tuple[str, bytes], tuple[FeedCall, ...]] = {}
    calls = {}
    for trip, route in route_of.items():
        rows = slice(start[trip], start[trip + 1])
        key = (route.id, codes[rows].tobytes())
        if key not in shared:
            shared[key] = tuple(
                FeedCall(
                    stop,
                    checkpoint,
                    express,
                    Arrangement(pickup),
                    Arrangement(drop_off),
                    route.flag_pickup if flag_pickup == AS_THE_ROUTE else Arrangement(flag_pickup),
                    route.flag_drop_off if flag_drop_off == AS_THE_ROUTE else Arrangement(flag_drop_off),
                )
                for stop, checkpoint, express, pickup, drop_off, flag_pickup, flag_drop_off in described[
                    rows
                ].iter_rows()
            )
        calls[trip] = shared[key]
    return calls


def _area_calls(frame: pl.DataFrame) -> dict[int, tuple[AreaCall, ...]]:
    in_areas = frame.with_columns(calls_before=pl.col("area").is_null().cum_sum().over("trip"))
    areas: dict[int, tuple[AreaCall, ...]] = {}
    for row in in_areas.filter(pl.col("area").is_not_null()).iter_rows(named=True):
        # A zone has no regular pickups, so a blank type means that riders book.
        pickup, drop_off = (Arrangement(row[key] or Arrangement.PHONE) for key in ("pickup", "drop_off"))
        call = AreaCall(row["area"], row["calls_before"], row["from_s"], row["until_s"], pickup, drop_off)
        areas[row["trip"]] = (*areas.get(row["trip"], ()), call)
    return areas
