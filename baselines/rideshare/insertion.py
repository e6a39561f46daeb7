"""Compiled cheapest insertion of a ride into vehicles' routes.

A route is a row of `STOP` records. Its first is no stop, but where and when the vehicle is next free.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.pricing.kernel import compiled
from scenarios.arrays import Ints

Records = NDArray[Any]
NEVER_S = 2**40

# What a party asks for, and the limits of what it may be offered.
RIDE = np.dtype(
    [
        (name, np.int64)
        for name in (
            "origin",
            "destination",
            "party",
            "wheelchairs",
            "board_from_s",
            "board_to_s",
            "alight_from_s",
            "alight_to_s",
            "wanted_s",  # when it would rather board; `-NEVER_S` if it will be told when to be ready
            "max_ride_s",
            "boarding_s",  # time that it takes on top of the dwell
            "alighting_s",
            "back_to",  # the hub, where a vehicle must return to it for any further ride; otherwise -1
        )
    ]
)

STOP = np.dtype(
    [
        (name, np.int64)
        for name in (
            "request",
            "place",
            "riders",  # how many board, or, if negative, alight
            "wheelchairs",
            "from_s",
            "to_s",
            "takes_s",
            # `retime` works out the rest.
            "time_s",
            "latest_s",  # the latest time that keeps this and every later promise
            "load",
            "wheelchair_load",
        )
    ]
)

# A second that riders wait or sit on board, in seconds of driving.
RIDER_WEIGHT = 0.25


@compiled
def hop_s(drive_s: Ints, dwell_s: int, start: int, end: int) -> int:
    """Time from one stop to the next: the drive and a dwell, or nothing at the same place."""
    return 0 if start == end else drive_s[start, end] + dwell_s


@compiled
def retime(route: Records, count: int, drive_s: Ints, dwell_s: int) -> None:
    """Fill in each stop's earliest time, latest time and loads. A stop already late may get no later."""
    for at in range(1, count):
        before = route[at - 1]
        stop = route[at]
        reached_s = (
            before["time_s"] + before["takes_s"] + hop_s(drive_s, dwell_s, before["place"], stop["place"])
        )
        stop["time_s"] = max(reached_s, stop["from_s"])
        stop["load"] = before["load"] + stop["riders"]
        stop["wheelchair_load"] = before["wheelchair_load"] + stop["wheelchairs"]
    for at in range(count - 1, 0, -1):
        stop = route[at]
        stop["latest_s"] = max(stop["to_s"], stop["time_s"])
        if at + 1 < count:
            after = route[at + 1]
            between_s = stop["takes_s"] + hop_s(drive_s, dwell_s, stop["place"], after["place"])
            stop["latest_s"] = min(stop["latest_s"], after["latest_s"] - between_s)


@compiled
def cheapest_insertion(
    routes: Records,
    counts: Ints,
    call_out_to_s: Ints,
    ride: Any,
    now_s: int,
    seats: int,
    wheelchair_places: int,
    drive_s: Ints,
    dwell_s: int,
) -> tuple[int, int, int, int]:
    """The vehicle (-1 if none can), the stops that boarding and alighting follow, and the boarding time.

    An insertion costs the driving that it adds and the riders' time at `RIDER_WEIGHT`. Calling out a
    vehicle that has had no work costs also its paid time, from the boarding until its `call_out_to_s`.
    """
    best = (-1, 0, 0, 0)
    best_cost = np.inf
    room = seats - ride["party"]
    wheelchair_room = wheelchair_places - ride["wheelchairs"]
    for vehicle in range(len(routes)):
        route = routes[vehicle]
        count = counts[vehicle]
        if count and route[0]["time_s"] < now_s:
            route[0]["time_s"] = now_s
            if count > 1:
                reached_s = now_s + hop_s(drive_s, dwell_s, route[0]["place"], route[1]["place"])
                if reached_s > route[1]["time_s"]:
                    retime(route, count, drive_s, dwell_s)
        for first in range(count):
            before = route[first]
            if before["time_s"] + drive_s[before["place"], ride["origin"]] > ride["board_to_s"]:
                break  # from any later stop it would be later still
            if before["load"] > room:
                continue
            if first + 1 < count:
                after = route[first + 1]
                if ride["board_from_s"] + drive_s[ride["origin"], after["place"]] > after["latest_s"]:
                    continue
            cost, last, board_s = _after(route, count, first, ride, room, wheelchair_room, drive_s, dwell_s)
            cost += max(call_out_to_s[vehicle] - board_s, 0)
            if cost < best_cost:
                best = (vehicle, first, last, board_s)
                best_cost = cost
    return best


@compiled
def _after(
    route: Records,
    count: int,
    first: int,
    ride: Any,
    room: int,
    wheelchair_room: int,
    drive_s: Ints,
    dwell_s: int,
) -> tuple[float, int, int]:
    """The cheapest way to board right after stop `first`: its cost, the stop to alight after, and when."""
    best = (np.inf, 0, 0)
    before = route[first]
    place = ride["origin"]
    destination = ride["destination"]
    reached_s = before["time_s"] + before["takes_s"] + hop_s(drive_s, dwell_s, before["place"], place)
    earliest_s, latest_s = max(reached_s, ride["board_from_s"]), ride["board_to_s"]
    added_s = drive_s[before["place"], place]
    # Having boarded at time t, the vehicle leaves `place` at max(t + aboard_s, held_s).
    aboard_s = ride["boarding_s"]
    held_s = -NEVER_S
    for last in range(first, count):
        stop = route[last]
        if last > first:
            step_s = hop_s(drive_s, dwell_s, place, stop["place"])
            added_s += drive_s[place, stop["place"]]
            latest_s = min(latest_s, stop["latest_s"] - aboard_s - step_s)
            aboard_s += step_s + stop["takes_s"]
            held_s = max(held_s + step_s, stop["from_s"]) + stop["takes_s"]
            place = stop["place"]
        step_s = hop_s(drive_s, dwell_s, place, destination)
        full = stop["load"] > room or stop["wheelchair_load"] > wheelchair_room
        if full or earliest_s > latest_s or aboard_s + step_s > ride["max_ride_s"]:
            break
        ride_s = aboard_s + step_s
        extra_s = added_s + drive_s[place, destination]
        alight_to_s = ride["alight_to_s"]
        onward = ride["back_to"]
        if last + 1 < count:
            onward = route[last + 1]["place"]
            onward_s = ride["alighting_s"] + hop_s(drive_s, dwell_s, destination, onward)
            alight_to_s = min(alight_to_s, route[last + 1]["latest_s"] - onward_s)
        if onward >= 0:
            added_s -= drive_s[stop["place"], onward]
            extra_s += drive_s[destination, onward] - drive_s[stop["place"], onward]
        to_s = min(latest_s, alight_to_s - ride_s)
        board_s = _boarding_s(ride, reached_s, to_s, ride_s, held_s + step_s)
        alight_s = max(board_s + ride_s, held_s + step_s)
        if board_s > to_s or alight_s > alight_to_s:
            continue
        own_s = alight_s - board_s + (abs(board_s - ride["wanted_s"]) if ride["wanted_s"] > -NEVER_S else 0)
        others_s = before["load"] * (board_s - reached_s) + max(before["load"], stop["load"]) * extra_s
        cost = extra_s + RIDER_WEIGHT * (own_s + others_s)
        if cost < best[0]:
            best = (cost, last, board_s)
    return best


@compiled
def _boarding_s(ride: Any, reached_s: int, to_s: int, ride_s: int, held_until_s: int) -> int:
    """As early as possible, which leaves most room, but not so as to arrive too early or ride too long."""
    board_s = ride["alight_from_s"] - ride_s
    if held_until_s >= ride["alight_from_s"]:
        board_s = min(board_s, to_s)
    if reached_s < ride["board_from_s"]:  # with time to spare, there is no call to hurry the party
        board_s = max(board_s, min(ride["wanted_s"], to_s))
    return int(max(board_s, reached_s, ride["board_from_s"], held_until_s - ride["max_ride_s"]))
