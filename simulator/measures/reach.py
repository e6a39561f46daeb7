"""How widely a design spreads its service, whoever happens to book."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from planner.model import TimedLine
from planner.plans import Plan, trips_of
from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads import Roads, nearest
from scenarios.service import Service
from scenarios.study import Study
from simulator.measures.catalogue import DISTRICT_REACH

CATCHMENT_M = 800  # the usual half mile around a stop


@dataclass(frozen=True, eq=False)
class TripOptions:
    """How many of a plan's trips can call within a short walk of each place. `xy` is in local metres."""

    xy: Floats
    count: Ints


def trip_options(study: Study, plan: Plan) -> TripOptions:
    """Count the trips within `measures.access_walk_s` of each street corner of the service area.

    Args:
        study: The study.
        plan: One of its plans.

    Returns:
        Each corner's place and count.
    """
    network = study.network
    nodes = _service_area(study)
    walks = network.walks_from_nodes(nodes, _short_walk_m(study))
    place = spread(walks.start, np.arange(len(nodes)))[0]
    trips = Counter(trip.line for trip in plan.trips)
    count = np.zeros(len(nodes), dtype=np.int64)
    for timed_line in trips_of(plan, study)[0].timed_lines:
        if trips[timed_line.line.id]:
            called = _callable_stations(timed_line)
            count[np.unique(place[called[walks.station]])] += trips[timed_line.line.id]
    return TripOptions(network.node_xy[nodes], count)


def measure_plan(study: Study, plan: Plan) -> dict[str, float]:
    """Take the measures that depend on the design alone, and so are the same on every day.

    Args:
        study: The study.
        plan: One of its plans.

    Returns:
        `trip_options`, `places_with_trips` and, with a population, `district_reach:NAME`.
    """
    count = trip_options(study, plan).count
    values = {"trip_options": float(count.mean()), "places_with_trips": float((count > 0).mean())}
    if study.settings.measures.population is None:
        return values
    timetable = trips_of(plan, study)[0]
    running = {trip.line for trip in plan.trips}
    lines = [timed_line for timed_line in timetable.timed_lines if timed_line.line.id in running]
    return values | people_within_reach(timetable.study, study.service(plan.mode), lines)


def people_within_reach(study: Study, service: Service, lines: Iterable[TimedLine] = ()) -> dict[str, float]:
    """The share of each district's homes that lie in a zone with vans, or a short walk from these lines."""
    called = np.zeros(len(study.network.station_ids), dtype=bool)
    for timed_line in lines:
        called |= _callable_stations(timed_line)
    values = {}
    for district in (district for district in study.districts if len(district.homes_xy)):
        walks = study.network.walks_from_points(district.homes_xy, _short_walk_m(study))
        home = spread(walks.start, np.arange(len(district.homes_xy)))[0]
        reached = np.isin(np.arange(len(district.homes_xy)), home[called[walks.station]])
        for zone in (zone for zone in service.zones if zone.vans):
            reached |= zone.holds(district.homes_xy)
        values[DISTRICT_REACH + district.name] = float(reached.mean())
    return values


def _short_walk_m(study: Study) -> float:
    return study.settings.measures.access_walk_s * study.settings.service.walk_speed_mps


def _service_area(study: Study) -> Ints:
    """The street corners within `CATCHMENT_M` of a training request's end or of any line's stop.

    It is the same for every mode and design, however much more the map holds. Hubs draw no area.
    """
    network = study.network
    shape = study.shape
    router = study.network.router
    nodes = router.kerb_nodes if isinstance(router, Roads) else np.arange(len(network.node_xy))
    lines = (*study.lines, *(study.today.lines if study.today else ()))
    stops = sorted({stop for line in lines for stop in line.stops} - set(network.hubs))
    points = [network.station_xy[stops]]
    points += [day.origin.xy for day in study.train if not shape.starts_at_hub]
    points += [day.destination.xy for day in study.train if not shape.ends_at_hub]
    away_m = nearest(network.node_xy[nodes], np.vstack(points))[1]
    inside: Ints = nodes[away_m <= max(CATCHMENT_M, away_m.min())]
    return inside


def _callable_stations(timed_line: TimedLine) -> Bools:
    """The line's stops, and the stations of its corridor that the timetable leaves time to reach."""
    study = timed_line.study
    called = timed_line.can_call & (study.settings.service.max_deviations_per_trip != 0)
    called[timed_line.stops] = True
    called[list(study.network.hubs)] = False  # a hub is only ever a ride's other end
    return called
