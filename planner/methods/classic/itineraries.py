"""The subpath network of rides with two free ends.

A node holds the parties on board, and not only their number, so whoever boards also alights, and later.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

from planner.methods.classic.size import SizeGuard
from planner.methods.classic.trip_day import Arc, Load, Move, StopOption, TripDay, serving_move
from planner.model.timed_line import Span


class _Carrying(NamedTuple):
    aboard: tuple[int, ...] = ()
    deviations: int = 0


class _State(NamedTuple):
    """Within a subpath. Every call adds to `calls`, so states are settled in that order."""

    calls: int
    station: int
    carrying: _Carrying
    served: tuple[int, ...]


def itinerary_arcs(trip_day: TripDay, size: SizeGuard) -> list[Arc]:
    """An arc for the cheapest subpath of each set of boardings and alightings, in topological order."""
    timed_line = trip_day.trip.timed_line
    arcs = list[Arc]()
    reached: dict[int, set[_Carrying]] = defaultdict(set, {0: {_Carrying()}})
    for span in timed_line.spans:
        stop_options = trip_day.stop_options(span)
        for before in sorted(reached[span.first]):
            for (after, _), move in _subpaths(trip_day, span, stop_options, before, size).items():
                if span.last < timed_line.legs or not after.aboard:
                    reached[span.last].add(after)
                    arcs.append(Arc(trip_day.node(span.first, before), trip_day.node(span.last, after), move))
            size.check(len(arcs))
    return arcs


def _subpaths(
    trip_day: TripDay, span: Span, stop_options: Sequence[StopOption], before: _Carrying, size: SizeGuard
) -> dict[tuple[_Carrying, tuple[int, ...]], Move]:
    start, end = trip_day.terminal(span, span.first), trip_day.terminal(span, span.last)
    best: dict[tuple[_Carrying, tuple[int, ...]], Move] = {}
    queue = [(_State(0, start.station, before, ()), start.leave_s, 0.0, 0, Move(()))]
    cheapest: dict[_State, float] = {}
    pushed = 0
    while queue:
        state, time_s, cost, _, move = heapq.heappop(queue)
        # Labels of one state come earliest first, so one that is no cheaper is dominated.
        if (
            cost >= cheapest.get(state, float("inf"))
            or time_s + trip_day.hop_s(state.station, end.station) > end.leave_s
        ):
            continue
        cheapest[state] = cost
        key = (state.carrying, state.served)
        if key not in best or cost < best[key].cost:
            best[key] = move.then(Move((end,)))
        for following, call_s, stop_option in _calls(trip_day, stop_options, state, time_s):
            longer = move.then(serving_move(span, stop_option, call_s, serves=not stop_option.alights))
            pushed += 1
            heapq.heappush(queue, (following, call_s, longer.cost, pushed, longer))
        size.check(pushed)
    return best


def _calls(
    trip_day: TripDay, stop_options: Sequence[StopOption], state: _State, time_s: int
) -> Iterator[tuple[_State, int, StopOption]]:
    aboard = state.carrying.aboard
    for stop_option in stop_options:
        offer = stop_option.offer
        option = stop_option.option
        if stop_option.alights != (offer in aboard) or (not stop_option.alights and offer in state.served):
            continue
        call_s = max(time_s + trip_day.hop_s(state.station, option.station), option.earliest_s)
        deviations = state.carrying.deviations + trip_day.deviation(state.station, option.station).deviations
        carrying = _Carrying(tuple(sorted({*aboard} ^ {offer})), deviations)
        load = reduce(
            Load.plus, (trip_day.loads[each] for each in carrying.aboard), Load(deviations=deviations)
        )
        if call_s <= option.latest_s and load.within(trip_day.limits):
            served = state.served if stop_option.alights else tuple(sorted((*state.served, offer)))
            yield _State(state.calls + 1, option.station, carrying, served), call_s, stop_option
