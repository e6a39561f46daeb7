"""A first plan from the route builder alone, before anything is labelled."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Problem
from planner.model.offer_table import OfferTable
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.pricing.kernel.tables import Effort
from planner.pricing.run_times import empty_run
from planner.pricing.whole_days import WHOLE_DAY, WholeDays
from planner.progress import Design, Search
from planner.second_stage.day_problem import DayProblem
from planner.second_stage.diving import Assignment, by_insertion
from scenarios.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class FirstPlanParameters:
    """Limits on the work for a first plan."""

    most_offers: int = 15_000
    """Trips are chosen on the first days, until they have this many offers."""
    quick_iterations: float = 0.2
    """Iterations of ruin and recreate for each rider, where the decomposition will soon do better."""
    tolerance: float = 0.9
    """A trip is added if, priced again, it still earns this share of what the next best did."""


FIRST_PLAN = FirstPlanParameters()
_INSERTION_ONLY = Effort(nodes=0, tolerance=0.0, certify=False)


def greedy_design(problem: Problem) -> Bools:
    """Add, while any pays and fits the fleet, the trip that earns most for the time that it holds a vehicle.

    Earnings only fall as riders are taken, so a trip is priced again only when it comes to the top of the
    queue (Minoux 1978). All days are used if the first ones leave the design empty.
    """
    count = (
        int(np.searchsorted(np.cumsum([len(day.offers) for day in problem.days]), FIRST_PLAN.most_offers)) + 1
    )
    chosen = _greedy(problem, count)
    return chosen if chosen.any() or count >= len(problem.days) else _greedy(problem, len(problem.days))


def _greedy(problem: Problem, count: int) -> Bools:
    days = problem.days[:count]
    trips = [problem.timetable.trips[trip] for trip in problem.trips]
    weights = problem.weights[:count] / max(problem.weights[:count].sum(), 1e-12)
    held_s = np.array([trip.hold_to_s - trip.hold_from_s for trip in trips])
    # A rider who changes is of no use to a trip whose connection may not run.
    prices = [np.where(np.diff(day.offers.onward_start) > 0, np.inf, 0.0) for day in days]

    def profits(which: Ints) -> Floats:
        problem.search.check()
        for day, own in zip(days, prices, strict=True):
            day.pricer.price(own, which, _INSERTION_ONLY)
        earnings = -(weights @ [day.pricer.value[which] for day in days])
        per_second: Floats = (earnings - problem.costs[which]) / held_s[which]
        return per_second

    chosen = np.zeros(len(trips), dtype=bool)
    holding = problem.holds.T.tocsr()
    ranks = np.where(problem.required, -np.inf, -profits(np.arange(len(trips))))
    queue = sorted((rank, trip) for trip, rank in enumerate(ranks.tolist()) if rank < 0)
    held = np.zeros(problem.holds.shape[0])
    while queue:
        _, trip = heapq.heappop(queue)
        groups = holding.indices[holding.indptr[trip] : holding.indptr[trip + 1]]
        if (held[groups] >= problem.fleet).any():
            continue
        profit = profits(np.array([trip])).item()
        if problem.required[trip] or (
            profit > 0 and (not queue or profit >= -FIRST_PLAN.tolerance * queue[0][0])
        ):
            chosen[trip] = True
            held[groups] = held[groups] + 1
            for day, own in zip(days, prices, strict=True):
                rows = slice(*day.offer_start[trip : trip + 2])
                request = day.offers.request
                served = np.zeros(len(day.day), dtype=bool)
                served[request[rows][day.pricer.taken[rows]]] = True
                own[served[request]] = np.inf
        elif profit > 0:
            heapq.heappush(queue, (-profit, trip))
    return chosen


def serve_given_trips(timetable: Timetable, search: Search) -> list[OfferTable]:
    """Serve each day with the required trips, and propose that. Return the days' offers.

    If the search is stopped, the days that were served by then are proposed, and the others run empty.
    """
    trips = [timetable.trips[trip] for trip in np.flatnonzero(timetable.required)]
    days = timetable.study.train
    runs = [tuple(map(empty_run, trips))] * len(days)

    def serve(index: int) -> OfferTable:
        search.check()
        offers = timetable.pattern.all_offers(days[index], trips)
        whole = WholeDays(timetable.pattern, trips, offers)
        whole.improve(WHOLE_DAY.iterations)
        runs[index] = whole.runs()
        search.step()
        return offers

    search.enter("routing the days", steps=len(days))
    try:
        return search.each(serve, range(len(days)))
    finally:
        riding = sum(day.weight * run.cost for day, own in zip(days, runs, strict=True) for run in own)
        cost = sum(trip.cost for trip in trips) + riding
        search.propose(Design(tuple(trip.index for trip in trips), tuple(runs), cost))


def propose_trips(timetable: Timetable, search: Search, trips: Sequence[int], *, quick: bool = False) -> None:
    """Serve every day with these of the timetable's trips, and propose that."""
    if len(trips):
        problem = Problem(timetable, search, np.sort(trips))
        propose_by_insertion(problem, np.ones(len(trips), dtype=bool), quick=quick)


def propose_by_insertion(
    problem: Problem, chosen: Bools, *, quick: bool = False, like: Sequence[Sequence[Run]] = ()
) -> None:
    """Serve every day with these trips by ruin and recreate, from the runs `like`, and propose it."""
    search = problem.search
    iterations = FIRST_PLAN.quick_iterations if quick else WHOLE_DAY.iterations
    search.enter("first plan" if quick else "routing the days", steps=len(problem.days))

    def serve(day: DayProblem, runs: Sequence[Run]) -> Assignment:
        assignment = by_insertion(day, chosen, iterations, runs)
        search.step()
        return assignment

    problem.propose(chosen, problem.each(serve, problem.days, like or [()] * len(problem.days)))
