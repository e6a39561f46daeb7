"""Means with 95% intervals, in which the day is the independent unit.

Replications of one day share its riders, so they are pooled before the spread between days is measured.
A ratio such as coverage is the ratio of the totals, and its spread comes from the usual linearisation.
"""

import math
from dataclasses import dataclass

import numpy as np
from pydantic import BaseModel, ConfigDict

from scenarios.arrays import Floats

CONFIDENCE = 0.95


class Interval(BaseModel):
    """A mean and its 95% interval. All are `None` where no run had a value, as for the wait of no riders.

    Attributes:
        mean: The value on an average day.
        low: The interval's lower end.
        high: Its upper end.
        standard_error: That of the mean. `None` with a single value, whose `low` and `high` only repeat it.
    """

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    mean: float | None = None
    low: float | None = None
    high: float | None = None
    standard_error: float | None = None

    def __neg__(self) -> "Interval":
        """For a difference: the same one, taken the other way round."""
        if self.mean is None or self.low is None or self.high is None:
            return self
        return Interval(mean=-self.mean, low=-self.high, high=-self.low, standard_error=self.standard_error)

    @property
    def excludes_zero(self) -> bool:
        """For a difference: whether it stands out from the noise."""
        if self.standard_error is None or self.low is None or self.high is None:
            return False
        return self.low > 0 or self.high < 0


@dataclass(frozen=True)
class Estimate:
    """A mean, and how far each independent unit pulls on it. A unit without a value has NaN."""

    mean: float
    influence: Floats

    def __sub__(self, other: "Estimate") -> "Estimate":
        """The paired difference, in which whatever moves both alike cancels."""
        influence = np.nan_to_num(self.influence) - np.nan_to_num(other.influence)
        if min(self.units, other.units) < 2:
            influence[:] = np.nan
        influence[np.isnan(self.influence) & np.isnan(other.influence)] = np.nan
        return Estimate(self.mean - other.mean, influence)

    @property
    def units(self) -> int:
        return int(np.isfinite(self.influence).sum())

    def interval(self, least: float = -math.inf, most: float = math.inf) -> Interval:
        """Student's interval, cut to the range that the quantity can take."""
        from scipy.special import stdtrit

        if math.isnan(self.mean):
            return Interval()
        if self.units < 2:
            return Interval(mean=self.mean, low=self.mean, high=self.mean)
        error = math.sqrt(float(np.nansum(self.influence**2)) * self.units / (self.units - 1))
        reach = error * float(stdtrit(self.units - 1, (1 + CONFIDENCE) / 2))
        return Interval(
            mean=self.mean,
            low=min(self.mean, max(self.mean - reach, least)),
            high=max(self.mean, min(self.mean + reach, most)),
            standard_error=error,
        )


def estimate_ratio(numerators: Floats, denominators: Floats, weights: Floats) -> Estimate:
    """The ratio of two weighted means, from tables as in `estimate`.

    A run whose denominator is zero still adds its numerator, as a day without riders adds its cost.
    """
    above = estimate(numerators, weights)
    below = estimate(denominators, weights)
    if not below.mean > 0:
        return Estimate(math.nan, np.full_like(above.influence, np.nan))
    ratio = above.mean / below.mean
    return Estimate(ratio, (above.influence - ratio * below.influence) / below.mean)


def estimate(values: Floats, weights: Floats | None = None) -> Estimate:
    """The weighted mean of a table with a row for each day and a column for each replication.

    NaN means that a run has no value. With a single day, its replications are the units.
    """
    weights = np.ones_like(values) if weights is None else np.broadcast_to(weights, values.shape)
    if len(values) == 1:
        values = values.T
        weights = weights.T
    known = np.isfinite(values) & (weights > 0)
    if not known.any():
        return Estimate(math.nan, np.full(len(values), np.nan))
    shares = np.where(known, weights, 0) / weights[known].sum()
    # Measured from one of the values, a constant comes out exact and with no spread.
    origin = values[known][0]
    offsets = np.where(known, values - origin, 0)
    shift = (shares * offsets).sum()
    influence = (shares * (offsets - shift)).sum(axis=1)
    return Estimate(float(origin + shift), np.where(known.any(axis=1), influence, np.nan))
