"""The first stage with a linear objective: choosing trips within its rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.benders.problem import Cut, Problem
from planner.model.first_stage import FirstStage
from planner.progress import Search
from planner.solvers import Model
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Bools, Floats

_NODES = 200  # rounding needs a good design, and no proof


@dataclass(frozen=True, eq=False)
class TripSelection:
    """The cheapest trip `values`, which may be fractional, and a lower bound on the cost of any design.

    Reversing the choice of one trip adds at least that trip's `abs(reduced_costs)` to the bound.
    """

    values: Floats
    bound: float
    reduced_costs: Floats

    @property
    def chosen(self) -> Bools:
        return self.values > 0.5


class TripSelector:
    """Solves the first stage as a linear program.

    Where trips hold vehicles over intervals of time, its basic solutions are integer. With headways they
    need not be.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        count = len(problem.trips)
        self._rules = problem.first_stage.linear
        self._columns = self._rules.rows.T.tocsr()
        self._program = LinearProgram(self._rules.limits)
        high = np.append(np.ones(count), self._rules.high)
        self._program.add_columns(np.zeros(len(high)), np.zeros(len(high)), high, self._columns)

    def cheapest(
        self, costs: Floats, forced: Bools | None = None, allowed: Bools | None = None
    ) -> TripSelection:
        """The trips of least `costs` that include every `forced` one and only `allowed` ones."""
        problem = self._problem
        program = self._program
        rules = self._rules
        count = len(costs)
        forced = problem.required if forced is None else forced
        allowed = np.ones(count, dtype=bool) if allowed is None else allowed
        costs = np.append(costs, rules.costs)
        program.set_costs(costs)
        program.set_bounds(np.arange(count), forced, allowed)
        if not program.solve():
            return TripSelection(forced.astype(float), np.inf, np.zeros(count))
        # From the prices rather than the solver's objective, so that its tolerances cannot overstate it.
        reduced_costs = costs + self._columns @ program.prices
        own = reduced_costs[:count]
        further = np.minimum(reduced_costs[count:], 0) @ rules.high
        bound = own[forced | (allowed & (own < 0))].sum() + further - rules.limits @ program.prices
        return TripSelection(program.values[:count].round(9), float(bound), own)

    def under_cuts(
        self, cuts: Sequence[Cut], forced: Bools | None = None, allowed: Bools | None = None
    ) -> TripSelection:
        """The best design if each day cost just what its cut says. Its bound is the Lagrangian bound."""
        problem = self._problem
        selected = self.cheapest(
            problem.costs + problem.weights @ [cut.slopes for cut in cuts], forced, allowed
        )
        return replace(
            selected, bound=selected.bound + float(problem.weights @ [cut.constant for cut in cuts])
        )

    def nearest(self, trip_values: Floats, threshold: float) -> Bools:
        """Round `trip_values` to the nearest design within the fleet, favouring trips above `threshold`."""
        problem = self._problem
        costs = (threshold - trip_values) * (1 if problem.first_stage.is_simple else problem.unit)
        chosen = self.cheapest(costs).chosen
        if problem.first_stage.is_simple or problem.first_stage.cost(chosen) < np.inf:
            return chosen
        found = cheapest_design(problem.first_stage, costs, problem.search)
        return problem.required if found is None else found


def cheapest_design(first_stage: FirstStage, costs: Floats, search: Search) -> Bools | None:
    """A design of low `costs` with the required trips, by integer programming; `None` if none is found."""
    model = Model()
    add_first_stage(model, first_stage, costs)
    found = model.solve(
        search.options.solver,
        time_limit_s=search.remaining_s,
        gap=0.01,
        node_limit=_NODES,
        should_stop=lambda: search.interrupted,
    )
    return None if found.values is None else found.values[: len(costs)] > 0.5


def add_first_stage(model: Model, first_stage: FirstStage, costs: Floats) -> None:
    """Give an empty model a variable for each trip, at these `costs`, and the rules on their choice."""
    rules = first_stage.linear
    for cost, required in zip(costs, first_stage.timetable.required[first_stage.trips], strict=True):
        model.variable(cost, low=float(required), integer=True)
    for cost, high, integer in zip(rules.costs, rules.high, rules.integer.tolist(), strict=True):
        model.variable(cost, high=high, integer=integer)
    rows = rules.rows
    for first, last, limit in zip(rows.indptr, rows.indptr[1:], rules.limits, strict=False):
        model.row(rows.indices[first:last], rows.data[first:last], high=limit)
