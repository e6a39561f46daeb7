"""From a service to a sketch, and from the chosen sketch back to lines and zones with their names."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count

import numpy as np
import shapely

from planner.design.brief import listed
from planner.design.networks.areas import outline, stations_in
from planner.design.networks.parts import Preparer
from planner.design.networks.sketch import JOINED, Catchment, NetworkRoute, Sketch, ZoneSketch, grouped
from planner.plans.plan import Plan
from scenarios.lines import place_names, with_names
from scenarios.roads import nearest
from scenarios.service import ON_DEMAND, Line, Service, Zone
from scenarios.writing import AREA_DIGITS

_LONGEST_NAME = 24  # of a landmark or a street that a zone is named after
_STILL_THE_ROUTE = 0.5  # a route keeps today's name while it has this share of today's stops


def sketch_of(parts: Preparer, service: Service, plan: Plan | None) -> Sketch:
    """A service with its given trips, and on its other lines those of `plan`."""
    lines = []
    for own in service.lines:
        line = listed(own)
        layover_s = 0
        if own.trips is None:
            layover_s = parts.study.settings.service.layover_s
            planned_s = (trip.departure_s for trip in (plan.trips if plan else ()) if trip.line == line.id)
            line = replace(line, departures_s=tuple(sorted(planned_s)), headway_s=0, offset_s=0)
        if line.departures_s:
            lines.append(replace(line, layover_s=layover_s if line.layover_s is None else line.layover_s))
    zones = (
        ZoneSketch(
            Catchment(outline=None if zone.area is None else shapely.to_wkb(zone.area, hex=True)),
            zone.shifts,
            zone.vehicle.name,
            zone.connects,
            zone.direct_if_line,
            None if zone.name == ON_DEMAND else zone.name,
        )
        for zone in service.zones
        if zone.vans
    )
    return Sketch(grouped(map(parts.drafter.runnable, lines)), tuple(zones))


def named_routes(parts: Preparer, sketch: Sketch) -> list[NetworkRoute]:
    """The routes, busiest first. One that riders would not recognise gets a new id and a new name."""
    study = parts.study
    routes = sorted(sketch.routes, key=lambda route: (-route.trips, sorted(route.stations)))
    taken = {line.id for line in (*sketch.lines, *study.lines)}
    ids = (name for number in count(1) if (name := f"D{number}") not in taken)
    routes = [route if _is_recognised(parts, route) else _as_new(parts, route, ids) for route in routes]
    named = iter(with_names((line for route in routes for line in route.lines), study.network))
    return [NetworkRoute(tuple(next(named) for _ in route.lines)) for route in routes]


def listed_lines(parts: Preparer, route: NetworkRoute) -> list[Line]:
    """A named route's lines as a table would list them."""
    ids = {line.id for line in route.lines}
    own_times = parts.study.settings.lines.own_times
    return [
        replace(
            line,
            opposite=line.opposite if line.opposite in ids else None,
            route=None if JOINED in (line.name or "") else line.route,
            times_s=line.times_s if own_times or line.route or line.layover_s == 0 else None,
        )
        for line in route.lines
    ]


def named_zones(parts: Preparer, sketch: Sketch) -> list[Zone]:
    """The zones with their outlines. A new one is named after the place at its middle."""
    study = parts.study
    routes = [parts.route(route) for route in sketch.routes]
    zones: list[Zone] = []
    for own in sketch.zones:
        area = outline(study, own.catchment)
        name = first = own.name or ("Whole area" if area is None else _middle_place(parts, own.catchment))
        for number in count(2):
            if name not in {zone.name for zone in zones}:
                break
            name = f"{first} {number}"
        if area is not None:  # as it will be read back
            area = shapely.transform(
                area, lambda xy: study.network.to_xy(study.network.to_lonlat(xy).round(AREA_DIGITS))
            )
        connects = None if own.connects is None else parts.connections(own, routes)
        zones.append(
            replace(
                parts.zone(own), name=name, area=area, connects=connects, direct_if_line=own.direct_if_line
            )
        )
    return zones


def _is_recognised(parts: Preparer, route: NetworkRoute) -> bool:
    """Whether it is a line of the study on its own path, or still much like its routes of today."""
    given = (*parts.study.lines, *(own.line for one in parts.study.alternatives for own in one.lines))
    paths = {(line.id, line.stops) for line in given}
    if all((line.id, line.stops) in paths for line in route.lines):
        return True
    names = [route.name] if route.name in parts.todays_routes else (route.name or "").split(JOINED)
    if not all(name in parts.todays_routes for name in names):
        return False
    mains = (line for name in names for line in parts.drafter.main_lines(parts.todays_routes[name]))
    todays = {stop for line in mains for stop in line.stops}
    return len(todays & route.stations) >= _STILL_THE_ROUTE * max(len(todays), len(route.stations) / 2)


def _as_new(parts: Preparer, route: NetworkRoute, ids: Iterator[str]) -> NetworkRoute:
    name = next(ids)
    mains = parts.drafter.main_lines(route)
    ordered = [*mains, *(line for line in route.lines if line not in mains)]
    own_ids = [name, f"{name}-back"][: len(mains)] + [f"{name}-{at}" for at in range(2, len(ordered) + 2)]
    return NetworkRoute(
        tuple(
            replace(
                line,
                id=own_ids[at],
                opposite=own_ids[1 - at] if at < len(mains) > 1 else None,
                name=None,
                route=None,
            )
            for at, line in enumerate(ordered)
        )
    )


def _middle_place(parts: Preparer, catchment: Catchment) -> str:
    inside = np.flatnonzero(stations_in(parts.study, catchment))
    middle = inside[parts.study.drive_s[np.ix_(inside, inside)].sum(axis=1).argmin()]
    network = parts.study.network
    if places := network.map_features("place"):
        found, _ = nearest(
            network.station_xy[[middle]], shapely.get_coordinates([one.shape for one in places])
        )
        return f"{places[found[0]].name} zone"
    name = place_names(network)[middle]
    return f"{name} zone" if 0 < len(name) <= _LONGEST_NAME else "Van zone"
