"""Size of the report, and the time to make it, for the demo and for 100 lines on Manhattan."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table
from experiments import ReplayOptions, compare
from experiments.outcomes import save_comparison
from planner import SolveOptions
from reports import rebuild_report, write_report
from scenarios import Study, load_study, write_example

# The report shows the design and the test days, so one training day makes it no smaller.
LARGE = ("lines.limit=100", "service.fleet=100", "demand.end=09:00", "demand.train_days=1")


def measure(study: Study, folder: Path) -> tuple[str, ...]:
    comparison = compare(study, SolveOptions(gap=0.05), ReplayOptions(hindsight_share=False))
    save_comparison(comparison, folder)
    started_s = time.perf_counter()
    page = write_report(comparison, folder)
    written_s = time.perf_counter()
    rebuild_report(folder)
    seconds = written_s - started_s, time.perf_counter() - written_s
    trips = comparison.summary.plans["microtransit"].trips
    return str(trips), *(f"{taken:.1f}" for taken in seconds), f"{page.stat().st_size / 1e6:.1f}"


def main() -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        demo = load_study(write_example(folder / "town"))
        large = load_study(AIRPORT, LARGE)
        rows = [
            ("the demo", *measure(demo, folder / "demo")),
            ("Manhattan: 100 lines, 100 vehicles, 3 hours", *measure(large, folder / "large")),
        ]
    print_table(("study", "trips", "seconds to write", "seconds to rebuild", "MB"), rows)
