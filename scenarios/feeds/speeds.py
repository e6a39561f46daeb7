"""How fast traffic moves, by the times that a feed allows its buses."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from scenarios.arrays import Ints
from scenarios.feeds.placing import TimedRun
from scenarios.maps.connecting import slowed
from scenarios.roads.graph import Roads
from scenarios.roads.network import Network
from scenarios.service.line import Line, RequestStop
from scenarios.settings import Settings

TIGHT_SHARE = 0.25  # of the timetabled time, which has nothing to spare at the fitted speeds
LEAST_STRETCH_S = 360  # over less, rounding to whole minutes would pass for traffic
SLOWEST_FACTOR = 0.2


def takes_fitted_speeds(settings: Settings, network: Network) -> bool:
    """Whether the study leaves its speeds open: it has no speed factor, and no driving times of its own."""
    roads = network.router
    if not isinstance(roads, Roads) or "speed_factor" in settings.network.model_fields_set:
        return False
    return roads.own_time is None or not roads.own_time[np.isfinite(roads.time_s)].all()


def fitted_speed_factor(runs: Sequence[TimedRun], network: Network, dwell_s: int) -> float:
    """The share of the map's speeds, up to 1, at which a quarter of the timetable has nothing to spare.

    Args:
        runs: One for each of the day's trips.
        network: With drives at the map's own speeds.
        dwell_s: The time that a call takes.
    """
    in_traffic_s = _in_traffic_s(network)
    needed = []
    weights_s = []
    for run, trips in Counter(runs).items():
        for first, last in _stretches(run):
            if calls := _calls_allowed_for(run.line, first, last, network):
                hops = (calls[:-1], calls[1:])
                running_s = _running_s(run.line, first, last)
                fixed_s = (network.drive_s[hops] - in_traffic_s[hops] + dwell_s).sum()
                needed.append(in_traffic_s[hops].sum() / max(running_s - fixed_s, 1))
                weights_s.append(trips * running_s)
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


def _calls_allowed_for(line: Line, first: int, last: int, network: Network) -> list[int]:
    """The stations that a stretch's time must do for, or none if that time does not tell of traffic.

    A timetable with stops on request leaves room for a call at any one of them. One with a Flex zone leaves
    an unknown amount.
    """
    asked = [stop for stop in line.on_request if first <= stop.after < last]
    if line.express[last] or any(stop.kind == "zone" for stop in asked):
        return []

    def detour_s(stop: RequestStop) -> int:
        before, after = line.stops[stop.after : stop.after + 2]
        drive_s = network.drive_s.item
        return int(drive_s(before, stop.station) + drive_s(stop.station, after) - drive_s(before, after))

    calls = list(line.stops[first : last + 1])
    if asked:
        furthest = max(asked, key=detour_s)
        calls.insert(furthest.after - first + 1, furthest.station)
    return calls


def _in_traffic_s(network: Network) -> Ints:
    """The part of each drive that a speed factor changes, which at half the speed is added once more."""
    roads = network.router
    if isinstance(roads, Roads) and roads.own_time is not None and roads.own_time[roads.drives.usable].any():
        return slowed(network, 0.5).drive_s - network.drive_s
    return network.drive_s
