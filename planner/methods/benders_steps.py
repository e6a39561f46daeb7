"""The steps that every Benders method over whole days is made of."""

import numpy as np

from planner.benders.master import Master
from planner.benders.problem import EXHAUSTIVE, Cut
from planner.benders.subproblems import Subproblems
from planner.heuristics.exchange import exchange_trips
from planner.heuristics.warm_start import WarmStart, warm_start
from scenarios.arrays import Bools, Floats

# Prices are taken this far towards the relaxation's solution, where they also say what other trips are worth.
_INSIDE = 0.02
_SWAPS = 40


class BendersSteps:
    """A master and its subproblems, and the designs that have passed between them."""

    def __init__(self, subproblems: Subproblems) -> None:
        self.subproblems, self.problem, self.search = (
            subproblems,
            subproblems.problem,
            subproblems.problem.search,
        )
        self.start = warm_start(subproblems) if self.search.options.warm_start else self._cold_start()
        self.master = Master(self.problem)
        self.master.cuts.add(self.start.cuts, self.start.shares)
        self._latest = self.start.prices
        self._core = self.start.shares * (self.start.shares > 0.02 * self.start.shares.max())
        self._prices: dict[bytes, list[Floats]] = {}
        self._tight: dict[bytes, list[Cut]] = {}
        self._exchanged: set[bytes] = set()

    def fix_trips(self) -> None:
        self.master.fix_by_reduced_cost(self.start.cuts)

    def visit(self, chosen: Bools) -> bool:
        """Cut at a design, roughly the first time and exactly the second; `False` if both are done."""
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
        """Give a design whole runs if it might then beat the best plan by this share."""
        estimate = self._estimate(chosen)
        if estimate + least_gain * abs(estimate) < self.search.objective:
            self.subproblems.operate(chosen, self._prices[chosen.tobytes()])

    def _cut_near(self, shares: Floats | Bools) -> list[Floats]:
        inside = shares + _INSIDE * (self._core * self.master.allowed - shares)
        self._latest = self.subproblems.relax(inside, self._latest).prices
        self._cut(self._latest, shares)
        return self._latest

    def settle(self, chosen: Bools, gap: float, nodes: float = np.inf) -> Floats:
        """Solve a visited design's days in whole runs, propose it, and return a bound on each day's cost."""
        effort = EXHAUSTIVE if nodes == np.inf and self.problem.thorough.certify else self.problem.thorough
        return self.subproblems.operate_exactly(chosen, self._prices[chosen.tobytes()], effort, gap, nodes)

    def tight_cuts(self, chosen: Bools) -> list[Cut]:
        return self._tight[chosen.tobytes()]

    def visited(self) -> list[Bools]:
        """The designs cut so far, most promising first."""
        return sorted((np.frombuffer(key, dtype=bool) for key in self._prices), key=self.master.cuts.estimate)

    def swap_trips(self, chosen: Bools) -> None:
        """Improve a design one trip at a time, trying only the swaps that the cuts cannot rule out."""
        master = self.master
        if (chosen & ~master.allowed).any() or (master.forced & ~chosen).any():
            return
        for _ in range(_SWAPS):
            current = self._estimate(chosen)
            neighbour, change = master.cuts.best_neighbour(chosen, master.movable)
            if self.search.gap_met or change > -self.subproblems.tolerance * abs(current) - 1e-3:
                break
            if self._estimate(neighbour) < self._estimate(chosen):
                chosen = neighbour
                # Whole runs take as long as several swaps, so small gains wait until the end.
                self._operate(chosen, least_gain=self.search.options.gap / 3)
        self._operate(chosen)

    def exchange_trips(self, chosen: Bools) -> None:
        """Improve a design by many swaps at once, for as long as that pays."""
        problem, cost = self.problem, np.inf
        while not self.search.gap_met and chosen.tobytes() not in self._exchanged:
            days = self.subproblems.operate(chosen, self.start.prices)
            before, cost = cost, problem.cost(chosen, days)
            if cost >= before or self.search.gap_met:
                return
            self._exchanged.add(chosen.tobytes())
            chosen = exchange_trips(problem, chosen, days, least_gain=0.02 * problem.unit)

    def best_design(self) -> Bools:
        return np.isin(self.problem.trips, self.search.best.trips if self.search.best else ())

    def _cut(self, prices: list[Floats], shares: Floats | Bools) -> list[Cut]:
        cuts = self.problem.cuts(prices, self.master.allowed)
        self.master.cuts.add(cuts, shares)
        return cuts

    def _cold_start(self) -> WarmStart:
        problem = self.problem
        prices = problem.no_prices()
        crowd = problem.holds.sum(axis=1).max(initial=problem.fleet)
        return WarmStart(
            prices, problem.cuts(prices), np.full(len(problem.trips), problem.fleet / crowd / 2), iter(())
        )
