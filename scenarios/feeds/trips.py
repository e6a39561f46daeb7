"""The trips of a GTFS feed, each with its calls and their times."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from scenarios.arrays import Floats
from scenarios.errors import InputError
from scenarios.feeds.routes import FeedRoute, read_routes
from scenarios.findings import some
from scenarios.tables.feed import Feed, are_stray, columns
from scenarios.tables.table import Table, match_ids

DETAILS = ("service_id", "block_id", "direction_id", "shape_id")
TRIPS = columns("trip_id route_id", " ".join(DETAILS))
STOP_TIMES = columns(
    "trip_id stop_sequence",
    "stop_id arrival_time departure_time timepoint pickup_type drop_off_type shape_dist_traveled "
    "location_id location_group_id mind_express",
)
CLOCK = r"(?i)^(\d{1,3}):([0-5]?\d)(?::([0-5]?\d)(?:\.\d*)?)?\s*(?:([ap])\.?m\.?)?$"


@dataclass(frozen=True)
class FeedCall:
    """A trip's call at a stop. Riders may board or alight there even if they must ask to."""

    stop: str
    checkpoint: bool
    express: bool
    boarding: bool
    alighting: bool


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

    @property
    def timed(self) -> bool:
        """Whether both ends have a time, so that the others can be interpolated."""
        return not np.isnan(self.departure_s[[0, -1]]).any()


def read_trips(feed: Feed, wanted: Sequence[str], key: str) -> tuple[list[FeedRoute], list[FeedTrip]]:
    """The routes that the setting `key` wants, and those of their trips that a rider can take."""
    routes, route_ids = read_routes(feed, wanted, key)
    table = feed.distinct("trips.txt", TRIPS, "trips", "trip_id")
    trip_ids = table.ids("trip_id", "trip")
    chosen = {route.id: route for route in routes}
    position = match_ids(table.cells("route_id"), route_ids)
    feed.without(table, position < 0, "trips", "its route is not in routes.txt", "trip_id")
    route_of = [chosen.get(route_ids[at]) if at >= 0 else None for at in position.tolist()]
    frame = _stop_times(feed, trip_ids, [trip for trip, route in enumerate(route_of) if route])
    owner, arrival_s, departure_s, along = (
        frame[name].to_numpy() for name in ("trip", "arrival_s", "departure_s", "along")
    )
    described = frame.select("stop", "checkpoint", "express", "boarding", "alighting")
    codes = described.select(pl.struct(pl.all()).rank("dense")).to_series().to_numpy()
    details = list(zip(*(table.cells(name).fill_null("") for name in DETAILS), strict=True))
    sequences: dict[bytes, tuple[FeedCall, ...] | None] = {}
    trips = []
    rows = table.rows.tolist()
    empty = np.zeros(len(table), dtype=bool)
    for first, end in pairwise([*np.flatnonzero(np.diff(owner, prepend=-1)).tolist(), len(owner)]):
        if (code := codes[first:end].tobytes()) not in sequences:
            listed = tuple(FeedCall(*row) for row in described[first:end].iter_rows())
            sequences[code] = listed if carries_riders(listed) else None
        trip = int(owner[first])
        if (calls := sequences[code]) and (route := route_of[trip]):
            times = arrival_s[first:end], departure_s[first:end], along[first:end]
            service, block, direction, shape = details[trip]
            trips.append(
                FeedTrip(trip_ids[trip], rows[trip], route, service, block, direction, shape, calls, *times)
            )
        else:
            empty[trip] = True
    feed.without(table, empty, "trips", "nobody can board it and alight later", "trip_id")
    stopless = np.array([route is not None for route in route_of], dtype=bool)
    stopless[owner] = False
    feed.without(table, stopless, "trips", "it calls at no stop", "trip_id")
    if not trips:
        cause = f"{f'none of {key}' if wanted else 'no bus route'} has a trip that calls at stops"
        remedy = f"Check its routes.txt, trips.txt and stop_times.txt, or name other routes in {key}"
        raise InputError(feed.path, cause + feed.left_out_so_far(), remedy)
    return routes, trips


def carries_riders(calls: Sequence[FeedCall]) -> bool:
    """Whether a rider may board at one of these calls and alight at a later one."""
    first = next((at for at, call in enumerate(calls) if call.boarding), len(calls))
    return any(call.alighting for call in calls[first + 1 :])


def stops_of(trips: Sequence[FeedTrip]) -> set[str]:
    """The stops at which riders may board or alight."""
    sequences = {id(trip.calls): trip.calls for trip in trips}.values()
    return {call.stop for calls in sequences for call in calls if call.boarding or call.alighting}


def clock_s(table: Table, key: str) -> Floats:
    """A column of times in seconds after the start of the service day, and NaN where there is none."""
    parts = table.cells(key).str.extract_groups(CLOCK).struct.unnest()
    hours, minutes, seconds = (parts[:, at].cast(pl.Float64).to_numpy() for at in range(3))
    half = parts[:, 3].str.to_lowercase().replace_strict({"a": 0.0, "p": 12.0}, default=None).to_numpy()
    hours = np.where(np.isnan(half), hours, hours % 12 + half)
    return np.asarray(hours * 3600 + minutes * 60 + np.nan_to_num(seconds))


def _stop_times(feed: Feed, trip_ids: Sequence[str], wanted: Sequence[int]) -> pl.DataFrame:
    """The calls of the wanted trips in order, with each stop's id as `stops.txt` spells it."""
    kind = "stop times"
    times = feed.table("stop_times.txt", STOP_TIMES)
    trip = match_ids(times.cells("trip_id"), trip_ids)
    feed.without(times, trip < 0, kind, "its trip is not in trips.txt", "trip_id")
    # A row of GTFS-Flex names a zone instead of a stop.
    in_zone = times.blank("stop_id") & ~(times.blank("location_id") & times.blank("location_group_id"))
    times = times.keep(np.isin(trip, wanted) & ~in_zone)
    stop_ids = feed.table("stops.txt", columns("stop_id")).cells("stop_id").drop_nulls().unique()
    unknown = match_ids(times.cells("stop_id"), stop_ids.to_list()) < 0
    times = feed.without(times, unknown, kind, "its stop is not in stops.txt", "stop_id")
    if are_stray(unordered := ~(times.loose_numbers("stop_sequence") >= 0)):
        times = feed.without(times, unordered, kind, "blank or unreadable stop_sequence", "trip_id")
    again = times.frame.select(
        ~pl.struct("trip_id", "stop_sequence", times.cells("stop_id")).is_first_distinct()
    )
    times = feed.without(times, again.to_series().to_numpy(), kind, "repeats an earlier row", "trip_id")
    arrival_s, departure_s = (_times_s(feed, times, key) for key in ("arrival_time", "departure_time"))
    frame = pl.DataFrame(
        {
            "trip": match_ids(times.cells("trip_id"), trip_ids),
            "order": times.numbers("stop_sequence"),
            "stop": stop_ids.gather(match_ids(times.cells("stop_id"), stop_ids.to_list())),
            "checkpoint": ~(times.blank("arrival_time") & times.blank("departure_time"))
            & times.flags("timepoint", default=True),
            "express": times.flags("mind_express"),
            "boarding": times.loose_numbers("pickup_type", small=True) != 1,
            "alighting": times.loose_numbers("drop_off_type", small=True) != 1,
            "arrival_s": np.where(np.isnan(arrival_s), departure_s, arrival_s),
            "departure_s": np.where(np.isnan(departure_s), arrival_s, departure_s),
            "along": times.loose_numbers("shape_dist_traveled", small=True),
        }
    )
    return frame.sort("trip", "order", maintain_order=True)


def _times_s(feed: Feed, times: Table, key: str) -> Floats:
    times_s = clock_s(times, key)
    if len(unread := times.keep(np.isnan(times_s) & ~times.blank(key))):
        feed.findings.warn(
            f"{feed.findings.short(times.where)}, row {some(unread.rows.tolist())}: {key} "
            f"{unread.cells(key)[0][:40]!r} is not a time such as 07:05:00, and is taken as blank."
        )
    return times_s
