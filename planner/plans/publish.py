"""Turning the planner's design, in indices, into the plan that users see."""

import math
from collections.abc import Sequence

from planner.model.blocks import assign_vehicles
from planner.model.rides import Run, with_changers
from planner.model.timetable import Timetable
from planner.plans.plan import Call, Plan, PlannedDay, PlannedRun, PlannedTrip, Status, fingerprint_of
from planner.progress import Search, relative_gap
from scenarios.day import Day


def make_plan(timetable: Timetable, search: Search, status: Status, notes: Sequence[str] = ()) -> Plan:
    """The best design of a search as a plan, with its trips in order of departure."""
    design = search.best
    study = timetable.study
    if design is None:
        raise ValueError("the search has no design to publish")
    trips = [timetable.trips[index] for index in design.trips]
    trips.sort(key=lambda trip: (trip.departure_s, trip.index))
    vehicles = assign_vehicles(timetable, design.trips)
    lower_bound = min(search.lower_bound, design.cost) if math.isfinite(search.lower_bound) else None
    return Plan(
        mode=timetable.mode,
        method=search.options.method,
        status=status,
        objective=design.cost,
        lower_bound=lower_bound,
        gap=relative_gap(design.cost, lower_bound),
        trips=tuple(
            PlannedTrip(
                id=trip.id,
                line=trip.timed_line.line.id,
                departure_s=trip.departure_s,
                vehicle=vehicles[trip.index],
            )
            for trip in trips
        ),
        days=tuple(
            _planned_day(timetable, day, runs) for day, runs in zip(study.train, design.runs, strict=True)
        ),
        settings=study.settings.model_dump(mode="json"),
        fingerprint=fingerprint_of(study, timetable.service),
        notes=(*timetable.notes, *notes),
        bound_kind=search.bound_kind,
        history=tuple(search.history),
    )


def _planned_day(timetable: Timetable, day: Day, runs: Sequence[Run]) -> PlannedDay:
    runs = sorted(with_changers(runs), key=lambda run: (timetable.trips[run.trip].departure_s, run.trip))
    return PlannedDay(name=day.name, runs=tuple(_planned_run(timetable, day, run) for run in runs))


def _planned_run(timetable: Timetable, day: Day, run: Run) -> PlannedRun:
    def names(requests: Sequence[int]) -> tuple[str, ...]:
        return tuple(day.ids[request] for request in sorted(requests))

    calls = (
        Call(
            station=timetable.study.network.station_ids[visit.station],
            time_s=visit.time_s,
            board=names(visit.board),
            alight=names(visit.alight),
            checkpoint=visit.checkpoint is not None,
        )
        for visit in run.visits
    )
    return PlannedRun(trip=timetable.trips[run.trip].id, calls=tuple(calls), standby=names(run.standby))
