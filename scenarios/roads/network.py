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
    """Stations on roads. Stations are indices into `station_ids`, and nodes into `node_xy`.

    Attributes:
        router: The roads, or the user's matrix. Its `xy` are in local metres.
        station_ids: Each station's id.
        station_names: Its name, or else its id.
        station_lonlat: Its longitude and latitude.
        station_node: The node where vehicles call at it.
        drive_s: The time of the fastest path from each station to each, rounded up.
        drive_m: That path's length.
        hubs: The stations that are hubs.
        depot: The station where vehicles are based, if there is one.
    """

    router: Router
    station_ids: tuple[str, ...]
    station_names: tuple[str, ...]
    station_lonlat: Floats
    station_node: Ints
    drive_s: Ints
    drive_m: Floats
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
        """Project places to local metres.

        Args:
            lonlat: A row of longitude and latitude for each.

        Returns:
            A row of metres east and north for each.
        """
        return self.router.projection.to_xy(lonlat)

    def to_lonlat(self, xy: Floats) -> Floats:
        """Undo that projection.

        Args:
            xy: A row of metres east and north for each place.

        Returns:
            A row of longitude and latitude for each.
        """
        return self.router.projection.to_lonlat(xy)

    def path_xy(self, from_station: int, to_station: int) -> Floats:
        """Draw the fastest drive between two stations.

        Args:
            from_station: Where it starts.
            to_station: Where it ends.

        Returns:
            Two points or more along the road, which must not be changed.
        """
        return self.node_path_xy(self.station_node[from_station], self.station_node[to_station])

    def node_path_xy(self, from_node: int, to_node: int) -> Floats:
        """Draw the fastest drive between two nodes where vehicles can call, such as those of `Ends.node`.

        Args:
            from_node: Where it starts.
            to_node: Where it ends.

        Returns:
            Two points or more along the road, which must not be changed.
        """
        return self.node_paths_xy([(from_node, to_node)])[0]

    def node_paths_xy(self, pairs: Sequence[tuple[int, int]]) -> list[Floats]:
        """Draw many drives, which is far quicker than one at a time.

        Args:
            pairs: The nodes where each starts and ends.

        Returns:
            The points of each.
        """
        return self.router.paths_xy([(int(from_node), int(to_node)) for from_node, to_node in pairs])

    def travel_between(self, nodes: Ints, to_nodes: Ints | None = None) -> tuple[Ints, Floats]:
        """Find the fastest drives between nodes.

        Args:
            nodes: Where they start.
            to_nodes: Where they end, if not at the same nodes.

        Returns:
            Seconds, rounded up, and metres, each with a row for a start and a column for an end.
        """
        sources, row = np.unique(nodes, return_inverse=True)
        targets, column = (sources, row) if to_nodes is None else np.unique(to_nodes, return_inverse=True)
        seconds, metres = self.router.travel(sources, targets)
        return round_up(seconds).astype(np.int32)[np.ix_(row, column)], metres[np.ix_(row, column)]

    def streets_xy(self) -> list[Floats]:
        """Draw the streets that vehicles use.

        Returns:
            A polyline for each. A matrix has none.
        """
        return self.router.streets_xy()

    def map_features(self, layer: Layer) -> list[MapFeature]:
        """List what the map has in a layer.

        Args:
            layer: `street` for named stretches of road, as lines; `place` for towns and quarters, and
                `landmark` for schools, hospitals and the like, as points; `water` for polygons and rivers.

        Returns:
            The features, in local metres. Many maps have none.
        """
        return self.router.features.of_layer(layer)

    def walks_from_nodes(self, nodes: Ints, limit_m: float) -> Walks:
        """Find the stations, hubs included, within a walk of some nodes.

        Args:
            nodes: Where the walks start.
            limit_m: The longest walk.

        Returns:
            Each node's stations, with the metres to them.
        """
        return self.router.node_walks(np.asarray(nodes), self.station_node, limit_m)

    def walks_from_points(self, xy: Floats, limit_m: float) -> Walks:
        """Find the same from any points, counting the straight bit to the nearest street or footway.

        Args:
            xy: Where the walks start.
            limit_m: The longest walk.

        Returns:
            Each point's stations, with the metres to them.
        """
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
