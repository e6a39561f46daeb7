"""The routes of a GTFS feed, as sequences of stops."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from scenarios.errors import InputError, nearest_name
from scenarios.findings import Findings, some
from scenarios.tables.feed import Feed
from scenarios.tables.header import Column
from scenarios.tables.table import Table

ROUTE_NAMES = ("route_id", "route_short_name", "route_long_name")
ROUTES = {key: Column(key, key == "route_id") for key in (*ROUTE_NAMES, "route_type", "mind_capacity")}
TRIPS = {key: Column(key, required=True) for key in ("trip_id", "route_id")}
STOP_TIMES = {key: Column(key, required=True) for key in ("trip_id", "stop_sequence")} | {
    key: Column(key) for key in ("stop_id", "arrival_time", "departure_time", "timepoint", "mind_express")
}
BY_ROAD = r"^(3|11|[278]\d\d|15\d\d)$"  # buses, trolleybuses, coaches and shared taxis


@dataclass(frozen=True)
class Call:
    stop: str
    checkpoint: bool
    express: bool


@dataclass(frozen=True)
class Route:
    """A route and its distinct sequences of stops, the most often run first."""

    id: str
    row: int
    capacity: int | None
    sequences: tuple[tuple[Call, ...], ...]


def read_routes(feed: Feed, wanted: Sequence[str]) -> list[Route]:
    routes = _chosen(feed.table("routes.txt", ROUTES), wanted, feed.findings)
    trips, times = feed.table("trips.txt", TRIPS), feed.table("stop_times.txt", STOP_TIMES)
    times = times.keep(times.cells("stop_id").is_not_null().to_numpy())  # Flex rows name a zone instead
    calls = pl.DataFrame(
        {
            "trip": times.lookup("trip_id", trips.texts("trip_id"), "trips of trips.txt"),
            "order": times.numbers("stop_sequence"),
            "stop": times.cells("stop_id"),
            "checkpoint": ~(times.blank("arrival_time") & times.blank("departure_time"))
            & times.flags("timepoint", default=True),
            "express": times.flags("mind_express"),
        }
    )
    route_of = trips.texts("route_id")
    runs: dict[str, Counter[tuple[Call, ...]]] = {name: Counter() for name in routes.texts("route_id")}
    by_trip = calls.sort("trip", "order").group_by("trip", maintain_order=True)
    for trip, *columns in by_trip.agg("stop", "checkpoint", "express").iter_rows():
        if route_of[trip] in runs:
            runs[route_of[trip]][tuple(map(Call, *columns))] += 1
    seats = routes.numbers("mind_capacity", default=0)
    routes.refuse(seats > 200, "mind_capacity", "is above 200", "Correct it")
    return [
        Route(name, row, int(capacity) or None, tuple(calls for calls, _ in runs[name].most_common()))
        for name, row, capacity in zip(routes.texts("route_id"), routes.rows.tolist(), seats, strict=True)
    ]


def _chosen(routes: Table, wanted: Sequence[str], findings: Findings) -> Table:
    repeated = ~routes.cells("route_id").is_first_distinct().to_numpy()
    routes.refuse(repeated, "route_id", "is used twice", "Keep one row for each route")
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
