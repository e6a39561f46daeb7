"""`mind export gtfs`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from planner.plans.plan import Plan
from reports.gtfs.agency import agency_tables, booking_rule, placeholder_notes
from reports.gtfs.rows import AGENCY_ID, SERVICE_ID, Row, Tables, archive
from reports.gtfs.stop_times import Group, StopTimes
from reports.published_lines import PublishedLine, chosen_routes
from scenarios.errors import InputError
from scenarios.files.digest import digest
from scenarios.files.output import write_whole
from scenarios.roads.network import Network
from scenarios.study import Study

_BUS = 3
_TIMED_TRANSFER = 1


def export_gtfs(
    study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()
) -> tuple[str, ...]:
    """Write the design as a zipped feed, and return notes on what to set before publishing it."""
    routes = chosen_routes(study, plan)
    if not routes:
        cause = "it runs no trips, and a feed needs at least one"
        raise InputError("the plan", cause, "Plan again with more demand or a higher objective.reward")
    version = digest(plan.fingerprint, plan.mode, tuple(trip.id for trip in plan.trips))[:12]
    tables = agency_tables(study.settings, version) | _service_tables(study, routes)
    write_whole(Path(path), archive(tables), (*study.inputs, *inputs))
    return placeholder_notes(study.settings)


def _service_tables(study: Study, routes: Sequence[PublishedLine]) -> Tables:
    network = study.network
    prefix = "flex"
    while any(name.startswith(prefix) for name in network.station_ids):
        prefix += "_"
    writers = [StopTimes(route, f"{prefix}-{number}") for number, route in enumerate(routes, 1)]
    groups = [group for writer in writers for group in writer.groups.values()]
    return {
        "stops.txt": _stops(network, routes, groups),
        "routes.txt": [_route(route) for route in routes],
        "trips.txt": [row for route in routes for row in _trips(study, route)],
        "stop_times.txt": [
            row for writer in writers for run in writer.route.departures for row in writer.rows(run.trip)
        ],
        "shapes.txt": [row for route in routes for row in _shape(network, route)],
        "location_groups.txt": [
            {"location_group_id": group.id, "location_group_name": group.name} for group in groups
        ],
        "location_group_stops.txt": [
            {"location_group_id": group.id, "stop_id": network.station_ids[station]}
            for group in groups
            for station in group.stations
        ],
        "booking_rules.txt": [booking_rule(study.settings)] if routes[0].timed_line.deviates else [],
        "transfers.txt": list(_transfers(study, routes)),
        "attributions.txt": [_OPENSTREETMAP] if network.from_openstreetmap else [],
    }


_OPENSTREETMAP = {
    "organization_name": "OpenStreetMap contributors",
    "is_producer": 1,
    "attribution_url": "https://www.openstreetmap.org/copyright",
}


def _stops(network: Network, routes: Sequence[PublishedLine], groups: Sequence[Group]) -> list[Row]:
    used = set().union(*(route.line.stops for route in routes), *(group.stations for group in groups))
    return [
        {
            "stop_id": network.station_ids[station],
            "stop_name": network.station_names[station],
            "stop_lat": f"{network.station_lonlat[station, 1]:.7f}",
            "stop_lon": f"{network.station_lonlat[station, 0]:.7f}",
        }
        for station in sorted(used)
    ]


def _route(route: PublishedLine) -> Row:
    return {
        "route_id": route.line.id,
        "agency_id": AGENCY_ID,
        "route_short_name": route.line.id,
        "route_long_name": route.title,
        "route_type": _BUS,
        "route_color": route.colour.removeprefix("#"),
        "route_text_color": "FFFFFF",
        "mind_capacity": route.line.capacity,
    }


def _trips(study: Study, route: PublishedLine) -> Iterator[Row]:
    for departure in route.departures:
        yield {
            "route_id": route.line.id,
            "service_id": SERVICE_ID,
            "trip_id": departure.trip.id,
            "trip_headsign": route.stop_names[-1],
            "block_id": departure.vehicle,
            "shape_id": route.line.id,
            "wheelchair_accessible": 1 if study.settings.service.wheelchair_places else 2,
        }


def _shape(network: Network, route: PublishedLine) -> Iterator[Row]:
    steps_m = np.linalg.norm(np.diff(route.road_xy, axis=0), axis=1)
    # Distances must rise strictly, so of points within a metre of each other only one is kept.
    metres, kept = np.unique(np.round(np.r_[0, np.cumsum(steps_m)]), return_index=True)
    for number, (lon, lat) in enumerate(network.to_lonlat(route.road_xy[kept])):
        yield {
            "shape_id": route.line.id,
            "shape_pt_lat": f"{lat:.6f}",
            "shape_pt_lon": f"{lon:.6f}",
            "shape_pt_sequence": number + 1,
            "shape_dist_traveled": int(metres[number]),
        }


def _transfers(study: Study, routes: Sequence[PublishedLine]) -> Iterator[Row]:
    """The connections that the timetable offers between trips to different hubs."""
    for feeder, onward in product(routes, routes):
        leave, join = feeder.transfer_stop, onward.transfer_stop
        if leave is None or join is None or onward.timed_line not in feeder.onward:
            continue
        stop_id = study.network.station_ids[feeder.line.stops[leave]]
        shift_s = onward.timed_line.offsets_s[join] - feeder.timed_line.offsets_s[leave]
        for first, second in product(feeder.departures, onward.departures):
            wait_s = second.trip.departure_s - first.trip.departure_s + shift_s
            if 0 <= wait_s <= study.settings.service.max_transfer_s:
                yield {
                    "from_stop_id": stop_id,
                    "to_stop_id": stop_id,
                    "from_trip_id": first.trip.id,
                    "to_trip_id": second.trip.id,
                    "transfer_type": _TIMED_TRANSFER,
                }
