"""`mind export gtfs`."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from planner.plans import Plan
from reports.gtfs.agency import agency_tables, booking_rule_id, placeholder_notes
from reports.gtfs.places import FlexPlaces
from reports.gtfs.rows import SERVICE_ID, Row, Tables, archive
from reports.gtfs.stop_times import StopTimes
from reports.gtfs.transfers import transfer_rows
from reports.gtfs.zones import zone_trips
from reports.published.agencies import agency_of
from reports.published.lines import PublishedLine
from reports.published.route_identity import RouteIdentity, text_colour_on
from reports.published.service import PublishedService, service_to_publish
from scenarios.files import digest, write_whole
from scenarios.roads import Network
from scenarios.service import VehicleType
from scenarios.study import Study

_BUS = 3
_ACCESSIBLE = 1
_NOT_ACCESSIBLE = 2
_OPENSTREETMAP = {
    "organization_name": "OpenStreetMap contributors",
    "is_producer": 1,
    "attribution_url": "https://www.openstreetmap.org/copyright",
}


def export_gtfs(
    study: Study, plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()
) -> tuple[str, ...]:
    """Write a service as a zipped GTFS feed, with Flex for whatever is booked.

    Args:
        study: The study that the plan was made for.
        plan: The plan of any of its services.
        path: The file to write.
        inputs: Files that must not be written over, besides the study's own.

    Returns:
        Notes on what to set before publishing it, and on what trip planners will miss.
    """
    published = service_to_publish(study, plan)
    version = digest(plan.fingerprint, plan.mode, tuple(trip.id for trip in plan.trips))[:12]
    places = FlexPlaces(published.study.network)
    tables = agency_tables(published, version) | _service_tables(published, places)
    documents = places.documents()
    if not tables["stops.txt"]:  # vans alone have no stop, but some readers refuse a feed without the file
        documents["stops.txt"] = "stop_id,stop_name,stop_lat,stop_lon\r\n"
    write_whole(Path(path), archive(tables, documents), (*study.inputs, *inputs))
    return *placeholder_notes(published), *_hidden_pickups(published.lines)


def _service_tables(published: PublishedService, places: FlexPlaces) -> Tables:
    study = published.study
    network = study.network
    routes = [
        _route(study, route, own[0].line.capacity) | _flag_stops(own)
        for route, own in published.routes.items()
    ]
    trips = [row for own in published.routes.values() for row in _trips(own)]
    stop_times: list[Row] = []
    for number, line in enumerate(published.lines, 1):
        writer = StopTimes(line, number, places, booking_rule_id(agency_of(study, line.route)))
        stop_times += [row for departure in line.departures for row in writer.rows(departure.trip)]
    for zone in published.zones:
        routes.append(_route(study, zone.route, zone.zone.vehicle.seats))
        for trip in zone_trips(zone, places):
            trips.append(_trip(zone.route, trip.id) | _access(zone.zone.vehicle))
            stop_times += trip.rows(booking_rule_id(agency_of(study, zone.route)))
    stations = places.stations.union(call.station for line in published.lines for call in line.calls)
    return {
        "stops.txt": [_stop(network, station) for station in sorted(stations)],
        "routes.txt": routes,
        "trips.txt": trips,
        "stop_times.txt": stop_times,
        "shapes.txt": [row for line in published.lines for row in _shape(network, line)],
        **places.tables(),
        "transfers.txt": transfer_rows(published),
        "attributions.txt": [_OPENSTREETMAP] if network.from_openstreetmap else [],
    }


def _stop(network: Network, station: int) -> Row:
    return {
        "stop_id": network.station_ids[station],
        "stop_name": network.station_names[station],
        "stop_lat": f"{network.station_lonlat[station, 1]:.7f}",
        "stop_lon": f"{network.station_lonlat[station, 0]:.7f}",
    }


def _route(study: Study, route: RouteIdentity, seats: int) -> dict[str, object]:
    """A route from the agency's feed keeps that feed's names, type and colours."""
    own = route.published
    colour = own.colour if own and own.colour else route.colour[1:]
    given_text = own.text_colour if own and own.colour else ""
    return {
        "route_id": route.id,
        "agency_id": agency_of(study, route).id,
        "route_short_name": route.short_name,
        "route_long_name": own.long_name if own and own.short_name else route.long_name,
        "route_type": own.route_type if own and own.by_road else _BUS,
        "route_color": colour,
        "route_text_color": given_text or text_colour_on(f"#{colour}")[1:],
        "mind_capacity": seats,
    }


def _flag_stops(lines: Sequence[PublishedLine]) -> dict[str, object]:
    """Continuous stopping that holds for a whole route. GTFS allows that only on one without windows."""
    hops = [call.continuous for line in lines for call in line.calls[:-1]]
    ways = {(hop.pickup, hop.drop_off) for hop in hops if hop}
    if not all(hops) or len(ways) > 1 or any(len(line.bookable) for line in lines):
        return {}
    pickup, drop_off = ways.pop()
    return {"continuous_pickup": int(pickup), "continuous_drop_off": int(drop_off)}


def _trips(lines: Sequence[PublishedLine]) -> Iterator[Row]:
    """The trips of one route. They have a direction if its lines are each other's opposites."""
    two_way = len(lines) == 2 and lines[0].line.opposite == lines[1].line.id
    for direction, published in enumerate(lines):
        for departure in published.departures:
            yield {
                **_trip(published.route, departure.trip.id),
                "trip_headsign": published.stop_names[-1],
                "direction_id": direction if two_way else None,
                "block_id": departure.vehicle,
                "shape_id": published.line.id,
                **_access(published.vehicle_type),
            }


def _trip(route: RouteIdentity, trip_id: str) -> dict[str, object]:
    return {"route_id": route.id, "service_id": SERVICE_ID, "trip_id": trip_id}


def _access(vehicle: VehicleType) -> dict[str, object]:
    return {"wheelchair_accessible": _ACCESSIBLE if vehicle.wheelchair_places else _NOT_ACCESSIBLE}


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


def _hidden_pickups(lines: Sequence[PublishedLine]) -> Iterator[str]:
    """OpenTripPlanner boards a Flex trip only at the first of its rows that offers a pickup at the stop."""
    offered = 0
    hidden = 0
    for line in (line for line in lines if not line.shape.starts_at_hub):
        legs = {leg.first: set(leg.stations.tolist()) for leg in line.legs}
        earlier: set[int] = set()
        for call in line.calls:
            if call.boards:
                earlier.add(call.station)
            if call.position in legs:
                offered += len(legs[call.position]) * len(line.departures)
                hidden += len(legs[call.position] & earlier) * len(line.departures)
                earlier |= legs[call.position]
    if hidden:
        yield (
            f"OpenTripPlanner will not suggest {hidden:,} of the {offered:,} bookable pickups "
            f"({hidden / offered:.0%}): where a trip can pick up at a stop twice, it looks only at the first "
            "time. The feed is right, and riders can still book them."
        )
