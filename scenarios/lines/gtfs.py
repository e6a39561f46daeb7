"""Lines from the routes of a GTFS feed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from scenarios import limits
from scenarios.errors import InputError
from scenarios.feeds.checkpoints import with_fewer_checkpoints
from scenarios.feeds.placing import FeedLines
from scenarios.feeds.route_names import route_labels, variant_ids
from scenarios.feeds.routes import FeedRoute
from scenarios.feeds.trips import FeedTrip, stops_of
from scenarios.findings import counted, some
from scenarios.lines.directions import first_lines, in_both_directions, paired
from scenarios.lines.rules import checked
from scenarios.lines.variants import main_variants, times_run
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.settings import Settings
from scenarios.shape import SHAPES, Shape


def feed_lines(
    routes: Sequence[FeedRoute], trips: Sequence[FeedTrip], placed: FeedLines, settings: Settings
) -> tuple[Line, ...]:
    """A line for each distinct way in which a route runs, cut at the hub where the pattern has one.

    A network takes only the main variants, with the feed's running times, and in both directions.
    """
    shape = SHAPES[settings.service.pattern]
    feed = settings.lines.gtfs
    network = placed.layout.network
    findings = placed.layout.feed.findings
    trips_of: dict[str, list[FeedTrip]] = {route.id: [] for route in routes}
    for trip in trips:
        trips_of[trip.route.id].append(trip)
    whole_network = settings.service.pattern == "network"
    if whole_network:
        labels = route_labels(routes, marks=not findings.earlier_rules)
        variants = _main_variants(trips_of, placed)
    else:
        labels = {route.id: route.id for route in routes}
        variants = {route: _variants(own, placed, shape) for route, own in trips_of.items()}
    lines = []
    rank = {}
    for route in routes:
        if not variants[route.id]:
            reason = "does not serve a hub" if network.hubs else "has fewer than two usable stops"
            reason = reason if trips_of[route.id] else "has no trip that carries riders"
            findings.leave_out(f"{feed}/routes.txt", "routes", reason, [route.row], [route.id])
        for number, name in enumerate(variant_ids(route.id, len(variants[route.id]), labels)):
            line = replace(variants[route.id][number], id=name)
            rank[name] = number
            lines.append(checked(line, network, shape, f"{feed}, route {route.id}"))
    if not lines:
        remedy = 'Set network.hub to a stop that its routes call at, or set service.pattern = "network"'
        remedy = remedy if network.hubs else "Use a map that covers them, or check lines.routes"
        raise InputError(feed, "none of its routes gives a line on this map", remedy)
    if whole_network:  # every route's main line comes first, so that `lines.limit` keeps those
        lines = with_fewer_checkpoints(lines, settings.lines.max_leg_s)
        lines = paired(sorted(lines, key=lambda line: rank[line.id]), network, settings.service)
    kept = first_lines(lines, settings.lines.limit)
    limits.LINES.check(len(kept), feed)
    findings.understand(
        "Lines", f"{len(kept):,} of the {len(lines):,} in {counted(len(routes), 'route')} of {feed}"
    )
    if not whole_network and any(trip.areas or any(c.must_ask for c in trip.calls) for trip in trips):
        findings.understand(
            "Lines", "the feed's stops on request are ordinary stops here, and its zones unused"
        )
    if missing := [stop for stop in sorted(stops_of(trips)) if placed.layout.stops[stop].station < 0]:
        findings.warn(f"The feed's lines skip its stops that are not usable stations: {some(missing)}.")
    return tuple(in_both_directions(kept, network, settings.service, findings) if whole_network else kept)


def _main_variants(trips_of: Mapping[str, Sequence[FeedTrip]], placed: FeedLines) -> dict[str, list[Line]]:
    runs = times_run(placed.layout.feed, [trip for trips in trips_of.values() for trip in trips])
    variants = {route: main_variants(trips, placed, runs) for route, trips in trips_of.items()}
    if rare := sum(own.passed_over for own in variants.values()):
        text = f"{counted(rare, 'variant')} passed over, as much like one that runs more often"
        placed.layout.feed.findings.understand("Lines", text)
    return {route: own.main for route, own in variants.items()}


def _variants(trips: Sequence[FeedTrip], placed: FeedLines, shape: Shape) -> list[Line]:
    """A route's distinct sequences of stops, the most often run first."""
    alike = defaultdict(list)
    for trip in trips:
        # Whether riders must ask for a stop plays no part here.
        calls = tuple((c.stop, c.checkpoint, c.express, c.boarding, c.alighting) for c in trip.calls)
        alike[calls].append(trip)
    variants: dict[tuple[int, ...], Line] = {}
    for own in sorted(alike.values(), key=len, reverse=True):
        if (whole := placed.line(own[0])) is not None:
            for line in _cut(whole, shape, placed.layout.network):
                variants.setdefault(line.stops, line)
    return list(variants.values())


def _cut(line: Line, shape: Shape, network: Network) -> Iterator[Line]:
    """The stretches of a run that end at a hub, or start at one, as the pattern asks."""
    at_hub = [position for position, stop in enumerate(line.stops) if stop in network.hubs]
    for first, last in pairwise(sorted({0, *at_hub, len(line.stops) - 1})):
        if (shape.starts_at_hub and first not in at_hub) or (shape.ends_at_hub and last not in at_hub):
            continue
        no_boarding = tuple(at - first for at in line.no_boarding if first <= at < last)
        no_alighting = tuple(at - first for at in line.no_alighting if first < at <= last)
        if last - first in (len(no_boarding), len(no_alighting)):
            continue
        checkpoint = list(line.checkpoint[first : last + 1])
        checkpoint[-2] |= shape.several_hubs
        yield replace(
            line,
            stops=line.stops[first : last + 1],
            checkpoint=tuple(checkpoint),
            express=(False, *line.express[first + 1 : last + 1]),
            no_boarding=no_boarding,
            no_alighting=no_alighting,
        )
