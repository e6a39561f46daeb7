"""The study's local projection, and nearest neighbours in it."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pyproj

from scenarios.arrays import Floats, Ints

# Below this many pairs, comparing them all is quicker than importing a tree.
FEW_PAIRS = 20_000_000


@dataclass(frozen=True)
class Projection:
    """Metres east and north of a centre."""

    lon: float
    lat: float

    @classmethod
    def around(cls, lonlat: Floats) -> Self:
        lon, lat = np.median(lonlat, axis=0)
        return cls(round(float(lon), 4), round(float(lat), 4))

    def to_xy(self, lonlat: Floats) -> Floats:
        return self._apply(lonlat, inverse=False)

    def to_lonlat(self, xy: Floats) -> Floats:
        return self._apply(xy, inverse=True)

    def _apply(self, points: Floats, inverse: bool) -> Floats:
        points = np.asarray(points, dtype=float)
        first, second = points.reshape(-1, 2).T
        if len(first) == 1:  # pyproj takes an array of one for a scalar, which NumPy warns about
            first, second = first[0], second[0]
        return np.column_stack(_mercator(self.lon, self.lat)(first, second, inverse=inverse)).reshape(
            points.shape
        )


@lru_cache(maxsize=16)
def _mercator(lon: float, lat: float) -> pyproj.Proj:
    return pyproj.Proj(f"+proj=tmerc +lon_0={lon} +lat_0={lat} +ellps=WGS84")


def distances_m(points: Floats, targets: Floats) -> Floats:
    """Straight-line distance from every point to every target."""
    east, north = points[:, :1] - targets[:, 0], points[:, 1:] - targets[:, 1]
    return np.asarray(np.sqrt(east * east + north * north))


def nearest(points: Floats, targets: Floats, among: Ints | None = None) -> tuple[Ints, Floats]:
    """Each point's nearest target, of those listed in `among`, and its distance. The first wins a tie."""
    among = np.arange(len(targets)) if among is None else among
    if len(points) * len(among) <= FEW_PAIRS:
        candidates, step = targets[among], max(1, 100_000 // len(among))
        best = np.zeros(len(points), dtype=np.int64)
        for at in range(0, len(points), step):
            best[at : at + step] = distances_m(points[at : at + step], candidates).argmin(axis=1)
    else:
        from scipy.spatial import KDTree

        places, first = np.unique(targets[among], axis=0, return_index=True)
        best = first[KDTree(places).query(points)[1]]
    return among[best], np.linalg.norm(points - targets[among[best]], axis=1)
