"""Clock-face timetables: a running line keeps one headway through each period."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from planner.model.timed_line import TimedLine
from scenarios.service import Line


@dataclass(frozen=True)
class Headway:
    """One line's trips through one period, at one headway and offset. `line` is its position."""

    line: int
    period: int
    headway_s: int
    trips: tuple[int, ...]


def regular_departures(timed_line: TimedLine, first_s: int, last_s: int) -> Iterator[tuple[int, int, range]]:
    """Each distinct period, headway and list of departures, between `first_s` and `last_s`.

    Offsets count from `first_s`, in steps of `service.headway_s`. Both are rounded up to whole minutes. A
    line with a `headway_s` and `offset_s` of its own has only those.
    """
    service = timed_line.study.settings.service
    line = timed_line.line
    first_s = 60 * math.ceil(first_s / 60)
    step_s = 60 * math.ceil(service.headway_s / 60)
    choices = [(line.headway_s, line.offset_s - first_s)] if line.headway_s else []
    choices = choices or [
        (60 * minutes, offset_s)
        for minutes in sorted(service.headways_min, reverse=True)
        for offset_s in range(0, 60 * minutes, step_s)
    ]
    limits_s = [first_s, *(time_s for time_s in service.periods if first_s < time_s <= last_s), last_s + 1]
    for period, (from_s, to_s) in enumerate(pairwise(limits_s)):
        seen = {range(0)}
        for headway_s, offset_s in choices:
            times_s = range(from_s + (first_s + offset_s - from_s) % headway_s, to_s, headway_s)
            if times_s not in seen:
                seen.add(times_s)
                yield period, headway_s, times_s


def routes_of(lines: Sequence[Line], *, two_way: bool) -> list[tuple[int, ...]]:
    """The lines that run together and count as one, by position: with `two_way`, a line and its opposite."""
    position = {line.id: number for number, line in enumerate(lines)}
    others = (
        position.get(line.opposite or "", number) if two_way else number for number, line in enumerate(lines)
    )
    return sorted({tuple(sorted({number, other})) for number, other in enumerate(others)})
