"""Ruin and recreate for vans' routes: take neighbouring rides off a few vans, and insert them again.

Each iteration works on a few vans near one place and time, so its work hardly grows with the fleet.
"""

from typing import NamedTuple

import numpy as np

from planner.model.rides import NEVER_S
from planner.pricing.kernel.compiler import compiled, leaf
from planner.pricing.kernel.tables import TINY, Row, record
from planner.pricing.vans.insertion import (
    NO_VAN,
    REST,
    RIDER_WEIGHT,
    Records,
    VanInsertion,
    VanRules,
    catch_up,
    insert,
    insertion_into,
    remove,
    retime,
)
from scenarios.arrays import Ints

MOST_VANS = 4  # in one iteration
_MOST_REMOVED = 4  # rides, from each of them
_MOST_WAITING = 4  # rides without a van that one iteration tries
MOST_QUEUED = MOST_VANS * _MOST_REMOVED + _MOST_WAITING
_NEAR_S = 900
_RIDER_WORTH_S = 10_000  # more than the driving that leaving a rider out could save

# The generator's state, the place and the time that an iteration works around, and the rides in its queue.
_STATE = record("", longs="random place time_s queued")
# A van of the iteration, with its `count` before it. `distance_s` is how far it then is from that place.
_CHOSEN = record("", longs="van count distance_s")
_QUEUED = record("", longs="request van_before")


class VanSearch(NamedTuple):
    """The search's parameters."""

    iterations: int
    now_s: int
    seed: int
    promised: bool  # whether every ride that has a van must keep one; it then stops once nobody is waiting
    threshold_s: float = 0.0  # the most by which an early iteration may worsen the cost; it falls to nothing


@compiled
def improve_routes(
    routes: Records,
    vans: Records,
    rides: Records,
    van_of: Ints,
    waiting: Ints,
    rules: VanRules,
    search: VanSearch,
) -> None:
    """Lower the routes' cost, and fit in those of the `waiting` requests that have no van yet.

    `rides` holds each request's limits, and `van_of` its van. A party whose window has opened stays where it
    is. Every route needs room for `MOST_QUEUED` more rides.
    """
    states = np.zeros(1, _STATE)
    states[0].random = 2 * search.seed + 1
    chosen = np.zeros(min(MOST_VANS, len(vans)), _CHOSEN)
    saved = np.empty((len(chosen), routes.shape[1]), routes.dtype)
    queue = np.zeros(MOST_QUEUED, _QUEUED)
    for van in range(len(vans)):
        catch_up(routes[van], vans[van].count, search.now_s, rules)
    for iteration in range(search.iterations):
        state = states[0]  # a row does not keep its array alive, so the loop must name the array
        if not _choose_focus(routes, vans, rides, van_of, waiting, rules, search, state):
            continue
        _choose_vans(routes, vans, chosen, rules, state)
        change = 0.0
        for at in range(len(chosen)):
            van = chosen[at].van
            change -= _cost(routes[van], vans[van].count, rides, rules)
            _copy(routes[van], saved[at], vans[van].count)
        _queue_waiting(rides, van_of, waiting, rules, queue, state)
        for at in range(len(chosen)):
            _ruin(routes[chosen[at].van], vans, chosen[at].van, van_of, rules, search, queue, state)
        change += _recreate(routes, vans, rides, van_of, chosen, rules, search, queue, state)
        for at in range(len(chosen)):
            change += _cost(routes[chosen[at].van], vans[chosen[at].van].count, rides, rules)
        allowed = search.threshold_s * (1 - (iteration + 1) / search.iterations) * _below(state, 100) / 100
        if change >= allowed - TINY:
            for at in range(len(chosen)):
                vans[chosen[at].van].count = chosen[at].count
                _copy(saved[at], routes[chosen[at].van], chosen[at].count)
            for at in range(state.queued):
                van_of[queue[at].request] = queue[at].van_before
        elif search.promised and len(waiting) and van_of[waiting[0]] != NO_VAN:
            return


@leaf
def _below(state: Row, count: int) -> int:
    """A random number from 0 to `count - 1`, by Knuth's linear congruential generator."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int((state.random >> 33) & 0x7FFFFFFF) % count


@leaf
def _copy(source: Records, target: Records, count: int) -> None:
    for at in range(count):
        target[at] = source[at]


@leaf
def _cost(route: Records, count: int, rides: Records, rules: VanRules) -> float:
    """The driving, and each party's time from its wanted or else real boarding until it alights."""
    driving_s = 0
    riders_s = 0
    for at in range(1, count):
        stop = route[at]
        driving_s += rules.drive_s[route[at - 1].place, stop.place]
        if stop.riders < 0:
            riders_s += stop.time_s
        elif stop.riders > 0:
            wanted_s = rides[stop.request].wanted_s
            riders_s -= stop.time_s if wanted_s == -NEVER_S else wanted_s
    return driving_s + RIDER_WEIGHT * riders_s


@leaf
def _boarding_window_s(ride: Row, rules: VanRules) -> tuple[int, int]:
    """When a ride could board if it went straight to its destination."""
    direct_s = rules.drive_s[ride.origin, ride.destination]
    return max(ride.board_from_s, ride.alight_from_s - direct_s), min(
        ride.board_to_s, ride.alight_to_s - direct_s
    )


@leaf
def _choose_focus(
    routes: Records,
    vans: Records,
    rides: Records,
    van_of: Ints,
    waiting: Ints,
    rules: VanRules,
    search: VanSearch,
    state: Row,
) -> bool:
    """Take the place and the time of a waiting request, or else of any rider's stop. False if none."""
    state.queued = 0
    if len(waiting):
        request = waiting[_below(state, len(waiting))]
        from_s, to_s = _boarding_window_s(rides[request], rules)
        from_s = max(from_s, search.now_s)
        state.place = rides[request].origin
        state.time_s = from_s + _below(state, max(to_s - from_s, 0) + 1)
        return True
    van = _below(state, len(vans))
    stop = routes[van, _below(state, vans[van].count)]
    state.place = stop.place
    state.time_s = stop.time_s
    return bool(stop.riders)


@leaf
def _nearest_row(route: Records, count: int, time_s: int) -> int:
    """The last row of a route that is no later than this time, or else the first."""
    low = 0
    high = count
    while high - low > 1:
        middle = (low + high) // 2
        if route[middle].time_s <= time_s:
            low = middle
        else:
            high = middle
    return low


@leaf
def _choose_vans(routes: Records, vans: Records, chosen: Records, rules: VanRules, state: Row) -> None:
    """The vans that are nearest to the place at the time, with noise."""
    for at in range(len(chosen)):
        chosen[at].distance_s = 4 * NEVER_S
    for van in range(len(vans)):
        stop = routes[van, _nearest_row(routes[van], vans[van].count, state.time_s)]
        away_s = rules.drive_s[stop.place, state.place] + max(stop.time_s - state.time_s, 0)
        distance_s = min(away_s + 60, NEVER_S) * (100 + _below(state, 200)) // 100
        furthest = 0
        for at in range(len(chosen)):
            if chosen[at].distance_s > chosen[furthest].distance_s:
                furthest = at
        if distance_s < chosen[furthest].distance_s:
            chosen[furthest].van = van
            chosen[furthest].count = vans[van].count
            chosen[furthest].distance_s = distance_s


@leaf
def _enqueue(request: int, van_of: Ints, queue: Records, state: Row) -> None:
    queue[state.queued].request = request
    queue[state.queued].van_before = van_of[request]
    state.queued += 1
    van_of[request] = NO_VAN


@leaf
def _queue_waiting(
    rides: Records, van_of: Ints, waiting: Ints, rules: VanRules, queue: Records, state: Row
) -> None:
    """Queue a few of the requests without a van that could board near the time."""
    start = _below(state, max(len(waiting), 1))
    for step in range(len(waiting)):
        request = waiting[(start + step) % len(waiting)]
        if van_of[request] == NO_VAN and state.queued < _MOST_WAITING:
            from_s, to_s = _boarding_window_s(rides[request], rules)
            if from_s - _NEAR_S <= state.time_s <= to_s + _NEAR_S:
                _enqueue(request, van_of, queue, state)


@leaf
def _ruin(
    route: Records,
    vans: Records,
    van: int,
    van_of: Ints,
    rules: VanRules,
    search: VanSearch,
    queue: Records,
    state: Row,
) -> None:
    """Take off a route some rides that board one after another, around the time."""
    removals = _below(state, _MOST_REMOVED + 1)
    at = max(_nearest_row(route, vans[van].count, state.time_s) - _below(state, 2 * removals + 1), 1)
    while removals and at < vans[van].count:
        stop = route[at]
        if stop.request != REST and stop.riders > 0 and stop.from_s > search.now_s:
            _enqueue(stop.request, van_of, queue, state)
            remove(route, vans[van], stop.request)
            removals -= 1
        else:
            at += 1
    retime(route, vans[van].count, rules)


@leaf
def _recreate(
    routes: Records,
    vans: Records,
    rides: Records,
    van_of: Ints,
    chosen: Records,
    rules: VanRules,
    search: VanSearch,
    queue: Records,
    state: Row,
) -> float:
    """Insert the queue in a random order. Return the worth of the riders lost, less that of those gained."""
    # The first tends to be a waiting request, which has the best chance while the routes are emptiest.
    for at in range(min(_below(state, 3), 1), state.queued):
        other = at + _below(state, state.queued - at)
        request, van_before = queue[at].request, queue[at].van_before
        queue[at] = queue[other]
        queue[other].request, queue[other].van_before = request, van_before
    lost = 0.0
    for at in range(state.queued):
        request = queue[at].request
        best = VanInsertion(NO_VAN, 0, 0, 0, 0, np.inf)
        for one in range(len(chosen)):
            van = chosen[one].van
            if vans[van].count + 2 <= routes.shape[1]:
                found = insertion_into(routes[van], vans, van, rides[request], rules)
                if found.cost < best.cost:
                    best = found
        had_van = queue[at].van_before != NO_VAN
        if best.van != NO_VAN:
            insert(routes[best.van], vans[best.van], request, rides[request], best, rules)
            van_of[request] = best.van
            lost -= 0 if had_van else _RIDER_WORTH_S * rides[request].party
        elif had_van and search.promised:
            return np.inf
        elif had_van:
            lost += _RIDER_WORTH_S * rides[request].party
    return lost
