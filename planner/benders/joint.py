"""The linear relaxation of the whole problem as one program, solved by column generation over all days.

Benders cuts at integer designs say little about fractional ones. This program is exact at any of them, so
fixing a trip raises its bound where the master's hardly moves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.benders.problem import Cut, Problem
from planner.benders.selection import TripSelector
from planner.solvers.linear import SparseProgram
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of


@dataclass(frozen=True)
class JointParameters:
    """Tuning of the joint program."""

    tolerance: float = 4e-4
    """Column generation ends once the bound is within this share of the program's value."""
    most_solves: int = 12
    """Or after this many linear programs."""
    first_solves: int = 60
    """The same, the first time and where no trip is left to branch on."""
    most_riders: int = 1200
    """With more riders served on all days together, one linear program can take many seconds."""
    smoothing: float = 0.5
    """The weight of the best prices so far in those used for pricing."""
    columns_per_row: float = 0.8
    """Runs kept for each row when the program is thinned."""
    column_surplus: float = 1.5
    """It is thinned once it has this many times as many."""


JOINT = JointParameters()
_TINY = 1e-6


@dataclass(frozen=True, eq=False)
class JointSolution:
    """A true bound, the prices that prove it, and the trip values that nearly attain it."""

    bound: float
    prices: list[Floats]
    trip_values: Floats


class JointProgram:
    """For a simple first stage, and days with `only_riders` and no `built` trips.

    Costs are in riders' worth. Rows are each day's riders, then one for each day and trip, which holds its
    runs to its value, and then the fleet's. A trip gets its column when it first has a run.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._selector = TripSelector(problem)
        self._pricers = [day.pricer.fork() for day in problem.days]
        self._first_row = np.cumsum([0, *(len(day.constraints.limit) for day in problem.days)])
        days = len(problem.days)
        trips = len(problem.trips)
        groups = problem.holds.shape[0]
        riders = int(self._first_row[-1])
        self._rows = riders + days * trips + groups
        self._program = SparseProgram(np.repeat([1.0, 0.0, problem.fleet], [riders, days * trips, groups]))
        self._trip_entries = sparse.hstack(
            [sparse.csr_array((trips, riders)), *[-sparse.eye_array(trips)] * days, problem.holds.T],
            format="csr",
        )
        self._columns: list[int | bytes] = []  # a trip, or a run's rows
        self._known: set[int | bytes] = set()

    def solve(self, forced: Bools, allowed: Bools, prices: list[Floats], solves: int) -> JointSolution:
        """Bound the designs with these trips, starting from `prices`."""
        problem = self.problem
        program = self._program
        self._thin()
        best = JointSolution(-np.inf, prices, forced.astype(float))
        values = best.trip_values
        centre = prices
        for step in range(solves + 1):
            problem.search.check()
            cuts = self._cuts(prices, allowed)
            selected = self._selector.under_cuts(cuts, forced, allowed)
            if selected.bound > best.bound:
                best = JointSolution(selected.bound, prices, values)
                centre = prices
            value = program.objective * problem.unit
            near = step and value - best.bound <= JOINT.tolerance * abs(value)
            if near or step == solves or best.bound >= problem.search.cutoff:
                break
            columns = len(self._columns)
            self._add(np.flatnonzero(selected.chosen | (values > _TINY)), prices)
            at = [position for position, column in enumerate(self._columns) if isinstance(column, int)]
            trips = np.array([self._columns[position] for position in at], dtype=np.int64)
            program.set_bounds(np.array(at, dtype=np.int64), forced[trips], allowed[trips])
            if not program.solve(primal=step > 0):
                break
            values = np.bincount(trips, program.values[at], len(forced)).astype(float)
            smoothing = JOINT.smoothing if step and len(self._columns) > columns else 0.0
            prices = [
                smoothing * old
                + (1 - smoothing)
                * program.prices[first : first + len(old)]
                * problem.unit
                / max(weight, _TINY)
                for old, first, weight in zip(centre, self._first_row, problem.weights, strict=False)
            ]
        return JointSolution(best.bound, best.prices, values)

    def _cuts(self, prices: Sequence[Floats], allowed: Bools) -> list[Cut]:
        which = np.flatnonzero(allowed)
        cuts = []
        for index, (day, pricer, own) in enumerate(
            zip(self.problem.days, self._pricers, prices, strict=True)
        ):
            pricer.price(own[day.constraints.takes.indices], which, self.problem.thorough)
            cuts.append(Cut(index, pricer.bound * allowed, -own))
        return cuts

    def _add(self, trips: Ints, prices: Sequence[Floats]) -> None:
        """Add these trips, and the runs of theirs that were last priced, where they are new."""
        problem = self.problem
        costs = []
        entries = []
        if new := [trip for trip in trips.tolist() if trip not in self._known]:
            self._program.add_columns(
                problem.costs[new] / problem.unit,
                np.zeros(len(new)),
                np.ones(len(new)),
                self._trip_entries[new],
            )
            self._columns += new
            self._known.update(new)
        for index, (day, pricer, own) in enumerate(zip(problem.days, self._pricers, prices, strict=True)):
            position, offers = spread(day.offer_start, trips)
            position = position[pricer.taken[offers]]
            rows = day.constraints.takes.indices[offers[pricer.taken[offers]]]
            own_costs = pricer.value[trips] - np.bincount(position, own[rows], len(trips))
            start = starts_of(position, len(trips))
            link = self._first_row[-1] + index * len(problem.trips)
            for trip, cost, first, last in zip(trips, own_costs, start, start[1:], strict=False):
                taken = np.append(self._first_row[index] + rows[first:last], link + trip)
                if (key := taken.tobytes() + np.round(cost).tobytes()) not in self._known:
                    self._known.add(key)
                    self._columns.append(key)
                    entries.append(taken)
                    costs.append(cost * problem.weights[index] / problem.unit)
        if count := len(costs):
            start = np.cumsum([0, *map(len, entries)])
            rows = np.concatenate(entries)
            matrix = sparse.csr_array((np.ones(len(rows)), rows, start), shape=(count, self._rows))
            self._program.add_columns(np.array(costs), np.zeros(count), np.full(count, np.inf), matrix)

    def _thin(self) -> None:
        """Drop the runs least likely to be used again, once there are too many to re-solve quickly."""
        reduced_costs = self._program.reduced_costs
        keep = int(JOINT.columns_per_row * self._first_row[-1])
        if len(reduced_costs) <= JOINT.column_surplus * keep:
            return
        order = np.argsort(reduced_costs, kind="stable")[keep:].tolist()
        stale = {at for at in order if isinstance(self._columns[at], bytes) and reduced_costs[at] > _TINY}
        self._program.drop_columns(np.array(sorted(stale), dtype=np.int64))
        self._program.reduced_costs = np.zeros(0)
        self._columns = [column for at, column in enumerate(self._columns) if at not in stale]
        self._known = set(self._columns)
