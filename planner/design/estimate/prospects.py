"""The journeys that look best for one request, by the timetable alone."""

from planner.design.estimate.records import (
    ALIGHTING,
    BOARDING,
    FOREVER_S,
    JOURNEYS_KEPT,
    NOBODY,
    RiderTerms,
    Scratch,
    Supply,
    TownTables,
)
from planner.design.estimate.visits import first_visit
from planner.pricing.kernel.compiler import leaf
from planner.pricing.kernel.tables import Row, Table


@leaf
def journey_loss_s(
    terms: RiderTerms, request: Row, board: Row, alight: Row, pickup_s: int, dropoff_s: int
) -> float:
    """A journey's perceived loss, as `perceived_loss_s` has it, but for any change and any booking."""
    arrival_s = dropoff_s + alight.walk_s
    if request.arrive_by:
        wait_s = 0
        taken_s = max(arrival_s, request.time_s) - (pickup_s - board.walk_s)
    else:
        wait_s = pickup_s - board.walk_s - request.time_s
        taken_s = arrival_s - request.time_s
    felt_s = (terms.walk_weight - 1) * (board.walk_s + alight.walk_s) + (terms.wait_weight - 1) * wait_s
    loss_s: float = taken_s - request.direct_s + felt_s
    return loss_s


@leaf
def change_loss_s(terms: RiderTerms, walk_s: int, wait_s: int) -> float:
    return terms.change_s + (terms.walk_weight - 1) * walk_s + (terms.wait_weight - 1) * wait_s


@leaf
def forget_prospects(prospects: Table) -> None:
    for row in range(JOURNEYS_KEPT):
        prospects[row].carrier = NOBODY
        prospects[row].loss_s = FOREVER_S


@leaf
def add_direct(town: TownTables, supply: Supply, scratch: Scratch, request: Row, by_van: bool) -> None:
    """List the trips, or else the zones, that pass the origin and then the destination."""
    for position in range(scratch.listed[BOARDING]):
        carrier = scratch.carriers[BOARDING, position]
        if supply.carriers[carrier].on_demand != by_van:
            continue
        least_s = float(FOREVER_S)
        for one in range(scratch.counts[BOARDING, carrier]):
            board = scratch.visits[first_visit(carrier, BOARDING) + one]
            for other in range(scratch.counts[ALIGHTING, carrier]):
                alight = scratch.visits[first_visit(carrier, ALIGHTING) + other]
                if board.first_gap <= alight.last_gap:
                    ride_s = town.hop_s[board.station, alight.station] if by_van else 0
                    dropoff_s = max(alight.time_s, board.time_s + ride_s)
                    pickup_s = dropoff_s - ride_s if by_van else board.time_s
                    loss_s = journey_loss_s(town.terms, request, board, alight, pickup_s, dropoff_s)
                    least_s = min(least_s, loss_s)
        _keep(scratch.prospects, carrier, NOBODY, NOBODY, NOBODY, 0, least_s)


@leaf
def add_changing(town: TownTables, supply: Supply, scratch: Scratch, request: Row, by_van: bool) -> None:
    """List the pairs of trips that meet, or else the pairs of a trip and a zone.

    As in RAPTOR, the first rides mark the stations that they reach, and the second rides look for the marks.
    """
    marked = _mark_arrivals(town, supply, scratch, request)
    for position in range(scratch.listed[ALIGHTING] if marked else 0):
        onward = scratch.carriers[ALIGHTING, position]
        carrier = supply.carriers[onward]
        if carrier.on_demand and not scratch.visits[first_visit(onward, ALIGHTING)].booked:
            continue
        last_gap = _furthest_gap(scratch, onward, ALIGHTING)
        for row in range(carrier.point_from, carrier.point_to):
            point = supply.points[row]
            if point.gap > last_gap:
                break
            if not point.may_join:
                continue
            for walk_row in range(town.change_start[point.station], town.change_start[point.station + 1]):
                walk = town.changes[walk_row]
                mark = scratch.latest_arrival[walk.station]
                while mark != NOBODY:
                    arrival = scratch.arrivals[mark]
                    mark = arrival.earlier
                    vans = supply.carriers[arrival.carrier].on_demand + carrier.on_demand
                    if vans == by_van and arrival.carrier != onward and not (by_van and walk.walk_s):
                        loss_s = _changing_loss_s(
                            town, supply, scratch, request, arrival, onward, row, walk.walk_s
                        )
                        _keep(
                            scratch.prospects,
                            arrival.carrier,
                            arrival.point,
                            onward,
                            row,
                            walk.walk_s,
                            loss_s,
                        )
    for mark in range(marked):
        scratch.latest_arrival[supply.points[scratch.arrivals[mark].point].station] = NOBODY


@leaf
def _mark_arrivals(town: TownTables, supply: Supply, scratch: Scratch, request: Row) -> int:
    marked = 0
    for position in range(scratch.listed[BOARDING]):
        number = scratch.carriers[BOARDING, position]
        carrier = supply.carriers[number]
        board = scratch.visits[first_visit(number, BOARDING)]
        if carrier.on_demand and not board.booked:  # no van rides from one connecting stop to another
            continue
        first_gap = _furthest_gap(scratch, number, BOARDING)
        for row in range(carrier.point_from, carrier.point_to):
            point = supply.points[row]
            passed = point.gap <= first_gap and not carrier.on_demand
            if passed or not point.may_leave or marked == len(scratch.arrivals):
                continue
            arrival = scratch.arrivals[marked]
            arrival.carrier = number
            arrival.point = row
            arrival.time_s = carrier.departure_s + point.time_s
            if carrier.on_demand:
                arrival.time_s = board.time_s + town.hop_s[board.station, point.station]
            arrival.earlier = scratch.latest_arrival[point.station]
            scratch.latest_arrival[point.station] = marked
            marked += 1
    return marked


@leaf
def _furthest_gap(scratch: Scratch, carrier: int, end: int) -> int:
    """The first gap in which a request could board a carrier, or the last in which it could alight."""
    first = first_visit(carrier, end)
    gap: int = scratch.visits[first].first_gap
    for row in range(first, first + scratch.counts[end, carrier]):
        visit = scratch.visits[row]
        gap = min(gap, visit.first_gap) if end == BOARDING else max(gap, visit.last_gap)
    return gap


@leaf
def _changing_loss_s(
    town: TownTables,
    supply: Supply,
    scratch: Scratch,
    request: Row,
    arrival: Row,
    onward: int,
    row: int,
    walk_s: int,
) -> float:
    """The expected loss of going on from an arrival at the change point `row`, or for ever if they miss."""
    terms = town.terms
    point = supply.points[row]
    from_van, to_van = supply.carriers[arrival.carrier].on_demand, supply.carriers[onward].on_demand
    leave_s = arrival.time_s if to_van else supply.carriers[onward].departure_s + point.time_s
    wait_s = leave_s - arrival.time_s - walk_s
    if wait_s < 0 or (wait_s > terms.max_transfer_s and not from_van):
        return FOREVER_S
    board_row, alight_row = first_visit(arrival.carrier, BOARDING), first_visit(onward, ALIGHTING)
    while not from_van and scratch.visits[board_row].first_gap >= supply.points[arrival.point].gap:
        board_row += 1
    while scratch.visits[alight_row].last_gap < point.gap:
        alight_row += 1
    board, alight = scratch.visits[board_row], scratch.visits[alight_row]
    # A van that would be too early sets off later.
    delay_s = max(wait_s - terms.max_transfer_s, 0)
    pickup_s = board.time_s + delay_s
    dropoff_s = max(alight.time_s, leave_s + to_van * town.hop_s[point.station, alight.station])
    if pickup_s > board.late_s or dropoff_s > alight.late_s or dropoff_s - pickup_s > request.max_ride_s:
        return FOREVER_S
    loss_s = journey_loss_s(terms, request, board, alight, pickup_s, dropoff_s)
    return loss_s + change_loss_s(terms, walk_s, wait_s - delay_s)


@leaf
def _keep(
    prospects: Table, carrier: int, point: int, onward: int, onward_point: int, walk_s: int, loss_s: float
) -> None:
    """Put a journey among the best, in order of loss. Two carriers are listed together only once."""
    if loss_s >= prospects[JOURNEYS_KEPT - 1].loss_s:
        return
    row = 0
    while row < JOURNEYS_KEPT - 1 and (prospects[row].carrier != carrier or prospects[row].onward != onward):
        row += 1
    if loss_s >= prospects[row].loss_s:
        return
    while row > 0 and prospects[row - 1].loss_s > loss_s:
        prospects[row] = prospects[row - 1]
        row -= 1
    prospect = prospects[row]
    prospect.carrier = carrier
    prospect.point = point
    prospect.onward = onward
    prospect.onward_point = onward_point
    prospect.walk_s = walk_s
    prospect.loss_s = loss_s
