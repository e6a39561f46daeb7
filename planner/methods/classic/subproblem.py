"""The Benders subproblem of one trip on one day: a linear program over the load-expanded subpath network."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.methods.classic.trip_day import SINK, SOURCE, Arc
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Bools, Floats

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class TripCut:
    """Serving costs at least `value` if the trip runs, less the prices of the offers assigned to it."""

    value: float
    prices: Floats

    def at(self, assigned: Bools) -> float:
        return self.value - float(self.prices @ assigned)


class Subproblem:
    """`arcs_at(prices)` lists, in topological order, arcs among which a shortest path at those prices lies.

    A flow may stop short, since a run can always finish empty, so every row is an inequality. The rows are
    the offers, and then the nodes as they are met. No offer gains more than its entry in `gains`.
    """

    def __init__(self, arcs_at: Callable[[Floats], Sequence[Arc]], gains: Floats, *, generate: bool) -> None:
        self._arcs_at = arcs_at
        self.gains = gains
        self._generate = generate
        self._program: LinearProgram | None = None
        self._rows: dict[Hashable, int] = {SOURCE: len(gains)}
        self._costs: dict[tuple[Hashable, Hashable, tuple[int, ...]], float] = {}
        self._solved: dict[bytes, TripCut] = {}

    def cut(self, prices: Floats) -> TripCut:
        """Any prices give a valid cut. One above an offer's gain would only weaken it."""
        prices = np.clip(prices, 0, self.gains)
        return TripCut(_shortest_path(self._arcs_at(prices), prices.tolist())[0], prices)

    def solve(self, assigned: Bools) -> TripCut:
        """The cut that is tight for these assignments."""
        if assigned.tobytes() not in self._solved:
            self._solved[assigned.tobytes()] = self._solve(assigned)
        return self._solved[assigned.tobytes()]

    def _solve(self, assigned: Bools) -> TripCut:
        if self._program is None:
            self._program = LinearProgram(np.ones(len(assigned) + 1))
            if not self._generate:
                self._add(self._program, self._arcs_at(self.gains))
        program = self._program
        program.set_limits(np.arange(len(assigned)), assigned.astype(float))
        program.solve()
        while True:
            prices = np.minimum(program.prices[: len(assigned)], self.gains)
            arcs = self._arcs_at(prices)
            value, path = _shortest_path(arcs, prices.tolist())
            cut = TripCut(value, prices)
            if cut.at(assigned) >= program.objective - TOLERANCE:
                return cut
            if not self._add(program, [*path, *self._improving(arcs, program.prices.tolist())]):
                return cut
            program.solve(primal=True)

    def _improving(self, arcs: Sequence[Arc], duals: list[float]) -> list[Arc]:
        potential = {node: duals[row] for node, row in self._rows.items()}
        return [
            arc
            for arc in arcs
            if arc.tail in potential
            and _priced(arc, duals) + potential[arc.tail] - potential.get(arc.head, 0.0) < -TOLERANCE
        ]

    def _add(self, program: LinearProgram, arcs: Sequence[Arc]) -> bool:
        known = len(self._rows)
        costs = []
        rows = list[int]()
        amounts = list[float]()
        starts = [0]
        for tail, head, move in arcs:
            if move.cost < self._costs.get((tail, head, move.served), math.inf):
                self._costs[tail, head, move.served] = move.cost
                nodes = (tail,) if head == SINK else (tail, head)
                rows += move.served
                rows += [self._rows.setdefault(node, len(self.gains) + len(self._rows)) for node in nodes]
                amounts += [1.0] * (len(move.served) + 1) + [-1.0] * (len(nodes) - 1)
                starts.append(len(rows))
                costs.append(move.cost)
        if costs:
            new = len(self._rows) - known
            count = len(costs)
            program.add_rows(sparse.csr_array((new, 0)), np.zeros(new))
            entries = sparse.csr_array((amounts, rows, starts))
            program.add_columns(np.array(costs), np.zeros(count), np.full(count, np.inf), entries)
        return bool(costs)


def _priced(arc: Arc, prices: Sequence[float]) -> float:
    return arc.move.cost + sum(prices[offer] for offer in arc.move.served)


def _shortest_path(arcs: Sequence[Arc], prices: Sequence[float]) -> tuple[float, list[Arc]]:
    distance: dict[Hashable, float] = {SOURCE: 0.0}
    via: dict[Hashable, Arc] = {}
    for arc in arcs:
        through = distance[arc.tail] + _priced(arc, prices)
        if through < distance.get(arc.head, math.inf):
            distance[arc.head] = through
            via[arc.head] = arc
    path = [via[SINK]]
    while path[-1].tail != SOURCE:
        path.append(via[path[-1].tail])
    return distance[SINK], path
