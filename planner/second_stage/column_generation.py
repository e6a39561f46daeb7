"""The Benders subproblem: one day's linear relaxation, solved by column generation.

The paper (Section 4.2) has a subproblem for each trip and day, whose columns are subpaths. Here one
subproblem covers a day and a column is a trip's complete run, so that riders are assigned to trips in the
subproblem and not in the Benders master.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.pricing.kernel.tables import Effort
from planner.second_stage.constraints import Kind
from planner.second_stage.day_problem import Column, DayProblem
from planner.second_stage.subgradient import RELAXATION_RULE, DualIterate, SignSteps
from planner.solvers.linear import SparseProgram
from scenarios.arrays import Floats

INTEGRAL = 1e-6


@dataclass(frozen=True)
class GenerationParameters:
    """Tuning of column generation."""

    smoothing: float = 0.7
    """The weight of the best prices so far, against the restricted master's, in the prices used for pricing.
    """
    smoothing_decrease: float = 0.35
    """How much that weight falls each time that pricing finds no improving column."""
    columns_per_row: int = 4
    """Columns kept for each active row when the restricted master is thinned."""
    column_surplus: float = 1.5
    """It is thinned once it has this many times as many."""
    last_step: float = 0.0025
    """The final step size of `subgradient_duals`, as a fraction of a rider's worth."""
    kept_steps: int = 30
    """The runs found in this many of its last steps become columns."""
    seeding_steps: int = 32
    """The steps of `seed`. The runs found in their second half become columns."""
    seeding_step: float = 0.15
    """The first of their sizes, as a fraction of a rider's worth."""


GENERATION = GenerationParameters()


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The linear relaxation's value, and the prices that gave the best Lagrangian estimate of it."""

    value: float
    prices: Floats


def forbidding_cost(day: DayProblem) -> float:
    """A big-M cost: more than any one use can gain."""
    highest = day.constraints.highest_price
    worth = day.unit + highest[np.isfinite(highest)].max(initial=0)
    return float(2 * max(worth * day.day.party.max(initial=1), day.most_gain) + 1)


class ColumnGeneration:
    """One day's restricted master program, and the loop that adds columns to it.

    Rows are the day's constraints, then a convexity row for each trip. Columns are standby uses, shortfalls
    from minimum loads, then runs. Call `choose` to set the design, and then `relax`.
    """

    def __init__(self, day: DayProblem) -> None:
        self.day = day
        constraints = day.constraints
        self.rows = len(constraints.limit)
        self.columns: list[Column] = []
        self.surcharge: Floats = np.zeros(len(constraints.use_cost))
        self.standby = np.arange(constraints.first_standby, len(constraints.use_cost))
        self.trip_values: Floats = np.zeros(len(day.trips))
        self._limits: Floats = np.concatenate([constraints.limit, self.trip_values])
        self._running: Floats = self.trip_values  # with the trips whose runs are fixed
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
        """The index of the first column that is a run."""
        return len(self._fixed_costs)

    @property
    def run_values(self) -> Floats:
        """The value of each of `columns` in the last solution."""
        return self.program.values[self.first_run :]

    @property
    def standby_values(self) -> Floats:
        """The value of each of the `standby` uses in the last solution."""
        return self.program.values[: len(self.standby)]

    def choose(self, trip_values: Floats, fixed: Sequence[Column] = ()) -> None:
        """Set the right-hand sides for a design, whose `trip_values` may be fractional.

        The `fixed` runs keep their riders, and their trips leave the program.
        """
        constraints = self.day.constraints
        self._drop_stale_columns()
        self.program.set_bounds(
            np.arange(len(self.standby)),
            np.zeros(len(self.standby)),
            trip_values[constraints.use_trip[self.standby]],
        )
        room = constraints.room(trip_values, [column.uses for column in fixed])
        self.trip_values = trip_values.copy()
        self.trip_values[[column.trip for column in fixed]] = 0
        limits = np.concatenate([room, self.trip_values])
        # The rider's own row implies the link to a trip at 1, and both together slow the simplex method.
        implied = (constraints.kind == Kind.LINK) & (constraints.gives @ trip_values >= 1)
        active_limits = np.concatenate([np.where(implied, np.inf, room), self.trip_values])
        self.program.set_limits(np.arange(len(active_limits)), active_limits)
        self._limits = limits
        self._running = trip_values

    def charge(self, surcharge: Floats) -> None:
        """Make each use cost this much more: a large amount forbids it, and a large refund forces it."""
        self.surcharge = surcharge
        costs = self._fixed_costs.copy()
        costs[: len(self.standby)] = surcharge[self.standby]
        self.program.set_costs(np.concatenate([costs, [self._cost(column) for column in self.columns]]))

    def relax(
        self,
        centre: Floats,
        effort: Effort,
        tolerance: float,
        *,
        for_cut: bool = True,
        solves: float = np.inf,
    ) -> Relaxation:
        """Generate columns until the relative gap to the Lagrangian estimate is within `tolerance`.

        It also stops when pricing with this `effort` finds no improving column, or after `solves` more linear
        programs. The duals are stabilised by smoothing (Wentges 1997) around `centre`, which moves to the
        best prices so far. Only with `for_cut` do the prices also value connections to trips that do not run,
        which a cut needs and which takes long.
        """
        day = self.day
        program = self.program
        which = np.flatnonzero(self.trip_values > 0)
        room = self._limits[: self.rows]
        limit = room - day.constraints.gives @ self.trip_values
        prohibitive = self._prohibitive_prices(connections=not for_cut)
        program.solve()
        best = -np.inf
        smoothing = 1.0
        while True:
            prices = smoothing * centre + (1 - smoothing) * program.prices[: self.rows]
            priced = day.price(prices + prohibitive, which, effort, self.surcharge)
            estimate = self.trip_values[which] @ priced.value - limit @ prices
            if estimate > best:
                best = estimate
                centre = prices
            if program.objective - best <= tolerance * abs(program.objective) + INTEGRAL or solves <= 0:
                return Relaxation(program.objective, centre)
            if self._add(day.columns(which, priced), only_improving=smoothing < 1):
                program.solve(primal=True)
                smoothing = GENERATION.smoothing
                solves = solves - 1
            elif smoothing == 0:
                return Relaxation(program.objective, centre)
            else:
                smoothing = (
                    GENERATION.smoothing
                    if smoothing == 1
                    else max(smoothing - GENERATION.smoothing_decrease, 0)
                )

    def subgradient_duals(self, prices: Floats, effort: Effort, steps: int, first_step: float) -> Relaxation:
        """Approximate the optimal duals by subgradient steps, and add the last steps' runs as columns.

        The step size falls geometrically from `first_step`, a fraction of a rider's worth. Where riders
        change trips, this quickly finds the runs that `relax` needs many solves for. The value is an estimate
        and not a bound.
        """
        day = self.day
        constraints = self.day.constraints
        found = {}
        which = np.flatnonzero(self.trip_values > 0)
        room = self._limits[: self.rows]
        iterate = DualIterate.at(constraints, prices)
        prohibitive = self._prohibitive_prices(connections=True)
        for step in range(steps):
            size = day.unit * first_step * (GENERATION.last_step / first_step) ** (step / steps)
            priced = day.price(iterate.lookahead(size) + prohibitive, which, effort)
            if step >= steps - GENERATION.kept_steps:
                found.update({(run.trip, run.uses.tobytes()): run for run in day.columns(which, priced)})
            iterate = iterate.stepped(
                constraints.taken(priced.uses) - room, self._running, size, RELAXATION_RULE
            )
        self.offer(list(found.values()))
        value = day.price(iterate.average + prohibitive, which, effort).value.sum()
        return Relaxation(
            value - (room - constraints.gives @ self.trip_values) @ iterate.average, iterate.average
        )

    def seed(self, prices: Floats, effort: Effort) -> Floats:
        """For an integer design and `only_riders`, return good prices and add the runs that they favour.

        `relax` then needs a few linear programs instead of dozens.
        """
        day = self.day
        constraints = self.day.constraints
        found = {}
        which = np.flatnonzero(self.trip_values > 0)
        rows = constraints.takes.indices
        offers = np.bincount(rows, self.trip_values[constraints.use_trip], self.rows)
        ascent = SignSteps(prices * (offers > 1), GENERATION.seeding_step, day.unit)
        for step in range(GENERATION.seeding_steps):
            priced = day.price(ascent.latest, which, effort)
            if 2 * step >= GENERATION.seeding_steps:
                found.update({(run.trip, run.uses.tobytes()): run for run in day.columns(which, priced)})
            ascent.step(np.bincount(rows[priced.uses], minlength=self.rows) - 1.0)
        self.offer(list(found.values()))
        return ascent.average

    def bound(self, prices: Floats, effort: Effort) -> float:
        """The Lagrangian bound at these prices, surcharges included. It is valid if `effort` certifies."""
        which = np.flatnonzero(self.trip_values > 0)
        priced = self.day.price(prices, which, effort, self.surcharge)
        return float(self.trip_values[which] @ priced.bound - self.day.constraints.limit @ prices)

    def offer(self, columns: list[Column]) -> None:
        """Add the columns that are new, whatever their reduced costs."""
        self._add(columns, only_improving=False)

    def use_values(self) -> Floats:
        """How much of each use the program's solution makes."""
        values = np.zeros(len(self.surcharge))
        values[self.standby] = self.standby_values
        for index in np.flatnonzero(self.run_values > INTEGRAL):
            values[self.columns[index].uses] += self.run_values[index]
        return values

    def _prohibitive_prices(self, *, connections: bool) -> Floats:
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
        taken = made @ self.day.constraints.takes
        trips = np.array([column.trip for column in columns])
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

    def _drop_stale_columns(self) -> None:
        """Drop the runs least likely to be used again, once there are too many to re-solve quickly."""
        reduced_costs = self.program.reduced_costs[self.first_run :]
        keep = GENERATION.columns_per_row * int((self._limits > 0).sum())
        if len(reduced_costs) < GENERATION.column_surplus * keep:
            return
        stale = np.argsort(reduced_costs, kind="stable")[keep:]
        stale = np.sort(stale[reduced_costs[stale] > INTEGRAL])
        self.program.drop_columns(self.first_run + stale)
        self.program.reduced_costs = np.zeros(0)
        dropped = set(stale.tolist())
        self.columns = [column for index, column in enumerate(self.columns) if index not in dropped]
        self._known = {(column.trip, column.uses.tobytes()): column.cost for column in self.columns}
