"""A rough guess at what a path is worth, by which the most promising of a few edits is chosen for judging."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from planner.design.networks.judge import JudgedSketch
from planner.design.networks.sketch import NetworkRoute, duration_s
from scenarios.arrays import Floats
from scenarios.roads import distances_m
from scenarios.study import Study

_LONGEST_DETOUR_S = 420.0  # a station that takes this long to deviate to is as good as out of reach
_RIDERS_AN_END = 0.5  # the share of a request that is lost for each of its ends that is out of reach


class Screen:
    """Prices a path by the demand that it leaves out of reach, and by the driving that it takes."""

    def __init__(self, study: Study) -> None:
        self.study = study
        stations = len(study.drive_s)
        self._ends = sum(
            day.weight * np.bincount(end.station, minlength=stations)
            for day in study.train
            for end in (day.origin, day.destination)
        )
        self._known_misses = cache(self._misses)

    def cheapest(self, current: JudgedSketch, route: NetworkRoute, paths: Sequence[Sequence[int]]) -> int:
        """The position of the best of some paths for a route's main line."""
        others = (one for one in current.design.routes if one is not route)
        elsewhere = np.ones(len(self.study.drive_s))
        for other in others:
            busiest = max(other.lines, key=lambda line: len(line.departures_s))
            elsewhere = np.minimum(elsewhere, self._known_misses(busiest.stops, other.deviates))
        running_s = sum(len(line.departures_s) * duration_s(line) for line in current.design.lines)
        # A second of driving is worth what a second of running earns now, on each of the route's trips.
        riders_a_second = current.figures.riders / max(running_s, 1) * route.trips
        costs = [
            _RIDERS_AN_END * self._ends @ np.minimum(elsewhere, self._misses(path, route.deviates))
            + riders_a_second * self.study.drive_s[path[:-1], path[1:]].sum() / 2
            for path in paths
        ]
        return int(np.argmin(costs))

    def _misses(self, path: Sequence[int], deviates: bool) -> Floats:
        """How far out of a path's reach each station is, from 0 to 1."""
        study = self.study
        stops = list(path)
        xy = study.network.station_xy
        walks = distances_m(xy[stops], xy).min(axis=0) / max(study.settings.service.max_walk_m, 1)
        misses: Floats = np.clip(1.5 * walks - 0.5, 0, 1)
        if not deviates or len(stops) < 2:
            return misses
        before, after = stops[:-1], stops[1:]
        added_s = study.drive_s[before] + study.drive_s[:, after].T - study.drive_s[before, after][:, None]
        detours: Floats = (added_s.min(axis=0) + study.settings.service.dwell_s) / _LONGEST_DETOUR_S
        return np.minimum(misses, detours)
