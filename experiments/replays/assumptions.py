"""The assumptions that a comparison rests on, each changed in turn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from experiments.outcomes import Comparison, Sensitivity
from scenarios import Day, Service, Study
from scenarios.demand import with_choices
from scenarios.settings import ChoiceSettings

NEVER_BOOKING_SHARE = 0.5
SLOWER_TRAFFIC = 1.2
LONGER_AT_DOORS_S = 60


@dataclass(frozen=True)
class ChangedAssumption:
    """One changed assumption. It is applied when a plan is replayed, and nothing is planned again."""

    label: str
    apply: Callable[[Study], Study]


def changes_for(study: Study, services: Sequence[Service]) -> list[ChangedAssumption]:
    """The changes that could matter to these services."""
    changes = []
    if not all(day.todays_rider.all() for day in (*study.train, *study.test)):
        demand = "new demand" if study.counts else "demand"
        changes.append(ChangedAssumption(f"Half the {demand}", partial(_with_demand, 0.5)))
        changes.append(ChangedAssumption(f"Twice the {demand}", partial(_with_demand, 2.0)))
    if any(service.deviates or service.zones for service in services):
        changes.append(ChangedAssumption("Half the riders never book", _with_fewer_bookings))
    changes.append(ChangedAssumption("Driving takes a fifth longer", _with_slower_traffic))
    if any(service.zones for service in services):
        changes.append(
            ChangedAssumption("Each stop at a door takes a minute longer", _with_longer_door_stops)
        )
    return changes


def first_days(study: Study, days: int | None) -> Study:
    """The study with only so many test days, or with all."""
    if days is None:
        return study
    total = sum(day.weight for day in study.test[:days])
    return replace(study, test=tuple(replace(day, weight=day.weight / total) for day in study.test[:days]))


def for_all_days(row: Sensitivity, comparison: Comparison, days: int) -> Sensitivity:
    """A row from the first test days, scaled by the ratio of all days to those in the comparison."""
    first = comparison.study.test[:days]

    def scaled(mode: str, metric: str, value: float) -> float:
        replays = [replay for replay in comparison.replays[mode] if replay.day in first]
        weights = [replay.day.weight for replay in replays]
        on_first = float(np.average([replay.metrics[metric] for replay in replays], weights=weights))
        return value * comparison.summary.mean(mode, metric) / on_first if on_first else value

    figures = {
        metric: {mode: scaled(mode, metric, value) for mode, value in getattr(row, metric).items()}
        for metric in ("served_in_time", "cost")
    }
    return row.model_copy(update=figures)


def _with_demand(factor: float, study: Study) -> Study:
    return _with(study, "simulation", demand_scale=study.settings.simulation.demand_scale * factor)


def _with_fewer_bookings(study: Study) -> Study:
    choice = (study.settings.choice or ChoiceSettings()).model_copy(
        update={"never_book_share": NEVER_BOOKING_SHARE}
    )
    drawing = study.settings.model_copy(update={"choice": choice})

    def redrawn(day: Day) -> Day:
        return replace(day, never_books=with_choices(drawing, day).never_books)

    # Without `[choice]` riders still accept any journey.
    settings = drawing if study.settings.choice else study.settings
    train = tuple(map(redrawn, study.train))
    return replace(study, settings=settings, train=train, test=tuple(map(redrawn, study.test)))


def _with_slower_traffic(study: Study) -> Study:
    return _with(
        study, "simulation", traffic_factor=study.settings.simulation.traffic_factor * SLOWER_TRAFFIC
    )


def _with_longer_door_stops(study: Study) -> Study:
    def longer(service: Service) -> Service:
        dwell_s = study.under(service).settings.service.dwell_at_door_s + LONGER_AT_DOORS_S
        return replace(service, changes={**service.changes, "door_dwell_s": dwell_s})

    changed = _with(study, "service", door_dwell_s=study.settings.service.dwell_at_door_s + LONGER_AT_DOORS_S)
    return replace(changed, alternatives=tuple(map(longer, study.alternatives)))


def _with(study: Study, section: str, **values: float) -> Study:
    changed = getattr(study.settings, section).model_copy(update=values)
    return replace(study, settings=study.settings.model_copy(update={section: changed}))
