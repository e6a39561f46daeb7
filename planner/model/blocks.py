"""Chaining trips into blocks: the trips that one vehicle runs in a day."""

import heapq
from collections.abc import Sequence

import numpy as np

from planner.model.timetable import Timetable
from planner.model.trip import Trip
from scenarios.arrays import Floats, Ints


def empty_running_s(timetable: Timetable, trips: Sequence[Trip]) -> float:
    """The least time that vehicles which chain these trips run empty; infinite if the fleet is too small."""
    chained = _chained(timetable, trips) if trips else ([], 0)
    return np.inf if chained is None else chained[1]


def assign_vehicles(timetable: Timetable, trips: Sequence[int]) -> dict[int, str]:
    """A vehicle, named `V1`, `V2`... in order of first departure, for each of trips that fit the fleet.

    Vehicles that work from a base are as few as possible, and then run empty as little as possible. Under
    `in-service`, a vehicle is given too little time to reach its next trip only where the fleet leaves no
    choice. Vehicles that chain their trips pay for empty runs, so for them that comes first. The published
    timetable keeps its own blocks.
    """
    if timetable.today:
        return {index: timetable.today.trips[index].vehicle for index in trips}
    ordered = [timetable.trips[index] for index in trips]
    ordered.sort(key=lambda trip: (trip.departure_s, trip.index))
    study = timetable.study
    one_base = study.settings.service.fleet_rule == "round-trip" and not study.shape.several_hubs
    if timetable.chains_trips and ordered and (chained := _chained(timetable, ordered)):
        following = chained[0]
    else:
        following = _in_turn(ordered) if one_base or not ordered else _by_matching(timetable, ordered)
    vehicles: dict[int, str] = {}
    for number, position in enumerate(sorted(set(range(len(ordered))) - set(following)), 1):
        while position < len(ordered):
            vehicles[ordered[position].index] = f"V{number}"
            position = following[position]
    return vehicles


def _in_turn(trips: Sequence[Trip]) -> list[int]:
    """The position of the trip after each, or one past the end.

    From a single base all blocks run equally far empty, so the vehicle that has rested longest goes next.
    """
    following = [len(trips)] * len(trips)
    resting = list[tuple[int, int]]()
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


def _chained(timetable: Timetable, trips: Sequence[Trip]) -> tuple[list[int], int] | None:
    """The trip after each, and the seconds of empty running, by the assignment model of vehicle scheduling.

    Rows are the trips' ends and then the vehicles' starts; columns are the trips' starts and then the
    vehicles' ends.
    """
    from scipy.optimize import linear_sum_assignment

    count = len(trips)
    fleet = min(timetable.fleet, len(trips))
    first, last = (np.array([trip.timed_line.line.stops[end] for trip in trips]) for end in (0, -1))
    empty_s = np.zeros((count + fleet, count + fleet))
    empty_s[:count, :count] = timetable.study.drive_s[np.ix_(last, first)]
    empty_s[count:, :count] = depot_runs_s(timetable, first)
    empty_s[:count, count:] = depot_runs_s(timetable, last, home=True)[:, None]
    free_s = np.array([[trip.hold_to_s] for trip in trips])
    spare_s = np.array([trip.departure_s for trip in trips]) - free_s - empty_s[:count, :count]
    # Ties go to fewer vehicles, then to staying on a route, and then to even spare time, by amounts that
    # never add up to a second.
    routes = [min(line.id, line.opposite or line.id) for line in (trip.timed_line.line for trip in trips)]
    route = np.unique(routes, return_inverse=True)[1]
    ties = np.zeros_like(empty_s)
    link = (route[:, None] != route) / 2 + 1 / (2 + np.abs(spare_s) / 60) / count
    ties[:count, :count] = np.where(spare_s >= 0, link / (count + 1), np.inf)
    ties[count:, :count] = 1
    try:
        rows, columns = linear_sum_assignment(empty_s + ties / (fleet + 1))
    except ValueError:
        return None
    return columns[:count].tolist(), int(empty_s[rows, columns].sum())


def depot_runs_s(timetable: Timetable, stations: Ints, *, home: bool = False) -> Ints:
    """The drive from the depot to each station, or `home` from it. With no depot there is none."""
    depot = timetable.study.network.depot
    drive_s = timetable.study.drive_s
    if depot is None:
        return np.zeros(len(stations), dtype=np.int64)
    runs_s: Ints = drive_s[stations, depot] if home else drive_s[depot, stations]
    return runs_s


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
