"""A finished plan: its type, its file and its independent checker."""

from planner.plans.plan import SIMPLE_BOUND, Plan, Status
from planner.plans.plan_file import HISTORY_FILE, changed_settings, map_notes, save_plan, trips_of

__all__ = [
    "HISTORY_FILE",
    "SIMPLE_BOUND",
    "Plan",
    "Status",
    "changed_settings",
    "map_notes",
    "save_plan",
    "trips_of",
]
