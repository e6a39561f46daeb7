"""Saving a plan, reading it back, and matching it to a study."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from planner.model.timetable import Timetable
from planner.plans.earlier_plans import earlier_timetable, map_was_read_differently
from planner.plans.plan import Plan, fingerprint_of, study_of
from planner.plans.setting_changes import DEPARTURES, NETWORK_AND_LINES, RULES, changes, network_changes
from planner.progress import Progress
from scenarios.errors import InputError
from scenarios.files import digest, read_saved, validated, write_whole
from scenarios.settings import clock_text
from scenarios.study import Study

HISTORY_FILE = "progress.json"
_PLAN_AGAIN = "Run `mind plan` on this study to make a new one"
_GIVE_A_PLAN = "Give the plan.json that `mind plan` wrote"


class _History(BaseModel):
    format_version: Literal[1] = 1
    plan: str  # a digest, so that a history left by another plan is not taken for this one's
    history: tuple[Progress, ...]


def save_plan(plan: Plan, path: Path | str, inputs: Iterable[Path | str] = ()) -> None:
    """Write the plan, and beside it `progress.json` with the history of its search.

    Args:
        plan: The plan.
        path: The file to write.
        inputs: Files that must not be written over.
    """
    path = Path(path)
    inputs = tuple(inputs)
    write_whole(path, plan.model_dump_json(indent=1) + "\n", inputs)
    if plan.history and path.name != HISTORY_FILE:
        history = _History(plan=digest(plan.model_dump_json()), history=plan.history)
        write_whole(path.with_name(HISTORY_FILE), history.model_dump_json() + "\n", inputs)


def plan_path(path: Path) -> Path:
    """The file itself, or a folder's `plan.json`. A comparison's folder has one for each planned mode."""
    if not path.is_dir():
        return path
    within = [str(file) for file in sorted(path.glob("*/plan.json"))]
    if within and not (path / "plan.json").exists():
        raise InputError(path, "its plans lie in a folder for each mode", f"Give {' or '.join(within)}")
    return path / "plan.json"


def load_plan(path: Path | str) -> Plan:
    """Read a saved plan, of this release or an earlier one.

    Args:
        path: A `plan.json`, or its folder.

    Returns:
        The plan, with its history if that still lies beside it.

    Raises:
        InputError: If the file is no plan, or is damaged.
    """
    path = plan_path(Path(path))
    document = read_saved(path, _PLAN_AGAIN)
    if not isinstance(document, dict) or "format_version" not in document:
        raise InputError(path, "this is not a plan", _GIVE_A_PLAN)
    if "trips" not in document:
        raise InputError(path, "this file lists no trips", _GIVE_A_PLAN)
    plan = validated(Plan, document, path, _PLAN_AGAIN)
    _require_whole(plan, path)
    try:
        saved = _History.model_validate_json(path.with_name(HISTORY_FILE).read_bytes())
    except (OSError, ValidationError):
        return plan
    ours = saved.plan == digest(plan.model_dump_json(include=set(document)))
    return plan.model_copy(update={"history": saved.history}) if ours else plan


def trips_of(plan: Plan, study: Study) -> tuple[Timetable, tuple[int, ...]]:
    """The study's timetable in the plan's mode, and the index there of each of `plan.trips`.

    Refuses a plan that is damaged, or that this study cannot run. Other settings may have changed since
    it was made, which is how a plan is tried under new conditions: `changed_settings` lists them.
    """
    _require_whole(plan, "--plan")
    timetable = _timetable(plan, study)
    study = timetable.study
    index = {trip.id: trip.index for trip in timetable.trips}
    for trip in plan.trips:
        if trip.id not in index:
            cause = f"its trip {trip.id} is not one that this study allows"
            raise _misfit(cause, changes(plan, study, DEPARTURES))
    trips = tuple(index[trip.id] for trip in plan.trips)
    fleet = study.settings.service.fleet
    vehicles = len({trip.vehicle for trip in plan.trips})
    if vehicles > fleet and not timetable.given[list(trips)].all():
        cause = f"it needs {vehicles} vehicles, and the fleet has {fleet}"
        raise _misfit(cause, changes(plan, study, ["service.fleet"]))
    _require_one_trip_at_a_time(plan, timetable, trips)
    return timetable, trips


def changed_settings(plan: Plan, study: Study) -> tuple[str, ...]:
    """The rules, weights and hours of service that are no longer those that the plan was made for."""
    return changes(plan, study_of(plan, study), RULES)


def map_notes(plan: Plan, study: Study) -> tuple[str, ...]:
    """A warning, if the plan was made on this map as an earlier release read it."""
    if not map_was_read_differently(plan, study_of(plan, study)):
        return ()
    return (
        "An earlier release made this plan and read the map differently, so its times no longer fit the map. "
        "Its trips leave as planned, with today's drive times. Plan again for a timetable that fits.",
    )


def _timetable(plan: Plan, study: Study) -> Timetable:
    study = study_of(plan, study)
    same = plan.fingerprint == fingerprint_of(study, study.service(plan.mode))
    if pattern := changes(plan, study, ["service.pattern"]):
        cause = "another service pattern" if same else "another network and service pattern"
        raise _misfit(f"it was made for {cause}", pattern)
    if same:
        return Timetable(study, plan.mode, estimates_vans=False)
    differing = network_changes(plan, study)
    # A plan may be tried on other demand, but not on other roads or lines.
    earlier = map_was_read_differently(plan, study) and not changes(plan, study, NETWORK_AND_LINES)
    if earlier and (timetable := earlier_timetable(plan, study)):
        return timetable
    cause = "it was made for another network, or other lines or capacities"
    if not differing:
        cause += ". No setting that shapes them differs, so a map, a feed or a table has changed"
    raise _misfit(cause, differing)


def _require_one_trip_at_a_time(plan: Plan, timetable: Timetable, trips: Sequence[int]) -> None:
    """Slower settings may make a plan's trips overlap. They then run late, which is what a trial shows."""
    study = timetable.study
    slower = changes(plan, study, DEPARTURES) or map_was_read_differently(plan, study)
    by_id = {timetable.trips[trip].id: timetable.trips[trip] for trip in trips}
    for before, after in pairwise(sorted(plan.trips, key=lambda trip: (trip.vehicle, trip.departure_s))):
        trip = by_id[before.id]
        # The trips of a feed's block may overlap by a second.
        arrival_s = trip.arrival_s - 1 if trip.todays else trip.arrival_s
        free_s = trip.departure_s + 1 if slower else arrival_s
        if before.vehicle == after.vehicle and after.departure_s < free_s:
            cause = f"vehicle {after.vehicle} is to leave on {after.id} while it is still on {before.id}"
            raise InputError("--plan", cause, "Give one of the two another vehicle, or plan again")


def _misfit(cause: str, differing: Sequence[str]) -> InputError:
    remedy = f"Undo what changed ({'; '.join(differing)}), or plan again" if differing else _PLAN_AGAIN
    return InputError("--plan", cause, remedy)


def _require_whole(plan: Plan, where: object) -> None:
    times = Counter(trip.id for trip in plan.trips)
    causes = [f"{name} is listed twice" for name, count in times.items() if count > 1]
    causes += [
        f"{trip.id} does not match its line and departure_s"
        for trip in plan.trips
        if trip.id != f"{trip.line}@{clock_text(trip.departure_s)}"
    ]
    causes += [
        f"day {day.name} does not run each of its trips once"
        for day in plan.days
        if Counter(run.trip for run in day.runs) != times
    ]
    if causes:
        raise InputError(where, f"the plan is damaged: {causes[0]}", _PLAN_AGAIN)
