"""One day's second stage: every trip's offers and linking constraints, ready to be priced."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.model.matching import day_fits, day_offers
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.pricing.pricer import Pricer, Routing
from planner.pricing.run_times import empty_run
from planner.pricing.sequences import least_costs
from planner.pricing.trips import LineTrips
from planner.pricing.whole_days import Journeys
from planner.second_stage.constraints import MinimumLoad, day_constraints
from scenarios.arrays import Floats, Ints, spread, starts_of
from scenarios.day import Day

# A kernel call cannot be interrupted, so work is handed over in portions of about this length.
_PORTION_S = 0.05


@dataclass(frozen=True, eq=False)
class Column:
    """A trip's run: the uses that it makes, and how it is driven. Only those of a plan are spelt out."""

    trip: int
    cost: float
    uses: Ints
    routing: Routing | Run


@dataclass(frozen=True, eq=False)
class Priced:
    """What each of the priced trips would add to the day's cost at some prices, and how."""

    value: Floats
    bound: Floats
    uses: Ints  # of all their best runs together
    use_prices: Floats


class DayProblem:
    """A trip is here its position in `trips`. `check` is called often, and raises to stop the work.

    Until its `pricer` has labelled the trips, the route builder prices them all.
    """

    def __init__(
        self,
        timetable: Timetable,
        day: Day,
        trips: Ints,
        check: Callable[[], None],
        *,
        minimum_load: bool,
    ) -> None:
        self.timetable = timetable
        self.day = day
        self.trips = trips
        self.check = check
        self.offers = day_offers(timetable, day, trips.tolist())
        self.offer_start = starts_of(np.searchsorted(trips, self.offers.trip), len(trips))
        self.kernel_s = 0.0
        self.unit = timetable.rider_worth
        self._searches = 0
        scheduled = [timetable.trips[trip] for trip in trips]
        self.pricer = Pricer(timetable.pattern, LineTrips.of(scheduled), self.offers, self.offer_start)
        self._portion: dict[Effort, int] = {}
        seats = np.array([trip.timed_line.seats for trip in scheduled])
        minimum = self._minimum_load(seats) if minimum_load else None
        places = np.array([trip.timed_line.wheelchair_places for trip in scheduled])
        self.constraints = day_constraints(day, self.offers, trips, seats, places, minimum)
        self.use_offer = np.repeat(np.arange(len(self.offers)), np.diff(self.constraints.use_start))

    def label(self, beam: int) -> None:
        """Label the trips with this beam width. Columns made before this no longer mean anything."""
        self.pricer.label(beam, after_line=self.check)
        self._portion = {}

    @property
    def complete(self) -> bool:
        """Whether labelling kept every undominated route."""
        return not self.pricer.incomplete.any()

    @property
    def least_cost(self) -> float:
        """A bound on the day's cost with any design: each request has its best journey to itself."""
        offers = self.offers
        best = np.zeros(len(self.day))
        journeys = Journeys.of(offers)
        np.minimum.at(best, offers.request[journeys.first], journeys.total(self._least_ride_costs))
        return float(best.sum())

    @cached_property
    def most_gain(self) -> float:
        """No ride gains more than this."""
        return -float(self._least_ride_costs.min(initial=0))

    @cached_property
    def _least_ride_costs(self) -> Floats:
        return least_costs(self.pricer.lines, self.offers, np.searchsorted(self.trips, self.offers.trip))

    def use_prices(self, prices: Floats) -> Floats:
        use_prices: Floats = self.constraints.use_cost + self.constraints.takes @ prices
        return use_prices

    def price(self, prices: Floats, which: Ints, effort: Effort, surcharge: Floats | None = None) -> Priced:
        """The best run of each trip in `which`, when rows cost `prices` and uses `surcharge` more."""
        constraints = self.constraints
        use_prices = self.use_prices(prices)
        if surcharge is not None:
            use_prices += surcharge
        cheapest = _least(use_prices[: constraints.first_standby], constraints.use_start)
        self._search(use_prices[cheapest], which, effort)
        _, offers = spread(self.offer_start, which)
        uses = cheapest[offers[self.pricer.taken[offers]]]
        fixed = -(constraints.given_by @ prices)
        if constraints.first_standby < len(use_prices):
            standby = constraints.first_standby + np.flatnonzero(use_prices[constraints.first_standby :] < 0)
            standby = standby[np.isin(constraints.use_trip[standby], which)]
            fixed += np.bincount(constraints.use_trip[standby], use_prices[standby], len(fixed))
            uses = np.concatenate([uses, standby])
        return Priced(
            (self.pricer.value + fixed)[which], (self.pricer.bound + fixed)[which], uses, use_prices
        )

    def columns(self, which: Ints, priced: Priced) -> list[Column]:
        """The runs behind `priced`, which must be the latest pricing of the trips `which`."""
        uses = priced.uses[priced.uses < self.constraints.first_standby]
        owner = np.searchsorted(which, self.constraints.use_trip[uses])
        paid = priced.use_prices[uses] - self.constraints.use_cost[uses]
        costs = self.pricer.value[which] - np.bincount(owner, paid, len(which))
        start = starts_of(owner, len(which)).tolist()
        offers = self.use_offer[uses]
        return [
            Column(trip, cost, uses[first:last], self.pricer.routing(trip, offers[first:last]))
            for trip, cost, first, last in zip(which.tolist(), costs.tolist(), start, start[1:], strict=False)
        ]

    def best_within(self, trip: int, use_prices: Floats, room: Floats, effort: Effort) -> Column:
        """A trip's best run among the uses that fit in the `room` left in each row."""
        constraints = self.constraints
        which = np.array([trip])
        offers = np.arange(*self.offer_start[trip : trip + 2])
        start = constraints.use_start[self.offer_start[trip] : self.offer_start[trip + 1] + 1]
        own = use_prices[start[0] : start[-1]].copy()
        own[constraints.overflowing(np.arange(start[0], start[-1]), room)] = np.inf
        offer_prices = np.empty(len(self.offers))
        while True:
            cheapest = _least(own, start - start[0])
            offer_prices[offers] = own[cheapest]
            self._search(offer_prices, which, effort)
            uses = start[0] + cheapest[self.pricer.taken[offers]]
            clashing = uses[constraints.overflowing(uses, room, together=True)]
            if not len(clashing):
                return self.columns(which, Priced(own[:0], own[:0], uses, use_prices))[0]
            own[clashing[use_prices[clashing].argmax()] - start[0]] = np.inf

    def _search(self, offer_prices: Floats, which: Ints, effort: Effort) -> None:
        done = 0
        self._searches = self._searches + 1
        while done < len(which):
            self.check()
            size = self._portion.get(effort, 4)
            started_s = time.monotonic()
            portion = which[done : done + size]
            self.pricer.price(offer_prices, portion, effort, seed=self._searches)
            took_s = time.monotonic() - started_s
            self.kernel_s = self.kernel_s + took_s
            fitting = int(len(portion) * _PORTION_S / (took_s + 1e-6))
            self._portion[effort] = min(max(fitting, 1), 4 * size)
            done = done + size

    def run(self, trip: int, column: Column | None) -> Run:
        """The column in full, or else the trip with nobody on board."""
        scheduled = self.timetable.trips[self.trips[trip]]
        if column is None:
            return empty_run(scheduled)
        if isinstance(column.routing, Run):
            return column.routing
        rows = zip(
            self.use_offer[column.uses].tolist(),
            self.constraints.use_onward[column.uses].tolist(),
            strict=True,
        )
        onward = {offer: None if row < 0 else self.offers.onward(row) for offer, row in rows}
        return self.pricer.run(trip, scheduled, column.routing, onward)

    def _minimum_load(self, seats: Ints) -> MinimumLoad | None:
        settings = self.timetable.study.settings
        if self.timetable.load_factor == 1:
            return None
        trip, request = np.nonzero(day_fits(self.timetable, self.day, self.trips.tolist())[:, self.trips].T)
        dearest = (
            max(self.unit, self.most_gain) * seats.max() + max(trip.cost for trip in self.timetable.trips) + 1
        )
        riders = np.ceil((1 - settings.service.load_factor) * seats - 1e-9)
        return MinimumLoad(riders, request, trip, penalty=20 * dearest / max(self.day.weight, 0.01))


def _least(values: Floats, start: Ints) -> Ints:
    """The index of the least of each run of `values`."""
    if len(values) == len(start) - 1:
        return start[:-1]
    least = np.flatnonzero(values == np.repeat(np.minimum.reduceat(values, start[:-1]), np.diff(start)))
    return least[np.searchsorted(least, start[:-1])]
