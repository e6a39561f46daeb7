"""A service's zones, and its lines with how full and how punctual they ran."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely

from planner.plans import Plan
from reports.content.drawing import hexagons, polygons, roads, station_place
from reports.content.model import Cell, DesignView, DrawnLine, StopView, TripTimes, ZoneView
from reports.published.lines import PublishedLine
from reports.published.route_identity import RouteIdentity
from reports.published.service import PublishedService, published_service
from reports.published.zones import PublishedZone
from scenarios.study import Study
from simulator.measures import on_time, trip_options
from simulator.records import CallRecord, DayRecords

_Runs = Mapping[str | None, list[list[CallRecord]]]  # each trip's calls on each day


@dataclass
class _Tally:
    """What the simulated trips did at one checkpoint."""

    on_time: list[float] = field(default_factory=list)
    late_s: list[float] = field(default_factory=list)
    load: list[float] = field(default_factory=list)


def design_of(study: Study, plan: Plan, days: Iterable[DayRecords], cell_radius_m: float) -> DesignView:
    """A plan's lines and its map of trip options, with what happened on those days."""
    runs: dict[str | None, list[list[CallRecord]]] = defaultdict(list)
    for day in days:
        own: dict[str | None, list[CallRecord]] = defaultdict(list)
        for call in day.calls:
            own[call.trip].append(call)
        for trip, calls in own.items():
            runs[trip].append(calls)
    options = trip_options(study, plan)
    centres, cell = hexagons(options.xy, cell_radius_m)
    means = np.bincount(cell, options.count) / np.bincount(cell)
    return DesignView(
        lines=drawn_lines(study, plan, runs),
        cells=tuple(
            Cell(round(x), round(y), round(mean, 2))
            for (x, y), mean in zip(centres.tolist(), means.tolist(), strict=True)
            if mean
        ),
        history=plan.history,
    )


def drawn_lines(study: Study, plan: Plan, runs: _Runs) -> tuple[DrawnLine, ...]:
    """The lines that a plan runs, with the loads and punctuality of any simulated `runs`."""
    lines = published_service(study, plan).lines
    names = _route_names({line.route for line in lines})
    return tuple(_line(study, line, names[line.route], runs) for line in lines)


def drawn_zones(study: Study, mode: str, plan: Plan | None) -> tuple[ZoneView, ...]:
    """The zones of a service that have any vans. A service without lines needs no plan."""
    service = published_service(study, plan) if plan else PublishedService(study, study.service(mode))
    return tuple(map(_zone, service.zones))


def _zone(published: PublishedZone) -> ZoneView:
    middle = max(shapely.get_parts(published.area), key=lambda part: part.area).representative_point()
    return ZoneView(
        name=published.zone.name,
        x=round(middle.x),
        y=round(middle.y),
        area=polygons(published.area),
        vans=published.zone.vans,
        connects=tuple(station_place(published.study.network, station) for station in published.connects),
    )


def _route_names(routes: Collection[RouteIdentity]) -> dict[RouteIdentity, str]:
    """The short name, unless a feed gives a route none or gives several the same."""
    uses = Counter(route.short_name for route in routes)
    return {
        route: route.short_name if route.short_name and uses[route.short_name] == 1 else route.long_name
        for route in routes
    }


def _line(study: Study, route: PublishedLine, name: str, runs: _Runs) -> DrawnLine:
    timed_line = route.timed_line
    tallies = [_Tally() for _ in timed_line.checkpoints]
    for departure in route.departures:
        for calls in runs.get(departure.trip.id, ()):
            _count_run(study, departure.trip.checkpoint_s.tolist(), calls, tallies)
    stops = tuple(
        StopView(
            **dict(station_place(study.network, timed_line.line.stops[stop])),
            offset_s=int(timed_line.offsets_s[stop]),
            skippable=stop in route.skippable,
            change_for=_change_for(route, stop),
            on_time=_mean(tally.on_time),
            late_s=_mean(tally.late_s),
            load=_mean(tally.load),
        )
        for stop, tally in zip(timed_line.checkpoints.tolist(), tallies, strict=True)
    )
    return DrawnLine(
        id=route.line.id,
        route=name,
        title=route.title,
        colour=route.colour,
        capacity=route.line.capacity,
        road=roads([route.road_xy])[0],
        corridor=polygons(route.corridor),
        stops=stops,
        trips=tuple(
            TripTimes(
                id=departure.trip.id,
                vehicle=departure.vehicle,
                set_out_s=departure.trip.departure_s - departure.empty_s,
                departure_s=departure.trip.departure_s,
            )
            for departure in route.departures
        ),
    )


def _change_for(route: PublishedLine, stop: int) -> tuple[str, ...]:
    """The other hubs that riders reach by changing at a stop."""
    ends = [change.onward.line.stops[-1] for change in route.changes if change.leave == stop]
    names = route.study.network.station_names
    return tuple(dict.fromkeys(names[end] for end in ends)) if route.shape.several_hubs else ()


def _count_run(study: Study, times_s: list[int], calls: Sequence[CallRecord], tallies: list[_Tally]) -> None:
    """Add one trip on one day. The legs on both sides of a skipped checkpoint share their load."""
    left = -1
    peak = 0
    for call in calls:
        if call.scheduled_s is not None and call.scheduled_s in times_s[left + 1 :]:
            reached = times_s.index(call.scheduled_s, left + 1)
            for tally in tallies[left:reached] if left >= 0 else ():
                tally.load.append(peak)
            tallies[reached].on_time.append(on_time(call, study.settings.measures))
            tallies[reached].late_s.append(max(call.depart_s - call.scheduled_s, 0))
            left = reached
            peak = 0
        peak = max(peak, call.load)


def _mean(values: Sequence[float]) -> float | None:
    return round(sum(values) / len(values), 4) if values else None
