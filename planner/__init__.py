"""Designing a network: `solve` a study, then save, load or check its plan."""

from planner.checker import check_plan
from planner.options import SolveOptions
from planner.plan import Plan
from planner.plan_file import load_plan, save_plan
from planner.search import Progress
from planner.solving import solve
from planner.stochastic_value import value

__all__ = ["Plan", "Progress", "SolveOptions", "check_plan", "load_plan", "save_plan", "solve", "value"]
