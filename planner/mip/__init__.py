"""Every integer program is built here, on PuLP, and comes back with a bound that is true."""

from planner.mip.model import Model
from planner.mip.solution import Solution, SolverError
from planner.mip.solvers import require_solver

__all__ = ["Model", "Solution", "SolverError", "require_solver"]
