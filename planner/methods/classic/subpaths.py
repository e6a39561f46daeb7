"""The load-expanded subpath network: a node for each checkpoint and load, and an arc for each subpath."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.methods.classic.size import SizeGuard
from planner.methods.classic.trip_day import SINK, SOURCE, Arc, Load, Move, TripDay
from planner.pricing.run_times import SubpathStop, chain_stops


@dataclass(frozen=True, slots=True)
class SubpathArc:
    """A way between two checkpoints that the kernel labelled, and what serving each offer on it costs."""

    first: int
    last: int
    deviations: int
    stops: tuple[SubpathStop, ...]
    costs: dict[int, float]


class _Subset(NamedTuple):
    value: float
    cost: float
    served: tuple[int, ...]
    load: Load


def labelled_routes(trip_day: TripDay) -> list[SubpathArc]:
    """The routes between checkpoints that labelling found for this trip and day."""
    labelled = trip_day.day.pricer.labelled
    routes = []
    assert labelled is not None
    own = labelled.trip_days[trip_day.position]
    for number, route in enumerate(labelled.routes[own["route_from"] : own["route_to"]]):
        entries = labelled.entries[route["entry_from"] : route["entry_to"]]
        costs = dict(sorted(zip(entries["offer"].tolist(), entries["cost"].tolist(), strict=True)))
        stops = tuple(chain_stops(labelled, trip_day.position, [number]))
        routes.append(
            SubpathArc(int(route["first"]), int(route["last"]), int(route["deviations"]), stops, costs)
        )
    return routes


def subpath_arcs(
    trip_day: TripDay, routes: Sequence[SubpathArc], size: SizeGuard, prices: Sequence[float] | None = None
) -> list[Arc]:
    """An arc for the cheapest subpath of each set of riders, at every load that can precede it.

    With `prices` on the offers, only for the best set of each size: those are all that pricing can want.
    The arcs come in topological order.
    """
    leaving: dict[int, dict[Hashable, tuple[_Subset, SubpathArc]]] = defaultdict(dict)
    for route in routes:
        best = leaving[route.first]
        for riders, subset in _subsets(trip_day, route, size, prices).items():
            key = route.last, route.deviations, riders
            if key not in best or subset.value < best[key][0].value:
                best[key] = subset, route
        size.check(len(best))
    arcs: list[Arc] = []
    reached: dict[int, set[Load]] = defaultdict(set, {0: {Load()}})
    for first in sorted(leaving):
        tails = [(load, trip_day.node(first, load)) for load in sorted(reached[first])]
        for subset, route in leaving[first].values():
            move = Move(route.stops, subset.cost, subset.served)
            for load, tail in tails:
                if (after := load.plus(subset.load)).within(trip_day.limits):
                    reached[route.last].add(after)
                    arcs.append(Arc(tail, trip_day.node(route.last, after), move))
            size.check(len(arcs))
    return arcs


def _subsets(
    trip_day: TripDay, route: SubpathArc, size: SizeGuard, prices: Sequence[float] | None
) -> dict[Hashable, _Subset]:
    """The route's sets of riders that fit: all of them, or with `prices` the best for each load."""
    empty = _Subset(0.0, 0.0, (), Load(deviations=route.deviations))
    subsets: dict[Hashable, _Subset] = {empty.served if prices is None else empty.load: empty}
    for offer, cost in route.costs.items():
        value = cost if prices is None else cost + prices[offer]
        # Leaving behind a party that does not pay frees its seats and loses nothing.
        for subset in list(subsets.values()) if value < 0 else ():
            larger = _Subset(
                subset.value + value,
                subset.cost + cost,
                (*subset.served, offer),
                subset.load.plus(trip_day.loads[offer]),
            )
            key = larger.served if prices is None else larger.load
            if larger.load.within(trip_day.limits) and (
                key not in subsets or larger.value < subsets[key].value
            ):
                subsets[key] = larger
        size.check(len(subsets))
    return subsets


def path_arcs(subpaths: Sequence[Arc], size: SizeGuard) -> list[Arc]:
    """An arc from source to sink for the cheapest complete path of each set of riders."""
    paths: dict[Hashable, dict[frozenset[int], Move]] = defaultdict(dict, {SOURCE: {frozenset(): Move(())}})
    stored = 0
    for tail, head, move in subpaths:
        ending = paths[head]
        for served, path in paths[tail].items():
            if served.isdisjoint(move.served):
                known = ending.get(key := served.union(move.served))
                if known is None or path.cost + move.cost < known.cost:
                    ending[key] = path.then(move)
                    stored += known is None
        size.check(stored)
    return [Arc(SOURCE, SINK, path) for path in paths[SINK].values()]
