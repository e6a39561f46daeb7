"""Running `mind` as a user does, and printing what was measured."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT.parent / "shared" / "data"
AIRPORT = DATA / "manhattan" / "airport.toml"
MIDTOWN = DATA / "manhattan" / "midtown.toml"
MIDDLEBURY = DATA / "middlebury" / "study.toml"


@dataclass(frozen=True)
class Measured:
    seconds: float
    peak_mb: float  # of its largest process
    processor_s: float  # of all its processes


def run_mind(*words: str) -> Measured:
    started_s = time.monotonic()
    process = subprocess.Popen([sys.executable, "-m", "cli", *words], cwd=ROOT, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"mind {words[0]} ended with exit code {process.returncode}")
    peak_mb = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    return Measured(time.monotonic() - started_s, peak_mb, usage.ru_utime + usage.ru_stime)


def sets(*changes: str) -> list[str]:
    """Changes of settings, as options."""
    return [f"--set={change}" for change in changes]


def warm_up() -> None:
    """Compile the kernels and prepare the maps, so that no benchmark is timed doing either."""
    with TemporaryDirectory() as out:
        for study in (AIRPORT, MIDTOWN):
            run_mind("plan", str(study), "--mode=transit", "--gap=0.05", "--out", out)
        run_mind("check", str(MIDDLEBURY))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """As Markdown."""
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
