"""The records that cross the kernel's boundary. A `_from`/`_to` pair is a half-open range of rows."""

from typing import Any, NamedTuple

import numpy as np

from planner.pricing.kernel.compiler import inner, leaf

# Record arrays and their rows, whose fields the type checker cannot see.
Table = Any
Row = Any

UNCAPPED = -1
TINY = 1e-7


def record(ints: str, floats: str = "", longs: str = "") -> np.dtype[np.void]:
    kinds = ((floats, "f8"), (longs, "i8"), (ints, "i4"))
    fields = [(name, kind) for names, kind in kinds for name in names.split()]
    return np.dtype(fields, align=True)


# One trip on one day. It runs from checkpoint `first` to checkpoint `last`. Its labelling is `complete` if no
# route was left out, and `abandoned` if it ran out of work: its routes then serve only for a bound.
TRIP_DAY = record(
    "first last seats places deviations offer_from offer_to event_from event_to "
    "route_from route_to slots complete abandoned"
)
OFFER = record("party wheelchairs aboard")
# A boarding or alighting option. `offer` counts from the trip's first.
EVENT = record(
    "offer alights station earliest_s latest_s first_leg last_leg due_s",
    "base_cost cost_per_s late_cost_per_s",
)
# Between its ends a span has the required stops `via_from` to `via_to`. For the rest see `leg_hop_s`.
SPAN = record("first last station to_station via_from via_to longest_s hurried")
# A way through a span. One that is not `real` stands for all that labelling left out, and only bounds.
ROUTE = record("first last real deviations stop_from stop_to entry_from entry_to")
# A slot is a station within one span; its events are those that can happen there. `passed` counts the span's
# required stops that come before. Places order the stops of a chain, for counting seats.
STOP = record("station arrive_s leave_s passed slot event_from event_to place_low place_high")
# An offer's cheapest event on a route.
ENTRY = record("offer", "cost")


class Routes(NamedTuple):
    """Labelled trips. Rides with one free end need `entries`; those with two need `events`."""

    trip_days: Table
    offers: Table
    routes: Table
    stops: Table
    entries: Table
    events: Table


class Effort(NamedTuple):
    """How hard to search one trip."""

    nodes: int
    tolerance: float  # the share of its value by which a run may miss the best
    certify: bool  # whether a bound is wanted


class Choice(NamedTuple):
    """The best run found for each trip. It is also where the next search starts."""

    value: Table  # by trip: cost plus prices
    bound: Table  # by trip: no run's value is lower
    chain: Table  # by trip and checkpoint: the route that leaves it, counted from the trip's first, or -1
    taken: Table  # by offer
    stop: Table  # by offer and end: which stop of the chain serves it, where both ends are free


@leaf
def event_cost(event: Row, time_s: int) -> float:
    late_s = max(time_s - event.due_s, 0)
    cost: float = event.base_cost + event.cost_per_s * time_s + event.late_cost_per_s * late_s
    return cost


@leaf
def leg_hop_s(hop_s: int, leg: Row) -> int:
    """A hop of the map on a leg or span: half as fast again if it is `hurried`, and at most `longest_s`."""
    return int(min(hop_s - hop_s // 3 if leg.hurried else hop_s, leg.longest_s))


@inner
def with_room(table: Table, rows: int) -> Table:
    """`table`, or a longer copy of it if it has fewer than `rows` rows."""
    if rows <= len(table):
        return table
    longer = np.empty(2 * rows, table.dtype)
    for row in range(len(table)):
        longer[row] = table[row]
    return longer
