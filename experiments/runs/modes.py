"""Which modes a study has."""

from collections.abc import Sequence

from baselines import OnDemand, RideShare
from planner import SolveOptions
from scenarios import InputError, Study
from scenarios.service import MIXED, ON_DEMAND, TODAY

_SIMPLE_GAP = 0.25  # the first plan is this near the simple bound, but not a weaker one that comes before it
_CARS = "rideshare-"


def door_to_door_fleets(study: Study) -> dict[str, OnDemand | RideShare]:
    """The modes that need no plan: the lines' own vehicles on demand, and then each ride-sharing fleet."""
    cars = [RideShare(study, seats) for seats in study.settings.rideshare.seats]
    return {ON_DEMAND: OnDemand(study)} | {fleet.mode: fleet for fleet in cars}


def planned_modes(study: Study) -> tuple[str, ...]:
    """The study's modes that have a plan, with its alternatives last.

    Where microtransit keeps today's trips, `transit` would only repeat `today`. `mixed` is among them where
    the study has fixed lines or zones that no alternative is there to use.
    """
    modes = ["microtransit"] if study.lines else []
    if study.lines and not study.keeps_todays_trips:
        modes.append("transit")
    if study.today is not None:
        modes.append(TODAY)
    mixed = study.service(MIXED)
    if not study.alternatives and (mixed.zones or not all(own.deviates for own in mixed.lines)):
        modes.append(MIXED)
    modes += [service.name for service in study.alternatives if has_plan(service.name)]
    return tuple(dict.fromkeys(modes))


def modes_of(study: Study, wanted: Sequence[str] | None = None) -> tuple[str, ...]:
    """All the study's modes, or those `wanted`, in their order."""
    known = (*planned_modes(study), *door_to_door_fleets(study))
    if wanted is None:
        return known
    unknown = [mode for mode in wanted if mode not in (*known, "transit", MIXED)]
    if TODAY in unknown:
        raise InputError("--modes", "the study has no timetable of today", "Name a feed in today.gtfs")
    if unknown or not wanted:
        cause = f"there is no mode {unknown[0]}" if unknown else "it names no mode"
        raise InputError("--modes", cause, f"Choose among {','.join(known)}")
    return tuple(dict.fromkeys(wanted))


def solving_for(study: Study, mode: str, solving: SolveOptions) -> SolveOptions:
    """The options for a plan that is made to be replayed.

    Where all trips are given, a closer bound would change nothing in the replay. The first plan then stands,
    unless a gap or a time limit was asked for.
    """
    nothing_to_choose = solving.stop_when_stalled and study.service(mode).trips_are_given
    return solving.model_copy(update={"mode": mode, "gap": _SIMPLE_GAP if nothing_to_choose else solving.gap})


def with_today(study: Study, mode: str) -> tuple[str, ...]:
    """A mode, and `today` to measure it against if the study has one."""
    return (mode, TODAY) if study.today is not None and mode != TODAY else (mode,)


def is_headline(mode: str) -> bool:
    """Whether a mode is a service that the agency could run. The others are the paper's cars."""
    return not mode.startswith(_CARS)


def has_plan(mode: str) -> bool:
    """Whether a mode is planned before it is replayed."""
    return is_headline(mode) and mode != ON_DEMAND
