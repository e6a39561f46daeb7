"""The compiled pricing kernel: label a trip's subpaths once, then find its best run at any prices."""

from planner.kernel.compiler import compiled

__all__ = ["compiled"]
