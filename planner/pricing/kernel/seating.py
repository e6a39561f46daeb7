"""The best riders for one fixed chain of stops, where both ends of a ride are free.

The seat flow is exact for single riders. Parties, wheelchairs and rides whose ends interleave are settled
by branching on who is taken and on the stops that they use.
"""

import numpy as np

from planner.pricing.kernel.compiler import inner
from planner.pricing.kernel.flow import SeatArcs, add_way, seat_by_flow
from planner.pricing.kernel.tables import TINY, Row, Table, event_cost, with_room

# A node holds these for each offer: whether it is in, out or open, and the range of stops for each end.
_STATE = 0
_BOARD_LOW = 1
_ALIGHT_LOW = 3
_FIELDS = 5
_OPEN = 0
_IN = 1
_OUT = 2
SEATING_SLACK = 1e-3  # the flow rounds each cost by a millionth


@inner
def seat_chain(
    trip_day: Row,
    made: Table,
    events: Table,
    offers: Table,
    prices: Table,
    ways: SeatArcs,
    enough: float,
    nodes: int,
    stop: Table,
) -> tuple[float, float]:
    """Return the best profit found and a bound. `stop` gets each taken end's index in `made`, or -1."""
    size = _FIELDS * len(offers)
    stack = np.zeros(2 * size, np.int32)
    limits = np.full(2, np.inf)
    for offer in range(len(offers)):
        stack[_FIELDS * offer + _BOARD_LOW + 1] = stack[_FIELDS * offer + _ALIGHT_LOW + 1] = len(made)
    trial = np.empty((len(offers), 2), np.int32)
    forced_prices = np.empty(len(offers))
    best = -1.0
    ceiling = 0.0
    depth = 1
    bonus = 0.0
    while depth > 0:
        depth -= 1
        if limits[depth] <= max(best + SEATING_SLACK, enough) or nodes <= 0:
            ceiling = max(ceiling, limits[depth])
            continue
        nodes -= 1
        stack = with_room(stack, (depth + 2) * size)
        limits = with_room(limits, depth + 2)
        node = stack[depth * size : (depth + 1) * size].reshape(len(offers), _FIELDS)
        _collect(node, made, events, offers, ways)
        forced = 0
        for offer in range(len(offers)):
            forced += node[offer, _STATE] == _IN
            forced_prices[offer] = prices[offer] - bonus * (node[offer, _STATE] == _IN)
        limit = seat_by_flow(ways, offers, forced_prices, trip_day.seats, len(made)) - bonus * forced
        bonus = bonus or 2 * limit + 1
        value, culprit = _round(trip_day, node, ways, offers, prices, len(made), trial)
        if value > best + TINY:
            best = value
            for offer in range(len(offers)):
                stop[offer, 0] = trial[offer, 0]
                stop[offer, 1] = trial[offer, 1]
        if culprit >= 0:
            other = stack[(depth + 1) * size : (depth + 2) * size]
            for cell in range(size):
                other[cell] = stack[depth * size + cell]
            _split(node[culprit], other[_FIELDS * culprit : _FIELDS * (culprit + 1)])
            limits[depth] = limits[depth + 1] = limit
            depth += 2
    return best, max(best, ceiling)


@inner
def _collect(node: Table, made: Table, events: Table, offers: Table, ways: SeatArcs) -> None:
    """List each open offer's ways, with a stop's place one past its index, and 0 for those aboard."""
    ways.count[:] = 0
    first_board = np.full(len(offers), len(made) + 1)
    last_alight = np.zeros(len(offers), np.int64)
    for offer in range(len(offers)):
        if offers[offer].aboard and node[offer, _STATE] != _OUT:
            add_way(ways, 2 * offer, 0, 0.0, -1, 0)
            first_board[offer] = 0
    for adding in range(2):
        for index, stop in enumerate(made):
            for row in range(stop.event_from, stop.event_to):
                event = events[row]
                time_s = max(stop.arrive_s, event.earliest_s)
                offer = event.offer
                low = _BOARD_LOW + 2 * event.alights
                if time_s > min(stop.leave_s, event.latest_s) or node[offer, _STATE] == _OUT:
                    continue
                if not node[offer, low] <= index < node[offer, low + 1]:
                    continue
                if not adding and event.alights:
                    last_alight[offer] = index + 1
                elif not adding:
                    first_board[offer] = min(first_board[offer], index + 1)
                elif index + 1 > first_board[offer] if event.alights else index + 1 < last_alight[offer]:
                    add_way(ways, 2 * offer + event.alights, index + 1, event_cost(event, time_s), row, index)


@inner
def _round(
    trip_day: Row, node: Table, ways: SeatArcs, offers: Table, prices: Table, places: int, stop: Table
) -> tuple[float, int]:
    """Seat the flow's riders whole, then any others that fit. Return the profit and whom to branch on."""
    riders = np.zeros(places + 1, np.int64)
    wheelchairs = np.zeros(places + 1, np.int64)
    stop[:] = -1
    profit = 0.0
    culprit = -1
    urgency = 0
    for in_flow in range(1, -1, -1):
        for offer in range(len(offers)):
            party = offers[offer].party
            chairs = offers[offer].wheelchairs
            gain = 0.0
            clean = False
            used = False
            if stop[offer, 0] >= 0:
                continue
            chosen_from = chosen_to = 0
            for board in ways.table[: ways.count[2 * offer], 2 * offer]:
                used |= board.riders > 0
                for alight in ways.table[: ways.count[2 * offer + 1], 2 * offer + 1]:
                    fits = board.place < alight.place and (not in_flow or board.riders * alight.riders > 0)
                    for place in range(board.place, alight.place if fits else 0):
                        fits &= (
                            riders[place] + party <= trip_day.seats
                            and wheelchairs[place] + chairs <= trip_day.places
                        )
                    if fits and -(board.cost + alight.cost + prices[offer]) > gain:
                        gain = -(board.cost + alight.cost + prices[offer])
                        clean = board.riders == alight.riders == party
                        chosen_from, chosen_to = board.place, alight.place
                        stop[offer, 0] = board.stop
                        stop[offer, 1] = alight.stop
            for place in range(chosen_from, chosen_to):
                riders[place] += party
                wheelchairs[place] += chairs
            profit += gain
            need = 3 if not clean else 2 if chairs else 1
            if in_flow and used and need > urgency and _can_split(node[offer]):
                culprit = offer
                urgency = need
    return profit, culprit


@inner
def _can_split(state: Table) -> bool:
    widest = max(state[_BOARD_LOW + 1] - state[_BOARD_LOW], state[_ALIGHT_LOW + 1] - state[_ALIGHT_LOW])
    return bool(state[_STATE] == _OPEN or widest > 1)


@inner
def _split(state: Table, other: Table) -> None:
    if state[_STATE] == _OPEN:
        state[_STATE] = _OUT
        other[_STATE] = _IN
        return
    board_wider = state[_BOARD_LOW + 1] - state[_BOARD_LOW] >= state[_ALIGHT_LOW + 1] - state[_ALIGHT_LOW]
    low = _BOARD_LOW if board_wider else _ALIGHT_LOW
    state[low] = other[low + 1] = (state[low] + state[low + 1]) // 2
