"""A small network as one integer program over every run and every journey, written from the rules alone.

Lines' times and the cost of a journey come from the plan checker, and nothing comes from the planner.
"""

import math
from collections import defaultdict
from functools import cache, cached_property
from itertools import combinations, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from planner.plans.checker.calls import change_walk_s, may_change
from planner.plans.checker.lines import checked_lines
from planner.plans.checker.parties import CheckedJourney, Party
from planner.plans.checker.times import ceiling
from planner.plans.checker.timetable_faults import clock_face_faults, fleet_faults
from planner.plans.checker.trips import CheckedTrip, departures
from scenarios.service.van_estimate import DayWithVans, VanEstimate


class End(NamedTuple):
    """A boarding or an alighting. One that `changes` is at a checkpoint's own time."""

    station: int
    time_s: int
    changes: bool = False


class Stage(NamedTuple):
    request: int
    trip: CheckedTrip
    board: End
    alight: End | None = None


class Network:
    def __init__(self, study, mode="microtransit"):
        self.study = study = study.under(study.service(mode))
        self.service = study.settings.service
        own = study.service(mode)
        self.vans = VanEstimate(study, own, connects=True) if own.zones and not own.trips_are_given else None
        step_s = self.service.headway_s if self.service.timetable == "clock-face" else 1
        self.trips = [
            trip
            for line in checked_lines(study, study.service(mode))
            for trip in departures(line)
            if line.given or (trip.time_s - line.hours_s[0]) % step_s == 0
        ]

    def journeys(self, day, request, trips=None):
        """Every way to carry one request on trips that are otherwise empty: its cost and its stages."""
        party = Party(self.study, day, request, in_network=True)
        trips = self.trips if trips is None else trips

        def stages(waits_s):
            runs = (_Runs(trip, {request: party}, waits_s=waits_s).all() for trip in trips)
            return {stage for own in runs for run in own for stage in run}

        arrivals_s = [one.alight.time_s for one in stages({}) if one.board.changes]
        return list(
            self._journeys(party, stages({request: {_boarding_for(party, one) for one in arrivals_s}}))
        )

    def optimum(self, design=None):
        """The least expected cost of any design, or of the trips named."""
        model = _Model()
        designs = list(self.designs(design))
        chosen = [model.variable(cost) for _, cost in designs]
        model.equal(chosen, [], 1)
        for whole_day in self.study.train:
            seen = self.vans.of(whole_day) if self.vans else DayWithVans(whole_day, range(len(whole_day)))
            day = seen.day
            parties = {row: Party(self.study, day, row, in_network=True) for row in range(len(day))}
            journeys = {row: self.journeys(day, row) for row in parties}
            kinds = {_kind(one) for own in journeys.values() for _, stages in own for one in stages}
            waits_s = {
                row: {_boarding_for(parties[row], stages[-1].alight.time_s) for _, stages in own}
                & {stages[0].board.time_s for _, stages in own}
                for row, own in journeys.items()
            }
            given = defaultdict(list)
            used = defaultdict(list)
            for trip in self.trips:
                runs = {run: model.variable(0) for run in _Runs(trip, parties, kinds, waits_s).all()}
                running = [one for one, (trips, _) in zip(chosen, designs, strict=True) if trip in trips]
                model.equal(runs.values(), running)
                for run, variable in runs.items():
                    for stage in run:
                        given[stage].append(variable)
            ways = {request: [model.variable(0)] for request in range(len(whole_day))}
            for row, party in parties.items():
                for cost, stages in self._journeys(party, {one for one in given if one.request == row}):
                    if len(stages) == 1 or row < len(whole_day):
                        ways[seen.request[row]].append(variable := model.variable(day.weight * cost))
                        for stage in stages:
                            used[stage].append(variable)
            for variables in ways.values():
                model.equal(variables, [], 1)
            for stage, variables in given.items():
                model.equal(variables, used[stage])
        return model.solve()

    def designs(self, only=None):
        """Each set of trips that may run, with its cost and that of its empty runs."""
        given = [trip for trip in self.trips if trip.checked.given]
        free = [trip for trip in self.trips if not trip.checked.given]
        subsets = (one for size in range(len(free) + 1) for one in combinations(free, size))
        for trips in subsets if only is None else [[trip for trip in free if trip.id in only]]:
            if not any(clock_face_faults(self.study, trips)):
                empty_s = self._least_empty_s(tuple(sorted(trips, key=lambda trip: trip.time_s)), ())
                if empty_s < math.inf:
                    per_second = self.study.settings.objective.trip_second
                    yield {*given, *trips}, sum(trip.cost for trip in (*given, *trips)) + per_second * empty_s

    @cached_property
    def _fleet_left(self):
        """The fleet, less the fewest vehicles that can run the given trips."""
        given = sorted((trip for trip in self.trips if trip.checked.given), key=lambda trip: trip.time_s)
        named = {one.vehicle for trip in given for one in trip.checked.running.trips if one.vehicle}
        splits = [[]]
        for trip in (trip for trip in given if not trip.names_vehicle):
            splits = [
                [*blocks[:at], [*block, trip], *blocks[at + 1 :]]
                for blocks in splits
                for at, block in enumerate([*blocks, []])
                if not any(fleet_faults(self.study, {"": [*block, trip]}))
            ]
        return max(self.service.fleet - len(named) - min(map(len, splits)), 0)

    def _least_empty_s(self, trips, lasts):
        """Give each trip in turn to each vehicle. `lasts` holds every vehicle's latest trip."""
        depot = self.study.network.depot
        counts = self.service.fleet_rule == "round-trip"

        def drive_s(before, after):
            ends = (
                before.checked.line.stops[-1] if before else depot,
                after.checked.line.stops[0] if after else depot,
            )
            return (before or after).checked.drive_s(*ends) if counts and None not in ends else 0

        if not trips:
            return sum(drive_s(last, None) for last in lasts)
        trip = trips[0]
        best = math.inf
        for last in [*lasts, None][: self._fleet_left]:
            same_type = last and last.checked.running.vehicle.name == trip.checked.running.vehicle.name
            if last is None or (same_type and last.held_s.stop + drive_s(last, trip) <= trip.time_s):
                others = tuple(one for one in lasts if one is not last)
                best = min(best, drive_s(last, trip) + self._least_empty_s(trips[1:], (*others, trip)))
        return best

    def _journeys(self, party, stages):
        firsts = [one for one in stages if not one.board.changes and one.alight.changes]
        seconds = [one for one in stages if one.board.changes and party.may_end_on(one.trip)]
        ways = [((one,), 0, 0) for one in stages if not (one.board.changes or one.alight.changes)]
        ways = [way for way in ways if party.may_end_on(way[0][0].trip)]
        for first, second in product(firsts, seconds):
            gap_s = second.board.time_s - first.alight.time_s
            walk_s = change_walk_s(first.trip, first.alight.station, second.trip, second.board.station, gap_s)
            if walk_s is not None:
                ways.append(((first, second), gap_s - walk_s, walk_s))
        for own, wait_s, walk_s in ways:
            board = own[0].board
            alight = own[-1].alight
            if alight.time_s - board.time_s <= party.longest_ride_s:
                onward = own[1].trip if len(own) > 1 else None
                yield (
                    party.cost(own[0].trip, CheckedJourney(*board[:2], *alight[:2], wait_s, walk_s, onward)),
                    own,
                )


def _boarding_for(party, arrival_s):
    """The earliest boarding of a journey that ends then."""
    return arrival_s - math.floor(party.longest_ride_s)


def _kind(stage):
    return stage.request, stage.trip, stage.board.changes, stage.alight.changes


@cache
def _change_walk_s(study, here, there):
    network = study.network
    service = study.settings.service
    walks = network.walks_from_nodes(network.station_node[[here]], service.transfer_walk_m)
    metres = 0 if here == there else dict(zip(walks.station.tolist(), walks.metres, strict=True)).get(there)
    return math.inf if metres is None else ceiling(metres / service.walk_speed_mps)


class _Runs:
    """Every sequence of calls on one trip, each made as early as it can be. A run is a set of stages.

    `kinds` keeps out the stages that are part of no journey even on an empty trip. `waits_s` has, by request,
    the times until which a boarding may be put off to keep the ride limit.
    """

    def __init__(self, trip, parties, kinds=None, waits_s=None):
        self.trip = trip
        self.line = trip.checked
        self.parties = parties
        self.waits_s = waits_s or {}
        self.service = trip.checked.study.settings.service
        every = {(row, trip, *ends) for row in parties for ends in [(0, 0), (0, 1), (1, 0)]}
        self.kinds = every if kinds is None else every & kinds
        self._from_call = cache(self._from_call)

    def all(self):
        return self._at_checkpoint(0, frozenset(), 0)

    def _at_checkpoint(self, checkpoint, aboard, deviations):
        """Those who change leave and join here, and then the vehicle heads for a later checkpoint."""
        line = self.line
        stop = self.line.checkpoints[checkpoint]
        runs = set()
        here = End(line.station(checkpoint), self.trip.checkpoint_s(checkpoint), True)
        may_leave = self._may_leave(checkpoint, aboard) if line.arrival_s[stop] == line.stop_s[stop] else []
        may_join = [
            Stage(row, self.trip, here)
            for row in self.parties
            if may_change(line, stop, joining=True) and not self._skippable(checkpoint)
            if (row, self.trip, True, False) in self.kinds
        ]
        lasts = [last for last in range(checkpoint + 1, line.legs + 1) if line.may_join(checkpoint, last)]
        lasts = [last for last in lasts if all(map(self._skippable, range(checkpoint + 1, last)))]
        for leaving, joining in product(_subsets(may_leave), _subsets(may_join if lasts else [])):
            left = frozenset(one._replace(alight=here) for one in leaving)
            riding = aboard.difference(leaving).union(joining)
            if not lasts and not riding:
                runs.add(left)
            for last in lasts if self._fits(riding) else ():
                ahead = tuple(line.required_stations(checkpoint))
                runs |= _with(self._from_call((checkpoint, last), ahead, *here[:2], riding, deviations), left)
        return runs

    def _may_leave(self, checkpoint, aboard):
        stop = self.line.checkpoints[checkpoint]
        return [
            one
            for one in aboard
            if may_change(self.line, stop, joining=False) and not self._skippable(checkpoint)
            if one.board.station != self.line.station(checkpoint)
            if (one.request, self.trip, one.board.changes, True) in self.kinds
        ]

    def _from_call(self, span, ahead, here, now_s, aboard, deviations):
        line = self.line
        runs = set()
        limit = self.service.max_deviations_per_trip
        end_s = self.trip.checkpoint_s(span[1])
        time_s = now_s
        for pair in pairwise([here, *ahead, line.station(span[1])]):
            time_s += line.leg_hop_s(span[0], *pair)
        if time_s > end_s or (limit is not None and deviations > limit):
            return runs

        def go(end, aboard, ahead=ahead):
            deviates = end.station != here and not line.is_own(end.station)
            return self._from_call(span, ahead, *end[:2], aboard, deviations + deviates)

        if ahead:
            runs |= go(End(ahead[0], now_s + line.leg_hop_s(span[0], here, ahead[0])), aboard, ahead[1:])
        else:
            runs |= self._at_checkpoint(span[1], aboard, deviations)
        stop = line.checkpoints[span[1]]
        arrival = End(line.station(span[1]), self.trip.time_s + line.arrival_s[stop], True)
        if now_s + line.leg_hop_s(span[0], here, arrival.station) <= arrival.time_s < end_s:
            for stage in self._may_leave(span[1], aboard):
                runs |= _with(go(arrival, aboard - {stage}), frozenset({stage._replace(alight=arrival)}))
        for row, party in self.parties.items():
            if any(kind[0] == row and not kind[2] for kind in self.kinds):
                for end, window_s in self._ends(span, here, now_s, party, boards=True):
                    later_s = [
                        one for one in self.waits_s.get(row, ()) if one > end.time_s and one in window_s
                    ]
                    for board in (end._replace(time_s=time_s) for time_s in [end.time_s, *later_s]):
                        more = aboard | {Stage(row, self.trip, board)}
                        if self._fits(more, aboard):
                            runs |= go(board, more)
        for stage in aboard:
            for end, _ in self._ends(span, here, now_s, self.parties[stage.request], boards=False):
                done = stage._replace(alight=end)
                if _kind(done) in self.kinds and end.station != stage.board.station:
                    runs |= _with(go(end, aboard - {stage}), frozenset({done}))
        return runs

    def _ends(self, span, here, now_s, party, *, boards):
        """The next calls that could be made for a party, each with its window."""
        for station in (party.origin if boards else party.destination).reach_m:
            if self.line.may_call(station, *span):
                for window_s in party.windows_s(self.trip, station, range(*span), boards=boards):
                    end = End(
                        station, max(now_s + self.line.leg_hop_s(span[0], here, station), window_s.start)
                    )
                    if end.time_s in window_s and self._onward(span, here, end):
                        yield end, window_s

    def _onward(self, span, here, end):
        """A leg without deviations is not driven backwards, even if it takes no time."""
        backwards = here != end.station and here == self.line.station(span[1])
        return not (backwards and self.line.is_rigid(span[0]))

    def _skippable(self, checkpoint):
        """Whether a trip may leave it out. It stays if riders could change to another line there."""
        line = self.line
        study = self.line.study
        if not (0 < checkpoint < line.legs and line.may_join(checkpoint - 1, checkpoint + 1)):
            return False
        others = (
            own for own in line.service.lines if own is not line.running and self.service.allow_transfers
        )
        marked = (
            station
            for own in others
            for station, mark in zip(own.line.stops, own.line.checkpoint, strict=True)
            if mark or not own.deviates
        )
        return all(_change_walk_s(study, line.station(checkpoint), one) == math.inf for one in marked)

    def _fits(self, aboard, before=None):
        parties = [self.parties[one.request] for one in aboard]
        return (
            aboard != before
            and len(set(parties)) == len(parties)
            and sum(party.size for party in parties) <= self.line.running.vehicle.seats
            and sum(party.wheelchairs for party in parties) <= self.line.running.vehicle.wheelchair_places
        )


def _subsets(items):
    return [one for size in range(len(items) + 1) for one in combinations(items, size)]


def _with(runs, stages):
    requests = {one.request for one in stages}
    return {run | stages for run in runs if not any(one.request in requests for one in run)}


class _Model:
    def __init__(self):
        self.costs = []
        self.entries = []
        self.totals = []

    def variable(self, cost):
        self.costs.append(cost)
        return len(self.costs) - 1

    def equal(self, plus, minus, total=0):
        row = len(self.totals)
        self.entries += [*((1, row, one) for one in plus), *((-1, row, one) for one in minus)]
        self.totals.append(total)

    def solve(self):
        value, row, column = np.array(self.entries).T
        rows = sparse.csr_array((value, (row, column)), shape=(len(self.totals), len(self.costs)))
        constraints = LinearConstraint(rows, self.totals, self.totals)
        options = {"mip_rel_gap": 0}
        return milp(
            self.costs, integrality=1, bounds=Bounds(0, 1), constraints=constraints, options=options
        ).fun
