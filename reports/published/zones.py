"""A service's on-demand zones, as the report and the exports show them."""

from dataclasses import dataclass
from functools import cached_property

import shapely

from reports.published.route_identity import RouteIdentity
from scenarios.service import Zone
from scenarios.study import Study

_AROUND_STATIONS_M = 400  # how far a zone with no area of its own is drawn beyond the outermost stations


@dataclass(frozen=True, eq=False)
class PublishedZone:
    """A zone that has vans. `connects` are the stations where its riders change to lines that run."""

    study: Study
    zone: Zone
    route: RouteIdentity
    connects: tuple[int, ...]

    @cached_property
    def area(self) -> shapely.Geometry:
        """Its polygons in local metres. A zone over the whole service area is drawn round the stations."""
        if self.zone.area is not None:
            return self.zone.area
        stations = shapely.multipoints(self.study.network.station_xy)
        return stations.convex_hull.buffer(_AROUND_STATIONS_M, quad_segs=4)

    @cached_property
    def hours_s(self) -> list[tuple[int, int]]:
        """The start and the end of each stretch of the day in which some van works."""
        hours_s: list[tuple[int, int]] = []
        for start_s, end_s in sorted((one.start_s, one.end_s) for one in self.zone.shifts if one.vans):
            if hours_s and start_s <= hours_s[-1][1]:
                hours_s[-1] = hours_s[-1][0], max(end_s, hours_s[-1][1])
            else:
                hours_s.append((start_s, end_s))
        return hours_s
