"""The compact formulation: binary drives between stops, continuous times, and big-M rows that tie the two.

The paper has a node for each station, which forbids coming back to one. Here there is a node for each way
to serve a party, so that the optimum is that of the other formulations.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

from planner.methods.classic.size import SizeGuard
from planner.methods.classic.trip_day import Arc, End, Move, StopOption, TripDay
from planner.model.rides import Option
from planner.pricing.run_times import SubpathStop
from planner.solvers import Model


class _Call(NamedTuple):
    first: int
    last: int
    stop_option: StopOption


def compact_arcs(trip_day: TripDay, size: SizeGuard) -> list[Arc]:
    """An arc costs what its party would at its earliest time; `add_times_and_limits` prices the rest."""
    arcs = []
    for span in trip_day.trip.timed_line.spans:
        start, end = trip_day.terminal(span, span.first), trip_day.terminal(span, span.last)
        if start.leave_s + trip_day.hop_s(start.station, end.station) > end.leave_s:
            continue
        first, last = trip_day.node(span.first, None), trip_day.node(span.last, None)
        calls = [_Call(span.first, span.last, stop_option) for stop_option in trip_day.stop_options(span)]
        arcs += [Arc(tail, last, Move((end,))) for tail in (first, *calls)]
        for call in calls:
            offer, alights, option = call.stop_option
            stop = SubpathStop(option.station, option.earliest_s, option.latest_s, span.first, span.last)
            move = Move((stop,), option.cost(option.earliest_s), (offer,), (End(offer, alights, 0),))
            before = [other for other in calls if _may_precede(trip_day, other.stop_option, call.stop_option)]
            arcs += [Arc(tail, call, move) for tail in (first, *before)]
            size.check(len(arcs))
    return arcs


def _may_precede(trip_day: TripDay, before: StopOption, after: StopOption) -> bool:
    one, other = before.option, after.option
    hop_s = trip_day.hop_s(one.station, other.station)
    if before.offer == after.offer or one.earliest_s + hop_s > other.latest_s:
        return False
    # Times rule out loops only where they take time, so calls at one place go in order of readiness.
    one_place = hop_s == trip_day.hop_s(other.station, one.station) == 0
    return not one_place or (one.earliest_s, before.offer) < (other.earliest_s, after.offer)


def add_times_and_limits(
    model: Model, trip_day: TripDay, arcs: Sequence[Arc], first_variable: int, chosen: int
) -> None:
    """Add what flow alone does not say, for `arcs` whose variables are numbered from `first_variable`."""
    entering: dict[_Call, dict[int, Hashable]] = defaultdict(dict)
    for variable, arc in enumerate(arcs, first_variable):
        if isinstance(arc.head, _Call):
            entering[arc.head][variable] = arc.tail
    delay = {
        call: _add_delay(model, call.stop_option.option, list(tails), trip_day.day.day.weight)
        for call, tails in entering.items()
    }
    loads = {}
    for call, tails in entering.items():
        option = call.stop_option.option
        for variable, tail in tails.items():
            station = int(trip_day.trip.timed_line.checkpoint_stations[call.first])
            if isinstance(tail, _Call):
                earlier = tail.stop_option.option
                station = earlier.station
                room_s = earlier.latest_s - earlier.earliest_s
                behind_s = earlier.earliest_s + trip_day.hop_s(station, option.station) - option.earliest_s
                if behind_s + room_s > 0:
                    model.row([delay[call], delay[tail], variable], [1, -1, -behind_s - room_s], low=-room_s)
            loads[variable] = trip_day.loads[call.stop_option.offer].plus(
                trip_day.deviation(station, option.station)
            )
    for kind, limit in enumerate(trip_day.limits):
        model.row([*loads, chosen], [*(load[kind] for load in loads.values()), -limit], high=0)


def _add_delay(model: Model, option: Option, entering: Sequence[int], weight: float) -> int:
    """Seconds after its earliest time at which a call is made, which are none if it is not."""
    room_s = option.latest_s - option.earliest_s
    delay = model.variable(weight * option.cost_per_s, high=room_s)
    model.row([delay, *entering], [1, *[-room_s] * len(entering)], high=0)
    if option.late_cost_per_s and option.due_s < option.latest_s:
        late = model.variable(weight * option.late_cost_per_s, high=math.inf)
        model.row([delay, late], [1, -1], high=max(option.due_s - option.earliest_s, 0))
    return delay
