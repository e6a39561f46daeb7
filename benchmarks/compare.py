"""Time and peak memory of a whole comparison on Manhattan, and of the demo from nothing.

python -m benchmarks.compare
"""

import os
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table, run_mind

HEADLINE = ("lines.limit=10", "service.fleet=10", "demand.end=09:00")


def main() -> None:
    with TemporaryDirectory() as folder:
        os.environ |= {"NUMBA_CACHE_DIR": f"{folder}/kernel", "MIND_CACHE_DIR": f"{folder}/maps"}
        demo = "demo", "--out", f"{folder}/demo"
        changes = [f"--set={change}" for change in HEADLINE]
        manhattan = "compare", str(AIRPORT), *changes, "--gap=0.01", "--out", f"{folder}/manhattan"
        cases = (
            ("`mind demo`, first compilation included", "60 s", demo),
            ("`mind demo` again", "", demo),
            ("`mind compare` on Manhattan: 10 lines, 10 vehicles, 3 hours", "60 s, 1,000 MB", manhattan),
        )
        rows = []
        for name, target, words in cases:
            run = run_mind(*words)
            rows.append((name, f"{run.seconds:.1f}", f"{run.peak_mb:,.0f}", target))
    print_table(("command", "seconds", "peak MB", "target"), rows)


if __name__ == "__main__":
    main()
