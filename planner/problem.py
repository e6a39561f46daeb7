"""The whole two-stage problem, ready to be priced."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from planner.day_problem import DayProblem
from planner.kernel.tables import Effort
from planner.rounding import Assignment
from planner.search import Design, Search
from planner.timetable import Timetable
from scenarios.arrays import Bools, Floats

Result = TypeVar("Result")

# Enough for every route of ordinary legs; richer ones are labelled again if their bound needs it.
FIRST_BEAM = 200
EXHAUSTIVE = Effort(nodes=10**7, tolerance=0.0, certify=True)
_QUICK = Effort(nodes=40, tolerance=1e-3, certify=False)
_THOROUGH = Effort(nodes=3000, tolerance=0.0, certify=True)


@dataclass(frozen=True, eq=False)
class Cut:
    """Whatever trips are chosen, the day costs at least `constant + slopes @ chosen`."""

    day: int
    slopes: Floats
    constant: float


class Problem:
    """The trips that may run and each training day's second stage. A trip is its position in `trips`."""

    def __init__(self, timetable: Timetable, search: Search, beam: int = FIRST_BEAM) -> None:
        self.timetable, self.search = timetable, search
        self.trips = np.flatnonzero(~timetable.forbidden)
        self.costs = np.array([timetable.trips[trip].cost for trip in self.trips])
        self.required: Bools = timetable.required[self.trips]
        self.fleet = timetable.study.settings.service.fleet
        groups = np.array([np.isin(self.trips, group) for group in timetable.fleet_groups])
        self.holds = sparse.csr_array(groups[groups.sum(axis=1) > self.fleet].astype(float))
        self.weights = np.array([day.weight for day in timetable.study.train])
        self.days = self.each(
            lambda day: DayProblem(timetable, day, self.trips, beam, search.check, minimum_load=True),
            timetable.study.train,
        )
        self.quick, self.thorough = efforts(search)

    def each(self, work: Callable[..., Result], *arguments: Iterable[object]) -> list[Result]:
        """Map over days in threads; the kernel and the LP solver both release the GIL."""
        threads = self.search.options.threads
        if threads == 1:
            return list(map(work, *arguments))
        # Spare threads let the system share the cores evenly between days of unequal length.
        with ThreadPoolExecutor(3 * threads) as pool:
            return list(pool.map(work, *arguments))

    def within_fleet(self, chosen: Bools) -> bool:
        return bool((self.holds @ chosen.astype(float) <= self.fleet).all())

    def cuts(self, prices: Sequence[Floats], allowed: Bools, effort: Effort | None = None) -> list[Cut]:
        """The cuts that any non-negative prices give, one a day, for designs of `allowed` trips."""
        which, effort = np.flatnonzero(allowed), effort or self.thorough

        def cut(index: int, day: DayProblem, own_prices: Floats) -> Cut:
            priced, slopes = day.price(own_prices, which, effort), np.zeros(len(allowed))
            slopes[which] = priced.bound if effort.certify else priced.value
            return Cut(index, slopes, -float(day.resources.limit @ own_prices))

        return self.each(cut, range(len(self.days)), self.days, prices)

    def prove(self, lower_bound: float) -> None:
        """Record a bound built on cuts, unless heuristic pricing made them."""
        if self.thorough.certify:
            self.search.prove(lower_bound)

    def propose(self, chosen: Bools, days: Sequence[Assignment]) -> None:
        """Offer the search a design, unless a trip falls short of its minimum load."""
        trip_cost = self.costs[chosen].sum()
        if (
            any(day.shortfall for day in days)
            or trip_cost + self.weights @ [day.cost for day in days] >= self.search.objective
        ):
            return
        runs = tuple(assignment.runs(day, chosen) for assignment, day in zip(days, self.days, strict=True))
        cost = float(trip_cost + self.weights @ [sum(run.cost for run in day) for day in runs])
        self.search.propose(Design(tuple(self.trips[chosen].tolist()), runs, cost))


def efforts(search: Search) -> tuple[Effort, Effort]:
    """How hard to price while looking for better runs, and when making a cut or a bound."""
    return {
        "auto": (_QUICK, _THOROUGH),
        "exact": (_THOROUGH._replace(certify=False), _THOROUGH),
        "heuristic": (_QUICK, _QUICK),
    }[search.options.pricing]
