"""Ruin and recreate (Schrimpf et al., 2000): serve riders by insertion, and improve by doing parts again.

The same search prices one trip, where each journey costs its rider's price, and serves a whole day, where
a journey may be two rides on different trips. Its work depends on the number of riders and of iterations,
never on how many routes a leg has.
"""

from typing import NamedTuple

import numpy as np

from planner.pricing.kernel.compiler import compiled, leaf
from planner.pricing.kernel.insertion import Sequences, clear, find_insertion, insert, remove, schedule
from planner.pricing.kernel.tables import TINY, Table, record

# One way to serve a rider: the offer `first`, and the offer `second` or -1. `cost` is on top of theirs.
JOURNEY = record("first second", "cost")
# A rider's journeys, and the one that is `taken` or -1. `before` is that at the start of the iteration.
RIDER = record("journey_from journey_to taken before", "gain order", "listed")
# Some riders who compete with one another, and the trips that they may use.
GROUP = record("rider_from rider_to trip_from trip_to")
# The generator's state, and counters of the iterations, the changes to runs and the riders in `queue`.
_STATE = record("", "change", "random iteration revision queued touched")
_NEITHER = -2
_NEVER_S = 10**9
_MOST_BOARDINGS = 4  # that are tried for a journey whose cheapest rides break the ride limit


class RuinAndRecreate(NamedTuple):
    """The search's parameters."""

    iterations: float  # for each rider of a group who is worth serving
    most_iterations: int  # for a group
    neighbours: int  # riders on each side of the chosen one who are tried again with it
    threshold: float  # the most by which an early iteration may worsen the cost; it falls to nothing
    detour_price: float  # the highest price put on a second of detour, to keep spare time for others
    seed: int
    most_removed: int = 5  # riders taken off each trip in an iteration


@compiled
def ruin_and_recreate(
    sequences: Sequences, journeys: Table, riders: Table, groups: Table, search: RuinAndRecreate
) -> None:
    """Improve each group's runs and `taken` journeys from where they stand."""
    states = np.zeros(1, _STATE)
    queue = np.empty(len(riders), np.int64)
    touched = np.empty(len(sequences.runs), np.int64)
    for group in groups:
        state = states[0]  # a row does not keep its array alive, so the loop must name the array
        state.random = (search.seed * 1_000_003 + group.rider_from) * 2 + 1
        _improve(sequences, journeys, riders, group, search, state, queue, touched)


@leaf
def _improve(
    sequences: Sequences,
    journeys: Table,
    riders: Table,
    group: Table,
    search: RuinAndRecreate,
    state: Table,
    queue: Table,
    touched: Table,
) -> None:
    may_skip = False
    for trip in range(group.trip_from, group.trip_to):
        run = sequences.runs[trip]
        if run.room and run.count:
            schedule(sequences, trip)
        elif run.room:
            clear(sequences, trip)
        state.revision = max(state.revision, run.revision)
        may_skip = may_skip or run.max_skip > 0
    worthwhile = 0
    for index in range(group.rider_from, group.rider_to):
        rider = riders[index]
        rider.gain = 0.0
        rider.listed = -1
        for journey in range(rider.journey_from, rider.journey_to):
            rider.gain = max(rider.gain, -_least_cost(sequences, journeys[journey]))
        worthwhile += rider.gain > 0
    # Insertion alone is best for one rider, unless a checkpoint could be skipped.
    iterations = min(int(search.iterations * worthwhile), search.most_iterations)
    iterations = iterations if worthwhile > 1 or may_skip else 0

    for iteration in range(-1, iterations):
        state.iteration = state.iteration + 1
        state.queued = 0
        state.touched = 0
        state.change = 0.0
        low = group.rider_from
        high = group.rider_to
        chosen = -1
        detour_price = 0.0
        if iteration < 0:
            # Prices have changed since the last search, and some journeys no longer pay.
            for index in range(low, high):
                taken = riders[index].taken
                if taken >= 0 and _least_cost(sequences, journeys[taken]) >= 0:
                    _unserve(sequences, journeys, riders, index, state, queue, touched)
        else:
            chosen = low + _below(state, high - low)
            while riders[chosen].gain <= 0:
                chosen = chosen + 1 if chosen + 1 < high else low
            low, high = max(low, chosen - search.neighbours), min(high, chosen + search.neighbours + 1)
            rider = riders[chosen]
            journey = journeys[rider.journey_from + _below(state, rider.journey_to - rider.journey_from)]
            for offer in (journey.first, journey.second):
                if offer >= 0:
                    trip = sequences.rides[offer].trip
                    _ruin(sequences, journeys, riders, trip, search, state, queue, touched)
            detour_price = search.detour_price * _below(state, 3) ** 2 / 4

        for index in range(low, high):
            if riders[index].taken < 0 and riders[index].gain > 0:
                _enqueue(riders, index, state, queue)
        _shuffle(riders, chosen, state, queue)
        for index in queue[: state.queued]:
            _serve(sequences, journeys, riders, index, detour_price, state, touched)

        for trip in touched[: state.touched]:
            state.change += sequences.runs[trip].cost
        allowed = search.threshold * (1 - (iteration + 1) / max(iterations, 1)) * _below(state, 100) / 100
        _end_iteration(
            sequences, riders, iteration < 0 or state.change < allowed - TINY, state, queue, touched
        )


@leaf
def _below(state: Table, count: int) -> int:
    """A random number from 0 to `count - 1`, by Knuth's linear congruential generator."""
    state.random = state.random * 6364136223846793005 + 1442695040888963407
    return int((state.random >> 33) & 0x7FFFFFFF) % count


@leaf
def _least_cost(sequences: Sequences, journey: Table) -> float:
    second = sequences.rides[journey.second].least_cost if journey.second >= 0 else 0.0
    cost: float = journey.cost + sequences.rides[journey.first].least_cost + second
    return cost


@leaf
def _touch(sequences: Sequences, trip: int, state: Table, touched: Table) -> None:
    """Call before changing a trip. The first time in an iteration, its calls are saved."""
    run = sequences.runs[trip]
    if not run.saved:
        for index in range(run.call_from, run.call_from + run.count):
            sequences.saved[index] = sequences.calls[index]
        run.saved = run.count
        touched[state.touched] = trip
        state.touched = state.touched + 1
        state.change = state.change - run.cost
    state.revision = max(state.revision, run.revision) + 1
    run.revision = state.revision


@leaf
def _end_iteration(
    sequences: Sequences, riders: Table, keep: bool, state: Table, queue: Table, touched: Table
) -> None:
    for trip in touched[: state.touched]:
        run = sequences.runs[trip]
        if not keep:
            run.count = run.saved
            run.revision = run.revision + 1
            for index in range(run.call_from, run.call_from + run.count):
                sequences.calls[index] = sequences.saved[index]
            schedule(sequences, trip)
        run.saved = 0
    for index in queue[: 0 if keep else state.queued]:
        riders[index].taken = riders[index].before


@leaf
def _enqueue(riders: Table, index: int, state: Table, queue: Table) -> None:
    rider = riders[index]
    if rider.listed != state.iteration:
        rider.listed = state.iteration
        rider.before = rider.taken
        queue[state.queued] = index
        state.queued += 1


@leaf
def _shuffle(riders: Table, chosen: int, state: Table, queue: Table) -> None:
    """Order the queue by gain, with noise. The `chosen` rider tends to go first."""
    for index in queue[: state.queued]:
        noise = 1 + _below(state, 1000) / 1000 * (0.1 if chosen < 0 else 2.0)
        riders[index].order = riders[index].gain * noise * (4 if index == chosen else 1)
    step = state.queued // 2
    while step:  # Shell's sort needs no room of its own
        for position in range(step, state.queued):
            index = queue[position]
            while position >= step and riders[queue[position - step]].order < riders[index].order:
                queue[position] = queue[position - step]
                position -= step
            queue[position] = index
        step //= 2


@leaf
def _ruin(
    sequences: Sequences,
    journeys: Table,
    riders: Table,
    trip: int,
    search: RuinAndRecreate,
    state: Table,
    queue: Table,
    touched: Table,
) -> None:
    """Take some riders off a trip. Where checkpoints may be skipped, now and then skip one or start anew."""
    run = sequences.runs[trip]
    calls = sequences.calls
    move = _below(state, 8) if run.max_skip else -1
    removals = run.count if move == 0 else 1 + _below(state, search.most_removed)
    position = _below(state, run.count)
    for _ in range(removals):
        # Mostly the next rider along, since neighbours compete for the same spare time.
        position = _below(state, run.count) if _below(state, 3) == 0 else position
        for step in range(run.count):
            call = calls[run.call_from + (position + step) % run.count]
            if call.offer >= 0:
                _unserve(sequences, journeys, riders, call.rider, state, queue, touched)
                break
    if move == 0:
        _touch(sequences, trip, state, touched)
        clear(sequences, trip)
    if 0 <= move < 4 and run.count > 2:
        index = run.call_from + 1 + _below(state, run.count - 2)
        checkpoint = calls[index].checkpoint
        if (
            checkpoint >= 0
            and sequences.legs[run.leg_from + checkpoint].skippable
            and calls[index].last - calls[index - 1].first <= run.max_skip + 1
        ):
            _touch(sequences, trip, state, touched)
            remove(sequences, trip, _NEITHER, checkpoint)
            state.change += search.threshold + 1e-3  # a skip that gains nothing is not kept


@leaf
def _unserve(
    sequences: Sequences,
    journeys: Table,
    riders: Table,
    index: int,
    state: Table,
    queue: Table,
    touched: Table,
) -> None:
    _enqueue(riders, index, state, queue)
    journey = journeys[riders[index].taken]
    for offer in (journey.first, journey.second):
        if offer >= 0:
            _touch(sequences, sequences.rides[offer].trip, state, touched)
            remove(sequences, sequences.rides[offer].trip, offer, _NEITHER)
    riders[index].taken = -1
    state.change = state.change - journey.cost


@leaf
def _serve(
    sequences: Sequences,
    journeys: Table,
    riders: Table,
    index: int,
    detour_price: float,
    state: Table,
    touched: Table,
) -> None:
    """Give a rider the best journey that fits, if any pays."""
    rider = riders[index]
    best = np.inf
    for row in range(rider.journey_from, rider.journey_to):
        journey = journeys[row]
        if _least_cost(sequences, journey) >= min(best, 0.0):
            continue
        score = _fit(sequences, journey, detour_price, state, best)
        if score < best:
            best = score
            rider.taken = row
    if rider.taken < 0:
        return
    journey = journeys[rider.taken]
    _fit(sequences, journey, detour_price, state, np.inf)  # another journey may share one of its rides

    # Split the ride limit between the two ends, so that each then keeps it whatever happens at the other.
    limit_s = sequences.rides[journey.first].max_ride_s
    last = sequences.found[_last_offer(journey)]
    checkpoint = last.alight_gap + 1
    while sequences.calls[checkpoint].checkpoint < 0:
        checkpoint += 1
    latest_s = min(sequences.options[last.alight].latest_s, sequences.calls[checkpoint].time_s)
    from_s = min(sequences.found[journey.first].board_s, latest_s - limit_s)
    for offer in (journey.first, journey.second):
        if offer >= 0:
            _touch(sequences, sequences.rides[offer].trip, state, touched)
            insert(sequences, offer, index, from_s, from_s + limit_s)
    state.change += journey.cost


@leaf
def _fit(sequences: Sequences, journey: Table, detour_price: float, state: Table, best: float) -> float:
    """Put the journey's insertions in `found`. Its score is infinite unless it pays, and may beat `best`."""
    first, last = sequences.found[journey.first], sequences.found[_last_offer(journey)]
    limit_s = sequences.rides[journey.first].max_ride_s
    second = journey.second >= 0
    never_s = limit_s + _NEVER_S  # numba would compile `find_insertion` once more for each constant
    for offer in (journey.first, journey.second):
        if offer >= 0:
            found = sequences.found[offer]
            run = sequences.runs[sequences.rides[offer].trip]
            known = found.stamp == state.random or found.score == np.inf
            if found.revision != run.revision or not known:
                find_insertion(sequences, offer, detour_price, -never_s, never_s)
                found.revision = run.revision
                found.stamp = state.random
            if found.score == np.inf:
                return np.inf
    if last.alight_s - first.board_s > limit_s and journey.cost + first.score + last.score < best:
        # The cheapest two rides are too long together. Alight sooner, or else board later and try again.
        first.revision = last.revision = 0
        for _ in range(_MOST_BOARDINGS):
            find_insertion(sequences, journey.second, detour_price, -never_s, first.board_s + limit_s)
            if last.score < np.inf:
                break
            find_insertion(sequences, journey.first, detour_price, first.board_s + 1, never_s)
            if first.score == np.inf:
                break
    pays = journey.cost + first.cost + (last.cost if second else 0.0) < 0
    if not pays or last.alight_s - first.board_s > limit_s:
        return np.inf
    score: float = journey.cost + first.score + (last.score if second else 0.0)
    return score


@leaf
def _last_offer(journey: Table) -> int:
    return int(journey.first if journey.second < 0 else journey.second)
