"""A primal-dual subgradient method on the Lagrangian of the whole problem.

Each step raises the prices of violated rows, and raises the values of trips that earn more than they cost.
Moving the values gradually, instead of choosing trips afresh, nears the optimal prices in few steps. A
growing penalty on fractional values then rounds them to a design, while the prices keep adjusting.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.heuristics.fleet_projection import project
from planner.second_stage.subgradient import RELAXATION_RULE, ROUNDING_RULE, DualIterate
from scenarios.arrays import Floats


@dataclass(frozen=True)
class PrimalDualParameters:
    """Tuning of the primal-dual method. Dual step sizes are fractions of a rider's worth."""

    first_step: float = 0.08
    """The first dual step size on the relaxation."""
    last_step: float = 0.0015
    """The last one. Those between fall geometrically."""
    primal_step: float = 1.5
    """The primal step size on the relaxation, for a profit of a full load of riders."""
    first_riders_per_trip: float = 10.0
    """The load assumed until some trip has a positive value."""
    full_pass_every: int = 10
    """All trips are priced once in this many steps, and otherwise only the candidates."""
    candidate_margin: float = 0.1
    """A trip at 0 is a candidate if this fraction more earnings would raise it."""
    rounding_step_cap: float = 0.7
    """The largest dual step size while rounding, as a fraction of `first_step`."""
    rounding_step_decay: float = 0.2
    """The factor by which the dual step size falls over a rounding."""
    penalty: float = 0.14
    """The weight of the concave penalty that drives trip values to 0 or 1."""
    reliable_connection: float = 0.6
    """While rounding, a connection to a trip of lower value is offered only at random, in proportion to it.
    Riders would otherwise count on small fractions of many trips.
    """
    connected_penalty: float = 0.06
    """Replaces `penalty` where riders change trips, since those random offers also separate the values."""
    fractional_within: float = 0.4
    """A value this close to 0.5 counts as fractional."""
    fractional_left: float = 0.03
    """Rounding ends once the fractional trips are at most this fraction of the design."""
    most_overrun: int = 3
    """It ends in any case after this many times its planned steps."""


PRIMAL_DUAL = PrimalDualParameters()


class PrimalDual:
    """The method's state: each day's dual iterate, and `trip_values` projected onto the fleet."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._iterates = [
            DualIterate.at(day.constraints, prices)
            for day, prices in zip(problem.days, problem.no_prices(), strict=True)
        ]
        self.trip_values: Floats = problem.required.astype(float)
        self._random = np.random.default_rng(0)
        self._holding = problem.holds.T.tocsr()
        self._fleet_prices = np.zeros(problem.holds.shape[0])
        self.candidates = np.arange(len(self.trip_values))
        self._steps = 0
        self._riders_per_trip = PRIMAL_DUAL.first_riders_per_trip

    @property
    def prices(self) -> list[Floats]:
        """Each day's averaged prices."""
        return [iterate.average for iterate in self._iterates]

    def solve_relaxation(self, first: int, last: int, steps: int) -> None:
        """Take steps `first` to `last` of a schedule of `steps` towards the relaxation's solution."""
        for step in range(first, last):
            self._step(
                PRIMAL_DUAL.first_step * (PRIMAL_DUAL.last_step / PRIMAL_DUAL.first_step) ** (step / steps),
                primal_step=PRIMAL_DUAL.primal_step,
                penalty=0.0,
            )

    def rounded(self, steps: int, price_step: float, primal_step: float) -> "PrimalDual":
        """A copy whose trip values a growing penalty has driven to 0 or 1, in about `steps`.

        `price_step` is the dual step size for each rider on an average trip, since rounding a fuller trip
        moves the prices further.
        """
        rounding = copy(self)
        rounding._fleet_prices = self._fleet_prices.copy()
        first_step = min(
            price_step * self._riders_per_trip, PRIMAL_DUAL.first_step * PRIMAL_DUAL.rounding_step_cap
        )
        penalty = (
            PRIMAL_DUAL.connected_penalty if self.problem.connected else PRIMAL_DUAL.penalty
        ) * primal_step**0.5
        for step in range(PRIMAL_DUAL.most_overrun * steps):
            done = step / steps
            fractional = (np.abs(rounding.trip_values - 0.5) < PRIMAL_DUAL.fractional_within).sum()
            if done >= 1 and fractional <= PRIMAL_DUAL.fractional_left * rounding.trip_values.sum():
                break
            rounding._step(
                first_step * PRIMAL_DUAL.rounding_step_decay ** min(done, 1),
                primal_step,
                penalty * max(done, done**2),
            )
        return rounding

    def _step(self, price_step: float, primal_step: float, penalty: float) -> None:
        problem = self.problem
        full_pass = self._steps % PRIMAL_DUAL.full_pass_every == 0
        which = np.arange(len(self.trip_values)) if full_pass else self.candidates
        size = price_step * problem.unit
        running = (
            self.trip_values > PRIMAL_DUAL.reliable_connection * self._random.random(len(self.trip_values))
            if penalty
            else None
        )
        priced = problem.price([iterate.lookahead(size) for iterate in self._iterates], which, running)
        earnings = np.zeros(len(self.trip_values))
        earnings[which] = -(problem.weights @ [day.value for day in priced])
        carried = [
            self.trip_values[day.constraints.use_trip[runs.uses]].sum()
            for day, runs in zip(problem.days, priced, strict=True)
        ]
        if self.trip_values.any():
            self._riders_per_trip = max(float(problem.weights @ carried / self.trip_values.sum()), 1.0)
        # A fuller trip moves more prices, so its value must move more slowly.
        primal_step /= problem.unit * self._riders_per_trip
        point = self._within_fleet(
            self.trip_values + primal_step * (earnings - problem.costs) + penalty * (self.trip_values - 0.5)
        )
        self.trip_values = np.maximum(np.clip(point, 0, 1), self.problem.required)
        if full_pass:
            self.candidates = np.flatnonzero(
                (point > -PRIMAL_DUAL.candidate_margin * primal_step * earnings - penalty / 2)
                | self.problem.required
            )
        step_rule = ROUNDING_RULE if penalty else RELAXATION_RULE
        self._iterates = [
            iterate.stepped(
                iterate.constraints.excess(self.trip_values, runs.uses), self.trip_values, size, step_rule
            )
            for iterate, runs in zip(self._iterates, priced, strict=True)
        ]
        self._steps += 1

    def _within_fleet(self, point: Floats) -> Floats:
        holds = self.problem.holds
        point = np.where(self.problem.required, np.inf, point) - self._holding @ self._fleet_prices
        project(point, holds.indptr, holds.indices, float(self.problem.fleet), self._fleet_prices)
        return point
