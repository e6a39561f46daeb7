"""How widely a design spreads its service, whoever happens to book."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from planner.model.timed_line import TimedLine
from planner.plans.plan import Plan
from scenarios.arrays import Bools, Floats, Ints, spread
from scenarios.roads.graph import Roads
from scenarios.study import Study


@dataclass(frozen=True, eq=False)
class TripOptions:
    """How many of a plan's trips can call within a short walk of each place. `xy` is in local metres."""

    xy: Floats
    count: Ints


def trip_options(study: Study, plan: Plan) -> TripOptions:
    """Count the trips within `measures.access_walk_s` of every street corner where a vehicle can call."""
    network, settings = study.network, study.settings
    router = network.router
    nodes = router.kerb_nodes if isinstance(router, Roads) else np.arange(len(network.node_xy))
    walks = network.walks_from_nodes(nodes, settings.measures.access_walk_s * settings.service.walk_speed_mps)
    place = spread(walks.start, np.arange(len(nodes)))[0]
    trips = Counter(trip.line for trip in plan.trips)
    count = np.zeros(len(nodes), dtype=np.int64)
    for line in study.lines:
        if trips[line.id]:
            called = _callable_stations(TimedLine(study, line, deviates=plan.mode == "microtransit"))
            count[np.unique(place[called[walks.station]])] += trips[line.id]
    return TripOptions(network.node_xy[nodes], count)


def measure_plan(study: Study, plan: Plan) -> dict[str, float]:
    """The measures that depend on the design alone, and so are the same on every day."""
    count = trip_options(study, plan).count
    return {"trip_options": float(count.mean()), "places_with_trips": float((count > 0).mean())}


def _callable_stations(timed_line: TimedLine) -> Bools:
    """The line's stops, and the stations of its corridor that the timetable leaves time to reach."""
    study = timed_line.study
    called = timed_line.can_call & (study.settings.service.max_deviations_per_trip != 0)
    called[timed_line.stops] = True
    called[list(study.network.hubs)] = False  # a hub is only ever a ride's other end
    return called
