"""The measures of one simulated day."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import get_args

import numpy as np

from scenarios.arrays import Ints
from scenarios.day import Day
from scenarios.settings import Measures
from scenarios.study import Study
from simulator.measures.catalogue import DISTRICT_COVERAGE, DISTRICT_REQUESTS, MEASURES, REFUSED_FOR
from simulator.measures.costs import costs_of_day
from simulator.records import ON_DEMAND, CallRecord, DayRecords, Reason, RiderRecord, Status
from simulator.world.traffic import HOUR_S

_Drive = tuple[CallRecord, CallRecord]  # the calls at its two ends


def measure_day(study: Study, records: DayRecords) -> dict[str, float]:
    """Every measure of a day, under the same names for each day and mode of a study.

    One that is undefined, such as the wait of no riders, is NaN.
    """
    settings = study.settings
    values = (
        _outcomes(records.riders, settings.costs.taxi_empty_share)
        | _journeys(records.riders)
        | _reliability(records, settings.measures)
        | _operations(records.calls)
    )
    span_s = (settings.demand.start, settings.demand.end) if records.mode == ON_DEMAND else None
    values["vehicle_hours"] = _paid_s(records, span_s) / HOUR_S
    values["total_km"] = values["internal_km"] + values["external_km"]
    values |= _productivity(values) | costs_of_day(settings, records.mode, values)
    return {name: float(values[name]) for name in MEASURES if name in values} | _districts(study, records)


def on_time(call: CallRecord, band: Measures) -> bool:
    """Whether a call at a checkpoint was done in time. Vehicles never leave one early."""
    return call.scheduled_s is not None and call.depart_s - call.scheduled_s <= band.on_time_late_s


def district_rows(study: Study, day: Day) -> dict[str, Ints]:
    """Each district's requests. A request belongs where it starts, or, if that is a hub, where it ends."""
    xy = (day.destination if study.shape.starts_at_hub else day.origin).xy
    return {district.name: np.flatnonzero(district.contains(xy)) for district in study.districts}


def _ratio(total: float, count: float) -> float:
    return total / count if count else math.nan


def _outcomes(riders: Sequence[RiderRecord], taxi_empty_share: float) -> dict[str, float]:
    statuses = Counter(rider.status for rider in riders)
    refusals = Counter(rider.reason for rider in riders if rider.status == "refused")
    connections = Counter(rider.connection for rider in riders if rider.connection)
    travelling = [rider for rider in riders if rider.would_travel]
    by_taxi_m = sum(rider.direct_m for rider in travelling if rider.status != "served")
    return {
        "requests": len(riders),
        **{status: statuses[status] for status in get_args(Status)},
        **{REFUSED_FOR + reason: refusals[reason] for reason in Reason},
        "coverage": _ratio(statuses["served"], len(riders)),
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


def _operations(calls: Sequence[CallRecord]) -> dict[str, float]:
    """A trip is an unbroken run of revenue drives, from leaving its first stop to finishing at its last."""
    blocks = _blocks(calls)
    drives = [drive for block in blocks for drive in block]
    trips = [list(run) for block in blocks for earning, run in groupby(block, _earns) if earning]
    empty = [call for _, call in drives if not call.in_service]
    revenue_s = sum(_done_s(trip[-1][1]) - trip[0][0].depart_s for trip in trips)
    driven_m = sum(call.drive_m for _, call in drives)
    return {
        "vehicles": len(blocks),
        "boardings": sum(call.boarded for call in calls),
        "trips": len(trips),
        "seats_offered": sum(trip[0][0].seats for trip in trips),
        "occupancy": _ratio(sum(before.load * call.drive_m for before, call in drives), driven_m),
        "revenue_km": sum(call.drive_m for _, call in drives if call.in_service) / 1000,
        "empty_km": sum(call.drive_m for call in empty) / 1000,
        "internal_km": driven_m / 1000,
        "revenue_hours": (revenue_s + sum(call.layover_s for call in calls)) / HOUR_S,
        "empty_hours": sum(call.drive_s for call in empty) / HOUR_S,
    }


def _blocks(calls: Sequence[CallRecord]) -> list[list[_Drive]]:
    """The drives of each vehicle that made any."""
    by_vehicle = (list(pairwise(own)) for _, own in groupby(calls, lambda call: call.vehicle))
    return [block for block in by_vehicle if block]


def _earns(drive: _Drive) -> bool:
    """Whether the time between two calls is revenue time. A trip may call twice without moving."""
    before, call = drive
    return call.in_service or (call.trip is not None and call.trip == before.trip)


def _paid_s(records: DayRecords, span_s: tuple[int, int] | None) -> int:
    """A crew is paid from its first drive to the end of its last call, whatever it does in between.

    Crews that stand by for a `span_s` of service are paid for all of that as well, even if never called.
    """
    ends = [(block[0][1], block[-1][1]) for block in _blocks(records.calls)]
    shifts = [(first.arrive_s - first.drive_s, _done_s(last) + last.layover_s) for first, last in ends]
    if span_s is not None:
        shifts = [(min(from_s, span_s[0]), max(to_s, span_s[1])) for from_s, to_s in shifts]
        shifts += [span_s] * (records.vehicles - len(shifts))
    return sum(to_s - from_s for from_s, to_s in shifts)


def _done_s(call: CallRecord) -> int:
    return call.arrive_s if call.breakdown else call.depart_s


def _productivity(values: dict[str, float]) -> dict[str, float]:
    return {
        "load": _ratio(values["boardings"], values["trips"]),
        "utilisation": _ratio(values["boardings"], values["seats_offered"]),
        "riders_per_revenue_hour": _ratio(values["riders"], values["revenue_hours"]),
        "boardings_per_revenue_hour": _ratio(values["boardings"], values["revenue_hours"]),
    }


def _districts(study: Study, records: DayRecords) -> dict[str, float]:
    served = np.array([rider.status == "served" for rider in records.riders], dtype=bool)
    values = {}
    for name, rows in district_rows(study, records.requests).items():
        values[DISTRICT_REQUESTS + name] = float(len(rows))
        values[DISTRICT_COVERAGE + name] = _ratio(int(served[rows].sum()), len(rows))
    return values
