"""Redrawing a network's lines, so that they stay lines which an agency could publish."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress, groupby, pairwise

import numpy as np

from planner.design.brief import Brief
from planner.design.networks.sketch import NetworkRoute, duration_s
from planner.design.networks.timing import LineTimer
from scenarios.arrays import Ints
from scenarios.lines import stations_on_the_way
from scenarios.roads import distances_m
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True)
class DraftingParameters:
    """What counts as near, and as a detour."""

    passing_s: int = 6
    """A line passes a stop if calling there adds no more driving than this."""
    same_stop_m: float = 100
    """Stations this close are one stop to a rider, as on the two sides of a street."""
    todays_stop_m: float = 200
    """A new stop this close to one of today's is that one instead."""
    same_terminus_m: float = 400
    """A route's two directions may end and start this far apart."""
    back_tracking: float = 1.1
    """A line drives at most this multiple of what moving one stop in its order would give."""


DRAFTING = DraftingParameters()


class Drafter(LineTimer):
    """Changes lines' stops, and times what is new.

    A hop that a line had keeps its time. A new one is timed as the study times a fixed route, and publishes
    the stops of today that it passes.
    """

    def __init__(self, study: Study, brief: Brief) -> None:
        super().__init__(study, brief)
        self._passed = lru_cache(maxsize=50_000)(self._passed_stops)

    def redrawn(
        self, line: Line, stations: Sequence[int], timed: Sequence[int] = (), *, afresh: bool = False
    ) -> Line | None:
        """The line through other stations, or `None` if that breaks a rule.

        Args:
            line: Its checkpoints stay checkpoints, and its stops on request stay where their hops do.
            stations: Those that it must call at.
            timed: Those of them that become checkpoints.
            afresh: Whether every hop counts as new, and the line is not held to its old shape.
        """
        stations = [station for station, _ in groupby(stations)]
        if len(set(stations)) < 2:
            return None
        known = {} if afresh else {hop: at for at, hop in enumerate(pairwise(line.stops))}
        stops = stations[:1]
        for hop in pairwise(stations):
            stops += [] if hop in known else self._way(*hop, {*stations, *stops})
            stops.append(hop[1])
        if tuple(stops) == line.stops and not afresh:
            return line
        if not afresh and (self._has_too_many_stops(stops, line) or self._back_tracks(stops, line)):
            return None
        hops_s = self._least_s(stops)
        old_s = np.diff(line.times_s or ())
        moved = {known[hop]: at for at, hop in enumerate(pairwise(stops)) if hop in known}
        hops_s[list(moved.values())] = old_s[list(moved)]

        def positions(flagged: Sequence[int], allowed: range) -> tuple[int, ...]:
            own = {line.stops[at] for at in flagged}
            return tuple(at for at in allowed if stops[at] in own)

        checkpoints = {*timed, *compress(line.stops, line.checkpoint), *self.meeting_stations}
        checkpoint = [stop in checkpoints for stop in stops]
        inner = range(1, len(stops) - 1)
        new = replace(
            line,
            stops=tuple(stops),
            checkpoint=self._short_legs(checkpoint, hops_s),
            express=(False,) * len(stops),
            no_boarding=positions(line.no_boarding, inner),
            no_alighting=positions(line.no_alighting, inner),
            on_request=tuple(
                replace(stop, after=moved[stop.after])
                for stop in line.on_request
                if stop.after in moved and stop.station not in stops
            ),
            arranged=(),
            continuous=(),
        )
        return self._timed(new, hops_s)

    def drawn(self, lines: Sequence[Line]) -> NetworkRoute | None:
        """New lines as a route that calls where lines meet, or `None` if one of them cannot be drawn."""
        drawn = []
        meeting = sorted(self.meeting_stations)
        for line in lines:
            stops = list(line.stops)
            if meeting and self.meeting_stations.isdisjoint(stops):
                at, station, _ = cheapest_insertion(self.study.drive_s, stops, meeting)
                stops.insert(at, station)
            if meeting and stops[0] == stops[-1]:  # a loop starts where the lines meet
                at = next(at for at, stop in enumerate(stops) if stop in self.meeting_stations)
                stops = [*stops[at:-1], *stops[: at + 1]]
                line = replace(line, checkpoint=(False,) * len(line.stops))
            if (own := self.redrawn(line, stops, afresh=True)) is None:
                return None
            drawn.append(own)
        return NetworkRoute(tuple(drawn))

    def are_todays(self, stations: Collection[int]) -> bool:
        return bool(self._is_todays_stop[list(stations)].all())

    def fitted(self, line: Line, wanted_s: int, random: np.random.Generator) -> Line:
        """A new line at about this duration. It loses corners if less spare time is not enough."""
        line = self.resized(line, wanted_s, random)
        for _ in range(len(line.stops)):
            corners = self.corners(line)
            free = [
                at
                for at in range(1, len(corners) - 1)
                if line.stops[corners[at]] not in self.meeting_stations
            ]
            if duration_s(line) <= wanted_s or len(free) < 2:
                break
            at = free[random.integers(len(free))]
            shorter = self.redrawn(line, [*line.stops[: corners[at - 1] + 1], *line.stops[corners[at + 1] :]])
            line = self.resized(shorter or line, wanted_s, random)
        return line

    def corners(self, line: Line) -> list[int]:
        """The positions of the stops that shape a line: all but those of today that it only passes."""
        stops = np.array(line.stops)
        drive_s = self.study.drive_s
        before, here, after = stops[:-2], stops[1:-1], stops[2:]
        turns = drive_s[before, here] + drive_s[here, after] - drive_s[before, after] > DRAFTING.passing_s
        meets = [stop in self.meeting_stations for stop in line.stops[1:-1]]
        return [
            0,
            *(1 + np.flatnonzero(turns | ~self._is_todays_stop[here] | np.array(meets, dtype=bool))).tolist(),
            len(stops) - 1,
        ]

    def preferred(self, station: int) -> int:
        """The nearest of today's stops if one is near, and else the station itself."""
        away_m = np.where(self._is_todays_stop, self._apart_m([station])[0], np.inf)
        return int(away_m.argmin()) if away_m.min() <= DRAFTING.todays_stop_m else station

    def sides(self, station: int) -> Ints:
        """The stations that are the same stop to a rider. Where it is one of today's, so are they."""
        same = self._apart_m([station])[0] <= DRAFTING.same_stop_m
        return np.flatnonzero(same & (self._is_todays_stop | ~self._is_todays_stop[station]))

    def main_lines(self, route: NetworkRoute) -> tuple[Line, ...]:
        """The line that a route runs most, and its way back unless it is a loop or has none."""
        by_use = sorted(route.lines, key=lambda line: -max(len(line.departures_s), 1) * duration_s(line))
        out = by_use[0]
        near = self._apart_m([out.stops[0], out.stops[-1]]) <= DRAFTING.same_terminus_m
        if out.stops[0] == out.stops[-1]:
            return (out,)
        backs = (line for line in by_use[1:] if near[1, line.stops[0]] and near[0, line.stops[-1]])
        back = next((line for line in backs if not near[0, out.stops[-1]] or line.id == out.opposite), None)
        return (out,) if back is None else (out, back)

    def _way(self, before: int, after: int, barred: set[int]) -> list[int]:
        """The stops that a new hop gains: those of today that it passes, and any that a long one needs."""
        way = []
        passed = [stop for stop in self._passed(before, after) if stop not in barred]
        for one, other in pairwise([before, *passed, after]):
            way += [*stations_on_the_way(self.study, one, other, barred), other]
        return way[:-1]

    def _passed_stops(self, before: int, after: int) -> tuple[int, ...]:
        drive_s = self.study.drive_s
        xy = self.study.network.station_xy
        added_s = drive_s[before] + drive_s[:, after] - drive_s[before, after]
        on_the_way = np.flatnonzero(self._is_todays_stop & (added_s <= DRAFTING.passing_s))
        stops = [before]
        for stop in on_the_way[np.argsort(drive_s[before, on_the_way], kind="stable")].tolist():
            apart_m = np.linalg.norm(xy[[stops[-1], after]] - xy[stop], axis=1).min()
            still_s = drive_s[stops[-1], stop] + drive_s[stop, after] - drive_s[stops[-1], after]
            if apart_m > DRAFTING.same_stop_m and still_s <= DRAFTING.passing_s:
                stops.append(stop)
        return tuple(stops[1:])

    def _has_too_many_stops(self, stops: Sequence[int], before: Line) -> bool:
        """`lines.stops` limits the stops that would have to be built."""
        new, old = (int((~self._is_todays_stop[list(set(one))]).sum()) for one in (stops, before.stops))
        return new > max(self.study.settings.lines.stops, old)

    def _back_tracks(self, stops: Sequence[int], before: Line) -> bool:
        drive_s = self.study.drive_s
        ratio = back_tracking(drive_s, stops)
        return ratio > DRAFTING.back_tracking and ratio > back_tracking(drive_s, before.stops)

    def _apart_m(self, stations: Sequence[int]) -> np.ndarray:
        xy = self.study.network.station_xy
        return distances_m(xy[list(stations)], xy)


def back_tracking(drive_s: Ints, stops: Sequence[int]) -> float:
    """A line's drive, over the least that putting one of its inner stops elsewhere in its order gives."""
    path = np.array(stops)
    hops_s = drive_s[path[:-1], path[1:]]
    inner = path[1:-1]
    if len(inner) < 2:
        return 1.0
    saved_s = hops_s[:-1] + hops_s[1:] - drive_s[path[:-2], path[2:]]
    # A row for each inner stop, and a column for each hop that it could be put in, but for its own two.
    added_s = (drive_s[path[:-1]][:, inner].T + drive_s[inner][:, path[1:]] - hops_s).astype(float)
    rows = np.arange(len(inner))
    added_s[rows, rows] = added_s[rows, rows + 1] = np.inf
    gain_s = max((saved_s - added_s.min(axis=1)).max(), 0)
    return float(hops_s.sum() / max(hops_s.sum() - gain_s, 1))


def cheapest_insertion(
    drive_s: Ints, stops: Sequence[int], stations: Sequence[int]
) -> tuple[int, int, float]:
    """The position, the one of `stations` and the driving that it adds. A line that is no loop may grow."""
    path = np.array(stops, dtype=np.int64)
    added_s = np.full((len(path) + 1, len(stations)), np.inf)
    if len(path):
        to_s, from_s = drive_s[path[:, None], stations], drive_s[stations, path[:, None]]
        added_s[1:-1] = to_s[:-1] + from_s[1:] - drive_s[path[:-1], path[1:]][:, None]
        if len(path) == 1 or stops[0] != stops[-1]:
            added_s[0], added_s[-1] = from_s[0], to_s[-1]
        added_s[:, [station in stops for station in stations]] += 1e6
    at, which = divmod(int(added_s.argmin()), len(stations))
    return at, stations[which], float(added_s[at, which])
