"""All that was asked and answered for one day, in order. Asking it again brings the desk to the same state.

That is why a promise cannot change: a later run first repeats the earlier ones, and only then cancels and
books what is new in the table.
"""

import datetime
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import BaseModel

from scenarios.demand import BookingRow, WantedTrip


class Promised(NamedTuple):
    """A pickup, as a rider was told of it."""

    vehicle: str
    trip: str | None
    station: str | None
    from_s: int
    to_s: int


class Entry(BaseModel):
    """A booking, without its private columns. One that was answered and has no promise was refused."""

    id: str | None
    trip: WantedTrip
    answered: bool = False
    promised: Promised | None = None
    cancelled_after: int | None = None  # how many entries had been answered when it was cancelled

    @property
    def stands(self) -> bool:
        return self.cancelled_after is None

    @property
    def holds(self) -> bool:
        """Whether a rider relies on it."""
        return self.stands and self.promised is not None


class Ledger(BaseModel):
    """`listed` has the positions among `entries` of the rows of the last table, in its order."""

    format_version: Literal[1] = 1
    date: datetime.date | None = None
    entries: list[Entry] = []
    listed: list[int] = []

    @property
    def promises(self) -> int:
        """How many riders rely on it."""
        return sum(entry.holds for entry in self.entries)

    def add(self, row: BookingRow) -> int:
        """Put a row's trip last in the queue, and return its position."""
        assert row.trip is not None
        self.entries.append(Entry(id=row.id, trip=row.trip))
        return len(self.entries) - 1

    def cancel(self, position: int) -> None:
        """Free what an entry holds, for the entries that are added from now on."""
        if self.entries[position].stands:
            self.entries[position].cancelled_after = len(self.entries)

    def recognise(self, rows: Sequence[BookingRow]) -> dict[int, int]:
        """The entry of each row that was in the last table, by the row's number.

        A row is known by its id and its trip, and equal rows by their order. One that can no longer be read
        is known by its id alone, so that a slip of the hand cancels nobody.
        """
        unmatched: dict[str | None, list[int]] = {}
        for position in self.listed:
            unmatched.setdefault(self.entries[position].id, []).append(position)
        known = {}
        for row in sorted(rows, key=lambda row: row.trip is None):
            for position in unmatched.get(row.id, []):
                if row.trip.is_like(self.entries[position].trip) if row.trip else row.id is not None:
                    known[row.row] = position
                    unmatched[row.id].remove(position)
                    break
        return known
