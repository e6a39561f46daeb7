"""A planned service, whole: its lines with their trips, and its zones."""

from dataclasses import dataclass
from functools import cached_property

from planner.plans import Plan, trips_of
from reports.published.lines import PublishedLine, published_lines
from reports.published.route_identity import RouteIdentity, zone_identities
from reports.published.zones import PublishedZone
from scenarios.errors import InputError
from scenarios.service import Service
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class PublishedService:
    """What every export is made from. `study` is under the service's own rules."""

    study: Study
    service: Service
    lines: tuple[PublishedLine, ...] = ()

    @cached_property
    def zones(self) -> tuple[PublishedZone, ...]:
        """Those that have vans."""
        zones = [zone for zone in self.service.zones if zone.vans]
        routes = zone_identities([zone.name for zone in zones], list(self.routes))
        served = {stop for line in self.lines for stop in line.line.stops}
        published = []
        for zone, route in zip(zones, routes, strict=True):
            connects = served.intersection(self.service.connecting_stations(zone, self.study.network))
            published.append(PublishedZone(self.study, zone, route, tuple(sorted(connects))))
        return tuple(published)

    @cached_property
    def routes(self) -> dict[RouteIdentity, list[PublishedLine]]:
        """The lines of each route, in order."""
        routes: dict[RouteIdentity, list[PublishedLine]] = {}
        for line in self.lines:
            routes.setdefault(line.route, []).append(line)
        return routes

    @property
    def all_routes(self) -> list[RouteIdentity]:
        """The routes of the lines, and then those that stand for the zones."""
        return [*self.routes, *(zone.route for zone in self.zones)]

    @property
    def booked_routes(self) -> list[RouteIdentity]:
        """Those of them that make some call only if it is booked."""
        routes = [route for route, own in self.routes.items() if any(line.needs_booking for line in own)]
        return [*routes, *(zone.route for zone in self.zones)]


def published_service(study: Study, plan: Plan) -> PublishedService:
    """The service that a plan runs. A plan that was made for another study is refused."""
    timetable, _ = trips_of(plan, study)
    return PublishedService(timetable.study, timetable.service, published_lines(timetable, plan))


def service_to_publish(study: Study, plan: Plan) -> PublishedService:
    """The same, for a file that would mean nothing without a line or a zone."""
    published = published_service(study, plan)
    if not published.all_routes:
        cause = "it runs no trips, so there is nothing to publish"
        raise InputError("the plan", cause, "Plan again with more demand or a higher objective.reward")
    return published
