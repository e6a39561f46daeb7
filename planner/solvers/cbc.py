"""CBC. PuLP's own driver can neither stop it nor report its bound, so the program is run from here."""

import math
import re
import shutil
import subprocess
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from planner.solvers.process import MODEL_FILE, model_folder, supervise
from planner.solvers.solution import Solution, SolverError, SolverJob
from scenarios.arrays import Floats

_NUMBER = r"(-?\d+(?:\.\d*)?(?:e[-+]?\d+)?)"
# CBC drops a node unless it promises to improve on the best solution by this much, which is no
# more than its other tolerances.
_INCREMENT = 1e-7
_LEAN = ("-cuts", "off", "-heuristicsOnOff", "off", "-rounding", "on", "-preprocess", "off")
_START_S = 30  # macOS may translate the program before its first run


def executable() -> str | None:
    """The CBC that comes with PuLP if it runs on this machine, or else one on the path that does."""
    paths = (pulp.PULP_CBC_CMD.pulp_cbc_path, shutil.which("cbc"))
    return next((path for path in paths if path and _fault(path) is None), None)


def bundled_fault() -> str | None:
    """Why PuLP's CBC does not run here, if it does not. Its build for macOS is for x86-64 only."""
    return _fault(pulp.PULP_CBC_CMD.pulp_cbc_path)


@cache
def _fault(path: str) -> str | None:
    """Start the program once, and return what went wrong."""
    try:
        ended = subprocess.run(
            [path, "-quit"], stdin=subprocess.DEVNULL, capture_output=True, timeout=_START_S, check=False
        )
    except OSError as error:
        return error.strerror or str(error)
    except subprocess.TimeoutExpired:
        return f"no answer in {_START_S} s"
    return f"exit code {ended.returncode}" if ended.returncode else None


def solve(problem: Any, job: SolverJob) -> Solution:
    integer = bool(problem.isMIP())
    with model_folder("cbc", problem) as folder:
        remaining_s = job.remaining_s
        command = [str(executable()), MODEL_FILE]
        if integer:
            command += _search_options(job, folder)
        command += ["-solve", "-solution", "status.txt", "-saveSolution", "values.bin"]
        log = supervise("cbc", command, folder, job)
        if log is None:
            return Solution("stopped")
        status, values = _read_answer(folder, len(problem.objective))
    # When it is stopped while preprocessing, CBC calls the problem infeasible.
    if "infeasible" in status.lower():
        cut_short = job.remaining_s <= 0.1 * remaining_s < math.inf or job.stopped or "Stopped on" in log
        return Solution("stopped") if cut_short else Solution("infeasible", bound=math.inf)
    if not status.startswith(("Optimal", "Stopped")):
        raise SolverError("cbc", f"it ended with the status {status}")
    if status.startswith("Stopped") and ("no integer" in status or not integer or "Cbc0005I" not in log):
        return Solution("stopped", bound=_logged_bound(log))
    objective = float(values @ list(problem.objective.values()))
    if status.startswith("Stopped"):
        return Solution("stopped", values, objective, _logged_bound(log))
    return Solution("optimal", values, objective, objective - (_left_open(log, objective, job) * integer))


def _search_options(job: SolverJob, folder: Path) -> list[str]:
    options = ["-ratioGap", str(job.gap), "-allowableGap", str(job.absolute_gap)]
    options += ["-increment", str(_INCREMENT)]
    if math.isfinite(job.remaining_s):
        options += ["-timeMode", "elapsed", "-seconds", f"{max(job.own_limit_s, 0.01):.3f}"]
    if job.cutoff < math.inf:
        options += ["-cutoff", str(job.cutoff)]
    if job.node_limit is not None:
        options += ["-maxNodes", str(job.node_limit)]
    if job.lean:
        options += _LEAN
    if job.start is not None:
        lines = (f"{index} x{index:07d} {value}\n" for index, value in enumerate(job.start.tolist()))
        (folder / "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
        options += ["-mipStart", "start.txt"]
    return options


def _read_answer(folder: Path, columns: int) -> tuple[str, Floats]:
    """The text file has only eight digits. The binary one ends with the values and their reduced costs."""
    try:
        with (folder / "status.txt").open(errors="replace") as file:
            status = file.readline().partition(" - objective")[0].strip()
        numbers = np.fromfile(folder / "values.bin", dtype=np.float64)
    except FileNotFoundError:
        raise SolverError("cbc", "it wrote no solution") from None
    if len(numbers) < 2 * columns:
        raise SolverError("cbc", "its solution file is incomplete")
    return status, numbers[-2 * columns : -columns]


def _logged_bound(log: str) -> float:
    """The bound of a search that was stopped, less what printing it may have added."""
    found = re.findall(rf"^Cbc0005I Partial search.*best possible {_NUMBER}\)", log, re.MULTILINE)
    if not found or abs(float(found[-1])) > 1e40:
        return -math.inf
    # A search that restarted on a smaller problem logs that one's bound as well.
    return min(float(text) - _last_digit(text) for text in found)


def _left_open(log: str, objective: float, job: SolverJob) -> float:
    """How far the optimum may lie below a solution that CBC calls optimal."""
    gaps = [float(text) + _last_digit(text) for text in re.findall(rf"integer gap of {_NUMBER}", log)]
    restarted = "Cbc0044I" in log
    if restarted or (not gaps and "within gap tolerance" in log):
        gaps.append(job.allowance(objective))
    return max(gaps, default=0.0)


def _last_digit(text: str) -> float:
    """The worth of the last of the eight digits that CBC's messages show."""
    return 10.0 ** (Decimal(text).adjusted() - 7)
