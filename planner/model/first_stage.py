"""The rules on the choice of trips, as linear constraints and as a test of one design."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from planner.model.blocks import depot_runs_s, empty_running_s
from planner.model.clock_face import Headway, routes_of
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class FirstStageRows:
    """`rows @ values <= limits`, where the values are the trips' and then those of further variables.

    The further variables lie between 0 and `high`, and cost `costs`. They choose headways and routes, or
    move vehicles between trips. If the trips' values are whole, they can be whole too.
    """

    rows: sparse.csr_array
    limits: Floats
    costs: Floats
    high: Floats
    integer: Bools


class FirstStage:
    """Which sets of `trips` may run, and at what cost. A trip is here its position in `trips`.

    Each row of `holds` marks trips that need a vehicle at the same time. That is the whole fleet rule where
    vehicles of one type return to a base, and otherwise a part of it. No rule here concerns given trips.
    """

    def __init__(self, timetable: Timetable, trips: Ints) -> None:
        self.timetable = timetable
        self.trips = trips
        self.fleet = timetable.fleet
        self.costs: Floats = np.array([timetable.trips[trip].cost for trip in trips])
        self._free = np.flatnonzero(~timetable.given[trips])
        self._types = [timetable.trips[trip].timed_line.vehicle.name for trip in trips]
        self._several_types = len({self._types[trip] for trip in self._free}) > 1
        self._position = np.full(len(timetable.trips), -1)
        self._position[trips] = np.arange(len(trips))
        groups = [self._position[group] for group in timetable.fleet_groups]
        groups = [own for group in groups if len(own := group[group >= 0]) > self.fleet]
        start = np.cumsum([0, *map(len, groups)])
        entries = np.ones(start[-1]), np.concatenate([trips[:0], *groups]), start
        self.holds = sparse.csr_array(entries, shape=(len(groups), len(trips)))

    @cached_property
    def headways(self) -> dict[Headway, Ints]:
        """The headways whose trips are all among these, each with its trips."""
        own = {headway: self._position[list(headway.trips)] for headway in self.timetable.headways}
        return {headway: trips for headway, trips in own.items() if (trips >= 0).all()}

    @cached_property
    def routes(self) -> list[tuple[int, ...]]:
        """The lines that a clock-face timetable runs together, and counts as one."""
        timetable = self.timetable
        lines = timetable.service.lines
        routes = routes_of(
            [own.line for own in lines], two_way=timetable.pattern.chains_trips and timetable.clock_face
        )
        free = (tuple(line for line in route if lines[line].trips is None) for route in routes)
        return [route for route in free if route]

    def cost(self, chosen: Bools) -> float:
        """The cost of these trips and their empty runs; infinite if they break a rule."""
        timetable = self.timetable
        if (self.holds @ chosen.astype(float) > self.fleet).any() or not self._regular(chosen):
            return np.inf
        needs_blocks = timetable.chains_trips or self._several_types
        running = [timetable.trips[trip] for trip in self.trips[chosen]] if needs_blocks else []
        empty_s = empty_running_s(timetable, running)
        if empty_s == np.inf:
            return np.inf
        return float(self.costs[chosen].sum() + timetable.study.settings.objective.trip_second * empty_s)

    @property
    def is_simple(self) -> bool:
        """Whether `holds` is the only rule and `costs` the only cost."""
        return not (self.timetable.clock_face or self.timetable.chains_trips or self._several_types)

    def _regular(self, chosen: Bools) -> bool:
        if not self.timetable.clock_face:
            return True
        longest: dict[tuple[int, int], int] = defaultdict(int)
        for headway, trips in self.headways.items():
            if chosen[trips[0]] and chosen[trips].all():
                longest[headway.line, headway.period] = max(longest[headway.line, headway.period], len(trips))
        running = [(route, period) for line, period in longest for route in self.routes if line in route]
        both_ways = all((line, period) in longest for route, period in running for line in route)
        few = len({route for route, _ in running}) <= self.timetable.study.settings.service.most_lines
        return bool(sum(longest.values()) == chosen[self._free].sum()) and both_ways and few

    @cached_property
    def linear(self) -> FirstStageRows:
        """All the rules, as rows of a linear program."""
        builder = _RowBuilder(len(self.trips))
        if self.timetable.clock_face:
            self._add_headways(builder)
        if self.timetable.chains_trips:
            self._add_vehicle_flow(builder)
        elif self._several_types:
            self._add_fleet_split(builder)
        return builder.rows(self.holds, self.fleet)

    def _add_headways(self, builder: "_RowBuilder") -> None:
        by_trip: dict[int, list[int]] = defaultdict(list)
        by_period: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for headway, trips in self.headways.items():
            column = builder.variable(integer=True)
            by_period[headway.period][headway.line].append(column)
            for trip in trips.tolist():
                by_trip[trip].append(column)
        for trip in self._free.tolist():
            builder.equal([trip], by_trip[trip])
        runs = [builder.variable(integer=True) for _ in self.routes]
        builder.at_most(runs, [], self.timetable.study.settings.service.most_lines)
        for by_line in by_period.values():
            for (line, *opposites), running in zip(self.routes, runs, strict=True):
                builder.at_most(by_line[line], [running], 0)
                for opposite in opposites:
                    builder.equal(by_line[line], by_line[opposite])

    def _add_fleet_split(self, builder: "_RowBuilder") -> None:
        """A variable for the vehicles of each type, since a block has one type."""
        names = sorted({self._types[trip] for trip in self._free})
        vehicles = {name: builder.variable(high=self.fleet) for name in names}
        builder.at_most(vehicles.values(), [], self.fleet)
        for group in self.timetable.fleet_groups:
            held = [trip for trip in self._position[group].tolist() if trip >= 0]
            for name, column in vehicles.items():
                builder.at_most([trip for trip in held if self._types[trip] == name], [column], 0)

    def _add_vehicle_flow(self, builder: "_RowBuilder") -> None:
        """A network for each type of vehicle. The fleet is shared among them."""
        by_type: dict[str, dict[int, Trip]] = defaultdict(dict)
        for position in self._free.tolist():
            by_type[self._types[position]][position] = self.timetable.trips[self.trips[position]]
        starting = [arc for trips in by_type.values() for arc in self._add_time_space_network(builder, trips)]
        builder.at_most(starting, [], self.fleet)

    def _add_time_space_network(self, builder: "_RowBuilder", trips: dict[int, Trip]) -> list[int]:
        """As in Kliewer, Mellouli and Suhl (2006), with a node for each departure. Returns the first arcs."""
        timetable = self.timetable
        per_second = timetable.study.settings.objective.trip_second
        drive_s = timetable.study.drive_s
        leaving: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        for position, trip in trips.items():
            leaving[trip.timed_line.line.stops[0]][trip.departure_s].append(position)
        times_s = {station: sorted(own) for station, own in leaving.items()}
        coming: dict[tuple[int, int], list[int]] = defaultdict(list)
        for position, trip in trips.items():
            last = trip.timed_line.stops[-1:]
            arcs = [builder.variable(per_second * depot_runs_s(timetable, last, home=True).item())]
            for station, own_s in times_s.items():
                empty_s = drive_s.item(last.item(), station)
                if (node := bisect_left(own_s, trip.hold_to_s + empty_s)) < len(own_s):
                    arcs.append(builder.variable(per_second * empty_s))
                    coming[station, node].append(arcs[-1])
            builder.equal([position], arcs)
        starting = []
        for station, out_s in zip(times_s, depot_runs_s(timetable, np.array(list(times_s))), strict=True):
            starting.append(waiting := builder.variable(per_second * out_s, self.fleet))
            for node, time_s in enumerate(times_s[station]):
                last_node = node + 1 == len(times_s[station])
                before = waiting
                waiting = builder.variable(high=0 if last_node else self.fleet)
                builder.equal([before, *coming[station, node]], [waiting, *leaving[station][time_s]])
        return starting


class _RowBuilder:
    """Collects rows whose coefficients are 1 or -1."""

    def __init__(self, trips: int) -> None:
        self._trips = trips
        self._variables = list[tuple[float, float, bool]]()
        self._entries: list[tuple[int, int, float]] = []
        self._limits: list[float] = []

    def variable(self, cost: float = 0.0, high: float = 1.0, *, integer: bool = False) -> int:
        self._variables.append((cost, high, integer))
        return self._trips + len(self._variables) - 1

    def at_most(self, plus: Iterable[int], minus: Iterable[int], limit: float) -> None:
        row = len(self._limits)
        self._entries += [
            *((row, column, 1.0) for column in plus),
            *((row, column, -1.0) for column in minus),
        ]
        self._limits.append(limit)

    def equal(self, left: list[int], right: list[int]) -> None:
        self.at_most(left, right, 0)
        self.at_most(right, left, 0)

    def rows(self, holds: sparse.csr_array, fleet: int) -> FirstStageRows:
        row, column, value = np.array(self._entries).reshape(-1, 3).T
        costs, high, integer = np.array(self._variables, dtype=float).reshape(-1, 3).T
        shape = len(self._limits), self._trips + len(costs)
        own = sparse.csr_array((value, (row.astype(int), column.astype(int))), shape=shape)
        padded = sparse.hstack([holds, sparse.csr_array((holds.shape[0], len(costs)))])
        limits = np.append(np.full(holds.shape[0], float(fleet)), self._limits)
        return FirstStageRows(sparse.vstack([padded, own], format="csr"), limits, costs, high, integer > 0)
