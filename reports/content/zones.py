"""A service's on-demand zones, as the maps draw them."""

import shapely

from reports.content.drawing import polygons, station_place
from reports.content.model import ZoneView
from scenarios.arrays import Floats
from scenarios.study import Study

_MARGIN_M = 150  # around the outermost requests, where a zone has no area of its own


def drawn_zones(study: Study, mode: str, ends_xy: Floats) -> tuple[ZoneView, ...]:
    """Draw the zones of a service that have any vans.

    Args:
        study: The study that the mode ran in.
        mode: The service's name.
        ends_xy: Both ends of every request. A zone over the whole service area is drawn around them.

    Returns:
        Each zone with its connecting stops.
    """
    service = study.service(mode)
    network = study.network
    everywhere = shapely.multipoints(ends_xy if len(ends_xy) else network.station_xy).convex_hull
    views = []
    for zone in (zone for zone in service.zones if zone.vans):
        area = everywhere.buffer(_MARGIN_M) if zone.area is None else zone.area
        middle = max(shapely.get_parts(area), key=lambda part: part.area).representative_point()
        stations = service.connecting_stations(zone, network)
        views.append(
            ZoneView(
                name=zone.name,
                x=round(middle.x),
                y=round(middle.y),
                area=polygons(area),
                vans=zone.vans,
                connects=tuple(station_place(network, station) for station in stations),
            )
        )
    return tuple(views)
