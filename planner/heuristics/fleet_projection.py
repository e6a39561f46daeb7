"""Approximate Euclidean projection of fractional trip values onto the fleet constraints."""

from typing import NamedTuple

from planner.pricing.kernel import compiled
from scenarios.arrays import Floats, Ints


class ProjectionParameters(NamedTuple):
    """Tuning of the projection. It is a named tuple because compiled code cannot read a dataclass."""

    sweeps: int = 12
    """Passes over all the groups in one call."""
    margin: float = 0.05
    """A value this close to the range from 0 to 1 counts as responding to its group's price."""
    least_divisor: float = 3.0
    """A violation is spread over at least this many trips, which limits the step."""


PROJECTION = ProjectionParameters()


@compiled
def project(point: Floats, start: Ints, trips: Ints, fleet: float, prices: Floats) -> None:
    """Lower `point` in place until, clipped to 0 and 1, it adds up to at most `fleet` in each group.

    Group `g` is `trips[start[g]:start[g + 1]]`. This is coordinate ascent on the groups' duals, `prices`. The
    caller has subtracted them from `point` already, so each call carries on from the one before.
    """
    for _ in range(PROJECTION.sweeps):
        for group in range(len(prices)):
            violation = -fleet
            unclipped = 0.0
            for entry in range(start[group], start[group + 1]):
                value = point[trips[entry]]
                violation += min(max(value, 0.0), 1.0)
                unclipped += -PROJECTION.margin < value < 1 + PROJECTION.margin
            change = max(violation / max(unclipped, PROJECTION.least_divisor), -prices[group])
            if change:
                prices[group] += change
                for entry in range(start[group], start[group + 1]):
                    point[trips[entry]] -= change
