"""Requests paired with the trips of one line, and the options and costs that all patterns build from."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.offer_table import OPTION, OfferTable, OptionRows
from planner.model.patterns.walking import can_walk_to, own_legs, own_stop, walks_to
from planner.model.rides import NEVER_S
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints, round_up, starts_of
from scenarios.day import Day, Ends
from scenarios.study import Study


def direct_s(study: Study, day: Day) -> Ints:
    return np.maximum(round_up(day.direct_s, study.settings.service.time_step_s), 1)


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
        timed_s = self.departure_s + self.timed_line.offsets_s[stop] - to_own_s
        set_out_s = np.where(self.day.arrive_by[self.request], timed_s, self.day.time_s[self.request])
        rows = self._street(self.day.origin, self.timed_line.line.no_boarding)
        ready_s = round_up(set_out_s[rows.offer] + rows.values["walk_s"], service.time_step_s)
        rows = self.priced_boarding(rows, ready_s)
        values = rows.values
        values["earliest_s"] = np.maximum(values["earliest_s"], ready_s)
        values["latest_s"] = np.minimum(values["latest_s"], ready_s + self.timed_line.study.longest_wait_s)
        if arrival_s is not None:
            values["earliest_s"] = np.maximum(
                values["earliest_s"], (arrival_s - self.ride_limit_s)[rows.offer]
            )
        soonest_s, last_s = self.timed_line.call_window_s[:, values["station"]] + self.departure_s[rows.offer]
        return rows.where(
            np.maximum(values["earliest_s"], soonest_s) <= np.minimum(values["latest_s"], last_s)
        )

    def street_alighting(self) -> OptionRows:
        """Alighting at every station within walking distance of the destination."""
        return self.priced_alighting(self._street(self.day.destination, self.timed_line.line.no_alighting))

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
        weights = self.timed_line.study.settings.objective
        values = rows.values
        party = self.day.party[self.request[rows.offer]]
        values["ready_s"] = ready_s
        values["base_cost"] = party * (
            weights.walk * values["walk_s"] - weights.wait * ready_s - weights.reward
        )
        values["cost_per_s"] = party * (weights.wait - weights.detour / self.direct_s[rows.offer])
        return rows

    def priced_alighting(self, rows: OptionRows, arrives: Bools | bool = True) -> OptionRows:
        """Alighting ends the time on board, and pays for the walk and, if the rider `arrives`, the delay."""
        weights = self.timed_line.study.settings.objective
        values = rows.values
        party = self.day.party[self.request[rows.offer]]
        share = party / self.direct_s[rows.offer]
        early = share * weights.delay / 2 * arrives
        values["due_s"] = self.wanted_arrival_s[rows.offer] - values["walk_s"]
        values["base_cost"] = party * weights.walk * values["walk_s"] + early * values["due_s"]
        values["cost_per_s"] = share * weights.detour - early
        values["late_cost_per_s"] = 3 * early
        return rows

    def table(
        self,
        board: OptionRows,
        alight: OptionRows,
        onward: tuple[Ints, Ints, Floats, Ints] | None = None,
        *,
        limited: bool = False,
    ) -> OfferTable:
        """The pairs that have options at both ends.

        `onward` lists each connection's pair, trip, cost and checkpoint. Rides are `limited` in time by
        `max_ride_s` where their options' windows cannot see to that.
        """
        count = len(self.request)
        nothing = np.zeros(0, dtype=np.int64)
        onward_pair, onward_trip, onward_cost, onward_checkpoint = onward or (
            nothing,
            nothing,
            np.zeros(0),
            nothing,
        )
        table = OfferTable(
            request=self.request,
            trip=np.array([trip.index for trip in self.own])[self.column],
            party=self.day.party[self.request],
            wheelchairs=self.day.wheelchairs[self.request],
            change_at=np.full(count, -1),
            max_ride_s=np.where(
                limited & (self.ride_limit_s < self.timed_line.duration_s), self.ride_limit_s, NEVER_S
            ),
            board_start=starts_of(board.offer, count),
            board=board.values,
            alight_start=starts_of(alight.offer, count),
            alight=alight.values,
            onward_start=starts_of(onward_pair, count),
            onward_trip=onward_trip,
            onward_cost=onward_cost,
            onward_checkpoint=onward_checkpoint,
            onward_walk_s=np.zeros(len(onward_trip), dtype=np.int64),
        )
        fits = table.party <= self.timed_line.line.capacity
        fits &= table.wheelchairs <= self.timed_line.wheelchair_places
        return table.take(
            np.flatnonzero(fits & (np.diff(table.board_start) > 0) & (np.diff(table.alight_start) > 0))
        )

    def _street(self, ends: Ends, closed: Sequence[int]) -> OptionRows:
        """Options at the stations within a walk, but for the stops at the `closed` positions."""
        timed_line = self.timed_line
        stations = self.timed_line.can_call.copy()
        stations[np.setdiff1d(timed_line.stops, np.delete(timed_line.stops, list(closed)))] = False
        pair, station, walk_s = walks_to(timed_line.study, ends, self.request, stations)
        if timed_line.deviates:
            values = np.zeros(len(pair), OPTION)
            values["earliest_s"] = -NEVER_S
            values["latest_s"] = NEVER_S
            first_leg, last_leg = own_legs(timed_line, ends, self.request)
            values["first_leg"] = first_leg[pair]
            values["last_leg"] = last_leg[pair]
        else:
            walk, stop = np.nonzero(station[:, None] == timed_line.stops)
            walk = walk[~np.isin(stop, closed)]
            stop = stop[~np.isin(stop, closed)]
            pair = pair[walk]
            station = station[walk]
            walk_s = walk_s[walk]
            values = np.zeros(len(pair), OPTION)
            values["earliest_s"] = values["latest_s"] = self.departure_s[pair] + timed_line.offsets_s[stop]
            values["first_leg"] = np.maximum(stop - 1, 0)
            values["last_leg"] = np.minimum(stop, timed_line.legs - 1)
        values["station"] = station
        values["walk_s"] = walk_s
        return OptionRows(pair, values)
