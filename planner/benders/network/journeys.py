"""One day's journeys on the candidate trips, each at the least that it could cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.network.ends import RoutedEnds, Side
from planner.model.offer_table import OfferTable
from planner.model.trip import Trip
from planner.pricing.whole_days import Journeys
from scenarios.arrays import Bools, Floats, Ints, concatenate


@dataclass(frozen=True, eq=False)
class Rides:
    """By offer: its trip, its party, and a time through which the party is sure to be aboard."""

    trip: Ints
    party: Ints
    wheelchairs: Ints
    boards_by_s: Ints
    alights_from_s: Ints


@dataclass(frozen=True, eq=False)
class JourneyTable:
    """Journeys that might pay, in order of request and then of `cost`.

    `rides`, `trips` and `ends` each have two rows, for a journey's beginning and for its finish. A direct
    journey has its one ride and trip in both. `extra_costs` is what each of its two ends costs in this
    journey, beyond that end's own least cost.
    """

    request: Ints
    cost: Floats
    rides: Ints
    trips: Ints
    ends: Ints
    extra_costs: Floats

    def __len__(self) -> int:
        return len(self.request)

    def take(self, rows: Ints) -> "JourneyTable":
        return JourneyTable(*(column.take(rows, axis=-1) for column in vars(self).values()))

    def running(self, chosen: Bools) -> "JourneyTable":
        """The journeys whose trips all run."""
        return self.take(np.flatnonzero(chosen[self.trips[0]] & chosen[self.trips[1]]))


class JourneyChoice:
    """Each request takes its cheapest journey of a table, or none if none pays."""

    def __init__(self, journeys: JourneyTable) -> None:
        new_request = np.diff(journeys.request, prepend=-1) > 0
        self.start = np.flatnonzero(new_request)
        self._owner = np.cumsum(new_request) - 1

    def least(self, costs: Floats) -> Floats:
        """What each request then pays, where the journeys have these costs."""
        least: Floats = np.minimum(np.minimum.reduceat(costs, self.start), 0)
        return least

    def shares(self, costs: Floats, spread: float) -> Floats:
        """Each journey's share of its request by a logit model, which responds smoothly to prices."""
        least = self.least(costs)
        weights = np.exp(np.maximum((least[self._owner] - costs) / spread, -50))
        totals = np.add.reduceat(weights, self.start) + np.exp(np.maximum(least / spread, -50))
        shares: Floats = weights / totals[self._owner]
        return shares


class DayJourneys:
    """A day's `journeys`, their `rides` and their street `ends`.

    Args:
        trips: The candidate trips, in order of index. A trip is its position among them.
        offers: Their offers on the day.
    """

    def __init__(self, trips: Sequence[Trip], offers: OfferTable) -> None:
        trip = np.searchsorted([one.index for one in trips], offers.trip)
        boarding = Side.of(trips, trip, offers.board_start, offers.board)
        alighting = Side.of(trips, trip, offers.alight_start, offers.alight)
        self.rides = Rides(trip, offers.party, offers.wheelchairs, boarding.last_s, alighting.soonest_s)

        every = Journeys.of(offers)
        cost = every.total(boarding.least_cost + alighting.least_cost)
        paying = np.flatnonzero(cost < 0)
        paying = paying[np.lexsort((cost[paying], offers.request[every.first[paying]]))]
        rides = np.array([every.first, np.where(every.second < 0, every.first, every.second)])[:, paying]
        request = offers.request[rides[0]]

        self.ends, end_of = _routed_ends(trips, trip, offers.request, rides, (boarding, alighting))
        ends = np.take_along_axis(end_of, rides, axis=1)
        own_costs = np.array([boarding.least_cost[rides[0]], alighting.least_cost[rides[1]]])
        extra_costs = own_costs - self.ends.least_cost[ends]
        self.journeys = JourneyTable(request, cost[paying], rides, trip[rides], ends, extra_costs)

    @property
    def least_cost(self) -> float:
        """The day's cost if every request had its best journey to itself."""
        return float(JourneyChoice(self.journeys).least(self.journeys.cost).sum())


def _routed_ends(
    trips: Sequence[Trip], trip: Ints, request: Ints, rides: Ints, sides: Sequence[Side]
) -> tuple[RoutedEnds, Ints]:
    """The ends that these journeys' `rides` make, and by side and offer the end that it belongs to, or -1."""
    used = np.zeros((2, len(trip)), dtype=bool)
    np.put_along_axis(used, rides, True, axis=1)
    side, offer = np.nonzero(used)
    sizes = len(trips), request.max(initial=0) + 1, 2
    keys, end = np.unique(
        np.ravel_multi_index((trip[offer], request[offer], side), sizes), return_inverse=True
    )
    end_of = np.full(used.shape, -1)
    end_of[side, offer] = end
    owner = np.concatenate([own[one.offer] for own, one in zip(end_of, sides, strict=True)])
    options = concatenate([one.options for one in sides]).compress(owner >= 0)
    return RoutedEnds(trips, np.unravel_index(keys, sizes)[0], owner[owner >= 0], options), end_of
