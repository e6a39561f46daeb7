"""The trips that are priced: whole, or from where their vehicle is."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.patterns.base import by_line
from planner.model.timed_line import TimedLine
from planner.model.trip import Trip
from planner.pricing.kernel.tables import UNCAPPED
from scenarios.arrays import Ints


@dataclass(frozen=True)
class Position:
    """Where and when a vehicle is next free, having left `checkpoint` and made `deviations` so far.

    A vehicle that is already skipping names the earliest checkpoint it may head for in `next_checkpoint`.
    It has called at the required stops before position `next_stop` on its line.
    """

    checkpoint: int
    station: int
    time_s: int
    next_checkpoint: int = 0
    deviations: int = 0
    next_stop: int = 0


@dataclass(frozen=True, eq=False)
class LineTrips:
    """Trips of one line with the same running times. Trip `i` is due at its checkpoints at `checkpoint_s[i]`.

    With a `start`, only what is left of them is priced.
    """

    timed_line: TimedLine
    checkpoint_s: Ints
    start: Position | None = None

    def __len__(self) -> int:
        return len(self.checkpoint_s)

    @property
    def deviations(self) -> int:
        """How many more each trip may make."""
        cap = self.timed_line.study.settings.service.max_deviations_per_trip
        return UNCAPPED if cap is None else max(cap - (self.start.deviations if self.start else 0), 0)

    @staticmethod
    def of(trips: Sequence[Trip]) -> "list[LineTrips]":
        """Whole trips, sorted by line, as they are scheduled."""
        return [
            LineTrips(
                own[0].timed_line,
                np.array([[trip.departure_s] for trip in own]) + own[0].timed_line.checkpoint_offsets_s,
            )
            for own in by_line(trips)
        ]
