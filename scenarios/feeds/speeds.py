"""How fast traffic moves, by the times that a feed allows its buses."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from scenarios.arrays import Ints
from scenarios.feeds.placing import TimedRun
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network
from scenarios.service.line import Line
from scenarios.settings import Settings

TIGHT_SHARE = 0.25  # of the timetabled time, which has nothing to spare at the fitted speeds
LEAST_STRETCH_S = 360  # over less, rounding to whole minutes would pass for traffic
SLOWEST_FACTOR = 0.2


def takes_fitted_speeds(settings: Settings, network: Network) -> bool:
    """Whether the study leaves its speeds open: it has no speed factor, and no driving times of its own."""
    from_speeds = isinstance(network.router, Roads) and not network.router.times_given
    return from_speeds and "speed_factor" not in settings.network.model_fields_set


def fitted_speed_factor(runs: Sequence[TimedRun], network: Network, dwell_s: int) -> float:
    """The share of the map's speeds, up to 1, at which a quarter of the timetable has nothing to spare.

    Args:
        runs: One for each of the day's trips.
        network: With drives at the map's own speeds.
        dwell_s: The time that a call takes.
    """
    needed = []
    weights_s = []
    for run, trips in Counter(runs).items():
        for first, last in _stretches(run):
            if (factor := _factor_needed(run.line, first, last, network, dwell_s)) is not None:
                needed.append(factor)
                weights_s.append(trips * _running_s(run.line, first, last))
    if not sum(weights_s):
        return 1.0
    factor = np.quantile(needed, 1 - TIGHT_SHARE, weights=weights_s, method="inverted_cdf")
    return min(1.0, max(SLOWEST_FACTOR, math.ceil(100 * float(factor) - 1e-6) / 100))


def legs_s(line: Line, network: Network, dwell_s: int) -> tuple[Ints, Ints]:
    """The running time of each leg of a line with its own times: by those, and by the map with its dwells."""
    firsts = np.flatnonzero(line.checkpoint)[:-1]
    hops_s = network.drive_s[line.stops[:-1], line.stops[1:]] + dwell_s * (np.diff(line.stops) != 0)
    return np.add.reduceat(line.running_s, firsts), np.add.reduceat(hops_s, firsts)


def beats_map_share(runs: Sequence[Line], network: Network, dwell_s: int) -> float:
    """The share of these runs' time that lies on legs for which the map needs longer."""
    quicker_s = total_s = 0
    for line, trips in Counter(runs).items():
        given_s, map_s = legs_s(line, network, dwell_s)
        quicker_s += trips * int(given_s[map_s > given_s].sum())
        total_s += trips * int(given_s.sum())
    return quicker_s / max(total_s, 1)


def _stretches(run: TimedRun) -> Iterator[tuple[int, int]]:
    """Pairs of stops whose times the feed gives, whether or not it calls them timepoints."""
    ends = [0]
    last = len(run.line.stops) - 1
    for at in run.given:
        if min(_running_s(run.line, ends[-1], at), _running_s(run.line, at, last)) >= LEAST_STRETCH_S:
            ends.append(at)
    # An express leg may leave the map, so it is kept apart from its neighbours.
    express = [end for at in np.flatnonzero(run.line.express).tolist() for end in (at - 1, at)]
    return pairwise(sorted({*ends, *express, last}))


def _running_s(line: Line, first: int, last: int) -> int:
    """The timetabled time between two stops, less any that the bus stands."""
    return sum(line.running_s[first:last])


def _factor_needed(line: Line, first: int, last: int, network: Network, dwell_s: int) -> float | None:
    """The factor at which a stretch has nothing to spare, if its time tells of traffic at all.

    A timetable with stops on request leaves room for a call at any one of them. One with a Flex zone leaves
    an unknown amount.
    """
    asked = [stop for stop in line.on_request if first <= stop.after < last]
    if line.express[last] or any(stop.kind == "zone" for stop in asked):
        return None
    stops = line.stops
    drive_s = network.drive_s
    direct_s = drive_s[stops[first:last], stops[first + 1 : last + 1]].sum()
    detours_s = [
        drive_s[stops[stop.after], stop.station]
        + drive_s[stop.station, stops[stop.after + 1]]
        - drive_s[stops[stop.after], stops[stop.after + 1]]
        for stop in asked
    ]
    calls = last - first + bool(asked)
    driving_s = _running_s(line, first, last) - calls * dwell_s
    return float(direct_s + max(detours_s, default=0)) / max(driving_s, 1)
