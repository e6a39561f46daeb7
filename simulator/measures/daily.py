"""The measures of one simulated day."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import get_args

import numpy as np

from scenarios.arrays import Bools
from scenarios.settings import Measures
from scenarios.study import Study
from simulator.measures.catalogue import DISTRICT_COVERAGE, DISTRICT_REQUESTS, MEASURES, REFUSED_FOR
from simulator.measures.costs import by_vehicle_type, costs_of_day, off_map
from simulator.measures.districts import district_rows
from simulator.measures.reach import people_within_reach
from simulator.measures.vehicles import VehicleDay, service_of, vehicle_days
from simulator.records import CallRecord, DayRecords, Reason, RiderRecord, Status
from simulator.world.traffic import HOUR_S


def measure_day(study: Study, records: DayRecords) -> dict[str, float]:
    """Measure one replay of one day.

    Args:
        study: The study that was replayed.
        records: What happened.

    Returns:
        Each measure by its name, and the same names for each of a mode's days. One that is undefined, such as
        the wait of no riders, is NaN.
    """
    settings = study.settings
    service = service_of(study, records.mode)
    vehicles = vehicle_days(study, service, records)
    served = np.array([rider.status == "served" for rider in records.riders], dtype=bool)
    values = (
        _outcomes(records.riders, settings.costs.taxi_empty_share)
        | _journeys(records.riders)
        | _against_walking(records, settings.service.walk_speed_mps)
        | _reliability(records, settings.measures)
        | _operations(vehicles)
        | off_map(study, service, vehicles)
    )
    values["total_km"] = values["internal_km"] + values["external_km"]
    values |= _productivity(values) | costs_of_day(study, service, vehicles, values)
    if study.counts:
        would_travel = np.array([rider.would_travel for rider in records.riders], dtype=bool)
        values |= against_today(served, records.requests.todays_rider & would_travel)
    found = {name: float(values[name]) for name in MEASURES if name in values}
    found |= by_vehicle_type(study, service, vehicles) | _districts(study, records, served)
    # What lines reach depends on their plan.
    return found | people_within_reach(study, service) if service and not service.lines else found


def against_today(served: Bools, served_today: Bools) -> dict[str, float]:
    """Split the requests that a mode serves into today's riders and new ones.

    Args:
        served: Which requests the mode serves.
        served_today: Which of the same requests today's service does.

    Returns:
        `todays_riders`, `todays_riders_served`, `todays_riders_kept` and `new_riders`.
    """
    kept = int((served & served_today).sum())
    return {
        "todays_riders": float(served_today.sum()),
        "todays_riders_served": float(kept),
        "todays_riders_kept": _ratio(kept, int(served_today.sum())),
        "new_riders": float(served.sum() - kept),
    }


def on_time(call: CallRecord, band: Measures) -> bool:
    """Judge a call at a checkpoint. Vehicles never leave one early.

    Args:
        call: The call.
        band: The study's `[measures]`.

    Returns:
        Whether it was done within `on_time_late_s` of its time.
    """
    return call.scheduled_s is not None and call.depart_s - call.scheduled_s <= band.on_time_late_s


def _ratio(total: float, count: float) -> float:
    return total / count if count else math.nan


def _outcomes(riders: Sequence[RiderRecord], taxi_empty_share: float) -> dict[str, float]:
    statuses = Counter(rider.status for rider in riders)
    refusals = Counter(rider.reason for rider in riders if rider.status == "refused")
    connections = Counter(rider.connection for rider in riders if rider.connection)
    travelling = [rider for rider in riders if rider.would_travel]
    in_time = sum(bool(rider.in_time) for rider in riders)
    by_taxi_m = sum(rider.direct_m for rider in travelling if rider.status != "served")
    return {
        "requests": len(riders),
        **{status: statuses[status] for status in get_args(Status)},
        **{REFUSED_FOR + reason: refusals[reason] for reason in Reason},
        "coverage": _ratio(statuses["served"], len(riders)),
        "served_in_time": in_time,
        "in_time_share": _ratio(in_time, len(riders)),
        "punctuality": _ratio(in_time, statuses["served"]),
        "travelling": len(travelling),
        "travelling_coverage": _ratio(statuses["served"], len(travelling)),
        "connections": connections.total(),
        "held_connections": connections["held"],
        "missed_connections": connections["missed"],
        "external_km": by_taxi_m / (1 - taxi_empty_share) / 1000,
    }


def _journeys(riders: Sequence[RiderRecord]) -> dict[str, float]:
    """Means over people, so that a party of three counts three times."""
    rows = [
        (
            rider.walk_s,
            rider.wait_s,
            rider.on_board_s,
            rider.direct_s,
            rider.arrival_s,
            rider.wanted_arrival_s,
            rider.time_lost_s,
        )
        for rider in riders
        if rider.status == "served"
        for _ in range(rider.party)
    ]
    walk_s, wait_s, on_board_s, direct_s, arrival_s, wanted_s, lost_s = (
        np.array(rows, dtype=float).reshape(-1, 7).T
    )
    median_s, p90_s = np.percentile(wait_s, [50, 90]) if rows else (math.nan, math.nan)
    return {
        "riders": len(rows),
        "walk_s": _ratio(walk_s.sum(), len(rows)),
        "wait_s": _ratio(wait_s.sum(), len(rows)),
        "wait_median_s": median_s,
        "wait_p90_s": p90_s,
        "detour": _ratio((on_board_s / direct_s).sum(), len(rows)),
        "delay_s": _ratio((arrival_s - wanted_s).sum(), len(rows)),
        "late_s": _ratio((arrival_s - wanted_s).clip(min=0).sum(), len(rows)),
        "early_s": _ratio((wanted_s - arrival_s).clip(min=0).sum(), len(rows)),
        "time_lost_s": _ratio(lost_s.sum(), len(rows)),
    }


def _against_walking(records: DayRecords, walk_speed_mps: float) -> dict[str, float]:
    slower = [
        rider.time_lost_s + rider.direct_s > walking_s
        for rider, walking_s in zip(records.riders, records.requests.walking_s(walk_speed_mps), strict=True)
        if rider.time_lost_s is not None
    ]
    return {"slower_than_walking": _ratio(sum(slower), len(slower))}


def _reliability(records: DayRecords, band: Measures) -> dict[str, float]:
    kept = [
        rider.promised_from_s <= rider.board_s <= rider.promised_to_s
        for rider in records.riders
        if rider.board_s is not None and rider.promised_from_s is not None and rider.promised_to_s is not None
    ]
    punctual = [on_time(call, band) for call in records.calls if call.checkpoint]
    return {
        "pickups": len(kept),
        "pickups_in_window": _ratio(sum(kept), len(kept)),
        "checkpoints": len(punctual),
        "checkpoints_on_time": _ratio(sum(punctual), len(punctual)),
        "breakdowns": sum(call.breakdown for call in records.calls),
        "cancelled_trips": len(records.cancelled_trips),
    }


def _operations(vehicles: Sequence[VehicleDay]) -> dict[str, float]:
    drives = [drive for vehicle in vehicles for drive in vehicle.drives]
    trips = [trip for vehicle in vehicles for trip in vehicle.trips]
    empty = [drive.end for drive in drives if not drive.end.in_service]
    driven_m = sum(vehicle.driven_m for vehicle in vehicles)
    return {
        "vehicles": sum(bool(vehicle.drives) for vehicle in vehicles),
        "boardings": sum(call.boarded for vehicle in vehicles for call in vehicle.calls),
        "trips": len(trips),
        "seats_offered": sum(trip.first.seats for trip in trips),
        "occupancy": _ratio(sum(drive.start.load * drive.end.drive_m for drive in drives), driven_m),
        "revenue_km": sum(drive.end.drive_m for drive in drives if drive.end.in_service) / 1000,
        "empty_km": sum(call.drive_m for call in empty) / 1000,
        "internal_km": driven_m / 1000,
        "revenue_hours": sum(trip.revenue_s for trip in trips) / HOUR_S,
        "ntd_revenue_hours": sum(vehicle.ntd_revenue_s for vehicle in vehicles) / HOUR_S,
        "empty_hours": sum(call.drive_s for call in empty) / HOUR_S,
    }


def _productivity(values: dict[str, float]) -> dict[str, float]:
    return {
        "load": _ratio(values["boardings"], values["trips"]),
        "utilisation": _ratio(values["boardings"], values["seats_offered"]),
        "riders_per_revenue_hour": _ratio(values["riders"], values["revenue_hours"]),
        "boardings_per_revenue_hour": _ratio(values["boardings"], values["revenue_hours"]),
        "boardings_per_ntd_hour": _ratio(values["boardings"], values["ntd_revenue_hours"]),
    }


def _districts(study: Study, records: DayRecords, served: Bools) -> dict[str, float]:
    values = {}
    for name, rows in district_rows(study, records.requests).items():
        values[DISTRICT_REQUESTS + name] = float(len(rows))
        values[DISTRICT_COVERAGE + name] = _ratio(int(served[rows].sum()), len(rows))
    return values
