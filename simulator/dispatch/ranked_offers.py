"""Each request's offers, most promising first. Frequent service makes hundreds, and few are ever read."""

from collections.abc import Sequence
from dataclasses import replace
from typing import overload

import numpy as np

from planner.model import Offer, OfferTable, Trip
from planner.pricing import Journeys, LineTrips, least_costs
from scenarios.arrays import Bools, Ints, starts_of


class DayOffers:
    """What the `trips`, in order of index, could offer a day's requests if nobody else rode.

    A request's offers come in order of the least that their journeys could cost. An offer's connections
    carry their second rides, and are in the same order.
    """

    def __init__(self, table: OfferTable, trips: Sequence[Trip], requests: int) -> None:
        self._table = table
        self._made: dict[int, Offer] = {}
        run = np.searchsorted([trip.index for trip in trips], table.trip)
        self._least = least_costs(LineTrips.of(trips), table, run) if len(table) else np.zeros(0)
        journeys = Journeys.of(table)
        totals = journeys.total(self._least)
        first = np.flatnonzero(table.change_at < 0)
        self._least[first] = np.inf
        np.minimum.at(self._least, journeys.first, totals)
        first = first[np.lexsort((self._least[first], table.request[first]))]

        deviates = np.array([trip.timed_line.deviates for trip in trips], dtype=bool)[run]
        booked = deviates | _calls_on_request(table, trips, run)
        self._all = _Ranking(first, table.request, requests)
        self._to_book = _Ranking(
            first[_any_journey(table, booked, either=True)[first]], table.request, requests
        )
        self._fixed = _Ranking(
            first[_any_journey(table, ~deviates, either=False)[first]], table.request, requests
        )

    def of(self, request: int) -> Sequence[Offer]:
        """All of a request's offers."""
        return _Rows(self._all.rows_of(request), self)

    def to_book(self, request: int) -> Sequence[Offer]:
        """Those with a ride on a line that deviates, or with a stop on request."""
        return _Rows(self._to_book.rows_of(request), self)

    def on_fixed_routes(self, request: int) -> Sequence[Offer]:
        """Those with a journey on fixed routes alone."""
        return _Rows(self._fixed.rows_of(request), self)

    def on_trip(self, request: int, trip: int) -> Sequence[Offer]:
        """Those that begin on one trip."""
        rows = self._all.rows_of(request)
        return _Rows(rows[self._table.trip[rows] == trip], self)

    def offer_in(self, row: int) -> Offer:
        """The offer in a row of the table. It is made when it is first read."""
        if row not in self._made:
            table = self._table
            offer = table[row]
            seconds = table.second_ride[table.onward_start[row] : table.onward_start[row + 1]].tolist()
            changes = sorted(
                zip(offer.onward, seconds, strict=True), key=lambda one: one[0].cost + self._least[one[1]]
            )
            onward = tuple(change._replace(offer=self.offer_in(second)) for change, second in changes)
            self._made[row] = replace(offer, onward=onward, least_cost=self._least.item(row))
        return self._made[row]


def _calls_on_request(table: OfferTable, trips: Sequence[Trip], run: Ints) -> Bools:
    """Which rides could begin or end at a station that must be booked."""
    elsewhere = np.zeros(len(table), dtype=bool)
    if len(table):
        walk_up = np.array([trip.timed_line.walk_up_stations for trip in trips])
        for start, options in ((table.board_start, table.board), (table.alight_start, table.alight)):
            ride = np.repeat(np.arange(len(table)), np.diff(start))
            elsewhere[ride[~walk_up[run[ride], options["station"]]]] = True
    return elsewhere


def _any_journey(table: OfferTable, marked: Bools, *, either: bool) -> Bools:
    """Which first rides begin a journey that has `either` ride marked, or else all its rides."""
    changes = np.diff(table.onward_start)
    first = np.repeat(np.arange(len(table)), changes)
    second_marked = np.bincount(first, marked[table.second_ride], len(table)) > 0
    found: Bools = marked | second_marked if either else marked & (second_marked | (changes == 0))
    return found


class _Ranking:
    """Rows of a table, in order of request."""

    def __init__(self, rows: Ints, request: Ints, requests: int) -> None:
        self._rows = rows
        self._start: list[int] = starts_of(request[rows], requests).tolist()

    def rows_of(self, request: int) -> Ints:
        return self._rows[self._start[request] : self._start[request + 1]]


class _Rows(Sequence[Offer]):
    """Rows of a table, read as offers."""

    def __init__(self, rows: Ints, offers: DayOffers) -> None:
        self._rows = rows
        self._offers = offers

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Offer: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Offer]: ...

    def __getitem__(self, index: int | slice) -> Offer | Sequence[Offer]:
        if isinstance(index, slice):
            return _Rows(self._rows[index], self._offers)
        return self._offers.offer_in(self._rows.item(index))
