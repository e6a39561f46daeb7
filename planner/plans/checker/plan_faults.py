"""The plan as a whole: its trips, its vehicles and its figures."""

import math
from collections.abc import Iterator

import numpy as np

from planner.plans.checker.day_faults import check_day
from planner.plans.checker.lines import checked_lines
from planner.plans.checker.timetable_faults import (
    blocks_of,
    choice_faults,
    clock_face_faults,
    empty_running_s,
    fleet_faults,
)
from planner.plans.checker.trips import CheckedTrip, departures
from planner.plans.plan import Plan, fingerprint_of, study_of
from scenarios.service import DayWithVans, VanEstimate
from scenarios.study import Study


def check_plan(study: Study, plan: Plan) -> list[str]:
    """Every way found in which the plan breaks the study's rules or misstates its cost, as sentences.

    Args:
        study: The study that the plan was made for.
        plan: The plan.

    Returns:
        The faults. A sound plan has none.
    """
    study = study_of(plan, study)
    service = study.service(plan.mode)
    if plan.fingerprint != fingerprint_of(study, service):
        return ["the plan was made for another network or other lines"]
    if [day.name for day in plan.days] != [day.name for day in study.train]:
        return ["the plan's days are not the study's training days"]
    lines = checked_lines(study, service)
    candidates = [trip for checked in lines for trip in departures(checked)]
    allowed = {(trip.checked.line.id, trip.time_s): trip for trip in candidates}
    trips: dict[str, CheckedTrip] = {}
    for trip in plan.trips:
        found = allowed.pop((trip.line, trip.departure_s), None)
        if found is None or found.id != trip.id:
            return [f"trip {trip.id}: it is no candidate trip, or is listed twice"]
        trips[trip.id] = found
    blocks = blocks_of(plan, trips)
    faults = [
        *choice_faults(study, service, plan),
        *fleet_faults(study, blocks),
        *clock_face_faults(study, list(trips.values())),
    ]
    cost = sum(trip.cost for trip in trips.values())
    cost += study.settings.objective.trip_second * sum(map(empty_running_s, blocks.values()))
    vans = None
    if any(zone.vans for zone in service.zones) and not service.trips_are_given:
        vans = VanEstimate(study, service, connects=lines[0].in_network)
    for day, planned in zip(study.train, plan.days, strict=True):
        seen = vans.of(day) if vans else DayWithVans(day, np.arange(len(day)))
        verdict = check_day(study, seen, planned, trips, candidates)
        faults += [f"day {day.name}: {fault}" for fault in verdict.faults]
        cost += day.weight * verdict.cost
    return faults or list(_figure_faults(plan, cost))


def _figure_faults(plan: Plan, cost: float) -> Iterator[str]:
    if not math.isclose(plan.objective, cost, rel_tol=1e-7, abs_tol=1e-4):
        yield f"the objective is given as {plan.objective:.4f}, but the plan costs {cost:.4f}"
    if plan.lower_bound is None:
        if plan.gap is not None:
            yield "a gap is given without a lower bound"
    elif plan.lower_bound > plan.objective:
        yield "the lower bound is above the objective"
    elif plan.objective:
        gap = (plan.objective - plan.lower_bound) / abs(plan.objective)
        if plan.gap is None or not math.isclose(plan.gap, gap, abs_tol=1e-8 / min(abs(plan.objective), 1)):
            yield f"the gap is given as {plan.gap}, but the objective and the bound make it {gap}"
