"""The warm start: prices near the linear bound, the first cuts, and a first design by diving."""

from dataclasses import dataclass

import numpy as np

from planner.ascent import Ascent
from planner.problem import Cut, Problem
from planner.rounding import greedy
from planner.subproblems import Subproblems
from scenarios.arrays import Bools, Floats

_STEPS = 50
_MOST_STEPS = 600
_DIVE_STEPS = 20


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Each day's best prices and their cut, and how often each trip was chosen on the way to them."""

    prices: list[Floats]
    cuts: list[Cut]
    shares: Floats


def warm_start(subproblems: Subproblems) -> WarmStart:
    """Also gives the search a bound and a plan."""
    problem, search = subproblems.problem, subproblems.problem.search
    search.enter("warm start")
    ascent = Ascent(problem)
    for steps in range(_STEPS, _MOST_STEPS + 1, _STEPS):
        before = ascent.value
        ascent.climb(_STEPS)
        if steps == _STEPS:
            # So that a run that is cut short has both.
            _certify(ascent)
            _propose_greedy(ascent)
        if ascent.value - before < max(search.options.gap / 25, 2e-5) * abs(ascent.value):
            break
    start = WarmStart(ascent.prices, _certify(ascent), ascent.shares.copy())
    if not search.gap_met:
        search.enter("diving")
        subproblems.operate(dive(ascent), ascent.prices)
    return start


def dive(ascent: Ascent) -> Bools:
    """Force the trips that are chosen most often, a few at a time, and climb again after each."""
    problem = ascent.problem
    while True:
        shares, forced = ascent.shares, ascent.forced.copy()
        allowed = ascent.allowed & (forced | (shares > 0.005))
        doubtful = 1 + (allowed & ~forced & (shares > 0.1) & (shares < 0.9)).sum() // 10
        for trip in np.argsort(-shares, kind="stable").tolist():
            if forced[trip] or not allowed[trip]:
                continue
            doubtful -= shares[trip] < 0.9
            if doubtful < 0 or shares[trip] < 0.3:
                break
            forced[trip] = True
            forced[trip] = problem.within_fleet(forced)
        if (forced == ascent.forced).all():
            return ascent.rounded()
        ascent.restrict(forced, ascent.allowed)
        ascent.climb(_DIVE_STEPS)


def _certify(ascent: Ascent) -> list[Cut]:
    problem = ascent.problem
    cuts = problem.cuts(ascent.prices, ascent.allowed)
    costs = problem.costs + problem.weights @ [cut.slopes for cut in cuts]
    selected = ascent.selection.cheapest(costs, ascent.forced, ascent.allowed)
    problem.prove(selected.bound + problem.weights @ [cut.constant for cut in cuts])
    return cuts


def _propose_greedy(ascent: Ascent) -> None:
    problem, chosen = ascent.problem, ascent.rounded()
    problem.propose(
        chosen,
        problem.each(
            lambda day, prices: greedy(day, chosen, prices, problem.quick), problem.days, ascent.prices
        ),
    )
