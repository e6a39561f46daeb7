"""Time and peak memory of a whole comparison on Manhattan, and of the demo from nothing."""

import os
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table, run_mind, sets

HEADLINE = ("lines.limit=10", "service.fleet=10", "demand.end=09:00")


def main() -> None:
    with TemporaryDirectory() as folder:
        os.environ |= {"NUMBA_CACHE_DIR": f"{folder}/kernel", "MIND_CACHE_DIR": f"{folder}/maps"}
        demo = "demo", "--out", f"{folder}/demo"
        manhattan = "compare", str(AIRPORT), *sets(*HEADLINE), "--out", f"{folder}/manhattan"
        cases = (
            ("`mind demo`, first compilation included", demo),
            ("`mind demo` again", demo),
            ("`mind compare` on Manhattan: 10 lines, 10 vehicles, 3 hours", manhattan),
        )
        runs = [(name, run_mind(*words)) for name, words in cases]
    rows = [(name, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}") for name, run in runs]
    print_table(("command", "seconds", "peak MB"), rows)
