"""Compiled cheapest insertion of a ride into vans' routes.

A route is a row of `STOP` records. Its first is no stop, but where and when the van is next free. A rest,
which is a break or the time between two shifts, is a stop at which the van is empty.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.model.rides import NEVER_S
from planner.pricing.kernel.compiler import compiled, leaf
from planner.pricing.kernel.tables import Row, record
from scenarios.arrays import Ints

Records = NDArray[Any]

# What a party asks for, and the limits of what it may be offered. It would rather board at `wanted_s`, which
# is `-NEVER_S` if it will be told when to be ready. `boarding_s` and `alighting_s` are on top of the dwell.
# `back_to` is the hub, where a van must return to it for any further ride, and otherwise `NOWHERE`.
RIDE = record(
    "",
    longs="origin destination party wheelchairs board_from_s board_to_s alight_from_s alight_to_s "
    "wanted_s max_ride_s boarding_s alighting_s back_to",
)
# `riders` board or, if negative, alight. `retime` works out the second row, where `latest_s` is the latest
# time that keeps this and every later promise.
STOP = record(
    "",
    longs="request place riders wheelchairs from_s to_s takes_s time_s latest_s load wheelchair_load",
)
# A van's route has `count` rows. It sets down its last rider by `until_s`.
VAN = record("", longs="count until_s has_left")
NOWHERE = -1
NO_VAN = -1
REST = -1  # the `request` of a rest

# A second that riders wait or sit on board, in seconds of driving.
RIDER_WEIGHT = 0.25


class VanRules(NamedTuple):
    """What like vehicles plan with. Places are the rows of `drive_s`."""

    seats: int
    wheelchair_places: int
    drive_s: Ints
    dwell_s: Ints  # by place
    paid_to_s: int = -NEVER_S  # a vehicle that is called out is paid until then; by default it is paid anyway
    late_threshold_s: int = NEVER_S  # one that is later than this takes no pickup until it has caught up
    keeps_early_limit: bool = False  # whether it waits at a destination rather than arrive too early

    def hops_s(self, starts: Ints, ends: Ints) -> Ints:
        """`hop_s` for many pairs of places."""
        return np.where(starts == ends, 0, self.drive_s[starts, ends] + self.dwell_s[ends])


class VanInsertion(NamedTuple):
    """Where a ride goes: its boarding follows the route's row `first`, and its alighting the row `last`."""

    van: int
    first: int
    last: int
    board_s: int
    alight_s: int
    cost: float


@leaf
def hop_s(rules: VanRules, start: int, end: int) -> int:
    """Time from one stop to the next: the drive and a dwell, or nothing at the same place."""
    return 0 if start == end else rules.drive_s[start, end] + rules.dwell_s[end]


@compiled
def retime_van(routes: Records, vans: Records, van: int, rules: VanRules) -> None:
    """`retime` for Python."""
    retime(routes[van], vans[van].count, rules)


@leaf
def retime(route: Records, count: int, rules: VanRules) -> None:
    """Fill in each stop's earliest time, latest time and loads. A stop already late may get no later.

    A van that is too late takes no pickup before its first row's `from_s`, which is as long after its late
    stops as it is late there.
    """
    _time_forward(route, count, rules)
    moved = False
    for at in range(1, count):
        place = route[at - 1].place
        if (
            route[at].request == REST
            and route[at].place != place
            and _may_rest(route, count, at, place, rules)
        ):
            route[at].place = place
            moved = True
    if moved:
        _time_forward(route, count, rules)
    route[0].from_s = -NEVER_S
    for at in range(count - 1, 0, -1):
        stop = route[at]
        late_s = stop.time_s - stop.to_s
        if late_s > rules.late_threshold_s:
            route[0].from_s = max(route[0].from_s, stop.time_s + late_s)
        stop.latest_s = max(stop.to_s, stop.time_s)
        if at + 1 < count:
            after = route[at + 1]
            between_s = stop.takes_s + hop_s(rules, stop.place, after.place)
            stop.latest_s = min(stop.latest_s, after.latest_s - between_s)


@leaf
def _time_forward(route: Records, count: int, rules: VanRules) -> None:
    for at in range(1, count):
        before = route[at - 1]
        stop = route[at]
        reached_s = before.time_s + before.takes_s + hop_s(rules, before.place, stop.place)
        stop.time_s = max(reached_s, stop.from_s)
        stop.load = before.load + stop.riders
        stop.wheelchair_load = before.wheelchair_load + stop.wheelchairs


@leaf
def _may_rest(route: Records, count: int, at: int, place: int, rules: VanRules) -> bool:
    """A crew rests where it last stopped, unless that would delay the stop after the rest."""
    if at + 1 == count:
        return True
    rest = route[at]
    after = route[at + 1]
    return bool(rest.from_s + rest.takes_s + hop_s(rules, place, after.place) <= after.time_s)


@compiled
def cheapest_insertion(
    routes: Records, vans: Records, ride: Row, now_s: int, rules: VanRules
) -> VanInsertion:
    """The best place for a ride in any van. Its `van` is `NO_VAN` if there is none."""
    best = VanInsertion(NO_VAN, 0, 0, 0, 0, np.inf)
    for van in range(len(vans)):
        catch_up(routes[van], vans[van].count, now_s, rules)
        found = insertion_into(routes[van], vans, van, ride, rules)
        if found.cost < best.cost:
            best = found
    return best


@leaf
def catch_up(route: Records, count: int, now_s: int, rules: VanRules) -> None:
    """A van that stands, or is overdue, is free no sooner than now."""
    position = route[0]
    if position.time_s < now_s:
        position.time_s = now_s
        if count > 1 and now_s + hop_s(rules, position.place, route[1].place) > route[1].time_s:
            retime(route, count, rules)


@leaf
def insertion_into(route: Records, vans: Records, van: int, ride: Row, rules: VanRules) -> VanInsertion:
    """The best place for a ride in one van's route. The cost of none is infinite.

    An insertion costs the driving that it adds and the riders' time at `RIDER_WEIGHT`. Calling out a
    vehicle that has had no work costs also its paid time.
    """
    best = VanInsertion(NO_VAN, 0, 0, 0, 0, np.inf)
    count = vans[van].count
    open_from_s = route[0].from_s if rules.late_threshold_s < NEVER_S else -NEVER_S
    for first in range(_first_in_time(route, count, ride.board_from_s), count):
        before = route[first]
        if before.time_s + rules.drive_s[before.place, ride.origin] > ride.board_to_s:
            break  # from any later stop it would be later still
        if first + 1 < count:
            after = route[first + 1]
            onward_s = 0 if after.request == REST else rules.drive_s[ride.origin, after.place]
            if ride.board_from_s + onward_s > after.latest_s:
                continue
        found = _after(route, vans, van, first, ride, open_from_s, rules)
        if found.cost < best.cost:
            best = found
    return best


@leaf
def _first_in_time(route: Records, count: int, time_s: int) -> int:
    """The first row whose next stop may be as late as this, or else the last row."""
    low = 0
    high = count - 1
    while low < high:
        middle = (low + high) // 2
        if route[middle + 1].latest_s < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@leaf
def _after(
    route: Records, vans: Records, van: int, first: int, ride: Row, open_from_s: int, rules: VanRules
) -> VanInsertion:
    """The cheapest way to board right after the row `first`."""
    best = VanInsertion(NO_VAN, 0, 0, 0, 0, np.inf)
    count = vans[van].count
    drive_s = rules.drive_s
    before = route[first]
    place = ride.origin
    reached_s = max(before.time_s + before.takes_s + hop_s(rules, before.place, place), open_from_s)
    earliest_s = max(reached_s, ride.board_from_s)
    latest_s = ride.board_to_s
    added_s = drive_s[before.place, place]
    # Having boarded at time t, the van leaves `place` at max(t + aboard_s, held_s).
    aboard_s = ride.boarding_s
    held_s = -NEVER_S
    for last in range(first, count):
        stop = route[last]
        if last > first:
            if stop.request == REST:
                break
            step_s = hop_s(rules, place, stop.place)
            added_s += drive_s[place, stop.place]
            latest_s = min(latest_s, stop.latest_s - aboard_s - step_s)
            aboard_s += step_s + stop.takes_s
            held_s = max(held_s + step_s, stop.from_s) + stop.takes_s
            place = stop.place
        step_s = hop_s(rules, place, ride.destination)
        ride_s = aboard_s + step_s
        full = stop.load + ride.party > rules.seats
        full |= stop.wheelchair_load + ride.wheelchairs > rules.wheelchair_places
        if full or earliest_s > latest_s or ride_s > ride.max_ride_s:
            break
        extra_s = added_s + drive_s[place, ride.destination]
        onward = _next_call(route, count, last, ride.back_to)
        if onward != NOWHERE:
            added_s -= drive_s[stop.place, onward]
            extra_s += drive_s[ride.destination, onward] - drive_s[stop.place, onward]
        alight_to_s = min(ride.alight_to_s, vans[van].until_s, _leave_by_s(route, count, last, ride, rules))
        to_s = min(latest_s, alight_to_s - ride_s)
        board_s = _boarding_s(ride, reached_s, to_s, ride_s, held_s + step_s)
        alight_s = max(board_s + ride_s, held_s + step_s)
        if board_s > to_s or alight_s > alight_to_s:
            continue
        own_s = alight_s - board_s + (abs(board_s - ride.wanted_s) if ride.wanted_s > -NEVER_S else 0)
        others_s = before.load * (board_s - reached_s) + max(before.load, stop.load) * extra_s
        cost = extra_s + RIDER_WEIGHT * (own_s + others_s)
        if count == 1 and not vans[van].has_left:
            cost += max(rules.paid_to_s - board_s, 0)
        if cost < best.cost:
            best = VanInsertion(van, first, last, board_s, alight_s, cost)
    return best


@leaf
def _next_call(route: Records, count: int, last: int, otherwise: int) -> int:
    """The place of the first stop for a rider after the row `last`."""
    for at in range(last + 1, count):
        if route[at].request != REST:
            return int(route[at].place)
    return otherwise


@leaf
def _leave_by_s(route: Records, count: int, last: int, ride: Row, rules: VanRules) -> int:
    """The latest alighting right after the row `last` that keeps every later promise."""
    if last + 1 == count:
        return NEVER_S
    after = route[last + 1]
    if after.request == REST and _may_rest(route, count, last + 1, ride.destination, rules):
        return int(after.from_s - ride.alighting_s)
    return int(after.latest_s - ride.alighting_s - hop_s(rules, ride.destination, after.place))


@leaf
def _boarding_s(ride: Row, reached_s: int, to_s: int, ride_s: int, held_until_s: int) -> int:
    """As early as possible, which leaves most room, but not so as to arrive too early or ride too long."""
    board_s = ride.alight_from_s - ride_s
    if held_until_s >= ride.alight_from_s:
        board_s = min(board_s, to_s)
    if reached_s < ride.board_from_s:  # with time to spare, there is no call to hurry the party
        board_s = max(board_s, min(ride.wanted_s, to_s))
    return int(max(board_s, reached_s, ride.board_from_s, held_until_s - ride.max_ride_s))


@compiled
def insert_ride(
    routes: Records, vans: Records, request: int, ride: Row, found: VanInsertion, rules: VanRules
) -> None:
    """`insert` for Python."""
    insert(routes[found.van], vans[found.van], request, ride, found, rules)


@leaf
def insert(route: Records, van: Row, request: int, ride: Row, found: VanInsertion, rules: VanRules) -> None:
    """Put a ride's two stops in a route that has room for them. It boards no sooner than was found."""
    for at in range(van.count - 1, found.first, -1):
        route[at + (2 if at > found.last else 1)] = route[at]
    boarding = route[found.first + 1]
    alighting = route[found.last + 2]
    boarding.request = alighting.request = request
    boarding.place, alighting.place = ride.origin, ride.destination
    boarding.riders, alighting.riders = ride.party, -ride.party
    boarding.wheelchairs, alighting.wheelchairs = ride.wheelchairs, -ride.wheelchairs
    boarding.takes_s, alighting.takes_s = ride.boarding_s, ride.alighting_s
    boarding.from_s = found.board_s
    boarding.to_s = ride.board_to_s
    alighting.from_s = max(found.board_s, ride.alight_from_s if rules.keeps_early_limit else -NEVER_S)
    alighting.to_s = min(ride.alight_to_s, found.board_s + ride.max_ride_s, van.until_s)
    van.count += 2
    retime(route, van.count, rules)


@leaf
def remove(route: Records, van: Row, request: int) -> None:
    """Take a request's stops off a route, which must then be timed again. No other stop gets later."""
    kept = 1
    for at in range(1, van.count):
        if route[at].request != request:
            route[kept] = route[at]
            kept += 1
    van.count = kept
