"""Requests paired with the trips of one line, and the options and costs that all patterns build from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from planner.model.offer_table import OPTION, OfferTable, OptionRows
from planner.model.patterns.calls import fixed_calls
from planner.model.patterns.walking import can_walk_to, own_legs, own_stop, walks_to
from planner.model.rates import Rates, direct_s
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, round_up, spread
from scenarios.day import Day, Ends
from scenarios.study import Study


def ride_limit_s(study: Study, day: Day) -> Ints:
    """The longest time from each request's first boarding to its last alighting."""
    service = study.settings.service
    if service.max_ride_factor is None or service.max_ride_extra_s is None:
        return np.full(len(day), NEVER_S)
    return (service.max_ride_factor * direct_s(study, day) + 1e-9).astype(np.int64) + service.max_ride_extra_s


def departures_s(trips: Sequence[Trip]) -> Ints:
    return np.array([trip.departure_s for trip in trips], dtype=np.int64)


def on_time(study: Study, day: Day, arrival_s: Ints) -> Bools:
    """Which requests (rows) accept which arrivals (columns). A `depart_at` request accepts any."""
    close: Bools = np.abs(arrival_s - day.time_s[:, None]) <= study.settings.service.tolerance_s
    return close | ~day.arrive_by[:, None]


@dataclass(frozen=True, eq=False)
class Pairs:
    """Offers in the making: row `i` is request `request[i]` on the trip `own[column[i]]`."""

    day: Day
    own: Sequence[Trip]
    request: Ints
    column: Ints

    @staticmethod
    def near(day: Day, own: Sequence[Trip], fits: Bools, *ends: Ends) -> "Pairs":
        """The pairs that fit, of requests that can walk to the line at each of `ends`."""
        for end in ends:
            fits = fits & can_walk_to(end, own[0].timed_line.can_call)[:, None]
        column, request = np.nonzero(fits.T)
        return Pairs(day, own, request, column)

    @property
    def timed_line(self) -> TimedLine:
        return self.own[0].timed_line

    @cached_property
    def departure_s(self) -> Ints:
        return departures_s(self.own)[self.column]

    @cached_property
    def rates(self) -> Rates:
        return Rates.of(self.timed_line.study, self.day)

    @cached_property
    def direct_s(self) -> Ints:
        return direct_s(self.timed_line.study, self.day)[self.request]

    @cached_property
    def ride_limit_s(self) -> Ints:
        return ride_limit_s(self.timed_line.study, self.day)[self.request]

    @cached_property
    def wanted_arrival_s(self) -> Ints:
        return self.day.time_s[self.request] + np.where(self.day.arrive_by[self.request], 0, self.direct_s)

    def street_boarding(self, arrival_s: Ints | None = None) -> OptionRows:
        """Boarding at every station within walking distance, inside the rider's waiting window.

        Where each pair's `arrival_s` is fixed, a boarding must also be late enough for the ride limit.
        """
        service = self.timed_line.study.settings.service
        stop, to_own_s = own_stop(self.timed_line, self.day.origin, self.request)
        timed_s = self.departure_s + self.timed_line.place_offsets_s[stop] - to_own_s
        set_out_s = np.where(self.day.arrive_by[self.request], timed_s, self.day.time_s[self.request])
        rows, ready_by_s = self._street(boards=True)
        ready_s = round_up(set_out_s[rows.offer] + rows.values["walk_s"], service.time_step_s)
        rows = self.priced_boarding(rows, ready_s)
        values = rows.values
        values["earliest_s"] = np.maximum(values["earliest_s"], ready_s)
        values["latest_s"] = np.minimum(values["latest_s"], ready_s + self.timed_line.study.longest_wait_s)
        self._keep_to_published_times(rows)
        if arrival_s is not None:
            values["earliest_s"] = np.maximum(
                values["earliest_s"], (arrival_s - self.ride_limit_s)[rows.offer]
            )
        soonest_s, last_s = self.timed_line.call_window_s[:, values["station"]] + self.departure_s[rows.offer]
        in_time = np.maximum(values["earliest_s"], soonest_s) <= np.minimum(values["latest_s"], last_s)
        return rows.where(in_time & (ready_s <= ready_by_s))

    def street_alighting(self) -> OptionRows:
        """Alighting at every station within walking distance of the destination."""
        rows, _ = self._street(boards=False)
        return self.priced_alighting(rows)

    def pays_to_book(self, rows: OptionRows) -> Bools:
        """Which options are at a station that must be booked, where booking costs something."""
        costly: Bools = self.rates.booking[self.request[rows.offer]] > 0
        published: Bools = self.timed_line.walk_up_stations[rows.values["station"]]
        return costly & ~published

    def at_checkpoint(self, checkpoint: Ints | int) -> OptionRows:
        """One option for each pair, at a checkpoint's scheduled time, not yet priced."""
        values = np.zeros(len(self.request), OPTION)
        values["station"] = self.timed_line.checkpoint_stations[checkpoint]
        values["earliest_s"] = values["latest_s"] = (
            self.departure_s + self.timed_line.checkpoint_offsets_s[checkpoint]
        )
        values["first_leg"] = values["last_leg"] = np.maximum(checkpoint - 1, 0)
        return OptionRows(np.arange(len(values)), values)

    def priced_boarding(self, rows: OptionRows, ready_s: Ints) -> OptionRows:
        """Boarding earns the reward, pays for the walk and the wait, and starts the time on board."""
        rates = self.rates
        request = self.request[rows.offer]
        values = rows.values
        values["ready_s"] = ready_s
        values["base_cost"] = self._end_cost(rows) - rates.wait[request] * ready_s - rates.reward[request]
        values["cost_per_s"] = rates.wait[request] - rates.aboard[request]
        return rows

    def priced_alighting(self, rows: OptionRows, arrives: Bools | bool = True) -> OptionRows:
        """Alighting ends the time on board, and pays for the walk and, if the rider `arrives`, the delay."""
        rates = self.rates
        request = self.request[rows.offer]
        values = rows.values
        early = rates.early[request] * arrives
        values["due_s"] = self.wanted_arrival_s[rows.offer] - values["walk_s"]
        values["base_cost"] = self._end_cost(rows) + early * values["due_s"]
        values["cost_per_s"] = rates.aboard[request] - early
        values["late_cost_per_s"] = early + rates.late[request] * arrives
        return rows

    def table(self, board: OptionRows, alight: OptionRows, **columns: Any) -> OfferTable:
        """The pairs that fit the vehicle and have options at both ends, with any further `columns`."""
        trip = np.array([trip.index for trip in self.own])[self.column]
        seated = self.day.party <= self.timed_line.seats
        seated &= self.day.wheelchairs <= self.timed_line.wheelchair_places
        board = board.where(seated[self.request[board.offer]])
        return OfferTable.of_rides(self.day, self.request, trip, board, alight, **columns).with_both_ends()

    def _end_cost(self, rows: OptionRows) -> Floats:
        """The walk, and any booking. Whoever pairs two ends that are both booked takes one booking off."""
        request = self.request[rows.offer]
        walking = self.rates.walk[request] * rows.values["walk_s"]
        cost: Floats = walking + self.rates.booking[request] * self.pays_to_book(rows)
        return cost

    def _street(self, *, boards: bool) -> tuple[OptionRows, Ints]:
        """Options at the stations within a walk, not yet priced, and the time to be at each by."""
        timed_line = self.timed_line
        ends = self.day.origin if boards else self.day.destination
        closed = timed_line.line.no_boarding if boards else timed_line.line.no_alighting
        stations = timed_line.can_call.copy()
        if timed_line.deviates:
            stations[np.setdiff1d(timed_line.stops, np.delete(timed_line.stops, list(closed)))] = False
        pair, station, walk_s = walks_to(timed_line.study, ends, self.request, stations)
        walk = np.flatnonzero(
            timed_line.walk_up_stations[station] | ~self.day.never_books[self.request[pair]]
        )
        if timed_line.deviates:
            values = np.zeros(len(walk), OPTION)
            values["earliest_s"] = -NEVER_S
            values["latest_s"] = NEVER_S
            first_leg, last_leg = own_legs(timed_line, ends, self.request)
            values["first_leg"] = first_leg[pair[walk]]
            values["last_leg"] = last_leg[pair[walk]]
            ready_by_s = np.full(len(walk), NEVER_S)
        else:
            fixed = fixed_calls(timed_line, boards=boards)
            position, row = spread(fixed.start, station[walk])
            walk = walk[position]
            calls = fixed.rows.take(row)
            departure_s = self.departure_s[pair[walk]]
            values = np.zeros(len(walk), OPTION)
            values["earliest_s"] = departure_s + calls["earliest_s"]
            values["latest_s"] = departure_s + calls["latest_s"]
            values["first_leg"] = calls["first_leg"]
            values["last_leg"] = calls["last_leg"]
            ready_by_s = departure_s + calls["ready_by_s"]
        values["station"] = station[walk]
        values["walk_s"] = walk_s[walk]
        return OptionRows(pair[walk], values), ready_by_s

    def _keep_to_published_times(self, rows: OptionRows) -> None:
        """A deviating bus does not wait for a rider who never books, who goes for its next published time."""
        timed_line = self.timed_line
        unbooked = np.flatnonzero(self.day.never_books[self.request[rows.offer]])
        if not (timed_line.deviates and len(unbooked)):
            return
        stops = timed_line.published_stops
        times_s = self.departure_s[rows.offer[unbooked], None] + timed_line.offsets_s[stops]
        here = rows.values["station"][unbooked, None] == timed_line.stops[stops]
        in_time = times_s >= rows.values["ready_s"][unbooked, None]
        rows.values["earliest_s"][unbooked] = times_s.min(axis=1, where=here & in_time, initial=NEVER_S)
