"""Which modes a study has."""

from collections.abc import Sequence
from typing import get_args

from baselines import OnDemand, RideShare
from planner.options import Mode
from scenarios import InputError, Study
from simulator.records import ON_DEMAND, TODAY

PLANNED_MODES: tuple[Mode, ...] = get_args(Mode)


def door_to_door_fleets(study: Study) -> dict[str, OnDemand | RideShare]:
    """The modes that need no plan: the lines' own vehicles on demand, and then each ride-sharing fleet."""
    cars = [RideShare(study, seats) for seats in study.settings.rideshare.seats]
    return {ON_DEMAND: OnDemand(study)} | {fleet.mode: fleet for fleet in cars}


def line_modes(study: Study) -> tuple[str, ...]:
    """The modes with lines. Where microtransit keeps today's trips, `transit` would only repeat `today`."""
    left_out = TODAY if study.today is None else "transit" if study.keeps_todays_trips else None
    return tuple(mode for mode in PLANNED_MODES if mode != left_out)


def modes_of(study: Study, wanted: Sequence[str] | None = None) -> tuple[str, ...]:
    """All the study's modes, or those `wanted`, in their order."""
    known = (*line_modes(study), *door_to_door_fleets(study))
    if wanted is None:
        return known
    unknown = [mode for mode in wanted if mode not in (*known, "transit")]
    if TODAY in unknown:
        raise InputError("--modes", "the study has no timetable of today", "Name a feed in today.gtfs")
    if unknown or not wanted:
        cause = f"there is no mode {unknown[0]}" if unknown else "it names no mode"
        raise InputError("--modes", cause, f"Choose among {','.join(known)}")
    return tuple(dict.fromkeys(wanted))


def with_today(study: Study, mode: str) -> tuple[str, ...]:
    """A mode, and `today` to measure it against if the study has one."""
    return (mode, TODAY) if study.today is not None and mode != TODAY else (mode,)


def is_headline(mode: str) -> bool:
    """Whether a mode runs the study's own vehicles, and so can be compared like for like."""
    return not mode.startswith("rideshare-")
