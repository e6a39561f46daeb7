"""Searching for each mode's service."""

from experiments.designing.designer import design_modes

__all__ = ["design_modes"]
