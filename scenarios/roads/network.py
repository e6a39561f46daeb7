"""Stations on roads, and the drives and walks between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import Floats, Ints, round_up
from scenarios.files.digest import digest
from scenarios.roads.features import Layer, MapFeature
from scenarios.roads.router import Router, Walks


@dataclass(frozen=True, eq=False)
class Network:
    """Stations are indices into `station_ids`, and nodes into `node_xy`. `xy` is in local metres."""

    router: Router
    station_ids: tuple[str, ...]
    station_names: tuple[str, ...]  # the id, where a station has no name
    station_lonlat: Floats
    station_node: Ints
    drive_s: Ints  # the fastest path's time, rounded up
    drive_m: Floats  # that path's length
    hubs: tuple[int, ...] = ()
    depot: int | None = None

    @cached_property
    def station_xy(self) -> Floats:
        """Each station in local metres."""
        return self.to_xy(self.station_lonlat)

    @cached_property
    def station_index(self) -> dict[str, int]:
        """Each station's index, by its id."""
        return {name: index for index, name in enumerate(self.station_ids)}

    @property
    def node_xy(self) -> Floats:
        """Every point where a vehicle can be: the map's nodes, and the stops and doors between them."""
        return self.router.point_xy

    @cached_property
    def corners_lonlat(self) -> Floats:
        """The south-west and north-east corners of the map."""
        xy = self.router.node_xy
        return self.to_lonlat(np.array([xy.min(axis=0), xy.max(axis=0)]))

    @property
    def from_openstreetmap(self) -> bool:
        """Whether a map of these streets must credit OpenStreetMap."""
        return self.router.from_openstreetmap

    @cached_property
    def fingerprint(self) -> str:
        """Changes with the stations, the hubs, the depot or any driving time."""
        places = np.round(self.station_lonlat * 1e6).astype(np.int64)
        return digest(self.station_ids, places, self.drive_s.astype(np.int32), self.hubs, self.depot)

    def to_xy(self, lonlat: Floats) -> Floats:
        """From longitude and latitude to local metres."""
        return self.router.projection.to_xy(lonlat)

    def to_lonlat(self, xy: Floats) -> Floats:
        """From local metres to longitude and latitude."""
        return self.router.projection.to_lonlat(xy)

    def path_xy(self, from_station: int, to_station: int) -> Floats:
        """The road shape of the fastest path between two stations, of two points or more."""
        return self.node_path_xy(self.station_node[from_station], self.station_node[to_station])

    def node_path_xy(self, from_node: int, to_node: int) -> Floats:
        """The same between two nodes where vehicles can call, such as those of `Ends.node`."""
        return self.node_paths_xy([(from_node, to_node)])[0]

    def node_paths_xy(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        """The same for many pairs of nodes, which is far quicker than one at a time."""
        return self.router.paths_xy([(int(from_node), int(to_node)) for from_node, to_node in pairs])

    def travel_between(self, nodes: Ints, to_nodes: Ints | None = None) -> tuple[Ints, Floats]:
        """Seconds, rounded up, and metres from each node to each other, or to each of `to_nodes`."""
        sources, row = np.unique(nodes, return_inverse=True)
        targets, column = (sources, row) if to_nodes is None else np.unique(to_nodes, return_inverse=True)
        seconds, metres = self.router.travel(sources, targets)
        return round_up(seconds).astype(np.int32)[np.ix_(row, column)], metres[np.ix_(row, column)]

    def streets_xy(self) -> list[Floats]:
        """A polyline for each street that vehicles use. A matrix has none."""
        return self.router.streets_xy()

    def map_features(self, layer: Layer) -> list[MapFeature]:
        """What the map has in a layer, in local metres. Many maps have none.

        `street`: a named stretch of road, as a line. `place`: a town or a quarter, as a point. `landmark`:
        a school, a hospital, a station or the like, as a point. `water`: a polygon, or a river's line.
        """
        return self.router.features.of_layer(layer)

    def walks_from_nodes(self, nodes: Ints, limit_m: float) -> Walks:
        """The stations, hubs included, that each node can walk to within the limit."""
        return self.router.node_walks(np.asarray(nodes), self.station_node, limit_m)

    def walks_from_points(self, xy: Floats, limit_m: float) -> Walks:
        """The same from any points, counting the straight bit to the nearest street or footway."""
        return self.router.point_walks(xy, self.station_node, limit_m)


def connect(
    router: Router, ids: tuple[str, ...], names: tuple[str, ...], lonlat: Floats, nodes: Ints
) -> Network:
    """Work out the drives between stations that sit on the given nodes."""
    return Network(router, ids, names, lonlat, nodes, *drives_between(router, nodes))


def drives_between(router: Router, nodes: Ints) -> tuple[Ints, Floats]:
    """A network's `drive_s` and `drive_m`."""
    seconds, metres = router.travel(nodes, nodes)
    return round_up(seconds).astype(np.int32), metres
