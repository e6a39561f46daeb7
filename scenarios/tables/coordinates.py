"""Coordinates in a table, and the usual ways in which they are not longitude and latitude."""

from dataclasses import dataclass

import numpy as np
import pyproj

from scenarios.arrays import Bools, Floats
from scenarios.errors import InputError
from scenarios.tables.header import Heading
from scenarios.tables.table import Table

UNPLACED = "blank, zero or unreadable coordinates"
LON = Heading("lon|longitude|lng|long|stop_lon|x|easting|xcoord|point_x", required=True)
LAT = Heading("lat|latitude|stop_lat|y|northing|ycoord|point_y", required=True)


@dataclass(frozen=True, eq=False)
class Coordinates:
    """How the tables of one section of the study file give places."""

    section: str
    crs: str | None = None
    swapped: bool = False
    around: Floats | None = None  # longitudes and latitudes that the places should lie among

    def read(self, table: Table, lon: str = "lon", lat: str = "lat") -> Floats:
        """Longitude and latitude, or NaN where a cell is blank or unreadable, or both are zero."""
        points = np.column_stack([table.loose_numbers(key, small=self.crs is None) for key in (lon, lat)])
        points[(points == 0).all(axis=1) | np.isnan(points).any(axis=1)] = np.nan
        return self.convert(points[:, ::-1] if self.swapped else points, table.where)

    def convert(self, points: Floats, where: object) -> Floats:
        """The points as longitude and latitude. Raises if they look swapped, or projected with no `crs`."""
        given = points[~np.isnan(points[:, 0])]
        if not len(given):
            return points
        # Scheduling software keeps whole millionths of a degree.
        if self.crs is None and np.median(np.abs(given)) > 1e6 and self._near(given / 1e6).mean() > 0.5:
            points = points / 1e6
            given = given / 1e6
        if np.median(np.abs(given).max(axis=1)) > 360:
            return self._unproject(points, where, given[0])
        upside_down = np.median(np.abs(given[:, 1])) > 90
        if upside_down or self._near(given[:, ::-1]).sum() > max(len(given) / 2, self._near(given).sum()):
            raise InputError(
                where,
                f"longitude and latitude look swapped (longitude {given[0, 0]:g}, latitude {given[0, 1]:g})",
                f"Swap the columns, or set {self.section}.swap_lon_lat = {str(not self.swapped).lower()}",
            )
        return np.where((np.abs(points) <= (180, 90)).all(axis=1, keepdims=True), points, np.nan)

    def _near(self, lonlat: Floats) -> Bools:
        if self.around is None:
            return np.zeros(len(lonlat), dtype=bool)
        low, high = self.around.min(axis=0) - 0.2, self.around.max(axis=0) + 0.2
        return np.asarray(((lonlat >= low) & (lonlat <= high)).all(axis=1))

    def _unproject(self, points: Floats, where: object, example: Floats) -> Floats:
        remedy = f'Set {self.section}.crs to their coordinate system, such as "EPSG:32618"'
        if self.crs is None:
            raise InputError(
                where, f"coordinates such as {example[0]:.0f}, {example[1]:.0f} look projected", remedy
            )
        try:
            transformer = pyproj.Transformer.from_crs(self.crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(where, f"{self.crs!r} is not a known coordinate system", remedy) from error
        lonlat = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
        sound = (np.abs(lonlat) <= (180, 90)).all(axis=1)
        if not (sound if self.around is None else self._near(lonlat)).any():
            raise InputError(where, f"read as {self.crs}, its places lie nowhere near the town", remedy)
        return np.where(sound[:, None], lonlat, np.nan)
