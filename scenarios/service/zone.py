"""An on-demand zone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from scenarios.arrays import Bools, Floats
from scenarios.roads import Network, distances_m
from scenarios.service.chaining import SAME_PLACE_M
from scenarios.service.vehicle_type import VehicleType


@dataclass(frozen=True)
class Shift:
    """Vans that work, and are paid, from one time to another.

    Attributes:
        start_s: Seconds after midnight.
        end_s: Likewise.
        vans: How many work it.
    """

    start_s: int
    end_s: int
    vans: int = 1


@dataclass(frozen=True)
class Zone:
    """Vans that ride between two doors of an area, or between a door and a connecting stop.

    Attributes:
        name: Its name in results.
        vehicle: The vans' type.
        shifts: When they work.
        area: Polygons in the metres of `Network.to_xy`, or `None` for the whole service area.
        connects: The stations where riders change to lines, or `None` for the checkpoints inside the area.
        direct_if_line: Whether a van carries a rider whom a line could take within the limits.
    """

    name: str
    vehicle: VehicleType
    shifts: tuple[Shift, ...]
    area: shapely.Geometry | None = None
    connects: tuple[int, ...] | None = None
    direct_if_line: bool = False

    @property
    def vans(self) -> int:
        """The most vans that work at once."""
        at_starts = (
            sum(other.vans for other in self.shifts if other.start_s <= shift.start_s < other.end_s)
            for shift in self.shifts
        )
        return max(at_starts, default=0)

    def holds(self, xy: Floats) -> Bools:
        """Test which points lie in the zone.

        Args:
            xy: A row for each point, in metres.

        Returns:
            True for each that is inside the area or on its edge.
        """
        if self.area is None:
            return np.ones(len(xy), dtype=bool)
        shapely.prepare(self.area)
        return np.asarray(shapely.intersects_xy(self.area, xy[:, 0], xy[:, 1]), dtype=bool)


def bays_of(network: Network, places: Sequence[int], stations: Iterable[int]) -> tuple[int, ...]:
    """The `stations` at or beside any of `places`. Buses often arrive at one bay and leave from another."""
    ordered = np.array(sorted(stations), dtype=np.int64)
    apart_m = distances_m(network.station_xy[ordered], network.station_xy[list(places)])
    return tuple(ordered[(apart_m <= SAME_PLACE_M).any(axis=1)].tolist())
