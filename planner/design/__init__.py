"""The search for a service: its lines, their timetables, and its zones, within a budget and rules."""

from planner.design.brief import Brief, is_network
from planner.design.networks.space import NetworkSpace
from planner.design.rules import Figures, Limits
from planner.design.search import Attempt, SearchSpace, StartState
from planner.design.shuttles.space import ShuttleSpace

__all__ = [
    "Attempt",
    "Brief",
    "Figures",
    "Limits",
    "NetworkSpace",
    "SearchSpace",
    "ShuttleSpace",
    "StartState",
    "is_network",
]
