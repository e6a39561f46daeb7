"""Branching on trips, against the linear programs of every design."""

import itertools

import numpy as np
import pytest

from planner import SolveOptions
from planner.benders.problem import EXHAUSTIVE, Problem
from planner.benders.subproblems import Subproblems
from planner.benders.trip_tree import TripTree
from planner.model.timetable import Timetable
from planner.progress import Search
from tests.towns import small_study


def least_relaxed_cost(problem):
    subproblems = Subproblems(problem)
    designs = map(np.array, itertools.product([0.0, 1.0], repeat=len(problem.trips)))
    return min(
        subproblems.relax(design, problem.no_prices(), EXHAUSTIVE).cost
        for design in designs
        if (problem.holds @ design <= problem.fleet).all()
    )


def test_the_bound_rises_to_the_best_design_and_never_past_it():
    rises = 0
    for seed in range(4):
        study = small_study(seed, lines=3, requests=10, fleet=2, capacity=6, tolerance_s=600)
        problem = Problem(Timetable(study), Search(SolveOptions(gap=0, threads=1))).label(3000)
        assert problem.complete
        tree = TripTree(problem, problem.no_prices())
        least = least_relaxed_cost(problem)
        root = tree.bound
        while tree.branch():
            pass
        assert problem.search.lower_bound <= least + 1e-3
        assert problem.search.lower_bound == pytest.approx(least, rel=1e-3)
        rises += tree.bound > root + 1e-3 * abs(root)
    assert rises
