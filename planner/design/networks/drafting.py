"""Redrawing and retiming a network's lines, so that they stay lines which an agency could publish."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress, groupby, pairwise

import numpy as np

from planner.design.brief import Brief, todays_listed_lines
from planner.design.networks.sketch import NetworkRoute, duration_s
from scenarios.arrays import Ints, round_up
from scenarios.lines import stations_on_the_way, stop_offsets_s, with_short_legs
from scenarios.roads import distances_m
from scenarios.service import Line
from scenarios.study import Study

MINUTE_S = 60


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


class Drafter:
    """Changes lines' stops and times.

    A hop that a line had keeps its time. A new one is timed as the study times a fixed route, and publishes
    the stops of today that it passes. Checkpoints are whole minutes, and no hop is quicker than the map.
    """

    def __init__(self, study: Study, brief: Brief) -> None:
        self.study = study
        self.meeting_stations = brief.meeting_stations
        today = todays_listed_lines(study)
        self._published: dict[object, set[int]] = {}
        for line in today:
            self._published.setdefault((line.stops, line.times_s), set()).update(line.departures_s)
        self._is_todays_stop = np.zeros(len(study.hop_s), dtype=bool)
        self._is_todays_stop[[stop for line in today for stop in line.stops]] = True
        self._passed = lru_cache(maxsize=50_000)(self._passed_stops)

    def published_departures_s(self, line: Line) -> tuple[int, ...]:
        """Today's departures of the line if all its trips are among them, and otherwise none."""
        todays_s = self._published.get((line.stops, line.times_s), set())
        return tuple(sorted(todays_s)) if line.departures_s and todays_s.issuperset(line.departures_s) else ()

    def runnable(self, line: Line) -> Line:
        """The line with times of its own. Only today's own trips may be quicker than the map."""
        if self.published_departures_s(line):
            return line
        hops_s = np.diff(stop_offsets_s(self.study, line, transit=not line.deviates))
        if line.times_s and (hops_s >= self._map_s(line.stops)).all():
            return line
        return (
            self._timed(line, hops_s)
            if line.times_s
            else replace(line, times_s=(0, *np.cumsum(hops_s).tolist()))
        )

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
        hops_s, old_s = self._least_s(stops), np.diff(line.times_s or ())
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

    def retimed(self, line: Line) -> Line:
        """The line in whole minutes, with no hop quicker than the map."""
        return self._timed(replace(line, arranged=(), continuous=()), np.diff(line.times_s or ()))

    def with_checkpoint_toggled(self, line: Line, at: int) -> Line:
        """A checkpoint stays where the leg would be too long without it, and where lines meet."""
        checkpoint = list(line.checkpoint)
        checkpoint[at] = not checkpoint[at] or line.stops[at] in self.meeting_stations
        hops_s = np.diff(line.times_s or ())
        return self._timed(replace(line, checkpoint=self._short_legs(checkpoint, hops_s)), hops_s)

    def with_fewest_checkpoints(self, line: Line, random: np.random.Generator) -> Line:
        """The line with about even legs, as few as its duration allows, since long legs pool spare time."""
        if line.on_request:
            return line
        hops_s = np.minimum(self._least_s(line.stops), np.diff(line.times_s or ()))
        along_s = np.append(0, np.cumsum(hops_s))
        legs = -(-duration_s(line) // self.study.settings.lines.max_leg_s)
        wanted_s = along_s[-1] * (np.arange(1, legs) + random.uniform(-0.3, 0.3, legs - 1)) / legs
        chosen = np.abs(along_s - wanted_s[:, None]).argmin(axis=1).tolist()
        checkpoint = [at in chosen or stop in self.meeting_stations for at, stop in enumerate(line.stops)]
        bare = self._timed(replace(line, checkpoint=self._short_legs(checkpoint, hops_s)), hops_s)
        return self.resized(bare, duration_s(line), random)

    def resized(self, line: Line, wanted_s: int, random: np.random.Generator) -> Line:
        """The line with minutes of spare time added to or taken from random legs, to last `wanted_s`."""
        settings = self.study.settings
        minutes = (wanted_s - duration_s(line)) // MINUTE_S
        if not minutes or not settings.lines.own_times:
            return line
        hops_s = np.diff(line.times_s or ())
        leg_start = np.flatnonzero(line.checkpoint)[:-1]
        legs_s = np.add.reduceat(hops_s, leg_start)
        if minutes > 0:
            room = np.maximum(settings.lines.max_leg_s - legs_s, 0) // MINUTE_S
            count = min(minutes, room.sum())
        else:
            room = np.maximum(legs_s - np.add.reduceat(self._least_s(line.stops), leg_start), 0) // MINUTE_S
            room[np.searchsorted(leg_start, [stop.after for stop in line.on_request], "right") - 1] = 0
            # Where trips follow each other at once, as in a feed, their spare time is the driver's rest.
            rest = -(-settings.service.layover_s // MINUTE_S) if line.layover_s == 0 else 0
            count = min(-minutes, room.sum() - rest)
        if count <= 0:
            return line
        drawn = random.multivariate_hypergeometric(room, count)
        return self._timed(line, hops_s, legs_s + np.sign(minutes) * MINUTE_S * drawn)

    def aligned(self, line: Line, old: Line) -> Line:
        """The line with departures that keep its `old` times where lines meet, or else at its start."""
        shared = [stop for stop in old.stops if stop in line.stops]
        if not shared or not line.times_s or not old.times_s:
            return line
        anchor = next((stop for stop in shared if stop in self.meeting_stations), shared[0])
        shift_s = old.times_s[old.stops.index(anchor)] - line.times_s[line.stops.index(anchor)]
        shift_s = round(shift_s / MINUTE_S) * MINUTE_S
        return replace(
            line, departures_s=tuple(one + shift_s for one in line.departures_s if one + shift_s >= 0)
        )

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
        stops, drive_s = np.array(line.stops), self.study.drive_s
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
        drive_s, xy = self.study.drive_s, self.study.network.station_xy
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

    def _short_legs(self, checkpoint: Sequence[bool], hops_s: Ints) -> tuple[bool, ...]:
        return with_short_legs(
            checkpoint, np.append(0, np.cumsum(hops_s)), self.study.settings.lines.max_leg_s
        )

    def _timed(self, line: Line, hops_s: Ints, legs_s: Ints | None = None) -> Line:
        """The line with about these hops, in legs of whole minutes that last `legs_s` if that is given."""
        if not self.study.settings.lines.own_times and line.route is None:
            times_s = stop_offsets_s(self.study, replace(line, times_s=None), transit=not line.deviates)
            return replace(line, times_s=tuple(times_s.tolist()))
        map_s = self._map_s(line.stops)
        leg_start = np.flatnonzero(line.checkpoint)[:-1]
        leg = np.cumsum(line.checkpoint[:-1]) - 1
        needed_s = np.add.reduceat(map_s, leg_start)
        legs_s = np.add.reduceat(hops_s, leg_start) if legs_s is None else legs_s
        spare_s = round_up(np.maximum(legs_s, needed_s), MINUTE_S) - needed_s
        # Each leg's spare time is shared as it was among its hops, and the last has what is left over.
        shares = np.maximum(hops_s - map_s, 0)
        step_s = self.study.settings.service.time_step_s
        extra_s = (
            spare_s[leg] * shares // np.maximum(np.add.reduceat(shares, leg_start), 1)[leg] // step_s * step_s
        )
        extra_s[np.flatnonzero(line.checkpoint)[1:] - 1] += spare_s - np.add.reduceat(extra_s, leg_start)
        times_s = np.append(0, np.cumsum(map_s + extra_s))
        on_request = tuple(
            replace(stop, time_s=int(times_s[stop.after : stop.after + 2].mean()))
            for stop in line.on_request
            if stop.kind == "stop"
        )
        return replace(line, times_s=tuple(times_s.tolist()), on_request=on_request, arrivals_s=None)

    def _least_s(self, stops: Sequence[int]) -> Ints:
        """Each hop as the study times a fixed route's. A call at a stop of today needs only its dwell."""
        service = self.study.settings.service
        slack, allowance_s = (
            getattr(service, service.key_in_force(key, transit=True)) for key in ("slack", "stop_allowance_s")
        )
        before, after = list(stops[:-1]), list(stops[1:])
        call_s = np.where(self._is_todays_stop[after], min(service.dwell_s, allowance_s), allowance_s)
        return np.maximum(round_up(slack * self.study.drive_s[before, after]) + call_s, self._map_s(stops))

    def _map_s(self, stops: Sequence[int]) -> Ints:
        return self.study.hop_s[list(stops[:-1]), list(stops[1:])].astype(np.int64)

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
