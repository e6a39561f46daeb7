"""Iterated local search (Lourenço, Martin and Stützle 2003) over designs, judged by their Lagrangian bounds.

A few dozen subgradient steps value a design to about 0.2%, in a small part of the time that its linear
programs take. Every step gives a bound, so a bad swap is dropped after a few.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from planner.benders.problem import Problem
from planner.benders.selection import TripSelector
from planner.benders.subproblems import Subproblems
from planner.pricing.kernel.tables import Effort
from planner.pricing.pricer import Pricer
from planner.second_stage.day_problem import DayProblem
from planner.second_stage.subgradient import SignSteps
from scenarios.arrays import Bools, Floats, Ints, spread


@dataclass(frozen=True)
class SwapParameters:
    """Tuning of the search. Step sizes are fractions of a rider's worth."""

    most_trips: int = 60
    """In a larger design, a single swap gains too little for the time that it takes."""
    thresholds: tuple[float, float] = (0.05, 0.4)
    """The first designs are roundings of the relaxation that favour trips above each of these."""
    rounding_noise: float = 0.3
    """A restart rounds the relaxation's values after changing each by up to this share."""
    steps: int = 30
    """Subgradient steps to value a design."""
    search_every: int = 3
    """Other routes are sought once in this many steps. Between those, trips only choose other riders."""
    test_every: int = 10
    """The averaged prices are tested once in this many steps."""
    near_step: float = 0.2
    """The first step size for the riders of trips that have just come or gone."""
    far_step: float = 0.05
    """The same for all other riders."""
    displacement: float = 0.7
    """When swaps are ranked, a rider of another trip costs this much of a rider's worth."""
    most_loss: float = 0.003
    """A swap is tried unless it is estimated to lose more than this share of the cost."""
    tries: int = 5
    """A descent ends when this many of the best-ranked swaps fail."""
    tries_after_gain: int = 3
    """Once one has gained, swaps are ranked again after this many."""
    perturbed_trips: int = 4
    """A perturbation replaces this many trips that hold their vehicles from about the same time."""
    perturbed_within_s: int = 1800
    """The noise on those times."""


SWAPS = SwapParameters()
_NONE = -1  # in place of a trip, for a move that only adds or only drops


@dataclass(frozen=True, eq=False)
class Valued:
    """A design, an estimate of its cost, and the prices of all days' riders in one vector."""

    chosen: Bools
    cost: float
    prices: Floats


def suits_swaps(problem: Problem, trip_values: Floats) -> bool:
    """Whether the design is small, only riders and the fleet link its trips, and pricing is quick."""
    return (
        problem.first_stage.is_simple
        and not problem.timetable.pattern.deviates_at_both_ends
        and bool(trip_values.sum() <= SWAPS.most_trips)
        and all(day.constraints.only_riders and not day.pricer.built.any() for day in problem.days)
    )


class SwapSearch:
    """Starts from the relaxation's `trip_values` and `prices`, and adds only `candidates`.

    It makes two descents at a time, in threads.
    """

    def __init__(
        self, problem: Problem, trip_values: Floats, prices: Sequence[Floats], candidates: Ints
    ) -> None:
        self.problem = problem
        self._trip_values = trip_values
        self._relaxed = np.concatenate(prices)
        self._hold_from_s = np.array([problem.timetable.trips[trip].hold_from_s for trip in problem.trips])
        self._random = np.random.default_rng(0)
        self._descents = [_Descent(problem, candidates) for _ in SWAPS.thresholds]
        self._selector = TripSelector(problem)
        roundings = [self._selector.nearest(trip_values, threshold) for threshold in SWAPS.thresholds]
        self.best = self._best_from(roundings, self._relaxed)

    @property
    def prices(self) -> list[Floats]:
        """Each day's prices for the best design."""
        return self._descents[0].by_day(self.best.prices)

    def perturb(self) -> bool:
        """Descend from near the best design and from a new rounding. Return whether either did better."""
        return self._try([self._perturbed(), self._rounded()])

    def restart(self, trip_values: Floats) -> bool:
        """Descend from roundings of these values. Return whether that found a better design."""
        return self._try([self._selector.nearest(trip_values, threshold) for threshold in SWAPS.thresholds])

    def _try(self, designs: list[Bools]) -> bool:
        before = self.best
        found = self._best_from(designs, (before.prices + self._relaxed) / 2)
        changed = bool((found.chosen != before.chosen).any())
        # A lucky estimate must not keep its design in the lead for ever, so the latest one counts.
        self.best = found if found.cost < before.cost or not changed else before
        return changed and self.best is found

    def _best_from(self, designs: list[Bools], prices: Floats) -> Valued:
        found: list[Valued] = self.problem.each(
            lambda descent, chosen: descent.run(chosen, prices), self._descents, designs
        )
        return min(found, key=lambda one: one.cost)

    def _rounded(self) -> Bools:
        """A rounding of the relaxation with noise, and with about as many trips as the best design."""
        noise = self._random.uniform(-SWAPS.rounding_noise, SWAPS.rounding_noise, len(self._trip_values))
        roundings = [self._selector.nearest(self._trip_values * (1 + noise), low) for low in SWAPS.thresholds]
        return min(roundings, key=lambda chosen: abs(chosen.sum() - self.best.chosen.sum()))

    def _perturbed(self) -> Bools:
        """The best design, with a few trips replaced by ones that the relaxation likes."""
        problem = self.problem
        random = self._random
        chosen = self.best.chosen.copy()
        movable = np.flatnonzero(chosen & ~problem.required)
        if not len(movable):
            return chosen
        apart_s = np.abs(self._hold_from_s[movable] - self._hold_from_s[random.choice(movable)])
        noise_s = random.uniform(0, SWAPS.perturbed_within_s, len(movable))
        dropped = movable[np.argsort(apart_s + noise_s)[: SWAPS.perturbed_trips]]
        liking = self._trip_values * random.uniform(0.3, 1, len(chosen))
        liking[dropped] *= random.uniform(0, 0.5, len(dropped))
        count = chosen.sum()
        chosen[dropped] = False
        for trip in np.argsort(-liking, kind="stable")[: (liking > 0).sum()]:
            if chosen.sum() < count and not chosen[trip]:
                chosen[trip] = True
                chosen[trip] = (problem.holds @ chosen.astype(float) <= problem.fleet).all()
        return chosen


def improve_by_swaps(subproblems: Subproblems, swaps: SwapSearch, patience: int) -> None:
    """Perturb, and dive on each better design, until `patience` times in a row bring no better plan."""
    search = subproblems.problem.search
    failures = 0
    while failures < patience and not search.gap_met:
        before = search.objective
        if swaps.perturb():
            subproblems.operate(swaps.best.chosen, swaps.prices)
        failures = 0 if search.objective < before else failures + 1


class _Descent:
    """Local search by adding, dropping and swapping trips, with pricers of its own."""

    def __init__(self, problem: Problem, candidates: Ints) -> None:
        self.problem = problem
        self._pricers = [day.pricer.fork() for day in problem.days]
        self._candidates = np.isin(np.arange(len(problem.trips)), candidates)
        self._first_row = np.cumsum([0, *(len(day.constraints.limit) for day in problem.days)])
        self._row_weights = np.repeat(problem.weights, np.diff(self._first_row))
        self._holds = np.pad(problem.holds.toarray(), ((0, 0), (0, 1)))  # the last column is for no trip

    def run(self, chosen: Bools, prices: Floats) -> Valued:
        """Make swaps, best estimate first, until none of the best gains."""
        current = self._value(chosen, prices, SWAPS.near_step)
        seen = {chosen.tobytes()}
        while True:
            # Further small steps, or a neighbour would win or lose by how well its prices have settled.
            current = start = self._value(current.chosen, current.prices, SWAPS.far_step, SWAPS.test_every)
            tried = 0
            for change, out, into in self._ranked_moves(current):
                gained = current is not start
                design = np.append(current.chosen, False)
                if change > (0 if gained else SWAPS.most_loss * abs(current.cost)):
                    break
                design[out] = False
                design[into] = True
                chosen = design[:-1]
                if chosen.tobytes() in seen or (self._held(chosen) > self.problem.fleet).any():
                    continue
                seen.add(chosen.tobytes())
                sizes = np.full(len(current.prices), SWAPS.far_step)
                sizes[self._rows(np.flatnonzero(chosen != current.chosen))[1]] = SWAPS.near_step
                trial = self._value(chosen, current.prices, sizes, cutoff=current.cost)
                tried = tried + 1
                current = trial if trial.cost < current.cost else current
                if tried >= (SWAPS.tries if current is start else SWAPS.tries_after_gain):
                    break
            if current is start:
                return current

    def _value(
        self,
        chosen: Bools,
        prices: Floats,
        first_step: float | Floats,
        steps: int = SWAPS.steps,
        cutoff: float = np.inf,
    ) -> Valued:
        """Ascend the design's Lagrangian dual, but stop once it is above `cutoff`."""
        problem = self.problem
        which = np.flatnonzero(chosen)
        offers, rows = self._rows(which)
        # Nobody competes for a rider who has one offer, so zero is the right price.
        ascent = SignSteps(prices * (np.bincount(rows, minlength=len(prices)) > 1), first_step, problem.unit)

        def dual_value(prices: Floats, effort: Effort) -> float:
            days = zip(problem.days, self._pricers, self.by_day(prices), strict=True)
            values = [_price(day, pricer, own, which, effort).sum() for day, pricer, own in days]
            return float(problem.costs @ chosen + problem.weights @ values - self._row_weights @ prices)

        cost = -np.inf
        same_routes = problem.quick._replace(nodes=1)
        for step in range(steps):
            if step % SWAPS.search_every:
                dual_value(ascent.latest, same_routes)
            elif (cost := dual_value(ascent.latest, problem.quick)) > cutoff:
                break
            taken = np.concatenate(
                [pricer.taken[own] for pricer, own in zip(self._pricers, offers, strict=True)]
            )
            ascent.step(np.bincount(rows, taken, len(prices)) - 1.0)
            if (step + 1) % SWAPS.test_every == 0:
                problem.search.check()
                if (cost := dual_value(ascent.average, problem.quick)) > cutoff:
                    break
        return Valued(chosen, cost, ascent.average)

    def _ranked_moves(self, current: Valued) -> list[tuple[float, int, int]]:
        """The estimated change of each move that fits the fleet, the trip dropped and the trip added.

        The dropped trip's riders cost their prices, and those of other trips nearly all that they are worth.
        """
        problem = self.problem
        chosen = current.chosen
        drops = [*np.flatnonzero(chosen & ~problem.required).tolist(), _NONE]
        held = self._held(chosen)
        others = np.flatnonzero(self._candidates & ~chosen)
        adds = [
            others[
                ((held - self._holds[:, out])[:, None] + self._holds[:, others] <= problem.fleet).all(axis=0)
            ]
            for out in drops
        ]
        by_day = [
            _move_values(day, pricer, prices, chosen, drops, adds, problem.quick)
            for day, pricer, prices in zip(
                problem.days, self._pricers, self.by_day(current.prices), strict=True
            )
        ]
        costs = np.append(problem.costs, 0)
        out = np.repeat(drops, [len(add) + 1 for add in adds])
        into = np.concatenate([np.append(add, _NONE) for add in adds])
        change = problem.weights @ by_day + costs[into] - costs[out]
        order = np.argsort(change, kind="stable")
        return list(zip(change[order].tolist(), out[order].tolist(), into[order].tolist(), strict=True))

    def _held(self, chosen: Bools) -> Floats:
        held: Floats = self._holds[:, :-1] @ chosen
        return held

    def _rows(self, which: Ints) -> tuple[list[Ints], Ints]:
        """Each day's offers on these trips, and the rows of them all."""
        days = self.problem.days
        offers = [spread(day.offer_start, which)[1] for day in days]
        by_day = zip(days, offers, self._first_row, strict=False)
        return offers, np.concatenate(
            [first + day.constraints.takes.indices[own] for day, own, first in by_day]
        )

    def by_day(self, prices: Floats) -> list[Floats]:
        """Split a vector of all days' prices."""
        return [prices[first:last] for first, last in pairwise(self._first_row.tolist())]


def _price(day: DayProblem, pricer: Pricer, prices: Floats, which: Ints, effort: Effort) -> Floats:
    """The values of `day.price`, without its overhead: here each offer takes from just one row."""
    pricer.price(prices[day.constraints.takes.indices], which, effort)
    return pricer.value[which]


def _move_values(
    day: DayProblem,
    pricer: Pricer,
    prices: Floats,
    chosen: Bools,
    drops: list[int],
    adds: list[Ints],
    effort: Effort,
) -> Floats:
    """The day's estimated change from dropping each of `drops` for each of its `adds`, and then for none."""
    which = np.flatnonzero(chosen)
    values = np.zeros(len(chosen) + 1)
    values[which] = _price(day, pricer, prices, which, effort)
    trip = day.constraints.use_trip
    row = day.constraints.takes.indices
    taken = np.flatnonzero(pricer.taken & chosen[trip])
    dear = np.maximum(prices, SWAPS.displacement * day.unit * day.day.party[day.constraints.row_requests])
    changes = []
    for out, add in zip(drops, adds, strict=True):
        charged = prices.copy()
        kept = row[taken[trip[taken] != out]]
        charged[kept] = dear[kept]
        changes.append(np.append(_price(day, pricer, charged, add, effort), 0) - values[out])
    return np.concatenate(changes)
