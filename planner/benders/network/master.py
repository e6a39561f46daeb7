"""The Benders master of a network with too many designs for a tree: the whole first stage, and cuts.

A cut comes from prices on street ends, as in facility location (Fischetti, Ljubić and Sinnl 2017). Each
request pays for its cheapest journey, and each trip that runs collects the prices of all its ends. That needs
no routing.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from planner.benders.network.journeys import DayJourneys, JourneyChoice
from planner.model.first_stage import FirstStage, FirstStageRows
from planner.solvers.linear import LinearProgram
from scenarios.arrays import Floats

_MOST_ARCS = 12_000  # with more ways for vehicles to go between trips, one linear program takes many seconds
_LEAST_VALUE = 1e-3  # a trip of no value would need infinite prices
_LARGEST_LOG = 4.0  # caps the logarithm of demand over supply, and so the step


@dataclass(frozen=True, eq=False)
class JourneyCut:
    """With any design, the day costs at least `constant + slopes @ chosen`."""

    constant: float
    slopes: Floats


class JourneyCuts:
    """Makes one day's cuts. Its prices carry over from one cut to the next."""

    def __init__(self, day: DayJourneys) -> None:
        self.day = day
        self._choice = JourneyChoice(day.journeys)
        self._prices = np.zeros(len(day.ends))

    def near(self, trip_values: Floats, spreads: Floats) -> JourneyCut:
        """A cut that is nearly tight at these fractional values, after a step for each of `spreads`.

        A step scales the demand for each end towards its trip's value, as in Sinkhorn's algorithm. Both ends
        of a journey move, so each goes half the way.
        """
        ends = self.day.ends
        supply = np.maximum(trip_values, _LEAST_VALUE)[ends.trip]
        for spread in spreads:
            shares = self._choice.shares(self._costs(), spread)
            demand = sum(np.bincount(side, shares, len(ends)) for side in self.day.journeys.ends)
            ratio = np.maximum(demand / supply, np.exp(-_LARGEST_LOG))
            self._prices = np.maximum(self._prices + spread / 2 * np.log(ratio), 0)
        collected = np.bincount(ends.trip, self._prices, len(trip_values)).astype(float)
        return JourneyCut(float(self._choice.least(self._costs()).sum()), -collected)

    def _costs(self) -> Floats:
        journeys = self.day.journeys
        costs: Floats = journeys.cost + self._prices[journeys.ends[0]] + self._prices[journeys.ends[1]]
        return costs


class NetworkMaster:
    """The first stage's linear relaxation, with a cost for each day that cuts hold up.

    Args:
        first_stage: The rules on designs.
        days: Each day's journeys.
        weights: The days' probabilities.
    """

    def __init__(self, first_stage: FirstStage, days: Sequence[DayJourneys], weights: Floats) -> None:
        rules = first_stage.linear
        if (~rules.integer).sum() > _MOST_ARCS:
            rules = _without_vehicle_flow(rules)
        self._unit = unit = first_stage.timetable.rider_worth  # keeps the solver's tolerances in proportion
        self._trips = len(first_stage.trips)
        self._first_day = self._trips + len(rules.costs)
        required = first_stage.timetable.required[first_stage.trips]
        self._costs = np.concatenate([first_stage.costs / unit, rules.costs / unit, weights])
        least = [day.least_cost / unit for day in days]
        self._low = np.concatenate([required, np.zeros(len(rules.costs)), least])
        self._high = np.concatenate([np.ones(self._trips), rules.high, np.zeros(len(days))])
        self._rows = sparse.hstack(
            [rules.rows, sparse.csr_array((len(rules.limits), len(days)))], format="csr"
        )
        self._limits = rules.limits
        self._program = LinearProgram(rules.limits)
        self._program.add_columns(self._costs, self._low, self._high, self._rows.T.tocsr())

    @property
    def trip_values(self) -> Floats:
        """Those of the last solution."""
        return self._program.values[: self._trips]

    def add(self, cuts: Sequence[JourneyCut]) -> None:
        """Add a cut for each day."""
        rows = np.zeros((len(cuts), len(self._costs)))
        rows[:, : self._trips] = [cut.slopes / self._unit for cut in cuts]
        rows[:, self._first_day :] = -np.eye(len(cuts))
        limits = np.array([-cut.constant / self._unit for cut in cuts])
        self._program.add_rows(sparse.csr_array(rows), limits)
        self._rows = sparse.vstack([self._rows, sparse.csr_array(rows)], format="csr")
        self._limits = np.append(self._limits, limits)

    def solve(self) -> float | None:
        """A bound on every design, or `None` if the rules allow none."""
        if not self._program.solve():
            return None
        # From the prices rather than the solver's objective, so that its tolerances cannot overstate it.
        prices = self._program.prices
        reduced_costs = self._costs + self._rows.T @ prices
        least = reduced_costs @ np.where(reduced_costs < 0, self._high, self._low)
        return float(least - self._limits @ prices) * self._unit


def _without_vehicle_flow(rules: FirstStageRows) -> FirstStageRows:
    """A relaxation that drops the arcs and their rows. The fleet still limits the trips under way at once."""
    trips = rules.rows.shape[1] - len(rules.costs)
    is_arc = np.append(np.zeros(trips, dtype=bool), ~rules.integer)
    kept = np.flatnonzero(abs(rules.rows) @ is_arc == 0)
    rows = rules.rows[kept][:, np.flatnonzero(~is_arc)]
    whole = rules.integer
    return FirstStageRows(rows, rules.limits[kept], rules.costs[whole], rules.high[whole], whole[whole])
