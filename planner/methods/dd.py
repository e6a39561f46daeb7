"""Double decomposition: Benders decomposition over days outside, and column generation inside.

`dd` follows the paper's Algorithm 1, and stops where no cut of the relaxed subproblems is violated. `dd-ils`
goes on with integer L-shaped cuts (Laporte and Louveaux 1993), as the paper's DD&ILS does (Section 4.4).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from planner.benders.joint import JOINT
from planner.benders.subproblems import Subproblems
from planner.benders.trip_tree import TripTree
from planner.heuristics.swap_search import SWAPS, improve_by_swaps
from planner.methods.benders_steps import BendersSteps
from planner.methods.fixed_routes import match_fixed_routes
from planner.methods.preparation import prepare
from planner.model.timetable import Timetable
from planner.progress import Search
from scenarios.arrays import Bools


@dataclass(frozen=True)
class DecompositionParameters:
    """Tuning of the double decomposition's main loop."""

    first_nodes: int = 500
    """The master's first limit on branch-and-bound nodes."""
    node_growth: float = 1.5
    """The limit's factor each time that the master reaches it."""
    easy_component_trips: int = 40
    """With a larger component the master is hard, so local search comes before it."""
    easy_round: float = 0.1
    """The work of a round whose master was solved to its end, as a share of one that was not."""
    small_restarts: int = 1
    """Further warm-start designs that each local search tries, if the design is small."""
    large_restarts: int = 8
    """The same, if it is large."""
    coarse_gap: float = 0.01
    """Below this gap, swaps are judged by linear programs, since subgradient estimates are too coarse."""
    perturbations: int = 5
    """Iterated local search gives way to the master after this many in a row without a better plan."""
    least_master_gain: float = 0.05
    """A hard master that closes less than this share of the gap gives way to the tree over trips."""
    first_branchings: int = 8
    """The nodes that the tree over trips splits in its first round. Each further round doubles that."""
    polished_designs: int = 5
    """The most promising designs that get branch and price at the end."""
    polish_nodes: int = 60
    """Its node limit for each of their days."""


DD = DecompositionParameters()


def run(timetable: Timetable, search: Search) -> None:
    """Alternate master and subproblems, and start again with a wider beam if omitted routes leave a gap."""
    # With one free end the warm start comes soon, and its plan and prices quickly rule out fixed routes.
    pattern = timetable.pattern
    match_later = search.options.warm_start and not (pattern.deviates_at_both_ends or pattern.chains_trips)
    problem = prepare(timetable, search, None if match_later else run)
    if problem is None:
        return
    subproblems = Subproblems(problem)
    while True:
        steps = BendersSteps(subproblems)
        if match_later:
            by_day = zip(problem.days, steps.start.prices, strict=True)
            prices = [day.constraints.by_request(own, len(day.day)) for day, own in by_day]
            match_fixed_routes(timetable, search, run, prices)
            match_later = False
        _iterate(steps, integer_cuts=search.options.method == "dd-ils")
        _polish(steps)
        if search.gap_met or not subproblems.widen():
            return
        search.end_round(1.0)


def _iterate(steps: BendersSteps, *, integer_cuts: bool) -> None:
    search = steps.search
    master = steps.master
    nodes = DD.first_nodes
    solved = set[bytes]()
    tree = _tree_rounds(steps)
    steps.fix_trips()
    hard = (
        max((len(component.trips) for component in master.cuts.components), default=0)
        > DD.easy_component_trips
    )
    while not search.gap_met:
        search.check()
        if hard and not steps.problem.timetable.clock_face:
            # A better plan lowers the master's cutoff, and so helps on both sides of the gap.
            _improve(steps)
            if search.gap_met:
                return
        search.enter("Benders rounds")
        before = search.lower_bound
        proposal = master.solve(nodes)
        steps.problem.prove(proposal.bound)
        chosen = proposal.chosen
        if search.gap_met or (proposal.finished and chosen is None):
            return
        is_new = chosen is not None and steps.visit(chosen)
        hard = not proposal.finished
        if hard:
            nodes = int(nodes * DD.node_growth)
            if not integer_cuts and proposal.bound - before < DD.least_master_gain * (
                search.objective - before
            ):
                # The master has its turn again only once the tree fails to do better.
                while next(tree, -np.inf) > proposal.bound and not search.gap_met:
                    search.end_round(1.0)
        elif chosen is not None and not is_new:
            if not integer_cuts or chosen.tobytes() in solved:
                return
            solved.add(chosen.tobytes())
            _add_integer_cuts(steps, chosen)
        search.end_round(1.0 if hard else DD.easy_round)
        steps.fix_trips()


def _tree_rounds(steps: BendersSteps) -> Iterator[float]:
    """The tree's bound after each round of branching. There are none unless the problem suits it.

    Each round doubles the work and seldom improves the plan, so a search that may stall makes none.
    """
    problem = steps.problem
    search = steps.search
    swaps = steps.start.swaps
    if (
        swaps is None
        or search.best is None
        or not problem.thorough.certify
        or search.options.stop_when_stalled
    ):
        return
    if sum(len(run.rides) for day in search.best.runs for run in day) > JOINT.most_riders:
        return
    search.enter("branching on trips")
    tree = TripTree(problem, steps.start.prices)
    branchings = DD.first_branchings
    while True:
        for _ in range(branchings):
            if search.gap_met or not tree.branch():
                return
        # The most promising leaf is a good place to look for a better design.
        search.enter("swapping trips")
        if swaps.restart(tree.trip_values):
            steps.subproblems.operate(swaps.best.chosen, swaps.prices)
        yield tree.bound
        search.enter("branching on trips")
        branchings *= 2


def _improve(steps: BendersSteps) -> None:
    """Improve the best design, and then others from the warm start."""
    search = steps.search
    best = steps.best_design()
    if steps.start.swaps is not None and search.gap_exceeds(DD.coarse_gap):
        search.enter("swapping trips")
        improve_by_swaps(steps.subproblems, steps.start.swaps, DD.perturbations)
        return
    small = best.sum() <= SWAPS.most_trips
    # A large design's master is slow and proves little, so the time goes to rounding first.
    improve, others = (
        (steps.swap_trips, DD.small_restarts) if small else (steps.exchange_trips, DD.large_restarts)
    )
    search.enter("swapping trips")
    steps.exchange_trips(best)
    if small:
        steps.swap_trips(steps.best_design())
    for _ in range(others):
        if not search.gap_met and (design := next(steps.start.designs, None)):
            improve(design[0])


def _add_integer_cuts(steps: BendersSteps, chosen: Bools) -> None:
    steps.search.enter("integer cuts")
    costs = steps.solve_integer(chosen)
    for cut, cost in zip(steps.tight_cuts(chosen), costs, strict=True):
        steps.master.add_integer_cut(cut, chosen, cost)


def _polish(steps: BendersSteps) -> None:
    """What is left of the gap is in the subproblems, so branch a little on the most promising designs."""
    search = steps.search
    for chosen in steps.visited()[: DD.polished_designs]:
        if not search.gap_met and steps.master.cuts.estimate(chosen) < search.objective:
            search.enter("polishing")
            steps.solve_integer(chosen, DD.polish_nodes)
            search.end_round(DD.easy_round)
