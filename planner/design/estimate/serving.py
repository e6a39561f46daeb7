"""Serving a day, first come first served. After an edit, only the riders whom it touches are served again."""

import numpy as np

from planner.design.estimate.answering import answer
from planner.design.estimate.records import (
    ALIGHTING,
    ARRIVAL,
    BOARDING,
    CALL,
    FOREVER_S,
    JOURNEYS_KEPT,
    NOBODY,
    PROSPECT,
    VISIT,
    VISITS_KEPT,
    DayDemand,
    Scratch,
    ServedDay,
    Supply,
    TownTables,
)
from planner.design.estimate.runs import carry_over, driven_m, lay_out, retime
from planner.design.estimate.visits import walk_rows, window_s
from planner.pricing.kernel.compiler import compiled, inner, leaf
from planner.pricing.kernel.tables import Row, Table
from scenarios.arrays import Bools, Ints

_MOST_ARRIVALS = 4096


@compiled
def serve_day(
    town: TownTables, supply: Supply, demand: DayDemand, before: ServedDay, calls: Table
) -> tuple[ServedDay, int]:
    """The day under `supply`, and how many requests were answered anew. `calls` is space to work in.

    `before` is the same day under the design that was edited. If it has no runs, everyone is answered.
    """
    runs = supply.runs
    outcomes = _renumbered(before, runs)
    touched = _touched(town, supply, demand, before, outcomes)
    for number in range(len(runs)):
        run = runs[number]
        if run.before == NOBODY:
            lay_out(calls, run, supply.stops)
        else:
            earlier = before.calls[before.call_start[run.before] : before.call_start[run.before + 1]]
            carry_over(town, calls, run, earlier, touched)
        retime(calls, run)
    scratch = _scratch(town, supply, calls)
    answered = 0
    for number in range(len(outcomes)):
        if touched[number]:
            answer(town, supply, demand, scratch, number, outcomes[number])
            answered += 1
    return _gathered(town, runs, calls, outcomes), answered


@compiled
def by_station(passings: Table, stations: int) -> tuple[Ints, Table]:
    """Where each station's passings begin, and the passings in that order."""
    start = np.zeros(stations + 2, dtype=np.int64)
    for row in range(len(passings)):
        start[passings[row].station + 2] += 1
    for station in range(2, stations + 2):
        start[station] += start[station - 1]
    ordered = np.empty_like(passings)
    for row in range(len(passings)):
        ordered[start[passings[row].station + 1]] = passings[row]
        start[passings[row].station + 1] += 1
    return start[:-1], ordered


@inner
def _renumbered(before: ServedDay, runs: Table) -> Table:
    """The earlier outcomes, with the runs' new numbers. A run that is gone becomes `NOBODY`."""
    number_now = np.full(len(before.call_start), NOBODY)  # its last entry stands for `NOBODY`
    for number in range(len(runs)):
        if runs[number].before != NOBODY:
            number_now[runs[number].before] = number
    outcomes = before.outcomes.copy()
    for number in range(len(outcomes)):
        outcomes[number].run = number_now[outcomes[number].run]
        outcomes[number].onward_run = number_now[outcomes[number].onward_run]
    return outcomes


@inner
def _touched(
    town: TownTables, supply: Supply, demand: DayDemand, before: ServedDay, outcomes: Table
) -> Bools:
    """The riders of the runs that are gone, and the requests that a new run might serve better.

    A request with no ride is also tried again wherever a van could take it, since one may have been freed.
    """
    boarding_s = _new_hours_s(supply, supply.boarding_start, supply.boardings)
    alighting_s = _new_hours_s(supply, supply.alighting_start, supply.alightings)
    touched = np.zeros(len(outcomes), dtype=np.bool_)
    for number in range(len(outcomes)):
        request = demand.requests[number]
        was, now = before.outcomes[number], outcomes[number]
        if (was.run != NOBODY and now.run == NOBODY) or (
            was.onward_run != NOBODY and now.onward_run == NOBODY
        ):
            touched[number] = True
            continue
        boards = _is_near(town, demand, request, BOARDING, boarding_s)
        alights = _is_near(town, demand, request, ALIGHTING, alighting_s)
        on_one_trip = now.run != NOBODY and now.onward_run == NOBODY and not supply.runs[now.run].on_demand
        touched[number] = (boards and alights) if on_one_trip else (boards or alights)
        for zone in range(len(demand.in_zone) if now.run == NOBODY else 0):
            touched[number] |= (
                demand.in_zone[zone, number, BOARDING] or demand.in_zone[zone, number, ALIGHTING]
            )
    return touched


@inner
def _new_hours_s(supply: Supply, start: Ints, passings: Table) -> Ints:
    """For each station, the first and the last time at which a new trip could call there."""
    hours_s = np.empty((len(start) - 1, 2), dtype=np.int64)
    for station in range(len(hours_s)):
        first_s, last_s = FOREVER_S, -FOREVER_S
        for row in range(start[station], start[station + 1]):
            passing = passings[row]
            for number in range(passing.carrier_from, passing.carrier_to):
                run = supply.runs[number]
                if run.before == NOBODY:
                    first_s = min(first_s, run.departure_s + passing.soonest_s)
                    last_s = max(last_s, run.departure_s + passing.last_s)
        hours_s[station, 0], hours_s[station, 1] = first_s, last_s
    return hours_s


@leaf
def _is_near(town: TownTables, demand: DayDemand, request: Row, end: int, hours_s: Ints) -> bool:
    for row in walk_rows(request, end):
        walk = demand.walks[row]
        early_s, late_s = window_s(town.terms, request, end, walk.walk_s)
        if hours_s[walk.station, 0] <= late_s and early_s <= hours_s[walk.station, 1]:
            return True
    return False


@inner
def _scratch(town: TownTables, supply: Supply, calls: Table) -> Scratch:
    carriers = len(supply.carriers)
    return Scratch(
        calls,
        np.empty(2 * (carriers * VISITS_KEPT + JOURNEYS_KEPT), dtype=VISIT),
        np.zeros((2, carriers), dtype=np.int64),
        np.zeros((2, carriers), dtype=np.int64),
        np.zeros(2, dtype=np.int64),
        np.empty(_MOST_ARRIVALS, dtype=ARRIVAL),
        np.full(len(town.hop_s), NOBODY),
        np.empty(JOURNEYS_KEPT, dtype=PROSPECT),
    )


@inner
def _gathered(town: TownTables, runs: Table, calls: Table, outcomes: Table) -> ServedDay:
    start = np.zeros(len(runs) + 1, dtype=np.int64)
    distance_cost = 0.0
    for number in range(len(runs)):
        run = runs[number]
        start[number + 1] = start[number] + run.call_to - run.call_from
        distance_cost += run.cost_m * driven_m(town, calls, run)
    kept = np.empty(start[-1], dtype=CALL)
    for number in range(len(runs)):
        for row in range(start[number + 1] - start[number]):
            kept[start[number] + row] = calls[runs[number].call_from + row]
    return ServedDay(start, kept, outcomes, distance_cost)
