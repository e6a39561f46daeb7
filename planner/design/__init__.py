"""The search for lines: their stops, checkpoints, spare time and departures."""

from planner.design.local_search import Attempt, ScoredDesign, SearchSpace
from planner.design.routes import Route

__all__ = ["Attempt", "Route", "ScoredDesign", "SearchSpace"]
