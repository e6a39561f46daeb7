"""Who gains and loses service, by the groups that the districts count."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from scenarios.arrays import Floats
from scenarios.study import Study
from simulator.measures.catalogue import DISTRICT_LOST, DISTRICT_REACH
from simulator.measures.districts import district_names

EVERYONE = "everyone"
LEAST_LOSS = 1.0  # lost rides a day, below which a group's share of them says nothing


@dataclass(frozen=True)
class EquityRow:
    """One group under one service. A rider is taken to be of a group as often as their district's people are.

    Attributes:
        group: One of `measures.groups`, or `EVERYONE`.
        people: How many of the group live in the districts.
        share_of_population: The same, as a share of everyone.
        within_reach_before: Those whom today's service comes within a short walk of, if there is one.
        within_reach_after: Those whom this service does.
        riders_lost: The group's requests on a mean day that today serves and this service does not.
        share_of_loss: Its share of those that start in a district, or `None` if there are none.
        flagged: Whether that is more than `measures.equity_threshold` above its share of the population.
    """

    group: str
    people: float
    share_of_population: float
    within_reach_before: float | None
    within_reach_after: float
    riders_lost: float
    share_of_loss: float | None
    flagged: bool


def measure_equity(
    study: Study, means: Mapping[str, float | None], todays_means: Mapping[str, float | None]
) -> tuple[EquityRow, ...]:
    """Compare a service with today's for each group.

    Args:
        study: A study with `measures.population`.
        means: The service's metrics on a mean day, with `district_reach:NAME` and `district_lost:NAME`.
        todays_means: The same of today's service, or none.

    Returns:
        A row for everyone and then for each group. None without a population, or for ride-sharing.
    """
    settings = study.settings.measures
    districts = study.districts
    if settings.population is None or not districts or DISTRICT_REACH + districts[0].name not in means:
        return ()

    def by_district(values: Mapping[str, float | None], prefix: str) -> Floats:
        return np.array([values.get(prefix + district.name) or 0 for district in districts], dtype=float)

    everyone = np.array([district.population for district in districts], dtype=float)
    lost = by_district(means, DISTRICT_LOST) * (everyone > 0)
    all_lost = sum(means.get(DISTRICT_LOST + name) or 0 for name in district_names(study))
    groups = {EVERYONE: everyone} | {
        group: np.array([district.groups[group] for district in districts]) for group in settings.groups
    }
    rows = []
    for group, people in groups.items():
        own_lost = float(lost @ (people / np.where(everyone > 0, everyone, 1)))
        share = float(people.sum() / everyone.sum())
        share_of_loss = own_lost / float(lost.sum()) if lost.any() else None
        rows.append(
            EquityRow(
                group=group,
                people=float(people.sum()),
                share_of_population=share,
                within_reach_before=float(people @ by_district(todays_means, DISTRICT_REACH))
                if todays_means
                else None,
                within_reach_after=float(people @ by_district(means, DISTRICT_REACH)),
                riders_lost=all_lost if people is everyone else own_lost,
                share_of_loss=share_of_loss,
                flagged=bool(
                    lost.sum() >= LEAST_LOSS and (share_of_loss or 0) > share + settings.equity_threshold
                ),
            )
        )
    return tuple(rows)
