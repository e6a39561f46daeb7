"""The times that a line publishes, as a fixed route or as a deviating one."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from scenarios.arrays import Bools, Ints
from scenarios.lines import stop_offsets_s
from scenarios.service import Line
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class LineTimes:
    """For each stop, the seconds from the departure, and whether it is reached with no chance to deviate."""

    arrival_s: Ints
    departure_s: Ints
    rigid: Bools


def line_times(study: Study, line: Line, *, deviates: bool, may_beat_map: bool) -> LineTimes:
    """Work out a line's times.

    Args:
        study: Gives the drives and the rules.
        line: Its own times hold if it has any.
        deviates: A deviating line keeps its times only at checkpoints. If it calls at all stops, those
            between are published at its earliest.
        may_beat_map: Whether a leg that is quicker than the map keeps its times, with no deviations.
            Otherwise its end is made later.

    Returns:
        The times.
    """
    departure_s = stop_offsets_s(study, line, transit=not deviates).copy()
    arrival_s = departure_s.copy() if line.arrivals_s is None else np.array(line.arrivals_s)
    rigid = np.array(line.express) | (not deviates)
    stops = np.array(line.stops)
    all_stops = study.settings.service.stops == "all"
    timed = np.flatnonzero(np.array(line.checkpoint) | (not deviates)).tolist()
    for first, last in pairwise(timed):
        between = slice(first + 1, last)
        along_s = np.cumsum(study.hop_s[stops[first:last], stops[first + 1 : last + 1]], dtype=np.int64)
        needed_s = along_s[-1] if all_stops else study.hop_s[stops[first], stops[last]]
        if deviates or not may_beat_map:
            arrival_s[last] = max(arrival_s[last], departure_s[first] + needed_s)
        if not may_beat_map:
            departure_s[last] = max(departure_s[last], arrival_s[last])
        allowed_s = departure_s[last] - departure_s[first]
        if needed_s > allowed_s:
            rigid[first + 1 : last + 1] = True
            departure_s[between] = departure_s[first] + along_s[:-1] * allowed_s // along_s[-1]
        elif all_stops:
            departure_s[between] = departure_s[first] + along_s[:-1]
        else:
            departure_s[between] = np.maximum(departure_s[between], departure_s[first])
        arrival_s[between] = departure_s[between]
    return LineTimes(np.minimum(arrival_s, departure_s), departure_s, rigid)
