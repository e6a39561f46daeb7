"""`mind export gtfs`."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from pathlib import Path

import numpy as np

from planner.plans import Plan
from reports.gtfs.agency import agency_tables, booking_rule_id, placeholder_notes
from reports.gtfs.rows import SERVICE_ID, Row, Tables, archive
from reports.gtfs.stop_times import Group, StopTimes
from reports.published.agencies import agency_of
from reports.published.lines import PublishedLine, by_route, lines_to_publish
from reports.published.route_identity import text_colour_on
from scenarios.files import digest, write_whole
from scenarios.roads import Network
from scenarios.study import Study

_BUS = 3
_TIMED_TRANSFER = 1
_OPENSTREETMAP = {
    "organization_name": "OpenStreetMap contributors",
    "is_producer": 1,
    "attribution_url": "https://www.openstreetmap.org/copyright",
}


def export_gtfs(
    study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()
) -> tuple[str, ...]:
    """Write the design as a zipped feed, and return notes on what to set before publishing it."""
    lines = lines_to_publish(study, plan)
    version = digest(plan.fingerprint, plan.mode, tuple(trip.id for trip in plan.trips))[:12]
    tables = agency_tables(study, lines, version) | _service_tables(study, lines)
    write_whole(Path(path), archive(tables), (*study.inputs, *inputs))
    return tuple(placeholder_notes(study, lines))


def _service_tables(study: Study, lines: Sequence[PublishedLine]) -> Tables:
    network = study.network
    routes = by_route(lines).values()
    prefix = "flex"
    while any(name.startswith(prefix) for name in network.station_ids):
        prefix += "_"
    writers = [
        StopTimes(line, f"{prefix}-{number}", booking_rule_id(agency_of(line)))
        for number, line in enumerate(lines, 1)
    ]
    groups = [group for writer in writers for group in writer.groups.values()]
    return {
        "stops.txt": _stops(network, lines, groups),
        "routes.txt": [_route(own) for own in routes],
        "trips.txt": [row for own in routes for row in _trips(study, own)],
        "stop_times.txt": [
            row for writer in writers for run in writer.published.departures for row in writer.rows(run.trip)
        ],
        "shapes.txt": [row for line in lines for row in _shape(network, line)],
        "location_groups.txt": [
            {"location_group_id": group.id, "location_group_name": group.name} for group in groups
        ],
        "location_group_stops.txt": [
            {"location_group_id": group.id, "stop_id": network.station_ids[station]}
            for group in groups
            for station in group.stations
        ],
        "transfers.txt": list(_transfers(study, lines)),
        "attributions.txt": [_OPENSTREETMAP] if network.from_openstreetmap else [],
    }


def _stops(network: Network, lines: Sequence[PublishedLine], groups: Sequence[Group]) -> list[Row]:
    used = set().union(*(one.line.stops for one in lines), *(group.stations for group in groups))
    return [
        {
            "stop_id": network.station_ids[station],
            "stop_name": network.station_names[station],
            "stop_lat": f"{network.station_lonlat[station, 1]:.7f}",
            "stop_lon": f"{network.station_lonlat[station, 0]:.7f}",
        }
        for station in sorted(used)
    ]


def _route(lines: Sequence[PublishedLine]) -> Row:
    """A route from the agency's feed keeps that feed's names and colours."""
    route = lines[0].route
    own = lines[0].route.published
    colour = own.colour if own and own.colour else route.colour[1:]
    given_text = own.text_colour if own and own.colour else ""
    return {
        "route_id": route.id,
        "agency_id": agency_of(lines[0]).id,
        "route_short_name": route.short_name,
        "route_long_name": own.long_name if own and own.short_name else route.long_name,
        "route_type": _BUS,
        "route_color": colour,
        "route_text_color": given_text or text_colour_on(f"#{colour}")[1:],
        "mind_capacity": lines[0].line.capacity,
    }


def _trips(study: Study, lines: Sequence[PublishedLine]) -> Iterator[Row]:
    """The trips of one route. They have a direction if its lines are each other's opposites."""
    two_way = len(lines) == 2 and lines[0].line.opposite == lines[1].line.id
    for direction, published in enumerate(lines):
        for departure in published.departures:
            yield {
                "route_id": published.route.id,
                "service_id": SERVICE_ID,
                "trip_id": departure.trip.id,
                "trip_headsign": published.stop_names[-1],
                "direction_id": direction if two_way else None,
                "block_id": departure.vehicle,
                "shape_id": published.line.id,
                "wheelchair_accessible": 1 if study.settings.service.wheelchair_places else 2,
            }


def _shape(network: Network, published: PublishedLine) -> Iterator[Row]:
    steps_m = np.linalg.norm(np.diff(published.road_xy, axis=0), axis=1)
    # Distances must rise strictly, so of points within a metre of each other only one is kept.
    metres, kept = np.unique(np.round(np.r_[0, np.cumsum(steps_m)]), return_index=True)
    for number, (lon, lat) in enumerate(network.to_lonlat(published.road_xy[kept])):
        yield {
            "shape_id": published.line.id,
            "shape_pt_lat": f"{lat:.6f}",
            "shape_pt_lon": f"{lon:.6f}",
            "shape_pt_sequence": number + 1,
            "shape_dist_traveled": int(metres[number]),
        }


def _transfers(study: Study, lines: Sequence[PublishedLine]) -> Iterator[Row]:
    """The connections for other hubs between trips of different vehicles.

    A network lists none: any trips that meet will do, and trip planners find those themselves.
    """
    ids = study.network.station_ids
    published = {one.timed_line: one for one in lines}
    for feeder in (line for line in lines if line.shape.several_hubs):
        for change in feeder.changes:
            onward = published[change.onward]
            shift_s = onward.timed_line.offsets_s[change.join] - feeder.timed_line.offsets_s[change.leave]
            for first, second in product(feeder.departures, onward.departures):
                wait_s = second.trip.departure_s - first.trip.departure_s + shift_s - change.walk_s
                if 0 <= wait_s <= study.settings.service.max_transfer_s and first.vehicle != second.vehicle:
                    yield {
                        "from_stop_id": ids[feeder.line.stops[change.leave]],
                        "to_stop_id": ids[onward.line.stops[change.join]],
                        "from_trip_id": first.trip.id,
                        "to_trip_id": second.trip.id,
                        "transfer_type": _TIMED_TRANSFER,
                    }
