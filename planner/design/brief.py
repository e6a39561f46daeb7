"""What is asked of a design: `[design]` and `lines.keep`, with their defaults, in terms of stations."""

import math
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace

import numpy as np

from planner.design.rules import Limits
from scenarios.errors import InputError
from scenarios.findings import some
from scenarios.lines import StopNames
from scenarios.roads import distances_m
from scenarios.service import TODAY, Line, ServiceLine
from scenarios.study import Study

HOUR_S = 3600
USUAL_KEEP_RIDERS = 0.9


@dataclass(frozen=True)
class NamedStop:
    """A stop as a planner names it. The sides of a street, or the bays of a terminal, are its `stations`."""

    name: str
    stations: frozenset[int]

    def calls_s(self, lines: Iterable[Line]) -> list[int]:
        """When these lines' trips first call there."""
        calls_s = []
        for line in lines:
            at = next((at for at, stop in enumerate(line.stops) if stop in self.stations), None)
            if at is not None and line.times_s:
                calls_s += [departure_s + line.times_s[at] for departure_s in line.departures_s]
        return calls_s


@dataclass(frozen=True)
class PromisedCalls:
    """A stop of `design.serve`, with the fewest calls that it may have and the longest wait for one."""

    place: NamedStop
    calls: int
    longest_gap_s: int


@dataclass(frozen=True)
class Brief:
    """The budget and the rules of a search.

    Attributes:
        limits: The budget, and the share of today's riders to keep.
        meet: Each route calls at one of these, and each has a route.
        serve: The stops that keep their calls.
        kept: The lines that stay as they are. Those of today have their departures, which stay too.
        excused: The names of today's routes that need not meet, since nobody asked them to.
    """

    limits: Limits
    meet: tuple[NamedStop, ...] = ()
    serve: tuple[PromisedCalls, ...] = ()
    kept: tuple[Line, ...] = ()
    excused: frozenset[str | None] = frozenset()

    @staticmethod
    def of(study: Study) -> "Brief":
        """Read a study's rules. A budget that follows from today's cost is left to `with_todays_cost`.

        Raises:
            InputError: If a stop or a line is unknown, or a rule does not apply to the study.
        """
        asked = study.settings.design
        _check_rules_apply(study)
        today = todays_listed_lines(study)
        meet = _places(study, asked.meet or (), "design.meet")
        excused = frozenset[str | None]()
        if asked.meet is None and is_network(study) and (busiest := _busiest_interchange(study, today)):
            meet = (busiest,)
            excused = frozenset({line.name for line in today} - _routes_calling(today, busiest.stations))
        serve = tuple(_promised(study, place, today) for place in _places(study, asked.serve, "design.serve"))
        keep_riders = asked.keep_riders
        if keep_riders is None:
            counted = is_network(study) and any(day.todays_rider.any() for day in study.train)
            keep_riders = USUAL_KEEP_RIDERS if counted else 0.0
        return Brief(Limits(asked.budget or math.inf, keep_riders), meet, serve, _kept(study, today), excused)

    def with_todays_cost(self, study: Study, cost: float) -> "Brief":
        """The brief with the default budget, unless the study sets one."""
        if study.settings.design.budget is not None or study.today is None or not cost:
            return self
        vehicles = study.today.vehicles or sum(zone.vans for zone in study.today.zones)
        share = study.settings.service.fleet / vehicles
        return replace(self, limits=replace(self.limits, budget=cost * share))

    @property
    def meeting_stations(self) -> frozenset[int]:
        return frozenset(station for place in self.meet for station in place.stations)


def is_network(study: Study) -> bool:
    return study.settings.service.pattern == "network"


def todays_listed_lines(study: Study) -> tuple[Line, ...]:
    """Today's lines, each with its departures. Like any trip of a feed, theirs need no layover."""
    lines = study.service(TODAY).lines if study.today else ()
    return tuple(replace(listed(own), layover_s=0) for own in lines)


def listed(own: ServiceLine) -> Line:
    """A line as a table would list it. A table has the places in a Flex zone, but not its outline."""
    line = own.as_listed()
    return replace(
        line, on_request=tuple(replace(stop, zone=None) for stop in line.on_request), flex_areas=()
    )


def longest_gap_s(study: Study, calls_s: Iterable[int]) -> int:
    """The longest time without a call in the study's hours."""
    hours = study.settings.demand
    return int(np.diff(np.clip([hours.start, *sorted(calls_s), hours.end], hours.start, hours.end)).max())


def _check_rules_apply(study: Study) -> None:
    asked = study.settings.design
    for key in ("meet", "serve", "keep_riders"):
        if getattr(asked, key) and not is_network(study):
            remedy = 'Set service.pattern = "network", or remove it'
            raise InputError(f"design.{key}", "it is a rule for a whole network", remedy)
    if asked.keep_riders and study.today is None:
        remedy = "Set today.gtfs to the agency's feed, or remove it"
        raise InputError("design.keep_riders", "the study has no [today]", remedy)


def _places(study: Study, names: Iterable[str], key: str) -> tuple[NamedStop, ...]:
    stops = StopNames(study.network)
    return tuple(NamedStop(name, frozenset(stops.all_of([name], key))) for name in dict.fromkeys(names))


def _routes_calling(lines: Iterable[Line], stations: Collection[int]) -> set[str | None]:
    return {line.name for line in lines if any(stop in stations for stop in line.stops)}


def _busiest_interchange(study: Study, today: tuple[Line, ...]) -> NamedStop | None:
    """The stops within a change's walk at which most routes call, and then most trips start or end."""
    network = study.network
    ends = [line.stops[end] for line in today for end in (0, -1) for _ in line.departures_s]
    stops = np.unique([stop for line in today for stop in line.stops]).astype(np.int64)
    if not len(stops):
        return None
    near = distances_m(*[network.station_xy[stops]] * 2) <= study.settings.service.transfer_walk_m
    groups = [frozenset(stops[row].tolist()) for row in near]
    routes = [len(_routes_calling(today, group)) for group in groups]
    best = int(np.lexsort((np.bincount(ends, minlength=stops[-1] + 1)[stops], np.array(routes)))[-1])
    if routes[best] < 2 or 2 * routes[best] <= len({line.name for line in today}):
        return None
    return NamedStop(network.station_names[stops[best]], groups[best])


def _promised(study: Study, place: NamedStop, today: tuple[Line, ...]) -> PromisedCalls:
    """As often as today, or hourly if it has no call today."""
    calls_s = place.calls_s(today)
    if calls_s:
        return PromisedCalls(place, len(calls_s), max(longest_gap_s(study, calls_s), HOUR_S))
    hours = study.settings.demand
    return PromisedCalls(place, max((hours.end - hours.start) // HOUR_S, 1), HOUR_S)


def _kept(study: Study, today: tuple[Line, ...]) -> tuple[Line, ...]:
    """The lines of `lines.keep`, and those with a required trip."""
    settings = study.settings
    own = () if study.keeps_todays_trips else study.lines
    kept: list[Line] = []
    routes = []
    for name in (*settings.lines.keep, *(trip.rpartition("@")[0] for trip in settings.service.require_trips)):
        if lines := [line for line in own if name in (line.id, line.name)]:
            kept += lines
        elif study.today is None:
            remedy = f"Choose among {some([line.id for line in own])}"
            raise InputError("lines.keep", f"there is no line {name}", remedy)
        else:
            routes.append(name)
    if study.today is not None and routes:
        kept += [today[at] for at in study.today.lines_of(routes, "lines.keep")]
    return tuple(dict.fromkeys(kept))
