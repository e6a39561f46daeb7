"""A line as one service runs it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.model.line_times import LineTimes, line_times
from planner.model.on_request import RequestCall, hurried_s, request_calls
from planner.model.rides import NEVER_S
from planner.model.todays_trips import todays_trips_of
from scenarios.arrays import Bools, Ints
from scenarios.feeds import Arrangement
from scenarios.lines import corridor_stations
from scenarios.service import Line, ServiceLine, TodayTrip, VehicleType, vehicle_type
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

    A fixed route treats every stop as a checkpoint. So does a leg of one of today's lines that is quicker
    than the map allows: its driving is scaled to fit, and it has no spare time.

    Attributes:
        study: Under the rules of the line's service.
        line: Its stops, and any times of its own.
        deviates: Whether it leaves its stops for riders who booked.
        never_skipped: The stations at which checkpoints are kept whatever `max_skip` says.
        running: How its service runs it. Without that, it has its usual vehicle and trips to choose.
    """

    study: Study
    line: Line
    deviates: bool
    never_skipped: frozenset[int] = frozenset()
    running: ServiceLine | None = None

    @staticmethod
    def of(study: Study, own: ServiceLine, never_skipped: frozenset[int] = frozenset()) -> "TimedLine":
        """One of a service's lines, with the seats of its type of vehicle."""
        seats = own.vehicle.seats
        line = own.line if own.line.capacity == seats else replace(own.line, capacity=seats)
        return TimedLine(study, line, own.deviates, never_skipped, own)

    @cached_property
    def vehicle(self) -> VehicleType:
        usual = self.running.vehicle if self.running else vehicle_type(self.study.settings, self.line.vehicle)
        return replace(usual, seats=self.line.capacity)

    @property
    def seats(self) -> int:
        return self.line.capacity

    @property
    def wheelchair_places(self) -> int:
        return self.vehicle.wheelchair_places

    @cached_property
    def todays_trips(self) -> dict[int, TodayTrip] | None:
        """The feed's record of each of its trips, by departure, if it runs as it does today."""
        return todays_trips_of(self.study, self.running) if self.running else None

    @property
    def is_todays(self) -> bool:
        """Whether its stops, times and trips are the feed's. Only then may it beat the map."""
        return self.todays_trips is not None

    @property
    def layover_s(self) -> int:
        """The rest after each trip. Given trips have none unless their line says so."""
        if self.line.layover_s is not None:
            return self.line.layover_s
        given = self.running is not None and self.running.trips is not None
        return 0 if given else self.study.settings.service.layover_s

    def quickest_s(self, drive_s: int) -> int:
        """The least that a drive may take to keep the line's times, where the map says `drive_s`."""
        if self.study.earlier_rules:
            return 0
        return hurried_s(drive_s) if self.is_todays else drive_s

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
        return self._times.departure_s

    @property
    def arrival_offsets_s(self) -> Ints:
        """The same to the arrival, which is sooner where the timetable has the vehicle stand."""
        return self._times.arrival_s

    @cached_property
    def _times(self) -> LineTimes:
        may_beat_map = self.is_todays or self.study.earlier_rules
        return line_times(self.study, self.line, deviates=self.deviates, may_beat_map=may_beat_map)

    @cached_property
    def checkpoints(self) -> Ints:
        """The checkpoints' positions among the stops."""
        return np.flatnonzero(np.array(self.line.checkpoint) | self._times.rigid)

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
        """Which legs have no deviations, other than to stops on request."""
        return self._times.rigid[self.checkpoints[1:]]

    @cached_property
    def on_request(self) -> tuple[RequestCall, ...]:
        """The stops on request that it can call at."""
        rules = {"deviates": self.deviates, "is_todays": self.is_todays}
        return tuple(request_calls(self.study, self.line, self._times, self.checkpoints, **rules))

    @cached_property
    def places(self) -> Ints:
        """The stations of its stops, and then those of its stops on request."""
        return np.array([*self.line.stops, *(call.stop.station for call in self.on_request)])

    @cached_property
    def place_offsets_s(self) -> Ints:
        """When a rider may expect the vehicle at each of `places`, from the departure."""
        return np.array([*self.offsets_s, *(call.time_s for call in self.on_request)])

    @cached_property
    def published_stops(self) -> Ints:
        """The positions of the stops at which it calls with no booking."""
        stops = np.arange(len(self.stops)) if self.calls_at_all_stops else self.checkpoints
        by_phone = [
            one.position for one in self.line.arranged if Arrangement.PHONE in (one.pickup, one.drop_off)
        ]
        return np.setdiff1d(stops, by_phone) if by_phone else stops

    @cached_property
    def walk_up_stations(self) -> Bools:
        """Which stations need no booking: those of its published stops, and a fixed line's flag stops."""
        stations = np.zeros(len(self.study.hop_s), dtype=bool)
        stations[self.stops[self.published_stops]] = True
        if not self.deviates:
            stations[[call.stop.station for call in self.on_request if call.stop.kind == "flag"]] = True
        return stations

    @cached_property
    def interchanges(self) -> Bools:
        """The checkpoints at which riders may change, in a network. Every stop of a rigid leg is one."""
        marked: Bools = np.array(self.line.checkpoint)[self.checkpoints]
        return (marked | (not self.study.earlier_rules)) & ~self.skippable

    @cached_property
    def hurried(self) -> Bools:
        """Which legs are driven half as fast again, to leave time for their stops on request."""
        return np.isin(np.arange(self.legs), [call.leg for call in self.on_request if call.hurried])

    @cached_property
    def longest_s(self) -> Ints:
        """The most that a drive on each leg takes.

        Whatever the map says, a rigid leg fits its times, with one call on request that would be `late`.
        """
        allowed_s = self.arrival_offsets_s[self.checkpoints[1:]] - self.checkpoint_offsets_s[:-1]
        longest_s = np.where(self.rigid, allowed_s, NEVER_S)
        longest_s[[call.leg for call in self.on_request]] = NEVER_S
        late = [call.leg for call in self.on_request if call.late]
        longest_s[late] = allowed_s[late] // 2
        return longest_s

    def hop_s(self, leg: int, station: int, to_station: int) -> int:
        """The time from one call to the next on a leg."""
        hop_s: int = self.study.hop_s.item(station, to_station)
        return int(min(hurried_s(hop_s) if self.hurried.item(leg) else hop_s, self.longest_s.item(leg)))

    def _on_leg_s(self, leg: int, hops_s: Ints) -> Ints:
        """The same for many hops of the map."""
        return np.minimum(hurried_s(hops_s) if self.hurried[leg] else hops_s, self.longest_s.item(leg))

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
                spans.append(self._span(first, first + 1, self.checkpoint_stations[first : first + 2]))
                continue
            for last in range(first + 1, first + max_skip + 2):
                stops = self.line.stops[self.checkpoints[first] : self.checkpoints[last] + 1]
                spans.append(self._span(first, last, corridor_stations(self.study, stops)))
                if not self.skippable[last]:
                    break
        return tuple(spans)

    def _span(self, first: int, last: int, stations: Ints) -> Span:
        asked = [call.stop.station for call in self.on_request if first <= call.leg < last]
        return Span(first, last, np.union1d(stations, np.array(asked, dtype=np.int64)))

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
        along_s = np.cumsum(self._on_leg_s(span.first, hop_s[stops[:-1], stops[1:]]), dtype=np.int64)[:, None]
        from_s, to_s = self.checkpoint_offsets_s[[span.first, span.last]]
        out_s = self._on_leg_s(span.first, hop_s[np.ix_(stops[:-1], span.stations)])
        back_s = self._on_leg_s(span.first, hop_s[np.ix_(span.stations, stops[1:])].T)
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
