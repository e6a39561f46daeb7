"""A second reading of the service's rules, which every plan must pass.

It works from the study and the published plan alone. It repeats the planner's logic on purpose, and must
not import it: a mistake would then be made twice.
"""

from planner.plans.checker.plan_faults import check_plan

__all__ = ["check_plan"]
