"""Double decomposition: Benders over days outside, column generation inside."""

import numpy as np

from planner.master import Master
from planner.problem import Problem
from planner.search import Search
from planner.subproblems import Subproblems
from planner.timetable import Timetable
from planner.warm_start import warm_start


def run(timetable: Timetable, search: Search) -> None:
    search.enter("labelling")
    problem = Problem(timetable, search)
    subproblems = Subproblems(problem)
    start = warm_start(subproblems)
    master, prices, seen = Master(problem, start.cuts), start.prices, set()
    search.enter("Benders rounds")
    while not search.done:
        master.fix_by_reduced_cost(start.cuts)
        proposal = master.solve(np.inf)
        problem.prove(proposal.bound)
        chosen = proposal.chosen
        if chosen is None or chosen.tobytes() in seen or search.done:
            return
        seen.add(chosen.tobytes())
        prices = subproblems.relax(0.98 * chosen + 0.02 * start.shares * master.allowed, start.prices).prices
        master.add(problem.cuts(prices, master.allowed))
        if master.estimate(chosen) < search.objective:
            subproblems.operate(chosen, prices)
