"""From `[zones.NAME]` and `[alternatives.NAME]` to their values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import shapely

from scenarios.errors import InputError, nearest_name
from scenarios.files.polygons import read_polygons
from scenarios.findings import Findings, counted
from scenarios.lines.running_times import stop_offsets_s
from scenarios.lines.stop_names import StopNames
from scenarios.lines.table import read_lines
from scenarios.service.modes import READY_MADE, running, todays_lines
from scenarios.service.service import Service, ServiceLine, check_name
from scenarios.service.vehicle_type import vehicle_type
from scenarios.service.zone import Shift, Zone
from scenarios.settings import clock_text
from scenarios.settings.alternatives import AlternativeSettings, ZoneSettings
from scenarios.study import Study

SHIFT_MARGIN_S = 3600  # vans may work this long before the first request and after the last


def with_alternatives(study: Study, findings: Findings) -> Study:
    """The study with its zones and its alternatives."""
    settings = study.settings
    zones = tuple(_zone(name, given, study, findings) for name, given in settings.zones.items())
    study = replace(study, zones=zones)
    _check_names(list(settings.alternatives))
    services = tuple(_service(name, given, study, findings) for name, given in settings.alternatives.items())
    for service in services:
        findings.understand("Service", f"{service.name} ({service.label}): {_parts_text(service)}")
    return replace(study, alternatives=services)


def _zone(name: str, given: ZoneSettings, study: Study, findings: Findings) -> Zone:
    key = f"zones.{name}"
    network = study.network
    area = None
    if given.area is not None:
        polygons = read_polygons(findings.path(given.area), findings)
        area = shapely.transform(shapely.union_all([one.shape for one in polygons]), network.to_xy)
    zone = Zone(
        name,
        vehicle_type(study.settings, given.vehicle, f"{key}.vehicle"),
        tuple(Shift(shift.start, shift.end, shift.vans) for shift in given.shifts),
        area,
        None if given.connects is None else StopNames(network).all_of(given.connects, f"{key}.connects"),
        given.direct_if_line,
    )
    if not zone.holds(network.router.node_xy).any():
        remedy = "Draw it over the town's streets, with longitude first"
        raise InputError(f"{key}.area", f"{given.area} lies off the map", remedy)
    hours = study.settings.demand
    for shift in zone.shifts:
        overlaps = shift.start_s < hours.end and shift.end_s > hours.start
        within = hours.start - SHIFT_MARGIN_S <= shift.start_s and shift.end_s <= hours.end + SHIFT_MARGIN_S
        if not (overlaps and within):
            cause = f"the shift {_hours_text(shift.start_s, shift.end_s)} is outside the study's hours"
            remedy = f"Keep it {_hours_text(hours.start, hours.end)}, or change demand.start and demand.end"
            raise InputError(f"{key}.shifts", cause, remedy)
    return zone


def _check_names(names: Sequence[str]) -> None:
    spellings = Counter(name.casefold() for name in names)
    for name in names:
        where = f"alternatives.{name}"
        check_name(name, where)
        if name.casefold() in READY_MADE or re.fullmatch(r"rideshare-\d+", name.casefold()):
            raise InputError(where, "that is the name of a ready-made mode", "Choose another")
        if spellings[name.casefold()] > 1:
            cause = "another name differs only in case, so the two could share a folder"
            raise InputError(where, cause, "Rename one")


def _service(name: str, given: AlternativeSettings, study: Study, findings: Findings) -> Service:
    key = f"alternatives.{name}"
    service = Service(name, given.label or name, zones=_zones(key, given, study), changes=given.service)
    own = study.under(service)
    kept = _kept_routes(key, given, own)
    further = _further_lines(key, given, own, kept, findings)
    service = replace(service, lines=(*kept, *further))
    if not service.lines and not service.zones:
        raise InputError(key, "it runs nothing", "Give it some of fixed, deviating, lines and zones")
    for zone in service.zones:
        _check_connections(key, service, zone, study)
    return service


def _zones(key: str, given: AlternativeSettings, study: Study) -> tuple[Zone, ...]:
    known = {zone.name: zone for zone in (*(study.today.zones if study.today else ()), *study.zones)}
    for name in given.zones:
        if name not in known:
            meant = nearest_name(name, known)
            remedy = f"Change it to {meant}" if meant else f"Add a section [zones.{name}]"
            raise InputError(f"{key}.zones", f"there is no zone {name!r}", remedy)
    return tuple(known[name] for name in dict.fromkeys(given.zones))


def _kept_routes(key: str, given: AlternativeSettings, study: Study) -> tuple[ServiceLine, ...]:
    today = study.today
    if not given.fixed and not given.deviating:
        return ()
    if today is None:
        remedy = "Set today.gtfs to the agency's feed, or give the lines in `lines`"
        raise InputError(key, "it keeps routes of today, but the study has no [today]", remedy)
    fixed = today.lines_of(given.fixed, f"{key}.fixed") if given.fixed else ()
    deviating = today.lines_of(given.deviating, f"{key}.deviating") if given.deviating else ()
    if both := [today.lines[position] for position in sorted(set(fixed) & set(deviating))]:
        cause = f"{both[0].name or both[0].id} is both fixed and deviating"
        raise InputError(key, cause, "Remove it from one of the two")
    if "capacity" in given.service:
        seats = study.settings.service.capacity
        today = replace(today, lines=tuple(replace(line, capacity=seats) for line in today.lines))
    return todays_lines(study.settings, today, dict.fromkeys(fixed, False) | dict.fromkeys(deviating, True))


def _further_lines(
    key: str, given: AlternativeSettings, study: Study, kept: Sequence[ServiceLine], findings: Findings
) -> list[ServiceLine]:
    if given.lines is None:
        return []
    if kept and study.settings.service.pattern != "network":
        remedy = 'Set service.pattern = "network"'
        raise InputError(key, "today's routes and further lines can run together only in a network", remedy)
    lines = read_lines(study.settings, study.network, findings, given.lines)
    if taken := sorted({own.line.id for own in kept} & {line.id for line in lines}):
        cause = f"{given.lines} has a line {taken[0]}, which is also one of the routes that stay"
        raise InputError(f"{key}.lines", cause, "Rename the line, or leave the route out")
    further = [
        running(study.settings, line, deviates=given.lines_deviate and line.deviates) for line in lines
    ]
    for own in further:
        stop_offsets_s(study, own.line, transit=not own.deviates)  # refuses times that no bus can keep
    return further


def _check_connections(key: str, service: Service, zone: Zone, study: Study) -> None:
    given = study.settings.zones.get(zone.name)
    names = StopNames(study.network)
    for name in given.connects or () if given else ():
        if not service.connecting_stations(replace(zone, connects=tuple(names.called(name))), study.network):
            raise InputError(
                f"zones.{zone.name}.connects",
                f"no line of {key} calls at {name}",
                "Keep a route that does, or name another stop",
            )


def _parts_text(service: Service) -> str:
    parts = []
    for kind, deviates in (("fixed", False), ("deviating", True)):
        lines = (own.line for own in service.lines if own.deviates == deviates)
        if names := list(dict.fromkeys(line.name or line.id for line in lines)):
            parts.append(counted(len(names), f"{kind} route"))
    parts += [f"{counted(zone.vans, 'van')} in {zone.name}" for zone in service.zones]
    return ", ".join(parts)


def _hours_text(start_s: int, end_s: int) -> str:
    return f"from {clock_text(start_s)} to {clock_text(end_s)}"
