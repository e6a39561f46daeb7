"""Between offers and the route builder: laying out trips as sequences of calls, and reading runs back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from planner.model.offer_table import OPTION, OfferTable, Options
from planner.model.patterns import Pattern
from planner.model.rides import ABOARD, NEVER_S, Onward, Option, Ride, Run, Visit
from planner.model.timed_line import TimedLine
from planner.pricing.kernel.insertion import (
    CALL,
    IN_CORRIDOR,
    INSERTION,
    LEG,
    MOST_POSITIONS,
    OFF_LINE,
    RIDE,
    RUN,
    Sequences,
)
from planner.pricing.kernel.tables import Table
from planner.pricing.run_times import Visits
from planner.pricing.trips import LineTrips
from scenarios.arrays import Floats, Ints, concatenate

_PINNED = -NEVER_S  # the `ready_s` of the boarding that stands for being aboard already
_LEAST_TURNOVER = 4  # a run has room for this many riders in each seat, or one for each leg if that is more


@dataclass(frozen=True, eq=False)
class _Layout:
    """A line's part of the tables. `legs` and `corridor` have a row for each checkpoint."""

    corridor: Table
    legs: Table
    empty: Table


_LAYOUTS: WeakKeyDictionary[TimedLine, _Layout] = WeakKeyDictionary()


def make_sequences(pattern: Pattern, lines: Sequence[LineTrips], offers: OfferTable, run: Ints) -> Sequences:
    """Empty runs of the trips of `lines`, numbered in order. Offer `i` belongs to number `run[i]`."""
    service = lines[0].timed_line.study.settings.service
    layouts = [_layout(own.timed_line) for own in lines]
    empties = [_required_calls(own, layout) for own, layout in zip(lines, layouts, strict=True)]
    timed_lines = [own.timed_line for own in lines]
    of_line = np.zeros(len(lines), RUN)
    of_line["seats"] = [timed_line.seats for timed_line in timed_lines]
    of_line["places"] = [timed_line.wheelchair_places for timed_line in timed_lines]
    of_line["deviations"] = [own.deviations for own in lines]
    of_line["max_skip"] = [service.max_skip * timed_line.skippable.any() for timed_line in timed_lines]
    of_line["leg_from"][1:] = np.cumsum([len(layout.legs) for layout in layouts[:-1]])
    of_line["empty_to"] = np.cumsum([len(empty) for empty in empties])
    of_line["empty_from"][1:] = of_line["empty_to"][:-1]
    line = np.repeat(np.arange(len(lines)), [len(own) for own in lines])
    most_rides = np.array([_most_rides(own, len(offers)) for own in lines])[line]
    runs = of_line.take(line)
    runs["revision"] = 1
    runs["departure_s"] = np.concatenate([own.checkpoint_s[:, 0] for own in lines])
    rides_of_run = np.minimum(np.bincount(run, minlength=len(runs)), most_rides)
    room = runs["room"] = runs["empty_to"] - runs["empty_from"] + 2 * rides_of_run
    runs["call_from"] = np.cumsum(room) - room
    rides, options = _rides(pattern, lines, offers, run, line[run])
    return Sequences(
        hop_s=lines[0].timed_line.study.hop_s,
        corridor=_joined([layout.corridor for layout in layouts]),
        legs=_joined([layout.legs for layout in layouts]),
        empty=_joined(empties),
        rides=rides,
        options=options,
        runs=runs,
        calls=np.zeros(room.sum(), CALL),
        saved=np.zeros(room.sum(), CALL),
        found=np.zeros(len(offers), INSERTION),
        positions=np.empty((3, MOST_POSITIONS), INSERTION),
    )


def _most_rides(own: LineTrips, offers: int) -> int:
    """A trip under way has room for every offer, since it may have promised them all."""
    return offers if own.start else own.timed_line.seats * max(own.timed_line.legs, _LEAST_TURNOVER)


def least_costs(lines: Sequence[LineTrips], offers: OfferTable, run: Ints) -> Floats:
    """For each offer, a cost that no ride goes below: each end at its cheapest station and time."""
    line = np.repeat(np.arange(len(lines)), [len(own) for own in lines])[run]
    departure_s, arrival_s = (
        np.concatenate([own.checkpoint_s[:, end] for own in lines])[run] for end in (0, -1)
    )
    soonest_s = np.array([own.timed_line.call_window_s[0] for own in lines])
    least = np.zeros(len(offers))
    for start, options in ((offers.board_start, offers.board), (offers.alight_start, offers.alight)):
        sizes = start[1:] - start[:-1]
        offer = np.repeat(np.arange(len(offers)), sizes)
        to_s = np.minimum(options["latest_s"], arrival_s[offer])
        from_s = np.maximum(
            options["earliest_s"], departure_s[offer] + soonest_s[line[offer], options["station"]]
        )
        # A cost is convex in time, with one bend at `due_s`.
        per_s = options["cost_per_s"]
        late_per_s = options["late_cost_per_s"]
        due_s = options["due_s"]
        time_s = np.where(
            per_s + late_per_s < 0, to_s, np.where(per_s < 0, np.maximum(due_s, from_s), from_s)
        )
        time_s = np.minimum(time_s, to_s)
        cost = options["base_cost"] + per_s * time_s + late_per_s * np.maximum(time_s - due_s, 0)
        least[sizes > 0] += np.minimum.reduceat(cost, start[:-1][sizes > 0])
    return least


def _joined(tables: Sequence[Table]) -> Table:
    return tables[0] if len(tables) == 1 else concatenate(tables)


def _rides(
    pattern: Pattern, lines: Sequence[LineTrips], offers: OfferTable, run: Ints, line: Ints
) -> tuple[Table, Options]:
    rides = np.zeros(len(offers), RIDE)
    boardings = len(offers.board)
    alightings = len(offers.alight)
    rides["trip"] = run
    rides["party"] = offers.party
    rides["wheelchairs"] = offers.wheelchairs
    rides["keeps_seat"] = (offers.change_at < 0) & (not pattern.reuses_seats)
    rides["max_ride_s"] = offers.max_ride_s
    rides["least_cost"] = least_costs(lines, offers, run)
    rides["board_from"] = offers.board_start[:-1]
    rides["board_to"] = offers.board_start[1:]
    rides["alight_from"] = boardings + offers.alight_start[:-1]
    rides["alight_to"] = boardings + offers.alight_start[1:]
    options = concatenate([offers.board, offers.alight, np.zeros(len(lines), OPTION)])
    for row, own in enumerate(lines, boardings + alightings):
        if start := own.start:
            leg = start.checkpoint
            time_s = start.time_s
            options[row] = Option(start.station, time_s, time_s, leg, leg, 0, _PINNED, 0, 0.0, 0.0, 0.0)
    aboard = np.flatnonzero(rides["board_from"] == rides["board_to"])
    pinned = boardings + alightings + line[aboard]
    rides["board_from"][aboard] = pinned
    rides["board_to"][aboard] = pinned + 1
    return rides, options


def _layout(timed_line: TimedLine) -> _Layout:
    if timed_line not in _LAYOUTS:
        corridor = np.full((timed_line.legs + 1, len(timed_line.study.hop_s)), OFF_LINE, dtype=np.uint8)
        corridor[:, timed_line.places] = 0
        for span in timed_line.spans:
            if span.last == span.first + 1:
                corridor[span.first, span.stations] |= IN_CORRIDOR
        legs = np.zeros(timed_line.legs + 1, LEG)
        legs["longest_s"] = np.append(timed_line.longest_s, NEVER_S)
        legs["hurried"][:-1] = timed_line.hurried
        legs["skippable"] = timed_line.skippable
        stops = np.arange(len(timed_line.stops)) if timed_line.calls_at_all_stops else timed_line.checkpoints
        empty = np.zeros(len(stops), CALL)
        timed = np.searchsorted(stops, timed_line.checkpoints)
        empty["station"] = timed_line.stops[stops]
        empty["stop"] = stops
        empty["latest_s"] = NEVER_S
        empty["offer"] = empty["checkpoint"] = -1
        empty["checkpoint"][timed] = np.arange(len(timed))
        empty["stop"][timed] = -1
        _LAYOUTS[timed_line] = _Layout(corridor, legs, empty)
    return _LAYOUTS[timed_line]


def _required_calls(own: LineTrips, layout: _Layout) -> Table:
    """The calls of an empty trip, timed from its departure."""
    empty = layout.empty.copy()
    start = own.start
    departure_s = own.checkpoint_s[0, 0]
    checkpoint = empty["checkpoint"]
    timed = np.flatnonzero(checkpoint >= 0)
    empty["earliest_s"][timed] = empty["latest_s"][timed] = own.checkpoint_s[0] - departure_s
    if start is None:
        return empty
    first = timed[start.checkpoint]
    keep = (checkpoint >= start.next_checkpoint) | (empty["stop"] >= start.next_stop)
    keep[:first] = False
    keep[first] = True
    empty["station"][first] = start.station
    empty["earliest_s"][first] = empty["latest_s"][first] = start.time_s - departure_s
    return empty[keep]


def follow_visits(
    sequences: Sequences,
    visits: Sequence[Visit],
    position: Mapping[int, int],
    offer_start: Ints,
    rider_of: Ints,
) -> None:
    """Give every run of one line the order of these visits, for the requests in `position`.

    On run `i` a request's offer is `offer_start[i] + position[request]`, and has one option at each end.
    Those who never board are aboard at the start.
    """
    runs = sequences.runs
    empty = sequences.empty
    places = empty[["checkpoint", "stop"]].tolist()
    boarding = {request for visit in visits for request in visit.board}
    # Each call is a row of `empty`, or else an offer's boarding (1) or alighting (-1).
    order = [(0, 0), *((at, 1) for request, at in position.items() if request not in boarding)]
    for visit in visits:
        order += [(position[request], -1) for request in visit.alight if request in position]
        if visit.required and visit.checkpoint != places[0][0]:
            order.append((places.index((visit.checkpoint or -1, visit.stop or -1)), 0))
        order += [(position[request], 1) for request in visit.board if request in position]
    index, sign = np.array(order).T
    calls = np.tile(empty[index * (sign == 0)], (len(runs), 1))
    calls["earliest_s"] += runs["departure_s"][:, None]
    calls["latest_s"] += runs["departure_s"][:, None]
    of_ride = np.flatnonzero(sign)
    sign = sign[sign != 0]
    offer = offer_start[:-1, None] + index[of_ride]
    rides = sequences.rides[offer]
    option = np.where(sign > 0, rides["board_from"], rides["alight_from"])
    options = sequences.options[option]
    columns = {name: options[name] for name in ("station", "earliest_s", "latest_s")}
    columns |= {"offer": offer, "option": option, "rider": rider_of[offer], "checkpoint": -1, "stop": -1}
    for name, column in (
        columns | {"seats": sign * rides["party"], "places": sign * rides["wheelchairs"]}
    ).items():
        calls[name][:, of_ride] = column
    sequences.calls[runs["call_from"][:, None] + np.arange(len(order))] = calls
    runs["count"] = len(order)


def calls_of(sequences: Sequences, run: int) -> Table:
    """A copy of a run's calls as they stand."""
    row = sequences.runs[run]
    return sequences.calls[row["call_from"] : row["call_from"] + row["count"]].copy()


def read_run(
    trip: int,
    calls: Table,
    options: Options,
    offers: OfferTable,
    onward: Mapping[int, Onward | None],
    *,
    departs: bool = True,
) -> Run:
    """The run that makes these calls. Unless the vehicle `departs`, the first is only where it is now."""
    visits = Visits()
    boardings = dict[int, tuple[Option, int]]()
    rides = []
    rows = calls[["station", "time_s", "checkpoint", "stop", "offer", "option"]].tolist()
    for station, time_s, checkpoint, stop, offer, row in rows[0 if departs else 1 :]:
        if offer < 0:
            visits.at(station, time_s, checkpoint if checkpoint >= 0 else None, stop if stop >= 0 else None)
            continue
        option = Option._make(options[row].item())
        request = offers.request.item(offer)
        if option.ready_s == _PINNED:
            boardings[offer] = ABOARD, 0
        elif offer not in boardings:
            boardings[offer] = option, time_s
            visits.at(station, time_s).board.append(request)
        else:
            visits.at(station, time_s).alight.append(request)
            continues = offers.change_at.item(offer) >= 0
            rides.append(Ride(request, *boardings[offer], option, time_s, onward.get(offer), continues))
    return Run(trip, visits.finished(), tuple(rides))
