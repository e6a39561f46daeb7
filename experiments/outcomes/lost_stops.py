"""The stops of today at which a service has no timetabled call."""

from collections import Counter

import numpy as np

from experiments.outcomes.facts import LostStop
from planner.model import TimedLine
from planner.plans import Plan, trips_of
from scenarios import Study
from scenarios.arrays import Bools


def lost_stops(study: Study, mode: str, plan: Plan | None) -> tuple[LostStop, ...]:
    """Find the stops that lose their buses, and what is left there.

    Args:
        study: The study that the mode ran in.
        mode: The name of a service.
        plan: Its plan, if it has one.

    Returns:
        The stops in the order of the study's stations. There are none without today's timetable.
    """
    if study.today is None:
        return ()
    network = study.network
    calls_today = Counter(
        stop for trip in study.today.trips for stop in set(study.today.lines[trip.line].stops)
    )
    lines = _running(study, plan)
    timetabled = np.zeros(len(network.station_ids), dtype=bool)
    for line in lines:
        timetabled[line.stops if line.calls_at_all_stops else line.checkpoint_stations] = True
    lost = [station for station in sorted(calls_today) if not timetabled[station]]
    if not lost:
        return ()
    bookable = _bookable(study, mode, lines)
    walks = network.walks_from_nodes(network.station_node[lost], study.settings.service.max_walk_m)
    stops = []
    for row, station in enumerate(lost):
        within_walk = walks.station[walks.start[row] : walks.start[row + 1]]
        stops.append(
            LostStop(
                id=network.station_ids[station],
                name=network.station_names[station],
                calls_today=calls_today[station],
                instead="walk"
                if timetabled[within_walk].any()
                else "booking"
                if bookable[station]
                else "nothing",
            )
        )
    return tuple(stops)


def _running(study: Study, plan: Plan | None) -> set[TimedLine]:
    if plan is None:
        return set()
    timetable, trips = trips_of(plan, study)
    return {timetable.trips[trip].timed_line for trip in trips}


def _bookable(study: Study, mode: str, lines: set[TimedLine]) -> Bools:
    """The stations where a bus calls if asked, or a van does."""
    bookable = np.zeros(len(study.network.station_ids), dtype=bool)
    for line in lines:
        bookable |= line.can_call
    for zone in study.service(mode).zones:
        if zone.vans:
            bookable |= zone.holds(study.network.station_xy)
    return bookable
