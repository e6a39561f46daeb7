"""The ready-made services. Each is a function of the study."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

from scenarios.errors import InputError
from scenarios.service.line import Line
from scenarios.service.service import GivenTrip, Service, ServiceLine
from scenarios.service.today import Today
from scenarios.service.vehicle_type import vehicle_type
from scenarios.service.zone import Shift, Zone
from scenarios.settings import Settings

if TYPE_CHECKING:
    from scenarios.study import Study

TODAY = "today"
ON_DEMAND = "on-demand"
MIXED = "mixed"


def microtransit(study: "Study") -> Service:
    """The study's lines, free to deviate."""
    return _of_own_lines(study, "microtransit", "Microtransit", deviates=True)


def transit(study: "Study") -> Service:
    """The study's lines as fixed routes."""
    return _of_own_lines(study, "transit", "Fixed-route transit", deviates=False)


def today(study: "Study") -> Service:
    """The timetable as published."""
    if study.today is None:
        raise InputError("--mode", "the study has no [today]", "Set today.gtfs to the agency's feed")
    lines = todays_lines(study.settings, study.today, dict.fromkeys(range(len(study.today.lines)), False))
    return Service(TODAY, "Today's timetable", lines, study.today.zones, as_published=True)


def on_demand(study: "Study", vans: int | None = None) -> Service:
    """One zone over everything, with `service.fleet` vans, or else `vans`, as large as the lines' largest.

    A study that has `[zones.on-demand]` says for itself what the vans are and when they work.
    """
    settings = study.settings
    seats = max((line.capacity for line in study.lines), default=settings.service.capacity)
    all_day = (Shift(settings.demand.start, settings.demand.end, vans or settings.service.fleet),)
    usual = Zone(ON_DEMAND, replace(vehicle_type(settings), seats=seats), all_day)
    zone = next((zone for zone in study.zones if zone.name == ON_DEMAND), usual)
    return Service(ON_DEMAND, "On-demand vans", zones=(replace(zone, shifts=all_day) if vans else zone,))


def mixed(study: "Study") -> Service:
    """The study's lines, each fixed or deviating as its table says, and all the study's zones."""
    lines = tuple(running(study.settings, line, deviates=line.deviates) for line in study.lines)
    if study.today is not None and study.keeps_todays_trips:
        lines = microtransit(study).lines
    return Service(MIXED, "Mixed service", lines, tuple(one for one in study.zones if one.name != ON_DEMAND))


READY_MADE: dict[str, Callable[["Study"], Service]] = {
    "microtransit": microtransit,
    "transit": transit,
    TODAY: today,
    ON_DEMAND: on_demand,
    MIXED: mixed,
}


def ready_made(study: "Study", name: str) -> Service:
    """The ready-made service of that name."""
    if name not in READY_MADE:
        known = ", ".join([*READY_MADE, *(service.name for service in study.alternatives)])
        raise InputError("--mode", f"the study has no service {name!r}", f"Choose among {known}")
    return READY_MADE[name](study)


def running(settings: Settings, line: Line, *, deviates: bool) -> ServiceLine:
    """A line with its own type of vehicle, and its own trips if it lists them."""
    vehicle = replace(vehicle_type(settings, line.vehicle), seats=line.capacity)
    return ServiceLine(line, deviates, vehicle, tuple(map(GivenTrip, line.departures_s)) or None)


def todays_lines(settings: Settings, today: Today, deviates: Mapping[int, bool]) -> tuple[ServiceLine, ...]:
    """Those of today's lines whose positions are in `deviates`. If all stay, they keep today's blocks."""
    all_stay = len(deviates) == len(today.lines)
    trips: dict[int, list[GivenTrip]] = {position: [] for position in sorted(deviates)}
    for trip in today.trips:
        if trip.line in trips:
            trips[trip.line].append(GivenTrip(trip.departure_s, trip.vehicle if all_stay else None))
    return tuple(
        replace(running(settings, today.lines[position], deviates=deviates[position]), trips=tuple(own))
        for position, own in trips.items()
    )


def _of_own_lines(study: "Study", name: str, label: str, *, deviates: bool) -> Service:
    if study.today is not None and study.keeps_todays_trips:
        lines = todays_lines(study.settings, study.today, dict.fromkeys(range(len(study.lines)), deviates))
        return Service(name, label, lines, study.today.zones)
    return Service(
        name, label, tuple(running(study.settings, line, deviates=deviates) for line in study.lines)
    )
