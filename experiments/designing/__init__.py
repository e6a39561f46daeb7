"""Searching for each mode's service."""

from experiments.designing.designer import BrokenRulesError, design_modes

__all__ = ["BrokenRulesError", "design_modes"]
