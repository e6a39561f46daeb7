"""What requests would pay under many designs at once, if each took its cheapest journey whose trips run."""

from collections.abc import Sequence

import numpy as np

from planner.benders.network.journeys import JourneyChoice, JourneyTable
from planner.pricing.kernel import compiled
from scenarios.arrays import Bools, Floats, Ints


class BestJourneys:
    """All days' journeys in one table.

    Args:
        days: Each day's journeys.
        weights: The days' probabilities.
    """

    def __init__(self, days: Sequence[JourneyTable], weights: Floats) -> None:
        counts = [np.diff(JourneyChoice(day).start, append=len(day)) for day in days]
        self._start = np.concatenate([[0], *counts]).cumsum()
        self._first, self._last = np.concatenate([day.trips for day in days], axis=1).astype(np.int32)
        self._costs = np.concatenate([day.cost * weight for day, weight in zip(days, weights, strict=True)])

    def costs(self, running: Bools) -> Floats:
        """The expected cost under each design (row) of `running` trips (columns)."""
        totals = np.zeros(len(running))
        by_trip = np.ascontiguousarray(running.T)
        ever = by_trip.sum(axis=1) > 0
        _add_best_journeys(self._start, self._first, self._last, self._costs, by_trip, ever, totals)
        return totals


@compiled
def _add_best_journeys(
    start: Ints, first: Ints, last: Ints, costs: Floats, running: Bools, ever: Bools, totals: Floats
) -> None:
    """Add to each design's total, for each request, the first of its journeys whose two trips both run.

    `running` is by trip and design, and `ever` marks the trips of any design.
    """
    waiting = np.empty(len(totals), np.int64)
    for request in range(len(start) - 1):
        count = len(totals)
        for design in range(count):
            waiting[design] = design
        for journey in range(start[request], start[request + 1]):
            if count == 0:
                break
            if not (ever[first[journey]] and ever[last[journey]]):
                continue
            left = 0
            for position in range(count):
                design = waiting[position]
                if running[first[journey], design] and running[last[journey], design]:
                    totals[design] += costs[journey]
                else:
                    waiting[left] = design
                    left += 1
            count = left
