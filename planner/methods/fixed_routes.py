"""Making sure that a deviating plan is no worse than the fixed-route plan on the same timetable."""

from collections.abc import Callable, Sequence

import numpy as np

from planner.benders.problem import Problem
from planner.benders.selection import TripSelector
from planner.heuristics.first_plan import propose_by_insertion
from planner.model.timetable import Timetable
from planner.progress import Search, StoppedError
from scenarios.arrays import Floats

Method = Callable[[Timetable, Search], None]

_TIME_SHARE = 0.5  # of the time left, which the search for a fixed-route plan may take


def match_fixed_routes(
    timetable: Timetable, search: Search, method: Method | None, request_prices: Sequence[Floats] = ()
) -> None:
    """Run `method` for fixed routes, and adopt its design if that beats the incumbent.

    That search ends as soon as its bound shows that it cannot win. Given each day's `request_prices` from the
    deviating problem, one pricing pass mostly shows it.
    """
    if (
        method is None
        or not timetable.deviates
        or search.best is None
        or search.lower_bound >= search.objective
    ):
        return
    fixed = timetable.as_fixed()
    if [trip.id for trip in fixed.trips] != [trip.id for trip in timetable.trips]:
        return
    search.enter("comparing with fixed routes")
    rival = search.rival(_TIME_SHARE)
    try:
        if request_prices:
            _prove_at(Problem(fixed, rival).label(), request_prices)
        if not rival.gap_met:
            method(fixed, rival)
    except StoppedError:
        search.check()
    if rival.best is not None and rival.best.trips and rival.objective < search.objective:
        problem = Problem(timetable, search, np.array(sorted(rival.best.trips)))
        propose_by_insertion(problem, np.ones(len(problem.trips), dtype=bool), like=rival.best.runs)


def _prove_at(problem: Problem, request_prices: Sequence[Floats]) -> None:
    prices = [day.constraints.on_rows(own) for day, own in zip(problem.days, request_prices, strict=True)]
    problem.prove(TripSelector(problem).under_cuts(problem.cuts(prices)).bound)
