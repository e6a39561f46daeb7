"""A route's trips as riders read them: one table for each direction, whatever variants it has."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, pairwise, product
from typing import NamedTuple

from reports.handouts.words import Words
from reports.published.calls import PublishedCall
from reports.published.lines import PublishedLine

_MOST_COLUMNS = 8  # what a phone can show
_ACROSS_THE_STREET_M = 100
_SHORTEST_RUN = 5  # of evenly spaced trips worth abridging


@dataclass(frozen=True, eq=False)
class TableStop:
    """A stop in the table's order, and its position among the calls of each line that stops there."""

    station: int
    positions: dict[PublishedLine, int]

    @cached_property
    def calls(self) -> dict[PublishedLine, PublishedCall]:
        return {line: line.calls[position] for line, position in self.positions.items()}

    def offset_s(self, line: PublishedLine) -> int | None:
        return self.calls[line].departure_s if line in self.calls else None

    def minute(self, row: "TripRow") -> int | None:
        """A trip's minute after midnight here, rounded down so that nobody who is punctual misses it."""
        offset_s = self.offset_s(row.line)
        return None if offset_s is None else (row.departure_s + offset_s) // 60

    @property
    def trips(self) -> int:
        return sum(len(line.departures) for line in self.positions)

    def is_timepoint(self, line: PublishedLine) -> bool:
        return line in self.calls and self.calls[line].timepoint

    @property
    def timepoint_trips(self) -> int:
        return sum(len(line.departures) for line in self.positions if self.is_timepoint(line))

    @property
    def is_end(self) -> bool:
        return any(at in (0, len(line.calls) - 1) for line, at in self.positions.items())


class MinutesAfter(NamedTuple):
    """When a bus is due at a stop that has no column: so long after the time in one that has."""

    column: TableStop
    minutes: int


@dataclass(frozen=True)
class TripRow:
    """A trip's minute after midnight at each column. Trips left out after it follow every `every_min`."""

    line: PublishedLine
    departure_s: int
    minutes: tuple[int | None, ...] = ()
    every_min: int = 0


@dataclass(frozen=True, eq=False)
class RouteTable:
    """Lines that run the same way. The first has the most trips."""

    lines: tuple[PublishedLine, ...]
    stops: tuple[TableStop, ...]

    @cached_property
    def columns(self) -> list[TableStop]:
        """The timepoints. Of too many, the ends and the changes stay, and then those farthest from others."""
        kept = [stop for stop in self.stops if stop.timepoint_trips]
        while len(kept) > _MOST_COLUMNS and (spare := [stop for stop in kept if not stop.is_end]):
            kept.remove(min(spare, key=lambda stop: _worth(stop, kept)))
        return kept

    @cached_property
    def trips(self) -> list[TripRow]:
        """Every trip, in order."""
        rows = [TripRow(line, own.trip.departure_s) for line in self.lines for own in line.departures]
        rows = [replace(row, minutes=tuple(stop.minute(row) for stop in self.columns)) for row in rows]
        return sorted(rows, key=_first_minute)

    @property
    def rows(self) -> list[TripRow]:
        """The same, with each long and even run of trips cut down to its first two and its last."""
        rows = list[TripRow]()
        at = 0
        steps = [_step_min(before, after) for before, after in pairwise(self.trips)]
        while at < len(self.trips):
            step, alike = next(groupby(steps[at:]), (0, ()))
            last = at + len(list(alike))
            if step and last - at + 1 >= _SHORTEST_RUN:
                rows += [self.trips[at], replace(self.trips[at + 1], every_min=step)]
                at = last
            else:
                rows.append(self.trips[at])
                at += 1
        return rows

    def minutes_after(self, stop: TableStop) -> MinutesAfter | None:
        """When a bus is due at a stop that has no column, if its trips agree on that to within a minute."""
        earlier = [one for one in self.stops[: self.stops.index(stop)] if one in self.columns]
        found = set()
        for row in (row for row in self.trips if row.line in stop.calls):
            column = next(one for one in reversed(earlier) if row.line in one.calls)
            found.add(MinutesAfter(column, (stop.minute(row) or 0) - (column.minute(row) or 0)))
        soonest = min(found, key=lambda after: after.minutes)
        return soonest if found <= {soonest, soonest._replace(minutes=soonest.minutes + 1)} else None

    def note(self, line: PublishedLine, words: Words) -> str:
        """How a line's stops differ from the first line's, between its ends, apart from the columns."""
        own = [at for at, stop in enumerate(self.stops) if line in stop.calls]
        hidden = [stop for stop in self.stops[own[0] : own[-1]] if stop not in self.columns]
        made = [stop for stop in hidden if line in stop.calls]
        usual = self.lines[0]
        differing = [stop for stop in hidden if (line in stop.calls) != (usual in stop.calls)]
        added = [stop for stop in differing if all(stop.station != call.station for call in usual.calls)]
        omitted = [stop for stop in differing if all(stop.station != call.station for call in line.calls)]
        moved = [stop for stop in differing if stop not in added + omitted]
        phrases = {"also_stops": added, "does_not_stop": omitted, "stops_at_other_times": moved}
        if 0 < len(made) < len(omitted + moved):
            phrases = {"stops_only": made}
        names = line.study.network.station_names
        sentences = []
        for key, stops in phrases.items():
            if listed := "; ".join(dict.fromkeys(names[stop.station] for stop in stops)):
                sentences.append(words.text(key, stops=listed.removesuffix(".")))
        return " ".join(sentences)

    def title(self, words: Words) -> str:
        """A line that ends across the street from its start is a loop to its riders."""
        usual = self.lines[0]
        first, last = usual.study.network.station_xy[[usual.line.stops[0], usual.line.stops[-1]]]
        if math.dist(first, last) <= _ACROSS_THE_STREET_M and len(usual.line.stops) > 2:
            return words.text("loop", stop=usual.stop_names[0])
        return words.text("to", stop=usual.stop_names[-1])


def route_tables(lines: Sequence[PublishedLine]) -> list[RouteTable]:
    """The lines of one route, gathered into tables."""
    tables: list[RouteTable] = []
    for line in sorted(lines, key=lambda line: -len(line.departures)):
        for number, table in enumerate(tables):
            if _run_alike(table, line, merged := _merged(table.stops, line)):
                tables[number] = RouteTable((*table.lines, line), merged)
                break
        else:
            tables.append(RouteTable((line,), _merged((), line)))
    return sorted(tables, key=lambda table: min(map(lines.index, table.lines)))


def _run_alike(table: RouteTable, line: PublishedLine, merged: Sequence[TableStop]) -> bool:
    """Whether most of the shorter one's stops come in the same order, and all the timepoints of both."""
    shared = len(table.stops) + len(line.calls) - len(merged)
    own = {stop.station for stop in merged if set(stop.positions) == {line} and stop.timepoint_trips}
    others = {stop.station for stop in merged if line not in stop.positions and stop.timepoint_trips}
    opposite = any(other.line.id == line.line.opposite for other in table.lines)
    # Loops share their two ends whichever way they run.
    most = 2 * (shared - line.is_loop) > min(len(table.stops), len(line.calls))
    return most and not own & others and not opposite


def _merged(stops: Sequence[TableStop], line: PublishedLine) -> tuple[TableStop, ...]:
    """The stops with a line's among them, joined along their longest common subsequence.

    `difflib` matches the longest block first, which pairs the wrong visits where a line passes a stop twice.
    """
    own = [call.station for call in line.calls]
    merged = list[TableStop]()
    common = [[0] * (len(own) + 1) for _ in range(len(stops) + 1)]
    for row, at in product(reversed(range(len(stops))), reversed(range(len(own)))):
        both = common[row + 1][at + 1] + (stops[row].station == own[at])
        common[row][at] = max(both, common[row + 1][at], common[row][at + 1])
    row = at = 0
    while row < len(stops) and at < len(own):
        if stops[row].station == own[at]:
            merged.append(TableStop(own[at], stops[row].positions | {line: at}))
            row += 1
            at += 1
        elif common[row + 1][at] >= common[row][at + 1]:
            merged.append(stops[row])
            row += 1
        else:
            merged.append(TableStop(own[at], {line: at}))
            at += 1
    return *merged, *stops[row:], *(TableStop(own[rest], {line: rest}) for rest in range(at, len(own)))


def _worth(stop: TableStop, columns: Sequence[TableStop]) -> tuple[int, bool, int]:
    """A column's trips, whether riders change there, and the gap that dropping it would leave."""
    line, call = next(iter(stop.calls.items()))
    own = [column for column in columns if line in column.positions]
    before, after = (own[own.index(stop) + step].offset_s(line) or 0 for step in (-1, 1))
    onward = [change.onward.line.id for change in line.changes if change.leave == call.position]
    changes = any(other != line.line.opposite for other in onward)
    return stop.timepoint_trips, changes, after - before


def _first_minute(row: TripRow) -> int:
    return next(minute for minute in row.minutes if minute is not None)


def _step_min(before: TripRow, after: TripRow) -> int:
    """The minutes between two trips, if that is the same at every column, and else 0."""
    pairs = zip(before.minutes, after.minutes, strict=True)
    steps = {later - sooner for sooner, later in pairs if sooner is not None and later is not None}
    return steps.pop() if before.line is after.line and len(steps) == 1 else 0
