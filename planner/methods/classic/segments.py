"""The segment network: a node for each station, time and load, and an arc for each drive between stations."""

from collections import defaultdict
from collections.abc import Hashable

from planner.methods.classic.size import SizeGuard
from planner.methods.classic.trip_day import Arc, Load, Move, TripDay, serving_move
from planner.model.timed_line import Span


def segment_arcs(trip_day: TripDay, size: SizeGuard) -> list[Arc]:
    """Only nodes that a run can reach are made. An arc drives, waits for its party and serves it."""
    arcs: list[Arc] = []
    reached: dict[int, set[Load]] = defaultdict(set, {0: {Load()}})
    for span in trip_day.trip.timed_line.spans:
        _cross(trip_day, span, reached, arcs, size)
    return arcs


def _cross(
    trip_day: TripDay, span: Span, reached: dict[int, set[Load]], arcs: list[Arc], size: SizeGuard
) -> None:
    """Add the span's arcs, and the loads with which they reach its last checkpoint."""
    start, end = trip_day.terminal(span, span.first), trip_day.terminal(span, span.last)
    if start.leave_s + trip_day.hop_s(start.station, end.station) > end.leave_s:
        return
    stop_options = trip_day.stop_options(span)
    closing = Move((end,))
    waiting = [
        (trip_day.node(span.first, load), start.station, start.leave_s, load)
        for load in sorted(reached[span.first])
    ]
    made: set[Hashable] = set()
    while waiting:
        tail, station, time_s, load = waiting.pop()
        reached[span.last].add(load)
        arcs.append(Arc(tail, trip_day.node(span.last, load), closing))
        for stop_option in stop_options:
            option = stop_option.option
            call_s = max(time_s + trip_day.hop_s(station, option.station), option.earliest_s)
            after = load.plus(trip_day.loads[stop_option.offer]).plus(
                trip_day.deviation(station, option.station)
            )
            if call_s <= option.latest_s and after.within(trip_day.limits):
                head = span.first, span.last, option.station, call_s, after
                arcs.append(Arc(tail, head, serving_move(span, stop_option, call_s)))
                if head not in made:
                    made.add(head)
                    waiting.append((head, option.station, call_s, after))
        size.check(len(arcs))
