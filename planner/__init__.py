"""Designing a network: `solve` a study, then save, load or check its plan."""

from typing import TYPE_CHECKING

from planner.options import SolveOptions
from planner.plans.checker import check_plan
from planner.plans.plan import Plan
from planner.plans.plan_file import load_plan, save_plan
from planner.progress import Progress

if TYPE_CHECKING:
    from planner.solving import solve, value

__all__ = ["Plan", "Progress", "SolveOptions", "check_plan", "load_plan", "save_plan", "solve", "value"]


def __getattr__(name: str) -> object:
    """The methods load on first use, since checking a study or exporting a plan needs no compiler."""
    if name not in ("solve", "value"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from planner import solving

    return getattr(solving, name)
