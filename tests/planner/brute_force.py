"""Optima found by trying everything. The rules come from the plan checker, and nothing from the planner."""

import math
from functools import cache
from itertools import combinations

from planner.plans.checker.lines import checked_lines
from planner.plans.checker.parties import CheckedJourney, Party
from planner.plans.checker.trips import departures


class BruteForce:
    """A load is a set of `(request, onward trip or None)`; a table gives each load's least cost."""

    def __init__(self, study, mode="microtransit"):
        self.study = study
        self.service = study.settings.service
        routes = checked_lines(study, study.service(mode))
        self.trips = {trip.id: trip for route in routes for trip in departures(route)}
        self.parties = [[Party(study, day, row) for row in range(len(day))] for day in study.train]
        self.table = cache(self._table)

    def optimum(self):
        """The least expected cost of any design; infinite if there is none."""
        return min(map(self.design_cost, self.designs()), default=math.inf)

    def designs(self):
        free = [name for name in self.trips if name not in self.service.forbid_trips]
        for size in range(len(free) + 1):
            for design in combinations(free, size):
                held = [self.trips[name].held_s for name in design]
                busiest = max((sum(one.start in other for other in held) for one in held), default=0)
                if busiest <= self.service.fleet and set(self.service.require_trips) <= set(design):
                    yield design

    def design_cost(self, design):
        days = sum(day.weight * self.day_cost(design, number) for number, day in enumerate(self.study.train))
        return days + sum(self.trips[name].cost for name in design)

    def day_cost(self, design, day):
        tables = [
            sorted(
                (
                    (cost, load, {request for request, _ in load})
                    for load, cost in self.table(name, day).items()
                    if all(onward is None or onward in design for _, onward in load)
                ),
                key=lambda entry: entry[0],
            )
            for name in design
        ]
        best = math.inf

        def extend(loads, taken, cost):
            nonlocal best
            rest = tables[len(loads) :]
            if cost + sum(table[0][0] for table in rest) >= best:
                return
            if rest:
                for more, load, requests in rest[0]:
                    if not requests & taken:
                        extend([*loads, load], taken | requests, cost + more)
            elif self._allowed(dict(zip(design, loads, strict=True)), taken, self.parties[day]):
                best = cost

        extend([], set(), 0.0)
        return best

    def _allowed(self, loads, taken, parties):
        """Whether there is room after the transfers, and there are standby riders enough."""
        if self.study.shape.several_hubs:
            for name in loads:
                last_leg = [
                    parties[request]
                    for first, load in loads.items()
                    for request, onward in load
                    if (onward or first) == name
                ]
                if not _seats_all(self.trips[name], last_leg):
                    return False
        short = {
            name: (1 - self.service.load_factor) * self.trips[name].checked.line.capacity
            - sum(parties[request].size for request, _ in load)
            for name, load in loads.items()
        }
        return self._fills(short, [party for row, party in enumerate(parties) if row not in taken])

    def _fills(self, short, spare):
        short = {name: riders for name, riders in short.items() if riders > 1e-9}
        if not short or not spare:
            return not short
        party, *others = spare
        suited = [name for name in short if party.may_stand_by(self.trips[name], self.trips.values())]
        choices = [short | {name: short[name] - party.size} for name in suited] or [short]
        return any(self._fills(choice, others) for choice in choices)

    def _table(self, name, day):
        trip = self.trips[name]
        parties = self.parties[day]
        table = _Runs(trip, parties, self.trips.values()).from_checkpoint(0, frozenset(), 0)
        if not self.study.shape.several_hubs:
            return table
        # A seat that is left at the transfer checkpoint goes only to someone who changes there.
        return {
            load: cost for load, cost in table.items() if _seats_all(trip, [parties[row] for row, _ in load])
        }


class _Runs:
    """Every sequence of boardings and alightings on one trip.

    `aboard` holds `(request, onward trip, station, time)` for each party on the vehicle.
    """

    def __init__(self, trip, parties, trips):
        self.trip = trip
        self.route = trip.checked
        self.parties = parties
        self.service = trip.checked.study.settings.service
        self.boardings = [
            (request, onward, station, party.boarding_window_s(trip, station))
            for request, party in enumerate(parties)
            for onward in self._ways(party, trips)
            for station in party.origin.reach_m
            if party.may_board_at(station)
            and (onward is None or station != self.route.station(self.route.legs - 1))
        ]
        self.from_checkpoint = cache(self.from_checkpoint)
        self._from_call = cache(self._from_call)
        self._open = cache(self._open)

    def _ways(self, party, trips):
        """`None` for riding this trip all the way, or else each trip that the party could change to."""
        if party.fits(self.trip):
            return [None]
        return [other for other in trips if self.trip.change_s(other) is not None and party.fits(other)]

    def from_checkpoint(self, checkpoint, aboard, deviations):
        route = self.route
        time_s = self.trip.checkpoint_s(checkpoint)
        leaving = {ride for ride in aboard if self._leaves_at(ride) == checkpoint}
        cost = sum(self._cost(ride, route.station(checkpoint), time_s) for ride in leaving)
        load = frozenset((request, onward and onward.id) for request, onward, *_ in leaving)
        aboard = aboard - leaving
        table = {}
        state = route.station(checkpoint), time_s, aboard, deviations
        if route.transit:
            _merge(table, self._from_call((checkpoint, checkpoint), *state), load, cost)
        elif checkpoint == route.legs and not aboard:
            table[load] = cost
        for last in range(checkpoint + 1, route.legs + 1):
            if not route.transit and route.may_join(checkpoint, last):
                _merge(table, self._from_call((checkpoint, last), *state), load, cost)
        return table

    def _leaves_at(self, ride):
        request, onward, *_ = ride
        if self.parties[request].destination.hub is None:
            return None
        return self.route.legs - (onward is not None)

    def _from_call(self, span, here, now_s, aboard, deviations):
        """Transit's span is a single stop, where all happens at the scheduled time."""
        route = self.route
        table = {}
        first, last = span
        if now_s + route.hop_s(here, route.station(last)) > self.trip.checkpoint_s(last):
            return table
        if deviations > (math.inf if (limit := self.service.max_deviations_per_trip) is None else limit):
            return table

        def go(station, time_s, aboard):
            deviated = station != here and station not in route.line.stops
            return self._from_call(span, station, time_s, aboard, deviations + deviated)

        if last + route.transit <= route.legs:
            _merge(table, self.from_checkpoint(last + route.transit, aboard, deviations))
        elif not aboard:
            table[frozenset()] = 0.0
        riders = [self.parties[request] for request, *_ in aboard]
        for request, onward, station, window_s in self.boardings:
            party = self.parties[request]
            time_s = max(now_s + route.hop_s(here, station), window_s.start)
            in_time = time_s in window_s and (onward is None or first < route.legs - 1)
            fresh = in_time and party not in riders and _seats_all(self.trip, [*riders, party])
            if fresh and self._open(request, "origin", station, span):
                _merge(table, go(station, time_s, aboard | {(request, onward, station, time_s)}))
        for ride in aboard:
            party = self.parties[ride[0]]
            for station in party.destination.reach_m if party.destination.hub is None else ():
                if party.may_alight_at(station) and self._open(ride[0], "destination", station, span):
                    time_s = now_s + route.hop_s(here, station)
                    rest = go(station, time_s, aboard - {ride})
                    _merge(table, rest, frozenset({(ride[0], None)}), self._cost(ride, station, time_s))
        return table

    def _open(self, request, end, station, span):
        if not self.parties[request].may_use(self.route, station):
            return False
        if self.route.transit:
            return station == self.route.station(span[0])
        place = getattr(self.parties[request], end)
        return self.route.may_call(station, *span) and place.allows_span(self.route, *span)

    def _cost(self, ride, station, time_s):
        request, onward, *boarding = ride
        party = self.parties[request]
        if onward is None:
            return party.cost(self.trip, CheckedJourney(*boarding, station, time_s))
        journey = CheckedJourney(
            *boarding, party.destination.hub, onward.arrival_s, self.trip.change_s(onward), 0, onward
        )
        return party.cost(self.trip, journey)


def _seats_all(trip, parties):
    places = trip.checked.running.vehicle.wheelchair_places
    seated = sum(party.size for party in parties) <= trip.checked.line.capacity
    return seated and sum(party.wheelchairs for party in parties) <= places


def _merge(table, rest, load=frozenset(), cost=0.0):
    """Add `load` to each of the loads in `rest` that shares no request with it, and keep the cheapest."""
    requests = {request for request, _ in load}
    for later, more in rest.items():
        if not any(request in requests for request, _ in later):
            table[load | later] = min(table.get(load | later, math.inf), cost + more)
