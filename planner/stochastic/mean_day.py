"""The single day that a deterministic planner would design for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from scenarios.day import Day


@dataclass(frozen=True)
class StrataParameters:
    """The strata of the mean day's systematic sample."""

    slot_s: int = 900
    """The length of a time slot."""
    cell_m: int = 500
    """The side of a square of origins or destinations."""


STRATA = StrataParameters()


def mean_day(days: Sequence[Day], seed: int = 0) -> Day:
    """A day of average size, drawn from all the days' requests in proportion to their weights.

    Averaging would leave fractions of riders, which cannot be served. So the requests are sorted by quarter
    hour and by place, and taken at even steps from a random start: every quarter hour, and every square
    of origins within it, gets its mean number of requests to within about one.
    """
    pooled = Day.join(days, "mean day")
    weights = np.repeat([day.weight for day in days], [len(day) for day in days])
    cells = np.hstack([pooled.destination.xy, pooled.origin.xy]).T // STRATA.cell_m
    order = np.lexsort((pooled.time_s, *cells, pooled.time_s // STRATA.slot_s))
    count = round(float(weights.sum()))
    steps = (np.arange(count) + np.random.default_rng(seed).random()) * weights.sum() / max(count, 1)
    return pooled.take(order[np.searchsorted(np.cumsum(weights[order])[:-1], steps, side="right")])
