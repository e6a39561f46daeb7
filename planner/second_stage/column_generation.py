"""The Benders subproblem: one day's linear program over whole runs, grown by column generation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.pricing.kernel.tables import Effort
from planner.second_stage.constraints import Kind
from planner.second_stage.day_problem import Column, DayProblem
from planner.second_stage.subgradient import RELAXATION_RULE, DualIterate
from planner.solvers.linear import SparseProgram
from scenarios.arrays import Floats

INTEGRAL = 1e-6
# Columns are sought at prices this much nearer the best so far than the program's own, which swing widely.
_SMOOTHING = 0.7
_COLUMNS_PER_ROW = 4
_LAST_STEP, _KEPT_STEPS = 0.0025, 30  # of scouting; steps are shares of a rider's worth


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The program's value, and the prices that came nearest to proving it."""

    value: float
    prices: Floats


def forbidding_cost(day: DayProblem) -> float:
    """More than any one use is worth."""
    highest = day.constraints.highest_price
    worth = day.timetable.study.settings.objective.reward + highest[np.isfinite(highest)].max(initial=0)
    return float(2 * worth * day.day.party.max(initial=1) + 1)


class ColumnGeneration:
    """Rows are the day's constraints, then its trips. Columns are standby uses, shortfalls, then runs."""

    def __init__(self, day: DayProblem) -> None:
        self.day, constraints = day, day.constraints
        self.rows = len(constraints.limit)
        self.columns: list[Column] = []
        self.surcharge: Floats = np.zeros(len(constraints.use_cost))
        self.standby = np.arange(constraints.first_standby, len(constraints.use_cost))
        self.shares: Floats = np.zeros(len(day.trips))
        self._limits: Floats = np.concatenate([constraints.limit, self.shares])
        self._running: Floats = self.shares  # settled trips included
        self._known: dict[tuple[int, bytes], float] = {}
        self.program = SparseProgram(self._limits)
        soft = np.flatnonzero(np.isfinite(constraints.highest_price))
        shortfalls = -sparse.eye_array(self.rows, format="csr")[soft]
        self._fixed_costs = np.concatenate([np.zeros(len(self.standby)), constraints.highest_price[soft]])
        count = len(self._fixed_costs)
        entries = sparse.vstack([constraints.takes[self.standby], shortfalls], format="csr")
        self.program.add_columns(self._fixed_costs, np.zeros(count), np.full(count, np.inf), entries)

    @property
    def first_run(self) -> int:
        return len(self._fixed_costs)

    @property
    def run_values(self) -> Floats:
        return self.program.values[self.first_run :]

    @property
    def standby_values(self) -> Floats:
        return self.program.values[: len(self.standby)]

    def choose(self, shares: Floats, settled: Sequence[Column] = ()) -> None:
        """Let each trip run this share of once. `settled` runs keep their riders and leave the program."""
        constraints = self.day.constraints
        self._forget()
        self.program.set_bounds(
            np.arange(len(self.standby)),
            np.zeros(len(self.standby)),
            shares[constraints.use_trip[self.standby]],
        )
        room, self.shares = constraints.room(shares, [column.uses for column in settled]), shares.copy()
        self.shares[[column.trip for column in settled]] = 0
        limits = np.concatenate([room, self.shares])
        # The rider's own row implies a link to a whole trip, and both together would slow the simplex method.
        implied = (constraints.kind == Kind.LINK) & (constraints.gives @ shares >= 1)
        told = np.concatenate([np.where(implied, np.inf, room), self.shares])
        self.program.set_limits(np.arange(len(told)), told)
        self._limits, self._running = limits, shares

    def charge(self, surcharge: Floats) -> None:
        """Make each use cost this much more: a large amount forbids it, and a large refund forces it."""
        self.surcharge = surcharge
        fixed = self._fixed_costs.copy()
        fixed[: len(self.standby)] = surcharge[self.standby]
        self.program.set_costs(np.concatenate([fixed, [self._cost(column) for column in self.columns]]))

    def relax(
        self,
        centre: Floats,
        effort: Effort,
        tolerance: float,
        *,
        for_cut: bool = True,
        solves: float = np.inf,
    ) -> Relaxation:
        """Generate runs until the value is within `tolerance` of what `effort` can find, or for `solves`.

        Only `for_cut` do the prices say what a connection that does not run would be worth, which takes long.
        """
        day, program = self.day, self.program
        which, room = np.flatnonzero(self.shares > 0), self._limits[: self.rows]
        limit, gone = room - day.constraints.gives @ self.shares, self._gone(connections=not for_cut)
        program.solve()
        best, smoothing = -np.inf, 1.0
        while True:
            prices = smoothing * centre + (1 - smoothing) * program.prices[: self.rows]
            priced = day.price(prices + gone, which, effort, self.surcharge)
            estimate = self.shares[which] @ priced.value - limit @ prices
            if estimate > best:
                best, centre = estimate, prices
            if program.objective - best <= tolerance * abs(program.objective) + INTEGRAL or solves <= 0:
                return Relaxation(program.objective, centre)
            if self._add(day.columns(which, priced), only_improving=smoothing < 1):
                program.solve(primal=True)
                smoothing, solves = _SMOOTHING, solves - 1
            elif smoothing == 0:
                return Relaxation(program.objective, centre)
            else:
                smoothing = _SMOOTHING if smoothing == 1 else max(smoothing - 0.35, 0)

    def subgradient_duals(self, prices: Floats, effort: Effort, steps: int, first_step: float) -> Relaxation:
        """Walk towards the best prices without the program, and give it the runs met late on the way.

        Where riders change trips, this finds in a second the runs that `relax` needs many solves for. The
        value is only an estimate.
        """
        day, constraints, found = self.day, self.day.constraints, {}
        which, room = np.flatnonzero(self.shares > 0), self._limits[: self.rows]
        walk, gone = DualIterate.at(constraints, prices), self._gone(connections=True)
        for step in range(steps):
            size = day.unit * first_step * (_LAST_STEP / first_step) ** (step / steps)
            priced = day.price(walk.asked(size) + gone, which, effort)
            if step >= steps - _KEPT_STEPS:
                found.update({(run.trip, run.uses.tobytes()): run for run in day.columns(which, priced)})
            walk = walk.stepped(constraints.taken(priced.uses) - room, self._running, size, RELAXATION_RULE)
        self.offer(list(found.values()))
        value = day.price(walk.average + gone, which, effort).value.sum()
        return Relaxation(value - (room - constraints.gives @ self.shares) @ walk.average, walk.average)

    def bound(self, prices: Floats, effort: Effort) -> float:
        """A true lower bound on the program, surcharges included, if `effort` certifies."""
        which = np.flatnonzero(self.shares > 0)
        priced = self.day.price(prices, which, effort, self.surcharge)
        return float(self.shares[which] @ priced.bound - self.day.constraints.limit @ prices)

    def offer(self, columns: list[Column]) -> None:
        self._add(columns, only_improving=False)

    def use_values(self) -> Floats:
        """How much of each use the program's solution makes."""
        values = np.zeros(len(self.surcharge))
        values[self.standby] = self.standby_values
        for index in np.flatnonzero(self.run_values > INTEGRAL):
            values[self.columns[index].uses] += self.run_values[index]
        return values

    def _gone(self, *, connections: bool) -> Floats:
        """Prohibitive prices on rows without room, which saves finding that out run by run."""
        constraints = self.day.constraints
        rows = (constraints.kind == Kind.RIDER) | (connections & constraints.of_last_leg)
        return np.where(rows & (self._limits[: self.rows] <= 0), forbidding_cost(self.day), 0.0)

    def _cost(self, column: Column) -> float:
        return column.cost + float(self.surcharge[column.uses].sum())

    def _add(self, columns: list[Column], *, only_improving: bool) -> bool:
        columns = [
            c for c in columns if c.cost < self._known.get((c.trip, c.uses.tobytes()), np.inf) - INTEGRAL
        ]
        if not columns:
            return False
        uses = np.concatenate([column.uses for column in columns])
        start = np.cumsum([0, *(len(column.uses) for column in columns)])
        made = sparse.csr_array((np.ones(len(uses)), uses, start), shape=(len(columns), len(self.surcharge)))
        costs = np.array([column.cost for column in columns]) + made @ self.surcharge
        taken, trips = made @ self.day.constraints.takes, np.array([column.trip for column in columns])
        prices = self.program.prices
        if (
            only_improving
            and (costs + taken @ prices[: self.rows] + prices[self.rows + trips]).min() > -INTEGRAL
        ):
            return False
        ends = taken.indptr[1:]
        entries = sparse.csr_array(
            (
                np.insert(taken.data, ends, 1.0),
                np.insert(taken.indices, ends, self.rows + trips),
                taken.indptr + np.arange(len(start)),
            ),
            shape=(len(columns), len(self._limits)),
        )
        self.program.add_columns(costs, np.zeros(len(costs)), np.full(len(costs), np.inf), entries)
        self.columns += columns
        self._known.update({(column.trip, column.uses.tobytes()): column.cost for column in columns})
        return True

    def _forget(self) -> None:
        """Drop the runs least likely to be used again, once there are too many to re-solve quickly."""
        reduced_costs = self.program.reduced_costs[self.first_run :]
        keep = _COLUMNS_PER_ROW * int((self._limits > 0).sum())
        if len(reduced_costs) < 1.5 * keep:
            return
        stale = np.argsort(reduced_costs, kind="stable")[keep:]
        stale = np.sort(stale[reduced_costs[stale] > INTEGRAL])
        self.program.drop_columns(self.first_run + stale)
        self.program.reduced_costs = np.zeros(0)
        dropped = set(stale.tolist())
        self.columns = [column for index, column in enumerate(self.columns) if index not in dropped]
        self._known = {(column.trip, column.uses.tobytes()): column.cost for column in self.columns}
