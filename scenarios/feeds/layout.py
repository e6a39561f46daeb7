"""Where a feed's stops, paths and zones lie on the study's map."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import shapely
from shapely.ops import substring

from scenarios.arrays import Floats, Ints
from scenarios.feeds.areas import FlexArea, read_areas
from scenarios.feeds.shapes import distances_along_m, read_shapes
from scenarios.feeds.stops import OFF_MAP, read_stops
from scenarios.feeds.trips import FeedTrip
from scenarios.roads.network import Network
from scenarios.tables.feed import Feed

OFF_PATH_M = 60  # a stop further than this from a trip's path is not passed
ON_THE_WAY_M = 25  # a bus that stops anywhere can be hailed at a station this near its path


class FeedLayout:
    """A feed's places in a network, where the stops in `renamed` have other ids."""

    def __init__(self, feed: Feed, network: Network, renamed: Mapping[str, str] | None = None) -> None:
        self.feed = feed
        self.network = network
        self.stops = read_stops(feed, network, renamed or {})
        self._along_m: dict[tuple[str, int], Floats | None] = {}

    @cached_property
    def areas(self) -> dict[str, FlexArea]:
        """The feed's zones and groups of stops."""
        return read_areas(self.feed)

    def stations_in(self, area: FlexArea) -> list[int]:
        """The stations inside a zone, or those of a group."""
        if area.shape is None:
            return sorted({self.stops[stop].station for stop in area.stops if stop in self.stops} - {OFF_MAP})
        return list(np.flatnonzero(shapely.intersects_xy(area.shape, self.network.station_lonlat)).tolist())

    def distances_m(self, trip: FeedTrip) -> Floats:
        """How far each call is from the first: along the shape, else the road, else in straight lines."""
        along_m = self._along_shape_m(trip)
        if along_m is None:
            stations = np.array([self.stops[call.stop].station for call in trip.calls])
            straight_m = np.nan_to_num(np.linalg.norm(np.diff(self.xy(trip), axis=0), axis=1), posinf=0)
            on_map = (stations[:-1] != OFF_MAP) & (stations[1:] != OFF_MAP)
            legs_m = np.where(on_map, self.network.drive_m[stations[:-1], stations[1:]], straight_m)
            along_m = np.concatenate([[0], np.cumsum(legs_m)])
        return along_m + 1e-6 * np.arange(len(along_m))  # so that no stretch has no length

    def xy(self, trip: FeedTrip) -> Floats:
        """Where each call is."""
        return np.array([self.stops[call.stop].xy for call in trip.calls])

    def is_off_path(self, trip: FeedTrip, before: int, station: int, after: int) -> bool:
        """Whether a station is away from the trip's shape, or else from the road between its neighbours."""
        if (shape_xy := self._shape_xy(trip)) is not None:
            point = shapely.Point(self.network.station_xy[station])
            return bool(shapely.LineString(shape_xy).distance(point) > OFF_PATH_M)
        drive_m = self.network.drive_m
        detour_m = drive_m[before, station] + drive_m[station, after] - drive_m[before, after]
        return bool(detour_m > 2 * OFF_PATH_M)

    def passed(
        self, trip: FeedTrip, calls: tuple[int, int], stations: tuple[int, int]
    ) -> tuple[Ints, Floats]:
        """The other stations on the way between two calls, and the share of the way that lies before each."""
        along_m = self._along_shape_m(trip)
        if along_m is None:
            way = shapely.LineString(self.network.path_xy(*stations))
        else:
            way = substring(shapely.LineString(self._shape_xy(trip)), *along_m[list(calls)])
        near = np.setdiff1d(self._stations.query(way, "dwithin", ON_THE_WAY_M), stations)
        if not way.length:
            return near[:0], np.zeros(0)
        return near, shapely.line_locate_point(way, self._stations.geometries[near], normalized=True)

    def _along_shape_m(self, trip: FeedTrip) -> Floats | None:
        if (key := (trip.shape, id(trip.calls))) not in self._along_m:
            shape_xy = self._shape_xy(trip)
            self._along_m[key] = None if shape_xy is None else distances_along_m(shape_xy, self.xy(trip))
        return self._along_m[key]

    def _shape_xy(self, trip: FeedTrip) -> Floats | None:
        shape = self._shapes.get(trip.shape) if trip.shape else None
        return None if shape is None else self.network.to_xy(shape)

    @cached_property
    def _shapes(self) -> dict[str, Floats]:
        return read_shapes(self.feed)

    @cached_property
    def _stations(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.points(self.network.station_xy))
