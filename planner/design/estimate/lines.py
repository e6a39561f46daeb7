"""The rows that all trips of one line share: its stops, its change points, and where riders can use it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from planner.design.estimate.deviations import deviations
from planner.design.estimate.records import FOREVER_S, TownTables
from planner.model.timed_line import TimedLine
from scenarios.arrays import Bools, Ints
from scenarios.lines import corridor_stations
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class LineTables:
    """Plain columns, in the order of `STOP`, `CHANGE_POINT` and, twice, `PASSING` without its carriers."""

    stops: Ints
    points: Ints
    boardings: Ints
    alightings: Ints


class Tabulator:
    """Makes lines' tables. It remembers the corridor of every hop."""

    def __init__(self, study: Study, town: TownTables) -> None:
        self.study = study
        self.town = town
        self._corridor = cache(self._corridor_of)

    def tables(self, timed_line: TimedLine) -> LineTables:
        line = timed_line.line
        called = np.arange(len(line.stops)) if timed_line.calls_at_all_stops else timed_line.checkpoints
        stations = timed_line.stops[called]
        times_s = timed_line.offsets_s[called]
        gaps = np.arange(len(called))
        leg_start = np.searchsorted(called, timed_line.checkpoints)
        # A stop between checkpoints may be reached as late as the next of them.
        next_checkpoint = leg_start[np.searchsorted(leg_start, gaps)]
        last_s = times_s[next_checkpoint]
        rigid = np.repeat(timed_line.rigid, np.diff(leg_start))
        hop_s = np.where(rigid, np.diff(times_s), self.town.hop_s[stations[:-1], stations[1:]])
        boards, alights = np.ones((2, len(line.stops)), dtype=bool)
        boards[[*line.no_boarding, -1]] = alights[[*line.no_alighting, 0]] = False
        boards, alights = boards[called], alights[called]

        boardings = [columns(stations, stations, gaps, gaps, times_s, times_s, 0)[boards]]
        alightings = [columns(stations, stations, gaps - 1, gaps - 1, times_s, last_s, 0)[alights]]
        if not rigid.all():
            booked = deviations(self.town.hop_s, stations, times_s, leg_start, self._corridors(timed_line))
            boardings.append(_except_at(booked, timed_line.stops[list(line.no_boarding)]))
            alightings.append(
                _except_at(booked, np.append(stations, timed_line.stops[list(line.no_alighting)]))
            )
        for stop in (
            call.stop for call in (timed_line.on_request if rigid.any() else ()) if timed_line.rigid[call.leg]
        ):
            # The detour is in the timetable already, so the call counts as one at the stop beside it.
            gap = min(int(np.searchsorted(called, stop.after, "right")) - 1, len(called) - 2)
            for rows, at, allowed in ((boardings, gap, stop.boarding), (alightings, gap + 1, stop.alighting)):
                if allowed:
                    rows.append(columns([stop.station], stations[at], gap, gap, times_s[at], times_s[at], 1))
        return LineTables(
            columns(
                stations, times_s, np.where(next_checkpoint == gaps, times_s, FOREVER_S), np.append(hop_s, 0)
            ),
            columns(stations, gaps, times_s, alights, boards)[leg_start[timed_line.interchanges]],
            np.concatenate(boardings),
            np.concatenate(alightings),
        )

    def _corridors(self, timed_line: TimedLine) -> Bools:
        """For each leg, the stations that it may deviate to if it has the time."""
        hops = np.array([self._corridor(*hop) for hop in pairwise(timed_line.line.stops)])
        for stop in timed_line.line.on_request:
            hops[stop.after, stop.station] = True
        return np.asarray(
            np.logical_or.reduceat(hops, timed_line.checkpoints[:-1]) & ~timed_line.rigid[:, None]
        )

    def _corridor_of(self, before: int, after: int) -> Bools:
        inside = np.zeros(len(self.study.hop_s), dtype=bool)
        inside[corridor_stations(self.study, (before, after))] = True
        return inside


def columns(first: Sequence[int] | Ints, *others: ArrayLike) -> Ints:
    """A table with these columns. One that is a single value fills its column."""
    table = np.empty((len(first), 1 + len(others)), dtype=np.int32)
    for number, column in enumerate((first, *others)):
        table[:, number] = np.asarray(column)
    return table


def _except_at(passings: Ints, stations: Ints) -> Ints:
    return np.compress((passings[:, :1] != stations).all(axis=1), passings, axis=0)
