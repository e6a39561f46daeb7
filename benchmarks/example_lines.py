"""Design the lines of the bundled examples again, and store them in scenarios/examples/lines.

    python -m benchmarks.example_lines [EXAMPLE ...] [--workers N]

Each mode searches from generated lines, and an example offers the lines of both, so that neither is favoured.
Running times are left to the study's slack, which therefore keeps its effect in a sweep or a tuning.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import ROOT, print_table
from experiments import Comparison, ReplayOptions, compare, design, open_workers
from planner import SolveOptions
from scenarios import Study, load_study, write_example
from scenarios.lines.names import with_names
from scenarios.lines.table import write_lines
from scenarios.service import Line

FOLDER = ROOT / "scenarios" / "examples" / "lines"
EXAMPLES = ("to-hub", "from-hub", "point-to-point", "transfers")
MODES = ("microtransit", "transit")
# Fixed routes that are designed on five days lose a third of their riders on other days.
SEARCH = ("demand.train_days=20", "lines.count=6", "lines.own_times=false")
STARTS = 2
EFFORT = 0.125
SOLVING = SolveOptions(gap=0.05, stop_when_stalled=True)
REPLAYING = ReplayOptions(hindsight_share=False)


def with_generated_lines(path: Path) -> Study:
    draft = path.with_name("draft.toml")
    draft.write_text(path.read_text("utf-8").replace('file = "lines.csv"', ""), "utf-8")
    return load_study(draft, SEARCH)


def lines_of_both(found: Comparison) -> tuple[Line, ...]:
    """The lines that either mode runs, once each. They are numbered by name, which says nothing of a mode."""
    network = found.study.network
    distinct = dict.fromkeys(
        replace(line, id="", name=None)
        for mode in MODES
        for line in found.study_of(mode).lines
        if any(trip.line == line.id for trip in found.plans[mode].trips)
    )
    named = sorted(with_names(distinct, network), key=lambda line: line.name or "")
    return tuple(replace(line, id=f"L{number}") for number, line in enumerate(named, 1))


def _served(result: Comparison) -> str:
    return " / ".join(f"{result.summary.modes[mode]['served'].mean:.1f}" for mode in MODES)


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.example_lines", description=__doc__.splitlines()[0]
    )
    parser.add_argument("examples", nargs="*", metavar="EXAMPLE", help=", ".join(EXAMPLES))
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    if unknown := set(given.examples) - set(EXAMPLES):
        parser.error(f"the example {unknown.pop()} has no designed lines")
    rows = []
    for name in given.examples or EXAMPLES:
        with TemporaryDirectory() as scratch, open_workers(given.workers) as workers:
            study = with_generated_lines(write_example(Path(scratch) / "before", name))
            found = design(
                study, SOLVING, REPLAYING, modes=MODES, starts=STARTS, effort=EFFORT, workers=workers
            )
            write_lines(study, lines := lines_of_both(found), FOLDER / f"{name}.csv")
            stored = load_study(write_example(Path(scratch) / "after", name))
            together = compare(stored, SOLVING, REPLAYING, modes=MODES)
        rows.append((name, str(len(lines)), _served(found), _served(together)))
    print("Requests served on a test day, by microtransit / transit:\n")
    print_table(("example", "lines", "each on its own lines", "on the lines of both"), rows)


if __name__ == "__main__":
    main()
