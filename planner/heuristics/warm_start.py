"""The warm start: prices near the linear bound, the first cuts, and first designs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.benders.problem import Cut, Problem
from planner.benders.selection import Selection
from planner.benders.subproblems import Subproblems
from planner.heuristics.primal_dual import PrimalDual
from planner.heuristics.restricted_designs import try_designs
from planner.heuristics.volume import Volume
from planner.second_stage.diving import greedy
from scenarios.arrays import Bools, Floats

Designs = Iterator[tuple[Bools, list[Floats]]]  # each with its prices, and found with growing care

_VOLUME_STEPS, _VOLUME_ROUNDS = 45, 8
_LOOSE_GAP = 0.015  # from here on, the walk's own bound is often close enough
# Price steps and paces for rounding. No pair is best everywhere, so they are tried in turn.
_ROUNDINGS = ((0.005, 0.8), (0.01, 0.5), (0.003, 1.5), (0.007, 0.4))


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Each day's best prices and their cut, and the shares of the trips in the relaxation."""

    prices: list[Floats]
    cuts: list[Cut]
    shares: Floats
    designs: Designs


def warm_start(subproblems: Subproblems) -> WarmStart:
    """Also gives the search a bound and a plan, and labels rich legs again where the bound needs it."""
    problem, search = subproblems.problem, subproblems.problem.search
    search.enter("warm start")
    primal_dual, steps = PrimalDual(problem), int(np.clip(len(problem.trips), 60, 220))
    settling = 2 * steps if problem.many_connections else steps
    primal_dual.settle(0, settling // 3, settling)
    # Early, so that a run that is cut short has a plan and a bound.
    chosen = Selection(problem).nearest(primal_dual.shares, least_share=0.05)
    problem.propose(
        chosen,
        problem.each(
            lambda day, prices: greedy(day, chosen, prices, problem.quick), problem.days, primal_dual.prices
        ),
    )
    _widen_while_it_pays(subproblems, primal_dual.prices)
    primal_dual.settle(settling // 3, settling, settling)

    designs, loose = (
        _designs(primal_dual, steps),
        search.options.gap >= _LOOSE_GAP and not problem.many_connections,
    )
    if loose:
        start = _certified(problem, primal_dual.prices, primal_dual.shares, designs)
        _dive(subproblems, designs)
        if search.gap_met:
            return start
    volume = _climbed(Volume(problem, primal_dual.prices, primal_dual.shares))
    start = _certified(problem, volume.prices, volume.shares, designs)
    if problem.many_connections:
        try_designs(problem, (chosen for chosen, _ in designs))
    elif not loose:
        _dive(subproblems, designs)
    return start


def _climbed(volume: Volume) -> Volume:
    values, gap = [-np.inf, volume.value], volume.problem.search.options.gap
    for _ in range(_VOLUME_ROUNDS):
        volume.climb(_VOLUME_STEPS)
        values.append(volume.value)
        if values[-1] - values[-3] < max(gap / 40, 2e-5) * abs(volume.value):
            break
    return volume


def _certified(problem: Problem, prices: list[Floats], shares: Floats, designs: Designs) -> WarmStart:
    cuts = problem.cuts(prices)
    problem.prove(Selection(problem).under(cuts).bound)
    return WarmStart(prices, cuts, shares, designs)


def _dive(subproblems: Subproblems, designs: Designs) -> None:
    search = subproblems.problem.search
    if not search.gap_met:
        search.enter("diving")
        subproblems.operate(*next(designs))


def _designs(primal_dual: PrimalDual, steps: int) -> Designs:
    selection = Selection(primal_dual.problem)
    for longer in (1, 2, 4):
        for price_step, pace in _ROUNDINGS:
            walk = primal_dual.rounded(steps * longer, price_step, pace)
            yield selection.nearest(walk.shares), walk.prices


def _widen_while_it_pays(subproblems: Subproblems, prices: list[Floats]) -> None:
    """Prove a first bound, and label again while the routes left out cost much of the gap."""
    problem, search, before = subproblems.problem, subproblems.problem.search, np.inf
    selection, real_routes = Selection(problem), problem.thorough._replace(certify=False)
    while True:
        bound = selection.under(problem.cuts(prices)).bound
        problem.prove(bound)
        if problem.complete:
            return
        lost = selection.under(problem.cuts(prices, effort=real_routes)).bound - bound
        if not search.options.gap / 3 * abs(bound) < lost < 0.8 * before or not subproblems.widen():
            return
        before = lost
        search.enter("warm start")
