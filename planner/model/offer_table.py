"""Offers by the thousand, as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.model.rides import NEVER_S, Offer, Onward, Option
from scenarios.arrays import Bools, Floats, Ints, concatenate, spread, starts_of
from scenarios.day import Day

OPTION = np.dtype(
    [(name, np.float64 if kind is float else np.int32) for name, kind in Option.__annotations__.items()]
)
Options = NDArray[np.void]  # on these, `take` and `compress` are several times as fast as indexing


@dataclass(frozen=True, eq=False)
class OptionRows:
    """Options, each with the offer that it belongs to, sorted by offer."""

    offer: Ints
    values: Options

    def where(self, keep: Bools) -> "OptionRows":
        return OptionRows(self.offer[keep], self.values.compress(keep))


@dataclass(frozen=True, eq=False)
class OfferTable:
    """A row for each `Offer`, sorted by trip. Offer `i` owns `board[board_start[i]:board_start[i + 1]]`."""

    request: Ints
    trip: Ints
    party: Ints
    wheelchairs: Ints
    change_at: Ints
    max_ride_s: Ints
    booked: Bools
    board_start: Ints
    board: Options
    alight_start: Ints
    alight: Options
    onward_start: Ints
    onward_trip: Ints
    onward_cost: Floats
    onward_checkpoint: Ints
    onward_walk_s: Ints
    onward_booked: Bools

    def __len__(self) -> int:
        return len(self.request)

    def __getitem__(self, index: int) -> Offer:
        def options(start: Ints, values: Options) -> tuple[Option, ...]:
            return tuple(map(Option._make, values[start.item(index) : start.item(index + 1)].tolist()))

        onward = range(self.onward_start.item(index), self.onward_start.item(index + 1))
        return Offer(
            request=self.request.item(index),
            trip=self.trip.item(index),
            party=self.party.item(index),
            wheelchairs=self.wheelchairs.item(index),
            board=options(self.board_start, self.board),
            alight=options(self.alight_start, self.alight),
            onward=tuple(map(self.onward, onward)),
            change_at=self.change_at.item(index),
            max_ride_s=self.max_ride_s.item(index),
            booked=self.booked.item(index),
        )

    def onward(self, row: int) -> Onward:
        """The connection in this row of the `onward_` columns."""
        trip = self.onward_trip.item(row)
        checkpoint = self.onward_checkpoint.item(row)
        return Onward(
            trip,
            self.onward_cost.item(row),
            checkpoint,
            self.onward_walk_s.item(row),
            booked=self.onward_booked.item(row),
        )

    @cached_property
    def second_ride(self) -> Ints:
        """For each connection, the offer that continues it, or -1 where the table lists none."""
        second = np.flatnonzero(self.change_at >= 0)
        if not len(second):
            return np.full(len(self.onward_trip), -1)
        trips = max(self.trip.max(), self.onward_trip.max(initial=0))
        checkpoints = max(self.change_at.max(), self.onward_checkpoint.max(initial=0))
        sizes = int(trips) + 1, int(self.request.max()) + 1, int(checkpoints) + 1, 2
        own = self.trip, self.request, self.change_at, self.booked
        key = np.ravel_multi_index([column[second] for column in own], sizes)
        request = np.repeat(self.request, np.diff(self.onward_start))
        wanted = np.ravel_multi_index(
            (self.onward_trip, request, self.onward_checkpoint, self.onward_booked), sizes
        )
        order = np.argsort(key)
        found = order[np.minimum(np.searchsorted(key[order], wanted), len(key) - 1)]
        return np.where(key[found] == wanted, second[found], -1)

    def with_both_ends(self) -> "OfferTable":
        """The offers that have a boarding and an alighting."""
        return self.take(np.flatnonzero((np.diff(self.board_start) > 0) & (np.diff(self.alight_start) > 0)))

    def take(self, rows: Ints) -> "OfferTable":
        board_offer, board = spread(self.board_start, rows)
        alight_offer, alight = spread(self.alight_start, rows)
        onward_offer, onward = spread(self.onward_start, rows)
        return OfferTable(
            request=self.request[rows],
            trip=self.trip[rows],
            party=self.party[rows],
            wheelchairs=self.wheelchairs[rows],
            change_at=self.change_at[rows],
            max_ride_s=self.max_ride_s[rows],
            booked=self.booked[rows],
            board_start=starts_of(board_offer, len(rows)),
            board=self.board.take(board),
            alight_start=starts_of(alight_offer, len(rows)),
            alight=self.alight.take(alight),
            onward_start=starts_of(onward_offer, len(rows)),
            onward_trip=self.onward_trip[onward],
            onward_cost=self.onward_cost[onward],
            onward_checkpoint=self.onward_checkpoint[onward],
            onward_walk_s=self.onward_walk_s[onward],
            onward_booked=self.onward_booked[onward],
        )

    @staticmethod
    def of_rides(
        day: Day, request: Ints, trip: Ints, board: OptionRows, alight: OptionRows, **columns: Any
    ) -> "OfferTable":
        """A ride for each request on its trip. Unless `columns` say otherwise, it is a whole journey."""
        count = len(request)
        changes = len(columns.get("onward_trip", ()))
        usual: dict[str, Any] = {
            "change_at": np.full(count, -1),
            "max_ride_s": np.full(count, NEVER_S),
            "booked": np.zeros(count, dtype=bool),
            "onward_start": np.zeros(count + 1, dtype=np.int64),
            "onward_cost": np.zeros(changes),
            "onward_booked": np.zeros(changes, dtype=bool),
        }
        for name in ("onward_trip", "onward_checkpoint", "onward_walk_s"):
            usual[name] = np.zeros(changes, dtype=np.int64)
        return OfferTable(
            request=request,
            trip=trip,
            party=day.party[request],
            wheelchairs=day.wheelchairs[request],
            board_start=starts_of(board.offer, count),
            board=board.values,
            alight_start=starts_of(alight.offer, count),
            alight=alight.values,
            **(usual | columns),
        )

    @staticmethod
    def of(offers: Sequence[Offer]) -> "OfferTable":
        def ints(values: list[int]) -> Ints:
            return np.array(values, dtype=np.int64)

        def starts(sizes: list[int]) -> Ints:
            return ints([0, *accumulate(sizes)])

        onward = [change for offer in offers for change in offer.onward]
        return OfferTable(
            request=ints([offer.request for offer in offers]),
            trip=ints([offer.trip for offer in offers]),
            party=ints([offer.party for offer in offers]),
            wheelchairs=ints([offer.wheelchairs for offer in offers]),
            change_at=ints([offer.change_at for offer in offers]),
            max_ride_s=ints([offer.max_ride_s for offer in offers]),
            booked=np.array([offer.booked for offer in offers], dtype=bool),
            board_start=starts([len(offer.board) for offer in offers]),
            board=np.array([option for offer in offers for option in offer.board], dtype=OPTION),
            alight_start=starts([len(offer.alight) for offer in offers]),
            alight=np.array([option for offer in offers for option in offer.alight], dtype=OPTION),
            onward_start=starts([len(offer.onward) for offer in offers]),
            onward_trip=ints([change.trip for change in onward]),
            onward_cost=np.array([change.cost for change in onward], dtype=np.float64),
            onward_checkpoint=ints([change.checkpoint for change in onward]),
            onward_walk_s=ints([change.walk_s for change in onward]),
            onward_booked=np.array([change.booked for change in onward], dtype=bool),
        )

    @staticmethod
    def join(tables: Sequence["OfferTable"]) -> "OfferTable":
        """The tables' rows, one table after another."""
        tables = tables or [OfferTable.of([])]

        def column(name: str) -> NDArray[np.generic]:
            parts = [getattr(table, name) for table in tables]
            if name.endswith("_start"):
                return np.concatenate([[0], *(start[1:] - start[:-1] for start in parts)]).cumsum()
            return concatenate(parts)

        return OfferTable(*map(column, OfferTable.__annotations__))  # type: ignore[arg-type]
