"""The second stage alone: the best way to run a fixed design on a day that is known in full."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.benders.problem import PRICING, efforts
from planner.benders.subproblems import SUBPROBLEMS
from planner.model.rides import Run
from planner.model.timetable import Timetable
from planner.options import SolveOptions
from planner.progress import Search, StoppedError
from planner.second_stage.branch_and_price import branch_and_price
from planner.second_stage.column_generation import ColumnGeneration
from planner.second_stage.day_problem import DayProblem
from planner.second_stage.diving import (
    by_insertion,
    dive,
    greedy,
    improve_by_diving,
    needs_subgradient,
    relax_integer_design,
    suits_insertion,
)
from scenarios.arrays import Floats
from scenarios.day import Day


@dataclass(frozen=True)
class FixedDesignParameters:
    """Limits on the search for one day's runs."""

    first_beam: int = 500
    """The first beam width of labelling."""
    two_ended_beam: int = 200
    """The same where rides have two free ends."""
    most_offers: int = 300
    """A day with more offers is large. In a network it is not labelled, since the bound would gain little."""
    most_built_share: float = 0.3
    """If the route builder prices more of a large day's trips than this, prices give no useful bound."""
    iterations: float = 20.0
    """Ruin and recreate then makes this many iterations for each rider."""
    most_labels: int = 40_000
    """The cap on the beam times the trips that fill it. More would take minutes a day."""
    most_retried_work: float = 1e7
    """The cap on the beam squared times the trips that are costly to widen."""
    nodes: int = 100
    """The node limit of branch and price."""


FIXED_DESIGN = FixedDesignParameters()


@dataclass(frozen=True)
class Operation:
    """A run for each trip, the cost of serving their riders, and a true bound on it where one is known."""

    runs: tuple[Run, ...]
    cost: float
    lower_bound: float | None


def operate(
    timetable: Timetable, trips: Sequence[int], day: Day, options: SolveOptions | None = None
) -> Operation:
    """Serve `day` with these trips, to within the gap if a short search can. Minimum loads do not apply.

    It starts with greedy runs, bounds them by column generation, and dives. If a gap is left, it goes on with
    branch and price, or with neighbourhood search where there are many connections. Where legs are too rich
    to label, the route builder serves the day and the bound is a simple one.
    """
    if not len(trips):
        return Operation((), 0.0, 0.0)
    search = Search(options or SolveOptions())
    beam = FIXED_DESIGN.first_beam
    problem = DayProblem(
        timetable, replace(day, weight=1.0), np.unique(trips), lambda: None, minimum_load=False
    )
    chosen = np.ones(len(problem.trips), dtype=bool)
    certify = search.options.pricing != "heuristic"
    large = len(problem.offers) > FIXED_DESIGN.most_offers
    if not (large and timetable.pattern.chains_trips):
        problem.label(FIXED_DESIGN.two_ended_beam if timetable.pattern.deviates_at_both_ends else beam)
    if (
        large
        and problem.pricer.built.mean() > FIXED_DESIGN.most_built_share
        and suits_insertion(problem, chosen)
    ):
        runs = by_insertion(problem, chosen, FIXED_DESIGN.iterations).runs(problem, chosen)
        cost = sum(run.cost for run in runs)
        return Operation(runs, cost, min(problem.least_cost, cost) if certify else None)
    best = _operate(problem, search)
    while _worth_widening(problem, best, beam := beam * PRICING.beam_growth, search.options.gap):
        try:
            problem.label(beam)
            wider = _operate(problem, search)
        except StoppedError:
            break
        bound = max(
            (each.lower_bound for each in (best, wider) if each.lower_bound is not None), default=None
        )
        best = min(best, wider, key=lambda each: each.cost)
        best = replace(best, lower_bound=None if bound is None else min(bound, best.cost))
    return best


def _worth_widening(problem: DayProblem, found: Operation, beam: int, gap: float) -> bool:
    """Whether routes that were left out may matter, and few enough trips have any."""
    met = found.lower_bound is None or found.cost - found.lower_bound <= gap * abs(found.cost)
    incomplete = int(problem.pricer.incomplete.sum())
    large = len(problem.offers) > FIXED_DESIGN.most_offers
    too_rich = problem.pricer.costly_to_widen * beam**2 > (0 if large else FIXED_DESIGN.most_retried_work)
    return not met and 0 < incomplete * beam <= FIXED_DESIGN.most_labels and not too_rich


def _operate(problem: DayProblem, search: Search) -> Operation:
    quick, thorough = efforts(problem.timetable, search)
    gap = search.options.gap
    tolerance = gap / SUBPROBLEMS.gap_divisor
    two_ended = problem.timetable.pattern.deviates_at_both_ends
    chosen = np.ones(len(problem.trips), dtype=bool)
    prices: Floats = np.zeros(len(problem.constraints.limit))
    best = greedy(problem, chosen, prices, quick)
    bound = -np.inf
    generation = ColumnGeneration(problem)
    problem.check = search.check
    try:
        generation.offer(list(best.columns))
        generation.choose(chosen.astype(float))
        prices = relax_integer_design(generation, prices, quick, tolerance)
        many_connections = needs_subgradient(generation)
        bound = generation.bound(prices, thorough)
        best = min(best, dive(generation, chosen, prices, quick, tolerance), key=lambda found: found.cost)
        short = best.cost - bound > gap * abs(best.cost)
        if short and many_connections:
            best = improve_by_diving(problem, chosen, best, prices, quick, tolerance, seed=0)
        # Where labelling left routes out, the gap is theirs and branching cannot close it.
        elif short and problem.complete and not problem.pricer.built.any():
            best, searched = branch_and_price(
                generation, chosen, best, prices, thorough, gap, FIXED_DESIGN.nodes
            )
            bound = max(bound, searched)
        elif short and two_ended and not suits_insertion(problem, chosen):
            # The route builder may find what the beam left out.
            built = by_insertion(problem, chosen, FIXED_DESIGN.iterations)
            best = min(best, built, key=lambda found: found.cost)
    except StoppedError:
        pass
    runs = best.runs(problem, chosen)
    cost = sum(run.cost for run in runs)
    return Operation(runs, cost, min(bound, cost) if thorough.certify and np.isfinite(bound) else None)
