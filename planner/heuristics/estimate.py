"""Judging a set of trips quickly, by inserting the riders of a few training days."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from planner.model.blocks import empty_running_s
from planner.model.offer_table import OfferTable
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from planner.pricing.whole_days import WholeDays
from scenarios.arrays import Floats, Ints
from scenarios.day import Day


@dataclass(frozen=True)
class EstimateParameters:
    """How thoroughly designs are judged."""

    requests: int = 6000
    """A design is judged on the first days that have this many requests."""
    requests_with_changes: int = 700
    """Where riders change, every trial serves them all anew, so it can afford fewer."""
    iterations: float = 0.5
    """Iterations of ruin and recreate for each rider, where riders do not change."""
    iterations_with_changes: float = 1.0
    """The same where they do. Insertion alone spends spare time so freely that it misjudges by a tenth."""
    work_per_line: int = 60
    """Preparing a line takes about as long as making this many offers."""
    work_per_chained_trip: int = 6
    """And chaining a trip into a block, as long as making this many."""


ESTIMATE = EstimateParameters()


@dataclass(frozen=True, eq=False)
class DaySample:
    """Some days' requests as one `day`, whose offers are made at once. Day `d` begins at `start[d]`."""

    day: Day
    start: Ints
    weights: Floats

    @staticmethod
    def of(days: Sequence[Day], requests: float) -> "DaySample":
        """The first of `days` that together have this many requests, or all of them."""
        days = [day for day in days if day.weight > 0]
        ends = np.cumsum([len(day) for day in days])
        days = days[: int(np.searchsorted(ends, requests)) + 1]
        weights = np.array([day.weight for day in days])
        return DaySample(
            Day.join(days, "sample"), np.append(0, ends[: len(days) - 1]), weights / weights.sum()
        )


@dataclass(frozen=True, eq=False)
class DesignEstimate:
    """A design's trips and its `cost`, with the trip that each sampled request first boards, or -1."""

    trips: tuple[Trip, ...]
    cost: float
    run_costs: Floats  # by trip
    boarded: Ints


class Estimator:
    """Estimates designs under a timetable's rules. Their lines need not be among the timetable's own.

    An estimate is the cost of runs that really exist, so it ranks designs well although better runs may.
    `work` counts the offers that were made, which is what takes the time.
    """

    def __init__(self, timetable: Timetable, days: Sequence[Day], *, all_days: bool = False) -> None:
        self.timetable = timetable
        self.work = 0
        study = timetable.study
        lines_meet = timetable.pattern.chains_trips or study.shape.several_hubs
        self.riders_change = study.settings.service.allow_transfers and lines_meet
        requests = ESTIMATE.requests_with_changes if self.riders_change else ESTIMATE.requests
        self.sample = DaySample.of(days, np.inf if all_days else requests)
        self.nothing = DesignEstimate((), 0.0, np.zeros(0), np.full(len(self.sample.day), -1))

    def trips_cost(self, trips: Sequence[Trip]) -> float:
        """The cost of these trips and their empty runs; infinite if the fleet is too small."""
        timetable = self.timetable
        if held_vehicles(trips, [trip.hold_from_s for trip in trips]).max(initial=0) > timetable.fleet:
            return np.inf
        chained = trips if timetable.chains_trips else ()
        empty_s = empty_running_s(timetable, chained)
        self.work += ESTIMATE.work_per_chained_trip * len(chained)
        if empty_s == np.inf:
            return np.inf
        return sum(trip.cost for trip in trips) + timetable.study.settings.objective.trip_second * empty_s

    def estimate(self, trips: Sequence[Trip], before: DesignEstimate | None = None) -> DesignEstimate:
        """Unless riders change, trips that are also in `before` keep their riders, which is far quicker."""
        cost = self.trips_cost(trips)
        if cost == np.inf:
            return replace(self.nothing, cost=cost)
        kept = self.nothing if before is None or self.riders_change else only(before, set(trips))
        old = set(kept.trips)
        new = _by_line([trip for trip in trips if trip not in old])
        if not new:
            return replace(kept, cost=cost + kept.run_costs.sum())
        numbered, offers = self._offers(new, kept)
        whole = WholeDays(self.timetable.pattern, numbered, offers, self.sample.start)
        whole.improve(ESTIMATE.iterations_with_changes if self.riders_change else ESTIMATE.iterations)
        boarded = kept.boarded.copy()
        first = whole.taken.first
        boarded[whole.offers.request[first]] = len(kept.trips) + whole.offers.trip[first]
        cost += kept.run_costs.sum() + whole.costs @ self.sample.weights
        run_costs = np.append(kept.run_costs, self.sample.weights @ whole.run_costs)
        return DesignEstimate((*kept.trips, *new), float(cost), run_costs, boarded)

    def riders(self, estimate: DesignEstimate) -> float:
        """How many it serves on a mean day."""
        sample = self.sample
        weights = np.repeat(sample.weights, np.diff(sample.start, append=len(sample.day)))
        return float(weights @ (sample.day.party * (estimate.boarded >= 0)))

    def profits(self, trips: Sequence[Trip], before: DesignEstimate) -> dict[Trip, float]:
        """What each trip would earn, less its cost, if it alone were added for the riders who are left."""
        trips = _by_line(trips)
        numbered, offers = self._offers(trips, before)
        offers = offers.take(np.flatnonzero((np.diff(offers.onward_start) == 0) & (offers.change_at < 0)))
        # Each trip meets a copy of its own of every request.
        offers = replace(offers, request=offers.request * len(trips) + offers.trip)
        whole = WholeDays(self.timetable.pattern, numbered, offers, self.sample.start * len(trips))
        whole.improve(0)
        earnings = -(self.sample.weights @ whole.run_costs)
        return {trip: earned - trip.cost for trip, earned in zip(trips, earnings.tolist(), strict=True)}

    def _offers(self, trips: Sequence[Trip], before: DesignEstimate) -> tuple[list[Trip], OfferTable]:
        numbered = [replace(trip, index=index) for index, trip in enumerate(trips)]
        offers = self.timetable.pattern.all_offers(self.sample.day, numbered)
        lines = len({trip.timed_line for trip in trips})
        self.work += len(offers) + ESTIMATE.work_per_line * (lines + 1)
        if before.trips:
            offers = offers.take(np.flatnonzero(before.boarded[offers.request] < 0))
        return numbered, offers


def only(estimate: DesignEstimate, trips: Container[Trip]) -> DesignEstimate:
    """The estimate without its other trips and their riders. Its `cost` is not known."""
    keep = np.array([trip in trips for trip in estimate.trips], dtype=bool)
    position = np.append(np.where(keep, np.cumsum(keep) - 1, -1), -1)
    kept = tuple(compress(estimate.trips, keep))
    return DesignEstimate(kept, np.nan, estimate.run_costs[keep], position[estimate.boarded])


def held_vehicles(trips: Sequence[Trip], times_s: Sequence[int] | Ints) -> Ints:
    """How many of the fleet the trips hold at each of these times. Given trips have vehicles of their own."""
    trips = [trip for trip in trips if not trip.given]
    from_s, to_s = sorted(trip.hold_from_s for trip in trips), sorted(trip.hold_to_s for trip in trips)
    return np.searchsorted(from_s, times_s, "right") - np.searchsorted(to_s, times_s, "right")


def _by_line(trips: Sequence[Trip]) -> list[Trip]:
    rank = {line: rank for rank, line in enumerate(dict.fromkeys(trip.timed_line for trip in trips))}
    return sorted(trips, key=lambda trip: (rank[trip.timed_line], trip.departure_s))
