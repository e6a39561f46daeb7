"""Which of a study's settings are no longer those that a plan was made with."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from planner.plans.plan import Plan
from scenarios.study import Study

# Sections, or single keys, by what they bear on.
RULES = ("service", "objective", "choice", "demand.start", "demand.end")
DEPARTURES = (
    *("lines", "today"),  # the same lines may run at the feed's times, or at times to be chosen
    *("demand.start", "demand.end", "service.first_departure", "service.headway_s", "service.headways_min"),
    *(
        "service.timetable",
        "service.periods",
        "service.time_step_s",
        "service.tolerance_s",
        "service.dwell_s",
    ),
    *(
        "service.slack",
        "service.stop_allowance_s",
        "service.transit_slack",
        "service.transit_stop_allowance_s",
    ),
)
NETWORK_AND_LINES = ("encoding", "network", "lines", "today", "service.pattern", "service.capacity")
_GENERATED_LINES = (
    *("demand", "service.max_walk_m", "service.max_deviation_m", "service.slack", "service.stop_allowance_s"),
)


def changes(plan: Plan, study: Study, keys: Iterable[str]) -> tuple[str, ...]:
    """A phrase for each setting under the given keys that has changed."""
    prefixes = tuple(f"{key}." for key in keys)
    return tuple(
        f"{key} was {_text(then)} and is now {_text(now)}"
        for key, then, now in _differences(plan.settings, study.settings.model_dump(mode="json"))
        if f"{key}.".startswith(prefixes)
    )


def network_changes(plan: Plan, study: Study) -> tuple[str, ...]:
    """The changes that can give a study other stations, drive times or lines."""
    settings = study.settings
    keys = list(NETWORK_AND_LINES)
    if settings.lines.file is None and settings.lines.gtfs is None and not study.keeps_todays_trips:
        keys += [*_GENERATED_LINES, *(["service.fleet"] if settings.service.pattern == "network" else [])]
    found = changes(plan, study, [*keys, f"alternatives.{plan.mode}", "vehicles"])
    # Training requests place generated stations only on a large map, so they are the last suspect.
    return found or changes(plan, study, ["demand"] if settings.network.generates_stations else [])


def _differences(
    then: Mapping[str, Any], now: Mapping[str, Any], path: str = ""
) -> Iterator[tuple[str, Any, Any]]:
    """A key that only one side has belongs to another release, unless the user names the keys."""
    for key in (key for key in now if key in then and then[key] != now[key]):
        if (
            isinstance(then[key], dict)
            and isinstance(now[key], dict)
            and key not in ("speeds_kph", "profile")
        ):
            yield from _differences(then[key], now[key], f"{path}{key}.")
        elif not _same_file(then[key], now[key]):
            yield f"{path}{key}", then[key], now[key]


def _same_file(then: object, now: object) -> bool:
    """Whether two paths differ only in the way up, as they do in a study that `design` or `tune` copied."""
    if not (
        isinstance(then, str) and isinstance(now, str) and (then.startswith("../") or now.startswith("../"))
    ):
        return False
    shorter, longer = sorted((re.sub(r"^(\.\./)*", "/", path) for path in (then, now)), key=len)
    return longer.endswith(shorter)


def _text(value: object) -> str:
    return "unset" if value in (None, [], {}) else str(value)
