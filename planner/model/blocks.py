"""Chaining trips into the duties of vehicles."""

import heapq
from collections.abc import Sequence

import numpy as np

from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Floats


def assign_vehicles(timetable: Timetable, trips: Sequence[int]) -> dict[int, str]:
    """A vehicle, named `V1`, `V2`... in order of first departure, for each of trips that fit the fleet.

    Duties are as few as possible, and then run empty as little as possible. Under `in-service`, a
    vehicle is given too little time to reach its next trip only where the fleet leaves no choice.
    """
    ordered = [timetable.trips[index] for index in trips]
    ordered.sort(key=lambda trip: (trip.departure_s, trip.index))
    study = timetable.study
    one_base = study.settings.service.fleet_rule == "round-trip" and not study.shape.several_hubs
    following = _in_turn(ordered) if one_base or not ordered else _by_matching(timetable, ordered)
    vehicles: dict[int, str] = {}
    for number, position in enumerate(sorted(set(range(len(ordered))) - set(following)), 1):
        while position < len(ordered):
            vehicles[ordered[position].index] = f"V{number}"
            position = following[position]
    return vehicles


def _in_turn(trips: Sequence[Trip]) -> list[int]:
    """The position of the trip after each, or one past the end.

    From a single base all duties run equally far empty, so the vehicle that has rested longest goes next.
    """
    following, resting = [len(trips)] * len(trips), list[tuple[int, int]]()
    for position in sorted(range(len(trips)), key=lambda position: trips[position].hold_from_s):
        if resting and resting[0][0] <= trips[position].hold_from_s:
            following[heapq.heappop(resting)[1]] = position
        heapq.heappush(resting, (trips[position].hold_to_s, position))
    return following


def _by_matching(timetable: Timetable, trips: Sequence[Trip]) -> list[int]:
    """The same, by matching each trip with the next or with the end of one vehicle's day."""
    # Slow to import, but the matching in scipy.sparse.csgraph takes minutes on costs of such unequal sizes.
    from scipy.optimize import linear_sum_assignment

    return list(linear_sum_assignment(_costs(timetable, trips))[1].tolist())


def _costs(timetable: Timetable, trips: Sequence[Trip]) -> Floats:
    """A row for each trip; a column for each trip that may follow it, and then for each vehicle."""
    service = timetable.study.settings.service
    first, last = ([trip.timed_line.line.stops[end] for trip in trips] for end in (0, -1))
    empty_s = timetable.study.drive_s[np.ix_(last, first)]
    ready_s = np.array([[trip.arrival_s] for trip in trips]) + empty_s + service.layover_s
    spare_s = np.array([trip.departure_s for trip in trips]) - ready_s
    free = np.array([[trip.hold_to_s] for trip in trips]) <= np.array([trip.hold_from_s for trip in trips])
    # The fraction breaks ties toward even spare time, so that delays spread least.
    links = empty_s + np.maximum(-spare_s, 0) + 1 / (2 + np.maximum(spare_s, 0) / 60)
    vehicle = float(links.max(initial=1, where=free)) * len(trips) + 1
    links = np.where(free, links + 2 * vehicle * (spare_s < 0), np.inf)
    return np.hstack([links, np.full((len(trips), min(service.fleet, len(trips))), vehicle)])
