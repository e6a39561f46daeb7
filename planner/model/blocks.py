"""Which vehicle runs each trip. Given trips have vehicles of their own, and chosen trips share the rest."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count, pairwise
from typing import TYPE_CHECKING

import numpy as np

from planner.model.trip import Trip
from scenarios.arrays import Ints
from scenarios.roads import distances_m
from scenarios.service import SAME_PLACE_M, Tasks, blocks_within, fewest_blocks

if TYPE_CHECKING:
    from planner.model.timetable import Timetable

_LATE_LINK_S = 10**7  # the cost of a link that cannot be driven in time: more than any day's empty running


def empty_running_s(timetable: "Timetable", trips: Sequence[Trip]) -> float:
    """The least time that the chosen ones of these trips run empty; infinite if the fleet is too small."""
    chosen = [trip for trip in trips if not trip.given]
    if not chosen:
        return 0
    tasks = _tasks(timetable, chosen)
    blocks = blocks_within(tasks, timetable.fleet)
    if blocks is None:
        return np.inf
    if not timetable.chains_trips:
        return 0
    first, last = _end_stations(chosen)
    drive_s = timetable.study.drive_s
    links = (link for block in blocks for link in pairwise(block))
    between_s = sum(drive_s.item(last[before], first[after]) for before, after in links)
    out_s = depot_runs_s(timetable, first[[block[0] for block in blocks]])
    back_s = depot_runs_s(timetable, last[[block[-1] for block in blocks]], home=True)
    return int(between_s + out_s.sum() + back_s.sum())


def assign_vehicles(timetable: "Timetable", trips: Sequence[int]) -> dict[int, str]:
    """A vehicle for each of trips that fit the fleet. New ones are `V1`, `V2`... by first departure."""
    given = timetable.given_vehicles
    chosen = _by_departure(timetable.trips[index] for index in trips if index not in given)
    vehicles = name_vehicles(_chosen_blocks(timetable, chosen) if chosen else [], given.values())
    return {index: given[index] for index in trips if index in given} | vehicles


def name_vehicles(blocks: Sequence[Sequence[Trip]], taken: Iterable[str]) -> dict[int, str]:
    """The vehicle of each trip of these blocks, by index, under names that are not `taken`."""
    taken = set(taken)
    names = (name for number in count(1) if (name := f"V{number}") not in taken)
    ordered = sorted(blocks, key=lambda block: (block[0].departure_s, block[0].index))
    return {trip.index: name for block, name in zip(ordered, names, strict=False) for trip in block}


def given_blocks(timetable: "Timetable", trips: Sequence[Trip]) -> list[list[Trip]]:
    """Chain trips that must run onto the fewest vehicles, with the least paid time.

    Between two of today's trips a vehicle needs no time to cross a terminus, and the feed is right that a
    vehicle can run its own trips in turn.
    """
    if not trips:
        return []
    trips = _by_departure(trips)
    tasks = _tasks(timetable, trips)
    if tasks.empty_s is not None:
        first, last = _end_stations(trips)
        xy = timetable.study.network.station_xy
        vehicle = np.array([trip.todays.vehicle if trip.todays else "" for trip in trips])
        together = (distances_m(xy[last], xy[first]) <= SAME_PLACE_M) | (vehicle[:, None] == vehicle)
        todays = vehicle != ""
        tasks = replace(tasks, needed_s=np.where(together & todays & todays[:, None], 0, tasks.empty_s))
    return [[trips[task] for task in block] for block in fewest_blocks(tasks)]


def depot_runs_s(timetable: "Timetable", stations: Ints, *, home: bool = False) -> Ints:
    """The drive from the depot to each station, or `home` from it. With no depot there is none."""
    depot = timetable.study.network.depot
    drive_s = timetable.study.drive_s
    if depot is None:
        return np.zeros(len(stations), dtype=np.int64)
    runs_s: Ints = drive_s[stations, depot] if home else drive_s[depot, stations]
    return runs_s


def _chosen_blocks(timetable: "Timetable", trips: Sequence[Trip]) -> list[list[Trip]]:
    """Vehicles that chain their trips pay for empty runs, so those come first. Others are the fewest."""
    tasks = _tasks(timetable, trips)
    blocks = blocks_within(tasks, timetable.fleet) if timetable.chains_trips else None
    if blocks is None and _from_one_base(timetable):
        blocks = fewest_blocks(tasks)
    elif blocks is None:
        blocks = _drivable_blocks(timetable, trips, tasks)
    return [[trips[task] for task in block] for block in blocks]


def _drivable_blocks(timetable: "Timetable", trips: Sequence[Trip], tasks: Tasks) -> list[list[int]]:
    """A vehicle is given too little time to reach its next trip only where the fleet leaves no choice."""
    first, last = _end_stations(trips)
    empty_s = timetable.study.drive_s[np.ix_(last, first)]
    ready_s = np.array([[trip.arrival_s + trip.layover_s] for trip in trips]) + empty_s
    late_s = np.maximum(ready_s - np.array([trip.departure_s for trip in trips]), 0)
    drivable = replace(tasks, empty_s=empty_s, needed_s=np.where(late_s > 0, np.inf, 0))
    blocks = fewest_blocks(drivable, least_paid=False)
    if len(blocks) <= timetable.fleet:
        return blocks
    rushed = replace(tasks, empty_s=empty_s + late_s + _LATE_LINK_S * (late_s > 0), needed_s=0 * late_s)
    return blocks_within(rushed, timetable.fleet) or blocks


def _from_one_base(timetable: "Timetable") -> bool:
    study = timetable.study
    round_trip = study.settings.service.fleet_rule == "round-trip"
    return round_trip and not (study.shape.several_hubs or timetable.pattern.chains_trips)


def _tasks(timetable: "Timetable", trips: Sequence[Trip]) -> Tasks:
    """Empty runs lie between the trips' holds only where vehicles go from one trip to the next."""
    lines = [trip.timed_line.line for trip in trips]
    tasks = Tasks(
        np.array([trip.hold_from_s for trip in trips]),
        np.array([trip.hold_to_s for trip in trips]),
        route=[line.route.id if line.route else min(line.id, line.opposite or line.id) for line in lines],
        vehicle_type=[trip.timed_line.vehicle.name for trip in trips],
    )
    if not (timetable.pattern.chains_trips if trips[0].given else timetable.chains_trips):
        return tasks
    first, last = _end_stations(trips)
    return replace(
        tasks,
        empty_s=timetable.study.drive_s[np.ix_(last, first)],
        pull_out_s=depot_runs_s(timetable, first),
        pull_in_s=depot_runs_s(timetable, last, home=True),
    )


def _end_stations(trips: Sequence[Trip]) -> tuple[Ints, Ints]:
    """Each trip's first station, and each one's last."""
    stops = [trip.timed_line.line.stops for trip in trips]
    return np.array([own[0] for own in stops]), np.array([own[-1] for own in stops])


def _by_departure(trips: Iterable[Trip]) -> list[Trip]:
    return sorted(trips, key=lambda trip: (trip.departure_s, trip.index))
