"""One run's calls: laying them out, timing them, and inserting a ride. The calls keep their order."""

from typing import NamedTuple

from planner.design.estimate.records import FOREVER_S, NOBODY, TownTables
from planner.pricing.kernel.compiler import leaf
from planner.pricing.kernel.tables import Row, Table

# Between two places for a ride, a second of driving weighs as much as this many of the rider's time.
_PATIENCE = 2.0


class Placement(NamedTuple):
    """A ride between two visits, whose calls would follow the rows `board_after` and `alight_after`."""

    run: int
    board: int
    alight: int
    board_after: int
    alight_after: int
    pickup_s: int
    dropoff_s: int
    cost_s: float


@leaf
def nowhere() -> Placement:
    return Placement(NOBODY, NOBODY, NOBODY, NOBODY, NOBODY, 0, 0, float(FOREVER_S))


@leaf
def lay_out(calls: Table, run: Row, stops: Table) -> None:
    """Give a run its stops and no riders."""
    run.call_to = run.call_from + run.stop_to - run.stop_from
    for gap in range(run.stop_to - run.stop_from):
        stop = stops[run.stop_from + gap]
        call = calls[run.call_from + gap]
        call.station = stop.station
        call.gap = gap
        call.request = NOBODY
        call.booked = call.party = call.wheelchairs = call.stay_s = 0
        call.early_s = run.departure_s + stop.early_s
        call.late_s = run.departure_s + stop.late_s
        call.hop_s = stop.hop_s


@leaf
def carry_over(town: TownTables, calls: Table, run: Row, earlier: Table, touched: Table) -> None:
    """Give a run the `earlier` calls, but for those of the `touched` requests."""
    end = run.call_from
    for row in range(len(earlier)):
        call = earlier[row]
        if call.request == NOBODY or not touched[call.request]:
            calls[end] = call
            end += 1
            continue
        before = calls[end - 1]
        following = earlier[row + 1].station
        before.hop_s += call.hop_s
        if call.station != before.station and call.station != following:
            before.hop_s = min(before.hop_s, town.hop_s[before.station, following])
    run.call_to = end


@leaf
def retime(calls: Table, run: Row) -> None:
    """Work out each call's earliest and latest time, and the load after it."""
    time_s = -FOREVER_S
    load = places = deviations = 0
    station = NOBODY
    for row in range(run.call_from, run.call_to):
        call = calls[row]
        call.time_s = max(time_s + call.stay_s, call.early_s)
        time_s = call.time_s + call.hop_s
        load += call.party
        places += call.wheelchairs
        call.load = load
        call.places = places
        deviations += call.booked and call.station != station
        station = call.station
    run.deviations = deviations
    last_s = FOREVER_S
    for row in range(run.call_to - 1, run.call_from - 1, -1):
        call = calls[row]
        call.last_s = min(last_s - call.hop_s, call.late_s)
        last_s = call.last_s - call.stay_s


@leaf
def driven_m(town: TownTables, calls: Table, run: Row) -> float:
    metres = 0.0
    for row in range(run.call_from + 1, run.call_to):
        metres += town.drive_m[calls[row - 1].station, calls[row].station]
    return metres


@leaf
def cheapest_placement(
    town: TownTables,
    calls: Table,
    runs: Table,
    number: int,
    visits: Table,
    first: int,
    second: int,
    request: Row,
    max_ride_s: int,
) -> Placement:
    """The best way for run `number` to carry a request from the visit `first` to the visit `second`."""
    best = nowhere()
    run = runs[number]
    board, alight = visits[first], visits[second]
    if run.call_to + 2 > run.room_to:
        return best
    if not run.on_demand and run.deviations + board.booked + alight.booked > town.terms.max_deviations:
        return best
    # A van need not fetch a rider who would only have to wait at the other end.
    ride_s = town.hop_s[board.station, alight.station] + alight.stay_s if run.on_demand else max_ride_s
    ready_s = max(board.early_s, alight.early_s - ride_s)
    for board_after in range(run.call_from, run.call_to - 1):
        before, after = calls[board_after], calls[board_after + 1]
        if before.gap > board.last_gap or before.time_s > board.late_s:
            break
        if before.gap < board.first_gap or after.last_s < ready_s or _is_full(run, before, request):
            continue
        there_s, hop_s = _hops_s(town, before.station, before.hop_s, after.station, board.station)
        pickup_s = max(before.time_s + there_s + board.stay_s, ready_s)
        if pickup_s > board.late_s or pickup_s + hop_s + after.stay_s > after.last_s:
            continue
        added_s = there_s + hop_s - before.hop_s
        due_s = min(alight.late_s, pickup_s + max_ride_s)
        station = board.station
        time_s = pickup_s
        for alight_after in range(board_after, run.call_to - 1):
            after = calls[alight_after + 1]
            if calls[alight_after].gap >= alight.first_gap:
                there_s, onward_s = _hops_s(town, station, hop_s, after.station, alight.station)
                dropoff_s = max(time_s + there_s + alight.stay_s, alight.early_s)
                cost_s = added_s + there_s + onward_s - hop_s + dropoff_s / _PATIENCE
                in_time = dropoff_s <= due_s and dropoff_s + onward_s + after.stay_s <= after.last_s
                if in_time and cost_s < best.cost_s:
                    best = Placement(
                        number, first, second, board_after, alight_after, pickup_s, dropoff_s, cost_s
                    )
            time_s = max(time_s + hop_s + after.stay_s, after.early_s)
            station = after.station
            hop_s = after.hop_s
            if time_s > due_s or after.gap > alight.last_gap or _is_full(run, after, request):
                break
    return best


@leaf
def promise(
    town: TownTables,
    calls: Table,
    run: Row,
    visits: Table,
    ride: Placement,
    requests: Table,
    number: int,
    due_s: int,
) -> None:
    """Insert a ride. Later ones may move its pickup within a window, and its drop-off up to `due_s`."""
    board, alight = visits[ride.board], visits[ride.alight]
    request = requests[number]
    pickup = _insert(town, calls, run, ride.board_after, board, number)
    pickup.party = request.party
    pickup.wheelchairs = request.wheelchairs
    pickup.early_s = max(board.early_s, ride.pickup_s - town.terms.window_s // 4)
    pickup.late_s = min(board.late_s, pickup.early_s + town.terms.window_s)
    dropoff = _insert(town, calls, run, ride.alight_after + 1, alight, number)
    dropoff.party = -request.party
    dropoff.wheelchairs = -request.wheelchairs
    dropoff.early_s = alight.early_s
    dropoff.late_s = max(min(alight.late_s, due_s), ride.dropoff_s)
    retime(calls, run)


@leaf
def _insert(town: TownTables, calls: Table, run: Row, after: int, visit: Row, request: int) -> Row:
    for row in range(run.call_to, after + 1, -1):
        calls[row] = calls[row - 1]
    run.call_to += 1
    before, call = calls[after], calls[after + 1]
    following = calls[after + 2].station
    before.hop_s, call.hop_s = _hops_s(town, before.station, before.hop_s, following, visit.station)
    call.station = visit.station
    call.gap = before.gap
    call.request = request
    call.booked = visit.booked
    call.stay_s = visit.stay_s
    return call


@leaf
def _hops_s(town: TownTables, before: int, hop_s: int, after: int, station: int) -> tuple[int, int]:
    """The hops to and from a call between two others. At either's station the run keeps its own time."""
    if station == before:
        return 0, hop_s
    if station == after:
        return hop_s, 0
    return town.hop_s[before, station], town.hop_s[station, after]


@leaf
def _is_full(run: Row, call: Row, request: Row) -> bool:
    full: bool = call.load + request.party > run.seats or call.places + request.wheelchairs > run.places
    return full
