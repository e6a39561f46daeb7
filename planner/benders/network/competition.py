"""A design's second stage, bounded by putting prices on its trips' spare time and seats.

Each request takes its cheapest journey, and pays the price of the journey's two street ends and of its seats.
So the two trips of a journey share its reward. Each trip sells its seats, and drives the route that earns
most from the ends. At any prices, what the requests pay less what the trips earn is a true bound on the day's
cost.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from planner.benders.network.ends import Earnings
from planner.benders.network.journeys import DayJourneys, JourneyChoice, JourneyTable
from planner.second_stage.subgradient import SignSteps
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class CompetitionParameters:
    """Tuning of the search for prices. Steps and spreads are fractions of a rider's worth."""

    first_spread: float = 0.4
    """At first a request divides itself among journeys whose costs differ by this multiple of the step."""
    last_spread: float = 0.002
    """At last, among those that differ by this much."""
    balanced: float = 0.1
    """A price stays where demand and supply differ by less than this many riders."""
    quick_nodes: int = 20
    """The nodes of a trip's search for its best route, during a step."""
    thorough_nodes: int = 1000
    """The same, for the bound."""


COMPETITION = CompetitionParameters()
_CLOCK_S = 10**6  # more than any time of a service day


class DayPrices:
    """One day's prices, which each design starts from and leaves for the next.

    Seats and wheelchair places are counted just after each checkpoint of each trip.

    Args:
        day: The day's journeys.
        unit: A rider's worth.
        check: Called often. It raises to stop the work.
    """

    def __init__(self, day: DayJourneys, unit: float, check: Callable[[], None]) -> None:
        self.day = day
        self.unit = unit
        self.check = check
        trips = day.ends.trips
        trip = np.repeat(np.arange(len(trips)), [one.timed_line.legs for one in trips])
        self._moments = trip * _CLOCK_S + np.concatenate([one.checkpoint_s[:-1] for one in trips])
        places = [(one.timed_line.seats, one.timed_line.wheelchair_places) for one in trips]
        self._places: Ints = np.array(places)[trip].T.ravel()
        self._end_prices = np.zeros(len(day.ends))
        self.earnings = np.zeros(len(trips))  # the most that each trip earns from the prices of its ends
        self._place_prices = np.zeros(len(self._places))

    def bound(self, chosen: Bools, steps: int, first_step: float) -> float:
        """Improve the prices for a design by this many steps, and return a bound on its cost on the day."""
        journeys = self.day.journeys.running(chosen)
        earnings = self._earnings(np.unique(journeys.trips))
        ends = np.zeros(0, dtype=np.int64) if earnings is None else earnings.ends
        held, scarce = self._scarce_places(journeys)
        market = _Market(journeys, ends, earnings, held, self._places[scarce])
        wanted = np.isin(ends, journeys.ends)
        prices = np.concatenate([self._end_prices[ends] * wanted, self._place_prices[scarce]])
        ascent = SignSteps(prices, first_step, self.unit)
        spreads = np.geomspace(COMPETITION.first_spread * first_step, COMPETITION.last_spread, steps)
        for spread in spreads if len(prices) else ():
            self.check()
            excess = market.excess(ascent.latest, spread * self.unit)
            ascent.step(excess * (np.abs(excess) >= COMPETITION.balanced))
        self._end_prices[ends], self._place_prices[scarce] = np.split(ascent.average, [len(ends)])
        earned = self._places[scarce] @ self._place_prices[scarce]
        if earnings is not None:
            self.earnings[earnings.trips], _ = earnings.at(self._end_prices[ends], COMPETITION.thorough_nodes)
            earned += self.earnings[earnings.trips].sum()
        return max(market.paid(ascent.average) - float(earned), market.paid(np.zeros(len(prices))))

    def priced_journeys(self) -> JourneyTable:
        """The journeys that still pay when they pay for their ends. Their seats are free."""
        journeys = self.day.journeys
        cost = journeys.cost + np.maximum(self._end_prices[journeys.ends] - journeys.extra_costs, 0).sum(
            axis=0
        )
        paying = np.flatnonzero(cost < 0)
        return replace(journeys, cost=cost).take(paying[np.lexsort((cost[paying], journeys.request[paying]))])

    def _earnings(self, trips: Ints) -> Earnings | None:
        ends = self.day.ends
        trips = trips[ends.routed[trips] & (np.diff(ends.start)[trips] > 0)]
        labelled = []
        for trip in trips.tolist():
            self.check()
            labelled.append(ends.routes(trip))
        return Earnings(ends, trips, labelled) if labelled else None

    def _scarce_places(self, journeys: JourneyTable) -> tuple[sparse.csr_array, Ints]:
        """The places that each journey holds among those that could run short, and which these are."""
        rides = self.day.rides
        changing = np.flatnonzero(journeys.rides[0] != journeys.rides[1])
        journey = np.concatenate([np.arange(len(journeys)), changing])
        ride = np.concatenate([journeys.rides[0], journeys.rides[1, changing]])
        first, last = (
            np.searchsorted(self._moments, rides.trip[ride] * _CLOCK_S + time_s[ride])
            for time_s in (rides.boards_by_s, rides.alights_from_s)
        )
        owner, moment = _ranges(first, np.maximum(first, last))
        amounts = np.concatenate([rides.party[ride[owner]], rides.wheelchairs[ride[owner]]])
        journey = np.tile(journey[owner], 2)
        place = np.concatenate([moment, len(self._moments) + moment])
        # A request makes one journey at most, so it counts once.
        _, once = np.unique(journeys.request[journey] * len(self._places) + place, return_index=True)
        scarce = np.flatnonzero(np.bincount(place[once], amounts[once], len(self._places)) > self._places)
        held = sparse.csr_array((amounts, (journey, place)), shape=(len(journeys), len(self._places)))
        return held[:, scarce], scarce


class _Market:
    """One design's journeys at prices, which are those of `ends` and then those of the scarce places."""

    def __init__(
        self,
        journeys: JourneyTable,
        ends: Ints,
        earnings: Earnings | None,
        held: sparse.csr_array,
        places: Ints,
    ) -> None:
        self._choice = JourneyChoice(journeys)
        self._journeys = journeys
        self._earnings = earnings
        self._held = held
        self._holders = held.T.tocsr()
        self._places = places
        self._count = len(ends)
        # The ends of trips with no spare time share one more position, which is always free.
        self._ends = np.where(np.isin(journeys.ends, ends), np.searchsorted(ends, journeys.ends), len(ends))

    def paid(self, prices: Floats) -> float:
        """What the requests pay together."""
        return float(self._choice.least(self._costs(prices)).sum())

    def excess(self, prices: Floats, spread: float) -> Floats:
        """Demand less supply."""
        shares = self._choice.shares(self._costs(prices), spread)
        responding = (self._surcharges(prices) >= 0) * shares
        demand = np.bincount(self._ends.ravel(), responding.ravel(), self._count + 1)[:-1]
        served = np.zeros(0, dtype=bool)
        if self._earnings is not None:
            _, served = self._earnings.at(prices[: self._count], COMPETITION.quick_nodes)
        return np.concatenate([demand - served, self._holders @ shares - self._places])

    def _costs(self, prices: Floats) -> Floats:
        for_ends = np.maximum(self._surcharges(prices), 0).sum(axis=0)
        costs: Floats = self._journeys.cost + for_ends + self._held @ prices[self._count :]
        return costs

    def _surcharges(self, prices: Floats) -> Floats:
        """A journey that makes an end dearer than it might be has already paid that much of its price."""
        surcharges: Floats = np.append(prices[: self._count], 0)[self._ends] - self._journeys.extra_costs
        return surcharges


def _ranges(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every number of each half-open range, with its range: `[2, 7], [4, 8]` give `[0, 0, 1], [2, 3, 7]`."""
    sizes = last - first
    owner = np.repeat(np.arange(len(sizes)), sizes)
    position = np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]
    return owner, first[owner] + position
