"""HiGHS. It heeds no interrupt while it presolves or solves the root, so a large model gets a process."""

import json
import math
import sys
import time
from typing import Any

import numpy as np
import pulp

from planner.solvers import highs_run
from planner.solvers.process import MODEL_FILE, model_folder, supervise
from planner.solvers.solution import Solution, SolverError, SolverJob

_MOST_IN_PROCESS = 20_000  # variables and rows
_LEAN = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
}


def solve(problem: Any, job: SolverJob) -> Solution:
    small = len(problem.objective) + problem.numConstraints() <= _MOST_IN_PROCESS
    answer = _solve_here(problem, job) if small else _solve_apart(problem, job)
    if answer is None:
        return Solution("stopped")
    if answer.status in ("kInfeasible", "kObjectiveBound"):
        return Solution("infeasible", bound=math.inf)
    if answer.status not in ("kOptimal", "kTimeLimit", "kSolutionLimit", "kInterrupt", "kHighsInterrupt"):
        raise SolverError("highs", f"it ended with the status {answer.status.removeprefix('k')}")
    values = None if answer.values is None else np.array(answer.values)
    if answer.status != "kOptimal":
        return Solution("stopped", values, answer.objective, answer.bound if problem.isMIP() else -math.inf)
    return Solution(
        "optimal", values, answer.objective, answer.bound if problem.isMIP() else answer.objective
    )


def _order(problem: Any, job: SolverJob) -> highs_run.Order:
    options = {"mip_rel_gap": job.gap, "mip_abs_gap": job.absolute_gap}
    if problem.isMIP():
        options["objective_bound"] = job.cutoff
    if job.node_limit is not None:
        options["mip_max_nodes"] = job.node_limit
    start = None if job.start is None else job.start.tolist()
    return highs_run.Order(options | (_LEAN if job.lean else {}), start, time.time() + job.own_limit_s)


def _solve_here(problem: Any, job: SolverJob) -> highs_run.Answer:
    driver = pulp.HiGHS(msg=False)
    try:
        driver.createAndConfigureSolver(problem)
        driver.buildSolverModel(problem)
        return highs_run.run(problem.solverModel, _order(problem, job), job.should_stop)
    except (RuntimeError, MemoryError) as error:
        raise SolverError("highs", str(error) or "it ran out of memory") from error


def _solve_apart(problem: Any, job: SolverJob) -> highs_run.Answer | None:
    with model_folder("highs", problem) as folder:
        (folder / "order.json").write_text(json.dumps(_order(problem, job)))
        command = [sys.executable, "-P", highs_run.__file__, MODEL_FILE, "order.json", "answer.json"]
        if supervise("highs", command, folder, job) is None and not (folder / "answer.json").exists():
            return None
        return highs_run.Answer(*json.loads((folder / "answer.json").read_text()))
