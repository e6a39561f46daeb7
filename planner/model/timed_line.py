"""A line as one mode runs it."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.model.rides import NEVER_S
from scenarios.arrays import Bools, Ints
from scenarios.lines import corridor_stations, stop_offsets_s
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class Span:
    """Two checkpoints, by position, that a subpath may join, and the stations open to it."""

    first: int
    last: int
    stations: Ints


@dataclass(frozen=True, eq=False)
class TimedLine:
    """A line's times and checkpoints. Leg `k` runs from checkpoint `k` to checkpoint `k + 1`.

    A fixed route treats every stop as a checkpoint. So does a leg of a published timetable that is quicker
    than the map allows: its driving is scaled to fit, and it has no spare time. Checkpoints at the stations
    `never_skipped` are kept whatever `max_skip` says.
    """

    study: Study
    line: Line
    deviates: bool
    never_skipped: frozenset[int] = frozenset()

    @cached_property
    def stops(self) -> Ints:
        return np.array(self.line.stops)

    @property
    def calls_at_all_stops(self) -> bool:
        return not self.deviates or self.study.settings.service.stops == "all"

    @property
    def offsets_s(self) -> Ints:
        """Seconds from the departure to each stop, as published.

        A deviating vehicle that calls at all stops is published between checkpoints at its earliest.
        """
        return self._timing[0]

    @cached_property
    def _timing(self) -> tuple[Ints, Bools]:
        """The published times, and which stops are reached with no chance to deviate."""
        offsets_s = stop_offsets_s(self.study, self.line, transit=not self.deviates).copy()
        rigid = np.array(self.line.express) | (not self.deviates)
        hop_s = self.study.hop_s
        for first, last in pairwise(np.flatnonzero(self.line.checkpoint).tolist() if self.deviates else ()):
            stops = self.stops[first : last + 1]
            along_s = np.cumsum(hop_s[stops[:-1], stops[1:]], dtype=np.int64)
            allowed_s = offsets_s[last] - offsets_s[first]
            if (along_s[-1] if self.calls_at_all_stops else hop_s[stops[0], stops[-1]]) > allowed_s:
                rigid[first + 1 : last + 1] = True
                offsets_s[first + 1 : last] = offsets_s[first] + along_s[:-1] * allowed_s // along_s[-1]
            elif self.calls_at_all_stops:
                offsets_s[first + 1 : last] = offsets_s[first] + along_s[:-1]
        return offsets_s, rigid

    @cached_property
    def checkpoints(self) -> Ints:
        """The checkpoints' positions among the stops."""
        return np.flatnonzero(np.array(self.line.checkpoint) | self._timing[1])

    @cached_property
    def checkpoint_stations(self) -> Ints:
        return self.stops[self.checkpoints]

    @cached_property
    def checkpoint_offsets_s(self) -> Ints:
        return self.offsets_s[self.checkpoints]

    @property
    def legs(self) -> int:
        return len(self.checkpoints) - 1

    @property
    def duration_s(self) -> int:
        return int(self.offsets_s[-1])

    @cached_property
    def rigid(self) -> Bools:
        """Which legs have no deviations."""
        return self._timing[1][self.checkpoints[1:]]

    @cached_property
    def longest_s(self) -> Ints:
        """The most that a drive on each leg takes. A rigid leg fits its timetable whatever the map says."""
        return np.where(self.rigid, np.diff(self.checkpoint_offsets_s), NEVER_S)

    def hop_s(self, leg: int, station: int, to_station: int) -> int:
        """The time from one call to the next on a leg."""
        return int(min(self.study.hop_s.item(station, to_station), self.longest_s.item(leg)))

    @cached_property
    def skippable(self) -> Bools:
        """Which checkpoints a vehicle may leave out."""
        skippable = np.zeros(self.legs + 1, dtype=bool)
        if self.study.settings.service.max_skip and not self.calls_at_all_stops:
            skippable[1:-1] = ~self.rigid[:-1] & ~self.rigid[1:]
        return skippable & ~np.isin(self.checkpoint_stations, list(self.never_skipped))

    def required_stops(self, leg: int) -> range:
        """The positions of the stops inside a leg at which every trip calls."""
        first, last = self.checkpoints[leg : leg + 2].tolist()
        return range(first + 1, last if self.calls_at_all_stops else first + 1)

    @cached_property
    def spans(self) -> tuple[Span, ...]:
        """Every pair of checkpoints that a subpath may join, in order of the first and then the last."""
        max_skip = self.study.settings.service.max_skip
        spans = []
        for first in range(self.legs):
            if self.rigid[first]:
                spans.append(Span(first, first + 1, np.unique(self.checkpoint_stations[first : first + 2])))
                continue
            for last in range(first + 1, first + max_skip + 2):
                stops = self.line.stops[self.checkpoints[first] : self.checkpoints[last] + 1]
                spans.append(Span(first, last, corridor_stations(self.study, stops)))
                if not self.skippable[last]:
                    break
        return tuple(spans)

    @cached_property
    def reach(self) -> Ints:
        """Every station in the line's corridors, whether or not there is time to call at it."""
        return np.unique(np.concatenate([span.stations for span in self.spans]))

    @cached_property
    def leg_calls(self) -> tuple[Ints, Ints, Ints]:
        """Each station and leg that a call has time for, in that order, and its `window_s`.

        A window holds the earliest and the latest time from the departure.
        """
        stations = []
        legs = []
        windows_s = []
        for span in self.spans:
            window_s = self.span_window_s(span)
            in_time = window_s[0] <= window_s[1]
            for leg in range(span.first, span.last):
                stations.append(span.stations[in_time])
                legs.append(np.full(in_time.sum(), leg))
                windows_s.append(window_s[:, in_time])
        key, row = np.unique(np.concatenate(stations) * self.legs + np.concatenate(legs), return_inverse=True)
        return key // self.legs, key % self.legs, self._widest_s(row, np.hstack(windows_s), len(key))

    @cached_property
    def call_window_s(self) -> Ints:
        """The earliest and the latest call at each station, from the departure; crossed if there is none."""
        stations, _, window_s = self.leg_calls
        return self._widest_s(stations, window_s, len(self.study.hop_s))

    @cached_property
    def can_call(self) -> Bools:
        """Which stations a trip can call at and still keep its timetable."""
        in_time: Bools = self.call_window_s[0] <= self.call_window_s[1]
        return in_time

    def span_window_s(self, span: Span) -> Ints:
        """The earliest and the latest call at each of a span's stations; crossed if there is no time."""
        via = [self.checkpoints[span.first], *self.required_stops(span.first), self.checkpoints[span.last]]
        stops = self.stops[via]
        hop_s = self.study.hop_s
        longest_s = self.longest_s[span.first]
        along_s = np.cumsum(np.minimum(hop_s[stops[:-1], stops[1:]], longest_s), dtype=np.int64)[:, None]
        from_s, to_s = self.checkpoint_offsets_s[[span.first, span.last]]
        out_s = np.minimum(hop_s[np.ix_(stops[:-1], span.stations)], longest_s)
        back_s = np.minimum(hop_s[np.ix_(span.stations, stops[1:])].T, longest_s)
        soonest_s = from_s + np.vstack([[0], along_s[:-1]]) + out_s
        last_s = to_s - (along_s[-1] - along_s) - back_s
        in_time = soonest_s <= last_s
        return np.array(
            [
                soonest_s.min(axis=0, where=in_time, initial=NEVER_S),
                last_s.max(axis=0, where=in_time, initial=-1),
            ]
        )

    def _widest_s(self, owner: Ints, windows_s: Ints, count: int) -> Ints:
        widest_s = np.array([[self.duration_s + 1], [-1]]).repeat(count, axis=1)
        np.minimum.at(widest_s[0], owner, windows_s[0])
        np.maximum.at(widest_s[1], owner, windows_s[1])
        return widest_s
