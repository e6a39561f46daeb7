"""Finding a solver by name, and driving those that have no module of their own."""

import inspect
import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pulp

from planner.solvers import cbc, highs, scip
from planner.solvers.solution import Solution, SolverError, SolverJob
from scenarios.errors import InputError

_CBC_NAMES = ("cbc", "pulp_cbc_cmd", "coin_cmd")
_LISTED_APART = {"PULP_CBC_CMD", "COIN_CMD", "HiGHS"}
# The largest gap at which the solvers that PuLP knows stop by default.
_DEFAULT_GAP = 1e-4
# A longer time limit is passed on as none, since solvers keep theirs in types of various widths.
_LONGEST_LIMIT_S = 1_000_000


def require_solver(name: str) -> Callable[[Any, SolverJob], Solution]:
    """The function that runs the solver of that name. Refuses one that is not installed.

    HiGHS stands in for CBC, the default, on a machine where no CBC runs. `solver_notes` says so.
    """
    wanted = name.lower()
    if wanted in _CBC_NAMES:
        return cbc.solve if cbc.executable() else highs.solve
    if wanted == "highs":
        return highs.solve
    with warnings.catch_warnings(action="ignore"):
        others = [other for other in pulp.listSolvers(onlyAvailable=True) if other not in _LISTED_APART]
    if wanted in ("scip", "scip_py") and "SCIP_PY" in others:
        return scip.solve
    for other in others:
        if wanted in (other.lower(), other.lower().removesuffix("_cmd").removesuffix("_py")):
            return partial(_solve_other, other)
    available = [*(["cbc"] if cbc.executable() else []), "highs", *map(str.lower, others)]
    raise InputError(
        "--solver", f"no solver named {name} is installed", f"Choose one of {', '.join(available)}"
    )


def solver_notes(name: str) -> tuple[str, ...]:
    """What to tell the user if another program stands in for the solver of that name."""
    if name.lower() not in _CBC_NAMES or (fault := cbc.bundled_fault()) is None:
        return ()
    cause = f"The CBC that comes with PuLP does not run on this machine ({fault})"
    if cbc.executable():
        return (f"{cause}, so the cbc on PATH is used.",)
    return (f"{cause} and PATH has none that does, so HiGHS is used. Install CBC, or give --solver highs.",)


def _solve_other(name: str, problem: Any, job: SolverJob) -> Solution:
    """PuLP passes on no bound, so one is known only if the solver finished in time."""
    limit_s = max(math.floor(job.remaining_s), 1) if job.remaining_s <= _LONGEST_LIMIT_S else None
    takes_gap = "gapRel" in inspect.signature(type(pulp.getSolver(name, msg=False))).parameters
    gap = {"gapRel": job.gap} if takes_gap else {}
    try:
        problem.solve(pulp.getSolver(name, msg=False, timeLimit=limit_s, **gap))
    except Exception as error:  # each solver's library has errors of its own
        raise SolverError(name.lower(), str(error) or type(error).__name__) from error
    # Several of PuLP's drivers call a solution optimal when the time limit ended the search.
    finished = job.remaining_s > 1 and not job.should_stop()
    if problem.status == pulp.LpStatusInfeasible and finished:
        return Solution("infeasible", bound=math.inf)
    if problem.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        if finished:
            raise SolverError(name.lower(), f"it ended with the status {pulp.LpStatus[problem.status]}")
        return Solution("stopped")
    values = np.array([variable.varValue or 0.0 for variable in problem.variables()])
    objective = float(values @ [problem.objective[variable] for variable in problem.variables()])
    if not finished or problem.sol_status != pulp.LpSolutionOptimal:
        return Solution("stopped", values, objective)
    allowance = job.allowance(objective) if takes_gap else _DEFAULT_GAP * abs(objective)
    return Solution("optimal", values, objective, objective - allowance)
