"""Telling whether a line runs as it does today, however its service was put together."""

from scenarios.service import ServiceLine, TodayTrip
from scenarios.study import Study


def todays_trips_of(study: Study, own: ServiceLine) -> dict[int, TodayTrip] | None:
    """The feed's record of each of a line's trips, by departure, or `None` unless it has them all."""
    if study.today is None or not own.trips:
        return None
    lines = study.today.lines
    alike = {
        at
        for at, line in enumerate(lines)
        if (line.stops, line.times_s) == (own.line.stops, own.line.times_s)
    }
    # Two buses that leave at once have a line each, which only the id tells apart.
    trips = sorted(
        (trip for trip in study.today.trips if trip.line in alike),
        key=lambda trip: lines[trip.line].id == own.line.id,
    )
    by_departure = {trip.departure_s: trip for trip in trips}
    return by_departure if all(trip.departure_s in by_departure for trip in own.trips) else None
