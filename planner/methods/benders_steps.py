"""The steps shared by the Benders methods that have one subproblem for each day."""

from dataclasses import dataclass

import numpy as np

from planner.benders.master import Master
from planner.benders.problem import EXHAUSTIVE, Cut
from planner.benders.subproblems import Subproblems
from planner.heuristics.exchange import exchange_trips
from planner.heuristics.warm_start import WarmStart, warm_start
from scenarios.arrays import Bools, Floats


@dataclass(frozen=True)
class BendersParameters:
    """Tuning of the steps that the Benders methods share."""

    core_weight: float = 0.02
    """Cuts are separated this far from a design towards the core point, where the duals also value trips that
    the design lacks.
    """
    core_threshold: float = 0.02
    """The core point is the relaxation's solution, without values below this fraction of the largest."""
    most_swaps: int = 40
    """Swaps tried in one local search."""
    least_swap_gain: float = 1e-3
    """The least predicted gain, in cost units, for which a swap is tried."""
    diving_gap_divisor: int = 3
    """During swaps, a design is dived on if it may gain the requested gap divided by this."""
    integer_gap_divisor: int = 4
    """Branch and price solves a day to the requested gap divided by this."""


BENDERS = BendersParameters()


class BendersSteps:
    """A master and its subproblems, and the designs that have passed between them.

    Creating it runs the warm start, if the options ask for one, and gives the master its first cuts.
    """

    def __init__(self, subproblems: Subproblems) -> None:
        self.subproblems = subproblems
        self.problem = subproblems.problem
        self.search = subproblems.problem.search
        self.start = warm_start(subproblems) if self.search.options.warm_start else self._cold_start()
        self.master = Master(self.problem)
        self.master.cuts.add(self.start.cuts, self.start.trip_values)
        self._latest = self.start.prices
        self._core = self.start.trip_values * (
            self.start.trip_values > BENDERS.core_threshold * self.start.trip_values.max()
        )
        self._prices: dict[bytes, list[Floats]] = {}
        self._tight: dict[bytes, list[Cut]] = {}
        self._exchanged: set[bytes] = set()

    def fix_trips(self) -> None:
        """Fix trips by their reduced costs under the first cuts, against the current cutoff."""
        self.master.fix_by_reduced_cost(self.start.cuts)

    def visit(self, chosen: Bools) -> bool:
        """Add cuts at a design, and dive on it if it may beat the incumbent.

        The first visit separates near the design, towards a core point, in the manner of in-out separation
        (Ben-Ameur and Neto 2007). The second makes cuts that are tight at the design. Later visits do nothing
        and return `False`.
        """
        key = chosen.tobytes()
        if key in self._tight:
            return False
        if key in self._prices:
            exact = self.subproblems.relax(
                chosen.astype(float), self._prices[key], self.problem.thorough, 0.0
            )
            self._tight[key] = self._cut(exact.prices, chosen)
        self._operate(chosen)
        return True

    def _estimate(self, chosen: Bools) -> float:
        """The design's cost according to the cuts, one of which is made at it."""
        if chosen.tobytes() not in self._prices:
            self._prices[chosen.tobytes()] = self._cut_near(chosen)
        return self.master.cuts.estimate(chosen)

    def _operate(self, chosen: Bools, least_gain: float = 0.0) -> None:
        """Find integer runs for a design if it might then beat the incumbent by this fraction."""
        estimate = self._estimate(chosen)
        if estimate + least_gain * abs(estimate) < self.search.objective:
            self.subproblems.operate(chosen, self._prices[chosen.tobytes()])

    def _cut_near(self, trip_values: Floats | Bools) -> list[Floats]:
        inside = trip_values + BENDERS.core_weight * (self._core * self.master.allowed - trip_values)
        self._latest = self.subproblems.relax(inside, self._latest).prices
        self._cut(self._latest, trip_values)
        return self._latest

    def solve_integer(self, chosen: Bools, nodes: float = np.inf) -> Floats:
        """Solve a visited design's days by branch and price, propose it, and return each day's bound."""
        gap = self.search.options.gap / BENDERS.integer_gap_divisor
        effort = EXHAUSTIVE if nodes == np.inf and self.problem.thorough.certify else self.problem.thorough
        return self.subproblems.operate_exactly(chosen, self._prices[chosen.tobytes()], effort, gap, nodes)

    def tight_cuts(self, chosen: Bools) -> list[Cut]:
        """The cuts, one a day, from the second visit to this design."""
        return self._tight[chosen.tobytes()]

    def visited(self) -> list[Bools]:
        """The designs cut so far, most promising first."""
        return sorted((np.frombuffer(key, dtype=bool) for key in self._prices), key=self.master.cuts.estimate)

    def swap_trips(self, chosen: Bools) -> None:
        """Improve a design one trip at a time, trying only the swaps that the cuts cannot rule out."""
        master = self.master
        if (chosen & ~master.allowed).any() or (master.forced & ~chosen).any():
            return
        for _ in range(BENDERS.most_swaps):
            current = self._estimate(chosen)
            neighbour, change = master.cuts.best_neighbour(chosen, master.movable)
            if (
                self.search.gap_met
                or change > -self.subproblems.tolerance * abs(current) - BENDERS.least_swap_gain
            ):
                break
            if self.problem.first_stage.cost(neighbour) == np.inf:
                break
            if self._estimate(neighbour) < self._estimate(chosen):
                chosen = neighbour
                # A dive takes as long as several swaps, so small gains wait until the end.
                self._operate(chosen, least_gain=self.search.options.gap / BENDERS.diving_gap_divisor)
        self._operate(chosen)

    def exchange_trips(self, chosen: Bools) -> None:
        """Improve a design by many swaps at once, for as long as that pays."""
        problem = self.problem
        cost = np.inf
        while not self.search.gap_met and chosen.tobytes() not in self._exchanged:
            if problem.first_stage.cost(chosen) == np.inf:
                return
            days = self.subproblems.operate(chosen, self.start.prices)
            before = cost
            cost = problem.cost(chosen, days)
            if cost >= before or self.search.gap_met:
                return
            self._exchanged.add(chosen.tobytes())
            chosen = exchange_trips(problem, chosen, days)

    def best_design(self) -> Bools:
        """The incumbent's trips, or none if there is no incumbent."""
        return np.isin(self.problem.trips, self.search.best.trips if self.search.best else ())

    def _cut(self, prices: list[Floats], trip_values: Floats | Bools) -> list[Cut]:
        cuts = self.problem.cuts(prices, self.master.allowed)
        self.master.cuts.add(cuts, trip_values)
        return cuts

    def _cold_start(self) -> WarmStart:
        problem = self.problem
        prices = problem.no_prices()
        most_simultaneous = problem.holds.sum(axis=1).max(initial=problem.fleet)
        return WarmStart(
            prices,
            problem.cuts(prices),
            np.full(len(problem.trips), problem.fleet / most_simultaneous / 2),
            iter(()),
        )
