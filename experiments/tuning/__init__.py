"""Choosing settings by planning, and then simulating with disruptions."""

from experiments.tuning.search import tune

__all__ = ["tune"]
