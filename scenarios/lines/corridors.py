"""The ground that a vehicle may cover when it leaves its line."""

from collections.abc import Sequence
from itertools import pairwise
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from scenarios.arrays import Bools, Floats, Ints
from scenarios.roads.network import Network
from scenarios.study import Study

_NEAR: WeakKeyDictionary[Network, dict[tuple[int, int, float], Bools]] = WeakKeyDictionary()


def corridor_stations(study: Study, stops: Sequence[int]) -> Ints:
    """Sorted stations within `max_deviation_m` of the road through `stops`, and those stops themselves.

    A hub is listed like any other station.
    """
    network = study.network
    reach_m = study.settings.service.max_deviation_m
    known = _NEAR.setdefault(network, {})
    inside = np.zeros(len(network.station_ids), dtype=bool)
    inside[list(stops)] = True
    for before, after in pairwise(stops):
        key = int(before), int(after), reach_m
        if key not in known:
            known[key] = _near(network.path_xy(before, after), network.station_xy, reach_m)
        inside |= known[key]
    return np.flatnonzero(inside)


def corridor_polygon(study: Study, stops: Sequence[int]) -> shapely.Polygon:
    """That corridor as an area, in local metres. It is empty where no deviation is allowed."""
    road = shapely.linestrings(road_xy(study.network, stops))
    return shapely.buffer(road, study.settings.service.max_deviation_m)


def road_xy(network: Network, stops: Sequence[int]) -> Floats:
    """The road shape through two or more stops."""
    paths = [network.path_xy(before, after) for before, after in pairwise(stops)]
    return np.vstack([paths[0], *(path[1:] for path in paths[1:])])


def _near(path_xy: Floats, xy: Floats, reach_m: float) -> Bools:
    reach_m += 1e-3  # a station at exactly the limit is inside, whatever the projection rounds
    near = np.asarray(
        ((xy >= path_xy.min(axis=0) - reach_m) & (xy <= path_xy.max(axis=0) + reach_m)).all(axis=1)
    )
    near[near] = shapely.distance(shapely.linestrings(path_xy), shapely.points(xy[near])) <= reach_m
    return near
