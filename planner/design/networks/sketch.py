"""A network as the search holds it. It becomes a `Service` once the search has chosen it."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from scenarios.service import Line, Shift

JOINED = " + "  # between the names of routes that run through


@dataclass(frozen=True)
class NetworkRoute:
    """The lines that riders know as one: its directions and their variants.

    Each has `times_s` and `departures_s`, and all agree on `deviates` and `vehicle`.
    """

    lines: tuple[Line, ...]

    @property
    def name(self) -> str | None:
        """That of today's route which it continues, if it does."""
        return self.lines[0].name

    @property
    def deviates(self) -> bool:
        return self.lines[0].deviates

    @property
    def stations(self) -> set[int]:
        return {stop for line in self.lines for stop in line.stops}

    @property
    def trips(self) -> int:
        return sum(len(line.departures_s) for line in self.lines)

    def with_all(self, **changes: Any) -> "NetworkRoute":
        """The route with these fields changed on each of its lines."""
        return NetworkRoute(tuple(replace(line, **changes) for line in self.lines))


@dataclass(frozen=True)
class Catchment:
    """A zone's area: the doors nearest the stations within `reach_s` of driving from any of its `centres`.

    A zone of the study has its `outline` instead, as hexadecimal WKB. With neither, it is the whole town.
    """

    centres: tuple[int, ...] = ()
    reach_s: int = 0
    outline: str | None = None


@dataclass(frozen=True)
class ZoneSketch:
    """A `Zone` that is easy to edit and to save. Only one of the study's has a `name`."""

    catchment: Catchment
    shifts: tuple[Shift, ...]
    vehicle: str
    connects: tuple[int, ...] | None = None
    direct_if_line: bool = False
    name: str | None = None

    @property
    def van_hours_s(self) -> list[tuple[int, int]]:
        """The start and the end of each van's shift."""
        return [(shift.start_s, shift.end_s) for shift in self.shifts for _ in range(shift.vans)]

    def working(self, van_hours_s: Iterable[tuple[int, int]]) -> "ZoneSketch":
        """The zone with a van for each start and end."""
        return replace(
            self, shifts=tuple(Shift(*hours, vans) for hours, vans in sorted(Counter(van_hours_s).items()))
        )


@dataclass(frozen=True)
class Sketch:
    """Routes and zones."""

    routes: tuple[NetworkRoute, ...] = ()
    zones: tuple[ZoneSketch, ...] = ()

    @property
    def lines(self) -> list[Line]:
        return [line for route in self.routes for line in route.lines]

    def with_route(self, old: NetworkRoute | None, new: NetworkRoute | None) -> "Sketch":
        """The sketch with a route replaced, added or withdrawn. Lines with no trip are left out."""
        running = tuple(line for line in new.lines if line.departures_s) if new else ()
        added = (NetworkRoute(running),) if running else ()
        at = next((at for at, route in enumerate(self.routes) if route is old), len(self.routes))
        return replace(self, routes=(*self.routes[:at], *added, *self.routes[at + 1 :]))

    def with_zone(self, old: ZoneSketch | None, new: ZoneSketch | None) -> "Sketch":
        """Likewise for a zone. One with no van is left out."""
        added = (new,) if new and new.shifts else ()
        at = next((at for at, zone in enumerate(self.zones) if zone is old), len(self.zones))
        return replace(self, zones=(*self.zones[:at], *added, *self.zones[at + 1 :]))


def grouped(lines: Iterable[Line]) -> tuple[NetworkRoute, ...]:
    """Lines as routes: those of one route of a feed, or opposites, or else those of one name."""
    routes: dict[tuple[object, ...], list[Line]] = {}
    for line in lines:
        label = min(line.id, line.opposite) if line.opposite and not line.route else line.name or line.id
        routes.setdefault((label, line.deviates, line.vehicle), []).append(line)
    return tuple(NetworkRoute(tuple(own)) for own in routes.values())


def duration_s(line: Line) -> int:
    return line.times_s[-1] if line.times_s else 0
