"""One departure of one line."""

from dataclasses import dataclass

from planner.model.timed_line import TimedLine
from scenarios.arrays import Ints


@dataclass(frozen=True, eq=False)
class Trip:
    """A candidate trip. It holds a vehicle from `hold_from_s` up to, but not at, `hold_to_s`."""

    index: int
    id: str
    timed_line: TimedLine
    departure_s: int
    hold_from_s: int
    hold_to_s: int
    cost: float

    @property
    def arrival_s(self) -> int:
        return self.departure_s + self.timed_line.duration_s

    @property
    def checkpoint_s(self) -> Ints:
        """The scheduled time at each checkpoint."""
        return self.departure_s + self.timed_line.checkpoint_offsets_s
