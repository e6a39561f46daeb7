"""The two-stage stochastic program (the paper's Section 3.3), with every day ready to be priced."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.first_stage import FirstStage
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.pricing.loading import load_kernels
from planner.progress import Design, Search
from planner.second_stage.day_problem import DayProblem, Priced
from planner.second_stage.diving import Assignment
from scenarios.arrays import Bools, Floats, Ints

EXHAUSTIVE = Effort(nodes=10**7, tolerance=0.0, certify=True)
_QUICK = Effort(nodes=15, tolerance=1e-3, certify=False)
_THOROUGH = Effort(nodes=3000, tolerance=0.0, certify=True)


@dataclass(frozen=True)
class PricingParameters:
    """How much work goes into labelling routes and pricing them."""

    first_beam: int = 100
    """The first beam width of labelling, which keeps every route of ordinary legs."""
    beam_growth: int = 5
    """The factor by which the beam widens when the bound needs the routes left out."""
    widest_beam: int = 12_500
    """The beam is not widened beyond this."""
    most_route_bytes: float = 1.5e9
    """Nor is it widened if the route tables might outgrow this."""
    most_retried_work: float = 1e8
    """Nor if its square, times the trips that are costly to widen, would be above this."""
    many_connection_rows: int = 2000
    """With more transfer rows than this in a day, its relaxation is too slow for making cuts."""
    threaded_pass_s: float = 0.004
    """Below this, handing days to threads takes longer than pricing them."""
    quick: Effort = _QUICK
    """The effort of heuristic pricing, which looks for improving columns."""
    thorough: Effort = _THOROUGH
    """The effort of pricing for a cut or a bound."""
    spare_nodes: int = 4
    """Heuristic pricing gets at least this many nodes more than the longest line has legs."""


PRICING = PricingParameters()


@dataclass(frozen=True, eq=False)
class Cut:
    """A Benders optimality cut: with any design, the day costs at least `constant + slopes @ chosen`."""

    day: int
    slopes: Floats
    constants: Floats  # by row of the day's constraints

    @property
    def constant(self) -> float:
        return float(self.constants.sum())


class Problem:
    """The trips that may run and each training day's second stage. A trip is its position in `trips`.

    `first_stage` says which designs may run, and `costs` are its trips' own. `weights` are the days'
    probabilities. The route builder prices every trip until `label` is called.
    """

    def __init__(self, timetable: Timetable, search: Search, trips: Ints | None = None) -> None:
        self.timetable = timetable
        self.search = search
        self.each = search.each
        self.trips = np.flatnonzero(~timetable.forbidden) if trips is None else trips
        self.first_stage = first_stage = FirstStage(timetable, self.trips)
        self.costs = first_stage.costs
        self.holds = first_stage.holds
        self.fleet = first_stage.fleet
        self.required: Bools = timetable.required[self.trips]
        self.weights = np.array([day.weight for day in timetable.study.train])
        self.unit = timetable.rider_worth
        self.quick, self.thorough = efforts(timetable, search)
        self.days = self.each(
            lambda day: DayProblem(timetable, day, self.trips, search.check, minimum_load=True),
            timetable.study.train,
        )
        self._beam = 0
        self._labelling_s = 0.0
        self._pricing_s = 0.0

    def label(self, beam: int = PRICING.first_beam) -> "Problem":
        """Label the days that lack some of their routes, with this beam width."""
        if self.timetable.pattern.chains_trips and not self._beam:
            with self.search.loading():
                load_kernels(self.timetable, labelling=True)
        days = [day for day in self.days if not day.complete]
        started_s = time.monotonic()
        self.search.enter("labelling more routes" if self._beam else "labelling", steps=len(days))

        def label_day(day: DayProblem) -> None:
            day.label(beam)
            self.search.step()

        self.each(label_day, days)
        self._beam = beam
        self._labelling_s = time.monotonic() - started_s
        return self

    @property
    def complete(self) -> bool:
        """Whether labelling kept every undominated route on every day."""
        return all(day.complete for day in self.days)

    @property
    def connected(self) -> bool:
        """Whether a rider may change trips on any day."""
        return any(day.constraints.connected for day in self.days)

    @property
    def many_connections(self) -> bool:
        """Whether connections are so many that a day's relaxation at a fractional design takes too long."""
        return any(day.constraints.of_last_leg.sum() > PRICING.many_connection_rows for day in self.days)

    def within(self, chosen: Bools) -> "Problem":
        """The problem of these trips alone. Its plans are plans of this one; its bounds are not."""
        return Problem(self.timetable, self.search, self.trips[chosen]).label(self._beam)

    def widen(self) -> bool:
        """Label again with a wider beam, if routes were left out and time and memory allow."""
        size = sum(table.nbytes for day in self.days for table in day.pricer.labelled or ())
        too_slow = self._labelling_s * PRICING.beam_growth**2 > self.search.remaining_s
        # Too many orders of stops stay too many, and each widening takes 25 times the work.
        costly = sum(day.pricer.costly_to_widen for day in self.days)
        if (
            self.complete
            or costly * (self._beam * PRICING.beam_growth) ** 2 > PRICING.most_retried_work
            or self._beam >= PRICING.widest_beam
            or too_slow
            or size * PRICING.beam_growth > PRICING.most_route_bytes
        ):
            return False
        self.label(self._beam * PRICING.beam_growth)
        return True

    def no_prices(self) -> list[Floats]:
        """A vector of zero duals for each day."""
        return [np.zeros(len(day.constraints.limit)) for day in self.days]

    def price(self, prices: Sequence[Floats], which: Ints, running: Bools | None = None) -> list[Priced]:
        """A quick pass over the trips `which` on every day. Riders change only to `running` ones."""

        def price_day(day: DayProblem, own: Floats) -> Priced:
            return day.price(
                own, which, self.quick, None if running is None else day.constraints.stranding(running)
            )

        before_s = sum(day.kernel_s for day in self.days)
        mapper = self.each if self._pricing_s > PRICING.threaded_pass_s else map
        priced = list(mapper(price_day, self.days, prices))
        self._pricing_s = sum(day.kernel_s for day in self.days) - before_s
        return priced

    def cuts(
        self, prices: Sequence[Floats], allowed: Bools | None = None, effort: Effort | None = None
    ) -> list[Cut]:
        """The Lagrangian cuts of these prices, one a day, for designs of `allowed` trips.

        Any non-negative prices give valid cuts if `effort` certifies. A trip's slope is the value of its
        pricing problem.
        """
        which = np.arange(len(self.trips)) if allowed is None else np.flatnonzero(allowed)
        effort = effort or self.thorough

        def cut(index: int, day: DayProblem, own_prices: Floats) -> Cut:
            priced = day.price(own_prices, which, effort)
            slopes = np.zeros(len(self.trips))
            slopes[which] = priced.bound if effort.certify else priced.value
            return Cut(index, slopes, -day.constraints.limit * own_prices)

        return self.each(cut, range(len(self.days)), self.days, prices)

    def prove(self, lower_bound: float) -> None:
        """Record a bound built on cuts, unless heuristic pricing made them."""
        if self.thorough.certify:
            self.search.prove(lower_bound)

    def cost(self, chosen: Bools, days: Sequence[Assignment]) -> float:
        """The expected cost of a design with these solutions of its days; infinite if it may not run."""
        return self.first_stage.cost(chosen) + float(self.weights @ [day.cost for day in days])

    def propose(self, chosen: Bools, days: Sequence[Assignment]) -> None:
        """Offer the search a design, unless a trip falls short of its minimum load."""
        if any(day.shortfall for day in days) or self.cost(chosen, days) >= self.search.objective:
            return
        runs = tuple(assignment.runs(day, chosen) for assignment, day in zip(days, self.days, strict=True))
        cost = self.first_stage.cost(chosen) + float(
            self.weights @ [sum(run.cost for run in day) for day in runs]
        )
        self.search.propose(Design(tuple(self.trips[chosen].tolist()), runs, cost))


def efforts(timetable: Timetable, search: Search) -> tuple[Effort, Effort]:
    """How hard to price while looking for better runs, and when making a cut or a bound."""
    # A search that cannot reach the end of a line would never change its first chain of routes.
    legs = max(timed_line.legs for timed_line in timetable.timed_lines)
    quick = PRICING.quick._replace(nodes=max(PRICING.quick.nodes, legs + PRICING.spare_nodes))
    return {
        "auto": (quick, PRICING.thorough),
        "exact": (PRICING.thorough._replace(certify=False), PRICING.thorough),
        "heuristic": (quick, quick),
    }[search.options.pricing]
