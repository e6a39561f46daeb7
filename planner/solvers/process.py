"""Running a solver as a program that can always be stopped."""

import os
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from planner.solvers.solution import SolverError, SolverJob

MODEL_FILE = "model.mps"
_POLL_S = 0.02
# Time to write out its best solution, once it has been asked to stop.
_GRACE_S = 0.5


@contextmanager
def model_folder(solver: str, problem: Any) -> Iterator[Path]:
    """A temporary folder that holds the problem as `MODEL_FILE`."""
    try:
        with tempfile.TemporaryDirectory(prefix="mind-") as name:
            problem.writeMPS(str(Path(name, MODEL_FILE)))
            yield Path(name)
    except OSError as error:
        raise SolverError(solver, f"it could not be run ({error})") from error


def supervise(solver: str, command: Sequence[str], folder: Path, job: SolverJob) -> str | None:
    """Run `command` in `folder` and return its log, or `None` if it was stopped before it could answer."""
    if job.stopped:
        return None
    log_path = folder / "log.txt"
    with log_path.open("wb") as file:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
    # Waiting in a thread notices the end at once; `Popen.wait` with a timeout would poll for it.
    waiter = threading.Thread(target=process.wait, daemon=True)
    try:
        waiter.start()
        while waiter.is_alive() and not job.stopped:
            waiter.join(_POLL_S)
        if waiter.is_alive() and os.name == "posix":
            process.send_signal(signal.SIGINT)
            waiter.join(_GRACE_S)
    finally:
        process.kill()
        code = process.wait()
    log = log_path.read_text(errors="replace")
    if code == 0:
        return log
    if code == -signal.SIGINT:
        time.sleep(_POLL_S)  # Ctrl-C reaches the solver too, maybe before it reaches us
    if job.stopped:
        return None
    last_line = log.strip().rpartition("\n")[2].strip()
    raise SolverError(solver, f"it ended with exit code {code}" + (f" ({last_line})" if last_line else ""))
