"""What comes before the decomposition: a plan first, and the means of a proof second."""

from dataclasses import dataclass

import numpy as np

from planner.benders.problem import PRICING, Problem
from planner.heuristics.first_plan import greedy_design, propose_by_insertion
from planner.heuristics.trip_search import TripSearch
from planner.methods.fixed_routes import Method, match_fixed_routes
from planner.model.matching import day_offers
from planner.model.patterns.walking import can_walk_to
from planner.model.timetable import Timetable
from planner.plans.plan import SIMPLE_BOUND
from planner.progress import Search, StalledError


@dataclass(frozen=True)
class PreparationParameters:
    """Limits on what is attempted."""

    sampled_requests: int = 25
    """The number of journeys is estimated from this many requests."""
    most_journeys: int = 1_000
    """With more in a network, over all days, the prices of the changes do not settle in any useful time."""
    most_built_share: float = 0.3
    """Legs are too rich if labelling gives up on the trips that have more than this share of the offers."""
    least_rich_offers: int = 300
    """A day with fewer offers is decomposed in any case."""


PREPARATION = PreparationParameters()


def prepare(timetable: Timetable, search: Search, method: Method | None) -> Problem | None:
    """Give the search a plan and a simple bound. Return the labelled problem, unless nothing is left to gain.

    `method` is the search in progress, which is also run for fixed routes if they might do better.
    Without it, that is left to the caller.
    """
    search.enter("first plan")
    large = timetable.pattern.chains_trips and _journeys(timetable) > PREPARATION.most_journeys
    problem = None if large and not timetable.today else Problem(timetable, search)
    if search.options.pricing != "heuristic":
        search.prove(_simple_bound(timetable, problem))
    if not search.gap_met and (search.options.warm_start or large):
        if problem is not None and timetable.today:
            propose_by_insertion(problem, problem.required)
        elif problem is None or not problem.first_stage.is_simple:
            local_search = TripSearch(timetable, search)
            local_search.build()
            local_search.improve()
        else:
            propose_by_insertion(problem, greedy_design(problem), quick=True)
        if method is not None:
            match_fixed_routes(timetable, search, method)
    if search.gap_met or timetable.mode == "today":
        return None
    if problem is not None and not large and _too_rich(problem):
        if problem.first_stage.is_simple and search.options.warm_start:
            TripSearch(timetable, search).improve()
        if search.options.stop_when_stalled:
            search.bound_kind = "simple"
            search.notes.append(f"Legs have too many routes to label, {SIMPLE_BOUND}")
            raise StalledError
    if problem is None or large:
        search.bound_kind = "simple"
        search.notes.append(f"Riders have too many ways to change bus for the decomposition, {SIMPLE_BOUND}")
        return None
    return problem.label()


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


def _simple_bound(timetable: Timetable, problem: Problem | None) -> float:
    """The required trips' cost, and every request's best journey or, with no problem, its whole reward."""
    required = sum(timetable.trips[trip].cost for trip in np.flatnonzero(timetable.required))
    if problem is not None:
        return required + float(problem.weights @ [day.least_cost for day in problem.days])
    stations = np.any([line.can_call for line in timetable.timed_lines], axis=0)
    study = timetable.study
    near = (
        day.weight
        * day.party[can_walk_to(day.origin, stations) & can_walk_to(day.destination, stations)].sum()
        for day in study.train
    )
    return required - study.settings.objective.reward * float(sum(near))
