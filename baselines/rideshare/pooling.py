"""Pooling a known day's rides by maximum-weight matching: into pairs, and then pairs of pairs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import rustworkx

from baselines.rideshare.sequencing import MOST_STOPS, best_orders
from planner.model import NEVER_S
from planner.pricing.vans import STOP, Records, VanRules
from scenarios.arrays import Ints

# Matching takes cubic time, so a day is pooled in slices of time and each ride keeps its best partners.
RIDES_AT_ONCE = 1500
PARTNERS = 25


@dataclass(frozen=True, eq=False)
class Pool:
    """Stops that one vehicle makes in a row, each `offset_s` after a start between `from_s` and `to_s`."""

    stops: Records
    offset_s: Ints
    from_s: int
    to_s: int
    driving_s: int


def pool_rides(rides: Records, requests: Ints, rules: VanRules) -> list[Pool]:
    """Pools of up to four that save the most driving. A request that no vehicle could serve is in none."""
    stops = _open_stops(rides)
    alone = _padded([np.array([2 * request, 2 * request + 1]) for request in requests])
    driving_s, alone = _best(alone, np.full(len(alone), NEVER_S), stops, rides, rules)
    alone = alone[driving_s < NEVER_S]
    alone = alone[np.argsort([_pool(order, stops, rules).to_s for order in alone], kind="stable")]
    pools = []
    for orders in np.array_split(alone, len(alone) // RIDES_AT_ONCE + 1):
        for _ in range(min((rules.seats - 1).bit_length(), 2)):
            orders = _match(orders, stops, rides, rules)
        pools += [_pool(order, stops, rules) for order in orders]
    return pools


def _open_stops(rides: Records) -> Records:
    """Every ride's boarding and alighting, side by side, before anything is promised."""
    stops = np.zeros(2 * len(rides), dtype=STOP)
    boardings = stops[::2]
    alightings = stops[1::2]
    boardings["request"] = alightings["request"] = np.arange(len(rides))
    boardings["place"] = rides["origin"]
    alightings["place"] = rides["destination"]
    boardings["riders"] = rides["party"]
    alightings["riders"] = -rides["party"]
    boardings["wheelchairs"] = rides["wheelchairs"]
    alightings["wheelchairs"] = -rides["wheelchairs"]
    boardings["from_s"] = rides["board_from_s"]
    alightings["from_s"] = rides["alight_from_s"]
    boardings["to_s"] = rides["board_to_s"]
    alightings["to_s"] = rides["alight_to_s"]
    boardings["takes_s"] = rides["boarding_s"]
    alightings["takes_s"] = rides["alighting_s"]
    return stops


def _padded(orders: Sequence[Ints]) -> Ints:
    rows = np.full((len(orders), MOST_STOPS), -1, dtype=np.int64)
    for row, order in zip(rows, orders, strict=True):
        row[: len(order)] = order
    return rows


def _best(groups: Ints, limits_s: Ints, stops: Records, rides: Records, rules: VanRules) -> tuple[Ints, Ints]:
    room = (rules.seats, rules.wheelchair_places)
    max_ride_s = rides["max_ride_s"].copy()
    return best_orders(groups, limits_s, stops, max_ride_s, *room, rules.drive_s, rules.dwell_s)


def _pool(order: Ints, stops: Records, rules: VanRules) -> Pool:
    made = stops[order[order >= 0]]
    between = made["place"][:-1], made["place"][1:]
    offset_s = np.concatenate([[0], np.cumsum(made["takes_s"][:-1] + rules.hops_s(*between))])
    from_s, to_s = (made["from_s"] - offset_s).max(), (made["to_s"] - offset_s).min()
    return Pool(made, offset_s, int(from_s), int(to_s), int(rules.drive_s[between].sum()))


def _match(orders: Ints, stops: Records, rides: Records, rules: VanRules) -> Ints:
    """Join orders two by two on the shareability network, whose edges weigh the driving that is saved."""
    pools = [_pool(order, stops, rules) for order in orders]
    driving_s = np.array([pool.driving_s for pool in pools], dtype=np.int64)
    from_s = np.array([pool.stops["from_s"][pool.stops["riders"] > 0].min() for pool in pools])
    to_s = np.array([_last_s(pool, rides) for pool in pools])
    first, second = np.nonzero(np.triu((from_s[:, None] <= to_s) & (to_s[:, None] >= from_s), 1))
    groups = np.sort(np.hstack([orders[first, :4], orders[second, :4]]).view(np.uint64)).view(np.int64)
    apart_s = driving_s[first] + driving_s[second]
    together_s, joined = _best(groups, apart_s, stops, rides, rules)
    saved_s = apart_s - together_s
    edges = _best_partners(first, second, saved_s)
    graph: rustworkx.PyGraph[None, int] = rustworkx.PyGraph()
    graph.add_nodes_from([None] * len(orders))
    graph.add_edges_from([(int(first[edge]), int(second[edge]), int(edge)) for edge in edges])
    matching = rustworkx.max_weight_matching(graph, weight_fn=lambda edge: int(saved_s[edge]))
    chosen = np.array(sorted(graph.get_edge_data(*pair) for pair in matching), dtype=np.int64)
    return np.vstack([joined[chosen], np.delete(orders, np.r_[first[chosen], second[chosen]], axis=0)])


def _last_s(pool: Pool, rides: Records) -> int:
    own = rides[pool.stops["request"]]
    return int(np.minimum(own["alight_to_s"], own["board_to_s"] + own["max_ride_s"]).max())


def _best_partners(first: Ints, second: Ints, saved_s: Ints) -> Ints:
    """The edges that save something and are among the best of either end."""
    edges = np.flatnonzero(saved_s > 0)
    end = np.r_[first[edges], second[edges]]
    edges = np.tile(edges, 2)
    order = np.lexsort((-saved_s[edges], end))
    rank = np.arange(len(order)) - np.searchsorted(end[order], end[order])
    return np.unique(edges[order[rank < PARTNERS]])
