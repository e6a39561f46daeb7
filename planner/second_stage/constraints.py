"""The linking constraints of one day's trips. Their duals are called prices.

A *use* is one way to put a request on a trip: riding it, riding it and then one given connection, or
standing by to meet `load_factor`. Where a second ride is a use of its own, its row's price moves part of the
reward from the first trip to the second. Every row reads `uses @ takes <= limit + gives @ chosen trips`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from planner.model.offer_table import OfferTable
from scenarios.arrays import Bools, Floats, Ints, spread, starts_of
from scenarios.day import Day


class Kind(IntEnum):
    """What a row limits."""

    RIDER = 0  # a request rides once
    SEATS = 1  # of a trip that riders change to
    LINK = 2  # a request ends on such a trip only if it runs
    LOAD = 3  # a trip's minimum load
    CHANGE = 4  # a first ride is made only with the second ride that continues it


@dataclass(frozen=True, eq=False)
class Constraints:
    """One day's linking constraints, as sparse matrices.

    Uses are sorted by offer, and standby uses come last. Trips are positions in the problem's list.
    """

    use_start: Ints  # by offer
    use_request: Ints
    use_trip: Ints
    use_last_trip: Ints
    use_onward: Ints  # the row of the connection in the offer table, or -1
    use_cost: Floats
    takes: sparse.csr_array  # uses by rows
    gives: sparse.csr_array  # rows by trips
    kind: Ints
    limit: Floats
    highest_price: Floats  # finite for rows that may be broken at that cost

    @property
    def first_standby(self) -> int:
        """The index of the first standby use, which is also the number of riding uses."""
        return int(self.use_start[-1])

    @cached_property
    def of_last_leg(self) -> Bools:
        """Which rows belong to the last leg of a trip that riders change to."""
        return np.isin(self.kind, (Kind.SEATS, Kind.LINK))

    @cached_property
    def connected(self) -> bool:
        """Whether any rider may change to the last leg of a trip."""
        return bool(self.of_last_leg.any())

    @cached_property
    def pairs_rides(self) -> bool:
        """Whether any journey is two uses, which no trip can choose alone."""
        return bool((self.kind == Kind.CHANGE).any())

    @cached_property
    def only_riders(self) -> bool:
        """Whether each offer is one use, which takes from its rider's row and from no other."""
        return bool((self.kind == Kind.RIDER).all())

    @cached_property
    def row_requests(self) -> Ints:
        """The request of each row of the kind `RIDER`. These rows come last."""
        first = len(self.limit) - int((self.kind == Kind.RIDER).sum())
        requests: Ints = self.use_request[self._taken_by.indices[self._taken_by.indptr[first:-1]]]
        return requests

    def by_request(self, prices: Floats, requests: int) -> Floats:
        """The price of each of the day's requests."""
        return np.bincount(self.row_requests, prices[self.kind == Kind.RIDER], requests).astype(float)

    def on_rows(self, request_prices: Floats) -> Floats:
        """The inverse of `by_request`. Other kinds of row are free."""
        prices = np.zeros(len(self.limit))
        prices[self.kind == Kind.RIDER] = request_prices[self.row_requests]
        return prices

    def stranding(self, running: Bools) -> Floats | None:
        """A surcharge that forbids changing to a trip that is not `running`."""
        if not self.connected:
            return None
        return np.where(running[self.use_last_trip] | (self.use_last_trip == self.use_trip), 0.0, np.inf)

    def room(self, trip_values: Floats | Bools, uses: Sequence[Ints] = ()) -> Floats:
        """Each row's slack at these `trip_values`, after making these `uses`."""
        room: Floats = self.limit + self.gives @ trip_values.astype(float)
        return room - self.taken(np.concatenate(uses)) if len(uses) else room

    def excess(self, trip_values: Floats | Bools, uses: Ints) -> Floats:
        """Each row's violation when every one of `uses` is made to the extent of its trip's value."""
        made = np.zeros(len(self.use_trip))
        made[uses] = trip_values[self.use_trip[uses]]
        excess: Floats = self._taken_by @ made - self.room(trip_values)
        return excess

    def allowable(self, prices: Floats) -> Floats:
        """Project prices onto the dual's feasible box, from 0 to `highest_price`."""
        return np.minimum(np.maximum(prices, 0), self.highest_price)

    def taken(self, uses: Ints) -> Floats:
        """How much these uses take from each row."""
        _, entries = spread(self.takes.indptr, uses)
        taken = np.bincount(self.takes.indices[entries], self.takes.data[entries], len(self.limit))
        return taken.astype(float, copy=False)

    def overflowing(self, uses: Ints, room: Floats, *, together: bool = False) -> Bools:
        """Which uses take from a row that lacks room for them, each alone or all `together`."""
        use, entries = spread(self.takes.indptr, uses)
        rows = self.takes.indices[entries]
        amounts = self.takes.data[entries]
        needed = np.bincount(rows, amounts)[rows] if together else amounts
        overflowing = np.zeros(len(uses), dtype=bool)
        overflowing[use[(amounts > 0) & (needed > room[rows] + 1e-6)]] = True
        return overflowing

    @cached_property
    def touches(self) -> sparse.csr_array:
        """Trips by rows: nonzero where the trip takes from the row or gives to it."""
        uses = len(self.use_trip)
        owns = sparse.csr_array(
            (np.ones(uses), (self.use_trip, np.arange(uses))), shape=(self.gives.shape[1], uses)
        )
        return (owns @ abs(self.takes) + abs(self.given_by)).tocsr()

    @cached_property
    def _taken_by(self) -> sparse.csr_array:
        return self.takes.T.tocsr()

    @cached_property
    def given_by(self) -> sparse.csr_array:
        """The transpose of `gives`: trips by rows."""
        return self.gives.T.tocsr()

    @cached_property
    def scale(self) -> Floats:
        """How many riders a row holds, so that steps on all prices can be of one size."""
        scale: Floats = np.maximum(abs(self.gives).sum(axis=1), 1.0)
        return scale


@dataclass(frozen=True, eq=False)
class MinimumLoad:
    """Riders that each trip must be assigned, who may stand by for which, and the cost of one too few."""

    riders: Floats
    request: Ints
    trip: Ints
    penalty: float


class _Rows:
    def __init__(self) -> None:
        self.count = 0
        self.takes: list[tuple[Ints, Ints, Floats]] = []
        self.gives: list[tuple[Ints, Ints, Floats]] = []
        self.kinds: list[Ints] = []
        self.limits: list[Floats] = []
        self.highest: list[Floats] = []

    def add(
        self,
        kind: Kind,
        count: int,
        use: Ints,
        row: Ints,
        amount: Floats | Ints,
        limit: float = 0,
        highest: float = np.inf,
    ) -> None:
        self.takes.append((use, self.count + row, amount.astype(float)))
        self.kinds.append(np.full(count, kind.value))
        self.limits.append(np.full(count, float(limit)))
        self.highest.append(np.full(count, highest))
        self.count += count

    def supply(self, trip: Ints, amount: Floats | Ints) -> None:
        """Each of the rows added last holds `amount` if its trip runs."""
        self.gives.append((np.arange(self.count - len(trip), self.count), trip, amount.astype(float)))


def day_constraints(
    day: Day,
    offers: OfferTable,
    trips: Ints,
    seats: Ints,
    wheelchair_places: Ints,
    minimum: MinimumLoad | None,
) -> Constraints:
    """The rows of a day on which `trips`, sorted, with these `seats`, are the candidates."""
    changes = np.diff(offers.onward_start)
    offer = np.repeat(np.arange(len(offers)), np.maximum(changes, 1))
    request = offers.request[offer]
    trip = np.searchsorted(trips, offers.trip[offer])
    changing = changes[offer] > 0
    onward = np.full(len(offer), -1)
    cost = np.zeros(len(offer))
    last_trip = trip.copy()
    onward[changing] = np.arange(changing.sum())
    cost[changing] = offers.onward_cost
    last_trip[changing] = np.searchsorted(trips, offers.onward_trip)

    rows = _Rows()
    second = np.flatnonzero(offers.change_at[offer] >= 0)
    if len(second):
        use = np.concatenate([np.flatnonzero(changing), second])
        row = np.concatenate([np.searchsorted(offer[second], offers.second_ride), np.arange(len(second))])
        rows.add(Kind.CHANGE, len(second), use, row, np.where(changing[use], 1, -1))
    elif changing.any():
        _add_last_leg_rows(rows, day, request, last_trip, changing, seats, wheelchair_places)
    if minimum is not None:
        request = np.concatenate([request, minimum.request])
        trip = np.concatenate([trip, minimum.trip])
    first = np.delete(np.arange(len(request)), second)
    if minimum is not None:
        rows.add(
            Kind.LOAD, len(trips), first, trip[first], -day.party[request[first]], highest=minimum.penalty
        )
        rows.supply(np.arange(len(trips)), -minimum.riders)
    requests, row = np.unique(request[first], return_inverse=True)
    rows.add(Kind.RIDER, len(requests), first, row, np.ones(len(first)), limit=1)
    return Constraints(
        use_start=starts_of(offer, len(offers)),
        use_request=request,
        use_trip=trip,
        use_last_trip=np.concatenate([last_trip, trip[len(offer) :]]),
        use_onward=onward,
        use_cost=np.pad(cost, (0, len(request) - len(offer))),
        takes=_matrix(rows.takes, (len(request), rows.count)),
        gives=_matrix(rows.gives, (rows.count, len(trips))),
        kind=np.concatenate(rows.kinds),
        limit=np.concatenate(rows.limits),
        highest_price=np.concatenate(rows.highest),
    )


def _add_last_leg_rows(
    rows: _Rows,
    day: Day,
    request: Ints,
    last_trip: Ints,
    changing: Bools,
    seats: Ints,
    wheelchair_places: Ints,
) -> None:
    """Seats on trips that riders change to."""
    shared = np.unique(last_trip[changing])
    use = np.flatnonzero(np.isin(last_trip, shared))
    row = np.searchsorted(shared, last_trip[use])
    rows.add(Kind.SEATS, len(shared), use, row, day.party[request[use]])
    rows.supply(shared, seats[shared])
    if day.wheelchairs[request[use]].sum() > wheelchair_places[shared].min():
        rows.add(Kind.SEATS, len(shared), use, row, day.wheelchairs[request[use]])
        rows.supply(shared, wheelchair_places[shared])
    # Implied for integer designs, but without these a trip at 0.1 could carry all of a rider.
    pair = last_trip * len(day) + request
    pairs = np.unique(pair[changing])
    use = np.flatnonzero(np.isin(pair, pairs))
    rows.add(Kind.LINK, len(pairs), use, np.searchsorted(pairs, pair[use]), np.ones(len(use)))
    rows.supply(pairs // len(day), np.ones(len(pairs)))


def _matrix(parts: list[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> sparse.csr_array:
    if not parts:
        return sparse.csr_array(shape)
    row, column, value = (np.concatenate(field) for field in zip(*parts, strict=True))
    matrix = sparse.csr_array((value, (row, column)), shape=shape)
    matrix.eliminate_zeros()
    return matrix
