"""The rides on a line that could meet a van at a connecting stop, most promising first."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.model import NEVER_S, Offer, Option
from planner.pricing.vans import Row
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.service import perceived_loss_s
from simulator.dispatch.line_calls import Calls
from simulator.dispatch.schedule import Schedule
from simulator.vans.zone_vans import ZoneVans
from simulator.world import choice_of


class Connecting(NamedTuple):
    """A ride on a line to or from a van's `stop`. No journey with it is felt as less than `least_loss_s`."""

    least_loss_s: float
    offer: Offer
    stop: int


class _Pairs(NamedTuple):
    """Calls in the `street` near a rider, each with a call of the same trip at a connecting `stop`."""

    street: Calls
    walk_s: Ints
    stop: Calls
    van_s: Ints  # the van's direct ride between that stop and the door


def van_then_line(
    schedule: Schedule, vans: ZoneVans, request: int, ride: Row, walks_s: Mapping[int, int]
) -> Iterator[Connecting]:
    """Rides from a connecting stop to within a walk of the destination, within the limits of the `ride`."""
    street, walk_s = schedule.alightings.within(walks_s)
    in_time = (street["to_s"] + walk_s >= max(ride["alight_from_s"], ride["board_from_s"])) & (
        street["from_s"] <= np.minimum(ride["alight_to_s"] - walk_s, ride["board_to_s"] + ride["max_ride_s"])
    )
    pairs = _pairs(schedule, vans, ride, street[in_time], walk_s[in_time], van_first=True)
    leaves_s = pairs.stop["from_s"]
    last_board_s = leaves_s - pairs.van_s
    alight_s = np.maximum(pairs.street["from_s"], leaves_s)
    longest_change_s = schedule.timetable.study.settings.service.max_transfer_s
    possible = (
        (pairs.stop["leg"] <= pairs.street["leg"])
        & (last_board_s >= max(ride["board_from_s"], vans.world.now_s))
        & (leaves_s - longest_change_s <= ride["board_to_s"] + ride["max_ride_s"])
        & (alight_s - np.minimum(last_board_s, ride["board_to_s"]) <= ride["max_ride_s"])
    )
    set_out_s = last_board_s if ride["wanted_s"] == -NEVER_S else np.full(len(leaves_s), ride["wanted_s"])
    # Time until the line leaves may be spent in the van, and so is not counted as waiting.
    loss_s = _loss_s(vans, request, set_out_s, alight_s + pairs.walk_s, pairs.walk_s, np.zeros_like(leaves_s))
    weight = choice_of(vans.world.study).walk_weight
    # An appointment gains nothing by an early arrival.
    due_s = vans.world.day.time_s.item(request) if ride["wanted_s"] == -NEVER_S else int(ride["wanted_s"])
    for least_s, rows in _by_stop(pairs, loss_s, possible):
        stop = pairs.stop[rows[0]]
        alight = tuple(
            _option(call, ride["alight_from_s"] - walk, ride["alight_to_s"] - walk)._replace(
                walk_s=walk, due_s=due_s - walk, base_cost=(weight - 1) * walk, late_cost_per_s=1.0
            )
            for call, walk in zip(pairs.street[rows], pairs.walk_s[rows].tolist(), strict=True)
        )
        board = _option(stop, stop["from_s"], stop["to_s"])
        offer = _offer(request, ride, stop, (board,), alight)
        yield Connecting(least_s, replace(offer, change_at=int(stop["leg"])), int(stop["station"]))


def line_then_van(
    schedule: Schedule, vans: ZoneVans, request: int, ride: Row, walks_s: Mapping[int, int]
) -> Iterator[Connecting]:
    """Rides from within a walk of the origin to a connecting stop, within the limits of the `ride`."""
    street, walk_s = schedule.boardings.within(walks_s)
    in_time = (street["to_s"] - walk_s >= max(ride["board_from_s"], vans.world.now_s)) & (
        street["from_s"] - walk_s <= ride["board_to_s"]
    )
    pairs = _pairs(schedule, vans, ride, street[in_time], walk_s[in_time], van_first=False)
    # A rider with an appointment is told when to come: for the soonest that the trip could call.
    told = ride["wanted_s"] == -NEVER_S
    ready_s = pairs.street["from_s"] if told else ride["wanted_s"] + pairs.walk_s
    board_s = np.maximum(pairs.street["from_s"], ready_s)
    arrival_s = np.maximum(pairs.stop["from_s"], board_s) + pairs.van_s
    study = schedule.timetable.study
    possible = (
        (pairs.street["leg"] <= pairs.stop["leg"])
        & (arrival_s <= np.minimum(ride["alight_to_s"], pairs.street["to_s"] + ride["max_ride_s"]))
        & (pairs.stop["to_s"] + study.settings.service.max_transfer_s + pairs.van_s >= ride["alight_from_s"])
    )
    loss_s = _loss_s(vans, request, ready_s - pairs.walk_s, arrival_s, pairs.walk_s, board_s - ready_s)
    for least_s, rows in _by_stop(pairs, loss_s, possible):
        stop = pairs.stop[rows[0]]
        ends = zip(
            pairs.street[rows], *(one[rows].tolist() for one in (pairs.walk_s, ready_s, loss_s)), strict=True
        )
        board = tuple(
            _option(call, max(ready, ride["board_from_s"] + walk), ready + study.longest_wait_s)._replace(
                walk_s=walk, ready_s=ready, base_cost=loss - least_s
            )
            for call, walk, ready, loss in ends
        )
        alight = _option(stop, stop["from_s"], stop["to_s"])._replace(
            due_s=int(stop["from_s"]), late_cost_per_s=1.0
        )
        yield Connecting(least_s, _offer(request, ride, stop, board, (alight,)), int(stop["station"]))


def _pairs(
    schedule: Schedule, vans: ZoneVans, ride: Row, street: Calls, walk_s: Ints, *, van_first: bool
) -> _Pairs:
    stops = (schedule.boardings if van_first else schedule.alightings).at_stops(vans.terms.connects)
    row, stop_row = spread(starts_of(stops["trip"], len(schedule.timetable.trips)), street["trip"])
    elsewhere = street["station"][row] != stops["station"][stop_row]
    row = row[elsewhere]
    stop = stops.take(stop_row[elsewhere])
    place = vans.place_of[stop["station"]]
    start, end = (ride["origin"], place) if van_first else (place, ride["destination"])
    rules = vans.routes.rules
    van_s = rules.drive_s[start, end] + rules.dwell_s[end]
    # A door at the stop itself needs no van.
    return _Pairs(
        street.take(row), walk_s[row], stop, np.where(start == end, NEVER_S, van_s.astype(np.int64))
    )


def _loss_s(
    vans: ZoneVans, request: int, set_out_s: Ints, arrival_s: Ints, walk_s: Ints, wait_s: Ints
) -> Floats:
    day = vans.world.day
    if day.arrive_by[request]:
        arrival_s = np.maximum(arrival_s, day.time_s[request])
    once = np.ones(len(walk_s))
    return perceived_loss_s(
        choice_of(vans.world.study),
        time_lost_s=(arrival_s - set_out_s - day.direct_s[request]).astype(float),
        walk_s=walk_s.astype(float),
        wait_s=wait_s.astype(float),
        changes=once,
        booked=once,
    )


def _by_stop(pairs: _Pairs, loss_s: Floats, possible: Bools) -> Iterator[tuple[float, Ints]]:
    """For each call at a connecting stop, best first: its least loss, and its possible rows."""
    rows = np.flatnonzero(possible)
    rows = rows[np.argsort(loss_s[rows], kind="stable")]
    while len(rows):
        same = pairs.stop[rows] == pairs.stop[rows[0]]
        yield loss_s.item(rows[0]), rows[same]
        rows = rows[~same]


def _option(call: Row, from_s: int, to_s: int) -> Option:
    """A free option at a call: at its own time if it is timed, and otherwise between the times given."""
    if call["timed"]:
        from_s = to_s = call["from_s"]
    from_s = int(max(from_s, call["from_s"]))
    leg = int(call["leg"])
    return Option(
        int(call["station"]), from_s, int(min(to_s, NEVER_S)), leg, leg, 0, from_s, 0, 0.0, 0.0, 0.0
    )


def _offer(
    request: int, ride: Row, stop: Row, board: tuple[Option, ...], alight: tuple[Option, ...]
) -> Offer:
    return Offer(request, int(stop["trip"]), int(ride["party"]), int(ride["wheelchairs"]), board, alight)
