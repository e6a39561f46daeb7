"""Putting each station on a street: where along it, and whether it is served from one side or both."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from scenarios.arrays import Bools, Floats, Ints, starts_of
from scenarios.maps.carriageways import Candidates, Matcher, Matching
from scenarios.maps.stop_orders import StopOrder
from scenarios.roads.geometry import nearest
from scenarios.roads.graph import Roads
from scenarios.roads.splitting import split_streets, with_footways
from scenarios.roads.streets import Near

ON_NODE_M = 1.0  # a station this near a node stands on it
SHARE_STEPS = 2**24  # positions are rounded, so that one read back from a table gives the very same times
FOOTWAY_GAIN_M = 2.0  # a station is joined to a footway that is this much nearer than its street


@dataclass(frozen=True, eq=False)
class Kerbs:
    """Each station's position on a street. `edge` runs the way that it is served, or is -1 for both ways."""

    street: Ints
    share: Floats
    edge: Ints


def distances_to_roads_m(roads: Roads, xy: Floats) -> Floats:
    """How far each station is from a street that it may stand on."""
    near = roads.streets.index(_stopping_streets(roads)).nearest(xy)
    return near.away_m if len(near.point) else roads.stopping_node(xy)[1]


def nodes_under(roads: Roads, xy: Floats) -> Ints:
    """The node of a table of roads that each station stands on, or -1."""
    if not roads.stops_anywhere:
        return np.full(len(xy), -1)
    node, away_m = nearest(xy, roads.node_xy, np.flatnonzero(roads.connected))
    return np.where((away_m <= ON_NODE_M) | (not _stopping_streets(roads).any()), node, -1)


def choose_kerbs(
    roads: Roads, xy: Floats, orders: Sequence[StopOrder], bases: Sequence[int], rules: Matching | None = None
) -> Kerbs:
    """Where stations stand, given the orders in which lines call at them. `bases` are hubs and depots.

    A station is served from one side if all the lines that pass it go the same way, and a vehicle that
    turns round there pays for it. It is served from both sides if lines pass it both ways, if they only
    start or end there, if it is a base or stands on a junction, and if no line is given at all.
    """
    rules = rules or Matching()
    candidates = Candidates.near(roads, _streets_near(roads, xy, orders, rules), len(xy))
    matcher = Matcher(roads, candidates, rules)
    streets = roads.streets
    votes = defaultdict[int, Counter[int]](Counter)
    legs = set[tuple[int, int]]()
    passed = set[int]()
    for order in orders:
        rows = matcher.match(order)
        legs.update(pairwise(rows))
        passed.update(order.stations[1:-1].tolist())
        for station, candidate in zip(order.stations.tolist(), rows, strict=True):
            votes[station][candidate] += order.trips

    row = candidates.start[:-1].copy()
    one_side = np.zeros(len(xy), dtype=bool)
    for station, counts in votes.items():
        row[station] = counts.most_common(1)[0][0]
        one_side[station] = len(counts) == 1 and station in passed
    street = matcher.street[row]
    share = _at_ends(roads, matcher.street[row], candidates.share[row])
    node = np.where(share == 0, streets.first[street], np.where(share == 1, streets.last[street], -1))
    on_junction = (node >= 0) & (roads.streets_at[node] > 2)
    restricted = (node >= 0) & roads.restricted[node]

    others = [station for station in np.flatnonzero(~on_junction).tolist() if station not in votes]
    if orders and others and roads.turns.u_turn_s:
        driven = np.zeros(len(roads.tail), dtype=bool)
        for leg in sorted(legs):
            driven[matcher.edges_driven(*leg)] = True
        for station in others:
            sides = [at for at in candidates.of(station) if matcher.street[at] == street[station]]
            used = [at for at in sides if driven[candidates.edge[at]]]
            arriving = [at for at in sides if roads.tail[candidates.edge[at]] != node[station]]
            row[station] = (used or arriving or sides)[0]
            one_side[station] = len(used) < 2
    one_side[list(bases)] = False
    # Turning freely at a junction would lift its bans.
    one_side = (one_side & ~on_junction & (roads.turns.u_turn_s > 0)) | restricted
    edge = np.where(one_side, candidates.edge[row], -1)
    # A stop lies at the head of a piece of its edge, so it cannot be at the very tail.
    least = np.minimum(0.5, 0.1 / streets.length_m[street])
    at_tail = one_side & (streets.on_edge(edge, share) == 0)
    return Kerbs(street, np.where(at_tail, streets.on_edge(edge, least), share), edge)


def with_stations(roads: Roads, kerbs: Kerbs, xy: Floats) -> tuple[Roads, Ints]:
    """The roads with a node for every station, and each station's point on them."""
    pinned = nodes_under(roads, xy)
    streets = roads.streets
    share = np.where(pinned >= 0, 0, np.round(kerbs.share * SHARE_STEPS) / SHARE_STEPS)
    # People reach a stop from the nearest way that they may walk, such as a pavement mapped on its own.
    paths = streets.index(roads.footways.joined_to(np.flatnonzero(roads.connected))).nearest(xy)
    road_m = np.linalg.norm(streets.point_xy(kerbs.street, share) - xy, axis=1)
    road_m[np.isinf(roads.footways.length_m[kerbs.street])] = np.inf
    paths = paths.take((paths.away_m < road_m[paths.point] - FOOTWAY_GAIN_M) & (pinned[paths.point] < 0))
    split = split_streets(
        roads, np.r_[kerbs.street, paths.street], np.r_[share, _at_ends(roads, paths.street, paths.share)]
    )
    node = np.where(pinned >= 0, pinned, split.node[: len(xy)])
    roads = with_footways(split.roads, node[paths.point], split.node[len(xy) :])

    sided = np.flatnonzero(kerbs.edge >= 0)
    stop_edge, stop = np.unique(
        np.array([split.piece_into(kerbs.edge[at], node[at]) for at in sided], dtype=np.int64),
        return_inverse=True,
    )
    point = node.copy()
    at_stations = set(node.tolist())
    point[sided] = len(roads.node_xy) + stop
    # A vehicle that calls halfway along a long ban starts afresh there, so none is held to that ban.
    banned = tuple(
        run
        for run in roads.turns.banned
        if len(run) == 2 or not _calls_within(roads, run, at_stations, stop_edge)
    )
    turns = replace(
        roads.turns,
        banned=banned,
        turning=tuple(np.unique(node[sided]).tolist()),
        free=tuple(np.unique(node[kerbs.edge < 0]).tolist()),
    )
    return replace(roads, turns=turns, stop_edge=stop_edge), point


def _calls_within(roads: Roads, run: tuple[int, ...], station_nodes: set[int], stop_edge: Ints) -> bool:
    inner = roads.head[list(run[1:-2])].tolist()
    return not station_nodes.isdisjoint(inner) or run[-2] in stop_edge


def _stopping_streets(roads: Roads) -> Bools:
    streets = roads.streets
    return streets.having(roads.drives.usable & (~roads.no_stopping | roads.stops_anywhere)) & (
        streets.length_m > 0
    )


def _streets_near(roads: Roads, xy: Floats, orders: Sequence[StopOrder], rules: Matching) -> Near:
    """A few streets for each station, the nearest first. Only a shape puts it on a bridge or motorway."""
    streets = roads.streets
    shaped = np.zeros(len(xy), dtype=bool)
    for order in orders:
        shaped[order.stations] |= ~np.isnan(order.along_m)
    pinned = nodes_under(roads, xy) >= 0
    nearest_m = distances_to_roads_m(roads, xy)
    radius_m = nearest_m + np.where(pinned, ON_NODE_M, rules.further_m)
    near = streets.index(streets.having(roads.drives.usable)).within(xy, radius_m)
    near = near.take(_stopping_streets(roads)[near.street] | shaped[near.point])
    return near.take(
        np.arange(len(near.point)) - starts_of(near.point, len(xy))[near.point] < rules.most_streets
    )


def _at_ends(roads: Roads, street: Ints, share: Floats) -> Floats:
    """The positions, with those next to a node moved onto it."""
    near = np.minimum(share, 1 - share) * roads.streets.length_m[street] <= ON_NODE_M
    return np.where(near, share.round(), share)
