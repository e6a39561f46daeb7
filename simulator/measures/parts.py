"""A mode's riders, hours and cost on each of its routes and zones, beside those of real services."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from scenarios.day import CountRow
from scenarios.service import Service
from scenarios.study import Study
from simulator.measures.vehicles import VehicleDay, service_of, vehicle_days
from simulator.records import DayRecords
from simulator.world.traffic import HOUR_S

PartKind = Literal["fixed", "deviating", "zone"]
ServiceKind = Literal["bus", "demand response"]

# Boardings for each revenue hour in the US National Transit Database for 2018: the 10th, 50th and 90th
# percentiles. It counts deviated routes as bus, and calls small urban agencies "reduced reporters".
REAL_PRODUCTIVITY: dict[tuple[str, ServiceKind], tuple[float, float, float]] = {
    ("rural", "demand response"): (1.2, 2.4, 4.8),
    ("rural", "bus"): (1.7, 5.3, 17.1),
    ("small-urban", "demand response"): (1.0, 2.2, 4.0),
    ("small-urban", "bus"): (2.2, 8.2, 18.9),
    ("urban", "demand response"): (1.5, 2.1, 3.3),
    ("urban", "bus"): (7.0, 16.3, 31.2),
}
SMALL_FLEET = 30  # the most vehicles of a reduced reporter


@dataclass(frozen=True)
class PartRow:
    """One route or zone on a mean day.

    A bus's paid time, distance and cost are shared among its routes by its revenue time on each.

    Attributes:
        name: The route's or the zone's.
        kind: How it runs.
        vehicle_type: The name of its vehicles' type.
        boardings: People who board it.
        paid_hours: Its share of `vehicle_hours`.
        ntd_revenue_hours: As the National Transit Database counts them.
        km: Its share of `internal_km`.
        cost: Its share of the operating cost, paratransit apart.
    """

    name: str
    kind: PartKind
    vehicle_type: str
    boardings: float
    paid_hours: float
    ntd_revenue_hours: float
    km: float
    cost: float


@dataclass(frozen=True)
class Productivity:
    """A mode's lines, or its vans, beside those of real agencies in the United States.

    Attributes:
        kind: The National Transit Database's name for them.
        boardings_per_hour: For each of its revenue hours.
        reporter: The kind of agency, as in `measures.reporter`.
        low: The 10th percentile of such agencies in 2018.
        median: Their median.
        high: Their 90th percentile.
        above_range: Whether the mode is above that, which is a reason to doubt its demand.
    """

    kind: ServiceKind
    boardings_per_hour: float
    reporter: str
    low: float
    median: float
    high: float
    above_range: bool


def measure_parts(study: Study, days: Sequence[DayRecords]) -> tuple[PartRow, ...]:
    """Measure each route and zone of one mode.

    Args:
        study: The study that was replayed.
        days: The mode's replays, which count alike.

    Returns:
        A row for each part that ran, in the service's order. Ride-sharing has none.
    """
    service = service_of(study, days[0].mode) if days else None
    if service is None:
        return ()
    shares = defaultdict(list)
    for records in days:
        for vehicle in vehicle_days(study, service, records):
            for row in _shares(vehicle, service):
                shares[row.name, row.kind, row.vehicle_type].append(row)
    rows = [_mean(own, len(days)) for own in shares.values()]
    names = [*(own.line.name or own.line.id for own in service.lines), *(zone.name for zone in service.zones)]
    return tuple(sorted(rows, key=lambda row: [*names, row.name].index(row.name)))


def _mean(shares: Sequence[PartRow], days: int) -> PartRow:
    return replace(
        shares[0],
        boardings=sum(row.boardings for row in shares) / days,
        paid_hours=sum(row.paid_hours for row in shares) / days,
        ntd_revenue_hours=sum(row.ntd_revenue_hours for row in shares) / days,
        km=sum(row.km for row in shares) / days,
        cost=sum(row.cost for row in shares) / days,
    )


def _shares(vehicle: VehicleDay, service: Service) -> Iterator[PartRow]:
    """A van's whole day, or each of a bus's trips with its share of the bus's day."""

    def row(name: str, kind: PartKind, boardings: int, revenue_s: int, share: float) -> PartRow:
        hours = share * vehicle.paid_s / HOUR_S
        km = share * vehicle.driven_m / 1000
        return PartRow(
            name, kind, vehicle.type.name, boardings, hours, revenue_s / HOUR_S, km, share * vehicle.cost
        )

    if vehicle.shifts:
        boardings = sum(call.boarded for call in vehicle.calls)
        yield row(vehicle.shifts[0].zone, "zone", boardings, vehicle.ntd_revenue_s, 1)
        return
    deviates = {own.line.id: own.deviates for own in service.lines}
    all_s = vehicle.ntd_revenue_s
    for trip in vehicle.trips:
        line = str(trip.first.line)
        boardings = trip.first.boarded + sum(drive.end.boarded for drive in trip.drives)
        kind: PartKind = "deviating" if deviates.get(line, service.deviates) else "fixed"
        share = trip.revenue_s / all_s if all_s else 1 / len(vehicle.trips)
        yield row(trip.first.part or line, kind, boardings, trip.revenue_s, share)


def productivity(study: Study, parts: Sequence[PartRow]) -> tuple[Productivity, ...]:
    """Set a mode's boardings an hour beside the range of real services.

    Args:
        study: Its `measures.reporter`, or else its fleet, says which agencies to compare with.
        parts: The mode's, from `measure_parts`.

    Returns:
        A row for its lines and a row for its vans, where they have any revenue hours.
    """
    settings = study.settings
    reporter = settings.measures.reporter or (
        "urban" if settings.service.fleet > SMALL_FLEET else "small-urban"
    )
    kinds: dict[ServiceKind, list[PartRow]] = {
        "bus": [part for part in parts if part.kind != "zone"],
        "demand response": [part for part in parts if part.kind == "zone"],
    }
    rows = []
    for kind, own in kinds.items():
        if hours := sum(part.ntd_revenue_hours for part in own):
            per_hour = sum(part.boardings for part in own) / hours
            low, median, high = REAL_PRODUCTIVITY[reporter, kind]
            rows.append(Productivity(kind, per_hour, reporter, low, median, high, per_hour > high))
    return tuple(rows)


def counts_against(study: Study, todays_days: Sequence[DayRecords]) -> tuple[CountRow, ...]:
    """Set the agency's counts beside the boardings of a replay.

    Args:
        study: A study with `today.counts`.
        todays_days: Replays of the mode `today`, which count alike.

    Returns:
        The rows of `study.counts`, each with the boardings of a mean replay. None without counts or replays.
    """
    if study.today is None or not study.counts or not todays_days:
        return ()
    route_of = {line.id: line.name or line.id for line in study.today.lines}
    boardings = Counter[tuple[str | None, int | None]]()
    for records in todays_days:
        leaves_s: dict[str | None, int] = {}
        for call in (call for call in records.calls if call.line is not None):
            time_s = call.depart_s if call.scheduled_s is None else call.scheduled_s
            departure_s = leaves_s.setdefault(call.trip, time_s)
            hour = (departure_s if study.counts[0].by_departure else time_s) // HOUR_S
            for route in (route_of.get(str(call.line), call.line), None):
                boardings[route, hour] += call.boarded
                boardings[route, None] += call.boarded
    return tuple(
        replace(row, boardings=boardings[row.route, row.hour] / len(todays_days)) for row in study.counts
    )
