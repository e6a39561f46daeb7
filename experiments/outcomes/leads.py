"""Whether one result is ahead of another by more than chance, paired by day.

Counts swing with the day's demand, so requests are compared as shares of each day's.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from experiments.outcomes.saved import Saved
from experiments.outcomes.statistics import CONFIDENCE, Estimate, Interval, estimate_ratio
from scenarios.arrays import Floats

# The metrics that can be compared, each as the totals of which it is the ratio.
RATIOS = {
    "served_in_time": ("served_in_time", "requests"),
    "served": ("served", "requests"),
    "cost_per_rider": ("cost", "riders"),
}


class Evidence(Enum):
    """What tells a lead from chance."""

    INTERVAL = auto()  # its paired interval excludes zero
    EVERY_DAY = auto()  # the days are too few for that, but each one shows it among its own requests
    NOTHING = auto()
    UNTESTED = auto()  # a single run, or a summary that was saved without its days


class Lead(NamedTuple):
    """One result less another, as a share of the requests or as a cost for each rider."""

    difference: Interval
    evidence: Evidence

    @classmethod
    def of(cls, difference: Interval) -> "Lead":
        """The lead that a paired interval shows by itself."""
        if difference.standard_error is None:
            return cls(difference, Evidence.UNTESTED)
        return cls(difference, Evidence.INTERVAL if difference.excludes_zero else Evidence.NOTHING)

    @property
    def clear(self) -> bool:
        return self.evidence in (Evidence.INTERVAL, Evidence.EVERY_DAY)


class DailyTotals(Saved):
    """A mode's totals on each day, as means over its replications. With one day, on each replication."""

    weights: tuple[float, ...]
    totals: dict[str, tuple[float, ...]]

    def column(self, name: str) -> Floats:
        return np.array(self.totals[name])[:, None]

    def ratio(self, metric: str) -> Estimate:
        above, below = RATIOS[metric]
        return estimate_ratio(self.column(above), self.column(below), np.array(self.weights)[:, None])


def paired_lead(first: DailyTotals, second: DailyTotals, metric: str) -> Lead:
    """Test two results of the same days against each other.

    Args:
        first: One mode's totals.
        second: Another mode's, or the same mode's under other settings.
        metric: A key of `RATIOS`.

    Returns:
        The first less the second.
    """
    difference = first.ratio(metric) - second.ratio(metric)
    if RATIOS[metric][1] != "requests":
        return Lead.of(difference.interval())
    lead = Lead.of(difference.interval(least=-1, most=1))
    if lead.evidence is Evidence.NOTHING and _ahead_every_day(first, second, metric):
        return Lead(lead.difference, Evidence.EVERY_DAY)
    return lead


def _ahead_every_day(first: DailyTotals, second: DailyTotals, metric: str) -> bool:
    """McNemar's test on each day's requests. With two days, Student's interval is 13 standard errors wide.

    The totals do not say how many requests only one of the two serves, so the test takes the most that they
    allow, which errs towards finding nothing.
    """
    from scipy.special import ndtri

    if first.totals["requests"] != second.totals["requests"]:
        return False
    ours = first.column(metric)
    theirs = second.column(metric)
    most_differing = np.minimum(ours + theirs, 2 * first.column("requests") - ours - theirs)
    least_lead = ndtri((1 + CONFIDENCE) / 2) * np.sqrt(most_differing.clip(min=0)) + 1
    return bool((ours - theirs > least_lead).all() or (theirs - ours > least_lead).all())
