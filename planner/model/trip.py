"""One departure of one line."""

from dataclasses import dataclass

from planner.model.timed_line import TimedLine
from scenarios.arrays import Ints
from scenarios.service import TodayTrip


@dataclass(frozen=True, eq=False)
class Trip:
    """A candidate trip. It holds a vehicle from `hold_from_s` up to, but not at, `hold_to_s`.

    A `given` trip is one that its service must run. `todays` is the feed's record of it, if it has one.
    """

    index: int
    id: str
    timed_line: TimedLine
    departure_s: int
    hold_from_s: int
    hold_to_s: int
    cost: float
    given: bool = False
    todays: TodayTrip | None = None

    @property
    def arrival_s(self) -> int:
        return self.departure_s + self.timed_line.duration_s

    @property
    def layover_s(self) -> int:
        """The rest that its vehicle must have afterwards."""
        return self.timed_line.layover_s

    @property
    def checkpoint_s(self) -> Ints:
        """The scheduled time at each checkpoint."""
        return self.departure_s + self.timed_line.checkpoint_offsets_s
