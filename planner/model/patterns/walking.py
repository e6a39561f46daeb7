"""How one end of a request relates to a line: its walks, its own stop and its legs."""

import numpy as np

from planner.model.patterns.lookup import entries_with
from planner.model.timed_line import TimedLine
from scenarios.arrays import Bools, Floats, Ints, round_up, spread
from scenarios.day import Ends
from scenarios.study import Study


def can_walk_to(ends: Ends, stations: Bools) -> Bools:
    """Which requests have one of these stations within a walk."""
    reached = np.concatenate([[0], np.cumsum(stations[ends.walk_station])])
    return np.diff(reached[ends.walk_start]) > 0


def walks_to(study: Study, ends: Ends, requests: Ints, wanted: Bools) -> tuple[Ints, Ints, Ints]:
    """Each walk to a `wanted` station: the position in `requests`, the station and the seconds."""
    position, walk = spread(ends.walk_start, requests)
    keep = wanted[ends.walk_station[walk]]
    position = position[keep]
    walk = walk[keep]
    return (
        position,
        ends.walk_station[walk],
        round_up(ends.walk_m[walk] / study.settings.service.walk_speed_mps),
    )


def change_walks(study: Study, stations: Ints) -> tuple[Ints, Ints, Ints]:
    """The walks between these sorted stations by which a rider may change: from, to, and the seconds."""
    network = study.network
    service = study.settings.service
    walks = network.walks_from_nodes(network.station_node[stations], service.transfer_walk_m)
    here = np.repeat(stations, np.diff(walks.start))
    elsewhere = np.isin(walks.station, stations) & (walks.station != here)
    here = np.append(stations, here[elsewhere])
    there = np.append(stations, walks.station[elsewhere])
    walk_s = np.append(np.zeros_like(stations), round_up(walks.metres[elsewhere] / service.walk_speed_mps))
    order = np.argsort(here, kind="stable")
    return here[order], there[order], walk_s[order]


def own_stop(timed_line: TimedLine, ends: Ends, requests: Ints, *, later: bool = False) -> tuple[Ints, Ints]:
    """Each request's own stop, by position among the line's `places`, and the walk to it.

    It is the nearest on foot. If none is within a walk, it is the nearest in a straight line that the line
    always calls at, and the walk counts as the longest allowed.
    """
    service = timed_line.study.settings.service
    places = timed_line.places
    distinct, row = np.unique(requests, return_inverse=True)
    position, walk = spread(ends.walk_start, distinct)
    match, place = entries_with(places, ends.walk_station[walk])
    distance_m = np.full((len(distinct), len(places)), np.inf)
    distance_m[position[match], place] = ends.walk_m[walk[match]]
    nearest_m = distance_m.min(axis=1)
    far = np.isinf(nearest_m)
    straight_m = _straight_m(timed_line.study, ends, distinct[far], timed_line.stops)
    straight_m[:, np.isin(timed_line.stops, timed_line.study.network.hubs)] = np.inf
    distance_m[far, : len(timed_line.stops)] = straight_m
    own = len(places) - 1 - distance_m[:, ::-1].argmin(axis=1) if later else distance_m.argmin(axis=1)
    return own[row], round_up(np.minimum(nearest_m, service.max_walk_m) / service.walk_speed_mps)[row]


def own_legs(timed_line: TimedLine, ends: Ends, requests: Ints) -> tuple[Ints, Ints]:
    """The first and the last leg that each request may use."""
    if timed_line.study.settings.service.boarding == "any-leg":
        return np.zeros(len(requests), dtype=np.int64), np.full(len(requests), timed_line.legs - 1)
    distance_m = _straight_m(timed_line.study, ends, requests, timed_line.checkpoint_stations)
    express = np.array(timed_line.line.express)[timed_line.checkpoints]
    nearest = np.where(express, np.inf, distance_m).argmin(axis=1)
    beyond_m = np.pad(distance_m, ((0, 0), (1, 1)), constant_values=np.inf)
    rows = np.arange(len(requests))
    leg = nearest - (beyond_m[rows, nearest] <= beyond_m[rows, nearest + 2])
    return leg, leg


def _straight_m(study: Study, ends: Ends, requests: Ints, stations: Ints) -> Floats:
    offset = ends.xy[requests][:, None, :] - study.network.station_xy[stations]
    distance_m: Floats = np.hypot(offset[..., 0], offset[..., 1])
    return distance_m
