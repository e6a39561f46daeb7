"""The compiled pricing kernel: label a trip's subpaths once, then find its best run at any prices."""

from planner.pricing.kernel.compiler import compiled, inner

__all__ = ["compiled", "inner"]
