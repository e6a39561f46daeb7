"""Label setting within one span.

A label is a station, a time, and each rider's cheapest event so far, so it stands for every subset of
those riders at once and does not depend on prices. Where rides have two free ends the order of the stops
matters too, and one label dominates another only if it makes the other's stops in the same order.
"""

import numpy as np

from planner.pricing.kernel.compiler import inner, leaf
from planner.pricing.kernel.tables import UNCAPPED, Row, Table, event_cost, leg_hop_s, record, with_room

LABEL = record("slot station arrive_s leave_s passed ready deviations parent rival alive", "score", "mask")
_EQUAL = 1e-9


@inner
def label_span(
    hop_s: Table,
    span: Row,
    via: Table,
    start_s: int,
    end_s: int,
    events: Table,
    slot_start: Table,
    key: Table,
    off_line: Table,
    deviations: int,
    ordered: bool,
    crowded: bool,
    beam: int,
    all_or_none: bool,
    work: Table,
) -> tuple[Table, Table, Table, bool]:
    """Return the labels, their costs by `key`, those that end the span, and whether none was left out.

    `events` are grouped by slot, and sorted by earliest time within it. Each round adds one stop to the
    `beam` most promising labels of the round before. A trip is `crowded` if not everyone could ride at once.
    `via` lists the required stops and then the span's end. Each extension and each test of dominance takes
    one from `work[0]`; when that runs out, the search ends. With `all_or_none` it also ends as soon as the
    beam leaves a label out.
    """
    slots = len(slot_start) - 1
    keys = 1
    for event in range(len(events)):
        keys = max(keys, key[event] + 1)
    labels = np.zeros(64, LABEL)
    costs = np.full(64 * keys, np.inf)
    rivals = np.full(slots + 1, -1, np.int64)
    root = labels[0]
    root.slot = -1
    root.station = span.station
    root.leave_s = start_s
    root.parent = -1
    root.alive = 1
    rest_s = time_to_end(hop_s, span, via)
    count = 1
    begin = 0
    complete = True
    while begin < count and work[0] > 0:
        end = count
        complete &= _keep_best(labels, begin, end, beam)
        if all_or_none and not complete:
            work[0] = 0
        for parent in range(begin, end):
            if not labels[parent].alive or work[0] <= 0:
                continue
            labels = with_room(labels, count + len(via) * len(events) + 1)
            costs = with_room(costs, len(labels) * keys)
            at = labels[parent].station
            at_s = labels[parent].leave_s
            passed_before = labels[parent].passed
            for passed in range(passed_before, len(via)):
                work[0] -= slots
                for slot in range(slots):
                    station = events[slot_start[slot]].station
                    arrive_s = at_s + leg_hop_s(hop_s[at, station], span)
                    latest_s = end_s - rest_s[passed] - leg_hop_s(hop_s[station, via[passed]], span)
                    if arrive_s > latest_s or (slot == labels[parent].slot and passed == passed_before):
                        continue
                    if station == via[passed] and passed + 1 < len(via):
                        continue  # calling there passes it, which the next turn tries
                    used = labels[parent].deviations
                    if deviations != UNCAPPED and station != at and off_line[station]:
                        used += 1
                    if used > deviations != UNCAPPED:
                        continue
                    if ordered and _idle_return(labels, parent, events, slot_start, slot, arrive_s, crowded):
                        continue
                    _open(labels, costs, keys, count, parent, slot, station, arrive_s, used)
                    labels[count].passed = passed
                    event = slot_start[slot]
                    last = slot_start[slot + 1]
                    while event < last and events[event].earliest_s <= latest_s:
                        until_s = max(arrive_s, events[event].earliest_s)
                        event, useful = _serve(
                            labels, costs, keys, count, events, key, event, last, until_s, ordered
                        )
                        if useful and _admit(labels, costs, keys, count, rivals, slot, ordered, work):
                            count += 1
                            _open(labels, costs, keys, count, count - 1, slot, station, arrive_s, used)
                            labels[count].parent = parent
                at, at_s = via[passed], at_s + hop_s[at, via[passed]]
        begin = end

    closing = -1
    for slot in range(slots):
        if events[slot_start[slot]].station == span.to_station:
            closing = slot
    begin = count
    for parent in range(begin - 1, -1, -1):
        passed = labels[parent].passed
        closed = labels[parent].slot == closing and passed + 1 == len(via)
        if parent > 0 and (not labels[parent].alive or closed or work[0] <= 0):
            continue
        labels = with_room(labels, count + 1)
        costs = with_room(costs, len(labels) * keys)
        drive_s = leg_hop_s(hop_s[labels[parent].station, via[passed]], span)
        arrive_s = labels[parent].leave_s + drive_s + rest_s[passed]
        _open(
            labels, costs, keys, count, parent, closing, span.to_station, arrive_s, labels[parent].deviations
        )
        if closing >= 0:
            first, last = slot_start[closing], slot_start[closing + 1]
            _serve(labels, costs, keys, count, events, key, first, last, end_s, ordered)
        labels[count].leave_s = end_s
        labels[count].passed = len(via) - 1
        if _admit(labels, costs, keys, count, rivals, slots, ordered, work):
            count += 1
    complete &= work[0] > 0
    return (
        labels[:count],
        costs[: count * keys].reshape(count, keys),
        *_ends(labels, begin, count, beam, complete),
    )


@inner
def time_to_end(hop_s: Table, span: Row, via: Table) -> Table:
    """The time from each of `via` to the span's end, through the required stops after it."""
    rest_s = np.zeros(len(via), np.int64)
    for index in range(len(via) - 2, -1, -1):
        rest_s[index] = rest_s[index + 1] + leg_hop_s(hop_s[via[index], via[index + 1]], span)
    return rest_s


@inner
def _ends(labels: Table, begin: int, end: int, beam: int, complete: bool) -> tuple[Table, bool]:
    plain = -1
    for label in range(begin, end):
        if labels[label].alive and labels[label].deviations == 0:
            plain = label
    complete &= _keep_best(labels, begin, end, beam)
    labels[plain].alive |= plain >= 0  # whatever the cap on deviations, the span can then be crossed
    ends = np.empty(end - begin, np.int64)
    count = 0
    for label in range(begin, end):
        if labels[label].alive:
            ends[count] = label
            count += 1
    return ends[:count], complete


@leaf
def _open(
    labels: Table,
    costs: Table,
    keys: int,
    new: int,
    parent: int,
    slot: int,
    station: int,
    arrive_s: int,
    deviations: int,
) -> None:
    labels[new] = labels[parent]
    label = labels[new]
    label.slot = slot
    label.station = station
    label.arrive_s = arrive_s
    label.leave_s = arrive_s
    label.parent = parent
    label.deviations = deviations
    label.ready = 0
    label.alive = 1
    for column in range(keys):
        costs[new * keys + column] = costs[parent * keys + column]


@leaf
def _serve(
    labels: Table,
    costs: Table,
    keys: int,
    new: int,
    events: Table,
    key: Table,
    event: int,
    last: int,
    until_s: int,
    ordered: bool,
) -> tuple[int, bool]:
    """Fold in the events that are ready by `until_s`; return the next event, and whether any helped."""
    label = labels[new]
    useful = False
    while event < last and events[event].earliest_s <= until_s:
        time_s = max(label.arrive_s, events[event].earliest_s)
        if time_s <= events[event].latest_s:
            cell = new * keys + key[event]
            cost = event_cost(events[event], time_s)
            useful |= ordered
            if cost < costs[cell] - _EQUAL:
                # Riders count first and time second, so that a beam keeps labels that can still grow.
                label.score += 1.0 if costs[cell] == np.inf else 0.0
                label.mask |= 1 << (key[event] & 63)
                costs[cell] = cost
                useful = True
        event += 1
    label.leave_s = until_s
    label.ready = event
    return event, useful


@leaf
def _admit(
    labels: Table, costs: Table, keys: int, new: int, rivals: Table, group: int, ordered: bool, work: Table
) -> bool:
    """Add a label to its group unless one there dominates it, and retire those that it dominates."""
    mine = labels[new]
    before = -1
    other = rivals[group]
    while other >= 0:
        theirs = labels[other]
        work[0] -= 1
        if (
            theirs.alive
            and not mine.mask & ~theirs.mask
            and theirs.leave_s <= mine.leave_s
            and _covers(labels, costs, keys, other, new, ordered)
        ):
            return False
        if not theirs.alive or (
            not theirs.mask & ~mine.mask
            and mine.leave_s <= theirs.leave_s
            and _covers(labels, costs, keys, new, other, ordered)
        ):
            theirs.alive = 0
            if before < 0:
                rivals[group] = theirs.rival
            else:
                labels[before].rival = theirs.rival
        else:
            before = other
        other = theirs.rival
    mine.rival = rivals[group]
    rivals[group] = new
    return True


@leaf
def _covers(labels: Table, costs: Table, keys: int, better: int, worse: int, ordered: bool) -> bool:
    if labels[better].deviations > labels[worse].deviations or labels[better].passed < labels[worse].passed:
        return False
    for column in range(keys):
        if costs[better * keys + column] > costs[worse * keys + column] + _EQUAL:
            return False
    while ordered and worse > 0:
        mine = labels[better]
        theirs = labels[worse]
        if better <= 0:
            return False
        if mine.slot == theirs.slot and (
            mine.slot < 0 or (mine.arrive_s <= theirs.arrive_s and mine.ready >= theirs.ready)
        ):
            worse = theirs.parent
        better = mine.parent
    return True


@leaf
def _idle_return(
    labels: Table, label: int, events: Table, slot_start: Table, slot: int, arrive_s: int, crowded: bool
) -> bool:
    """Whether coming back to a slot could do nothing that staying there the last time could not."""
    own = events[slot_start[slot] : slot_start[slot + 1]]
    visits = 0
    at_once = 0
    boarded = False
    alighted = False
    gains = False
    while label > 0:
        other = labels[label]
        if other.slot == slot:
            if visits == 0:
                gains |= other.ready < slot_start[slot + 1]  # someone was not ready then
                for event in own:
                    gains |= crowded and alighted and not event.alights  # seats may have come free
                gains |= boarded
            visits = visits + 1
            at_once = at_once + (other.leave_s == arrive_s)
        elif visits == 0:
            for passed in events[slot_start[other.slot] : other.ready]:
                alighted |= passed.alights != 0
                for event in own:
                    boarded |= event.alights != 0 and not passed.alights and event.offer == passed.offer
        label = other.parent
    # Stations that share a road node could otherwise be circled for ever.
    return visits > 0 and (not gains or visits >= len(own) or at_once >= 2)


@inner
def _keep_best(labels: Table, begin: int, end: int, beam: int) -> bool:
    """Retire all but the `beam` best labels in the range, and return whether they all fitted."""
    if end - begin <= beam:
        return True
    merit = np.full(end - begin, -np.inf)
    alive = 0
    for label in range(begin, end):
        if labels[label].alive:
            merit[label - begin] = (
                labels[label].score - (labels[label].arrive_s + labels[label].leave_s) / 120
            )
            alive += 1
    if alive <= beam:
        return True
    low, high = -1e9, 1e9
    for _ in range(50):
        middle = (low + high) / 2
        above = 0
        for value in merit:
            above += value > middle
        low, high = (middle, high) if above > beam else (low, middle)
    ties = beam
    for value in merit:
        ties -= value > high
    for label in range(begin, end):
        if merit[label - begin] <= high:
            labels[label].alive = merit[label - begin] > low and ties > 0
            ties -= labels[label].alive
    return False
