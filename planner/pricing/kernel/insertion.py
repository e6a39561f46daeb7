"""Cheapest insertion of one ride into a trip's sequence of calls.

A run is a sequence of calls: the line's required stops, and a boarding and an alighting for each ride. Each
call is made as early as its time window allows. A checkpoint's window is its scheduled time, so a delay ends
there. Feasibility is tested in constant time from each call's latest start, as in Savelsbergh (1992).
"""

from typing import NamedTuple

import numpy as np

from planner.pricing.kernel.compiler import leaf
from planner.pricing.kernel.tables import UNCAPPED, Row, Table, event_cost, leg_hop_s, record

# `offer` is -1 at a required stop, `checkpoint` is -1 elsewhere than at one, and `stop` is the position on
# the line of a required stop between checkpoints. `seats` and `places` are those taken here, or freed.
# The second row is worked out by `schedule`; `first` and `last` are the checkpoints around the next drive.
CALL = record(
    "station earliest_s latest_s checkpoint stop offer option rider seats places "
    "time_s by_s load wheelchairs first last"
)
# A leg of a line, as `leg_hop_s` reads it. `skippable` is about the checkpoint that starts it.
LEG = record("longest_s hurried skippable")
# A trip's limits, and its `count` calls from `call_from`. `empty_from` leads to its line's required stops.
RUN = record(
    "seats places deviations max_skip departure_s leg_from empty_from empty_to "
    "call_from room count deviated kept_seats kept_places saved",
    "cost",
    "revision",
)
# `least_cost` is a lower bound on the ride's own cost. Parties that `keeps_seat` must all fit at once.
RIDE = record(
    "trip party wheelchairs keeps_seat board_from board_to alight_from alight_to max_ride_s", "least_cost"
)
# Where a ride's ends would go: a gap is the index of the call before. `score` adds a price on the `detour_s`.
INSERTION = record(
    "board_gap board board_s alight_gap alight alight_s deviations detour_s", "cost score", "revision stamp"
)
IN_CORRIDOR = 1
OFF_LINE = 2  # the bits of `corridor`
_NO_LIMIT = 10**9  # a `longest_s` below this marks a leg with no other calls, unless it is `hurried`
MOST_POSITIONS = 96  # kept for each end of a ride, which bounds the work on the richest legs


class Sequences(NamedTuple):
    """Trips, the rides that they could give, and their calls as they stand."""

    hop_s: Table
    corridor: Table  # by leg and station
    legs: Table
    empty: Table  # each line's required stops, timed from the departure
    rides: Table  # by offer
    options: Table
    runs: Table  # by trip
    calls: Table
    saved: Table  # a copy of `calls` to go back to
    found: Table  # by offer: its latest best insertion
    positions: Table  # working space: by end of a ride and position, and one more row


@leaf
def schedule(sequences: Sequences, trip: int) -> None:
    """Work out a trip's times, loads and cost from the order of its calls."""
    run = sequences.runs[trip]
    calls = sequences.calls
    hop_s = sequences.hop_s
    begin = run.call_from
    end = run.call_from + run.count
    station = calls[begin].station
    time_s = calls[begin].earliest_s
    first = calls[begin].checkpoint
    load = wheelchairs = run.deviated = run.kept_seats = run.kept_places = 0
    run.cost = 0.0
    for index in range(begin, end):
        call = calls[index]
        drive_s = leg_hop_s(hop_s[station, call.station], sequences.legs[run.leg_from + first])
        time_s = max(time_s + drive_s, call.earliest_s)
        run.deviated += _deviates(sequences, run, station, call.station)
        station = call.station
        first = max(first, call.checkpoint)
        load = load + call.seats
        wheelchairs = wheelchairs + call.places
        call.time_s = time_s
        call.first = first
        call.load = load
        call.wheelchairs = wheelchairs
        if call.offer >= 0:
            run.cost += event_cost(sequences.options[call.option], time_s)
            if call.seats > 0 and sequences.rides[call.offer].keeps_seat:
                run.kept_seats = run.kept_seats + call.seats
                run.kept_places = run.kept_places + call.places
    by_s = time_s
    last = first
    for index in range(end - 1, begin - 1, -1):
        call = calls[index]
        drive_s = leg_hop_s(hop_s[call.station, station], sequences.legs[run.leg_from + call.first])
        station = call.station
        by_s = min(by_s - drive_s, call.latest_s)
        call.by_s = by_s
        call.last = last
        last = call.checkpoint if call.checkpoint >= 0 else last


@leaf
def _deviates(sequences: Sequences, run: Row, before: int, station: int) -> int:
    return 1 if station != before and sequences.corridor[run.leg_from, station] & OFF_LINE else 0


@leaf
def find_insertion(sequences: Sequences, offer: int, detour_price: float, from_s: int, by_s: int) -> None:
    """Put in `found[offer]` the ride's best insertion within these times; the score of none is infinite."""
    ride = sequences.rides[offer]
    best = sequences.found[offer]
    calls = sequences.calls
    run = sequences.runs[ride.trip]
    trial = sequences.positions[2, 0]
    best.score = np.inf
    too_many = run.kept_seats + ride.party > run.seats or run.kept_places + ride.wheelchairs > run.places
    if run.count + 2 > run.room or (ride.keeps_seat and too_many):
        return
    boardings = _list_positions(sequences, run, ride.board_from, ride.board_to, detour_price, 0)
    if boardings == 0:
        return
    alightings = _list_positions(sequences, run, ride.alight_from, ride.alight_to, detour_price, 1)
    for one in range(boardings):
        board = sequences.positions[0, one]
        full = board.board_gap
        end = run.call_from + run.count
        while (
            full < end
            and calls[full].load + ride.party <= run.seats
            and calls[full].wheelchairs + ride.wheelchairs <= run.places
        ):
            full += 1
        for other in range(alightings):
            alight = sequences.positions[1, other]
            if not board.board_gap <= alight.board_gap < full:
                continue
            if board.score + event_cost(sequences.options[alight.board], alight.board_s) >= best.score:
                continue
            if calls[board.board_gap].first == calls[alight.board_gap].first:
                _try(sequences, run, board.board_gap, board.board, alight.board_gap, alight.board, trial)
            else:  # a checkpoint lies between the two, so neither delays the other
                trial.board_gap = board.board_gap
                trial.board = board.board
                trial.board_s = board.board_s
                trial.alight_gap = alight.board_gap
                trial.alight = alight.board
                trial.alight_s = alight.board_s
                trial.cost = board.cost + alight.cost
                trial.detour_s = board.detour_s + alight.detour_s
                trial.deviations = board.deviations + alight.deviations
            trial.score = trial.cost + detour_price * trial.detour_s
            if (
                trial.score < best.score
                and from_s <= trial.board_s
                and trial.alight_s <= min(by_s, trial.board_s + ride.max_ride_s)
                and (run.deviations == UNCAPPED or run.deviated + trial.deviations <= run.deviations)
            ):
                sequences.found[offer] = trial


@leaf
def _list_positions(
    sequences: Sequences, run: Row, option_from: int, option_to: int, detour_price: float, end: int
) -> int:
    """List in `positions[end]` where one of these options fits alone, in the `board` fields; count them."""
    calls = sequences.calls
    hop_s = sequences.hop_s
    trial = sequences.positions[2, 0]
    count = 0
    for row in range(option_from, option_to):
        option = sequences.options[row]
        for gap in range(run.call_from, run.call_from + run.count - 1):
            before = calls[gap]
            after = calls[gap + 1]
            if before.time_s > option.latest_s or before.first > option.last_leg:
                break
            if after.by_s < option.earliest_s or before.last <= option.first_leg:
                continue
            own_leg = sequences.legs[run.leg_from + before.first]
            time_s = before.time_s + leg_hop_s(hop_s[before.station, option.station], own_leg)
            time_s = max(time_s, option.earliest_s)
            if time_s > min(
                option.latest_s, after.by_s - leg_hop_s(hop_s[option.station, after.station], own_leg)
            ):
                continue
            inside = option.station == before.station
            for leg in range(run.leg_from + before.first, run.leg_from + before.last):
                inside |= sequences.corridor[leg, option.station] & IN_CORRIDOR != 0
            # A leg that takes no time could otherwise be driven backwards.
            if own_leg.longest_s < _NO_LIMIT and not own_leg.hurried:
                inside &= option.station in (before.station, after.station)
            if not inside:
                continue
            _try(sequences, run, gap, row, -1, -1, trial)
            trial.score = trial.cost + detour_price * trial.detour_s
            place = count
            if count == MOST_POSITIONS:
                place = 0
                for other in range(count):
                    if sequences.positions[end, other].score > sequences.positions[end, place].score:
                        place = other
            if place == count or trial.score < sequences.positions[end, place].score:
                sequences.positions[end, place] = trial
                count = max(count, place + 1)
    return count


@leaf
def _try(
    sequences: Sequences, run: Row, board_gap: int, board: int, alight_gap: int, alight: int, trial: Row
) -> None:
    """Describe in `trial` the insertion of one option, or of two between the same checkpoints."""
    calls = sequences.calls
    hop_s = sequences.hop_s
    own_leg = sequences.legs[run.leg_from + calls[board_gap].first]
    trial.board_gap = board_gap
    trial.board = board
    trial.alight_gap = alight_gap
    trial.alight = alight
    trial.cost = np.inf
    trial.deviations = 0
    trial.detour_s = 0
    gap = board_gap
    station = calls[board_gap].station
    time_s = calls[board_gap].time_s
    cost = 0.0
    while True:
        for end in range(2):
            if gap == (alight_gap if end else board_gap):
                option = sequences.options[alight if end else board]
                drive_s = leg_hop_s(hop_s[station, option.station], own_leg)
                time_s = max(time_s + drive_s, option.earliest_s)
                if time_s > option.latest_s:
                    return
                trial.deviations += _deviates(sequences, run, station, option.station)
                station = option.station
                cost = cost + event_cost(option, time_s)
                trial.detour_s += drive_s
                trial.alight_s = time_s
                trial.board_s = trial.board_s if end else time_s
        before = calls[gap]
        after = calls[gap + 1]
        drive_s = leg_hop_s(hop_s[station, after.station], own_leg)
        time_s = max(time_s + drive_s, after.earliest_s)
        if time_s > after.by_s:
            return
        trial.deviations += _deviates(sequences, run, station, after.station)
        trial.deviations -= _deviates(sequences, run, before.station, after.station)
        trial.detour_s += drive_s - leg_hop_s(hop_s[before.station, after.station], own_leg)
        if after.offer >= 0:
            option = sequences.options[after.option]
            cost += event_cost(option, time_s) - event_cost(option, after.time_s)
        gap = gap + 1
        station = after.station
        if gap > alight_gap and time_s == after.time_s:
            trial.cost = cost
            return


@leaf
def insert(sequences: Sequences, offer: int, rider: int, board_from_s: int, alight_by_s: int) -> None:
    """Make the insertion in `found[offer]`, with windows narrowed to the times given."""
    ride = sequences.rides[offer]
    found = sequences.found[offer]
    calls = sequences.calls
    run = sequences.runs[ride.trip]
    for end in range(2):
        # The alighting goes in first, so that the boarding's gap stays where it was.
        gap, row = (found.board_gap, found.board) if end else (found.alight_gap, found.alight)
        for index in range(run.call_from + run.count, gap + 1, -1):
            calls[index] = calls[index - 1]
        call = calls[gap + 1]
        option = sequences.options[row]
        call.station = option.station
        call.offer = offer
        call.option = row
        call.rider = rider
        call.checkpoint = call.stop = -1
        call.earliest_s = max(option.earliest_s, board_from_s) if end else option.earliest_s
        call.latest_s = option.latest_s if end else min(option.latest_s, alight_by_s)
        sign = 1 if end else -1
        call.seats = sign * ride.party
        call.places = sign * ride.wheelchairs
        run.count += 1
    schedule(sequences, ride.trip)


@leaf
def remove(sequences: Sequences, trip: int, offer: int, checkpoint: int) -> None:
    """Take out a ride's two calls, or with `offer` below -1 a checkpoint's. No other call gets later."""
    run = sequences.runs[trip]
    calls = sequences.calls
    kept = run.call_from
    for index in range(run.call_from, run.call_from + run.count):
        if calls[index].offer != offer and calls[index].checkpoint != checkpoint:
            calls[kept] = calls[index]
            kept += 1
    run.count = kept - run.call_from
    schedule(sequences, trip)


@leaf
def clear(sequences: Sequences, trip: int) -> None:
    """Leave the trip with its required stops alone."""
    run = sequences.runs[trip]
    run.count = run.empty_to - run.empty_from
    for index in range(run.count):
        sequences.calls[run.call_from + index] = sequences.empty[run.empty_from + index]
        call = sequences.calls[run.call_from + index]
        call.earliest_s, call.latest_s = call.earliest_s + run.departure_s, call.latest_s + run.departure_s
    schedule(sequences, trip)
