"""Double decomposition: Benders over days outside, column generation inside.

`dd` stops where no cut of the relaxed subproblems is violated. `dd-ils` goes on with integer L-shaped cuts.
"""

from planner.benders.problem import Problem
from planner.benders.subproblems import Subproblems
from planner.methods.benders_steps import BendersSteps
from planner.model.timetable import Timetable
from planner.progress import Search
from scenarios.arrays import Bools

_FIRST_NODES = 500
_EASY_PART = 40  # trips
_SWAPPABLE = 60  # trips in a design; in a larger one, a swap gains too little for its cost
_POLISHED_DESIGNS, _POLISH_NODES = 5, 60


def run(timetable: Timetable, search: Search) -> None:
    search.enter("labelling")
    subproblems = Subproblems(Problem(timetable, search))
    while True:
        rounds = BendersSteps(subproblems)
        _iterate(rounds, integer_cuts=search.options.method == "dd-ils")
        _polish(rounds)
        if search.gap_met or not subproblems.widen():
            return


def _iterate(rounds: BendersSteps, *, integer_cuts: bool) -> None:
    search, master, nodes, settled = rounds.search, rounds.master, _FIRST_NODES, set[bytes]()
    rounds.fix_trips()
    hard = max((len(part.trips) for part in master.cuts.parts), default=0) > _EASY_PART
    while not search.gap_met:
        search.check()
        if hard:
            # A better plan lowers the master's cutoff, and so helps on both sides of the gap.
            _improve(rounds)
            if search.gap_met:
                return
        search.enter("Benders rounds")
        proposal = master.solve(nodes)
        rounds.problem.prove(proposal.bound)
        chosen = proposal.chosen
        if search.gap_met or (proposal.finished and chosen is None):
            return
        is_new = chosen is not None and rounds.visit(chosen)
        hard = not proposal.finished
        if hard:
            nodes = nodes * 3 // 2
        elif chosen is not None and not is_new:
            if not integer_cuts or chosen.tobytes() in settled:
                return
            settled.add(chosen.tobytes())
            _add_integer_cuts(rounds, chosen)
        rounds.fix_trips()


def _improve(rounds: BendersSteps) -> None:
    """Improve the best design, and then others from the warm start."""
    search, best = rounds.search, rounds.best_design()
    small = best.sum() <= _SWAPPABLE
    # A large design's master is slow and proves little, so the time goes to rounding first.
    improve, others = (rounds.swap_trips, 1) if small else (rounds.exchange_trips, 8)
    search.enter("swapping trips")
    rounds.exchange_trips(best)
    if small:
        rounds.swap_trips(rounds.best_design())
    for _ in range(others):
        if not search.gap_met and (design := next(rounds.start.designs, None)):
            improve(design[0])


def _add_integer_cuts(rounds: BendersSteps, chosen: Bools) -> None:
    rounds.search.enter("integer cuts")
    costs = rounds.settle(chosen, rounds.search.options.gap / 4)
    for cut, cost in zip(rounds.tight_cuts(chosen), costs, strict=True):
        rounds.master.lift(cut, chosen, cost)


def _polish(rounds: BendersSteps) -> None:
    """What is left of the gap is in the subproblems, so branch a little on the most promising designs."""
    search = rounds.search
    for chosen in rounds.visited()[:_POLISHED_DESIGNS]:
        if not search.gap_met and rounds.master.cuts.estimate(chosen) < search.objective:
            search.enter("polishing")
            rounds.settle(chosen, search.options.gap / 4, _POLISH_NODES)
