"""Where and when the trips that run could call, as a table to search for rides to and from a van."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner.model import TimedLine, Timetable
from planner.model.patterns import fixed_calls
from scenarios.arrays import Ints, spread, starts_of

# A chance to board, or else to alight, on one leg of a trip. One that is `timed` is a checkpoint's own call.
# Riders may change to or from a van at one that is `at_stop`.
CALL = np.dtype(
    [(name, np.int32) for name in ("trip", "station", "leg", "from_s", "to_s")]
    + [("timed", bool), ("at_stop", bool)]
)
Calls = NDArray[Any]


@dataclass(frozen=True, eq=False)
class LineCalls:
    """All the boardings, or else all the alightings. Station `i` has the `calls` from `start[i]`."""

    calls: Calls
    start: Ints
    _at_stops: dict[tuple[int, ...], Calls] = field(default_factory=dict)

    @classmethod
    def of(cls, timetable: Timetable, trips: tuple[int, ...], *, boarding: bool) -> "LineCalls":
        """The calls of these trips."""
        pattern = timetable.pattern
        anywhere = pattern.deviates_to_board if boarding else pattern.deviates_to_alight
        by_line: dict[TimedLine, Calls] = {}
        tables = [np.zeros(0, CALL)]
        for trip in (timetable.trips[index] for index in trips):
            if trip.timed_line not in by_line:
                by_line[trip.timed_line] = _line_calls(trip.timed_line, boarding=boarding, anywhere=anywhere)
            own = by_line[trip.timed_line].copy()
            own["trip"] = trip.index
            own["from_s"] += trip.departure_s
            own["to_s"] += trip.departure_s
            tables.append(own)
        calls = np.concatenate(tables)
        calls = calls[np.argsort(calls["station"], kind="stable")]
        return cls(calls, starts_of(calls["station"], len(timetable.study.drive_s)))

    def within(self, walks_s: Mapping[int, int]) -> tuple[Calls, Ints]:
        """The calls at these stations, and the walk for each."""
        station, row = spread(self.start, np.array(list(walks_s), dtype=np.int64))
        return self.calls.take(row), np.array(list(walks_s.values()), dtype=np.int64)[station]

    def at_stops(self, stations: tuple[int, ...]) -> Calls:
        """The calls at which riders may change at these stations, in order of trip."""
        if stations not in self._at_stops:
            calls, _ = self.within(dict.fromkeys(stations, 0))
            calls = calls[calls["at_stop"]]
            self._at_stops[stations] = calls[np.argsort(calls["trip"], kind="stable")]
        return self._at_stops[stations]


def _line_calls(timed_line: TimedLine, *, boarding: bool, anywhere: bool) -> Calls:
    """One trip's calls, timed from its departure. Unless `anywhere`, riders use only the line's hub."""
    line = timed_line.line
    closed = list(line.no_boarding if boarding else line.no_alighting)
    legs = np.arange(timed_line.legs)
    if not anywhere:
        legs = legs[:1] if boarding else legs[-1:]
    positions = timed_line.checkpoints[legs if boarding else legs + 1]
    timed = np.zeros(len(legs), CALL)
    timed["station"] = timed_line.stops[positions]
    timed["leg"] = legs
    timed["from_s"] = timed["to_s"] = (timed_line.offsets_s if boarding else timed_line.arrival_offsets_s)[
        positions
    ]
    timed["timed"] = timed["at_stop"] = True
    timed = timed[~np.isin(positions, closed)]
    if not anywhere:
        return timed

    stations, legs, window_s = timed_line.leg_calls
    untimed = np.zeros(len(stations), CALL)
    untimed["station"] = stations
    untimed["leg"] = legs
    untimed["from_s"], untimed["to_s"] = window_s
    between = np.setdiff1d(np.arange(len(line.stops)), [*timed_line.checkpoints, *closed])
    leg_of_stop = np.searchsorted(timed_line.checkpoints, between) - 1
    untimed["at_stop"] = np.isin(
        stations * timed_line.legs + legs, timed_line.stops[between] * timed_line.legs + leg_of_stop
    )
    if timed_line.deviates:
        shut = np.setdiff1d(line.stops, np.delete(line.stops, closed))
        return np.concatenate([timed, untimed[~np.isin(stations, shut)]])
    return np.concatenate([timed, _on_request(timed_line, untimed, boarding=boarding)])


def _on_request(timed_line: TimedLine, possible: Calls, *, boarding: bool) -> Calls:
    """Those of a fixed route's `possible` calls that are at its stops on request, within their windows."""
    listed = fixed_calls(timed_line, boards=boarding)
    possible = possible[~np.isin(possible["station"], timed_line.stops)]
    call, row = spread(listed.start, possible["station"])
    same_leg = listed.rows["first_leg"][row] == possible["leg"][call]
    rows = listed.rows[row[same_leg]]
    calls = possible[call[same_leg]]
    calls["from_s"] = np.maximum(calls["from_s"], rows["earliest_s"])
    calls["to_s"] = np.minimum(calls["to_s"], rows["latest_s"])
    in_time: Calls = calls[calls["from_s"] <= calls["to_s"]]
    return in_time
