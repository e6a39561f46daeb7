"""Ruin and recreate on a free timetable: give part of one vehicle's day its most profitable trips.

It needs no labelling, so it chooses trips where legs are too rich for prices to settle, and among lines that
are still being designed.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from planner.heuristics.estimate import DesignEstimate, Estimator, held_vehicles, only
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Bools


@dataclass(frozen=True)
class ReschedulingParameters:
    """The size of a move."""

    most_removed: int = 4
    """Trips in a row that a move takes out, at most."""
    margin_s: int = 1800
    """New trips may begin this long before those, and end this long after them."""


RESCHEDULING = ReschedulingParameters()


def reschedule(
    estimator: Estimator,
    current: DesignEstimate,
    candidates: Sequence[Trip],
    random: np.random.Generator,
    fixed: Sequence[Trip] = (),
) -> list[Trip]:
    """The design with a few trips in a row, none of them `fixed`, replaced by the best of `candidates`."""
    removed = _in_a_row(estimator.timetable, [trip for trip in current.trips if trip not in fixed], random)
    rest = only(current, set(current.trips) - set(removed))
    if removed:
        from_s, to_s = removed[0].hold_from_s, removed[-1].hold_to_s
        candidates = [
            trip
            for trip in candidates
            if from_s - RESCHEDULING.margin_s <= trip.hold_from_s
            and trip.hold_to_s <= to_s + RESCHEDULING.margin_s
        ]
    return [*rest.trips, *best_block(estimator, rest, candidates)]


def best_block(estimator: Estimator, current: DesignEstimate, candidates: Sequence[Trip]) -> list[Trip]:
    """The most profitable trips that one more vehicle could run, at times when the fleet has one free.

    This is weighted interval scheduling. Each trip's profit is judged as if it alone were added.
    """
    running = {(trip.timed_line, trip.departure_s) for trip in current.trips}
    trips = [trip for trip in candidates if (trip.timed_line, trip.departure_s) not in running]
    trips = list(compress(trips, _have_a_vehicle(estimator.timetable, current.trips, trips)))
    if not trips:
        return []
    profits = estimator.profits(trips, current)
    trips = sorted((trip for trip in trips if profits[trip] > 0), key=lambda trip: trip.hold_from_s)
    follows = _follows(estimator.timetable, trips)
    total = np.zeros(len(trips) + 1)
    before = []
    for position, trip in enumerate(trips):
        # The last entry stands for no trip at all.
        earlier = np.append(np.flatnonzero(follows[:position, position]), len(trips))
        before.append(int(earlier[total[earlier].argmax()]))
        total[position] = total[before[-1]] + profits[trip]
    block = []
    position = int(total.argmax())
    while position < len(trips):
        block.append(trips[position])
        position = before[position]
    return block[::-1]


def _have_a_vehicle(timetable: Timetable, running: Sequence[Trip], trips: Sequence[Trip]) -> Bools:
    moments_s = np.array(sorted(trip.hold_from_s for trip in running), dtype=np.int64)
    full_s = moments_s[held_vehicles(running, moments_s) >= timetable.fleet]
    from_s, to_s = [trip.hold_from_s for trip in trips], [trip.hold_to_s for trip in trips]
    never_full = np.searchsorted(full_s, from_s) == np.searchsorted(full_s, to_s)
    free: Bools = never_full & (held_vehicles(running, from_s) < timetable.fleet)
    return free


def _follows(timetable: Timetable, trips: Sequence[Trip]) -> Bools:
    """Which trips (columns) a vehicle can run after which (rows)."""
    free_s = np.array([trip.hold_to_s for trip in trips], dtype=np.int64)[:, None]
    if timetable.chains_trips and trips:
        first, last = ([trip.timed_line.line.stops[end] for trip in trips] for end in (0, -1))
        free_s = free_s + timetable.study.drive_s[np.ix_(last, first)]
    follows: Bools = free_s <= np.array([trip.hold_from_s for trip in trips])
    return follows


def _in_a_row(timetable: Timetable, trips: Sequence[Trip], random: np.random.Generator) -> list[Trip]:
    """A random trip, and then some that one vehicle could run straight after it."""
    trips = sorted(trips, key=lambda trip: trip.hold_from_s)
    if not trips:
        return []
    follows = _follows(timetable, trips)
    row = [int(random.integers(len(trips)))]
    for _ in range(random.integers(RESCHEDULING.most_removed)):
        if len(later := np.flatnonzero(follows[row[-1]])):
            row.append(int(later[min(random.geometric(0.6), len(later)) - 1]))
    return [trips[position] for position in row]
