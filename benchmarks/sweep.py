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
    *("--vary=service.fleet=6,8,10,12", "--vary=service.slack=1.1,1.2,1.3"),
)
NO_SLACK = ("--set=service.slack=1.0", "--set=service.stop_allowance_s=20")
# The demo's own disruptions are mild: under them alone, its short trips are on time even without slack.
RUSH_HOUR = "--set=simulation.traffic_by_hour={7 = 1.7, 8 = 1.7}"


def speed(folder: Path) -> None:
    run_mind("plan", str(AIRPORT), "--out", str(folder / "warm-up"))
    one, two = (run_mind(*SWEEP, f"--workers={n}", "--out", str(folder / str(n))).seconds for n in (1, 2))
    again = run_mind(*SWEEP, "--workers=2", "--out", str(folder / "2")).seconds
    same = (folder / "1/sweep.csv").read_bytes() == (folder / "2/sweep.csv").read_bytes()
    rows = [
        ("one worker", f"{one:.1f}", "1.00"),
        ("two workers (target: 1.7)", f"{two:.1f}", f"{one / two:.2f}"),
        ("the same command again", f"{again:.1f}", f"{one / again:.2f}"),
    ]
    print_table(("12 points, 2 modes, 5 days, 8 replications", "seconds", "speed-up"), rows)
    print(f"The tables of one worker and two are {'identical' if same else 'DIFFERENT'}.\n")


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
