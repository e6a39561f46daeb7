"""A line as one mode runs it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Bools, Ints
from scenarios.lines.corridors import corridor_stations
from scenarios.lines.running_times import stop_offsets_s
from scenarios.study import Line, Study


@dataclass(frozen=True, eq=False)
class Span:
    """Two checkpoints, by position, that a subpath may join, and the stations open to it."""

    first: int
    last: int
    stations: Ints


@dataclass(frozen=True, eq=False)
class TimedLine:
    """A line's times and checkpoints. Fixed-route transit treats every stop as a checkpoint.

    Leg `k` runs from checkpoint `k` to checkpoint `k + 1`.
    """

    study: Study
    line: Line
    deviates: bool

    @cached_property
    def stops(self) -> Ints:
        return np.array(self.line.stops)

    @cached_property
    def offsets_s(self) -> Ints:
        """Seconds from the departure to each stop."""
        return stop_offsets_s(self.study, self.line, transit=not self.deviates)

    @cached_property
    def checkpoints(self) -> Ints:
        """The checkpoints' positions among the stops."""
        return np.flatnonzero(self.line.checkpoint) if self.deviates else np.arange(len(self.stops))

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
    def spans(self) -> tuple[Span, ...]:
        """Every pair of checkpoints that a subpath may join, in order of the first and then the last."""
        rigid = [not self.deviates or self.line.express[stop] for stop in self.checkpoints[1:]]
        max_skip = self.study.settings.service.max_skip
        spans = []
        for first in range(self.legs):
            if rigid[first]:
                spans.append(Span(first, first + 1, np.unique(self.checkpoint_stations[first : first + 2])))
            for last in range(first + 1, min(first + 1 + max_skip, self.legs) + 1):
                if rigid[last - 1]:
                    break
                stops = self.line.stops[self.checkpoints[first] : self.checkpoints[last] + 1]
                spans.append(Span(first, last, np.union1d(corridor_stations(self.study, stops), stops)))
        return tuple(spans)

    @cached_property
    def reach(self) -> Ints:
        """Every station in the line's corridors, whether or not there is time to call at it."""
        return np.unique(np.concatenate([span.stations for span in self.spans]))

    @cached_property
    def call_window_s(self) -> Ints:
        """The earliest and the latest call at each station, from the departure; crossed if there is none."""
        hop_s, offsets_s = self.study.hop_s, self.checkpoint_offsets_s
        window_s = np.array([[self.duration_s + 1], [-1]]).repeat(len(hop_s), axis=1)
        for span in self.spans:
            soonest_s = offsets_s[span.first] + hop_s[self.checkpoint_stations[span.first], span.stations]
            last_s = offsets_s[span.last] - hop_s[span.stations, self.checkpoint_stations[span.last]]
            in_time = soonest_s <= last_s
            stations = span.stations[in_time]
            window_s[0, stations] = np.minimum(window_s[0, stations], soonest_s[in_time])
            window_s[1, stations] = np.maximum(window_s[1, stations], last_s[in_time])
        return window_s

    @cached_property
    def can_call(self) -> Bools:
        """Which stations a trip can call at and still keep its timetable."""
        in_time: Bools = self.call_window_s[0] <= self.call_window_s[1]
        return in_time
