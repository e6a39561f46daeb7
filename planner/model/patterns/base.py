"""What a service pattern has to say."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from planner.model.offer_table import OfferTable
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from scenarios.arrays import Bools
from scenarios.study import Day


class Pattern(ABC):
    """The rules that differ between patterns. The defaults suit a line that ends at a hub."""

    deviates_to_board = True
    deviates_to_alight = False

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

    @abstractmethod
    def fits(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
        """Which requests (rows) suit the times of which of one line's `own` trips (columns)."""

    @abstractmethod
    def offers(self, day: Day, own: Sequence[Trip], trips: Sequence[Trip]) -> OfferTable:
        """What one line's `own` trips can offer the day's requests, where `trips` all run."""
