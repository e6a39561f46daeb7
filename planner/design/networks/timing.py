"""The running times and the checkpoints of a network's lines."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.design.brief import Brief, todays_listed_lines
from planner.design.networks.sketch import duration_s
from scenarios.arrays import Ints, round_up
from scenarios.lines import stop_offsets_s, with_short_legs
from scenarios.service import Line
from scenarios.study import Study

MINUTE_S = 60


class LineTimer:
    """Times lines. Checkpoints are whole minutes, and only today's own trips are quicker than the map."""

    def __init__(self, study: Study, brief: Brief) -> None:
        self.study = study
        self.meeting_stations = brief.meeting_stations
        today = todays_listed_lines(study)
        self._published: dict[object, set[int]] = {}
        for line in today:
            self._published.setdefault((line.stops, line.times_s), set()).update(line.departures_s)
        self._is_todays_stop = np.zeros(len(study.hop_s), dtype=bool)
        self._is_todays_stop[[stop for line in today for stop in line.stops]] = True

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
