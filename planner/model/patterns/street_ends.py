"""The boardings and alightings that a network's trips could offer, before they are paired into journeys."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from planner.model.offer_table import OfferTable, OptionRows, Options
from planner.model.patterns.base import by_line
from planner.model.patterns.pairs import Pairs, departures_s, ride_limit_s
from planner.model.patterns.point_to_point import nearer_alighting, nearer_boarding
from planner.model.patterns.walking import can_walk_to, own_stop
from planner.model.rates import Rates
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, concatenate, spread, starts_of
from scenarios.day import Day
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class EndRows:
    """Pairs of a request and a trip, each with `count` options, which follow one another in `options`.

    Where booking costs something, a request has two pairs on a trip: one for its options that must be
    `booked`, and one for the others. Each option is on one leg, where an empty trip could make it from
    `soonest_s` to `last_s`.
    """

    request: Ints
    position: Ints  # of the trip
    booked: Bools
    count: Ints
    options: Options
    soonest_s: Ints
    last_s: Ints


@dataclass(frozen=True, eq=False)
class StreetEnds(EndRows):
    """The boardings, or else the alightings, of a day's requests on `trips`."""

    day: Day
    trips: Sequence[Trip]
    rates: Rates

    @property
    def study(self) -> Study:
        return self.trips[0].timed_line.study

    @cached_property
    def start(self) -> Ints:
        """Where each pair's options begin."""
        return np.append(0, np.cumsum(self.count))

    @cached_property
    def least_cost(self) -> Floats:
        """The least that each pair's end could cost."""
        options = self.options
        bend_s = np.clip(options["due_s"], self.soonest_s, self.last_s)  # a cost is convex, and bends there
        times_s = np.array([self.soonest_s, bend_s, self.last_s])
        late_s = np.maximum(times_s - options["due_s"], 0)
        costs = options["base_cost"] + options["cost_per_s"] * times_s + options["late_cost_per_s"] * late_s
        return np.minimum.reduceat(costs.min(axis=0), self.start[:-1])

    def window_s(self, owner: Ints, rows: Ints, count: int) -> tuple[Ints, Ints]:
        """The soonest and the last time among the option `rows` of each of `count` owners."""
        soonest_s = np.full(count, NEVER_S)
        last_s = np.full(count, -NEVER_S)
        np.minimum.at(soonest_s, owner, self.soonest_s[rows])
        np.maximum.at(last_s, owner, self.last_s[rows])
        return soonest_s, last_s

    @cached_property
    def pair_window_s(self) -> tuple[Ints, Ints]:
        """The soonest and the last time among each pair's options."""
        count = len(self.request)
        return self.window_s(*spread(self.start, np.arange(count)), count)

    def may_pay(self, request: Ints, least_cost: Floats) -> Bools:
        """Which journeys to keep: all but those that cost a rider more than a tolerance that is known."""
        if self.study.settings.service.load_factor < 1:
            return np.ones(len(request), dtype=bool)
        return (least_cost < 0) | np.isinf(self.day.tolerance_s[request])

    def table(self, pairs: Ints, board: OptionRows, alight: OptionRows, **columns: Any) -> OfferTable:
        """An offer for each of `pairs`, with these options and any further `columns`."""
        trip = np.array([trip.index for trip in self.trips])[self.position[pairs]]
        return OfferTable.of_rides(self.day, self.request[pairs], trip, board, alight, **columns)


class _LineEnds(NamedTuple):
    """One line's rows, and what they depend on."""

    inputs: object
    boardings: EndRows
    alightings: EndRows


# A search changes one line at a time, so each line's latest rows are kept.
_LATEST: WeakKeyDictionary[TimedLine, _LineEnds] = WeakKeyDictionary()


def street_ends(day: Day, trips: Sequence[Trip]) -> tuple[StreetEnds, StreetEnds]:
    """The boardings and the alightings that these trips, sorted by line, could offer."""
    lines = by_line(trips)
    longest_trip_s = max(own[0].timed_line.duration_s for own in lines)
    rates = Rates.of(trips[0].timed_line.study, day)
    boardings = []
    alightings = []
    first = 0
    for own in lines:
        inputs = day, longest_trip_s, [trip.departure_s for trip in own]
        found = _LATEST.get(own[0].timed_line)
        if found is None or found.inputs != inputs:
            sides = (_line_ends(day, own, longest_trip_s, boards=boards) for boards in (True, False))
            found = _LATEST[own[0].timed_line] = _LineEnds(inputs, *sides)
        boardings.append(replace(found.boardings, position=first + found.boardings.position))
        alightings.append(replace(found.alightings, position=first + found.alightings.position))
        first += len(own)

    def joined(parts: list[EndRows]) -> StreetEnds:
        names = (field.name for field in fields(EndRows))
        columns = {name: concatenate([getattr(part, name) for part in parts]) for name in names}
        return StreetEnds(day=day, trips=trips, rates=rates, **columns)

    return joined(boardings), joined(alightings)


def _line_ends(day: Day, own: Sequence[Trip], longest_trip_s: int, *, boards: bool) -> EndRows:
    timed_line = own[0].timed_line
    study = timed_line.study
    ends = day.origin if boards else day.destination
    seated = (day.party <= timed_line.seats) & (day.wheelchairs <= timed_line.wheelchair_places)
    near = np.flatnonzero(seated & can_walk_to(ends, timed_line.can_call))
    from_s, by_s = _possible_times_s(study, day, longest_trip_s, boards=boards)
    leaves_s = departures_s(own)
    fits = (leaves_s + timed_line.duration_s >= from_s[near, None]) & (leaves_s <= by_s[near, None])
    if not boards and study.earlier_rules:  # which held the tolerance at the stop nearest the destination
        stop, _ = own_stop(timed_line, ends, near, later=True)
        off_s = leaves_s + (timed_line.place_offsets_s[stop] - day.time_s[near])[:, None]
        fits &= ~day.arrive_by[near, None] | (np.abs(off_s) <= study.settings.service.tolerance_s)
    column, row = np.nonzero(fits.T)
    pairs = Pairs(day, own, near[row], column)
    rows = nearer_boarding(pairs) if boards else _arriving_in_time(pairs, nearer_alighting(pairs))
    return _by_leg(pairs, rows, boards=boards)


def _possible_times_s(study: Study, day: Day, longest_trip_s: int, *, boards: bool) -> tuple[Ints, Ints]:
    """Loose limits on when each request can board, or else alight, which keep the pairs few."""
    service = study.settings.service
    journey_s = np.minimum(ride_limit_s(study, day), 2 * longest_trip_s + service.max_transfer_s)
    walk_s = int(service.max_walk_m / service.walk_speed_mps) + 1 + service.time_step_s
    off_s = service.tolerance_s + (longest_trip_s if study.earlier_rules else walk_s)
    early_s = off_s + journey_s * boards
    late_s = walk_s + study.longest_wait_s + journey_s * (not boards)
    return day.time_s - np.where(day.arrive_by, early_s, 0), day.time_s + np.where(
        day.arrive_by, off_s, late_s
    )


def _arriving_in_time(pairs: Pairs, rows: OptionRows) -> OptionRows:
    """Narrow the alightings of `arrive_by` requests, so that they reach the door within the tolerance."""
    study = pairs.timed_line.study
    if not study.earlier_rules:
        values = rows.values
        tolerance_s = np.where(pairs.day.arrive_by, study.settings.service.tolerance_s, NEVER_S)
        tolerance_s = tolerance_s[pairs.request[rows.offer]]
        values["earliest_s"] = np.maximum(values["earliest_s"], values["due_s"] - tolerance_s)
        values["latest_s"] = np.minimum(values["latest_s"], values["due_s"] + tolerance_s)
    return rows


def _by_leg(pairs: Pairs, rows: OptionRows, *, boards: bool) -> EndRows:
    """The options again, one for each leg that has time for them. A loop may pass a station twice."""
    timed_line = pairs.timed_line
    stations, legs, window_s = timed_line.leg_calls
    values = rows.values
    row, call = spread(starts_of(stations, len(timed_line.can_call)), values["station"])
    departure_s = pairs.departure_s[rows.offer[row]]
    soonest_s = np.maximum(values["earliest_s"][row], departure_s + window_s[0, call])
    last_s = np.minimum(values["latest_s"][row], departure_s + window_s[1, call])
    on_leg = (values["first_leg"][row] <= legs[call]) & (legs[call] <= values["last_leg"][row])
    if not timed_line.deviates:  # a stop belongs to two legs, and one will do
        on_leg &= legs[call] == values["last_leg" if boards else "first_leg"][row]
    keep = np.flatnonzero(on_leg & (soonest_s <= last_s))
    key = 2 * rows.offer[row[keep]] + pairs.pays_to_book(rows)[row[keep]]
    keep = keep[np.argsort(key, kind="stable")]
    keys, count = np.unique(key, return_counts=True)
    pair, booked = np.divmod(keys, 2)
    options = values.take(row[keep])
    options["first_leg"] = options["last_leg"] = legs[call[keep]]
    return EndRows(
        pairs.request[pair], pairs.column[pair], booked > 0, count, options, soonest_s[keep], last_s[keep]
    )
