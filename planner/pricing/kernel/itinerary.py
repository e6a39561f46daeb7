"""The best run of a trip whose rides have two free ends: branch and bound over sets of routes.

A node is the set of routes still allowed. Its bound is the seat flow in which every event is as cheap, and
as convenient, as on any of them. The chain that best matches that flow is then seated exactly, and the node
is split on something that the flow relied on and the chain lacks.
"""

import numpy as np

from planner.pricing.kernel.branching import (
    DEMAND,
    allowed_with,
    closest_chain,
    crossable,
    worst_shortfall,
)
from planner.pricing.kernel.compiler import compiled, inner
from planner.pricing.kernel.flow import WAY, SeatArcs, add_way, seat_by_flow
from planner.pricing.kernel.seating import SEATING_SLACK, seat_chain
from planner.pricing.kernel.subpaths import PLACES_PER_SLOT
from planner.pricing.kernel.tables import (
    STOP,
    TINY,
    Choice,
    Effort,
    Routes,
    Row,
    Table,
    event_cost,
    record,
    with_room,
)

_NODE = record("", "limit", "begin end")
_SEATING_NODES = 6


@compiled
def price_itineraries(labelled: Routes, which: Table, prices: Table, effort: Effort, choice: Choice) -> None:
    """Price the trips `which`. One whose labelling was abandoned gets a bound, and no run."""
    for index in which:
        trip_day = labelled.trip_days[index]
        routes = labelled.routes[trip_day.route_from : trip_day.route_to]
        offers = labelled.offers[trip_day.offer_from : trip_day.offer_to]
        own_prices = prices[trip_day.offer_from : trip_day.offer_to]
        stop = choice.stop[trip_day.offer_from : trip_day.offer_to]
        longest = 1
        for route in routes:
            longest = max(longest, route.stop_to - route.stop_from)
        depth = trip_day.slots + longest * (trip_day.last - trip_day.first) + 1
        ways = SeatArcs(np.empty((depth, 2 * len(offers)), WAY), np.zeros(2 * len(offers), np.int64))
        best = -np.inf
        ceiling = np.inf
        stop[:] = -1
        if not trip_day.abandoned:
            chain = choice.chain[index]
            best, ceiling = _search(trip_day, routes, labelled, offers, own_prices, ways, effort, chain, stop)
        if not trip_day.complete:
            slots = _summarise(trip_day, routes, np.arange(len(routes)), labelled.stops)
            ceiling = _relax(trip_day, slots, labelled.events, offers, own_prices, ways)
        for offer in range(len(offers)):
            choice.taken[trip_day.offer_from + offer] = stop[offer, 0] >= 0
        choice.value[index] = -best
        choice.bound[index] = -max(best, ceiling)


@inner
def _search(
    trip_day: Row,
    routes: Table,
    labelled: Routes,
    offers: Table,
    prices: Table,
    ways: SeatArcs,
    effort: Effort,
    chain: Table,
    stop: Table,
) -> tuple[float, float]:
    """Improve `chain` and `stop`; return their profit, and one that no chain exceeds."""
    stops = labelled.stops
    events = labelled.events
    best = -np.inf
    ceiling = -np.inf
    stop[:] = -1
    if chain[trip_day.first] >= 0:
        made = _made(routes, stops, chain)
        best = seat_chain(trip_day, made, events, offers, prices, ways, -1.0, _SEATING_NODES, stop)[0]
    pool = np.empty(2 * len(routes), np.int64)
    filled = 0
    for route in range(len(routes)):
        pool[filled] = route
        filled += routes[route].real
    nodes = np.empty(8, _NODE)
    count = 1
    current = 0
    budget = effort.nodes
    nodes[0].limit = np.inf
    nodes[0].begin = 0
    nodes[0].end = filled
    trial = np.empty_like(chain)
    trial_stop = np.empty_like(stop)
    demand = np.zeros(1, DEMAND)
    while count:
        enough = best + effort.tolerance * abs(best) + SEATING_SLACK if best > -np.inf else best
        if current < 0:
            current = 0
            for node in range(count):
                current = node if nodes[node].limit > nodes[current].limit else current
            if nodes[current].limit <= enough or (budget <= 0 and best > -np.inf):
                return best, max(ceiling, nodes[current].limit)
        limit = nodes[current].limit
        allowed = crossable(trip_day, routes, pool[nodes[current].begin : nodes[current].end])
        nodes[current] = nodes[count - 1]
        count = count - 1
        current = -1
        budget = budget - 1
        if len(allowed) == 0:
            continue
        slots = _summarise(trip_day, routes, allowed, stops)
        limit = min(limit, _relax(trip_day, slots, events, offers, prices, ways))
        if limit <= enough:
            ceiling = max(ceiling, limit)
            continue
        closest_chain(trip_day, routes, allowed, stops, events, slots, ways, trial)
        made = _made(routes, stops, trial)
        only_chain = worst_shortfall(routes, allowed, trial, made, events, slots, ways, demand[0])
        patience = max(budget, _SEATING_NODES) if only_chain else 1
        value, most = seat_chain(trip_day, made, events, offers, prices, ways, enough, patience, trial_stop)
        if value > best + TINY:
            best = value
            for checkpoint in range(len(chain)):
                chain[checkpoint] = trial[checkpoint]
            for offer in range(len(offers)):
                stop[offer, 0] = trial_stop[offer, 0]
                stop[offer, 1] = trial_stop[offer, 1]
        if only_chain:
            ceiling = max(ceiling, min(limit, most))
            continue
        nodes = with_room(nodes, count + 2)
        pool = with_room(pool, filled + 2 * len(allowed))
        for meets in range(2):
            nodes[count].limit = limit
            nodes[count].begin = filled
            filled += allowed_with(routes, allowed, stops, demand[0], meets, pool[filled:])
            nodes[count].end = filled
            count += 1
        # Plunging finds good chains, and taking the best node tightens the bound.
        current = count - 1 if budget > effort.nodes // 2 else -1
    return best, ceiling


@inner
def _made(routes: Table, stops: Table, chain: Table) -> Table:
    """The chain's stops in order."""
    count = 0
    for route in chain:
        count += routes[route].stop_to - routes[route].stop_from if route >= 0 else 0
    made = np.empty(count, STOP)
    count = 0
    for route in chain:
        if route >= 0:
            for stop in stops[routes[route].stop_from : routes[route].stop_to]:
                made[count] = stop
                count += 1
    return made


@inner
def _summarise(trip_day: Row, routes: Table, allowed: Table, stops: Table) -> Table:
    """For each slot, a stop as early, as late and as long as any that the allowed routes make there."""
    slots = np.zeros(trip_day.slots, STOP)
    for route in allowed:
        for row in range(routes[route].stop_from, routes[route].stop_to):
            stop = stops[row]
            if stop.slot < 0:
                continue
            slot = slots[stop.slot]
            if slot.event_to == 0:
                slots[stop.slot] = stop
            slot.arrive_s = min(slot.arrive_s, stop.arrive_s)
            slot.leave_s = max(slot.leave_s, stop.leave_s)
            slot.place_low = min(slot.place_low, stop.place_low)
            slot.place_high = max(slot.place_high, stop.place_high)
    return slots


@inner
def _relax(trip_day: Row, slots: Table, events: Table, offers: Table, prices: Table, ways: SeatArcs) -> float:
    places = trip_day.slots * PLACES_PER_SLOT
    ways.count[:] = 0
    first_board = np.full(len(offers), places + 1)
    last_alight = np.full(len(offers), -1)
    for offer in range(len(offers)):
        if offers[offer].aboard:
            add_way(ways, 2 * offer, 0, 0.0, -1, -1)
            first_board[offer] = 0
    for adding in range(2):
        for index, slot in enumerate(slots):
            for row in range(slot.event_from, slot.event_to):
                event = events[row]
                time_s = max(slot.arrive_s, event.earliest_s)
                offer = event.offer
                if time_s > min(slot.leave_s, event.latest_s):
                    continue
                if not adding and event.alights:
                    last_alight[offer] = max(last_alight[offer], slot.place_high)
                elif not adding:
                    first_board[offer] = min(first_board[offer], slot.place_low)
                elif event.alights and slot.place_high >= first_board[offer]:
                    add_way(ways, 2 * offer + 1, slot.place_low, event_cost(event, time_s), row, index)
                elif not event.alights and slot.place_low <= last_alight[offer]:
                    add_way(ways, 2 * offer, slot.place_high, event_cost(event, time_s), row, index)
    return seat_by_flow(ways, offers, prices, trip_day.seats, places)
