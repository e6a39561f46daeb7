"""The best run of a trip whose rides have one free end: a depth-first search over its routes.

A chain's profit is a knapsack over each rider's cheapest event on it. Two bounds prune: the longest path
through what each route would add at a given seat price, which may count a rider twice; and the knapsack
over everyone still within reach, which may use routes that exclude each other.
"""

import numpy as np

from planner.pricing.kernel.compiler import compiled, inner
from planner.pricing.kernel.knapsack import pack, seat_price
from planner.pricing.kernel.tables import TINY, UNCAPPED, Choice, Effort, Routes, Row, Table


@compiled
def price_chains(labelled: Routes, which: Table, prices: Table, effort: Effort, choice: Choice) -> None:
    """Price the trips `which`."""
    for index in which:
        trip_day = labelled.trip_days[index]
        routes = labelled.routes[trip_day.route_from : trip_day.route_to]
        offers = labelled.offers[trip_day.offer_from : trip_day.offer_to]
        start, owner, profit = _profits(
            routes, labelled.entries, prices[trip_day.offer_from : trip_day.offer_to]
        )
        chain = choice.chain[index]
        taken = choice.taken[trip_day.offer_from : trip_day.offer_to]
        best, ceiling = _search(
            trip_day, routes, offers, start, owner, profit, -np.inf, effort, 1, chain, taken
        )
        if not trip_day.complete:
            ceiling = np.inf
            if effort.certify:
                # With the impossible routes too, the best chain found is itself only a bound.
                imagined, ceiling = _search(
                    trip_day,
                    routes,
                    offers,
                    start,
                    owner,
                    profit,
                    best,
                    effort,
                    0,
                    chain.copy(),
                    taken.copy(),
                )
                ceiling = max(imagined, ceiling)
        choice.value[index] = -best
        choice.bound[index] = -max(best, ceiling)


@inner
def _profits(routes: Table, entries: Table, prices: Table) -> tuple[Table, Table, Table]:
    """For each route, the offers that pay at these prices."""
    size = routes[-1].entry_to - routes[0].entry_from if len(routes) else 0
    start = np.zeros(len(routes) + 1, np.int64)
    owner = np.empty(size + 1, np.int32)
    profit = np.empty(size + 1)
    count = 0
    for route in range(len(routes)):
        for entry in range(routes[route].entry_from, routes[route].entry_to):
            owner[count] = entries[entry].offer
            profit[count] = -entries[entry].cost - prices[owner[count]]
            count += profit[count] > 0
        start[route + 1] = count
    return start, owner, profit


@inner
def _search(
    trip_day: Row,
    routes: Table,
    offers: Table,
    start: Table,
    owner: Table,
    profit: Table,
    floor: float,
    effort: Effort,
    real: int,
    chain: Table,
    taken: Table,
) -> tuple[float, float]:
    """Improve `chain` and `taken`; return their profit, and one that no chain exceeds."""
    levels = trip_day.last - trip_day.first + 2
    have = np.zeros((levels, len(offers)))
    live = np.empty((levels, len(routes)), np.int32)
    limit = np.empty((levels, len(routes)))
    sizes = np.zeros(levels, np.int64)
    path = np.zeros(levels, np.int64)
    used = np.zeros(levels, np.int64)
    most = np.full(levels, np.inf)
    reach = have[0]
    trial = np.empty(len(offers), np.bool_)
    longest = np.empty((2, trip_day.last + 1))

    best = -np.inf
    ceiling = -np.inf
    per_seat = 0.0
    if chain[trip_day.first] >= 0:
        for route in chain[trip_day.first : trip_day.last]:
            if route >= 0:
                _board(reach, start, owner, profit, route)
        best = pack(reach, offers, trip_day.seats, trip_day.places, taken)
        per_seat = seat_price(reach, offers, taken)
    for route in range(len(routes)):
        live[0, sizes[0]] = route
        sizes[0] += routes[route].real >= real

    depth = 1
    at = trip_day.first
    nodes = 0
    entering = True
    while depth > 0:
        enough = max(best + effort.tolerance * abs(best) + TINY, floor) if best > -np.inf else best
        if at == trip_day.last:
            value = pack(have[depth], offers, trip_day.seats, trip_day.places, trial)
            if value > best + TINY:
                best = value
                per_seat = seat_price(have[depth], offers, trial)
                for offer in range(len(offers)):
                    taken[offer] = trial[offer]
                chain[:] = -1
                for route in path[1:depth]:
                    chain[routes[route].first] = route
            sizes[depth] = 0
        elif entering:
            nodes += 1
            base = per_seat * trip_day.seats
            for offer in range(len(offers)):
                reach[offer] = max(have[depth, offer], per_seat * offers[offer].party)
                base += reach[offer] - per_seat * offers[offer].party
            inherited = live[depth - 1, : sizes[depth - 1]]
            _longest_paths(routes, inherited, start, owner, profit, reach, at, limit[depth], longest)
            sizes[depth] = 0
            for offer in range(len(offers)):
                reach[offer] = have[depth, offer]
            for position, route in enumerate(inherited):
                through = base + limit[depth, position]
                if through > enough:
                    live[depth, sizes[depth]] = route
                    limit[depth, sizes[depth]] = through
                    sizes[depth] += 1
                    _board(reach, start, owner, profit, route)
                else:
                    ceiling = max(ceiling, through)
            most[depth] = pack(reach, offers, trip_day.seats, trip_day.places, trial) if sizes[depth] else 0.0

        child = -1
        promise = -np.inf
        for position in range(sizes[depth]):
            if routes[live[depth, position]].first > at:
                break
            if limit[depth, position] > promise:
                child = position
                promise = limit[depth, position]
        promise = min(promise, most[depth])
        if promise <= enough or (nodes >= effort.nodes and best > -np.inf):
            ceiling = max(ceiling, promise)
            depth = depth - 1
            entering = False
            at = routes[path[depth]].first if depth else -1
            continue
        route = live[depth, child]
        limit[depth, child] = -np.inf
        used[depth + 1] = used[depth] + routes[route].deviations
        entering = trip_day.deviations == UNCAPPED or used[depth + 1] <= trip_day.deviations
        if entering:
            for offer in range(len(offers)):
                have[depth + 1, offer] = have[depth, offer]
            _board(have[depth + 1], start, owner, profit, route)
            path[depth] = route
            depth = depth + 1
            at = routes[route].last
    return best, ceiling


@inner
def _board(have: Table, start: Table, owner: Table, profit: Table, route: int) -> None:
    for entry in range(start[route], start[route + 1]):
        have[owner[entry]] = max(have[owner[entry]], profit[entry])


@inner
def _longest_paths(
    routes: Table,
    live: Table,
    start: Table,
    owner: Table,
    profit: Table,
    have: Table,
    at: int,
    through: Table,
    longest: Table,
) -> None:
    """For each live route, the most that a chain from checkpoint `at` through it could add to `have`."""
    behind = longest[0]
    ahead = longest[1]
    behind[:] = -np.inf
    ahead[:] = -np.inf
    behind[at] = ahead[-1] = 0.0
    for position in range(len(live) - 1, -1, -1):
        route = live[position]
        gain = 0.0
        first = routes[route].first
        if first >= at:
            for entry in range(start[route], start[route + 1]):
                gain += max(profit[entry] - have[owner[entry]], 0.0)
            ahead[first] = max(ahead[first], gain + ahead[routes[route].last])
        through[position] = gain
    for position, route in enumerate(live):
        first, last = routes[route].first, routes[route].last
        behind[last] = max(behind[last], behind[first] + through[position])
        through[position] += behind[first] + ahead[last]
