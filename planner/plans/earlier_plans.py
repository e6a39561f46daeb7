"""Plans that release 0.1.0 made on a map.

That release may have put stations elsewhere, or opened other roads, so its drive times, and with them its
fingerprints, can differ from today's. Lines that it generated may differ too. Such a plan keeps its
departures, and a line that the study no longer has is rebuilt from the plan's own calls.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from planner.model.timed_line import TimedLine
from planner.model.timetable import Timetable
from planner.plans.plan import Plan
from scenarios.arrays import round_up
from scenarios.maps import place_of_id
from scenarios.roads import Network, Roads, nearest
from scenarios.service import Line
from scenarios.study import Study

MOST_MOVED_M = 1000.0  # a generated station that is gone gives way to the nearest, if that is this near


class _WithDepartures(Timetable):
    """A timetable that has the plan's departures, even those that would now end too late to be offered."""

    def __init__(self, study: Study, plan: Plan) -> None:
        super().__init__(study, plan.mode)
        self._planned = plan.trips

    def departures_s(self, timed_line: TimedLine) -> list[int]:
        own = (trip.departure_s for trip in self._planned if trip.line == timed_line.line.id)
        return sorted({*super().departures_s(timed_line), *own})


def map_was_read_differently(plan: Plan, study: Study) -> bool:
    """Whether the plan is from that release, and its times may differ for that reason alone."""
    router = study.network.router
    on_map = study.settings.network.roads is not None or (
        isinstance(router, Roads) and router.added_nodes > 0
    )
    return on_map and plan.rules == "0.1" and plan.fingerprint != study.fingerprint


def earlier_timetable(plan: Plan, study: Study) -> Timetable | None:
    """A timetable with the plan's lines and trips, or nothing if the plan is not one of this study."""
    lines = {line.id: line for line in study.lines}
    for name, calls in _calls_by_line(plan).items():
        stops = [_station(station, study.network) for _, station, _ in calls]
        checkpoints = [stop for stop, (_, _, checkpoint) in zip(stops, calls, strict=True) if checkpoint]
        if name in lines and _calls_at(lines[name], checkpoints):
            continue
        if study.settings.lines.file is not None or min(checkpoints, default=-1) < 0:
            return None
        if (line := _rebuilt(name, calls, stops, study)) is None:
            return None
        lines[name] = line
    return _WithDepartures(replace(study, lines=tuple(lines.values())), plan)


def _calls_by_line(plan: Plan) -> dict[str, list[tuple[int, str, bool]]]:
    """Every call on each line, in order: its seconds after the departure, station, and `checkpoint`."""
    trips = {trip.id: trip for trip in plan.trips}
    calls = dict[str, set[tuple[int, str, bool]]]()
    for run in (run for day in plan.days for run in day.runs):
        trip = trips[run.trip]
        calls.setdefault(trip.line, set()).update(
            (call.time_s - trip.departure_s, call.station, call.checkpoint) for call in run.calls
        )
    return {line: sorted(made) for line, made in calls.items()}


def _station(name: str, network: Network) -> int:
    if name in network.station_index:
        return network.station_index[name]
    if (lonlat := place_of_id(name, network.corners_lonlat.mean(axis=0))) is None:
        return -1
    station, away_m = nearest(network.to_xy(lonlat[None]), network.station_xy)
    return int(station[0]) if away_m[0] <= MOST_MOVED_M else -1


def _calls_at(line: Line, stations: Iterable[int]) -> bool:
    """Whether the line runs from the first of the stations to the last, through the others in turn."""
    stations = list(stations)
    ahead = iter(line.stops)
    ends = stations[:1] + stations[-1:]
    return ends == [line.stops[0], line.stops[-1]] and all(station in ahead for station in stations)


def _rebuilt(name: str, calls: list[tuple[int, str, bool]], stops: list[int], study: Study) -> Line | None:
    """A line through the plan's checkpoints, at the plan's times or as soon after as the map allows."""
    rows = np.flatnonzero([checkpoint for _, _, checkpoint in calls])
    rows = rows[np.diff(np.array(stops)[rows], prepend=-1) != 0]
    if len(rows) < 2:
        return None
    stations = np.array(stops)[rows]
    planned_s = np.array([calls[row][0] for row in rows])
    needed_s = round_up(study.hop_s[stations[:-1], stations[1:]], study.settings.service.time_step_s)
    # A run to or from a hub on which no trip ever called is taken to be nonstop.
    at_hub = np.isin(stations, study.network.hubs)
    express = (at_hub[:-1] | at_hub[1:]) & (np.diff(rows) == 1) & (len(rows) > 2)
    return Line(
        name,
        tuple(stations.tolist()),
        (True,) * len(rows),
        (False, *express.tolist()),
        study.settings.service.capacity,
        times_s=(0, *np.cumsum(np.maximum(np.diff(planned_s), needed_s)).tolist()),
    )
