"""Matching a relaxed seat flow to a real chain, and splitting the routes where the two differ."""

import numpy as np

from planner.pricing.kernel.compiler import inner
from planner.pricing.kernel.flow import SeatArcs
from planner.pricing.kernel.tables import UNCAPPED, Row, Table, event_cost, record

# What a chain may be asked for: one route, or else a stop at a slot within these limits.
DEMAND = record("", longs="route slot arrive_by_s leave_from_s place_from place_by")
_NO_LIMIT = 2**40
# Rough costs, in riders, of a chain lacking what the flow used. They only steer the search.
_OTHER_STATION = 0.3
_OTHER_PLACE = 0.2
_OTHER_TIME = 0.01


@inner
def crossable(trip_day: Row, routes: Table, allowed: Table) -> Table:
    """The allowed routes that lie on some whole chain within the cap on deviations."""
    behind = np.full(trip_day.last + 1, _NO_LIMIT)
    ahead = np.full(trip_day.last + 1, _NO_LIMIT)
    behind[trip_day.first] = ahead[trip_day.last] = 0
    for position in range(len(allowed)):
        route = routes[allowed[position]]
        mirror = routes[allowed[len(allowed) - 1 - position]]
        behind[route.last] = min(behind[route.last], behind[route.first] + route.deviations)
        ahead[mirror.first] = min(ahead[mirror.first], ahead[mirror.last] + mirror.deviations)
    kept = np.empty(len(allowed), np.int64)
    count = 0
    for index in allowed:
        route = routes[index]
        kept[count] = index
        count += behind[route.first] + route.deviations + ahead[route.last] <= max(trip_day.deviations, 0)
    return kept[:count]


@inner
def closest_chain(
    trip_day: Row,
    routes: Table,
    allowed: Table,
    stops: Table,
    events: Table,
    slots: Table,
    ways: SeatArcs,
    chain: Table,
) -> None:
    """Set `chain` to the one that could serve most of the ends that the flow uses."""
    bit = np.zeros(len(ways.count), np.int64)
    bits = 0
    exact = np.zeros(len(slots), np.int64)
    served = np.zeros(len(slots), np.int64)
    for end in range(len(ways.count)):
        for way in ways.table[: ways.count[end], end]:
            if way.riders and way.event >= 0:
                bit[end] = 1 << (bits & 63)
                bits = bits + 1
                exact[way.stop] |= bit[end]
    for index, slot in enumerate(slots):
        for event in events[slot.event_from : slot.event_to]:
            if event.earliest_s <= slot.leave_s:
                served[index] |= bit[2 * event.offer + event.alights]
    width = 1 if trip_day.deviations == UNCAPPED else trip_day.deviations + 1
    score = np.full((trip_day.last + 1, width), -np.inf)
    via = np.zeros((trip_day.last + 1, width), np.int64)
    score[trip_day.first, 0] = 0.0
    for index in allowed:
        route = routes[index]
        anyhow = 0
        as_used = 0
        merit = 0.0
        for stop in stops[route.stop_from : route.stop_to]:
            if stop.slot >= 0:
                anyhow = anyhow | served[stop.slot]
                as_used = as_used | exact[stop.slot]
                merit += _OTHER_TIME
        merit += _ones(anyhow) + _OTHER_STATION * _ones(as_used)
        for used in range(width - route.deviations):
            if score[route.first, used] + merit > score[route.last, used + route.deviations]:
                score[route.last, used + route.deviations] = score[route.first, used] + merit
                via[route.last, used + route.deviations] = index
    at = trip_day.last
    used = 0
    for other in range(width):
        used = other if score[at, other] > score[at, used] else used
    chain[:] = -1
    while at != trip_day.first:
        index = via[at, used]
        at = routes[index].first
        used = used - routes[index].deviations
        chain[at] = index


@inner
def _ones(mask: int) -> int:
    count = 0
    while mask:
        mask = mask & (mask - 1)
        count = count + 1
    return count


@inner
def worst_shortfall(
    routes: Table,
    allowed: Table,
    chain: Table,
    made: Table,
    events: Table,
    slots: Table,
    ways: SeatArcs,
    demand: Row,
) -> bool:
    """Set `demand` to something that an allowed route has and the chain lacks; `True` if there is nothing."""
    servable = np.zeros(len(ways.count), np.bool_)
    harm = np.zeros((len(slots), 5))
    own = np.zeros(len(slots), slots.dtype)
    for stop in made:
        if stop.slot >= 0:
            if own[stop.slot].event_to == 0:
                own[stop.slot] = stop
            own[stop.slot].leave_s = stop.leave_s
            own[stop.slot].place_high = stop.place_high
            for event in events[stop.event_from : stop.event_to]:
                servable[2 * event.offer + event.alights] |= event.earliest_s <= stop.leave_s
    worst = 0.0
    _reset(demand, -1)
    for end in range(len(ways.count)):
        for way in ways.table[: ways.count[end], end]:
            if not way.riders or way.event < 0:
                continue
            event = events[way.event]
            mine = own[way.stop]
            lost = _OTHER_STATION if servable[end] else 1.0
            time_s = max(mine.arrive_s, event.earliest_s)
            if mine.event_to == 0:
                kind = 0
            elif mine.leave_s < event.earliest_s:
                kind = 1
            elif time_s > event.latest_s:
                kind = 2
            elif mine.place_low > way.place if event.alights else mine.place_high < way.place:
                kind = 3 + event.alights
                lost = _OTHER_PLACE
            elif event_cost(event, time_s) > way.cost:
                kind = 2
                lost = _OTHER_TIME * min(event_cost(event, time_s) - way.cost, 1000) / 100
            else:
                continue
            harm[way.stop, kind] += lost
            if harm[way.stop, kind] > worst:
                worst = harm[way.stop, kind]
                _reset(demand, way.stop)
                demand.leave_from_s = event.earliest_s if kind == 1 else -_NO_LIMIT
                demand.arrive_by_s = mine.arrive_s - 1 if kind == 2 else _NO_LIMIT
                demand.place_from = mine.place_high + 1 if kind == 3 else -_NO_LIMIT
                demand.place_by = mine.place_low - 1 if kind == 4 else _NO_LIMIT
    for index in allowed[: 0 if worst else len(allowed)]:
        if chain[routes[index].first] != index:
            demand.route = index
    return bool(demand.slot < 0 and demand.route < 0)


@inner
def _reset(demand: Row, slot: int) -> None:
    demand.route = -1
    demand.slot = slot


@inner
def allowed_with(routes: Table, allowed: Table, stops: Table, demand: Row, meets: int, kept: Table) -> int:
    """Put in `kept` the routes of chains that meet the demand, or of those that do not; return how many."""
    has = np.zeros(len(allowed), np.bool_)
    first = 0
    last = 0
    for position, index in enumerate(allowed):
        has[position] = index == demand.route
        for row in range(routes[index].stop_from, routes[index].stop_to if demand.slot >= 0 else 0):
            stop = stops[row]
            has[position] |= (
                stop.slot == demand.slot
                and stop.arrive_s <= demand.arrive_by_s
                and stop.leave_s >= demand.leave_from_s
                and demand.place_from <= stop.place_low <= demand.place_by
            )
        if has[position]:
            first, last = routes[index].first, routes[index].last
    count = 0
    for position, index in enumerate(allowed):
        elsewhere = routes[index].last <= first or routes[index].first >= last
        kept[count] = index
        count += (has[position] or elsewhere) if meets else not has[position]
    return count
