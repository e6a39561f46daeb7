"""SCIP, through PySCIPOpt. PuLP's driver builds the model, but would neither stop it nor report its bound."""

import importlib
import math
from typing import Any

import numpy as np
import pulp

from planner.solvers.solution import Solution, SolverError, SolverJob

_WITHIN_GAP = ("optimal", "gaplimit")
_CUT_SHORT = ("timelimit", "nodelimit", "totalnodelimit", "memlimit", "userinterrupt")
_ROUND_OFF = 1e-13  # the share by which arithmetic may have raised its bound


def solve(problem: Any, job: SolverJob) -> Solution:
    """Solve in this process. SCIP's own dual bound is true however the search ends."""
    try:
        pulp.SCIP_PY(msg=False).buildSolverModel(problem)
        scip = problem.solverModel
        variables = [variable.solverVar for variable in problem.variables()]
        _steer(scip, variables, job)
        scip.optimize()
    except Exception as error:  # PySCIPOpt raises nothing more specific
        raise SolverError("scip", str(error) or type(error).__name__) from error
    status = scip.getStatus()
    if status == "infeasible":
        return Solution("infeasible", bound=math.inf)
    if status not in _WITHIN_GAP + _CUT_SHORT:
        raise SolverError("scip", f"it ended with the status {status}")
    bound = scip.getDualbound()
    bound = -math.inf if scip.isInfinity(abs(bound)) else bound - _ROUND_OFF * abs(bound)
    if not scip.getNSols():
        return Solution("stopped", bound=bound)
    best = scip.getBestSol()
    values = np.array([best[variable] for variable in variables])
    return Solution("optimal" if status in _WITHIN_GAP else "stopped", values, scip.getSolObjVal(best), bound)


def _steer(scip: Any, variables: list[Any], job: SolverJob) -> None:
    """Give SCIP the job's stopping rules and hints."""
    library: Any = importlib.import_module("pyscipopt")
    scip.setParam("limits/gap", job.gap)
    scip.setParam("limits/absgap", job.absolute_gap)
    scip.setParam("limits/time", min(job.own_limit_s, scip.infinity()))
    scip.setParam("misc/catchctrlc", False)  # the search has its own plans for Ctrl-C
    if job.node_limit is not None:
        scip.setParam("limits/totalnodes", job.node_limit)
    if job.cutoff < math.inf:
        scip.setObjlimit(job.cutoff)
    if job.lean:
        scip.setSeparating(library.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(library.SCIP_PARAMSETTING.FAST)
    if job.start is not None:
        start = scip.createSol()
        for variable, value in zip(variables, job.start.tolist(), strict=True):
            start[variable] = value
        scip.addSol(start)

    def interrupt_if_asked(*_: object) -> None:
        if job.should_stop():
            scip.interruptSolve()

    events = library.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(
        interrupt_if_asked, [events.PRESOLVEROUND, events.LPEVENT, events.NODESOLVED]
    )
