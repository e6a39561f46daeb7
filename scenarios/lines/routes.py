"""The routes of a GTFS feed, as sequences of stops."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from scenarios.errors import InputError, nearest_name
from scenarios.findings import Findings, some
from scenarios.settings.service import MOST_SEATS
from scenarios.tables.feed import Feed
from scenarios.tables.header import Heading
from scenarios.tables.table import Table, match_ids

ROUTE_NAMES = ("route_id", "route_short_name", "route_long_name")
ROUTES = {key: Heading(key, key == "route_id") for key in (*ROUTE_NAMES, "route_type", "mind_capacity")}
TRIPS = {key: Heading(key, required=True) for key in ("trip_id", "route_id")}
STOP_TIMES = {key: Heading(key, required=True) for key in ("trip_id", "stop_sequence")} | {
    key: Heading(key) for key in ("stop_id", "arrival_time", "departure_time", "timepoint", "mind_express")
}
STOPS = {"stop_id": Heading("stop_id", required=True)}
BY_ROAD = r"^(3|11|[278]\d\d|15\d\d)([.,]0+)?$"  # buses, trolleybuses, coaches and shared taxis


@dataclass(frozen=True)
class FeedCall:
    stop: str
    checkpoint: bool
    express: bool


@dataclass(frozen=True)
class FeedRoute:
    """A route and its distinct sequences of stops, the most often run first."""

    id: str
    row: int
    capacity: int | None
    sequences: tuple[tuple[FeedCall, ...], ...]


def read_routes(feed: Feed, wanted: Sequence[str]) -> list[FeedRoute]:
    """The routes `wanted`, by id or name, or else all that run on roads."""
    listed = feed.table("routes.txt", ROUTES)
    runs = _runs(feed, listed.ids("route_id", "route"))
    routes = _chosen(listed, wanted, feed.findings)
    names, seats = routes.texts("route_id"), routes.numbers("mind_capacity", default=0)
    routes.refuse(seats > MOST_SEATS, "mind_capacity", f"is above {MOST_SEATS}", "Correct it")
    if not any(runs[name] for name in names):
        cause = f"{'none of lines.routes' if wanted else 'no bus route'} has a trip that calls at stops"
        remedy = "Check its routes.txt, trips.txt and stop_times.txt, or name other routes in lines.routes"
        raise InputError(feed.path, cause, remedy)
    return [
        FeedRoute(name, row, int(capacity) or None, tuple(calls for calls, _ in runs[name].most_common()))
        for name, row, capacity in zip(names, routes.rows.tolist(), seats, strict=True)
    ]


def _runs(feed: Feed, route_ids: Sequence[str]) -> dict[str, Counter[tuple[FeedCall, ...]]]:
    """How often each route runs each sequence of calls."""
    trips = feed.table("trips.txt", TRIPS)
    route_of = match_ids(trips.cells("route_id"), route_ids)
    strays, reason = trips.keep(route_of < 0), "its route is not in routes.txt"
    feed.findings.leave_out(trips.where, "trips", reason, strays.rows.tolist(), strays.texts("trip_id"))
    runs: dict[str, Counter[tuple[FeedCall, ...]]] = {name: Counter() for name in route_ids}
    calls = _calls(feed, trips.ids("trip_id", "trip")).sort("trip", "order")
    by_trip = calls.group_by("trip", maintain_order=True).agg("stop", "checkpoint", "express")
    for trip, *columns in by_trip.iter_rows():
        if route_of[trip] >= 0:
            runs[route_ids[route_of[trip]]][tuple(map(FeedCall, *columns))] += 1
    return runs


def _calls(feed: Feed, trip_ids: Sequence[str]) -> pl.DataFrame:
    """The rows of `stop_times.txt`, with each stop's id as `stops.txt` spells it."""
    times = feed.table("stop_times.txt", STOP_TIMES)
    times = times.keep(times.cells("stop_id").is_not_null().to_numpy())  # Flex rows name a zone instead
    stop_ids = feed.table("stops.txt", STOPS).cells("stop_id").drop_nulls().unique(maintain_order=True)
    position = pl.Series(match_ids(times.cells("stop_id"), stop_ids.to_list()))
    return pl.DataFrame(
        {
            "trip": times.lookup("trip_id", trip_ids, "trips of trips.txt"),
            "order": times.numbers("stop_sequence"),
            "stop": stop_ids.gather(position.replace(-1, None)).fill_null(times.cells("stop_id")),
            "checkpoint": ~(times.blank("arrival_time") & times.blank("departure_time"))
            & times.flags("timepoint", default=True),
            "express": times.flags("mind_express"),
        }
    )


def _chosen(routes: Table, wanted: Sequence[str], findings: Findings) -> Table:
    if not wanted:
        by_road = routes.cells("route_type").str.contains(BY_ROAD).fill_null(True).to_numpy()
        others = routes.keep(~by_road)
        findings.leave_out(
            routes.where, "routes", "not a bus route", others.rows.tolist(), others.texts("route_id")
        )
        return routes.keep(by_road)
    names = [routes.cells(key).fill_null("") for key in ROUTE_NAMES]
    known = [name for column in names for name in column if name]
    for name in (name for name in wanted if name not in known):
        meant = nearest_name(name, known) or f"one of {some(known, 12)}"
        raise InputError("lines.routes", f"the feed has no route {name!r}", f"Change it to {meant}")
    return routes.keep(np.logical_or.reduce([column.is_in(list(wanted)).to_numpy() for column in names]))
