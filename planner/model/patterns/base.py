"""What a service pattern has to say."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from planner.model.offer_table import OfferTable
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools
from scenarios.day import Day
from scenarios.service import ServiceLine, VanEstimate
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class Pattern(ABC):
    """The rules that differ between patterns. The defaults suit a line that ends at a hub.

    With `vans`, offers earn only what they add to those, and a van may bring a rider to a connecting stop.
    """

    vans: VanEstimate | None = None

    deviates_to_board = True
    deviates_to_alight = False
    chains_trips = False  # whether a vehicle goes from one trip to the next, and not by way of its base
    reuses_seats = True  # whether a seat that is left on the way may go to someone who starts a journey

    @property
    def deviates_at_both_ends(self) -> bool:
        return self.deviates_to_board and self.deviates_to_alight

    def base(self, timed_line: TimedLine) -> int:
        """The station where a vehicle waits before and after a trip of this line."""
        return timed_line.line.stops[-1]

    def base_change_s(self, timed_line: TimedLine) -> int:
        """Extra time to reach the first stop for a vehicle that ended its last trip at another base."""
        return 0

    def last_departure_s(self, timed_line: TimedLine, close_s: int) -> int:
        """The latest departure of a service that closes at `close_s`."""
        return close_s - timed_line.duration_s

    def never_skipped(self, study: Study, lines: Sequence[ServiceLine]) -> frozenset[int]:
        """The stations at which checkpoints stay whatever `max_skip` says, since riders change there."""
        return frozenset()

    def with_second_rides(self, offers: OfferTable, trips: Sequence[Trip]) -> OfferTable:
        """The offers, followed by those of rides after a change if they do not list them yet.

        Only those on `trips`, which are in order of index, need be added.
        """
        return offers

    def all_offers(self, day: Day, trips: Sequence[Trip]) -> OfferTable:
        """What these trips, sorted by line, can offer the day's requests."""
        if self.vans is None:
            return self.line_offers(day, trips, np.ones(len(day), dtype=bool))
        seen = self.vans.of(day)
        table = self.line_offers(seen.day, trips, np.arange(len(seen.day)) < len(day))
        table = replace(table, request=seen.request[table.request])
        return table.take(np.lexsort((table.request, table.trip)))

    def line_offers(self, day: Day, trips: Sequence[Trip], may_change: Bools) -> OfferTable:
        """The same without regard to vans. In a network, only some requests `may_change` bus."""
        return OfferTable.join([self.offers(day, own, trips) for own in by_line(trips)])

    @abstractmethod
    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        """Which requests (rows) suit the times of which of one line's `own` trips (columns)."""

    @abstractmethod
    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        """What one line's `own` trips can offer the day's requests, where `trips` all run."""


def by_line(trips: Sequence[Trip]) -> list[list[Trip]]:
    """Trips that are sorted by line, as a list for each line."""
    return [list(own) for _, own in groupby(trips, key=lambda trip: trip.timed_line)]
