"""All that a zone's page tells riders."""

from dataclasses import dataclass
from string import ascii_uppercase

from reports.handouts.route_map import Basemap, MapSubject, RouteMap, draw_map
from reports.handouts.route_page import lettering
from reports.published.agencies import Agency, agency_of
from reports.published.route_identity import RouteIdentity
from reports.published.service import PublishedService
from reports.published.zones import PublishedZone


@dataclass(frozen=True)
class ConnectingStop:
    """A stop where riders change between the vans and these routes."""

    letter: str
    name: str
    routes: list[RouteIdentity]


@dataclass(frozen=True)
class ZonePage:
    zone: PublishedZone
    agency: Agency
    map: RouteMap
    stops: list[ConnectingStop]
    bus_first: bool  # whether a rider whom a line suits is offered no van

    @property
    def route(self) -> RouteIdentity:
        return self.zone.route


def zone_page(published: PublishedService, zone: PublishedZone, basemap: Basemap) -> ZonePage:
    """A zone's area and its connecting stops, which are lettered in the order of their names."""
    study = published.study
    names = study.network.station_names
    stations = sorted(zone.connects, key=lambda station: names[station].casefold())
    letters = dict(zip(stations, lettering(ascii_uppercase), strict=False))
    stops = []
    for station, letter in letters.items():
        routes = dict.fromkeys(line.route for line in published.lines if station in line.line.stops)
        stops.append(ConnectingStop(letter, names[station], list(routes)))
    return ZonePage(
        zone,
        agency_of(study, zone.route),
        draw_map(basemap, MapSubject(zone.area, letters), study.settings.report.units),
        stops,
        bus_first=bool(published.lines) and not zone.zone.direct_if_line,
    )
