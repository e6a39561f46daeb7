"""The route builder on whole days: all riders and all trips of a design in one search.

It needs no labelling and no prices, so its work is bounded in every pattern. It gives the first plan, judges
designs during a search, and makes the runs wherever a journey may be two rides.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.patterns import Pattern
from planner.model.rates import rider_worth
from planner.model.rides import NEVER_S, Run
from planner.model.trip import Trip
from planner.pricing.kernel.ruin_recreate import GROUP, JOURNEY, RIDER, RuinAndRecreate, ruin_and_recreate
from planner.pricing.sequences import calls_of, make_sequences, read_run
from planner.pricing.trips import LineTrips
from scenarios.arrays import Floats, Ints, starts_of


@dataclass(frozen=True)
class WholeDayParameters:
    """Tuning of ruin and recreate on a whole day."""

    neighbours: int = 8
    """Unserved riders on each side in time who are tried again in an iteration."""
    threshold: float = 0.05
    """The most by which an early iteration may worsen the cost, as a fraction of a rider's worth."""
    detour_price: float = 8.0
    """The highest price on a second of detour."""
    iterations: float = 6.0
    """Iterations for each rider, where the runs are for a plan."""


WHOLE_DAY = WholeDayParameters()


@dataclass(frozen=True, eq=False)
class Journeys:
    """Ways to serve requests: the offer `first`, and its connection's row and `second` offer, or -1."""

    first: Ints
    connection: Ints
    second: Ints
    cost: Floats  # of the change

    @staticmethod
    def of(offers: OfferTable) -> "Journeys":
        """Every journey that these offers allow."""
        changes = np.diff(offers.onward_start)
        direct = np.flatnonzero((changes == 0) & (offers.change_at < 0))
        none = np.full(len(offers), -1)
        return Journeys(
            np.concatenate([direct, np.repeat(np.arange(len(offers)), changes)]),
            np.concatenate([none[direct], np.arange(changes.sum())]),
            np.concatenate([none[direct], offers.second_ride]),
            np.concatenate([np.zeros(len(direct)), offers.onward_cost]),
        )

    def take(self, rows: Ints) -> "Journeys":
        return Journeys(self.first[rows], self.connection[rows], self.second[rows], self.cost[rows])

    def total(self, of_offers: Floats) -> Floats:
        """Each journey's cost, given those of its rides."""
        total: Floats = (
            self.cost + of_offers[self.first] + np.where(self.second >= 0, of_offers[self.second], 0)
        )
        return total


class WholeDays:
    """Serves the requests of `offers` with `trips`, sorted by index. Offers of other trips are left out.

    Requests from `day_start[d]` belong to day `d`, on which every trip runs anew.
    """

    def __init__(
        self,
        pattern: Pattern,
        trips: Sequence[Trip],
        offers: OfferTable,
        day_start: Sequence[int] | Ints = (0,),
    ) -> None:
        self.trips = trips
        self.offers = pattern.with_second_rides(offers, trips)
        days = len(day_start)
        offers = self.offers
        index = np.array([trip.index for trip in trips])
        journeys = Journeys.of(self.offers)
        last_trip = np.append(offers.onward_trip, index[0])[journeys.connection]
        journeys = journeys.take(
            np.flatnonzero(np.isin(offers.trip[journeys.first], index) & np.isin(last_trip, index))
        )
        self._rows = rows = np.unique(np.concatenate([journeys.first, journeys.second[journeys.second >= 0]]))
        self._used = used = offers if len(rows) == len(offers) else offers.take(rows)
        day = np.searchsorted(day_start, used.request, side="right") - 1
        run = day * len(trips) + np.searchsorted(index, used.trip)
        self._sequences = make_sequences(pattern, LineTrips.of(trips) * days, used, run)

        # Riders go in order of time, so that neighbours compete, and each one's best journeys come first.
        least = np.zeros(len(offers))
        least[rows] = self._sequences.rides["least_cost"]
        first = np.searchsorted(rows, journeys.first)
        request = offers.request[journeys.first]
        set_out_s = np.full(request.max(initial=0) + 1, NEVER_S)
        np.minimum.at(set_out_s, request, self._sequences.runs["departure_s"][run[first]])
        order = np.lexsort((journeys.total(least), request, set_out_s[request], day[first]))
        self.journeys = journeys.take(order)
        first = first[order]
        self._table = table = np.zeros(len(order), JOURNEY)
        table["first"] = first
        table["cost"] = self.journeys.cost
        table["second"] = np.where(self.journeys.second >= 0, np.searchsorted(rows, self.journeys.second), -1)
        start = np.flatnonzero(np.diff(request[order], prepend=-1))
        self._riders = riders = np.zeros(len(start), RIDER)
        riders["journey_from"] = start
        riders["journey_to"] = np.append(start, len(order))[1:]
        riders["taken"] = -1
        self._day = day[first[start]]
        self._groups = groups = np.zeros(days, GROUP)
        groups["rider_from"] = starts_of(self._day, days)[:-1]
        groups["rider_to"] = starts_of(self._day, days)[1:]
        groups["trip_from"] = np.arange(days) * len(trips)
        groups["trip_to"] = np.arange(1, days + 1) * len(trips)

    def improve(self, iterations: float, seed: int = 0) -> None:
        """Serve whoever fits, and then make this many iterations of ruin and recreate for each rider."""
        worth = rider_worth(self.trips[0].timed_line.study)
        search = RuinAndRecreate(
            float(iterations),
            NEVER_S,
            WHOLE_DAY.neighbours,
            WHOLE_DAY.threshold * worth,
            WHOLE_DAY.detour_price,
            seed,
        )
        ruin_and_recreate(self._sequences, self._table, self._riders, self._groups, search)

    def imitate(self, runs: Sequence[Run]) -> None:
        """Begin by serving the riders of these runs of one day, on the same trips and stations."""
        used = self._used
        options = self._sequences.options
        wanted = {(run.trip, ride.request): ride for run in runs for ride in run.rides}
        rides = [wanted.get(key) for key in zip(used.trip.tolist(), used.request.tolist(), strict=True)]
        ends = np.array(
            [(ride.board.station, ride.alight.station) if ride else (-1, -1) for ride in rides]
        ).reshape(-1, 2)
        starts = used.board_start, used.alight_start
        station = np.concatenate(
            [np.repeat(ends[:, end], np.diff(start)) for end, start in enumerate(starts)]
        )
        latest_s = options["latest_s"].copy()
        options["latest_s"][np.flatnonzero(options["station"][: len(station)] != station)] = -NEVER_S
        self.improve(WHOLE_DAY.iterations)
        options["latest_s"] = latest_s
        self._sequences.found["revision"] = 0

    @property
    def taken(self) -> Journeys:
        """The journeys that are made, in terms of `offers`."""
        return self.journeys.take(self._riders["taken"][self._riders["taken"] >= 0])

    @property
    def costs(self) -> Floats:
        """Each day's cost of serving its riders."""
        days = len(self._groups)
        changes = self.taken.cost
        rides = self.run_costs.sum(axis=1)
        costs: Floats = rides + np.bincount(self._day[self._riders["taken"] >= 0], changes, days)
        return costs

    @property
    def run_costs(self) -> Floats:
        """The cost of each day's (rows) run of each trip (columns), without that of changes."""
        costs: Floats = self._sequences.runs["cost"].reshape(len(self._groups), -1)
        return costs

    def runs(self) -> tuple[Run, ...]:
        """The first day's run of each trip."""
        taken = self.taken
        sequences = self._sequences
        changing = zip(
            np.searchsorted(self._rows, taken.first).tolist(), taken.connection.tolist(), strict=True
        )
        onward = {offer: self.offers.onward(row) for offer, row in changing if row >= 0}
        return tuple(
            read_run(trip.index, calls_of(sequences, run), sequences.options, self._used, onward)
            for run, trip in enumerate(self.trips)
        )
