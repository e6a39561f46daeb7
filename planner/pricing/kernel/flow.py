"""Seating riders along a sequence of places, as a minimum-cost flow of seats.

A seat moves forward empty, or detours through a rider from one of their boarding places to one of their
alighting places. Parties may be split and wheelchairs are ignored, so the profit is an upper bound.
"""

from typing import NamedTuple

import numpy as np

from planner.pricing.kernel.compiler import inner
from planner.pricing.kernel.tables import Table, record

WAY = record("place event stop riders", "cost")
_ARC = record("tail head room flow turn end way", longs="cost")
# Whole-number costs make the shortest paths exact; rounding them down keeps the bound true.
_SCALE = 2.0**20
_FAR = 2**62


class SeatArcs(NamedTuple):
    """The undominated ways to board (end `2 * offer`) and to alight (end `2 * offer + 1`)."""

    table: Table  # by way and end
    count: Table  # by end


@inner
def add_way(ways: SeatArcs, end: int, place: int, cost: float, event: int, stop: int) -> None:
    """Boarding later and alighting sooner leave more seats to others, so keep only those and the cheaper."""
    sign = 1 if end % 2 else -1
    kept = 0
    for index in range(ways.count[end]):
        way = ways.table[index, end]
        if way.cost <= cost and sign * way.place <= sign * place:
            return
    for index in range(ways.count[end]):
        way = ways.table[index, end]
        if way.cost < cost or sign * way.place < sign * place:
            ways.table[kept, end] = way
            kept += 1
    way = ways.table[kept, end]
    way.cost = cost
    way.place = place
    way.event = event
    way.stop = stop
    way.riders = 0
    ways.count[end] = kept + 1


@inner
def seat_by_flow(ways: SeatArcs, offers: Table, prices: Table, seats: int, places: int) -> float:
    """Return the greatest profit, and set each way's `riders`."""
    node_of = np.zeros(places + 1, np.int32)
    arcs = np.empty(2 * ways.count.sum() + len(offers) + 1, _ARC)
    count = 0
    profit = 0.0
    turn = np.full(len(offers), -1, np.int64)
    for offer in range(len(offers)):
        board = ways.table[: ways.count[2 * offer], 2 * offer]
        alight = ways.table[: ways.count[2 * offer + 1], 2 * offer + 1]
        latest, soonest, gain = _extremes(board, alight, prices[offer])
        if gain <= 0:
            continue
        if board[latest].place >= alight[soonest].place:  # might need no seat at all
            profit += gain
            board[latest].riders = alight[soonest].riders = offers[offer].party
            continue
        turn[offer] = board[latest].place
        for way in board:
            node_of[way.place] = 1
        for way in alight:
            node_of[way.place] = 1
    line = 0
    for place in range(places + 1):
        node_of[place], line = line, line + node_of[place]
    if line == 0:
        return profit

    nodes = line
    for offer in range(len(offers)):
        if turn[offer] >= 0:
            party = offers[offer].party
            middle = 3 * node_of[turn[offer]] + 1
            count = _link(arcs, count, nodes, nodes + 1, party, prices[offer] / party, middle, -1, 0)
            for end in range(2 * offer, 2 * offer + 2):
                for index in range(ways.count[end]):
                    node = node_of[ways.table[index, end].place]
                    cost = ways.table[index, end].cost / party
                    tail, head, rank = (nodes + 1, node, middle) if end % 2 else (node, nodes, 3 * node)
                    count = _link(arcs, count, tail, head, party, cost, rank, end, index)
            nodes += 2
    for node in range(line - 1):
        count = _link(arcs, count, node, node + 1, seats, 0.0, 3 * node + 2, -1, 0)
    arcs = _in_turn(arcs[:count], 3 * line)
    profit -= _augment(arcs, nodes, line - 1, seats) / _SCALE
    for arc in arcs:
        if arc.end >= 0:
            ways.table[arc.way, arc.end].riders = arc.flow
    return profit


@inner
def _extremes(board: Table, alight: Table, price: float) -> tuple[int, int, float]:
    """The latest boarding, the soonest alighting, and the profit of the cheapest of each."""
    latest = soonest = 0
    board_cost = alight_cost = np.inf
    for index in range(len(board)):
        board[index].riders = 0
        board_cost = min(board_cost, board[index].cost)
        latest = index if board[index].place > board[latest].place else latest
    for index in range(len(alight)):
        alight[index].riders = 0
        alight_cost = min(alight_cost, alight[index].cost)
        soonest = index if alight[index].place < alight[soonest].place else soonest
    return latest, soonest, -(board_cost + alight_cost + price)


@inner
def _link(
    arcs: Table, count: int, tail: int, head: int, room: int, cost: float, turn: int, end: int, way: int
) -> int:
    arc = arcs[count]
    arc.tail = tail
    arc.head = head
    arc.room = room
    arc.flow = 0
    arc.cost = int(np.floor(cost * _SCALE))
    arc.turn = turn
    arc.end = end
    arc.way = way
    return count + 1


@inner
def _in_turn(arcs: Table, turns: int) -> Table:
    """The arcs in topological order, so that one sweep settles all forward steps."""
    start = np.zeros(turns + 1, np.int64)
    ordered = np.empty(len(arcs), _ARC)
    for arc in arcs:
        start[arc.turn + 1] += 1
    for turn in range(turns):
        start[turn + 1] += start[turn]
    for arc in arcs:
        ordered[start[arc.turn]] = arc
        start[arc.turn] += 1
    return ordered


@inner
def _augment(arcs: Table, nodes: int, sink: int, seats: int) -> int:
    """Send seats from node 0 along successive shortest paths while that pays; return the cost."""
    distance = np.empty(nodes, np.int64)
    via = np.empty(nodes, np.int64)
    total = 0
    while seats > 0:
        distance[:] = _FAR
        distance[0] = 0
        changed = True
        while changed:
            changed = False
            for index in range(len(arcs)):
                arc = arcs[index]
                through = distance[arc.tail] + arc.cost
                if through < distance[arc.head] and arc.flow < arc.room and distance[arc.tail] < _FAR:
                    distance[arc.head] = through
                    via[arc.head] = index
            for index in range(len(arcs) - 1, -1, -1):
                arc = arcs[index]
                if (
                    arc.flow > 0
                    and distance[arc.head] - arc.cost < distance[arc.tail]
                    and distance[arc.head] < _FAR
                ):
                    distance[arc.tail] = distance[arc.head] - arc.cost
                    via[arc.tail] = ~index
                    changed = True
        if distance[sink] >= 0:
            break
        sent = seats
        node = sink
        while node:
            arc = arcs[max(via[node], ~via[node])]
            sent, node = (
                (min(sent, arc.room - arc.flow), arc.tail)
                if via[node] >= 0
                else (min(sent, arc.flow), arc.head)
            )
        node = sink
        while node:
            arc = arcs[max(via[node], ~via[node])]
            arc.flow += sent if via[node] >= 0 else -sent
            node = arc.tail if via[node] >= 0 else arc.head
        total = total + sent * distance[sink]
        seats = seats - sent
    return total
