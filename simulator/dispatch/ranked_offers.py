"""Each request's offers, most promising first. Frequent service makes hundreds, and few are ever read."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import overload

import numpy as np

from planner.model import Offer, OfferTable
from planner.pricing import Journeys
from scenarios.arrays import Floats


def rank_offers(table: OfferTable, least_costs: Floats) -> dict[int, Sequence[Offer]]:
    """The offers of each request that has any, in order of the least that their journeys could cost.

    `least_costs` are those of the table's rides. An offer's connections carry their second rides, and are in
    the same order.
    """
    journeys = Journeys.of(table)
    least = least_costs.copy()
    first = np.flatnonzero(table.change_at < 0)
    least[first] = np.inf
    np.minimum.at(least, journeys.first, journeys.total(least_costs))

    @cache
    def offer_in(row: int) -> Offer:
        offer = table[row]
        seconds = table.second_ride[table.onward_start[row] : table.onward_start[row + 1]]
        changes = sorted(
            zip(offer.onward, seconds.tolist(), strict=True), key=lambda one: one[0].cost + least[one[1]]
        )
        onward = tuple(change._replace(offer=offer_in(second)) for change, second in changes)
        return replace(offer, onward=onward, least_cost=least.item(row))

    rows: dict[int, list[int]] = {}
    for row in first[np.argsort(least[first], kind="stable")].tolist():
        rows.setdefault(table.request.item(row), []).append(row)
    return {request: _Rows(own, offer_in) for request, own in rows.items()}


class _Rows(Sequence[Offer]):
    """Rows of a table, each made into an offer when it is first read."""

    def __init__(self, rows: list[int], offer_in: Callable[[int], Offer]) -> None:
        self._rows = rows
        self._offer_in = offer_in

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Offer: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[Offer]: ...

    def __getitem__(self, index: int | slice) -> Offer | Sequence[Offer]:
        if isinstance(index, slice):
            return _Rows(self._rows[index], self._offer_in)
        return self._offer_in(self._rows[index])
