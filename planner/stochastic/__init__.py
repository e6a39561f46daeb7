"""The value of the stochastic solution and of perfect information."""

from planner.stochastic.valuation import Bracket, Valuation, Value

__all__ = ["Bracket", "Valuation", "Value"]
