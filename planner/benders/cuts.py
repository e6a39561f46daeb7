"""The pool of Benders optimality cuts, and the cost that it predicts for any design.

Trips that share no rider on a day do not affect each other on it. So each day splits into connected
components, and each cut into one for every component, as in multi-cut Benders decomposition (the paper's
Section 4.1). The best cuts of different components then combine, which saves most iterations.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from planner.benders.problem import Cut, Problem
from scenarios.arrays import Bools, Floats, Ints

_VIOLATED = 1e-4  # a smaller violation is numerical noise


@dataclass(eq=False)
class Component:
    """Trips that are linked on one day, with their rows and their cuts.

    On that day they cost at least `constants[k] + slopes[k] @ chosen[trips]`, for every cut `k`.
    """

    day: int
    weight: float
    trips: Ints
    rows: Ints
    slopes: Floats
    constants: Floats

    def cost(self, trip_values: Floats | Bools) -> float:
        """The highest of the cuts at these trip values."""
        return float((self.constants + self.slopes @ trip_values[self.trips]).max(initial=-np.inf))


class Cuts:
    """All cuts so far, for designs of `allowed` trips."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.allowed = np.ones(len(problem.trips), dtype=bool)
        self._made: list[tuple[Sequence[Cut], Floats]] = []
        self.components = self._split()

    def add(self, cuts: Sequence[Cut], trip_values: Floats | Bools) -> bool:
        """Split these cuts, one a day, and keep those violated at `trip_values`; return whether any was."""
        self._made.append((cuts, trip_values.astype(float)))
        return self._add(*self._made[-1])

    def restrict(self, allowed: Bools) -> None:
        """Consider only the `allowed` trips from now on, which may split the components further."""
        if (allowed != self.allowed).any():
            self.allowed = allowed
            self.components = self._split()
            for cuts, trip_values in self._made:
                self._add(cuts, trip_values)

    def day_costs(self, trip_values: Floats | Bools) -> Floats:
        """Each day's second-stage cost according to the cuts."""
        costs = [component.cost(trip_values) for component in self.components]
        return np.bincount(
            [component.day for component in self.components], costs, len(self.problem.days)
        ).astype(float)

    def estimate(self, trip_values: Floats | Bools) -> float:
        """The expected total cost according to the cuts, which underestimate it, and without empty runs."""
        return float(self.problem.costs @ trip_values + self.problem.weights @ self.day_costs(trip_values))

    def best_neighbour(self, chosen: Bools, movable: Bools) -> tuple[Bools, float]:
        """The design of least estimate that adds, drops or swaps one trip, and that estimate's change."""
        problem = self.problem
        sign = np.where(chosen, -1.0, 1.0)
        # The last row and column stand for dropping nothing and adding nothing.
        drop = np.flatnonzero(chosen & movable)
        add = np.flatnonzero(~chosen & movable)
        position = np.zeros(len(chosen), dtype=np.int64)
        position[drop] = np.arange(len(drop))
        position[add] = np.arange(len(add))
        alone = sign * problem.costs
        change = np.zeros((len(drop) + 1, len(add) + 1))
        for component in self.components:
            levels = component.constants + component.slopes @ chosen[component.trips]
            levels -= levels.max()
            own = (levels[:, None] + component.slopes * sign[component.trips]).max(axis=0)
            alone[component.trips] += component.weight * own
            out = (chosen & movable)[component.trips]
            into = (~chosen & movable)[component.trips]
            if len(levels) > 1 and out.any() and into.any():
                without = levels[:, None] - component.slopes[:, out]
                extra = component.slopes[:, into]
                both = np.array([(column[:, None] + extra).max(axis=0) for column in without.T])
                cells = np.ix_(position[component.trips[out]], position[component.trips[into]])
                change[cells] += component.weight * (both - own[out, None] - own[into])
        change += np.append(alone[drop], 0)[:, None] + np.append(alone[add], 0)
        full = problem.holds[problem.holds @ chosen.astype(float) >= problem.fleet].toarray()
        change[:, :-1][
            np.pad(1 - full[:, drop], ((0, 0), (0, 1)), constant_values=1).T @ full[:, add] > 0
        ] = np.inf
        row, column = np.unravel_index(change.argmin(), change.shape)
        neighbour = chosen.copy()
        neighbour[drop[row : row + 1]] = False
        neighbour[add[column : column + 1]] = True
        return neighbour, float(change[row, column])

    def _add(self, cuts: Sequence[Cut], trip_values: Floats) -> bool:
        violated = False
        for component in self.components:
            slopes = cuts[component.day].slopes[component.trips]
            constant = cuts[component.day].constants[component.rows].sum()
            if constant + slopes @ trip_values[component.trips] > component.cost(trip_values) + _VIOLATED:
                component.slopes = np.vstack([component.slopes, slopes])
                component.constants = np.append(component.constants, constant)
                violated = True
        return violated

    def _split(self) -> list[Component]:
        components = []
        trips = np.flatnonzero(self.allowed)
        for index, (day, weight) in enumerate(zip(self.problem.days, self.problem.weights, strict=True)):
            touches = day.constraints.touches[trips]
            _, labels = connected_components(
                sparse.block_array([[None, touches], [touches.T, None]]), directed=False
            )
            of_trip = labels[: len(trips)]
            of_row = labels[len(trips) :]
            for label in np.unique(of_trip):
                own = trips[of_trip == label]
                rows = np.flatnonzero(of_row == label)
                components.append(Component(index, weight, own, rows, np.zeros((0, len(own))), np.zeros(0)))
        return components
