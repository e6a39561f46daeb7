"""A sweep on one worker and on two, and tuning the demo town from a timetable without slack.

python -m benchmarks.sweep [speed|tuning]
"""

import json
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.commands import AIRPORT, print_table, run_mind
from scenarios import write_example

SWEEP = (
    *("sweep", str(AIRPORT), "--gap=0.01", "--replications=8"),
    *("--set=lines.limit=10", "--set=demand.end=08:00", "--set=simulation.traffic_link_cv=0.15"),
    *("--vary=service.fleet=6,8,10", "--vary=service.slack=1.1,1.3"),
)
PAIRS = 3
NO_SLACK = ("--set=service.slack=1.0", "--set=service.stop_allowance_s=20")
# The demo's own disruptions are mild: under them alone, its short trips are on time even without slack.
RUSH_HOUR = "--set=simulation.traffic_by_hour={7 = 1.7, 8 = 1.7}"


def speed(folder: Path) -> None:
    """One worker and two take turns, so that a drift in the machine's speed falls on both."""
    run_mind("plan", str(AIRPORT), "--out", str(folder / "warm-up"))
    pairs, tables = [], set()
    for turn in range(PAIRS):
        seconds = {}
        for count in (2, 1) if turn % 2 else (1, 2):
            out = folder / f"{turn}-{count}"
            seconds[count] = run_mind(*SWEEP, f"--workers={count}", "--out", str(out)).seconds
            tables.add((out / "sweep.csv").read_bytes())
        pairs.append((str(turn + 1), seconds[1], seconds[2]))
    pairs.append(("all", sum(pair[1] for pair in pairs), sum(pair[2] for pair in pairs)))
    rows = [(name, f"{one:.1f}", f"{two:.1f}", f"{one / two:.2f}") for name, one, two in pairs]
    print_table(("pair", "one worker, s", "two workers, s", "speed-up (target: 1.7)"), rows)
    again = run_mind(*SWEEP, "--workers=2", "--out", str(folder / "0-2")).seconds
    print(
        f"The tables are {'identical' if len(tables) == 1 else 'DIFFERENT'}. Resuming takes {again:.1f} s.\n"
    )


def tuning(folder: Path) -> None:
    study, out = write_example(folder / "town"), folder / "tuned"
    run = run_mind("tune", str(study), *NO_SLACK, RUSH_HOUR, "--out", str(out))
    result, rows = json.loads((out / "tuning.json").read_text("utf-8")), []
    for name, point in (("no slack", result["original"]), ("tuned", result["tuned"])):
        metrics = point["summary"]["modes"]["microtransit"]
        on_time = "{mean:.1%} ({low:.1%} to {high:.1%})".format(**metrics["checkpoints_on_time"])
        rows.append((name, *map(str, point["values"].values()), on_time, f"{metrics['riders']['mean']:.1f}"))
    keys = [key.removeprefix("service.") for key in result["tuned"]["values"]]
    print_table(("demo town in a rush hour, test days", *keys, "on time (goal: 90%)", "riders"), rows)
    print(f"{len(result['candidates'])} candidates in {run.seconds:.0f} s.")


def main() -> None:
    parts = {"speed": speed, "tuning": tuning}
    with TemporaryDirectory() as folder:
        for name in sys.argv[1:] or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
