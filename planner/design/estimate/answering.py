"""Answering one request, as the `immediate` policy would: the best journey that there is still room for."""

from typing import NamedTuple

from planner.design.estimate.prospects import (
    add_changing,
    add_direct,
    change_loss_s,
    forget_prospects,
    journey_loss_s,
)
from planner.design.estimate.records import (
    ALIGHTING,
    BOARDING,
    FOREVER_S,
    JOURNEYS_KEPT,
    NOBODY,
    DayDemand,
    Scratch,
    Supply,
    TownTables,
)
from planner.design.estimate.runs import Placement, cheapest_placement, nowhere, promise
from planner.design.estimate.visits import (
    add_line_visits,
    add_van_visits,
    change_visit,
    first_visit,
    forget_visits,
)
from planner.pricing.kernel.compiler import leaf
from planner.pricing.kernel.tables import Row


class _Journey(NamedTuple):
    ride: Placement
    onward: Placement
    loss_s: float


class _Rows(NamedTuple):
    """Some visits, best first."""

    first: int
    end: int


@leaf
def answer(
    town: TownTables, supply: Supply, demand: DayDemand, scratch: Scratch, number: int, outcome: Row
) -> None:
    """Offer request `number` a journey, and promise it unless the rider declines. Lines come before vans."""
    request = demand.requests[number]
    outcome.run = outcome.onward_run = NOBODY
    outcome.loss_s = 0.0
    forget_visits(scratch)
    add_line_visits(town.terms, supply, demand, scratch, request, BOARDING)
    if scratch.listed[BOARDING] or len(demand.in_zone):
        add_line_visits(town.terms, supply, demand, scratch, request, ALIGHTING)
    journey = _best_journey(town, supply, scratch, request, False)
    needs_van = journey.ride.run == NOBODY and request.takes_van
    if needs_van and add_van_visits(town.terms, supply, demand, scratch, number):
        journey = _best_journey(town, supply, scratch, request, True)
    if journey.ride.run == NOBODY or journey.loss_s > request.tolerance_s:
        return
    due_s = journey.ride.pickup_s - town.terms.window_s // 4 + request.max_ride_s
    for ride in (journey.ride, journey.onward):
        if ride.run != NOBODY:
            run = supply.runs[ride.run]
            promise(town, scratch.calls, run, scratch.visits, ride, demand.requests, number, due_s)
    outcome.run = journey.ride.run
    outcome.onward_run = journey.onward.run
    outcome.loss_s = journey.loss_s


@leaf
def _best_journey(town: TownTables, supply: Supply, scratch: Scratch, request: Row, by_van: bool) -> _Journey:
    """Changes are looked for only if there is no direct ride that the rider would take."""
    best = _Journey(nowhere(), nowhere(), float(FOREVER_S))
    if not scratch.listed[BOARDING] or not scratch.listed[ALIGHTING]:
        return best
    for changes in (False, True):
        if changes and (
            town.terms.max_transfer_s < 0 or best.loss_s <= min(request.tolerance_s, FOREVER_S - 1)
        ):
            break
        forget_prospects(scratch.prospects)
        if changes:
            add_changing(town, supply, scratch, request, by_van)
        else:
            add_direct(town, supply, scratch, request, by_van)
        for rank in range(JOURNEYS_KEPT):
            if scratch.prospects[rank].loss_s >= best.loss_s:
                break
            journey = _tried(town, supply, scratch, request, rank)
            if journey.loss_s < best.loss_s:
                best = journey
    return best


@leaf
def _tried(town: TownTables, supply: Supply, scratch: Scratch, request: Row, rank: int) -> _Journey:
    """A prospect as the vehicles could really give it. Its loss is for ever if they cannot."""
    terms = town.terms
    prospect = scratch.prospects[rank]
    changes = prospect.onward != NOBODY
    failed = _Journey(nowhere(), nowhere(), float(FOREVER_S))
    boards = _visits(scratch, prospect.carrier, BOARDING)
    alights = _visits(scratch, prospect.onward if changes else prospect.carrier, ALIGHTING)
    change = len(scratch.visits) - 2 * (rank + 1)
    if changes:
        _prepare_change(town, supply, scratch, prospect, change)
    ends = _Rows(change, change + 1) if changes else alights
    ride = last = _best_ride(
        town, supply, scratch, request, prospect.carrier, boards, ends, request.max_ride_s
    )
    if ride.run == NOBODY:
        return failed
    onward = nowhere()
    loss_s = 0.0
    if changes:
        left_s = request.max_ride_s - (scratch.visits[change + 1].early_s - ride.pickup_s)
        joins = _Rows(change + 1, change + 2)
        onward = last = _best_ride(town, supply, scratch, request, prospect.onward, joins, alights, left_s)
        if onward.run == NOBODY or onward.dropoff_s - ride.pickup_s > request.max_ride_s:
            return failed
        loss_s = change_loss_s(terms, prospect.walk_s, onward.pickup_s - ride.dropoff_s - prospect.walk_s)
    board, alight = scratch.visits[ride.board], scratch.visits[last.alight]
    loss_s += journey_loss_s(terms, request, board, alight, ride.pickup_s, last.dropoff_s)
    return _Journey(ride, onward, loss_s + terms.booking_s * (board.booked or alight.booked))


@leaf
def _prepare_change(town: TownTables, supply: Supply, scratch: Scratch, prospect: Row, row: int) -> None:
    """Make the visit `row` the end of the first ride, and the next the start of the second."""
    first, second = supply.carriers[prospect.carrier], supply.carriers[prospect.onward]
    leave, join = supply.points[prospect.point], supply.points[prospect.onward_point]
    arrival_s = first.departure_s + leave.time_s
    departure_s = second.departure_s + join.time_s
    longest_s = town.terms.max_transfer_s
    if first.on_demand:
        change_visit(scratch.visits[row], leave.station, 0, departure_s - longest_s, departure_s)
    else:
        change_visit(scratch.visits[row], leave.station, leave.gap - 1, -FOREVER_S, arrival_s)
    if second.on_demand:
        change_visit(scratch.visits[row + 1], join.station, 0, arrival_s, arrival_s + longest_s)
    else:
        change_visit(scratch.visits[row + 1], join.station, join.gap, departure_s, departure_s)


@leaf
def _visits(scratch: Scratch, carrier: int, end: int) -> _Rows:
    first = first_visit(carrier, end)
    return _Rows(first, first + scratch.counts[end, carrier])


@leaf
def _best_ride(
    town: TownTables,
    supply: Supply,
    scratch: Scratch,
    request: Row,
    carrier: int,
    boards: _Rows,
    alights: _Rows,
    max_ride_s: int,
) -> Placement:
    """The ride between the best visits that the carrier has room for, on the run that it suits best."""
    best = nowhere()
    least_s = float(FOREVER_S)
    for first in range(boards.first, boards.end):
        for second in range(alights.first, alights.end):
            board, alight = scratch.visits[first], scratch.visits[second]
            if board.loss_s + alight.loss_s >= least_s:
                break
            if board.first_gap > alight.last_gap:
                continue
            found = nowhere()
            for run in range(supply.carriers[carrier].run_from, supply.carriers[carrier].run_to):
                ride = cheapest_placement(
                    town, scratch.calls, supply.runs, run, scratch.visits, first, second, request, max_ride_s
                )
                if ride.cost_s < found.cost_s:
                    found = ride
            if found.run != NOBODY:
                best = found
                least_s = board.loss_s + alight.loss_s
    return best
