"""Fewer checkpoints for routes that are timed at every stop, so that they have room to deviate."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from scenarios.arrays import Ints
from scenarios.service.line import Line


def with_fewer_checkpoints(lines: Sequence[Line], max_leg_s: int) -> list[Line]:
    """The lines, where each that is `all_timed` keeps only the checkpoints that matter.

    Those are its ends, its layovers, the ends of its express legs, its busy interchanges, and as few others
    as keep them at most `max_leg_s` apart. A fixed route keeps to the time of every stop regardless.
    """
    calling = defaultdict(set)
    ending = defaultdict(set)
    for line in lines:
        for stop in line.stops:
            calling[stop].add(line.route)
        for stop in (line.stops[0], line.stops[-1]):
            ending[stop].add(line.route)
    busy = max(2, max(map(len, calling.values()), default=0) / 2)

    def thinned(line: Line) -> Line:
        routes = np.array([len(calling[stop]) for stop in line.stops])
        # Along a street that several routes share, not every stop is an interchange.
        meeting = np.array([bool(ending[stop] - {line.route}) for stop in line.stops])
        meeting[1:-1] |= routes[1:-1] > np.maximum(routes[:-2], routes[2:])
        kept = (meeting & (routes >= busy)) | line.express | np.roll(line.express, -1)
        kept[[0, *line.stands_at, -1]] = True
        times_s = np.array(line.times_s)
        for first, last in pairwise(np.flatnonzero(kept).tolist()):
            while last - first > 1 and times_s[last] - times_s[first] > max_leg_s:
                first = _next_checkpoint(times_s, routes, first, last, max_leg_s)
                kept[first] = True
        return replace(line, checkpoint=tuple(kept.tolist()))

    return [thinned(line) if line.all_timed else line for line in lines]


def _next_checkpoint(times_s: Ints, routes: Ints, first: int, last: int, max_leg_s: int) -> int:
    """The stop after `first` that leaves the fewest legs to `last`, has most routes, and is most even."""
    within = [at for at in range(first + 1, last) if times_s[at] - times_s[first] <= max_leg_s]
    legs_left = -((times_s - times_s[last]) // max_leg_s)
    even_s = times_s[first] + (times_s[last] - times_s[first]) / legs_left[first]
    return min(within or [first + 1], key=lambda at: (legs_left[at], -routes[at], abs(times_s[at] - even_s)))
