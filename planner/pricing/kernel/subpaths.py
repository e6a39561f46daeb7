"""Labelling whole trips, and storing the routes that are left."""

import numpy as np

from planner.pricing.kernel.compiler import compiled, inner
from planner.pricing.kernel.labels import label_span, time_to_end
from planner.pricing.kernel.tables import (
    ENTRY,
    EVENT,
    ROUTE,
    STOP,
    Row,
    Table,
    event_cost,
    leg_hop_s,
    with_room,
)

# Places order the stops of any chain along the line. Each slot has this many, for stops made out of turn.
PLACES_PER_SLOT = 8


@compiled
def label_trip_days(
    hop_s: Table,
    spans: Table,
    required: Table,
    corridor: Table,
    off_line: Table,
    trip_days: Table,
    offers: Table,
    checkpoint_s: Table,
    options: Table,
    ordered: bool,
    beam: int,
    all_or_none: bool,
    most_work: int,
) -> tuple[Table, Table, Table, Table]:
    """Return the routes, stops, entries and events of one line's trips, and note the ranges there.

    A trip's `options` are sorted by station and then by earliest time. A trip is abandoned once a span takes
    `most_work`. One whose `beam` leaves a label out is incomplete, and keeps the routes that were found,
    or with `all_or_none` is abandoned.
    """
    routes = np.zeros(16, ROUTE)
    stops = np.zeros(16, STOP)
    entries = np.zeros(16, ENTRY)
    kept = np.zeros(16, EVENT)
    work = np.zeros(1, np.int64)
    route_count = stop_count = entry_count = kept_count = 0
    for index in range(len(trip_days)):
        trip_day = trip_days[index]
        trip_day.route_from = route_count
        trip_day.slots = 0
        trip_day.complete = 1
        own = options[trip_day.event_from : trip_day.event_to]
        progress = np.empty(len(spans) * len(own))
        first_stop = stop_count
        riders = wheelchairs = 0
        for offer in offers[trip_day.offer_from : trip_day.offer_to]:
            riders = riders + offer.party
            wheelchairs = wheelchairs + offer.wheelchairs
        crowded = riders > trip_day.seats or wheelchairs > trip_day.places
        for number in range(len(spans)):
            span = spans[number]
            start_s, end_s = checkpoint_s[index, span.first], checkpoint_s[index, span.last]
            via = required[span.via_from : span.via_to]
            rest_s = time_to_end(hop_s, span, via)
            if start_s + leg_hop_s(hop_s[span.station, via[0]], span) + rest_s[0] > end_s:
                continue
            events, slot_start, key, owner, window_s = _slots(
                hop_s, span, via, rest_s, start_s, end_s, corridor[number], own, trip_day
            )
            work[0] = 0 if trip_day.abandoned else most_work
            labels, costs, ends, complete = label_span(
                hop_s,
                span,
                via,
                start_s,
                end_s,
                events,
                slot_start,
                key,
                off_line,
                trip_day.deviations,
                ordered,
                crowded,
                beam,
                all_or_none,
                work,
            )
            trip_day.complete &= complete
            if work[0] <= 0 or (all_or_none and not complete):
                trip_day.abandoned = 1
                ends = ends[: 0 if ordered else len(ends)]
            routes = with_room(routes, route_count + len(ends) + 1)
            for end in range(len(ends) + (not complete)):
                route = routes[route_count]
                route_count += 1
                route.first = span.first
                route.last = span.last
                route.real = end < len(ends)
                route.stop_from = stop_count
                route.entry_from = entry_count
                if route.real:
                    route.deviations = labels[ends[end]].deviations
                    cost = costs[ends[end]]
                    made = _stops_of(labels, ends[end])
                else:
                    route.deviations = 0
                    made, cost = _everywhere(window_s, events, slot_start, key, len(owner))
                stops = with_room(stops, stop_count + len(made))
                for stop in made:
                    if stop.slot >= 0:
                        stop.event_from = kept_count + slot_start[stop.slot]
                        stop.event_to = kept_count + slot_start[stop.slot + 1]
                        stop.slot += trip_day.slots
                    stops[stop_count] = stop
                    stop_count += 1
                entries = with_room(entries, entry_count + len(owner))
                for column in range(0 if ordered else len(owner)):
                    if cost[column] < np.inf:
                        entries[entry_count].offer = owner[column]
                        entries[entry_count].cost = cost[column]
                        entry_count += 1
                route.stop_to = stop_count
                route.entry_to = entry_count
            if ordered:
                kept = with_room(kept, kept_count + len(events))
                for event in events:
                    kept[kept_count] = event
                    kept_count += 1
                for slot in range(len(slot_start) - 1):
                    progress[trip_day.slots] = _progress(hop_s, span, events[slot_start[slot]].station)
                    trip_day.slots += 1
        trip_day.route_to = route_count
        if ordered and stop_count > first_stop:
            _place(routes[trip_day.route_from : route_count], stops, progress[: trip_day.slots])
    return routes[:route_count], stops[:stop_count], entries[:entry_count], kept[:kept_count]


@inner
def _slots(
    hop_s: Table,
    span: Row,
    via: Table,
    rest_s: Table,
    start_s: int,
    end_s: int,
    corridor: Table,
    options: Table,
    trip_day: Row,
) -> tuple[Table, Table, Table, Table, Table]:
    """The span's possible events, where each slot's begin, their cost columns, and each column's offer.

    Last come each slot's earliest and latest call.
    """
    window_s = np.empty((len(options), 2), np.int64)
    events = np.empty(len(options), EVENT)
    slot_start = np.empty(len(options) + 1, np.int64)
    key = np.empty(len(options), np.int64)
    owner = np.empty(len(options), np.int64)
    column = np.full(2 * (trip_day.offer_to - trip_day.offer_from), -1, np.int64)
    count = slots = keys = 0
    for option in options:
        if not corridor[option.station] or span.first > option.last_leg or span.last <= option.first_leg:
            continue
        at = span.station
        at_s = start_s
        soonest_s = end_s + 1
        last_s = start_s - 1
        for passed in range(len(via)):
            arrive_s = at_s + leg_hop_s(hop_s[at, option.station], span)
            leave_s = end_s - rest_s[passed] - leg_hop_s(hop_s[option.station, via[passed]], span)
            if arrive_s <= leave_s:
                soonest_s = min(soonest_s, arrive_s)
                last_s = max(last_s, leave_s)
            at, at_s = via[passed], at_s + hop_s[at, via[passed]]
        if max(soonest_s, option.earliest_s) > min(option.latest_s, last_s):
            continue
        if count == 0 or events[count - 1].station != option.station:
            slot_start[slots] = count
            window_s[slots, 0] = soonest_s
            window_s[slots, 1] = last_s
            slots += 1
        end = 2 * option.offer + option.alights
        if column[end] < 0:
            column[end] = keys
            owner[keys] = option.offer
            keys += 1
        events[count] = option
        key[count] = column[end]
        count += 1
    slot_start[slots] = count
    return events[:count], slot_start[: slots + 1], key[:count], owner[:keys], window_s


@inner
def _stops_of(labels: Table, end: int) -> Table:
    count = 0
    label = end
    while label > 0:
        count = count + 1
        label = labels[label].parent
    stops = np.zeros(count, STOP)
    label = end
    for index in range(count - 1, -1, -1):
        stop = stops[index]
        made = labels[label]
        stop.station = made.station
        stop.arrive_s = made.arrive_s
        stop.leave_s = made.leave_s
        stop.slot = made.slot
        stop.passed = made.passed
        label = made.parent
    return stops


@inner
def _everywhere(
    window_s: Table, events: Table, slot_start: Table, key: Table, keys: int
) -> tuple[Table, Table]:
    """An impossible route that is at every station as early and as late as any real one could be."""
    stops = np.zeros(len(slot_start) - 1, STOP)
    costs = np.full(keys, np.inf)
    for slot in range(len(stops)):
        stop = stops[slot]
        stop.slot = slot
        stop.station = events[slot_start[slot]].station
        stop.arrive_s = window_s[slot, 0]
        stop.leave_s = window_s[slot, 1]
        for event in range(slot_start[slot], slot_start[slot + 1]):
            cost = event_cost(events[event], max(stop.arrive_s, events[event].earliest_s))
            costs[key[event]] = min(costs[key[event]], cost)
    return stops, costs


@inner
def _progress(hop_s: Table, span: Row, station: int) -> float:
    """How far along the line a station is, in legs, strictly inside its span."""
    behind_s = hop_s[span.station, station]
    ahead_s = hop_s[station, span.to_station]
    progress: float = span.first + (span.last - span.first) * (behind_s + 0.5) / (behind_s + ahead_s + 1)
    return progress


@inner
def _place(routes: Table, stops: Table, progress: Table) -> None:
    """Give stops places that never fall along a chain; place 0 is for riders who are already aboard."""
    usual = np.full(len(progress), 1, np.int64)
    for slot in range(len(progress)):
        for other in progress:
            usual[slot] += PLACES_PER_SLOT * (other < progress[slot])
    for route in routes:
        place = 0
        room = 0
        lowest = len(progress) * PLACES_PER_SLOT
        made = stops[route.stop_from : route.stop_to]
        for stop in made:
            if stop.slot >= 0:
                room = max(room, usual[stop.slot] + PLACES_PER_SLOT - 1)
                lowest = min(lowest, usual[stop.slot])
                place = min(max(place + 1, usual[stop.slot]), room)
            stop.place_low = stop.place_high = place
        for stop in made[: 0 if route.real else len(made)]:
            stop.place_low, stop.place_high = lowest, room
