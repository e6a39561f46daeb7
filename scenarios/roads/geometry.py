"""The study's local projection, and nearest neighbours in it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pyproj
import shapely

from scenarios.arrays import Floats, Ints

# SciPy's tree answers faster than Shapely's, but takes longer to import than so many points take.
FEW_POINTS = 15_000
FAR_M = 2e7  # where a point counts as lying if it is too far round the globe to project


@dataclass(frozen=True)
class Projection:
    """Metres east and north of a centre."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: Floats) -> Self:
        """The projection centred on the median of some points."""
        lon, lat = np.median(lonlat, axis=0)
        return cls(round(float(lon), 4), round(float(lat), 4))

    def to_xy(self, lonlat: Floats) -> Floats:
        """From longitude and latitude to local metres."""
        return self._apply(lonlat, inverse=False)

    def to_lonlat(self, xy: Floats) -> Floats:
        """From local metres to longitude and latitude."""
        return self._apply(xy, inverse=True)

    def _apply(self, points: Floats, inverse: bool) -> Floats:
        points = np.asarray(points, dtype=float)
        first, second = points.reshape(-1, 2).T
        if len(first) == 1:  # pyproj takes an array of one for a scalar, which NumPy warns about
            first = first[0]
            second = second[0]
        return np.column_stack(_mercator(self.lon, self.lat)(first, second, inverse=inverse)).reshape(
            points.shape
        )


@lru_cache(maxsize=16)
def _mercator(lon: float, lat: float) -> pyproj.Proj:
    return pyproj.Proj(f"+proj=tmerc +lon_0={lon} +lat_0={lat} +ellps=WGS84")


def distances_m(points: Floats, targets: Floats) -> Floats:
    """Straight-line distance from every point to every target."""
    east = points[:, :1] - targets[:, 0]
    north = points[:, 1:] - targets[:, 1]
    return np.asarray(np.sqrt(east * east + north * north))


def nearest(points: Floats, targets: Floats, among: Ints | None = None) -> tuple[Ints, Floats]:
    """Each point's nearest target, of those listed in `among`, and its distance. The first wins a tie."""
    among = np.arange(len(targets)) if among is None else among
    points = np.nan_to_num(points, nan=FAR_M, posinf=FAR_M, neginf=-FAR_M)
    if len(points) + len(among) <= FEW_POINTS:
        point, target = shapely.STRtree(shapely.points(targets[among])).query_nearest(shapely.points(points))
        best = np.full(len(points), len(among))
        np.minimum.at(best, point, target)
    else:
        from scipy.spatial import KDTree

        places, first = np.unique(targets[among], axis=0, return_index=True)
        best = first[KDTree(places).query(points)[1]]
    return among[best], np.linalg.norm(points - targets[among[best]], axis=1)


def spaced(xy: Floats, spacing_m: float, given: int = 0) -> Ints:
    """Points picked in order, each unless it is near an earlier pick or one of the first `given` points."""
    from scipy.spatial import KDTree

    tree = KDTree(xy)
    crowded = np.zeros(len(xy), dtype=bool)
    picked = []
    for point in range(len(xy)):
        if point < given or not crowded[point]:
            crowded[tree.query_ball_point(xy[point], spacing_m)] = True
            picked.append(point)
    return np.array(picked[given:], dtype=np.int64)
