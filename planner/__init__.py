"""Designing a network: `solve` a study, then save, load or check its plan."""

from planner.options import SolveOptions
from planner.plans.checker import check_plan
from planner.plans.plan import Plan
from planner.plans.plan_file import load_plan, save_plan
from planner.progress import Progress
from planner.solving import solve, value

__all__ = ["Plan", "Progress", "SolveOptions", "check_plan", "load_plan", "save_plan", "solve", "value"]
