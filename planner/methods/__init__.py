"""Each algorithm's main loop."""

from planner.methods.fixed_design import operate

__all__ = ["operate"]
