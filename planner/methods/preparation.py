"""What comes before the decomposition by days: a plan first, and the means of a proof second.

`_strategy` says which kind of study this is, and each kind has one function below.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.network.journeys import DayJourneys
from planner.benders.problem import PRICING, Problem
from planner.heuristics.first_plan import greedy_design, propose_by_insertion, serve_given_trips
from planner.heuristics.trip_search import TripSearch
from planner.methods.fixed_routes import Method, match_fixed_routes
from planner.methods.networks import decompose_network
from planner.model.matching import day_offers
from planner.model.rates import Rates
from planner.model.timetable import Timetable
from planner.model.trip import Trip
from planner.progress import Search, StalledError
from scenarios.day import Day


@dataclass(frozen=True)
class PreparationParameters:
    """Limits on what is attempted. Journeys are counted over all training days."""

    sampled_requests: int = 25
    """The number of journeys is estimated from this many requests."""
    few_journeys: int = 1_000
    """With no more, a network may also be decomposed by days, which prices whole runs."""
    most_journeys: int = 4_000_000
    """With more, a network's journeys are not listed, for want of memory."""
    headway_draws: int = 300
    """The moves of the local search over headways."""
    network_work: int = 600_000
    """Before a network is decomposed, it also ends after making this many offers."""
    trip_draws: int = 600
    """The moves of the local search over single trips, where legs are too rich to label."""
    trip_work: int = 400_000
    """That ends after making this many offers."""
    most_built_share: float = 0.3
    """Legs are too rich if labelling gives up on the trips that have more than this share of the offers."""
    least_rich_offers: int = 300
    """A day with fewer offers is decomposed in any case."""


PREPARATION = PreparationParameters()
Strategy = Callable[[Timetable, Search, Method | None], Problem | None]


def prepare(timetable: Timetable, search: Search, method: Method | None) -> Problem | None:
    """Give the search a plan and a bound.

    Args:
        timetable: The candidate trips.
        search: Takes the plans and the bounds.
        method: The search in progress, which is also run for fixed routes if they might do better. Without
            it, that is left to the caller.

    Returns:
        The labelled problem, or `None` if decomposing it by days would gain nothing.
    """
    search.enter("first plan")
    return _strategy(timetable)(timetable, search, method)


def _strategy(timetable: Timetable) -> Strategy:
    if not timetable.pattern.chains_trips:
        return _shuttle
    if (timetable.given | timetable.forbidden).all():
        return _network_of_given_trips
    if _journeys(timetable) <= PREPARATION.most_journeys:
        return _network
    return _vast_network


def _shuttle(timetable: Timetable, search: Search, method: Method | None) -> Problem | None:
    """Vehicles return to a base after each trip."""
    problem = Problem(timetable, search)
    _prove_simply(timetable, search, [day.least_cost for day in problem.days])
    if search.options.warm_start and not search.gap_met:
        if problem.first_stage.is_simple:
            propose_by_insertion(problem, greedy_design(problem), quick=True)
        else:
            TripSearch(timetable, search).build().improve(PREPARATION.headway_draws)
        match_fixed_routes(timetable, search, method)
    if not search.gap_met and _too_rich(problem):
        if problem.first_stage.is_simple and search.options.warm_start:
            TripSearch(timetable, search).improve(PREPARATION.trip_draws, PREPARATION.trip_work)
        if search.options.stop_when_stalled:
            raise StalledError
    return None if search.gap_met else problem.label()


def _network_of_given_trips(timetable: Timetable, search: Search, method: Method | None) -> Problem | None:
    """There is only the second stage."""
    _prove_by_rewards(timetable, search)
    days = [DayJourneys(_candidates(timetable), offers) for offers in serve_given_trips(timetable, search)]
    _prove_simply(timetable, search, [day.least_cost for day in days])
    decompose_network(TripSearch(timetable, search), days)
    if not _are_few(days):
        return None
    match_fixed_routes(timetable, search, method)
    return _by_days_too(timetable, search)


def _network(timetable: Timetable, search: Search, method: Method | None) -> Problem | None:
    """Headways, offsets or trips are to be chosen. A rival search seeks a plan only if it might win."""
    _prove_by_rewards(timetable, search)
    local_search = TripSearch(timetable, search)
    trips = _candidates(timetable)

    def listed(day: Day) -> DayJourneys:
        search.step()
        return DayJourneys(trips, timetable.pattern.all_offers(day, trips))

    if search.outer is None:
        local_search.build().improve(PREPARATION.headway_draws, PREPARATION.network_work)
    search.enter("listing journeys", steps=len(timetable.study.train))
    days = search.each(listed, timetable.study.train)
    _prove_simply(timetable, search, [day.least_cost for day in days])
    stalled = decompose_network(local_search, days)
    few = _are_few(days)
    days.clear()  # the comparison lists as many journeys again
    match_fixed_routes(timetable, search, method)
    if stalled:
        raise StalledError
    return _by_days_too(timetable, search) if few else None


def _vast_network(timetable: Timetable, search: Search, method: Method | None) -> None:
    """The same, with too many journeys to list."""
    _prove_by_rewards(timetable, search)
    TripSearch(timetable, search).build().improve(PREPARATION.headway_draws)
    match_fixed_routes(timetable, search, method)


def _by_days_too(timetable: Timetable, search: Search) -> Problem | None:
    """Pricing whole runs is slow and adds little, so it is for those who set a limit or an exact method."""
    options = search.options
    if search.gap_met or (options.stop_when_stalled and options.method == "dd"):
        return None
    return Problem(timetable, search).label()


def _candidates(timetable: Timetable) -> list[Trip]:
    return [timetable.trips[trip] for trip in np.flatnonzero(~timetable.forbidden)]


def _are_few(days: Sequence[DayJourneys]) -> bool:
    return sum(len(day.journeys) + len(day.rides.trip) for day in days) <= PREPARATION.few_journeys


def _prove_by_rewards(timetable: Timetable, search: Search) -> None:
    """A bound that is there at once: no request is worth more than its reward."""
    study = timetable.study
    _prove_simply(timetable, search, [-Rates.of(study, day).reward.sum() for day in study.train])


def _prove_simply(timetable: Timetable, search: Search, least_costs: Sequence[float]) -> None:
    """The simple bound: the required trips' cost, and the least that each day's requests could cost alone."""
    if search.options.pricing != "heuristic":
        required = sum(timetable.trips[trip].cost for trip in np.flatnonzero(timetable.required))
        weights = [day.weight for day in timetable.study.train]
        search.prove(required + float(np.dot(weights, least_costs)), "simple")


def _too_rich(problem: Problem) -> bool:
    """Whether labelling the busiest day leaves so much to the route builder that prices prove little."""
    day = max(problem.days, key=lambda day: len(day.offers))
    if not problem.timetable.pattern.deviates_at_both_ends or len(day.offers) < PREPARATION.least_rich_offers:
        return False
    problem.search.enter("labelling one day")
    day.label(PRICING.first_beam)
    built = np.diff(day.offer_start)[day.pricer.built & day.pricer.incomplete].sum()
    return bool(built > PREPARATION.most_built_share * len(day.offers))


def _journeys(timetable: Timetable) -> int:
    """About how many offers and connections all training days have."""
    days = timetable.study.train
    day = max(days, key=len)
    sample = day.take(
        np.unique(np.linspace(0, len(day) - 1, min(len(day), PREPARATION.sampled_requests), dtype=int))
    )
    offers = day_offers(timetable, sample, np.flatnonzero(~timetable.forbidden).tolist())
    return (len(offers) + len(offers.onward_trip)) * sum(map(len, days)) // max(len(sample), 1)
