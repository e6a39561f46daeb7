"""The rows of `transfers.txt`."""

from collections.abc import Iterator
from itertools import product

from reports.gtfs.rows import Row
from reports.published.service import PublishedService

_RECOMMENDED = 0
_TIMED = 1
_NEEDS_TIME = 2
_FORBIDDEN = 3


def transfer_rows(published: PublishedService) -> list[Row]:
    """The plan's timed connections, and those of the agency's own rules that still apply."""
    return [*_timed_connections(published), *_agency_rules(published)]


def _timed_connections(published: PublishedService) -> Iterator[Row]:
    """The connections for other hubs between trips of different vehicles.

    A network lists none: any trips that meet will do, and trip planners find those themselves.
    """
    ids = published.study.network.station_ids
    longest_s = published.study.settings.service.max_transfer_s
    lines = {one.timed_line: one for one in published.lines}
    for feeder in (line for line in published.lines if line.shape.several_hubs):
        for change in feeder.changes:
            onward = lines[change.onward]
            shift_s = onward.timed_line.offsets_s[change.join] - feeder.timed_line.offsets_s[change.leave]
            for first, second in product(feeder.departures, onward.departures):
                wait_s = second.trip.departure_s - first.trip.departure_s + shift_s - change.walk_s
                if 0 <= wait_s <= longest_s and first.vehicle != second.vehicle:
                    yield {
                        "from_stop_id": ids[feeder.line.stops[change.leave]],
                        "to_stop_id": ids[onward.line.stops[change.join]],
                        "from_trip_id": first.trip.id,
                        "to_trip_id": second.trip.id,
                        "transfer_type": _TIMED,
                    }


def _agency_rules(published: PublishedService) -> list[Row]:
    today = published.study.today
    ids = published.study.network.station_ids
    stations = {call.station for line in published.lines for call in line.calls}
    routes = {"", *(route.id for route in published.routes if route.published)}
    trip_ids: dict[str, list[str | None]] = {"": [None]}
    for trip in (departure.trip for line in published.lines for departure in line.departures):
        if trip.todays:
            trip_ids.setdefault(trip.todays.feed_trip_id, []).append(trip.id)
    rows: dict[object, Row] = {}
    for rule in today.transfers if today else ():
        if not (
            {rule.from_station, rule.to_station} <= stations and {rule.from_route, rule.to_route} <= routes
        ):
            continue
        kind = _FORBIDDEN if rule.min_s is None else _NEEDS_TIME if rule.min_s else _RECOMMENDED
        for from_trip, to_trip in product(trip_ids.get(rule.from_trip, ()), trip_ids.get(rule.to_trip, ())):
            between = {
                "from_stop_id": ids[rule.from_station],
                "to_stop_id": ids[rule.to_station],
                "from_route_id": rule.from_route or None,
                "to_route_id": rule.to_route or None,
                "from_trip_id": from_trip,
                "to_trip_id": to_trip,
            }
            # Of two rules for one change, the later is the more specific.
            rows[*between.values()] = {
                **between,
                "transfer_type": kind,
                "min_transfer_time": rule.min_s or None,
            }
    return list(rows.values())
