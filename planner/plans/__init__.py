"""A finished plan: its type, its file and its independent checker."""

from planner.plans.plan import Plan, Status
from planner.plans.plan_file import HISTORY_FILE, changed_settings, map_notes, save_plan, trips_of

__all__ = [
    "HISTORY_FILE",
    "Plan",
    "Status",
    "changed_settings",
    "map_notes",
    "save_plan",
    "trips_of",
]
