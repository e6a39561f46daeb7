"""Judging a set of trips quickly, by inserting the riders of a few training days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.model.patterns import Pattern
from planner.model.trip import Trip
from planner.pricing.whole_days import WholeDays
from scenarios.study import Day


@dataclass(frozen=True, eq=False)
class DaySample:
    """Some days' requests as one `day`, whose offers are made at once. Day `d` begins at `start[d]`."""

    day: Day
    start: Sequence[int]
    weights: Sequence[float]

    @staticmethod
    def of(days: Sequence[Day], requests: float) -> "DaySample":
        """The first of `days` that together have this many requests, or all of them."""
        days = [day for day in days if day.weight > 0]
        ends = np.cumsum([len(day) for day in days])
        days = days[: int(np.searchsorted(ends, requests)) + 1]
        weights = np.array([day.weight for day in days])
        return DaySample(Day.join(days, "sample"), [0, *ends[: len(days) - 1]], list(weights / weights.sum()))

    def served(self, pattern: Pattern, trips: Sequence[Trip], iterations: float = 0.0) -> WholeDays:
        """These days served by one or more trips, which are sorted by index."""
        whole = WholeDays(pattern, trips, pattern.all_offers(self.day, trips), self.start)
        whole.improve(iterations)
        return whole

    def cost(self, pattern: Pattern, trips: Sequence[Trip]) -> float:
        """The mean cost of serving the riders. It ranks designs well, though better runs exist."""
        return float(self.served(pattern, trips).costs @ self.weights) if trips else 0.0
