"""Lines from the routes of a GTFS feed."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scenarios import limits
from scenarios.errors import InputError
from scenarios.findings import Findings, counted, some
from scenarios.lines.routes import FeedCall, FeedRoute
from scenarios.lines.rules import checked
from scenarios.roads.geometry import nearest
from scenarios.roads.network import Network
from scenarios.settings import Settings
from scenarios.shape import SHAPES, Shape
from scenarios.study import Line

AT_HUB_M = 150  # a route that misses the hub's own stop may call at another bay or across the street


def feed_lines(
    routes: Sequence[FeedRoute], settings: Settings, network: Network, findings: Findings
) -> tuple[Line, ...]:
    """A line for each distinct way in which a route runs, cut at the hub where the pattern has one."""
    shape, feed = SHAPES[settings.service.pattern], settings.lines.gtfs
    taken, lines = {route.id for route in routes}, []
    for route in routes:
        ways = _ways(route, route.capacity or settings.service.capacity, shape, network)
        if not ways:
            reason = "does not serve a hub" if network.hubs else "has fewer than two usable stops"
            findings.leave_out(f"{feed}/routes.txt", "routes", reason, [route.row], [route.id])
        for number, line in enumerate(ways, 1):
            name = route.id if len(ways) == 1 else f"{route.id}-{number}"
            while len(ways) > 1 and name in taken:
                name += "_"
            lines.append(checked(replace(line, id=name), network, shape, f"{feed}, route {route.id}"))
    if not lines:
        remedy = (
            'Set network.hub to a stop that its routes call at, or set service.pattern = "point-to-point"'
        )
        raise InputError(feed, "none of its routes gives a line on this map", remedy)
    kept = lines[: settings.lines.limit]
    limits.LINES.check(len(kept), feed)
    findings.understand(
        "Lines", f"{len(kept):,} of the {len(lines):,} in {counted(len(routes), 'route')} of {feed}"
    )
    if missing := stops_of(routes) - set(network.station_ids):
        findings.warn(
            f"The feed's lines skip its stops that are not usable stations: {some(sorted(missing))}."
        )
    return tuple(kept)


def stops_of(routes: Sequence[FeedRoute]) -> set[str]:
    return {call.stop for route in routes for calls in route.sequences for call in calls}


def _ways(route: FeedRoute, capacity: int, shape: Shape, network: Network) -> list[Line]:
    ways: dict[tuple[int, ...], Line] = {}
    for calls in route.sequences:
        for line in _cut(_on_network(route.id, calls, capacity, network), shape, network):
            ways.setdefault(line.stops, line)
    return list(ways.values())


def _on_network(name: str, calls: Sequence[FeedCall], capacity: int, network: Network) -> Line:
    """The calls that are at stations, with repeats of one station made a single stop."""
    calls = [call for call in calls if call.stop in network.station_index]
    stops = np.array([network.station_index[call.stop] for call in calls], dtype=np.int64)
    for hub in network.hubs:
        if len(stops) and hub not in stops:
            closest, away_m = nearest(network.station_xy[[hub]], network.station_xy, stops)
            stops[(stops == closest[0]) & (away_m[0] <= AT_HUB_M) & ~np.isin(stops, network.hubs)] = hub
    firsts = np.flatnonzero(np.diff(stops, prepend=-1)).tolist()
    checkpoint = [
        any(call.checkpoint for call in calls[at:end]) for at, end in pairwise([*firsts, len(calls)])
    ]
    return Line(
        name,
        tuple(stops[firsts].tolist()),
        tuple(checkpoint),
        tuple(calls[at].express for at in firsts),
        capacity,
    )


def _cut(line: Line, shape: Shape, network: Network) -> Iterator[Line]:
    """The stretches of a run that end at a hub, or start at one, as the pattern asks."""
    at_hub = [position for position, stop in enumerate(line.stops) if stop in network.hubs]
    for first, last in pairwise(sorted({0, *at_hub, max(0, len(line.stops) - 1)})):
        if (shape.starts_at_hub and first not in at_hub) or (shape.ends_at_hub and last not in at_hub):
            continue
        stops, checkpoint = line.stops[first : last + 1], list(line.checkpoint[first : last + 1])
        express = (False, *line.express[first + 1 : last + 1])
        for at in range(len(stops) - 1):
            checkpoint[at] |= express[at + 1] or (shape.several_hubs and at == len(stops) - 2)
        yield replace(line, stops=stops, checkpoint=tuple(checkpoint), express=express)
