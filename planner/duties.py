"""Chaining trips into the duties of vehicles."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from planner.timetable import Timetable
from planner.trip import Trip
from scenarios.arrays import Floats


def assign_vehicles(timetable: Timetable, trips: Sequence[int]) -> dict[int, str]:
    """A vehicle, named `V1`, `V2`... in order of first departure, for each of trips that fit the fleet.

    Duties are as few as possible, and then run empty as little as possible. Under `in-service`, a
    vehicle is given too little time to reach its next trip only where the fleet leaves no choice.
    """
    if not len(trips):
        return {}
    ordered = [timetable.trips[index] for index in trips]
    ordered.sort(key=lambda trip: (trip.departure_s, trip.index))
    # Each trip is matched with the trip that follows it, or with the end of one vehicle's day.
    following = linear_sum_assignment(_costs(timetable, ordered))[1].tolist()
    vehicles: dict[int, str] = {}
    for number, position in enumerate(sorted(set(range(len(ordered))) - set(following)), 1):
        while position < len(ordered):
            vehicles[ordered[position].index] = f"V{number}"
            position = following[position]
    return vehicles


def _costs(timetable: Timetable, trips: Sequence[Trip]) -> Floats:
    """A row for each trip; a column for each trip that may follow it, and then for each vehicle."""
    service = timetable.study.settings.service
    first, last = ([trip.course.line.stops[end] for trip in trips] for end in (0, -1))
    empty_s = timetable.study.drive_s[np.ix_(last, first)]
    ready_s = np.array([[trip.arrival_s] for trip in trips]) + empty_s + service.layover_s
    spare_s = np.array([trip.departure_s for trip in trips]) - ready_s
    free = np.array([[trip.hold_to_s] for trip in trips]) <= np.array([trip.hold_from_s for trip in trips])
    # The fraction breaks ties toward even spare time, so that delays spread least.
    links = empty_s + np.maximum(-spare_s, 0) + 1 / (2 + np.maximum(spare_s, 0) / 60)
    vehicle = float(links.max(initial=1, where=free)) * len(trips) + 1
    links = np.where(free, links + 2 * vehicle * (spare_s < 0), np.inf)
    return np.hstack([links, np.full((len(trips), min(service.fleet, len(trips))), vehicle)])
