"""Best-first branch and price on trips, with pseudocosts (Bénichou et al. 1971)."""

import heapq
from dataclasses import dataclass, field

import numpy as np

from planner.benders.joint import JOINT, JointProgram, JointSolution
from planner.benders.problem import Problem
from scenarios.arrays import Bools, Floats

_FRACTIONAL = 0.01  # a value nearer than this to 0 or 1 is not branched on


@dataclass(frozen=True, order=True)
class _Node:
    bound: float
    solution: JointSolution = field(compare=False)
    forced: Bools = field(compare=False)
    allowed: Bools = field(compare=False)
    settled: bool = field(compare=False, default=False)  # solved at length


class TripTree:
    """Every design lies in one leaf, so the least of their bounds is true.

    A node's two children are solved side by side, each by a program of its own.
    """

    def __init__(self, problem: Problem, prices: list[Floats]) -> None:
        self.problem = problem
        self._programs = [JointProgram(problem) for _ in range(2)]
        forced = problem.required
        allowed = np.ones(len(problem.trips), dtype=bool)
        root, _ = problem.each(
            lambda program: program.solve(forced, allowed, prices, JOINT.first_solves), self._programs
        )
        self._leaves = [_Node(root.bound, root, forced, allowed)]
        # Pseudocosts: by direction and trip, the bound's rises and the squared changes that made them.
        self._rises, self._changes = np.zeros((2, 2, len(forced)))
        problem.prove(root.bound)

    @property
    def bound(self) -> float:
        return self._leaves[0].bound

    @property
    def trip_values(self) -> Floats:
        """Those of the leaf of least bound."""
        return self._leaves[0].solution.trip_values

    def branch(self) -> bool:
        """Split the leaf of least bound and prove the new least, unless its trips are all whole."""
        node = self._leaves[0]
        change = np.array([node.solution.trip_values, 1 - node.solution.trip_values]) ** 2
        fractional = (change.min(axis=0) > _FRACTIONAL**2) & node.allowed & ~node.forced
        if not fractional.any():
            if node.settled:
                return False
            # Its trips may look whole only because column generation was cut short.
            again = self._programs[0].solve(
                node.forced, node.allowed, node.solution.prices, JOINT.first_solves
            )
            settled = _Node(max(again.bound, node.bound), again, node.forced, node.allowed, settled=True)
            heapq.heapreplace(self._leaves, settled)
            self.problem.prove(self.bound)
            return True
        known = self._changes > 0
        rate = np.divide(self._rises, self._changes, out=np.ones_like(change), where=known)
        # An untried trip is taken to be a good one, so that each gets its turn.
        rate[~known] = np.quantile(rate[known], 0.7) if known.any() else 1.0
        trip = int(np.where(fractional, (rate * change).prod(axis=0), -1).argmax())
        one = np.arange(len(fractional)) == trip
        sides = (node.forced, node.allowed & ~one), (node.forced | one, node.allowed)
        solutions = self.problem.each(
            lambda program, side: program.solve(*side, node.solution.prices, JOINT.most_solves),
            self._programs,
            sides,
        )
        heapq.heappop(self._leaves)
        for direction, (solution, side) in enumerate(zip(solutions, sides, strict=True)):
            heapq.heappush(self._leaves, _Node(max(solution.bound, node.bound), solution, *side))
            if np.isfinite(solution.bound):
                self._rises[direction, trip] += max(solution.bound - node.bound, 0)
                self._changes[direction, trip] += change[direction, trip]
        self.problem.prove(self.bound)
        return True
