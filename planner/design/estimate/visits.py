"""Where and when each carrier could pick up one request, and set it down."""

from planner.design.estimate.records import (
    ALIGHTING,
    BOARDING,
    FOREVER_S,
    VISITS_KEPT,
    DayDemand,
    RiderTerms,
    Scratch,
    Supply,
)
from planner.pricing.kernel.compiler import leaf
from planner.pricing.kernel.tables import Row


@leaf
def first_visit(carrier: int, end: int) -> int:
    """The row of a carrier's best visit at one end. The others follow it."""
    return (2 * carrier + end) * VISITS_KEPT


@leaf
def forget_visits(scratch: Scratch) -> None:
    for end in (BOARDING, ALIGHTING):
        for position in range(scratch.listed[end]):
            scratch.counts[end, scratch.carriers[end, position]] = 0
        scratch.listed[end] = 0


@leaf
def window_s(terms: RiderTerms, request: Row, end: int, walk_s: int) -> tuple[int, int]:
    """When a request could be picked up, or set down, at a place that is so long a walk from its door."""
    if not request.arrive_by:
        if end == BOARDING:
            return request.time_s + walk_s, request.time_s + walk_s + terms.max_wait_s
        return request.time_s, request.time_s + walk_s + terms.max_wait_s + request.max_ride_s + 600
    if end == BOARDING:
        return (
            request.time_s - terms.tolerance_s - request.max_ride_s - 600,
            request.time_s + terms.tolerance_s,
        )
    return request.time_s - terms.tolerance_s - walk_s, request.time_s + terms.tolerance_s - walk_s


@leaf
def add_line_visits(
    terms: RiderTerms, supply: Supply, demand: DayDemand, scratch: Scratch, request: Row, end: int
) -> None:
    """List the trips that pass within a walk of one end of a request at a time that suits it."""
    boards = end == BOARDING
    start = supply.boarding_start if boards else supply.alighting_start
    passings = supply.boardings if boards else supply.alightings
    for walk_row in walk_rows(request, end):
        walk = demand.walks[walk_row]
        early_s, late_s = window_s(terms, request, end, walk.walk_s)
        for row in range(start[walk.station], start[walk.station + 1]):
            passing = passings[row]
            if passing.booked and not request.books:
                continue
            for carrier in range(passing.carrier_from, passing.carrier_to):
                departure_s = supply.carriers[carrier].departure_s
                if departure_s + passing.soonest_s > late_s:
                    break
                if departure_s + passing.last_s < early_s:
                    continue
                time_s = max(departure_s + passing.soonest_s, early_s)
                loss_s = _loss_s(terms, request, end, time_s, walk.walk_s) + terms.booking_s * passing.booked
                visit = _new_visit(scratch, carrier, end, loss_s)
                visit.station = passing.call_at
                visit.first_gap = passing.first_gap
                visit.last_gap = passing.last_gap
                visit.early_s = early_s
                visit.late_s = late_s
                visit.stay_s = 0
                visit.walk_s = walk.walk_s
                visit.booked = passing.booked
                visit.time_s = time_s


@leaf
def add_van_visits(
    terms: RiderTerms, supply: Supply, demand: DayDemand, scratch: Scratch, number: int
) -> bool:
    """List the zones that hold a door of request `number`, and say whether there are any.

    If a zone holds only one, the rider may walk between the other and a connecting stop.
    """
    request = demand.requests[number]
    found = False
    for zone in range(len(demand.in_zone)):
        carrier = supply.first_zone + zone
        if not (demand.in_zone[zone, number, BOARDING] or demand.in_zone[zone, number, ALIGHTING]):
            continue
        found = True
        for end in (BOARDING, ALIGHTING):
            boards = end == BOARDING
            if demand.in_zone[zone, number, end]:
                door = _van_visit(
                    terms,
                    scratch,
                    request,
                    carrier,
                    end,
                    request.origin if boards else request.destination,
                    0,
                )
                door.stay_s = request.origin_stay_s if boards else request.destination_stay_s
                door.booked = 1
                continue
            for walk_row in walk_rows(request, end):
                walk = demand.walks[walk_row]
                for row in range(supply.carriers[carrier].point_from, supply.carriers[carrier].point_to):
                    if supply.points[row].station == walk.station:
                        _van_visit(terms, scratch, request, carrier, end, walk.station, walk.walk_s)
    return found


@leaf
def walk_rows(request: Row, end: int) -> range:
    if end == BOARDING:
        return range(request.origin_from, request.origin_to)
    return range(request.destination_from, request.destination_to)


@leaf
def _van_visit(
    terms: RiderTerms, scratch: Scratch, request: Row, carrier: int, end: int, station: int, walk_s: int
) -> Row:
    """A visit at a connecting stop. One at a door is also `booked`, and takes longer."""
    visit = _new_visit(scratch, carrier, end, float(walk_s))
    visit.station = station
    visit.first_gap = visit.last_gap = visit.stay_s = visit.booked = 0
    visit.early_s, visit.late_s = window_s(terms, request, end, walk_s)
    visit.walk_s = walk_s
    visit.time_s = visit.early_s
    return visit


@leaf
def change_visit(visit: Row, station: int, gap: int, early_s: int, late_s: int) -> None:
    """Make a visit the end of a ride at which the rider changes."""
    visit.station = station
    visit.first_gap = visit.last_gap = gap
    visit.early_s = max(early_s, -FOREVER_S)
    visit.late_s = late_s
    visit.stay_s = visit.walk_s = visit.booked = 0
    visit.time_s = early_s
    visit.loss_s = 0.0


@leaf
def _loss_s(terms: RiderTerms, request: Row, end: int, time_s: int, walk_s: int) -> float:
    """The part of a journey's loss that follows from one of its ends."""
    walking_s: float = terms.walk_weight * walk_s
    if end == ALIGHTING:
        return walking_s + max(time_s, request.time_s - walk_s)
    wait_s: int = 0 if request.arrive_by else time_s - request.time_s - walk_s
    return walking_s + terms.wait_weight * wait_s - time_s


@leaf
def _new_visit(scratch: Scratch, carrier: int, end: int, loss_s: float) -> Row:
    """A row among a carrier's visits, which stay in order of loss. If they are full, the worst gives way."""
    count = scratch.counts[end, carrier]
    if count == 0:
        scratch.carriers[end, scratch.listed[end]] = carrier
        scratch.listed[end] += 1
    scratch.counts[end, carrier] = min(count + 1, VISITS_KEPT)
    first = first_visit(carrier, end)
    row = first + min(count, VISITS_KEPT - 1)
    while row > first and scratch.visits[row - 1].loss_s > loss_s:
        scratch.visits[row] = scratch.visits[row - 1]
        row -= 1
    scratch.visits[row].loss_s = loss_s
    return scratch.visits[row]
