"""The warm start: prices near the linear bound, the first cuts, and first designs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from planner.benders.problem import Cut, Problem
from planner.benders.selection import TripSelector
from planner.benders.subproblems import Subproblems
from planner.heuristics.exchange import exchange_trips
from planner.heuristics.primal_dual import PrimalDual
from planner.heuristics.restricted_designs import search_restricted_designs
from planner.heuristics.swap_search import SwapSearch, improve_by_swaps, suits_swaps
from planner.heuristics.volume import Volume
from planner.second_stage.diving import greedy
from scenarios.arrays import Bools, Floats

Designs = Iterator[tuple[Bools, list[Floats]]]  # each with its prices, and found with growing care


@dataclass(frozen=True)
class WarmStartParameters:
    """Tuning of the warm start."""

    least_steps: int = 60
    """The primal-dual method takes a step for each candidate trip, but at least this many."""
    most_steps: int = 220
    """And at most this many."""
    connection_step_factor: int = 2
    """With many connections, the relaxation gets this many times the steps."""
    early_divisor: int = 3
    """A first plan and bound are made after the steps divided by this."""
    early_threshold: float = 0.05
    """That plan favours trips whose value is above this."""
    threshold: float = 0.4
    """Later roundings favour trips whose value is above this."""
    roundings: tuple[tuple[float, float], ...] = ((0.005, 0.8), (0.01, 0.5), (0.003, 1.5), (0.007, 0.4))
    """Dual and primal step sizes for rounding. No pair is best everywhere, so they are tried in turn."""
    rounding_lengths: tuple[int, ...] = (1, 2, 4)
    """All pairs are tried with each of these multiples of the steps."""
    loose_gap: float = 0.015
    """From this gap up, the primal-dual bound is tried before the volume algorithm, as it often suffices."""
    perturbations: int = 3
    """While the gap is that loose, local search goes first, until it fails this many times in a row."""
    volume_steps: int = 45
    """Steps of the volume algorithm between tests of its progress."""
    volume_rounds: int = 8
    """The most such rounds."""
    stall_gap_divisor: int = 40
    """It stops when two rounds gain less than the requested gap divided by this."""
    least_progress: float = 2e-5
    """Or less than this fraction of the value."""
    widening_gap_divisor: int = 3
    """The beam widens while omitted routes cost the bound more than the gap divided by this."""
    widening_progress: float = 0.8
    """And while the last widening cut that loss to less than this fraction."""


WARM_START = WarmStartParameters()


@dataclass(frozen=True, eq=False)
class WarmStart:
    """Each day's best prices and their cut, the relaxation's trip values, and designs still to try.

    `swaps` is the local search, where it suits the problem.
    """

    prices: list[Floats]
    cuts: list[Cut]
    trip_values: Floats
    designs: Designs
    swaps: SwapSearch | None = None


def warm_start(subproblems: Subproblems) -> WarmStart:
    """Approximate the Lagrangian dual, and give the search a bound and an incumbent.

    The primal-dual method finds good prices, and the volume algorithm refines them. Rounding the trip values
    gives designs, swaps improve small ones, and diving gives their runs. Legs with very many routes are
    labelled again where the bound needs it.
    """
    problem = subproblems.problem
    search = subproblems.problem.search
    search.enter("warm start")
    primal_dual = PrimalDual(problem)
    steps = int(np.clip(len(problem.trips), WARM_START.least_steps, WARM_START.most_steps))
    relaxation_steps = WARM_START.connection_step_factor * steps if problem.many_connections else steps
    primal_dual.solve_relaxation(0, relaxation_steps // WARM_START.early_divisor, relaxation_steps)
    # Early, so that a run that is cut short has a plan and a bound.
    chosen = TripSelector(problem).nearest(primal_dual.trip_values, WARM_START.early_threshold)
    problem.propose(
        chosen,
        problem.each(
            lambda day, prices: greedy(day, chosen, prices, problem.quick), problem.days, primal_dual.prices
        ),
    )
    _widen_beam(subproblems, primal_dual.prices)
    if problem.many_connections:
        # Greedy runs make few connections, and the relaxation takes long, so a short rounding comes first.
        early = islice(_designs(primal_dual, steps // WARM_START.early_divisor), 1)
        search_restricted_designs(problem, (chosen for chosen, _ in early), polish=False)
        search.enter("warm start")
    primal_dual.solve_relaxation(
        relaxation_steps // WARM_START.early_divisor, relaxation_steps, relaxation_steps
    )

    designs = _designs(primal_dual, steps)
    if suits_swaps(problem, primal_dual.trip_values):
        return _start_with_swaps(subproblems, primal_dual, designs)
    # With one free end a bound is cheap to certify, so the plan can always come before the better bound.
    one_end = not problem.timetable.pattern.deviates_at_both_ends
    plan_first = (one_end or search.options.gap >= WARM_START.loose_gap) and not problem.many_connections
    if plan_first:
        start = _certified(problem, primal_dual.prices, primal_dual.trip_values, designs)
        _dive(subproblems, designs, exchange=one_end and problem.first_stage.is_simple)
        if search.gap_met:
            return start
    start = _raise_bound(primal_dual, designs, reprice=plan_first and one_end)
    if problem.many_connections:
        search_restricted_designs(problem, (chosen for chosen, _ in designs))
    elif not plan_first:
        _dive(subproblems, designs, exchange=False)
    return start


def _start_with_swaps(subproblems: Subproblems, primal_dual: PrimalDual, designs: Designs) -> WarmStart:
    problem = subproblems.problem
    search = subproblems.problem.search
    start = _certified(problem, primal_dual.prices, primal_dual.trip_values, designs)
    if search.gap_met:
        return start
    search.enter("swapping trips")
    swaps = SwapSearch(problem, primal_dual.trip_values, primal_dual.prices, primal_dual.candidates)
    subproblems.operate(swaps.best.chosen, swaps.prices)
    if search.gap_exceeds(WARM_START.loose_gap):
        improve_by_swaps(subproblems, swaps, WARM_START.perturbations)
    if not search.gap_met:
        start = _raise_bound(primal_dual, designs, reprice=True)
    return replace(start, swaps=swaps)


def _raise_bound(primal_dual: PrimalDual, designs: Designs, *, reprice: bool) -> WarmStart:
    """Run the volume algorithm. Quick pricing starts from each trip's last run: `reprice` after a dive."""
    problem = primal_dual.problem
    problem.search.enter("raising the bound")
    if reprice:
        problem.cuts(primal_dual.prices)
    volume = Volume(problem, primal_dual.prices, primal_dual.trip_values)
    values = [-np.inf, volume.value]
    gap = problem.search.options.gap
    for _ in range(WARM_START.volume_rounds):
        volume.ascend(WARM_START.volume_steps)
        values.append(volume.value)
        if values[-1] - values[-3] < max(gap / WARM_START.stall_gap_divisor, WARM_START.least_progress) * abs(
            volume.value
        ):
            break
    return _certified(problem, volume.prices, volume.trip_values, designs)


def _certified(problem: Problem, prices: list[Floats], trip_values: Floats, designs: Designs) -> WarmStart:
    cuts = problem.cuts(prices)
    problem.prove(TripSelector(problem).under_cuts(cuts).bound)
    return WarmStart(prices, cuts, trip_values, designs)


def _dive(subproblems: Subproblems, designs: Designs, *, exchange: bool) -> None:
    problem = subproblems.problem
    search = subproblems.problem.search
    if search.gap_met:
        return
    search.enter("diving")
    chosen, prices = next(designs)
    days = subproblems.operate(chosen, prices)
    if exchange and not search.gap_met:
        subproblems.operate(exchange_trips(problem, chosen, days), prices)


def _designs(primal_dual: PrimalDual, steps: int) -> Designs:
    selector = TripSelector(primal_dual.problem)
    for longer in WARM_START.rounding_lengths:
        for price_step, primal_step in WARM_START.roundings:
            rounding = primal_dual.rounded(steps * longer, price_step, primal_step)
            yield selector.nearest(rounding.trip_values, WARM_START.threshold), rounding.prices


def _widen_beam(subproblems: Subproblems, prices: list[Floats]) -> None:
    """Prove a first bound, and label again while the routes left out cost much of the gap."""
    problem = subproblems.problem
    search = subproblems.problem.search
    before = np.inf
    selector = TripSelector(problem)
    real_routes = problem.thorough._replace(certify=False)
    while True:
        bound = selector.under_cuts(problem.cuts(prices)).bound
        problem.prove(bound)
        if problem.complete:
            return
        lost = selector.under_cuts(problem.cuts(prices, effort=real_routes)).bound - bound
        if (
            not search.options.gap / WARM_START.widening_gap_divisor * abs(bound)
            < lost
            < WARM_START.widening_progress * before
            or not subproblems.widen()
        ):
            return
        before = lost
        search.enter("warm start")
