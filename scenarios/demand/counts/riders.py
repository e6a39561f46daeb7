"""From counts to days of today's riders, beside whatever new demand the study has."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import default_rng

from scenarios import limits
from scenarios.arrays import Ints
from scenarios.day import Day
from scenarios.demand.caching import Days
from scenarios.demand.choice import with_choices
from scenarios.demand.counts.calls import Calls, changes_between
from scenarios.demand.counts.candidates import HABITS, CandidateRiders, CandidateSampler
from scenarios.demand.counts.comparing import count_rows, report_rows, warn_of_doubtful
from scenarios.demand.counts.doors import doors_near
from scenarios.demand.counts.fitting import by_call, fitted_weights
from scenarios.demand.counts.journeys import JourneyFinder
from scenarios.demand.counts.margins import Counts, Margin
from scenarios.demand.counts.reading import read_counts
from scenarios.demand.residents import evenly_spaced
from scenarios.errors import InputError
from scenarios.files.digest import digest
from scenarios.findings import Findings
from scenarios.roads.network import Network
from scenarios.service import Today
from scenarios.settings import Settings


@dataclass(frozen=True)
class PoolSize:
    """How many requests are tried, for the training and the test days together."""

    for_a_boarding: int = 25
    for_a_count: int = 50  # that is not zero
    least: int = 12_000
    most: int = 400_000

    def for_margin(self, margin: Margin) -> int:
        """Enough to give each of its boardings, and each of its counts, some choice of riders."""
        wanted = max(
            self.for_a_boarding * margin.value.sum(), self.for_a_count * np.count_nonzero(margin.value)
        )
        return int(np.clip(wanted, self.least, self.most))


POOL_SIZE = PoolSize()


def with_todays_riders(
    days: Days, settings: Settings, network: Network, today: Today, findings: Findings
) -> Days:
    """Add riders from the counts to each day, and leave out the other requests that today would carry.

    Days that hold today's riders already, as exported ones do, get no more.
    """
    calls = Calls.of(today, network, settings.service.dwell_s)
    finder = JourneyFinder(settings, calls, changes_between(calls, settings, network))
    has_counts = settings.today is not None and settings.today.counts is not None
    counts = read_counts(settings, network, calls, findings) if has_counts else None
    every = [*days.train, *days.test]
    if counts is not None and not any(day.todays_rider.any() for day in every):
        train, test = _fitted_pools(counts, finder, settings, network, calls, findings)
        pools = [train] * len(days.train) + [test] * len(days.test)
        seed = _seed(settings)
        every = [_with_drawn(day, pool, calls, seed) for day, pool in zip(every, pools, strict=True)]
    kept = []
    boardings = np.zeros(len(calls))
    for day in every:
        own, at_calls = _against_today(day, finder, settings, less_carried=has_counts)
        kept.append(own)
        boardings += by_call(own.party[own.todays_rider] / len(every), at_calls, calls)
    rows = () if counts is None else count_rows(counts, calls, boardings)
    report_rows(rows, findings)
    _report_demand(every, kept, findings)
    return Days(tuple(kept[: len(days.train)]), tuple(kept[len(days.train) :]), rows)


def _fitted_pools(
    counts: Counts,
    finder: JourneyFinder,
    settings: Settings,
    network: Network,
    calls: Calls,
    findings: Findings,
) -> tuple[CandidateRiders, CandidateRiders]:
    """Candidates for the training days and others for the test days, so that no rider is in both."""
    if settings.service.pattern not in ("network", "point-to-point"):
        cause = f"its riders go from door to door, and the {settings.service.pattern} pattern's use a hub"
        raise InputError("today.counts", cause, 'Set service.pattern = "network", or remove it')
    total = counts.fullest.value.sum()
    replace(limits.DAY_REQUESTS, remedy="Give the counts of one day").check(total, counts.where)
    cause = "no rider could make its boardings within the limits on walking, waiting and riding"
    nobody = InputError(counts.where, cause, "Raise those limits in [service], or widen the study's hours")
    if not calls.open_to_requests(settings).any():
        raise nobody
    random = default_rng(_seed(settings))
    doors = doors_near(np.unique(calls.station), settings, network, findings, random)
    size = POOL_SIZE.for_margin(counts.fullest)
    found = CandidateSampler(settings, network, calls, doors, finder).sample(size, counts.fullest, random)

    change_share = _change_share(found, counts, settings)

    def fitted(first: int) -> CandidateRiders:
        half = found.take(np.arange(first, len(found.weight), 2))
        weight = fitted_weights(half.weight, half.journeys, counts, calls, change_share)
        if not weight.sum() > 0:
            raise nobody
        return replace(half, weight=weight)

    train = fitted(0)
    boardings = by_call(train.weight, train.journeys.boardings, calls)
    alightings = by_call(train.weight, train.journeys.alightings, calls)
    warn_of_doubtful(counts, calls, boardings, alightings, findings)
    changing = np.average(train.journeys.changes, weights=train.weight)
    topic = "Counts" if change_share in (None, settings.demand.change_share) else "Assumed"
    findings.understand(topic, f"{changing:.0%} of today's riders change bus, which demand.change_share sets")
    findings.understand("Assumed", "where today's riders start and end, from the map and a gravity model")
    return train, fitted(1)


def _change_share(found: CandidateRiders, counts: Counts, settings: Settings) -> float | None:
    """The share of riders to hold the changes to. Counts by stop show the interchanges, and need none."""
    if settings.demand.change_share is not None or "stop" in counts.fullest.keys:
        return settings.demand.change_share
    too_many = found.weight @ found.journeys.changes > HABITS.most_changing * found.weight.sum()
    return HABITS.most_changing if too_many else None


def _seed(settings: Settings) -> int:
    recipe = settings.demand.synthetic
    return 0 if recipe is None else recipe.seed


def _with_drawn(day: Day, pool: CandidateRiders, calls: Calls, seed: int) -> Day:
    """The day with a sample of the pool, in which each route and trip has very nearly its share."""
    random = default_rng(int(digest("today", seed, day.name), 16))
    first, second = pool.journeys.boardings.T
    onward_route = np.where(pool.journeys.changes, calls.route[second], -1)
    order = np.lexsort((random.random(len(first)), calls.trip[first], onward_route, calls.route[first]))
    drawn = order[evenly_spaced(pool.weight[order], random.random())]
    drawn = drawn[np.argsort(pool.requests.time_s[drawn], kind="stable")]
    ids = tuple(f"today-{number}" for number in range(1, len(drawn) + 1))
    riders = replace(pool.requests.take(drawn), ids=ids, todays_rider=np.ones(len(ids), dtype=bool))
    return Day.join([day, riders], day.name, day.weight)


def _against_today(
    day: Day, finder: JourneyFinder, settings: Settings, *, less_carried: bool
) -> tuple[Day, Ints]:
    """The day once today's riders know their journeys, and the calls at which each of them boards.

    A new request that would decline today's journey stays, since the counts do not hold it.
    """
    chosen = with_choices(settings, day)
    journeys = finder.best(replace(day, never_books=chosen.never_books & ~day.todays_rider))
    carried = journeys.loss_s <= chosen.tolerance_s
    known = replace(
        day,
        todays_loss_s=np.where(day.todays_rider, np.nan_to_num(journeys.loss_s), 0),
        books_today=day.todays_rider & journeys.booked,
    )
    rows = np.flatnonzero(day.todays_rider | ~(carried & less_carried))
    return known.take(rows), journeys.boardings[day.todays_rider]


def _report_demand(before: Sequence[Day], after: Sequence[Day], findings: Findings) -> None:
    riders = np.mean([day.todays_rider.sum() for day in after])
    new = np.mean([len(day) for day in after]) - riders
    carried = np.mean([len(day) for day in before]) - riders - new
    told = f"{riders:,.0f} of today's riders a day, and {f'{new:,.0f}' if new else 'no'} new requests"
    if carried:
        told += (
            f"; {carried:,.0f} others are not used, since today would carry them and the counts hold those"
        )
    findings.understand("Demand", told)
