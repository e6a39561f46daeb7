"""What the Benders cuts say about the cost of any design.

Trips that share no rider on a day do not affect each other on it, so each day falls into *parts* and each
cut into one for every part. The best cuts of different parts then combine, which saves most of the rounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planner.benders.problem import Cut, Problem
from scenarios.arrays import Bools, Floats, Ints

_VIOLATED = 1e-4


@dataclass(eq=False)
class Part:
    """On its day these trips cost at least `constants[k] + slopes[k] @ chosen[trips]`, for every `k`."""

    day: int
    weight: float
    trips: Ints
    rows: Ints
    slopes: Floats
    constants: Floats

    def cost(self, shares: Floats | Bools) -> float:
        return float((self.constants + self.slopes @ shares[self.trips]).max(initial=-np.inf))


class Cuts:
    """All cuts so far, for designs of `allowed` trips."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.allowed = problem, np.ones(len(problem.trips), dtype=bool)
        self._made: list[tuple[Sequence[Cut], Floats]] = []
        self.parts = self._split()

    def add(self, cuts: Sequence[Cut], shares: Floats | Bools) -> bool:
        """Keep whatever part of these cuts, one a day, is violated at `shares`; return whether any was."""
        self._made.append((cuts, shares.astype(float)))
        return self._add(*self._made[-1])

    def restrict(self, allowed: Bools) -> None:
        if (allowed != self.allowed).any():
            self.allowed = allowed
            self.parts = self._split()
            for cuts, shares in self._made:
                self._add(cuts, shares)

    def day_costs(self, shares: Floats | Bools) -> Floats:
        costs = [part.cost(shares) for part in self.parts]
        return np.bincount([part.day for part in self.parts], costs, len(self.problem.days)).astype(float)

    def estimate(self, shares: Floats | Bools) -> float:
        return float(self.problem.costs @ shares + self.problem.weights @ self.day_costs(shares))

    def best_neighbour(self, chosen: Bools, movable: Bools) -> tuple[Bools, float]:
        """The design of least estimate that adds, drops or swaps one trip, and that estimate's change."""
        problem, sign = self.problem, np.where(chosen, -1.0, 1.0)
        # The last row and column stand for dropping nothing and adding nothing.
        drop, add = np.flatnonzero(chosen & movable), np.flatnonzero(~chosen & movable)
        position = np.zeros(len(chosen), dtype=np.int64)
        position[drop], position[add] = np.arange(len(drop)), np.arange(len(add))
        alone, change = sign * problem.costs, np.zeros((len(drop) + 1, len(add) + 1))
        for part in self.parts:
            levels = part.constants + part.slopes @ chosen[part.trips]
            levels -= levels.max()
            own = (levels[:, None] + part.slopes * sign[part.trips]).max(axis=0)
            alone[part.trips] += part.weight * own
            out, into = (chosen & movable)[part.trips], (~chosen & movable)[part.trips]
            if len(levels) > 1 and out.any() and into.any():
                without, extra = levels[:, None] - part.slopes[:, out], part.slopes[:, into]
                both = np.array([(column[:, None] + extra).max(axis=0) for column in without.T])
                cells = np.ix_(position[part.trips[out]], position[part.trips[into]])
                change[cells] += part.weight * (both - own[out, None] - own[into])
        change += np.append(alone[drop], 0)[:, None] + np.append(alone[add], 0)
        full = problem.holds[problem.holds @ chosen.astype(float) >= problem.fleet].toarray()
        change[:, :-1][
            np.pad(1 - full[:, drop], ((0, 0), (0, 1)), constant_values=1).T @ full[:, add] > 0
        ] = np.inf
        row, column = np.unravel_index(change.argmin(), change.shape)
        neighbour = chosen.copy()
        neighbour[drop[row : row + 1]], neighbour[add[column : column + 1]] = False, True
        return neighbour, float(change[row, column])

    def _add(self, cuts: Sequence[Cut], shares: Floats) -> bool:
        violated = False
        for part in self.parts:
            slopes, constant = cuts[part.day].slopes[part.trips], cuts[part.day].constants[part.rows].sum()
            if constant + slopes @ shares[part.trips] > part.cost(shares) + _VIOLATED:
                part.slopes, part.constants = (
                    np.vstack([part.slopes, slopes]),
                    np.append(part.constants, constant),
                )
                violated = True
        return violated

    def _split(self) -> list[Part]:
        parts, trips = [], np.flatnonzero(self.allowed)
        for index, (day, weight) in enumerate(zip(self.problem.days, self.problem.weights, strict=True)):
            touches = day.constraints.touches[trips]
            _, labels = connected_components(
                sparse.block_array([[None, touches], [touches.T, None]]), directed=False
            )
            of_trip, of_row = labels[: len(trips)], labels[len(trips) :]
            for label in np.unique(of_trip):
                own, rows = trips[of_trip == label], np.flatnonzero(of_row == label)
                parts.append(Part(index, weight, own, rows, np.zeros((0, len(own))), np.zeros(0)))
        return parts
