"""The whole two-stage problem, ready to be priced."""

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from scipy import sparse

from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.progress import Design, Search
from planner.second_stage.day_problem import DayProblem, Priced, rider_worth
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats, Ints

Result = TypeVar("Result")

# Enough for every route of ordinary legs; richer ones are labelled again if their bound needs it.
FIRST_BEAM = 100
_WIDEST_BEAM, WIDENING = 12_500, 5
_MOST_ROUTE_BYTES = 1.5e9
_MOST_LINKS = 2000
# Below this, handing a day to a thread takes longer than pricing it.
_THREADED_PASS_S = 0.004
EXHAUSTIVE = Effort(nodes=10**7, tolerance=0.0, certify=True)
_QUICK = Effort(nodes=15, tolerance=1e-3, certify=False)
_THOROUGH = Effort(nodes=3000, tolerance=0.0, certify=True)


@dataclass(frozen=True, eq=False)
class Cut:
    """Whatever trips are chosen, the day costs at least `constant + slopes @ chosen`."""

    day: int
    slopes: Floats
    constants: Floats  # by row of the day's constraints

    @property
    def constant(self) -> float:
        return float(self.constants.sum())


class Problem:
    """The trips that may run and each training day's second stage. A trip is its position in `trips`."""

    def __init__(
        self, timetable: Timetable, search: Search, beam: int = FIRST_BEAM, trips: Ints | None = None
    ) -> None:
        self.timetable, self.search = timetable, search
        self.trips = np.flatnonzero(~timetable.forbidden) if trips is None else trips
        self.costs = np.array([timetable.trips[trip].cost for trip in self.trips])
        self.required: Bools = timetable.required[self.trips]
        self.fleet = timetable.study.settings.service.fleet
        groups = np.array([np.isin(self.trips, group) for group in timetable.fleet_groups])
        self.holds = sparse.csr_array(groups[groups.sum(axis=1) > self.fleet].astype(float))
        self.weights = np.array([day.weight for day in timetable.study.train])
        self.unit = rider_worth(timetable)
        self.quick, self.thorough = efforts(timetable, search)
        self._beam, started_s = beam, time.monotonic()
        self.days = self.each(
            lambda day: DayProblem(timetable, day, self.trips, beam, search.check, minimum_load=True),
            timetable.study.train,
        )
        self._labelling_s, self._pricing_s = time.monotonic() - started_s, 0.0

    @property
    def complete(self) -> bool:
        return all(day.complete for day in self.days)

    @property
    def connected(self) -> bool:
        return any(day.constraints.connected for day in self.days)

    @property
    def many_connections(self) -> bool:
        """Whether connections are so many that a day's program over parts of trips takes too long."""
        return any(day.constraints.of_last_leg.sum() > _MOST_LINKS for day in self.days)

    def within(self, chosen: Bools) -> "Problem":
        """The problem of these trips alone. Its plans are plans of this one; its bounds are not."""
        return Problem(self.timetable, self.search, self._beam, self.trips[chosen])

    def widen(self) -> bool:
        """Label again with a wider beam, if routes were left out and time and memory allow."""
        size = sum(table.nbytes for day in self.days for table in day.labelled)
        too_slow = self._labelling_s * WIDENING**2 > self.search.remaining_s
        if self.complete or self._beam >= _WIDEST_BEAM or too_slow or size * WIDENING > _MOST_ROUTE_BYTES:
            return False
        self.search.enter("labelling more routes")
        self._beam, started_s = self._beam * WIDENING, time.monotonic()
        self.each(lambda day: day.relabel(self._beam), [day for day in self.days if not day.complete])
        self._labelling_s = time.monotonic() - started_s
        return True

    def each(self, work: Callable[..., Result], *arguments: Iterable[object]) -> list[Result]:
        """Map over days in threads; the kernel and the LP solver both release the GIL."""
        threads = self.search.options.threads
        if threads == 1:
            return list(map(work, *arguments))
        # Spare threads let the system share the cores evenly between days of unequal length.
        with ThreadPoolExecutor(threads + 1) as pool:
            return list(pool.map(work, *arguments))

    def no_prices(self) -> list[Floats]:
        return [np.zeros(len(day.constraints.limit)) for day in self.days]

    def price(self, prices: Sequence[Floats], which: Ints, running: Bools | None = None) -> list[Priced]:
        """A quick pass over the trips `which` on every day. Riders change only to `running` ones."""

        def price_day(day: DayProblem, own: Floats) -> Priced:
            return day.price(
                own, which, self.quick, None if running is None else day.constraints.stranding(running)
            )

        before_s = sum(day.kernel_s for day in self.days)
        mapper = self.each if self._pricing_s > _THREADED_PASS_S else map
        priced = list(mapper(price_day, self.days, prices))
        self._pricing_s = sum(day.kernel_s for day in self.days) - before_s
        return priced

    def cuts(
        self, prices: Sequence[Floats], allowed: Bools | None = None, effort: Effort | None = None
    ) -> list[Cut]:
        """The cuts that any non-negative prices give, one a day, for designs of `allowed` trips."""
        which = np.arange(len(self.trips)) if allowed is None else np.flatnonzero(allowed)
        effort = effort or self.thorough

        def cut(index: int, day: DayProblem, own_prices: Floats) -> Cut:
            priced, slopes = day.price(own_prices, which, effort), np.zeros(len(self.trips))
            slopes[which] = priced.bound if effort.certify else priced.value
            return Cut(index, slopes, -day.constraints.limit * own_prices)

        return self.each(cut, range(len(self.days)), self.days, prices)

    def prove(self, lower_bound: float) -> None:
        """Record a bound built on cuts, unless heuristic pricing made them."""
        if self.thorough.certify:
            self.search.prove(lower_bound)

    def cost(self, chosen: Bools, days: Sequence[Assignment]) -> float:
        return float(self.costs[chosen].sum() + self.weights @ [day.cost for day in days])

    def propose(self, chosen: Bools, days: Sequence[Assignment]) -> None:
        """Offer the search a design, unless a trip falls short of its minimum load."""
        if any(day.shortfall for day in days) or self.cost(chosen, days) >= self.search.objective:
            return
        runs = tuple(assignment.runs(day, chosen) for assignment, day in zip(days, self.days, strict=True))
        cost = float(self.costs[chosen].sum() + self.weights @ [sum(run.cost for run in day) for day in runs])
        self.search.propose(Design(tuple(self.trips[chosen].tolist()), runs, cost))


def efforts(timetable: Timetable, search: Search) -> tuple[Effort, Effort]:
    """How hard to price while looking for better runs, and when making a cut or a bound."""
    # A search that cannot reach the end of a line would never change its first chain of routes.
    legs = max(timed_line.legs for timed_line in timetable.timed_lines)
    quick = _QUICK._replace(nodes=max(_QUICK.nodes, legs + 4))
    return {
        "auto": (quick, _THOROUGH),
        "exact": (_THOROUGH._replace(certify=False), _THOROUGH),
        "heuristic": (quick, quick),
    }[search.options.pricing]
