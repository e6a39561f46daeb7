"""Every integer program is built here, on PuLP, and comes back with a bound that is true."""

from planner.solvers.model import Model
from planner.solvers.solution import Solution, SolverError
from planner.solvers.solvers import require_solver, solver_notes

__all__ = ["Model", "Solution", "SolverError", "require_solver", "solver_notes"]
