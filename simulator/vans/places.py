"""The doors that a day's rides start and end at, and the drives between them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from scenarios.arrays import Floats, Ints, round_up
from scenarios.roads import Network, nearest
from scenarios.study import Study
from simulator.world import Place

# The tables grow with its square: 128 MB at this size.
MOST_PLACES = 4000
_CELLS_AT_ONCE = 1_000_000


@dataclass(frozen=True, eq=False)
class Places:
    """A place is an index into `node`, a sorted list of road nodes. Drives are on the study's time grid."""

    node: Ints
    station: tuple[str | None, ...]
    drive_s: Ints
    drive_m: Floats
    node_xy: Floats

    def at(self, nodes: Ints) -> Ints:
        """The place at each node, or else the nearest one."""
        found = np.searchsorted(self.node, nodes).clip(max=len(self.node) - 1)
        missing = self.node[found] != nodes
        found[missing] = nearest(self.node_xy[nodes[missing]], self.node_xy[self.node])[0]
        return found

    def place(self, index: int) -> Place:
        """A place as vehicles and records know it."""
        return Place(int(self.node[index]), self.station[index])

    def nearest(self, node: int) -> int:
        """The place for one road node."""
        return int(self.at(np.array([node]))[0])


def places_of(study: Study, nodes: Ints, kept: Ints) -> Places:
    """Places for these nodes. Beyond `MOST_PLACES` close neighbours share one, but not those `kept`."""
    network = study.network
    nodes = np.union1d(_thinned(np.unique(nodes), network.node_xy), kept).astype(np.int64)
    step_s = study.settings.service.time_step_s
    known = _known_places(network, step_s)
    key = nodes.tobytes()
    if key not in known:
        # Together they take no more memory than the largest table alone may.
        while known and sum(one.drive_s.size for one in known.values()) + len(nodes) ** 2 > MOST_PLACES**2:
            del known[next(iter(known))]
        known[key] = _connected(network, nodes, step_s)
    return known[key]


def _thinned(nodes: Ints, node_xy: Floats) -> Ints:
    """One node from each cell of the finest grid that leaves few enough."""
    kept = nodes
    cell_m = 20.0
    while len(kept) > MOST_PLACES:
        kept = nodes[np.unique(node_xy[nodes] // cell_m, axis=0, return_index=True)[1]]
        cell_m *= 1.2
    return kept


@lru_cache(maxsize=1)
def _known_places(network: Network, step_s: int) -> dict[bytes, Places]:
    """By their nodes. Fleets of several sizes, and replications, meet the same doors."""
    return {}


def _connected(network: Network, nodes: Ints, step_s: int) -> Places:
    drive_s = np.empty((len(nodes),) * 2, dtype=np.int32)
    drive_m = np.empty(drive_s.shape, dtype=np.float32)
    station = {int(network.station_node[at]): at for at in (*range(len(network.station_ids)), *network.hubs)}
    if all(node in station for node in nodes.tolist()):
        between = np.ix_(*[[station[node] for node in nodes.tolist()]] * 2)
        drive_s[:] = round_up(network.drive_s[between], step_s)
        drive_m[:] = network.drive_m[between]
    else:
        at_once = max(_CELLS_AT_ONCE // len(nodes), 1)
        for first in range(0, len(nodes), at_once):
            rows = slice(first, first + at_once)
            seconds, drive_m[rows] = network.travel_between(nodes[rows], nodes)
            drive_s[rows] = round_up(seconds, step_s)
    ids = tuple(network.station_ids[station[node]] if node in station else None for node in nodes.tolist())
    return Places(nodes, ids, drive_s, drive_m, network.node_xy)
