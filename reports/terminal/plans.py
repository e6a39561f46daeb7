"""A plan in words: how good it is, its timetable and its vehicles' blocks."""

from collections.abc import Iterator

from rich.console import RenderableType

from planner.model import TimedLine, Trip
from planner.model.patterns import connects
from planner.plans import Plan, trips_of
from reports.terminal.console import as_text, table
from reports.wording.caveats import choice_caveat, plan_caveats, simple_bound_caveats
from reports.wording.clocks import minute_text, second_text
from scenarios.findings import counted
from scenarios.service import Zone
from scenarios.study import Study

_TRIPS_ACROSS = 8
_ABOUT_SCORES = (
    "A plan scores its costs less a reward for each rider, so lower is better; none can beat the bound."
)
_ENDINGS = {
    "optimal": "This plan is optimal",
    "gap-met": "The gap asked for is met",
    "converged": "The method can narrow the gap no further",
    "stalled": "The search stopped because more work had stopped paying",
    "time-limit": "The time limit ended the search",
    "interrupted": "Ctrl-C ended the search",
    "solver-failed": "The solver failed, and this is the best plan found before that",
}


def bounds_text(lower_bound: float | None, objective: float | None, gap: float | None) -> str:
    """Where a search stands, in a few words."""
    bound, best = ("none" if value is None else f"{value:,.2f}" for value in (lower_bound, objective))
    return f"bound {bound}, best plan {best}, gap {'unknown' if gap is None else format(gap, '.2%')}"


def plan_warnings(study: Study, plan: Plan) -> list[str]:
    """What goes before a plan's figures. Given trips are not chosen, so their gap needs no warning."""
    if study.service(plan.mode).trips_are_given:
        return []
    texts = plan_caveats(plan.mode, plan.status, plan.gap, len(plan.trips))
    if plan.trips and plan.gap and plan.bound_kind == "simple":
        texts = simple_bound_caveats({plan.mode: plan.gap})
    return [f"Warning: {text}" for text in texts]


def plan_lines(study: Study, plan: Plan) -> list[str]:
    """The size of a plan, whom it serves, its zones, and how its search ended."""
    return [*_service(study, plan), *_scores(study, plan)]


def _service(study: Study, plan: Plan) -> list[str]:
    return [_size(study, plan), *map(_zone, study.service(plan.mode).zones)]


def _scores(study: Study, plan: Plan) -> list[str]:
    ending = f"{_ENDINGS[plan.status]}: {bounds_text(plan.lower_bound, plan.objective, plan.gap)}."
    choice = study.settings.choice
    return [ending, _ABOUT_SCORES, *([] if choice is None else [choice_caveat(choice)])]


def _zone(zone: Zone) -> str:
    shifts = [
        f"{counted(shift.vans, 'van')} from {minute_text(shift.start_s)} to {minute_text(shift.end_s)}"
        for shift in zone.shifts
    ]
    return f"Zone {zone.name}: {', '.join(shifts) or 'no vans'}. Riders of the vans alone are not counted."


def _size(study: Study, plan: Plan) -> str:
    served = requests = 0.0
    for day, planned in zip(study.train, plan.days, strict=True):
        boarded = {request for run in planned.runs for call in run.calls for request in call.board}
        served += day.weight * sum(
            size for name, size in zip(day.ids, day.party, strict=True) if name in boarded
        )
        requests += day.weight * day.party.sum()
    lines = {trip.line for trip in plan.trips}
    vehicles = {trip.vehicle for trip in plan.trips}
    return (
        f"{plan.mode.capitalize()}: {counted(len(plan.trips), 'trip')} on {counted(len(lines), 'line')} with "
        f"{counted(len(vehicles), 'vehicle')}, for {served:,.1f} of {requests:,.1f} riders a training day."
    )


def timetable_text(study: Study, plan: Plan) -> str:
    """Each line's checkpoint times, and then each vehicle's trips."""
    timetable, chosen = trips_of(plan, study)
    vehicle = {trip.id: trip.vehicle for trip in plan.trips}
    trips = sorted((timetable.trips[index] for index in chosen), key=lambda trip: trip.departure_s)
    parts: list[RenderableType] = [study.settings.title, *plan_warnings(study, plan), *_service(study, plan)]
    running = [
        timed_line
        for timed_line in timetable.timed_lines
        if any(trip.timed_line is timed_line for trip in trips)
    ]
    for timed_line in running:
        onward = [other for other in running if connects(timed_line, other)]
        parts += _line_tables(
            study, [trip for trip in trips if trip.timed_line is timed_line], vehicle, onward
        )
    names = study.network.station_names
    blocks = [
        (
            name,
            trip.timed_line.line.id,
            second_text(trip.departure_s),
            names[trip.timed_line.stops[0]],
            second_text(trip.arrival_s),
            names[trip.timed_line.stops[-1]],
        )
        for name in dict.fromkeys(vehicle[trip.id] for trip in trips)
        for trip in trips
        if vehicle[trip.id] == name
    ]
    headings = "vehicle", "line", "leaves", "from", "arrives", "at"
    return as_text(
        *parts, "", "Blocks", table(headings, blocks, text_columns=len(headings)), "", *_scores(study, plan)
    )


def _line_tables(
    study: Study, trips: list[Trip], vehicle: dict[str, str], onward: list[TimedLine]
) -> Iterator[RenderableType]:
    names = study.network.station_names
    for first in range(0, len(trips), _TRIPS_ACROSS):
        page = trips[first : first + _TRIPS_ACROSS]
        timed_line = trips[0].timed_line
        line = timed_line.line
        stops = [at for at in timed_line.checkpoints.tolist() if line.checkpoint[at] or line.times_s is None]
        labels = [names[line.stops[stop]] for stop in stops]
        labels[-2] += " *" if onward else ""
        rows = [
            (label, *(second_text(trip.departure_s + int(timed_line.offsets_s[stop])) for trip in page))
            for stop, label in zip(stops, labels, strict=True)
        ]
        name = f" ({line.name})" if line.name else ""
        yield f"\nLine {line.id}{name}{', continued' if first else ''}"
        yield table(("vehicle", *(vehicle[trip.id] for trip in page)), rows)
        if onward:
            lines = ", ".join(f"line {other.line.id} to {names[other.line.stops[-1]]}" for other in onward)
            yield f"* Transfer here for {lines}."
