"""The settings whose defaults follow from today's feed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from scenarios.feeds.day import FeedDay
from scenarios.findings import Findings
from scenarios.service.today import Today
from scenarios.settings import Settings

# The keys of `[lines]` that bear on today's lines or on a design, and so ask for no other lines.
ABOUT_ANY_LINES = {"keep", "stops", "max_leg_s", "own_times"}


def gives_lines(settings: Settings, earlier_rules: bool = False) -> bool:
    """Whether the study's `[lines]` names lines or has them generated, as an empty section does."""
    keys = settings.lines.model_fields_set
    others = keys - ({"keep"} if earlier_rules else ABOUT_ANY_LINES)
    return "lines" in settings.model_fields_set and (bool(others) or not keys)


def with_todays_defaults(
    settings: Settings, day: FeedDay, today: Today, findings: Findings
) -> tuple[Settings, Today]:
    """The settings with today's hours, speeds, fleet and year where unset, and `today` with those keys."""
    keeps_trips = not gives_lines(settings, findings.earlier_rules)
    defaults: dict[str, object] = dict(day.hours)
    if today.fitted_speed_factor is not None:
        defaults["network.speed_factor"] = today.fitted_speed_factor
    if keeps_trips or not findings.earlier_rules:
        defaults["service.fleet"] = today.vehicles or sum(zone.vans for zone in today.zones)
    if keeps_trips:
        defaults["service.stops"] = "all"
    if not findings.earlier_rules:
        defaults["costs.days_a_year"] = day.days_a_year
    unset = {key: value for key, value in defaults.items() if not _is_set(settings, key)}
    return with_defaults(settings, unset), replace(today, defaults=tuple(unset))


def with_defaults(settings: Settings, values: Mapping[str, object]) -> Settings:
    """The settings with some values, by their dotted keys."""
    for key, value in values.items():
        section, name = key.split(".")
        changed = getattr(settings, section).model_copy(update={name: value})
        settings = settings.model_copy(update={section: changed})
    return settings


def without_defaults(settings: Settings, keys: Sequence[str]) -> Settings:
    """The settings with some dotted keys unset again."""
    for key in keys:
        section, name = key.split(".")
        old = getattr(settings, section)
        kept = {field: getattr(old, field) for field in old.model_fields_set - {name}}
        settings = settings.model_copy(update={section: type(old).model_construct(**kept)})
    return settings


def _is_set(settings: Settings, key: str) -> bool:
    section, name = key.split(".")
    return name in getattr(settings, section).model_fields_set
